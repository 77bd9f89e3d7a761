"""The hidden quantum Markov model."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike
from hqmm.dynamics.stationary import real_form
from hqmm.export.matlab import kraus_variables, write_matlab
from hqmm.export.qasm import to_qasm
from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.limits import MAX_MODEL_ENTRIES, check_hqmm_size, whole_number
from hqmm.models import checks
from hqmm.models.base import Model
from hqmm.models.checks import TOLERANCE
from hqmm.models.family import Size, Traits, count_linear_parameters
from hqmm.models.isometry import Isometry, adjoint, completed, gaussian
from hqmm.models.levels import draw_levels, oscillating_lines
from hqmm.models.operator_form import OperatorForm
from hqmm.models.qutip_objects import dense, kraus_from_qutip
from hqmm.models.space import Hints, Parameters, ParameterSpace, Point
from hqmm.records import Inputs, Sequences

_COUPLING = 0.3  # of a new level, relative to that of a slow start
_KET_FROM_LENGTH = 300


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
            errors = np.abs(adjoint(stacked) @ stacked - np.eye(n)).max(axis=(1, 2))
        if not errors.max() <= TOLERANCE:
            which = f" of input {errors.argmax()}" if leading else ""
            raise ValueError(
                f"the Kraus operators{which} are not complete: the sum of K'K is "
                f"{errors.max():.3g} from the identity, and at most {TOLERANCE:g} is allowed"
            )
        self.initial_state = _density_matrix(initial_state, n)
        self.alphabet = checks.as_alphabet(alphabet, self.n_symbols)
        if dims is not None:
            parts = tuple(whole_number("each of dims", part) for part in dims)
            if math.prod(parts) != n:
                raise ValueError(f"dims must multiply to the {n} states, got {list(parts)}")
            self.dims = parts if len(parts) > 1 else None

    def __repr__(self) -> str:
        sizes = {"n_states": self.n_states, "n_symbols": self.n_symbols, "n_kraus": self.n_kraus}
        return self._describe(**sizes)

    @property
    def size(self) -> Size:
        return Size(self.n_states, self.n_symbols, self.n_kraus, self.input_scheme)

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
        return float(total.sum()), result.by_matrices.reshape(self.kraus.shape)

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
            settings = self._one_sequence(np.zeros(n_steps, np.uint8), inputs).inputs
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
    ) -> "HQMM":
        """Build a model from QuTiP objects, and keep their `dims`.

        Args:
            operators: For each symbol, a Kraus operator, a list of them, or a completely positive
                superoperator. Symbols with fewer operators than others are padded with zeros.
            initial_state: A ket or a density matrix.
            alphabet: A label for each symbol.
        """
        if getattr(initial_state, "isket", False):
            initial_state = initial_state.proj()
        kraus, dims = kraus_from_qutip(operators, initial_state)
        return cls(kraus, initial_state, alphabet=alphabet, dims=dims)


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
    return matrix


def random_start(space: "KrausSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """Random operators that emit each symbol about as often as the data does."""
    return space.nearest(
        np.sqrt(hints.frequencies).reshape(-1, 1, 1, 1) * gaussian(space.shape, rng)
    )


def slow_start(space: "KrausSpace", hints: Hints, rng: np.random.Generator) -> Parameters:
    """A weakly measured system, which forgets over the time scale and oscillates at the lines.

    A common symbol hardly disturbs the state, and a symbol as rare as the time scale is a jump.
    """
    n, frequencies = space.size.n_states, hints.frequencies.reshape(-1, 1, 1, 1)
    levels = draw_levels(n, hints, rng)
    free = np.sqrt(np.minimum(frequencies, 1 / hints.time_scale)) * gaussian(space.shape, rng)
    # The part that all symbols share would act as a Hamiltonian, and far too fast a one.
    amplitudes = np.sqrt(frequencies[:, 0]).reshape(space.size.n_tables, -1, 1, 1)
    shared = (amplitudes * free[:, 0].reshape(len(amplitudes), -1, n, n)).sum(1, keepdims=True)
    free[:, 0] += (amplitudes * (np.eye(n) - shared)).reshape(-1, n, n)
    return space.nearest(np.exp(1j * levels)[:, None] * free)


class KrausSpace(ParameterSpace[HQMM]):
    """HQMMs, with the operator table as their matrices.

    Each input's operators, stacked, are a point on the complex Stiefel manifold, and any matrix Z
    stands for the nearest such point. Any matrix R stands for the state R R' / tr(R R').
    """

    model_class = HQMM
    starts = (random_start, slow_start)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The shape of `Parameters.matrices`."""
        n, s, w, _ = self.size
        return self.size.n_tables * s, w or 1, n, n

    @classmethod
    def checked_size(cls, size: Size) -> Size:
        w = whole_number("n_kraus", size.n_kraus)
        check_hqmm_size(size.n_states, size.n_symbols, w, size.n_tables)
        return size._replace(n_states=int(size.n_states), n_kraus=w)

    def blank(self) -> Parameters:
        rows, w, n, _ = self.shape
        identities = np.tile(np.eye(n, dtype=complex), (rows, w, 1, 1))
        return Parameters(identities / np.sqrt(self.size.n_symbols * w), identities[0, 0] / n)

    def with_states(self, n_states: int) -> ParameterSpace:
        """A Kraus rank above n^2 adds nothing."""
        rank = min(self.shape[1], n_states**2)
        return self.with_size(self.size._replace(n_states=n_states, n_kraus=rank))

    def nearest(self, free: np.ndarray, initial: np.ndarray | None = None) -> Parameters:
        """The complete operators nearest to `free`, by default with the maximally mixed state."""
        n = self.size.n_states
        kraus = completed(free.reshape(self.size.n_tables, -1, n)).reshape(self.shape)
        return Parameters(kraus, np.eye(n, dtype=complex) / n if initial is None else initial)

    def to_vector(self, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        values, basis = np.linalg.eigh(parameters.initial)
        root = basis * np.sqrt(np.maximum(values, 1e-6))
        return parameters.matrices.reshape(self.size.n_tables, -1).view(float), root.ravel().view(
            float
        )

    def from_vector(self, matrices: np.ndarray, initial: np.ndarray) -> Point:
        n = self.size.n_states
        isometry = Isometry(matrices.view(complex).reshape(len(matrices), -1, n))
        root, norm = initial.view(complex).reshape(n, n), initial @ initial
        state = root @ root.conj().T / norm

        def pull_back(by_table: Gradient) -> np.ndarray:
            by_free = isometry.pull_back(by_table.by_matrices).ravel()
            if not self.learns_start:
                return by_free.view(float)
            by_root = by_table.by_initial @ root / norm + np.linalg.inv(root).conj().T / n
            by_root -= np.vdot(root, by_root).real / norm * root
            return np.concatenate([by_free, 2 * by_root.ravel()]).view(float)

        log_prior = np.linalg.slogdet(n * state)[1] / n if self.learns_start else 0.0
        return Point(Parameters(isometry.matrix.reshape(self.shape), state), log_prior, pull_back)

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        amplitudes = np.sqrt(frequencies).astype(complex).reshape(-1, 1, 1, 1)
        return Parameters(amplitudes, np.ones((1, 1), dtype=complex))

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """Surplus Kraus operators are cut by SVD. A new state is mostly left at once."""
        n, n_tables = self.size.n_states, self.size.n_tables
        old = _principal_operators(parameters.matrices)[:, : self.shape[1]]
        old_w, old_n = old.shape[1:3]
        amplitudes = np.linalg.norm(old.reshape(len(old), -1, 1, 1), axis=1, keepdims=True)
        amplitudes /= np.sqrt(old_n)
        free = noise * amplitudes * gaussian(self.shape, rng)
        free[:, :old_w, :old_n, :old_n] = old
        kept = completed(free.reshape(n_tables, -1, n)[..., :old_n])
        exits = ((amplitudes + 0.01) * gaussian(self.shape, rng))[..., old_n:]
        exits[:, :, old_n:] *= noise or 1.0
        exits = exits.reshape(n_tables, kept.shape[1], -1)
        exits = exits - kept @ (adjoint(kept) @ exits)
        share = self._spread_share(noise)
        initial = share * np.eye(n, dtype=complex) / n
        initial[:old_n, :old_n] += (1 - share) * parameters.initial
        return self.nearest(np.concatenate([kept, exits], axis=2), initial)

    def smoothed(self, parameters: Parameters, floor: float) -> Parameters:
        """Raise the eigenvalues of each symbol's sum of K'K, which are its probabilities."""
        by_symbol = parameters.matrices.reshape(self.shape[0], -1, self.size.n_states)
        left, singular, right = np.linalg.svd(by_symbol, full_matrices=False)
        raised = left * np.maximum(singular, np.sqrt(floor))[:, None] @ right
        return self.nearest(raised, parameters.initial)

    def to_model(self, parameters: Parameters) -> HQMM:
        kraus = parameters.matrices.reshape(self.size.n_tables, -1, *self.shape[1:])
        return HQMM(self._by_input(kraus), parameters.initial, inputs=self.size.inputs)

    def from_model(self, model: Model) -> Parameters:
        return Parameters(*(model.to_hqmm() if hasattr(model, "to_hqmm") else model).table())

    def extensions(
        self, smaller: Parameters, residual_hints: Callable[[Operators], Hints | None]
    ) -> list[Callable[[np.random.Generator], Parameters]]:
        """A new energy level above or below each old one, and weakly coupled to the old ones."""
        old, (s, w, n, _) = _principal_operators(smaller.matrices), self.shape
        if self.size.inputs or old.shape[-1] != n - 1:
            return []
        if (hints := residual_hints(Operators(*smaller))) is None:
            return []
        shares = hints.frequencies.ravel()

        def extended(level: np.ndarray, gap: float, rng: np.random.Generator) -> Parameters:
            coupling = _COUPLING * np.sqrt(np.minimum(shares, 1 / hints.time_scale))
            free = coupling.reshape(s, 1, 1, 1) * gaussian(self.shape, rng)
            free[:, : old.shape[1], :-1, :-1] = old[:, :w]
            phases = np.angle(level.conj() @ old[:, 0] @ level) + gap
            free[:, 0, -1, -1] = np.sqrt(shares) * np.exp(1j * phases)
            return self.nearest(free)

        levels, line = (
            np.linalg.eig(old[shares.argmax(), 0])[1].T,
            [*oscillating_lines(hints), 0.0][0],
        )
        return [partial(extended, level, gap) for level in levels for gap in (line, -line)]

    def widened(self) -> "KrausSpace | None":
        """One more Kraus operator per symbol. With n of them, every classical model is included."""
        rows, w, n, _ = self.shape
        if w >= n or rows * (w + 1) * n * n > MAX_MODEL_ENTRIES:
            return None
        return KrausSpace(self.size._replace(n_kraus=w + 1), self.learns_start)

    def for_search(self, mean_length: float, has_gaps: bool) -> "KrausSpace":
        is_pure = self.size.n_kraus == 1 and not has_gaps and not self.size.by_position
        is_quicker = is_pure and mean_length >= _KET_FROM_LENGTH
        return KetSpace(self.size, learns_start=False) if is_quicker else self


class KetSpace(KrausSpace):
    """With one Kraus operator per symbol a pure state stays pure, and a step costs n^2, not n^3.

    So the first basis state stands in for the initial state. Long sequences forget the difference.
    """

    def table(self, parameters: Parameters) -> Operators:
        return Operators(parameters.matrices, np.eye(1, self.size.n_states, dtype=complex)[0])


def _principal_operators(kraus: np.ndarray) -> np.ndarray:
    """The same model, with each symbol's operators orthogonal and the largest first."""
    rows, w, n, _ = kraus.shape
    _, singular, right = np.linalg.svd(kraus.reshape(rows, w, n * n), full_matrices=False)
    return (singular[..., None] * right).reshape(rows, -1, n, n)
