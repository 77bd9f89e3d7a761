"""The hidden quantum Markov model."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.dynamics.stationary import real_form
from hqmm.export.matlab import kraus_variables, write_matlab
from hqmm.export.qasm import to_qasm
from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Operators
from hqmm.kernels.values import ROUNDING
from hqmm.limits import check_hqmm_size, whole_number
from hqmm.models import checks
from hqmm.models.base import Model
from hqmm.models.checks import TOLERANCE
from hqmm.models.family import Size, Traits, count_linear_parameters
from hqmm.models.operator_form import OperatorForm
from hqmm.models.qutip_objects import dense, kraus_from_qutip
from hqmm.models.readout import mixed
from hqmm.records import Inputs, Sequences


class HQMM(Model):
    """A hidden quantum Markov model (Monras, Beige and Wiesner, arXiv:1002.2337).

    Its state is a density matrix rho, which symbol y takes to sum_j K[y, j] rho K[y, j]', where '
    is the conjugate transpose. The trace of the result is the probability of y, and dividing by it
    gives the next state.

    Args:
        kraus: (s, w, n, n), the Kraus operators. They must be complete: the sum of all K' K is
            the identity. With U inputs the shape is (U, s, w, n, n), and each input's are complete.
        initial_state: An (n, n) density matrix; I / n by default.
        alphabet: A label for each symbol.
        inputs: A label for each input, or `"position"`.
        dims: The sizes of the subsystems, whose product is n, for `to_qutip`.
    """

    family = "hqmm"
    traits = Traits("HQMM", False, True, True, "#0072B2", "o")
    array_names = ("kraus", "initial_state")
    optional_array_names = ("dims",)
    first_format_version = 1
    dims: tuple[int, ...] | None = None

    def __init__(
        self,
        kraus: ArrayLike,
        initial_state: ArrayLike | None = None,
        *,
        alphabet: Iterable[object] | None = None,
        inputs: checks.InputNames = None,
        dims: Iterable[int] | None = None,
    ) -> None:
        self.kraus = checks.as_numbers("kraus", kraus, complex, 4, "(s, w, n, n)", True)
        *leading, self.n_symbols, self.n_kraus, self.n_states, n = self.kraus.shape
        if n != self.n_states:
            raise ValueError(f"kraus must have shape (s, w, n, n), got {self.kraus.shape}")
        self.input_scheme = checks.as_input_scheme(inputs, tuple(leading), self.n_symbols)
        check_hqmm_size(n, self.n_symbols, self.n_kraus, self.size.n_tables)
        stacked = self.kraus.reshape(self.size.n_tables, -1, n)
        with np.errstate(all="ignore"):
            excess = stacked.conj().mT @ stacked - np.eye(n)
            errors = np.abs(excess).max(axis=(1, 2))
        if not errors.max() <= TOLERANCE:
            which = f" of input {errors.argmax()}" if leading else ""
            raise ValueError(
                f"the Kraus operators{which} are not complete: the sum of K'K is "
                f"{errors.max():.3g} from the identity, and at most {TOLERANCE:g} is allowed"
            )
        if errors.max() > ROUNDING:  # times (I + excess)^(-1/2), as a series that keeps zeros
            stacked = stacked - stacked @ (excess / 2 - 3 / 8 * excess @ excess)
            self.kraus = checks.read_only(stacked.reshape(self.kraus.shape))
        self.initial_state = _density_matrix(initial_state, n)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)
        if dims is not None:
            parts = tuple(whole_number("each of dims", part) for part in dims)
            if math.prod(parts) != n:
                raise ValueError(f"dims must multiply to the {n} states, got {list(parts)}")
            self.dims = parts if len(parts) > 1 else None

    def __repr__(self) -> str:
        n, s, w, _ = self.size
        return self._describe(n_states=n, n_symbols=s, n_kraus=w or 1)

    @property
    def size(self) -> Size:
        rank = self.hidden.size.n_kraus if self.hidden else self.n_kraus
        return Size(self.n_states, self.n_symbols, rank, self.input_scheme)

    @classmethod
    def label(cls, size: Size) -> str:
        return f"{size.n_states},{size.n_symbols},{size.n_kraus}-HQMM"

    @classmethod
    def count_entries(cls, size: Size) -> int:
        """n^2 s w per input."""
        return size.n_tables * size.n_states**2 * size.n_symbols * (size.n_kraus or 1)

    @classmethod
    def count_free_parameters(cls, size: Size) -> int:
        """2 s w n^2 - n^2 - s w^2 per input, or the count of a linear model if that is lower.

        Completeness fixes n^2 real numbers, and a unitary mixture of one symbol's operators is
        unseen. The initial state adds n^2 - 1, and a change of basis takes as many away.
        """
        d, s, n_tables = size.n_states**2, size.n_symbols, size.n_tables
        w = min(size.n_kraus or 1, d)
        per_input = 2 * s * w * d - d - s * w * w
        count = n_tables * per_input
        if size.by_position and n_tables > 1:
            # The first step only prepares s states, the last only measures, and each gap between
            # two steps has its own basis.
            ends = (s * d - 1) + (s - 1) * d
            count = ends + (n_tables - 2) * per_input - (n_tables - 1) * (d - 1)
        return min(count, count_linear_parameters(d, size))

    def through(self, channel: np.ndarray) -> "HQMM":
        kraus, n = mixed(self.table().matrices, channel), self.n_states
        if kraus.shape[1] > n * n:  # a unitary mixture of a symbol's operators changes nothing
            kraus = np.linalg.qr(kraus.reshape(len(kraus), -1, n * n)).R
        kraus = kraus.reshape(*self.kraus.shape[:-4], len(channel), -1, n, n)
        return HQMM(kraus, self.initial_state, inputs=self.input_scheme, dims=self.dims)

    def table(self) -> Operators:
        return Operators(self.kraus.reshape(-1, *self.kraus.shape[-3:]), self.initial_state)

    def log_likelihood_gradient(
        self,
        sequences: Sequences,
        burn_in: int = 0,
        *,
        inputs: Inputs = None,
        weights: ArrayLike | None = None,
    ) -> tuple[float, np.ndarray]:
        """The summed log-likelihood, and its derivative by each entry of `kraus`.

        The entries count as free: the gradient is not projected onto complete sets. An impossible
        sequence makes the total `-inf` and adds nothing to the gradient. The arguments are those
        of `log_likelihood`.

        Returns:
            The total, and d/dRe + 1j d/dIm of it, shaped like `kraus`.
        """
        records = self.records(sequences, burn_in, inputs=inputs, weights=weights)
        result = records.likelihood(reused=False).gradient(self.table())
        total = np.where(records.weights > 0, result.log_likelihoods, 0.0) * records.weights
        return float(total.sum()), result.grad_matrices.reshape(self.kraus.shape)

    def operator_form(self) -> OperatorForm:
        """The model in n^2 real coordinates: the entries of Re(rho) + Im(rho), row by row."""
        operators, initial, readout = real_form(self.table())
        shape = *self.kraus.shape[:-3], len(initial), len(initial)
        return OperatorForm(operators.reshape(shape), initial, readout)

    def stationary_state(self) -> np.ndarray:
        """The (n, n) state that the model reaches on average from its initial state."""
        return hermitian.from_coordinates(self._stationary_coordinates())

    def to_qasm(self, n_steps: int, *, inputs: Inputs = None) -> str:
        """The circuit that emits this model's symbols, as OpenQASM 3 text. It needs Qiskit.

        With b = ceil(log2 s), the symbol of step t is in bits t b to t b + b - 1 of the one
        classical register, lowest first.

        Args:
            n_steps: The number of symbols per shot.
            inputs: (n_steps,), for a model with inputs.
        """
        n_steps = whole_number("n_steps", n_steps)
        settings = None
        if inputs is not None or self.input_scheme:
            settings = self._one_sequence(self._as_symbols(np.zeros(n_steps, int)), inputs).inputs
        return to_qasm(self.kraus, self.initial_state, n_steps, settings)

    def save_matlab(self, path: PathLike) -> None:
        """Write a MATLAB file in the layout of the paper's authors: an s x w cell array."""
        variables = kraus_variables(self.kraus, self.initial_state)
        write_matlab(path, variables, self.alphabet, self.input_labels)

    def to_qutip(self) -> list[Any]:
        """For each symbol, its Kraus operators as `qutip.Qobj`; one such list per input, if any."""
        import qutip

        dims = [list(self.dims or [self.n_states])] * 2

        def nested(array: np.ndarray) -> Any:
            is_matrix = array.ndim == 2
            return qutip.Qobj(np.array(array), dims) if is_matrix else list(map(nested, array))

        return nested(self.kraus)

    @classmethod
    def from_qutip(
        cls,
        operators: Iterable[Any],
        initial_state: Any = None,
        *,
        alphabet: Iterable[object] | None = None,
        inputs: checks.InputNames = None,
    ) -> "HQMM":
        """Build a model from QuTiP objects, and keep their `dims`.

        Args:
            operators: For each symbol, a Kraus operator, a list of them, or a completely positive
                superoperator. Symbols with fewer operators than others are padded with zeros.
                A model with inputs has one such list per input, as from `to_qutip`.
            initial_state: A ket or a density matrix.
            alphabet: A label for each symbol.
            inputs: A label for each input, or `"position"`. Without it, `operators` are taken to
                have inputs only if they are lists of lists of lists.
        """
        if getattr(initial_state, "isket", False):
            initial_state = initial_state.to("dense").proj()  # a sparse one loses small entries
        kraus, dims = kraus_from_qutip(operators, initial_state, inputs is not None)
        return cls(kraus, initial_state, alphabet=alphabet, inputs=inputs, dims=dims)


def _density_matrix(state: Any, n_states: int) -> np.ndarray:
    shape = (n_states, n_states)
    given = np.eye(n_states) / n_states if state is None else dense(state)
    matrix = checks.as_numbers("initial_state", given, complex, 2, str(shape))
    if matrix.shape != shape:
        raise ValueError(f"initial_state must have shape {shape}, got {matrix.shape}")
    if (error := np.abs(matrix - matrix.conj().T).max()) > TOLERANCE:
        raise ValueError(f"initial_state is not Hermitian: it is {error:.3g} from its adjoint")
    if abs((trace := matrix.trace().real) - 1) > TOLERANCE:
        raise ValueError(f"initial_state has trace {trace:.8g}, not 1")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -TOLERANCE:
        raise ValueError(f"initial_state is not positive: it has the eigenvalue {lowest:.6g}")
    if max(error, abs(trace - 1), -lowest) <= ROUNDING:
        return matrix
    weights, vectors = np.linalg.eigh((matrix + matrix.conj().T) / 2)
    weights = weights.clip(min=0)
    return checks.read_only(vectors * (weights / weights.sum()) @ vectors.conj().T)
