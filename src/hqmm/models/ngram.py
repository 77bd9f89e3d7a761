"""The n-gram baseline: the next symbol depends on the last few alone."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from hqmm.kernels.corpus import Rows
from hqmm.kernels.words import count_words
from hqmm.limits import MAX_MODEL_ENTRIES, MAX_SYMBOLS, whole_number
from hqmm.models import checks
from hqmm.models.base import Model, OperatorForm

_BLOCK = 2**16


def count_contexts(n_symbols: int, order: int) -> int:
    """Contexts of 0 to `order` symbols; the shorter ones occur at the start of a sequence."""
    return 1 + count_words(n_symbols, order)


def context_rows(symbols: np.ndarray, n_symbols: int, order: int) -> np.ndarray:
    """(T + 1,): the row of the context before each symbol, and after the last."""
    rows = np.zeros(len(symbols) + 1, dtype=np.int64)
    for distance in range(1, min(order, len(symbols)) + 1):
        earlier = symbols[: len(symbols) + 1 - distance].astype(np.int64)
        rows[distance:] += (earlier + 1) * n_symbols ** (distance - 1)
    return rows


def scored_pairs(
    symbols: np.ndarray, n_symbols: int, order: int, burn_in: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of (context row, symbol) for the positions after the burn-in."""
    for start in range(burn_in, len(symbols), _BLOCK):
        lead = min(order, start)
        piece = symbols[start - lead : start + _BLOCK].astype(np.int64)
        yield context_rows(piece, n_symbols, order)[lead:-1], piece[lead:]


class NGram(Model):
    """A Markov chain of some order; order 0 is i.i.d. Its state is its context's row number.

    probabilities: (1 + s + ... + s^order, s). Row 0 is for the empty context, and the context of
    row r followed by symbol y has row r s + y + 1.
    """

    family = "ngram"

    def __init__(
        self, probabilities: ArrayLike, *, alphabet: Iterable[object] | None = None
    ) -> None:
        table = checks.as_numbers("probabilities", probabilities, float, 2, "(contexts, s)")
        self.probabilities = table
        self.n_symbols = whole_number("n_symbols", table.shape[1], maximum=MAX_SYMBOLS)
        self.order = 0
        while count_contexts(self.n_symbols, self.order) < len(table):
            self.order += 1
        if count_contexts(self.n_symbols, self.order) != len(table):
            raise ValueError(f"probabilities needs 1 + s + ... + s^order rows, got {table.shape}")
        checks.check_distributions("probabilities", table, axis=1)
        self.n_states = self.n_symbols**self.order
        self.initial_state = np.zeros((), dtype=np.int64)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return f"NGram(order={self.order}, n_symbols={self.n_symbols})"

    @property
    def n_parameters(self) -> int:
        """s^(order + 1)."""
        return self.n_states * self.n_symbols

    def operator_form(self) -> OperatorForm:
        """One coordinate for each context."""
        size, s = self.probabilities.shape
        whole_number("the operator form's size", s * size**2, maximum=MAX_MODEL_ENTRIES)
        operators = np.zeros((s, size, size))
        rows, symbols = np.indices((size, s))
        operators[symbols, self._follow(rows, symbols), rows] = self.probabilities
        return OperatorForm(operators, np.eye(size)[0], np.ones(size))

    def _follow(self, rows: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        longer, first_full = rows * self.n_symbols + symbols + 1, len(self.probabilities)
        first_full -= self.n_states
        wrapped = first_full + (longer - first_full) % self.n_states
        return np.where(longer < first_full, longer, wrapped)

    def _score(self, rows: Rows, burn_in: int) -> np.ndarray:
        with np.errstate(divide="ignore"):
            logs = np.log(self.probabilities)
        s, order = self.n_symbols, self.order
        return np.array(
            [
                sum(logs[pair].sum() for pair in scored_pairs(row, s, order, burn_in))
                for row in rows
            ],
            dtype=float,
        )

    def _sample(self, n_sequences: int, length: int, rng: np.random.Generator) -> np.ndarray:
        cumulative = self.probabilities.cumsum(axis=1)
        cumulative /= cumulative[:, -1:]
        symbols = np.empty((n_sequences, length), dtype=np.int64)
        rows = np.zeros(n_sequences, dtype=np.int64)
        for column in symbols.T:
            column[:] = (cumulative[rows] <= rng.random((n_sequences, 1))).sum(axis=1)
            rows = self._follow(rows, column)
        return symbols

    def _states(self, sequence: ArrayLike) -> Iterator[np.ndarray]:
        yield context_rows(checks.as_sequence(sequence, self.n_symbols), self.n_symbols, self.order)

    def _predict(self, states: np.ndarray) -> np.ndarray:
        return self.probabilities[states]

    def _arrays(self) -> dict[str, np.ndarray]:
        return {"probabilities": self.probabilities}
