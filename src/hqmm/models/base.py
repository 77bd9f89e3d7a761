"""What every model does: score, filter, predict, sample, describe itself and save."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.dynamics.entropy import Estimate, entropy_rate, state_entropy
from hqmm.dynamics.modes import Modes, checked_time_step, decay_modes
from hqmm.dynamics.rates import Rates, channel_means, pair_correlation, rate_matrix
from hqmm.dynamics.reachable import reachable_form
from hqmm.dynamics.stationary import RealForm, visible_step
from hqmm.dynamics.time_step import TICK
from hqmm.kernels.likelihood import Operators, sample
from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.models import checks, densities, inference
from hqmm.models.archive import write_arrays
from hqmm.models.checks import Seed
from hqmm.models.event_sampling import draw_events, draw_like
from hqmm.models.family import Size, Traits
from hqmm.models.matching import check_channels, check_timing, matched_records, matched_values
from hqmm.models.operator_form import OperatorForm
from hqmm.models.readout import Readout
from hqmm.records import (
    Bins,
    Inputs,
    InputScheme,
    Records,
    Sequences,
    Timing,
    as_records,
    as_sequence,
)
from hqmm.records.ends import masked_after_end
from hqmm.records.events import whole_ticks
from hqmm.records.timing import HELD, NONE
from hqmm.replaceable import MODEL

FORMAT_VERSION = 3


class Model(ABC):
    """A distribution over sequences of the symbols 0 to s - 1. Its arrays are read-only.

    A model is a table of linear operators, one for each pair of an input and a symbol. Each step
    applies one of them to the state, and the weight that remains is the step's probability. A
    missing symbol applies the sum of its input's operators.

    Attributes:
        family: The name of the family in files and tables.
        n_states: n, the number of hidden states.
        n_symbols: s, the number of symbols.
        initial_state: The state before the first step.
        alphabet: A label for each symbol, or `None`.
        input_scheme: What the inputs stand for, or `None` if the model has none.
        timing: The `tick` and `between` of the timed data that it describes, or `None`.
        bins: The bins of real values that its symbols stand for, or `None`.
        hidden: The model of its hidden outcomes, if the values show those through noise.
        readout: That noise, or `None`.
    """

    family: ClassVar[str]
    traits: ClassVar[Traits]
    # The constructor's arguments, which are also attributes and entries of the model's file.
    array_names: ClassVar[tuple[str, ...]]
    optional_array_names: ClassVar[tuple[str, ...]] = ()
    # The oldest format that knows the family. Files use it if they can, so old releases open them.
    first_format_version: ClassVar[int] = 2

    n_states: int
    n_symbols: int
    initial_state: np.ndarray
    alphabet: tuple[str, ...] | None
    input_scheme: InputScheme | None = None
    timing: Timing | None = None
    bins: Bins | None = None
    hidden: "Model | None" = None
    readout: Readout | None = None

    @classmethod
    @abstractmethod
    def label(cls, size: Size) -> str:
        """The name of a model of this size in tables, such as "2,6,1-HQMM"."""

    @classmethod
    @abstractmethod
    def count_entries(cls, size: Size) -> int:
        """The number of entries of the matrices of a model of this size: the paper's count."""

    @classmethod
    @abstractmethod
    def count_free_parameters(cls, size: Size) -> int:
        """The number of real numbers that the likelihood of a model of this size depends on."""

    @abstractmethod
    def operator_form(self) -> OperatorForm:
        """The model as one real matrix per symbol."""

    @abstractmethod
    def stationary_state(self) -> np.ndarray:
        """The state that the model reaches on average from its initial state."""

    def through(self, channel: np.ndarray) -> "Model":
        """The model of a record in which symbol j appears as i with probability `channel[i, j]`."""
        raise NotImplementedError

    def reachable_form(self) -> RealForm:
        """The rows of `table()` in real coordinates, on the states that the model can reach."""
        if self.traits.is_classical:  # a table may have one more state, for a free start
            operators, initial, _ = self.operator_form()
            return reachable_form(Operators(operators.reshape(-1, *operators.shape[-2:]), initial))
        return reachable_form(self.table())

    def table(self) -> Operators:
        """The operators as the kernels read them: row u s + y is symbol y under input u."""
        operators, initial, _ = self.operator_form()
        return Operators(operators.reshape(-1, *operators.shape[-2:]), initial)

    @property
    def size(self) -> Size:
        """The model's dimensions."""
        return Size(self.n_states, self.n_symbols, inputs=self.input_scheme)

    @property
    def n_parameters(self) -> int:
        """The number of matrix entries, with a complex entry counted once, as in the paper."""
        if self.hidden and self.readout:
            return self.hidden.n_parameters + self.readout.coordinates.size
        return self.count_entries(self.size)

    @property
    def n_free_parameters(self) -> int:
        """The number of real numbers that the likelihood depends on, initial state included.

        It is the rank of the likelihood's Jacobian at a generic model of this size. With position
        as the input it is an upper bound on that rank.
        """
        if self.hidden and self.readout:
            return self.hidden.n_free_parameters + self.readout.coordinates.size
        return self.count_free_parameters(self.size)

    @property
    def n_inputs(self) -> int | None:
        """U, the number of inputs, or `None` if the model has none."""
        return self.input_scheme.n_inputs if self.input_scheme else None

    @property
    def input_labels(self) -> tuple[str, ...] | None:
        """A label for each input, or `None`."""
        return self.input_scheme.labels if self.input_scheme else None

    @property
    def by_position(self) -> bool:
        """Whether the input of each step is its position, so that no inputs need be passed."""
        return self.size.by_position

    def records(
        self,
        sequences: Sequences,
        burn_in: int = 0,
        *,
        inputs: Inputs = None,
        weights: ArrayLike | None = None,
    ) -> Records:
        """Check data against this model, and number its symbols and inputs as the model does.

        The arguments are those of `log_likelihood`.
        """
        check_channels(sequences, self.n_symbols, fewest=2)
        sequences = matched_values(sequences, self.bins, self.n_symbols)
        records = matched_records(
            sequences, self.n_symbols, self.alphabet, self.input_scheme, burn_in, inputs, weights
        )
        check_timing(records.timing, self.timing)
        return replace(records, bins=self.bins) if self.bins else records

    def log_likelihood(
        self,
        sequences: Sequences,
        burn_in: int = 0,
        *,
        inputs: Inputs = None,
        weights: ArrayLike | None = None,
    ) -> np.ndarray:
        """For each sequence, ln P(its symbols after the burn-in | the burn-in and the inputs).

        Args:
            sequences: A 2-D integer array, a list of 1-D ones, or what `read_sequences` returns.
                Masked entries are missing symbols, which are summed over. A model with `bins` takes
                values, whole or not, and the numbers of bins only from `sample` or `bins.numbered`.
            burn_in: How many steps of each sequence are filtered through but not scored.
            inputs: Integers from 0, shaped like `sequences`, for a model with inputs.
            weights: One count per sequence, by which its value is multiplied. Counts that come
                with data from a file are applied only if they are passed here too.

        Returns:
            (N,), with `-inf` for a sequence that is impossible.
        """
        records = self.records(sequences, burn_in, inputs=inputs, weights=weights)
        scores = self._score(records)
        if weights is None:
            return scores
        return np.where(records.weights > 0, scores, 0.0) * records.weights

    def log_density(
        self, values: Sequences, burn_in: int = 0, *, inputs: Inputs = None
    ) -> np.ndarray:
        """For each record of real values, ln of its probability density, as other programs give it.

        With a `readout` it is exact, and the bins play no part. Otherwise each bin's probability
        is spread evenly over it, or exponentially if it has no end. The arguments are those of
        `log_likelihood`.
        """
        records = self.records(values, burn_in, inputs=inputs)
        if records.values is None:
            raise ValueError("a density needs real values, and these are symbols")
        if self.hidden and self.readout:
            return densities.exact_log_densities(self.hidden.operator_form(), self.readout, records)
        return self._score(records) + densities.log_densities_in_bins(records)

    def sample(
        self, n_sequences: int, length: int, seed: Seed = None, *, inputs: Inputs = None
    ) -> np.ndarray:
        """Draw sequences, each from the initial state.

        Args:
            n_sequences: How many to draw.
            length: The number of symbols in each.
            seed: An integer, a NumPy `Generator`, or `None`.
            inputs: (n_sequences, length), or (length,) for the same inputs in every sequence.

        Returns:
            An (n_sequences, length) array of symbols. If the model has an end symbol, all that
            follows it is masked. If it has bins, they are marked as by `bins.numbered`.
        """
        n_sequences = whole_number("n_sequences", n_sequences, minimum=0)
        length = whole_number("length", length, minimum=0)
        whole_number("n_sequences x length", n_sequences * length, 0, MAX_DATA_SYMBOLS)
        rng, settings = checks.as_generator(seed), None
        if (inputs is not None or self.input_scheme) and n_sequences * length:
            is_shared = inputs is None or isinstance(inputs, str) or len(as_records(inputs)) == 1
            blank = np.zeros((1 if is_shared else n_sequences, length), np.uint8)
            checked = self.records(self._as_symbols(blank), inputs=inputs).inputs
            assert checked is not None
            settings = np.broadcast_to(checked.reshape(-1, length), (n_sequences, length))
        symbols = self._as_symbols(self._sample(n_sequences, length, rng, settings))
        return masked_after_end(symbols, self.alphabet)

    def sample_events(self, n_records: int, duration: float, seed: Seed = None) -> Records:
        """Draw timed data from a model with a tick, in a time that follows the number of events.

        Args:
            n_records: How many records to draw, each from the initial state.
            duration: The length of each, in the unit of the tick.
            seed: An integer, a NumPy `Generator`, or `None`.

        Returns:
            Data as from `from_events`. Its `events()` gives the times and the labels.
        """
        timing, n_records = self._timing("events"), whole_number("n_records", n_records, 1, 10**7)
        n_ticks = whole_number(
            "duration / tick", int(whole_ticks("duration", duration, timing.tick))
        )
        form = self.operator_form()
        runs = form.operators if timing.between == HELD else form.operators[:1]
        stays = form.readout @ (runs @ runs if timing.between == HELD else runs) @ form.stationary()
        expected = int(n_records * n_ticks * max(1 - stays.sum(), 0.0))
        whole_number("the expected number of events", expected, 0, MAX_DATA_SYMBOLS)
        limits = np.full(n_records, n_ticks), np.full(n_records, -1)
        drawn = draw_events(self.table(), timing, *limits, checks.as_generator(seed))
        return replace(drawn, alphabet=self.alphabet)

    def sample_like(self, data: Sequences, seed: Seed = None) -> Records:
        """Draw a new copy of each record of timed data.

        With gaps, the copy has the same times and new labels. Otherwise it has the same duration
        or, if the record ends with an event or a dwell, as many of those.
        """
        if (records := self.records(data)).timing is None:
            raise ValueError("sample_like needs timed data; for symbols, use sample")
        return draw_like(self.table(), records, checks.as_generator(seed))

    def sample_values(
        self, n_sequences: int, length: int, seed: Seed = None, *, inputs: Inputs = None
    ) -> np.ndarray:
        """As `sample`, but real values from the density of `log_density`, and not their bins.

        Returns:
            (n_sequences, length), with a last axis of 2 for I and Q.
        """
        if self.bins is None:
            raise ValueError("only a model with bins has real values; for symbols, use sample")
        rng = checks.as_generator(seed)
        drawn = (self.hidden or self).sample(n_sequences, length, rng, inputs=inputs)
        if self.readout:
            values = self.readout.draw(drawn, rng)
        else:
            values = densities.draw_in_bins(self.bins, drawn, rng)
        return values if self.bins.n_channels > 1 else values[..., 0]

    def filter(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The state after each step, given the symbols up to and including that step.

        Args:
            sequence: T symbols, of which some may be masked, or one record of T events.
            inputs: T inputs, for a model with inputs.

        Returns:
            (T, n, n) density matrices for an HQMM, and (T, n) distributions for an HMM.
        """
        return np.concatenate(list(self._states(self._one_sequence(sequence, inputs))))[1:]

    def predict_next(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The distribution of the symbol that follows a sequence.

        Args:
            sequence: T symbols, of which some may be masked. It may be empty.
            inputs: T + 1 inputs, for a model with inputs. The last is that of the next step.

        Returns:
            (s,).
        """
        records, settings = self._with_next_input(sequence, inputs)
        if len(settings) == (length := len(records.symbols)):
            raise ValueError(
                f"the model has only {length} positions, so no symbol follows {length} others"
                if self.by_position
                else f"the next step needs its input too: pass {length + 1} inputs, not {length}"
            )
        for block in self._states(records):
            last = block[-1:]
        return self._predict(last, settings[-1:])[0]

    def predict_each(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The distribution of each symbol given those before it.

        Args:
            sequence: T symbols, of which some may be masked.
            inputs: T or T + 1 inputs, for a model with inputs.

        Returns:
            (T + 1, s), where row t follows the first t symbols. The last row is left out if the
            step after the sequence has no input.
        """
        records, settings = self._with_next_input(sequence, inputs)
        rows = [np.zeros((0, self.n_symbols))]
        for block in self._states(records):
            current, settings = settings[: len(block)], settings[len(block) :]
            rows += [self._predict(block[: len(current)], current)] if len(current) else []
        return np.concatenate(rows)

    def infer_missing(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """The distribution of each symbol given all the observed ones, earlier and later.

        Args:
            sequence: T symbols, as a masked array whose masked entries are missing.
            inputs: T inputs, for a model with inputs.

        Returns:
            (T, s). The row of an observed symbol puts all its probability on that symbol.
        """
        records = self._one_sequence(sequence, inputs)
        if records.timing is not None:
            raise ValueError("the ticks between events are not stored, so they cannot be filled in")
        return inference.symbol_posteriors(self.table(), records)

    def entropy_rate(self, seed: int = 0) -> Estimate:
        """The entropy of the next symbol given the whole past, in nats per symbol.

        Args:
            seed: Seeds the simulation that is used where no closed form applies.

        Returns:
            A float whose attribute `error` is its standard error, which is 0 if it is exact.
        """
        self._refuse_inputs("an entropy rate")
        if self.timing is not None:
            raise ValueError(
                "an entropy rate is simulated tick by tick; call with_tick(None) first"
            )
        return entropy_rate(self.table(), seed)

    def memory(self) -> float:
        """The entropy of the stationary state in nats: von Neumann's, or Shannon's if classical."""
        return state_entropy(self.stationary_state())

    def modes(self, time_step: float = TICK) -> Modes:
        """The decay times and frequencies of the dynamics averaged over the symbols.

        Args:
            time_step: The duration of one step, which sets the unit of time. By default it is the
                model's tick, or 1 if it has none.

        Returns:
            The result of `hqmm.dynamics.modes.decay_modes` for the sum of the operators, on the
            states that the model can reach from its initial one.
        """
        self._refuse_inputs("a single set of decay modes")
        averaged, n_steps = visible_step(self.reachable_form())
        modes = decay_modes(averaged, n_steps * self.time_step(time_step))
        return modes._replace(eigenvalues=modes.eigenvalues ** (1 / n_steps))

    def time_step(self, given: float = TICK) -> float:
        """The duration of one step: the one that is `given`, or else the tick, or else 1."""
        return self.timing.tick if self.timing and given is TICK else checked_time_step(given)

    def rates(self) -> Rates:
        """The rates of a model with a tick, in the unit of time of its data.

        Raises:
            ValueError: No process in continuous time has this classical model's moves.
        """
        mean, (tick, between) = self.mean_rates(), self._timing("rates")
        if not self.traits.is_classical:
            return Rates(mean)
        transitions = rate_matrix(RealForm(*self.operator_form())) / tick
        by_state = self._emission()[1:] / tick if between == NONE else self._emission()
        return Rates(mean, np.where(np.isnan(transitions[0]), np.nan, by_state), transitions)

    def mean_rates(self) -> np.ndarray:
        """The `mean` of `rates()`, which every model with a tick has."""
        (tick, between), form = self._timing("rates"), RealForm(*self.operator_form())
        means = channel_means(form, form.readout @ form.operators)
        return means[1:] / tick if between == NONE else means

    def g2(self, delays: ArrayLike) -> np.ndarray:
        """How much likelier than on average an event is, at each delay after another.

        All channels count together. Delays are in the unit of the tick, and are at least one tick.
        """
        if self._timing("g2").between != NONE:
            raise ValueError('only a model of counted events, with between="none", has g2')
        lags = whole_ticks("delays", np.abs(delays), self.time_step()).clip(min=1)
        return pair_correlation(RealForm(*self.operator_form()), lags.ravel()).reshape(lags.shape)

    def with_alphabet(self, labels: Iterable[object] | None) -> Self:
        """The same model, with `labels[y]` as the name of symbol y."""
        labelled = copy.copy(self)
        labelled.alphabet = checks.as_alphabet(labels, self.n_symbols)
        return labelled

    def with_input_labels(self, labels: Iterable[object] | None) -> Self:
        """The same model, with `labels[u]` as the name of input u."""
        if self.input_scheme is None:
            raise ValueError("the model has no inputs to label")
        labelled = copy.copy(self)
        names = checks.as_alphabet(labels, self.input_scheme.n_inputs, "inputs", "inputs")
        labelled.input_scheme = self.input_scheme._replace(labels=names)
        labelled.hidden = self.hidden and self.hidden.with_input_labels(names)
        return labelled

    def with_tick(self, tick: float | None, between: str = "none") -> Self:
        """The same model, whose step lasts for `tick`. The arguments are those of `from_events`."""
        timed = copy.copy(self)
        timed.timing = None if tick is None else Timing.checked(tick, between)
        if timed.timing:
            self._refuse_inputs("a tick")
        return timed

    def with_bins(self, bins: Any, readout: Readout | None = None) -> Self:
        """A model of real values, of the same family.

        Args:
            bins: The `bins` of data from `from_values`, or the edges between them.
            readout: Makes this model's symbols the hidden outcomes, which are seen through its
                noise. A model that has a readout keeps it. Otherwise its symbols are the bins.
        """
        hidden, readout, bins = self.hidden or self, readout or self.readout, Bins.of(bins)
        if readout is None:
            if len(bins) != self.n_symbols:
                raise ValueError(f"the model has {self.n_symbols} symbols for {len(bins)} bins")
            model = copy.copy(self)
        elif readout.means.shape != (hidden.n_symbols, bins.n_channels):
            raise ValueError(
                f"{readout!r} does not suit {hidden.n_symbols} symbols and bins on "
                f"{bins.n_channels} channel(s)"
            )
        else:
            model = cast(Self, hidden.through(readout.masses(bins)))
            model.hidden, model.readout = hidden, readout
        model.bins = bins
        return model

    def save(self, path: PathLike) -> None:
        """Write the model to exactly `path`, atomically, for `hqmm.load`.

        The same model always gives the same bytes. Only an earlier model file is replaced.
        """
        stored = self.hidden or self
        arrays = stored._arrays() | (self.input_scheme.to_arrays() if self.input_scheme else {})
        is_plain = len(arrays) == len(self.array_names)
        version = self.first_format_version if is_plain else 2
        for part in (self.timing, self.bins, self.readout):
            if part is not None:
                arrays, version = arrays | part.to_arrays(), 3
        if stored.alphabet is not None:
            arrays["alphabet"] = np.array(stored.alphabet)
        labels = (stored.alphabet or ()) + (self.input_labels or ())
        if any(label.endswith("\0") for label in labels):
            raise ValueError("a label that ends in a NUL character cannot be saved")
        header = {"format_version": np.array(version, np.int64), "family": np.array(stored.family)}
        write_arrays(path, header | arrays, MODEL)

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore_read_only(self, state)

    def _arrays(self) -> dict[str, np.ndarray]:
        values = {
            name: getattr(self, name) for name in self.array_names + self.optional_array_names
        }
        return {name: np.asarray(value) for name, value in values.items() if value is not None}

    def _describe(self, **sizes: int) -> str:
        sizes |= {"n_inputs": self.n_inputs} if self.n_inputs else {}
        sizes |= {"n_outcomes": self.hidden.n_symbols} if self.hidden else {}
        return f"{type(self).__name__}({', '.join(f'{k}={v}' for k, v in sizes.items())})"

    def _timing(self, what: str) -> Timing:
        if self.timing is None:
            raise ValueError(f"only a model with a tick has {what}; give it one by with_tick")
        return self.timing

    def _refuse_inputs(self, what: str) -> None:
        if self.input_scheme is not None:
            raise ValueError(f"only a model without inputs has {what}, and this one has inputs")

    def _stationary_coordinates(self) -> np.ndarray:
        self._refuse_inputs("a stationary state")
        return self.operator_form().stationary()

    def _emission(self) -> np.ndarray:
        """(s, n): the probability of each symbol in each state of a classical model."""
        return self.operator_form().operators.sum(axis=1)

    def _one_sequence(self, sequence: Any, inputs: Any) -> Records:
        rows = sequence if isinstance(sequence, Records) else [sequence]
        is_array = inputs is not None and not isinstance(inputs, str)
        records = self.records(rows, inputs=[inputs] if is_array else inputs)
        if len(records) != 1:
            raise ValueError(f"expected one sequence, got {len(records)}")
        return records

    def _as_symbols(self, numbers: np.ndarray) -> np.ndarray:
        return self.bins.numbered(numbers) if self.bins else numbers

    def _with_next_input(self, sequence: Any, inputs: Any) -> tuple[Records, np.ndarray]:
        """The checked sequence, and the inputs of its steps and, if known, of the next."""
        if inputs is not None and not isinstance(inputs, str):
            given = as_sequence(inputs, None, "inputs")
            if (
                len(given)
                == len(as_records(matched_values([sequence], self.bins, self.n_symbols)).symbols)
                + 1
            ):
                self._one_sequence(self._as_symbols(np.zeros_like(given)), given)
                return self._one_sequence(sequence, given[:-1]), given
        records = self._one_sequence(sequence, inputs)
        if self.by_position:
            return records, np.arange(min(len(records.symbols) + 1, records.n_tables))
        blank = np.zeros(len(records.symbols) + 1, np.uint8)
        return records, blank if records.inputs is None else records.inputs

    def _score(self, records: Records) -> np.ndarray:
        return records.likelihood(reused=False).log_likelihoods(self.table())

    def _sample(
        self, n_sequences: int, length: int, rng: np.random.Generator, inputs: np.ndarray | None
    ) -> np.ndarray:
        return sample(self.table(), self.n_symbols, n_sequences, length, rng, inputs)

    def _states(self, records: Records) -> Iterator[np.ndarray]:
        return inference.states_after_steps(self.table(), records)

    def _predict(self, states: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        return inference.next_symbol_distributions(self.table(), states, inputs, self.n_symbols)
