"""The state-emitting hidden Markov model, in the paper's convention."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.export.matlab import hmm_variables, write_matlab
from hqmm.kernels.likelihood import Operators
from hqmm.limits import check_hmm_size
from hqmm.models import checks
from hqmm.models.family import Size, Traits, count_linear_parameters
from hqmm.models.operator_form import OperatorForm
from hqmm.models.stochastic import ClassicalModel
from hqmm.records import Inputs


class HMM(ClassicalModel):
    """A hidden state that first moves and then emits a symbol, also called a Moore HMM.

    Symbol y has the operator diag(emission[y]) @ transition. Columns sum to 1.

    Args:
        transition: (n, n); `[i, j]` is the probability of moving to state i from state j. With U
            inputs the shape is (U, n, n).
        emission: (s, n); `[y, i]` is the probability of symbol y in state i. With U inputs the
            shape is (U, s, n).
        initial_state: (n,), the distribution before the first move; uniform by default.
        alphabet: A label for each symbol.
        first_state: (n,), the distribution of the state that emits the first symbol, which is
            hmmlearn's `startprob_`. If given, it takes the place of the first move, and
            `initial_state` has no effect. It allows starts that no move leads to.
        inputs: A label for each input, or `"position"`.
    """

    family = "hmm"
    traits = Traits("state-emitting HMM", True, True, False, "#009E73", "s")
    array_names = ("transition", "emission", "initial_state")
    optional_array_names = ("first_state",)
    first_format_version = 1
    first_state: np.ndarray | None = None

    def __init__(
        self,
        transition: ArrayLike,
        emission: ArrayLike,
        initial_state: ArrayLike | None = None,
        *,
        alphabet: Iterable[object] | None = None,
        first_state: ArrayLike | None = None,
        inputs: checks.InputNames = None,
    ) -> None:
        self.transition = checks.as_numbers("transition", transition, float, 2, "(n, n)", True)
        self.emission = checks.as_numbers("emission", emission, float, 2, "(s, n)", True)
        *leading, self.n_symbols, self.n_states = self.emission.shape
        n = self.n_states
        if self.transition.shape != (*leading, n, n):
            raise ValueError(
                "transition must have shape (n, n) and emission (s, n), "
                f"got {self.transition.shape} and {self.emission.shape}"
            )
        self.input_scheme = checks.as_input_scheme(inputs, tuple(leading), self.n_symbols)
        check_hmm_size(n, self.n_symbols, self.size.n_tables)
        checks.check_distributions("transition", self.transition)
        checks.check_distributions("emission", self.emission)
        self.transition = checks.normalised(self.transition, -2)
        self.emission = checks.normalised(self.emission, -2)
        self.initial_state = checks.as_distribution("initial_state", initial_state, n)
        if first_state is not None:
            self.first_state = checks.as_distribution("first_state", first_state, n)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return self._describe(n_states=self.n_states, n_symbols=self.n_symbols)

    @classmethod
    def label(cls, size: Size) -> str:
        return f"{size.n_states},{size.n_symbols}-HMM"

    @classmethod
    def count_entries(cls, size: Size) -> int:
        """n^2 + n s per input."""
        return size.n_tables * size.n_states * (size.n_states + size.n_symbols)

    @classmethod
    def count_free_parameters(cls, size: Size) -> int:
        """n (n - 1) + n (s - 1) per input, and n - 1 for the start."""
        n, s = size.n_states, size.n_symbols
        if not size.by_position:
            return size.n_tables * n * (n + s - 2) + n - 1
        # The start and the first and last moves merge into the emissions next to them.
        count = size.n_tables * n * (s - 1) + max(size.n_tables - 3, 0) * n * (n - 1) + n - 1
        return min(count, count_linear_parameters(n, size))

    @property
    def is_chain(self) -> bool:
        """Whether each symbol is the number of the state that emits it."""
        is_square = self.n_symbols == self.n_states
        return is_square and bool((self.emission == np.eye(self.n_states)).all())

    @property
    def n_free_parameters(self) -> int:
        """A Gaussian HMM, which is a chain with a readout, has no emissions to learn."""
        if not (self.readout and isinstance(self.hidden, HMM) and self.hidden.is_chain):
            return super().n_free_parameters
        n_moves = self.size.n_tables - self.by_position
        return (n_moves * self.n_states + 1) * (self.n_states - 1) + self.readout.coordinates.size

    def through(self, channel: np.ndarray) -> "HMM":
        arrays = self.transition, channel @ self.emission, self.initial_state
        return HMM(*arrays, first_state=self.first_state, inputs=self.input_scheme)

    def table(self) -> Operators:
        is_free = self.first_state is not None
        start = self.initial_state if self.first_state is None else self.first_state
        return hmm_table(self.transition, self.emission, start, is_free)

    def operator_form(self) -> OperatorForm:
        """The observable operators diag(emission[y]) @ transition.

        With a `first_state`, each step emits and then moves: transition @ diag(emission[y]). A
        model with inputs too cannot be written so, and has one more state to start from.
        """
        if self.first_state is not None and self.input_scheme is None:
            operators = self.transition * self.emission[:, None, :]
            return OperatorForm(operators, self.first_state, np.ones(self.n_states))
        operators, initial = self.table()
        shape = *self.emission.shape[:-1], len(initial), len(initial)
        return OperatorForm(operators.reshape(shape), initial, np.ones(len(initial)))

    def _emission(self) -> np.ndarray:
        return self.emission

    def filter(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """(T, n): the distribution of the state that emitted each symbol, given those so far."""
        return super().filter(sequence, inputs=inputs)[:, : self.n_states]

    def smooth(self, sequence: ArrayLike, *, inputs: Inputs = None) -> np.ndarray:
        """(T, n): the distribution of the state that emitted each symbol, given all of them."""
        return super().smooth(sequence, inputs=inputs)[:, : self.n_states]

    def save_matlab(self, path: PathLike) -> None:
        """Write a MATLAB file in the layout of the paper's authors."""
        variables = hmm_variables(
            self.transition, self.emission, self.initial_state, self.first_state
        )
        write_matlab(path, variables, self.alphabet, self.input_labels)

    def to_hmmlearn(self, implementation: str = "log") -> Any:
        """The hmmlearn `CategoricalHMM` with the same probabilities.

        A Gaussian HMM, as `fit_hmm` learns from real values, becomes a `GaussianHMM`.

        Args:
            implementation: hmmlearn's option. "scaling" is faster than the default, but raises
                an error on an impossible sequence.
        """
        from hmmlearn.hmm import CategoricalHMM, GaussianHMM

        self._refuse_inputs("a counterpart in hmmlearn")
        options = {"init_params": "", "implementation": implementation}
        if self.readout and isinstance(self.hidden, HMM) and self.hidden.is_chain:
            # hmmlearn's default prior would swamp the variances of small values in a further fit.
            converted = GaussianHMM(self.n_states, "full", covars_prior=0.0, **options)
            converted.n_features = self.readout.means.shape[1]
            converted.means_ = self.readout.means.copy()
            converted.covars_ = self.readout.covariances.copy()
        else:
            converted = CategoricalHMM(self.n_states, n_features=self.n_symbols, **options)
            converted.emissionprob_ = self.emission.T.copy()
        moved = self.transition @ self.initial_state
        converted.startprob_ = moved if self.first_state is None else self.first_state.copy()
        converted.transmat_ = self.transition.T.copy()
        return converted

    @classmethod
    def from_hmmlearn(
        cls, model: Any, *, alphabet: Iterable[object] | None = None, free_start: bool = False
    ) -> "HMM":
        """The HMM with the same probabilities as a fitted hmmlearn `CategoricalHMM`.

        Args:
            model: The fitted model. It emits before it first moves.
            alphabet: A label for each symbol.
            free_start: Keep `startprob_` as the `first_state`. Otherwise the result has an
                `initial_state` that moves to it. Where there is none, the result has one more
                state, the last, which is left at once and never entered.
        """
        try:
            start = np.asarray(model.startprob_, dtype=float)
            transition = np.array(model.transmat_, dtype=float).T
            emission = np.array(model.emissionprob_, dtype=float).T
        except AttributeError as error:
            raise ValueError(f"expected a fitted hmmlearn CategoricalHMM: {error}") from None
        trials = getattr(model, "n_trials", None)
        if trials is not None and np.any(np.asarray(trials) != 1):
            raise ValueError(
                f"this MultinomialHMM emits counts over up to {np.max(trials)} trials per step, "
                "but an HMM here emits one symbol; only n_trials=1 can be converted"
            )
        for matrix in (transition, emission):  # hmmlearn leaves zeros for a state it never visited
            matrix[:, matrix.sum(axis=0) == 0] = 1 / len(matrix)
        cls(transition, emission, start)
        before = one_move_before(transition, start)
        if free_start:
            return cls(transition, emission, before, alphabet=alphabet, first_state=start)
        if np.allclose(transition @ before, start, rtol=1e-11, atol=0):
            return cls(transition, emission, before, alphabet=alphabet)
        n = len(start)
        transition = np.vstack([np.column_stack([transition, start]), np.zeros(n + 1)])
        emission = np.column_stack([emission, emission @ start])
        return cls(transition, emission, np.eye(n + 1)[n], alphabet=alphabet)


def hmm_table(
    transition: np.ndarray, emission: np.ndarray, start: np.ndarray, is_free: bool
) -> Operators:
    """A free start is the move out of one more state, the last, which is never entered."""
    n = len(start)
    operators = (emission[..., None] * transition[..., None, :, :]).reshape(-1, n, n)
    if not is_free:
        return Operators(operators, start)
    table = np.zeros((len(operators), n + 1, n + 1))
    table[:, :n, :n], table[:, :n, n] = operators, emission.reshape(-1, n) * start
    return Operators(table, np.eye(n + 1)[n])


def one_move_before(transition: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The distribution that one move takes nearest to `start`."""
    from scipy.optimize import nnls

    before = nnls(transition, start, maxiter=100 * len(start))[0]
    return before / before.sum() if before.any() else start
