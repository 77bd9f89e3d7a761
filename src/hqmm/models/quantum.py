"""The hidden quantum Markov model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.kernels import hermitian
from hqmm.kernels.corpus import batches, lengths_of
from hqmm.kernels.engine import Engine
from hqmm.kernels.forms import Operators
from hqmm.limits import check_hqmm_size, whole_number
from hqmm.models import checks
from hqmm.models.base import Model, OperatorForm
from hqmm.models.checks import TOLERANCE, Sequences

_MAX_OPERATOR_FORM_ENTRIES = 2**27


class HQMM(Model):
    """A density matrix rho that symbol y takes to sum_w K[y, w] rho K[y, w]', renormalised.

    The trace before renormalising is the probability of y (' is the conjugate transpose).

    kraus: (s, w, n, n), complete: the sum of all K' K is the identity.
    initial_state: an (n, n) density matrix; I / n by default.
    alphabet: a label for each symbol, kept in the model's file.
    """

    family = "hqmm"

    def __init__(
        self,
        kraus: ArrayLike,
        initial_state: ArrayLike | None = None,
        *,
        alphabet: Iterable[object] | None = None,
    ) -> None:
        self.kraus = checks.as_numbers("kraus", kraus, complex, 4, "(s, w, n, n)")
        self.n_symbols, self.n_kraus, self.n_states, columns = self.kraus.shape
        if columns != self.n_states:
            raise ValueError(f"kraus must have shape (s, w, n, n), got {self.kraus.shape}")
        check_hqmm_size(self.n_states, self.n_symbols, self.n_kraus)
        stacked = self.kraus.reshape(-1, self.n_states)
        with np.errstate(all="ignore"):
            error = np.abs(stacked.conj().T @ stacked - np.eye(self.n_states)).max()
        if not error <= TOLERANCE:
            raise ValueError(
                f"the Kraus operators are not complete: the sum of K'K is {error:.3g} "
                f"from the identity, and at most {TOLERANCE:g} is allowed"
            )
        self.initial_state = _density_matrix(initial_state, self.n_states)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)

    def __repr__(self) -> str:
        return f"HQMM(n_states={self.n_states}, n_symbols={self.n_symbols}, n_kraus={self.n_kraus})"

    @property
    def n_parameters(self) -> int:
        """n^2 s w. The paper counts each complex entry once."""
        return self.kraus.size

    def log_likelihood_gradient(
        self, sequences: Sequences, burn_in: int = 0
    ) -> tuple[float, np.ndarray]:
        """The summed log-likelihood, and d/dRe + 1j d/dIm of it by each entry of `kraus`.

        The entries count as free: the gradient is not projected onto complete sets. An impossible
        sequence makes the total -inf and adds nothing to the gradient.
        """
        rows = checks.as_sequences(sequences, self.n_symbols, burn_in)
        operators = self._operators()
        engine = Engine.reused(operators.sizes, int(lengths_of(rows).sum()))
        result = engine.gradient(operators, batches(rows), int(burn_in))
        return float(result.log_likelihoods.sum()), result.by_matrices

    def operator_form(self) -> OperatorForm:
        """The model in n^2 real coordinates: the entries of Re(rho) + Im(rho), row by row."""
        entries = self.n_symbols * self.n_states**4
        whole_number("the operator form's size", entries, maximum=_MAX_OPERATOR_FORM_ENTRIES)
        return OperatorForm(
            hermitian.real_operators(self.kraus),
            hermitian.to_coordinates(self.initial_state),
            np.eye(self.n_states).reshape(-1),
        )

    def stationary_state(self) -> np.ndarray:
        """The (n, n) state that the model reaches on average from its initial state."""
        return hermitian.from_coordinates(self.operator_form().stationary())

    def to_qutip(self) -> list[list[Any]]:
        """For each symbol, its Kraus operators as `qutip.Qobj`."""
        import qutip

        return [[qutip.Qobj(np.array(matrix)) for matrix in symbol] for symbol in self.kraus]

    @classmethod
    def from_qutip(
        cls,
        operators: Iterable[Any],
        initial_state: Any = None,
        *,
        alphabet: Iterable[object] | None = None,
    ) -> "HQMM":
        """Build from one `Qobj`, or a list of them, for each symbol, and a ket or density matrix.

        Symbols with fewer operators than others are padded with zeros.
        """
        groups = [
            [_dense(item) for item in (group if isinstance(group, list | tuple) else [group])]
            for group in operators
        ]
        shapes = {matrix.shape for group in groups for matrix in group}
        if len(shapes) != 1:
            raise ValueError(f"the operators must all have one shape, got {sorted(shapes)}")
        kraus = np.zeros((len(groups), max(map(len, groups)), *shapes.pop()), dtype=complex)
        for symbol, group in enumerate(groups):
            for index, matrix in enumerate(group):
                kraus[symbol, index] = matrix
        if getattr(initial_state, "isket", False):
            initial_state = initial_state.proj()
        return cls(kraus, initial_state, alphabet=alphabet)

    def _operators(self) -> Operators:
        return Operators(self.kraus, self.initial_state)

    def _arrays(self) -> dict[str, np.ndarray]:
        return {"kraus": self.kraus, "initial_state": self.initial_state}


def _dense(operator: Any) -> np.ndarray:
    return operator.full() if hasattr(operator, "full") else np.asarray(operator)


def _density_matrix(state: Any, n_states: int) -> np.ndarray:
    shape = (n_states, n_states)
    given = np.eye(n_states) / n_states if state is None else _dense(state)
    matrix = checks.as_numbers("initial_state", given, complex, 2, str(shape))
    if matrix.shape != shape:
        raise ValueError(f"initial_state must have shape {shape}, got {matrix.shape}")
    if (error := np.abs(matrix - matrix.conj().T).max()) > TOLERANCE:
        raise ValueError(f"initial_state is not Hermitian: it is {error:.3g} from its adjoint")
    if abs((trace := matrix.trace().real) - 1) > TOLERANCE:
        raise ValueError(f"initial_state has trace {trace:.8g}, not 1")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -TOLERANCE:
        raise ValueError(f"initial_state is not positive: it has the eigenvalue {lowest:.6g}")
    return matrix
