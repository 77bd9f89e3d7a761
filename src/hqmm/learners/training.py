"""Training data, and the parts of it that a search optimises and validates on."""

import hashlib
import math
from functools import cached_property

import numpy as np

from hqmm.kernels.likelihood import Likelihood
from hqmm.records import Records
from hqmm.records.units import Units, as_counts, cut, deal, weighted

N_PIECES = 20  # a part has at least this many, so that a fifth of them is still several
_LEAD_IN = 100  # steps filtered before a window for the state to settle, or a tenth of the window
_NOMINAL_SHOTS = 10_000  # the mean weight at which probabilities are fitted


class TrainingData:
    """Records, with the kernel prepared for them and the totals that learners need.

    Without `has_counts` the weights are probabilities, which say nothing of the data's noise.
    """

    def __init__(self, records: Records, has_counts: bool = True) -> None:
        self.records, self.has_counts = records, has_counts
        self.n_scored = records.total_scored
        self.n_sequences = float(records.weights.sum())
        # Only sequences that are scored from their first step tell of the initial state.
        self.n_starts = float(records.weights[records.burn_ins == 0].sum())
        self.mean_length = float((records.lengths * records.weights).sum()) / self.n_sequences

    @classmethod
    def of(cls, records: Records) -> "TrainingData":
        """Equal sequences are merged, so that k copies and a weight of k give the same fit."""
        records = weighted(records, records.weights).merged()
        if records.weights.mean() > 1 - 1e-9:
            return cls(records)
        return cls(records.with_weights(_NOMINAL_SHOTS * as_counts(records.weights)), False)

    def __getstate__(self) -> dict[str, object]:
        """A prepared kernel cannot be pickled, and is soon prepared again."""
        return {name: value for name, value in vars(self).items() if name != "likelihood"}

    @cached_property
    def likelihood(self) -> Likelihood:
        return self.records.likelihood()

    @cached_property
    def circuits(self) -> Units | None:
        """The circuits, if they are the independent units."""
        return Units.circuits(self.records)

    def dispersion(self, log_likelihood: float) -> float:
        """How many times more than by shot noise the circuits scatter about a model, at least 1.

        It is the misfit per independent outcome of the model with this total score. Differences
        of log-likelihoods must be so many times larger to mean the same (quasi-likelihood).
        """
        if self.circuits is None:
            return 1.0
        weights, owners = self.records.weights, self.circuits.owners
        saturated = weights @ np.log(weights / np.bincount(owners, weights)[owners])
        n_observed = np.zeros(len(self.circuits.copies))
        np.maximum.at(n_observed, owners, self.records.n_scored)
        with np.errstate(over="ignore"):
            n_independent = np.sum(self.records.n_symbols**n_observed - 1)
        return max(1.0, 2 * float(saturated - log_likelihood) / float(n_independent))

    def total(self, log_likelihoods: np.ndarray) -> float:
        """The weighted sum of one value per sequence."""
        return float(log_likelihoods @ self.records.weights)

    @cached_property
    def index_counts(self) -> np.ndarray:
        """(U, s + 1): how often each input comes with each symbol and, last, with a gap."""
        records, (n_tables, s) = self.records, (self.records.n_tables, self.records.n_symbols)
        is_plain = (records.weights == 1).all()
        weights = None if is_plain else np.repeat(records.weights, records.lengths)
        counts = np.bincount(records.indices(), weights, n_tables * (s + 1))
        return np.column_stack([counts[: n_tables * s].reshape(-1, s), counts[n_tables * s :]])

    @cached_property
    def frequencies(self) -> np.ndarray:
        """(U, s): the share of each symbol under each input, never quite 0."""
        bins = self.records.bins  # most cells of a grid are empty, and must not add up
        counts = self.index_counts[:, :-1] + (0.1 / len(bins) if bins else 0.1)
        if (runs := self.records.runs()) is not None:
            ticks = runs.counts * np.repeat(self.records.weights, self.records.lengths)
            counts += np.bincount(runs.indices, ticks, counts.size + 1)[:-1]
        return counts / counts.sum(axis=1, keepdims=True)

    @cached_property
    def pace(self) -> float:
        """The number of stored steps per tick, which is 1 unless the data is timed."""
        records = self.records
        if records.timing is None:
            return 1.0
        return float(records.weights @ records.lengths) / float(records.weights @ records.n_ticks)

    @property
    def probability_floor(self) -> float:
        """A tenth of an observation. No fitted model gives a symbol much less, in any state."""
        return 0.1 * self.pace / (self.n_scored + self.records.n_symbols)

    @property
    def is_mostly_gaps(self) -> bool:
        if self.records.timing is not None:
            return False
        return bool(self.index_counts[:, -1].sum() > self.index_counts[:, :-1].sum())

    def sample(
        self, n_scored: float, rng: np.random.Generator, window: float | None = None
    ) -> "TrainingData":
        """Random windows with about `n_scored` symbols, or everything if that is nearly as few."""
        if 1.5 * n_scored >= self.n_scored:
            return self
        units = Units.sequences(self.windows(window or n_scored / N_PIECES, window is not None))
        count = max(1, round(units.total * n_scored / self.n_scored))
        return self._part(units.part(*deal(units.copies, [count], rng)))

    def split(
        self, share: float, rng: np.random.Generator
    ) -> "tuple[TrainingData, TrainingData] | None":
        """The data without a random `share` of its units, and that share; `None` if too few."""
        if self.circuits is None and not self.has_counts:
            return None
        units = self.circuits or Units.to_hold_out(self.windows(self.n_scored / N_PIECES))
        left, held = units.split([round(share * units.total)], rng)
        if not len(held):
            return None
        parts = self._part(left), self._part(held)
        for part in parts if self.circuits else ():  # a part may have too few to tell by itself
            part.circuits = Units.by_inputs(part.records)
        return parts

    def batches(self, rng: np.random.Generator) -> "list[TrainingData]":
        """The data dealt at random into mini-batches."""
        pieces = self.windows(self.n_scored / N_PIECES)
        hands = np.array_split(rng.permutation(len(pieces)), min(N_PIECES, len(pieces)))
        return [self._part(pieces.take(hand)) for hand in hands]

    def up_to(self, length: int) -> "TrainingData":
        """The sequences of at most this length, of which there must be some."""
        is_short = self.records.lengths <= length
        return self if is_short.all() else self._part(self.records.take(is_short))

    def digest(self) -> str:
        digest = hashlib.sha256(repr((self.records.n_symbols, self.records.input_scheme)).encode())
        for name in ("offsets", "weights", "burn_ins"):
            digest.update(getattr(self.records, name).tobytes())
        digest.update(np.ascontiguousarray(self.records.indices()).data)
        if self.records.waits is not None:
            digest.update(repr(self.records.timing).encode() + self.records.waits.tobytes())
        for array in self.records.bins.to_arrays().values() if self.records.bins else ():
            digest.update(array.tobytes())
        return digest.hexdigest()

    def _part(self, records: Records) -> "TrainingData":
        return TrainingData(records, self.has_counts)

    def windows(self, size: float, keeps_burn_in: bool = False) -> Records:
        """Long sequences cut into windows of about `size` steps.

        A lead-in cannot stand in for the past if the position matters or if little is observed.
        """
        records, scheme = self.records, self.records.input_scheme
        if (scheme and scheme.by_position) or (records.missing is not None and self.is_mostly_gaps):
            return records
        lead_ins = np.maximum(max(_LEAD_IN, math.ceil(size / 10)), records.burn_ins * keeps_burn_in)
        return cut(records, max(size, _LEAD_IN / 2), lead_ins)
