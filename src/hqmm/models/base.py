"""What every model does: score, filter, predict, sample and save."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.kernels.corpus import Rows, batches, lengths_of
from hqmm.kernels.engine import Engine
from hqmm.kernels.forms import Operators
from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.models import checks
from hqmm.models.checks import Seed, Sequences


class OperatorForm(NamedTuple):
    """P(y_1 ... y_T) = readout @ operators[y_T] @ ... @ operators[y_1] @ initial, all real."""

    operators: np.ndarray  # (s, d, d)
    initial: np.ndarray  # (d,)
    readout: np.ndarray  # (d,)

    def stationary(self) -> np.ndarray:
        """The long-run average of the state when no symbol is looked at.

        It is the part of `initial` that the summed operators leave fixed, so it is defined for
        periodic and reducible models too.
        """
        drift = self.operators.sum(axis=0) - np.eye(len(self.initial))
        left, singular, right = np.linalg.svd(drift)
        # A model that is normalised only roughly has fixed points only as roughly.
        noise = 10 * np.linalg.norm(self.readout @ drift) + 1e-13
        n_fixed = max(1, int((singular < noise).sum()))
        conserved, fixed = left[:, -n_fixed:].T, right[-n_fixed:].T
        state = fixed @ np.linalg.solve(conserved @ fixed, conserved @ self.initial)
        return state / (self.readout @ state)


class Model(ABC):
    """A distribution over sequences of the symbols 0 to s - 1. Its arrays are read-only."""

    family: ClassVar[str]
    n_states: int
    n_symbols: int
    initial_state: np.ndarray
    alphabet: tuple[str, ...] | None

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of parameters, counted as in the paper."""

    @abstractmethod
    def operator_form(self) -> OperatorForm:
        """The model as one real matrix a symbol."""

    @abstractmethod
    def _arrays(self) -> dict[str, np.ndarray]:
        """The constructor's arguments, as a model file holds them."""

    def _operators(self) -> Operators:
        return Operators(*self.operator_form()[:2])

    def log_likelihood(self, sequences: Sequences, burn_in: int = 0) -> np.ndarray:
        """For each sequence, ln P(its symbols after the burn-in | the burn-in), or -inf."""
        return self._score(checks.as_sequences(sequences, self.n_symbols, burn_in), int(burn_in))

    def sample(self, n_sequences: int, length: int, seed: Seed = None) -> np.ndarray:
        """Draw an (n_sequences, length) array of symbols, each row from the initial state."""
        n_sequences = whole_number("n_sequences", n_sequences, minimum=0)
        length = whole_number("length", length, minimum=0)
        whole_number("n_sequences x length", n_sequences * length, 0, MAX_DATA_SYMBOLS)
        return self._sample(n_sequences, length, checks.as_generator(seed))

    def filter(self, sequence: ArrayLike) -> np.ndarray:
        """The state after each symbol: (T, n, n) for an HQMM, (T, n) for an HMM."""
        return np.concatenate(list(self._states(sequence)))[1:]

    def predict_next(self, sequence: ArrayLike) -> np.ndarray:
        """The distribution (s,) of the symbol that follows `sequence`, which may be empty."""
        for block in self._states(sequence):
            last = block[-1:]
        return self._predict(last)[0]

    def predict_each(self, sequence: ArrayLike) -> np.ndarray:
        """(T + 1, s): row t is the distribution of the next symbol given the first t."""
        return np.concatenate([self._predict(block) for block in self._states(sequence)])

    def with_alphabet(self, labels: Iterable[object] | None) -> Self:
        """The same model, with `labels[y]` as the name of symbol y."""
        labelled = copy.copy(self)
        labelled.alphabet = checks.as_alphabet(labels, self.n_symbols)
        return labelled

    def save(self, path: PathLike) -> None:
        """Write the model to exactly `path`, atomically, for `hqmm.load`."""
        from hqmm.models.storage import save

        save(self, path)

    def _score(self, rows: Rows, burn_in: int) -> np.ndarray:
        operators = self._operators()
        # A gradient repays longer words than scoring does, hence the halving.
        engine = Engine.reused(operators.sizes, int(lengths_of(rows).sum()) // 2)
        return engine.log_likelihoods(operators, batches(rows), burn_in)

    def _sample(self, n_sequences: int, length: int, rng: np.random.Generator) -> np.ndarray:
        operators = self._operators()
        return Engine.stepwise(operators.sizes).sample(operators, n_sequences, length, rng)

    def _states(self, sequence: ArrayLike) -> Iterator[np.ndarray]:
        """Blocks of states, starting with the initial one."""
        symbols = checks.as_sequence(sequence, self.n_symbols)
        operators = self._operators()
        yield operators.initial[None]
        yield from Engine.stepwise(operators.sizes).states(operators, symbols)

    def _predict(self, states: np.ndarray) -> np.ndarray:
        operators = self._operators()
        effects = operators.effects().reshape(self.n_symbols, -1)
        probabilities = (states.reshape(len(states), -1) @ effects.conj().T).real
        probabilities = np.where(probabilities > operators.floors(), probabilities, 0.0)
        return probabilities / probabilities.sum(axis=1, keepdims=True)
