"""The value in which data travels from files and processes to learners and scores."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hqmm.kernels.likelihood import Likelihood, Waits
from hqmm.records.bins import Bins
from hqmm.records.inputs import InputScheme
from hqmm.records.timing import GAP, HELD, NONE, Timing

_PER_STEP = ("symbols", "inputs", "missing", "waits")
_PER_SEQUENCE = ("weights", "burn_ins", "origins")
_LONG = 200  # steps per window, from which slices are faster than an array of positions


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """N checked sequences, laid end to end. `as_records` makes them.

    Timed data stores one step per event or dwell, with the ticks before it as a count. Lengths,
    positions and burn-ins are in stored steps. A record that outlasts its last event has one more.

    Attributes:
        symbols: One integer from 0 per step; 0 where the symbol is missing.
        offsets: (N + 1,); sequence i covers the steps `offsets[i]` to `offsets[i + 1]`.
        n_symbols: The size of the alphabet.
        weights: (N,); how many copies each sequence stands for.
        burn_ins: (N,); how many steps of each sequence are filtered through but not scored.
        origins: (N,); the sequence from which each was cut.
        inputs: One integer from 0 per step, or `None`.
        input_scheme: What the inputs stand for, or `None` if there are none.
        missing: Whether each step's symbol is missing, or `None` if none is.
        alphabet: The label of each symbol, or `None`.
        waits: In timed data, how many ticks pass before each step's own. Otherwise `None`.
        timing: The length of a tick and what the waits hold, or `None`.
        bins: The bins of real values that the symbols stand for, or `None`.
        values: (steps, channels), those values, with NaN for a gap. They are `None` once equal
            sequences of symbols have been merged.
    """

    symbols: np.ndarray
    offsets: np.ndarray
    n_symbols: int
    weights: np.ndarray
    burn_ins: np.ndarray
    origins: np.ndarray
    inputs: np.ndarray | None = None
    input_scheme: InputScheme | None = None
    missing: np.ndarray | None = None
    alphabet: tuple[str, ...] | None = None
    waits: np.ndarray | None = None
    timing: Timing | None = None
    bins: Bins | None = None
    values: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> np.ndarray:
        return self.sequence(range(len(self))[row])

    def __repr__(self) -> str:
        return f"Records({len(self)} sequences, {len(self.symbols)} steps)"

    @property
    def n_tables(self) -> int:
        """How many sets of operators a model of this data has: one per input, or just one."""
        return self.input_scheme.n_inputs if self.input_scheme else 1

    @property
    def has_gaps(self) -> bool:
        """Whether any symbol is missing, in a step or in a wait."""
        return self.missing is not None or (self.timing is not None and self.timing.between == GAP)

    @property
    def binning_loss(self) -> float | None:
        """About what share of the values' information the bins lose; see `Bins.loss`."""
        return None if self.bins is None or self.values is None else self.bins.loss(self.values)

    @cached_property
    def lengths(self) -> np.ndarray:
        """(N,): the number of steps of each sequence."""
        return np.diff(self.offsets)

    @cached_property
    def n_scored(self) -> np.ndarray:
        """(N,): the number of observed symbols of each sequence after its burn-in."""
        starts, stops = self.offsets[:-1] + self.burn_ins, self.offsets[1:]
        if self.missing is None:
            return stops - starts
        observed = np.flatnonzero(~self.missing)
        return np.searchsorted(observed, stops) - np.searchsorted(observed, starts)

    @property
    def total_scored(self) -> float:
        """The number of scored symbols, counting each sequence by its weight."""
        return float((self.n_scored * self.weights).sum())

    @property
    def n_ticks(self) -> np.ndarray:
        """(N,): the number of steps of each sequence, with those that its waits stand for."""
        return np.diff(self._ticks_before()[self.offsets])

    def ticks(self) -> np.ndarray:
        """For each step, its own tick in its sequence. Without waits, that is its position."""
        before = self._ticks_before()
        return before[1:] - 1 - np.repeat(before[self.offsets[:-1]], self.lengths)

    def events(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The times and the labels of each record of timed data, as `from_events` takes them.

        A time is the start of its event's tick, or of its dwell, from the start of the record.
        """
        if self.timing is None or self.waits is None:
            raise ValueError("only timed data has events")
        tick, between = self.timing
        ticks, labels = self.ticks() - self.waits * (between == HELD), self.indices().astype(int)
        labels -= between == NONE
        steps = np.flatnonzero((labels >= 0) & (labels < self.n_symbols))
        cuts = np.searchsorted(steps, self.offsets[1:-1])
        return np.split(ticks[steps] * tick, cuts), np.split(labels[steps], cuts)

    def _ticks_before(self) -> np.ndarray:
        """A running count. Differences within a sequence are right even if it overflows."""
        spans = np.ones(len(self.symbols), np.int64) if self.waits is None else self.waits + 1
        return np.concatenate([[0], spans.cumsum()])

    def past_burn_in(self) -> np.ndarray:
        """For each step, whether it comes after its sequence's burn-in."""
        return self.positions() >= self.burn_ins.repeat(self.lengths)

    def positions(self) -> np.ndarray:
        """For each step, its position in its sequence."""
        return np.arange(len(self.symbols)) - np.repeat(self.offsets[:-1], self.lengths)

    def indices(self) -> np.ndarray:
        """For each step, its row of an operator table: u s + y, or U s + u if y is missing."""
        if self.inputs is None and self.missing is None:
            return self.symbols
        n_rows = self.n_tables * self.n_symbols
        dtype = np.min_scalar_type(n_rows + self.n_tables)
        inputs = np.zeros((), dtype) if self.inputs is None else self.inputs.astype(dtype)
        indices = inputs * self.n_symbols + self.symbols.astype(dtype)
        return indices if self.missing is None else np.where(self.missing, n_rows + inputs, indices)

    def runs(self) -> Waits | None:
        """The waits as the kernel reads them, with the index that each repeats."""
        if self.waits is None or self.timing is None:
            return None
        if self.timing.between == HELD:
            return Waits(self.waits, self.indices())
        idle = self.n_symbols if self.timing.between == GAP else 0
        return Waits(self.waits, np.full(len(self.waits), idle, np.int16))

    def likelihood(self, reused: bool = True) -> Likelihood:
        """The kernel prepared for this data; `reused=False` prepares it for one call only."""
        return Likelihood(
            self.indices(),
            self.offsets,
            self.n_symbols,
            self.n_tables,
            self.burn_ins,
            self.weights,
            reused,
            self.runs(),
        )

    def sequence(self, row: int) -> np.ndarray:
        """The symbols of one sequence, as a masked array if the data has gaps."""
        steps = slice(self.offsets[row], self.offsets[row + 1])
        symbols = self.bins.numbered(self.symbols[steps]) if self.bins else self.symbols[steps]
        return symbols if self.missing is None else np.ma.array(symbols, mask=self.missing[steps])

    def take(self, rows: ArrayLike) -> "Records":
        """The sequences with these numbers, or those where a boolean array is true."""
        chosen = np.arange(len(self))[np.asarray(rows) if np.size(rows) else slice(0)]
        burn_ins = self.burn_ins[chosen]
        return self.windows(chosen, burn_ins, self.lengths[chosen], burn_ins)

    def windows(
        self, rows: ArrayLike, starts: ArrayLike, stops: ArrayLike, lead_ins: ArrayLike = 0
    ) -> "Records":
        """Pieces that score the positions `starts` to `stops` of the sequences `rows`.

        Each piece begins `lead_ins` steps earlier, as far as its sequence allows, and those steps
        are its burn-in.
        """
        rows, starts, stops, lead_ins = (
            part.astype(np.int64) for part in np.broadcast_arrays(rows, starts, stops, lead_ins)
        )
        burn_ins = np.minimum(lead_ins, starts)
        firsts, lengths = self.offsets[rows] + starts - burn_ins, stops - starts + burn_ins
        offsets = np.concatenate([[0], lengths.cumsum()])
        pieces: list[slice | np.ndarray]
        if offsets[-1] > _LONG * len(rows):
            pieces = list(map(slice, firsts.tolist(), (firsts + lengths).tolist()))
        else:
            pieces = [np.repeat(firsts - offsets[:-1], lengths) + np.arange(offsets[-1])]

        def cut(steps: np.ndarray) -> np.ndarray:
            return np.concatenate([steps[piece] for piece in pieces])

        return replace(
            self,
            symbols=cut(self.symbols),
            inputs=None if self.inputs is None else cut(self.inputs),
            missing=None if self.missing is None else cut(self.missing),
            waits=None if self.waits is None else cut(self.waits),
            values=None if self.values is None else cut(self.values),
            offsets=offsets,
            weights=self.weights[rows],
            burn_ins=burn_ins,
            origins=self.origins[rows],
        )

    def with_weights(self, weights: ArrayLike) -> "Records":
        """The same sequences with other weights."""
        return replace(self, weights=np.broadcast_to(weights, len(self)).astype(float))

    def with_idle_steps(
        self, rows: np.ndarray, steps: np.ndarray, n_ticks: np.ndarray
    ) -> "Records":
        """Timed data with a step of so many ticks without an event before each of these steps.

        `rows` are the sequences that gain one. A step may be one past its sequence's last.
        """
        assert self.waits is not None
        assert self.timing is not None
        is_held, is_gap = self.timing.between == HELD, self.timing.between == GAP
        missing = np.zeros(len(self.symbols), bool) if self.missing is None else self.missing
        missing = np.insert(missing, steps, missing[steps] if is_held else is_gap)
        return replace(
            self,
            symbols=np.insert(self.symbols, steps, self.symbols[steps] if is_held else 0),
            missing=missing if missing.any() else None,
            waits=np.insert(self.waits, steps, n_ticks - 1),
            offsets=self.offsets + np.bincount(rows + 1, minlength=len(self.offsets)).cumsum(),
        )

    def with_burn_in(self, n_ticks: int) -> "Records":
        """The same data, of which each sequence's first ticks, at least so many, are not scored."""
        if self.waits is None:
            return replace(self, burn_ins=np.maximum(self.burn_ins, n_ticks))
        ticks, rows = self.ticks(), np.repeat(np.arange(len(self)), self.lengths)
        inside = np.where(ticks >= n_ticks, np.maximum(n_ticks - (ticks - self.waits), 0), 0)
        steps = np.flatnonzero(inside)  # the burn-in ends during their waits
        shortened = replace(self, waits=self.waits - inside)
        records = shortened.with_idle_steps(rows[steps], steps, inside[steps])
        burn_ins = np.bincount(rows[(ticks < n_ticks) | (inside > 0)], minlength=len(self))
        earlier = self.burn_ins + (self.burn_ins >= burn_ins) * (records.lengths - self.lengths)
        return replace(records, burn_ins=np.maximum(earlier, burn_ins))

    def spelled_out(self, longest: int) -> tuple["Records", np.ndarray]:
        """Timed data tick by tick, with each wait cut to `longest` ticks, from 1.

        Also how many ticks each step stands for: the last of a wait stands for those cut too.
        """
        runs = self.runs()
        assert runs is not None
        kept = np.minimum(runs.counts, longest)
        starts = np.concatenate([[0], (kept + 1).cumsum()])
        indices, repeats = runs.indices.repeat(kept + 1), np.ones(starts[-1], np.int64)
        indices[starts[1:] - 1] = self.indices()
        repeats[starts[1:] - 2] += runs.counts - kept
        missing, offsets = indices == self.n_symbols, starts[self.offsets]
        plain = replace(
            self,
            symbols=np.where(missing, 0, indices),
            missing=missing if missing.any() else None,
            offsets=offsets,
            burn_ins=starts[self.offsets[:-1] + self.burn_ins] - offsets[:-1],
            waits=None,
            timing=None,
        )
        return plain, repeats

    def with_unseen_inputs(self) -> "Records":
        """The same data, marked so that a model of it refuses the inputs that it lacks."""
        if self.inputs is None or self.input_scheme is None:
            return self
        used = self.inputs[np.repeat(self.weights > 0, self.lengths)]
        unseen = tuple(np.flatnonzero(np.bincount(used, minlength=self.n_tables) == 0).tolist())
        return replace(self, input_scheme=self.input_scheme._replace(unseen=unseen))

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """One row for each different sequence, and for each sequence its place among those rows.

        The rows are sorted by length and content, so their order does not depend on the data's.
        """
        indices = self.indices()
        indices = indices.astype(np.min_scalar_type(indices.max(initial=0)), copy=False)
        if self.waits is not None:
            indices = np.unique(self.waits, return_inverse=True)[1] * (self.n_symbols + 1) + indices
        order = np.lexsort((self.burn_ins, self.lengths))
        changes = (np.diff(self.lengths[order]) != 0) | (np.diff(self.burn_ins[order]) != 0)
        firsts, places, n_found = [], np.empty(len(self), np.int64), 0
        for rows in np.split(order, np.flatnonzero(changes) + 1) if len(self) else []:
            length = int(self.lengths[rows[0]])
            table = np.lib.stride_tricks.sliding_window_view(indices, length)[self.offsets[rows]]
            _, first, place = np.unique(_row_keys(table), return_index=True, return_inverse=True)
            firsts.append(rows[first])
            places[rows] = n_found + place
            n_found += len(first)
        return np.concatenate([np.zeros(0, np.int64), *firsts]), places

    def merged(self) -> "Records":
        """Each different sequence once, with the summed weight of its copies."""
        rows, places = self.distinct()
        distinct = replace(self, values=None).take(rows)
        return distinct.with_weights(np.bincount(places, self.weights, len(rows)))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Plain arrays for a file, which `from_arrays` reads."""
        names = ("offsets", "n_symbols", "alphabet", *_PER_STEP, *_PER_SEQUENCE)
        values = {name: getattr(self, name) for name in names}
        arrays = {name: np.asarray(value) for name, value in values.items() if value is not None}
        arrays["symbols"] = self.symbols.astype(np.min_scalar_type(self.n_symbols - 1))
        arrays |= self.timing.to_arrays() if self.timing else {}
        arrays |= self.bins.to_arrays() if self.bins else {}
        return arrays | (self.input_scheme.to_arrays() if self.input_scheme else {})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Records":
        """The inverse of `to_arrays`."""
        names = ("offsets", *_PER_STEP, *_PER_SEQUENCE)
        return cls(
            n_symbols=int(arrays["n_symbols"]),
            alphabet=tuple(arrays["alphabet"].tolist()) if "alphabet" in arrays else None,
            input_scheme=InputScheme.from_arrays(arrays),
            timing=Timing.from_arrays(arrays),
            bins=Bins.from_arrays(arrays),
            **{name: arrays[name] for name in names if name in arrays},
        )


def _row_keys(table: np.ndarray) -> np.ndarray:
    """One sortable value per row: an integer if the row fits in one, since those sort fastest."""
    rows = np.ascontiguousarray(table).view(np.uint8)
    if rows.shape[1] > 8:
        return rows.view(f"V{rows.shape[1]}")[:, 0]
    padded = np.zeros((len(rows), 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    return padded.view(">u8")[:, 0].astype(np.uint64)
