"""The edge-emitting hidden Markov model: the classical counterpart of an HQMM."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from hqmm.limits import check_hmm_size
from hqmm.models import checks
from hqmm.models.family import Size, Traits, count_linear_parameters
from hqmm.models.operator_form import OperatorForm
from hqmm.models.stochastic import ClassicalModel


class EdgeHMM(ClassicalModel):
    """A hidden Markov model that emits a symbol on each transition, also called a Mealy HMM.

    P(y_1 ... y_T) is the sum of the entries of T[y_T] ... T[y_1] p, where p is the initial state.
    An HQMM emits on its transitions too, so this family is its fair classical rival. It never needs
    more states than the state-emitting `HMM`, and may need s times fewer.

    Args:
        operators: (s, n, n); `[y, i, j]` is the probability of emitting y and moving to state i,
            given state j. With U inputs the shape is (U, s, n, n).
        initial_state: (n,), the distribution before the first step; uniform by default.
        alphabet: A label for each symbol.
        inputs: A label for each input, or `"position"`.
    """

    family = "edge_hmm"
    traits = Traits("edge-emitting HMM", True, True, False, "#D55E00", "v")
    array_names = ("operators", "initial_state")

    def __init__(
        self,
        operators: ArrayLike,
        initial_state: ArrayLike | None = None,
        *,
        alphabet: Iterable[object] | None = None,
        inputs: checks.InputNames = None,
    ) -> None:
        self.operators = checks.as_numbers("operators", operators, float, 3, "(s, n, n)", True)
        *leading, self.n_symbols, self.n_states, columns = self.operators.shape
        if columns != self.n_states:
            raise ValueError(f"operators must have shape (s, n, n), got {self.operators.shape}")
        self.input_scheme = checks.as_input_scheme(inputs, tuple(leading), self.n_symbols)
        check_hmm_size(self.n_states, self.n_symbols, self.size.n_tables)
        if (lowest := self.operators.min()) < 0:
            raise ValueError(f"operators holds the negative probability {lowest:.6g}")
        checks.check_distributions("the sum of the operators", self.operators.sum(axis=-3))
        self.operators = checks.normalised(self.operators, (-3, -2))
        self.initial_state = checks.as_distribution("initial_state", initial_state, self.n_states)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return self._describe(n_states=self.n_states, n_symbols=self.n_symbols)

    @classmethod
    def label(cls, size: Size) -> str:
        return f"{size.n_states},{size.n_symbols}-edge HMM"

    @classmethod
    def count_entries(cls, size: Size) -> int:
        """s n^2 per input."""
        return size.n_tables * size.n_symbols * size.n_states**2

    @classmethod
    def count_free_parameters(cls, size: Size) -> int:
        """(s - 1) n^2 + n - 1 without inputs: as many as any linear model of n dimensions has."""
        return count_linear_parameters(size.n_states, size)

    def through(self, channel: np.ndarray) -> "EdgeHMM":
        operators = np.einsum("yk,...kij->...yij", channel, self.operators)
        return EdgeHMM(operators, self.initial_state, inputs=self.input_scheme)

    def operator_form(self) -> OperatorForm:
        """The operators themselves."""
        return OperatorForm(self.operators, self.initial_state, np.ones(self.n_states))
