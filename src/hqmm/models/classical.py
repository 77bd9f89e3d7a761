"""The hidden Markov model, in the paper's convention."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.limits import check_hmm_size, check_hqmm_size
from hqmm.models import checks
from hqmm.models.base import Model, OperatorForm
from hqmm.models.quantum import HQMM


class HMM(Model):
    """A hidden state that first moves, then emits a symbol. Columns sum to 1.

    transition: (n, n); [i, j] is the probability of moving to state i from state j.
    emission: (s, n); [y, i] is the probability of symbol y in state i.
    initial_state: (n,), the distribution before the first move; uniform by default.
    alphabet: a label for each symbol, kept in the model's file.
    """

    family = "hmm"

    def __init__(
        self,
        transition: ArrayLike,
        emission: ArrayLike,
        initial_state: ArrayLike | None = None,
        *,
        alphabet: Iterable[object] | None = None,
    ) -> None:
        self.transition = checks.as_numbers("transition", transition, float, 2, "(n, n)")
        self.emission = checks.as_numbers("emission", emission, float, 2, "(s, n)")
        self.n_symbols, self.n_states = self.emission.shape
        n = self.n_states
        if self.transition.shape != (n, n):
            raise ValueError(
                "transition must have shape (n, n) and emission (s, n), "
                f"got {self.transition.shape} and {self.emission.shape}"
            )
        check_hmm_size(n, self.n_symbols)
        start = np.full(n, 1 / n) if initial_state is None else initial_state
        self.initial_state = checks.as_numbers("initial_state", start, float, 1, f"({n},)")
        if len(self.initial_state) != n:
            raise ValueError(f"initial_state must have shape ({n},), got {np.shape(start)}")
        for name, array in self._arrays().items():
            checks.check_distributions(name, array)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return f"HMM(n_states={self.n_states}, n_symbols={self.n_symbols})"

    @property
    def n_parameters(self) -> int:
        """n^2 + n s."""
        return self.transition.size + self.emission.size

    def operator_form(self) -> OperatorForm:
        """The observable operators diag(emission[y]) @ transition."""
        operators = self.emission[:, :, None] * self.transition
        return OperatorForm(operators, self.initial_state, np.ones(self.n_states))

    def stationary_state(self) -> np.ndarray:
        """The (n,) distribution that the chain reaches on average from its initial state."""
        state = np.maximum(self.operator_form().stationary(), 0.0)
        return state / state.sum()

    def to_hqmm(self) -> HQMM:
        """The HQMM (n, s, w = n) with the same probabilities, and the beliefs on its diagonal.

        Operator j of symbol y keeps column j of the square root of the observable operator.
        """
        check_hqmm_size(self.n_states, self.n_symbols, self.n_states)
        roots = np.sqrt(self.operator_form().operators)
        kraus = roots[:, None] * np.eye(self.n_states)[:, None, :]
        return HQMM(kraus, np.diag(self.initial_state), alphabet=self.alphabet)

    def to_hmmlearn(self) -> Any:
        """The `CategoricalHMM` with the same probabilities. It emits before it first moves."""
        from hmmlearn.hmm import CategoricalHMM

        converted = CategoricalHMM(
            self.n_states, n_features=self.n_symbols, init_params="", implementation="scaling"
        )
        converted.startprob_ = self.transition @ self.initial_state
        converted.transmat_ = self.transition.T.copy()
        converted.emissionprob_ = self.emission.T.copy()
        return converted

    @classmethod
    def from_hmmlearn(cls, model: Any, *, alphabet: Iterable[object] | None = None) -> "HMM":
        """The HMM with the same probabilities as a fitted `CategoricalHMM`.

        hmmlearn gives the distribution after our first move. Where no distribution moves to it,
        the result has one more state, the last, which is left at once and never entered.
        """
        from scipy.optimize import nnls

        try:
            start = np.asarray(model.startprob_, dtype=float)
            transition = np.array(model.transmat_, dtype=float).T
            emission = np.array(model.emissionprob_, dtype=float).T
        except AttributeError as error:
            raise ValueError(f"expected a fitted hmmlearn CategoricalHMM: {error}") from None
        for matrix in (transition, emission):  # hmmlearn leaves zeros for a state it never visited
            matrix[:, matrix.sum(axis=0) == 0] = 1 / len(matrix)
        cls(transition, emission, start)
        before = nnls(transition, start, maxiter=100 * len(start))[0]
        if np.allclose(transition @ before, start, rtol=1e-11, atol=0):
            return cls(transition, emission, before / before.sum(), alphabet=alphabet)
        n = len(start)
        transition = np.vstack([np.column_stack([transition, start]), np.zeros(n + 1)])
        emission = np.column_stack([emission, emission @ start])
        return cls(transition, emission, np.eye(n + 1)[n], alphabet=alphabet)

    def _arrays(self) -> dict[str, np.ndarray]:
        return {
            "transition": self.transition,
            "emission": self.emission,
            "initial_state": self.initial_state,
        }
