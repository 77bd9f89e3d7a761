"""The n-gram baseline: the next symbol depends on the last few alone."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from hqmm.dynamics.entropy import Estimate
from hqmm.limits import MAX_MODEL_ENTRIES, MAX_SYMBOLS, whole_number
from hqmm.models import checks
from hqmm.models.edge import EdgeHMM
from hqmm.models.family import Size, Traits
from hqmm.models.operator_form import OperatorForm
from hqmm.models.stochastic import ClassicalModel
from hqmm.records import Records
from hqmm.records.contexts import count_contexts, scored_cells


class NGram(ClassicalModel):
    """A Markov chain that looks back `order` symbols. Order 0 is the i.i.d. model.

    Its state is the row number of its context. `filter` returns those numbers, except for a
    sequence with gaps or waits, where it returns distributions over the rows, as `smooth` does.

    Args:
        probabilities: (1 + s + ... + s^order, s). Row 0 is for the empty context, and the context
            of row r followed by symbol y has row r s + y + 1. With U inputs, an axis of that
            length comes first.
        alphabet: A label for each symbol.
        inputs: A label for each input, or `"position"`.
    """

    family = "ngram"
    traits = Traits("n-gram", True, False, False, "#CC79A7", "^")
    array_names = ("probabilities",)
    first_format_version = 1

    def __init__(
        self,
        probabilities: ArrayLike,
        *,
        alphabet: Iterable[object] | None = None,
        inputs: checks.InputNames = None,
    ) -> None:
        table = checks.as_numbers("probabilities", probabilities, float, 2, "(contexts, s)", True)
        self.n_symbols = whole_number("n_symbols", table.shape[-1], maximum=MAX_SYMBOLS)
        self.input_scheme = checks.as_input_scheme(inputs, table.shape[:-2], self.n_symbols)
        self.order = 0
        while count_contexts(self.n_symbols, self.order) < table.shape[-2]:
            self.order += 1
        if count_contexts(self.n_symbols, self.order) != table.shape[-2]:
            raise ValueError(f"probabilities needs 1 + s + ... + s^order rows, got {table.shape}")
        checks.check_distributions("probabilities", table, axis=1)
        self.probabilities = checks.normalised(table, -1)
        self.n_states = self.n_symbols**self.order
        self.initial_state = np.zeros((), dtype=np.int64)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return self._describe(order=self.order, n_symbols=self.n_symbols)

    @classmethod
    def label(cls, size: Size) -> str:
        return f"order-{_order(size)} n-gram" if size.n_states > 1 else "i.i.d. model"

    @classmethod
    def count_entries(cls, size: Size) -> int:
        """s^(order + 1) per input."""
        return size.n_tables * size.n_states * size.n_symbols

    @classmethod
    def count_free_parameters(cls, size: Size) -> int:
        """s - 1 for each context that can occur under each input."""
        s, order = size.n_symbols, _order(size)
        if size.by_position:
            return (s - 1) * sum(s ** min(position, order) for position in range(size.n_tables))
        return (s - 1) * size.n_tables * count_contexts(s, order)

    def operator_form(self) -> OperatorForm:
        """One coordinate for each context."""
        *leading, size, s = self.probabilities.shape
        entries = self.probabilities.size * size
        whole_number("the operator form's size", entries, maximum=MAX_MODEL_ENTRIES)
        operators = np.zeros((*leading, s, size, size))
        rows, symbols = np.indices((size, s))
        operators[..., symbols, self._follow(rows, symbols), rows] = self.probabilities
        return OperatorForm(operators, np.eye(size)[0], np.ones(size))

    def through(self, channel: np.ndarray) -> EdgeHMM:
        """Its contexts become hidden states."""
        operators, initial, _ = self.operator_form()
        return EdgeHMM(operators, initial, inputs=self.input_scheme).through(channel)

    def entropy_rate(self, seed: int = 0) -> Estimate:
        """The exact entropy rate in nats: that of each context's row, averaged over contexts."""
        logs = np.log(np.where(self.probabilities > 0, self.probabilities, 1.0))
        return Estimate(-self.stationary_state() @ (self.probabilities * logs).sum(axis=1))

    def _follow(self, rows: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        longer = rows * self.n_symbols + symbols + 1
        first_full = self.probabilities.shape[-2] - self.n_states
        wrapped = first_full + (longer - first_full) % self.n_states
        return np.where(longer < first_full, longer, wrapped)

    def _score(self, records: Records) -> np.ndarray:
        if records.has_gaps:
            return super()._score(records)
        with np.errstate(divide="ignore"):
            logs = np.log(self.probabilities).reshape(-1)
        scores = np.zeros(len(records))
        for rows, cells, counts in scored_cells(records, self.order):
            if len(rows):
                scores[rows[0] : rows[-1] + 1] += np.bincount(rows - rows[0], counts * logs[cells])
        return scores

    def _sample(
        self, n_sequences: int, length: int, rng: np.random.Generator, inputs: np.ndarray | None
    ) -> np.ndarray:
        cumulative = self._stacked().cumsum(axis=2)
        cumulative /= cumulative[..., -1:]
        symbols = np.empty((n_sequences, length), dtype=np.int64)
        rows = np.zeros(n_sequences, dtype=np.int64)
        for step, column in enumerate(symbols.T):
            thresholds = cumulative[0 if inputs is None else inputs[:, step], rows]
            column[:] = (thresholds <= rng.random((n_sequences, 1))).sum(axis=1)
            rows = self._follow(rows, column)
        return symbols

    def _states(self, records: Records) -> Iterator[np.ndarray]:
        if records.has_gaps or records.waits is not None:
            yield from super()._states(records)
            return
        symbols = records.symbols.astype(np.int64)
        rows = np.zeros(len(symbols) + 1, dtype=np.int64)
        for distance in range(1, min(self.order, len(symbols)) + 1):
            earlier = symbols[: len(symbols) + 1 - distance]
            rows[distance:] += (earlier + 1) * self.n_symbols ** (distance - 1)
        yield rows

    def _predict(self, states: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        if states.ndim == 1:
            return self._stacked()[inputs, states]
        return super()._predict(states, inputs)

    def _stacked(self) -> np.ndarray:
        return self.probabilities.reshape(-1, *self.probabilities.shape[-2:])


def _order(size: Size) -> int:
    return round(math.log(size.n_states, size.n_symbols)) if size.n_states > 1 else 0
