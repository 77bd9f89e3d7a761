"""The space of HQMMs of one size, and its starts."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.limits import MAX_MODEL_ENTRIES, check_hqmm_size, whole_number
from hqmm.models.base import Model
from hqmm.models.family import Size
from hqmm.models.quantum import HQMM
from hqmm.spaces.isometry import Isometry, adjoint, completed, gaussian
from hqmm.spaces.levels import draw_levels, oscillating_lines
from hqmm.spaces.parametrisation import Point
from hqmm.spaces.space import Hints, Parameters, ParameterSpace, Starts

_COUPLING = 0.3  # of a new level, relative to that of a slow start
_KET_FROM_LENGTH = 300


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
    starts: ClassVar[Starts] = (random_start, slow_start)

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The shape of `Parameters.matrices`."""
        n, s, w, _ = self.size
        return self.size.n_tables * s, w or 1, n, n

    @property
    def n_matrix_coordinates(self) -> int:
        return 2 * super().n_matrix_coordinates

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

    def to_vector(self, parameters: Parameters) -> np.ndarray:
        values, basis = np.linalg.eigh(parameters.initial)
        root = basis * np.sqrt(np.maximum(values, 1e-6))
        return np.concatenate([parameters.matrices.ravel(), root.ravel()]).view(float)

    def at(self, vector: np.ndarray) -> Point:
        n, entries = self.size.n_states, vector.view(complex)
        isometry = Isometry(entries[: -n * n].reshape(self.size.n_tables, -1, n))
        root = entries[-n * n :].reshape(n, n)
        norm = np.vdot(root, root).real
        parameters = Parameters(isometry.matrix.reshape(self.shape), root @ adjoint(root) / norm)

        def pull_back(grad_table: Gradient) -> np.ndarray:
            grad_root = np.zeros_like(root)
            if self.learns_start:
                grad_root = grad_table.grad_initial @ root / norm + adjoint(np.linalg.inv(root)) / n
                grad_root -= np.vdot(root, grad_root).real / norm * root
            grad_free = isometry.pull_back(grad_table.grad_matrices)
            return np.concatenate([grad_free.ravel(), 2 * grad_root.ravel()]).view(float)

        log_prior = np.linalg.slogdet(n * parameters.initial)[1] / n if self.learns_start else 0.0
        return Point(parameters, self.table(parameters), pull_back, log_prior)

    def memoryless(self, frequencies: np.ndarray) -> Parameters:
        amplitudes = np.sqrt(frequencies).astype(complex).reshape(-1, 1, 1, 1)
        return Parameters(amplitudes, np.ones((1, 1), dtype=complex))

    def resized(self, parameters: Parameters, noise: float, rng: np.random.Generator) -> Parameters:
        """Surplus Kraus operators are cut by SVD. A new state is mostly left at once."""
        n, n_tables = self.size.n_states, self.size.n_tables
        old = principal_operators(parameters.matrices)[:, : self.shape[1]]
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
        old, (s, w, n, _) = principal_operators(smaller.matrices), self.shape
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


def principal_operators(kraus: np.ndarray) -> np.ndarray:
    """The same model, with each symbol's operators orthogonal and the largest first."""
    rows, w, n, _ = kraus.shape
    _, singular, right = np.linalg.svd(kraus.reshape(rows, w, n * n), full_matrices=False)
    return (singular[..., None] * right).reshape(rows, -1, n, n)
