"""The forms in which the loops can hold a model, and the conversions to and from them."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.algebra import Layout
from hqmm.kernels.buffers import aligned_zeros, kept
from hqmm.kernels.jit import inner
from hqmm.kernels.lanes import LANES, Pointer, add_scaled, at, padded, set_zero, transpose
from hqmm.kernels.products import Loop, add_transposed_product, for_widths, matrix_product
from hqmm.kernels.values import AnyOperators, SignedOperators

_MAX_WAIT_DOUBLES = 2**25


class Form(ABC):
    """A way to store the operators and states of models with n states and Kraus rank w.

    Arrays called `stored` are flat and padded, as `layout` says.
    """

    layout: Layout
    cancels = True  # terms of both signs, so that a zero probability comes out as rounding error

    def __init__(self, n: int, w: int) -> None:
        self.n, self.w = n, w

    @abstractmethod
    def operators_in(self, stored: np.ndarray) -> np.ndarray:
        """The view of stored operators that the next two methods take."""

    @abstractmethod
    def write_operators(self, matrices: np.ndarray, view: np.ndarray) -> None:
        """Store the model's matrices."""

    @abstractmethod
    def pull_back(self, matrices: np.ndarray, view: np.ndarray) -> np.ndarray:
        """From derivatives by the stored operators to those by `matrices`, as d/dRe + i d/dIm."""

    @abstractmethod
    def states_in(self, stored: np.ndarray) -> np.ndarray:
        """The view of stored states (..., state_size) that the next two methods take."""

    def write_states(self, states: np.ndarray, view: np.ndarray) -> None:
        view[...] = states

    def read_states(self, view: np.ndarray) -> np.ndarray:
        return view.copy()

    def trace(self) -> np.ndarray:
        """What a state is multiplied by to give its total probability, if that is linear."""
        return np.eye(self.n)


def _row_layout(dimension: int, power: int = 1) -> Layout:
    width = padded(dimension)
    return Layout(dimension, width, width, width * width, power, power)


class RealForm(Form):
    """A classical model: n x n matrices on a distribution."""

    cancels = False

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)
        self.layout = _row_layout(n)

    def operators_in(self, stored: np.ndarray) -> np.ndarray:
        width = self.layout.width
        return stored.reshape(-1, width, width)[:, : self.n, : self.n].swapaxes(1, 2)

    def write_operators(self, matrices: np.ndarray, view: np.ndarray) -> None:
        view[...] = matrices

    def pull_back(self, matrices: np.ndarray, view: np.ndarray) -> np.ndarray:
        return view.copy()

    def states_in(self, stored: np.ndarray) -> np.ndarray:
        return stored[..., : self.n]

    def trace(self) -> np.ndarray:
        return np.ones(self.n)


class SignedForm(RealForm):
    """Real matrices of any sign. The model's readout takes the place of the trace."""

    cancels = True


class _ComplexForm(Form):
    """Each Kraus operator K as a real 2n x 2n matrix, whose rows are those of K.T and i K.T."""

    def operators_in(self, stored: np.ndarray) -> np.ndarray:
        half = self.layout.width // 2
        pairs = stored.view(complex).reshape(-1, self.w, half, 2, half)
        return pairs[:, :, : self.n, :, : self.n].transpose(3, 0, 1, 4, 2)

    def write_operators(self, matrices: np.ndarray, view: np.ndarray) -> None:
        view[0] = matrices
        view[1] = 1j * matrices

    def pull_back(self, matrices: np.ndarray, view: np.ndarray) -> np.ndarray:
        grad_matrices = view[1].copy()
        grad_matrices *= -1j
        grad_matrices += view[0]
        return grad_matrices


class KetForm(_ComplexForm):
    """One Kraus operator per symbol, on a pure state. A step costs 4 n^2."""

    def __init__(self, n: int) -> None:
        super().__init__(n, 1)
        self.layout = _row_layout(2 * n, power=2)

    def states_in(self, stored: np.ndarray) -> np.ndarray:
        return stored.view(complex)[..., : self.n]

    def trace(self) -> np.ndarray:
        return np.zeros(self.n)


class KrausForm(_ComplexForm):
    """Kraus operators on both sides of a density matrix. A step costs 8 w n^3."""

    def __init__(self, n: int, w: int) -> None:
        super().__init__(n, w)
        width = padded(2 * n)
        self.layout = Layout(2 * n, width, padded(n) * width, w * width * width, 1, 2)

    def pull_back(self, matrices: np.ndarray, view: np.ndarray) -> np.ndarray:
        return 2 * super().pull_back(matrices, view)  # the two sides of the state add the same

    def states_in(self, stored: np.ndarray) -> np.ndarray:
        rows = stored.view(complex).reshape(*stored.shape[:-1], -1, self.layout.width // 2)
        return rows[..., : self.n, : self.n].swapaxes(-1, -2)


class SuperoperatorForm(Form):
    """One real n^2 x n^2 matrix per symbol, on the coordinates of `hermitian`. A step costs n^4."""

    def __init__(self, n: int, w: int) -> None:
        super().__init__(n, w)
        self.layout = _row_layout(n * n)
        self._scratch_size = (3 * padded(2 * w) + 3 * self.layout.width) * self.layout.width

    @cached_property
    def _sources(self) -> np.ndarray:
        """For each stored entry, the two entries of the Choi matrix whose sum it is."""
        n, width = self.n, self.layout.width
        k, m, i, j = np.indices((n,) * 4).reshape(4, -1)  # from rho[k, m] to rho[i, j]
        target = (k * n + m) * width + i * n + j
        real, imaginary = (i * n + k) * width + j * n + m, (i * n + m) * width + j * n + k
        return np.column_stack([target, real, imaginary]).astype(np.uint32, order="C")

    def operators_in(self, stored: np.ndarray) -> np.ndarray:
        return stored

    def write_operators(self, matrices: np.ndarray, view: np.ndarray) -> None:
        kraus, scratch = matrices.astype(complex, "C"), kept(aligned_zeros, self._scratch_size)
        width = self.layout.width
        _write_superoperators(width)(kraus, view, self._sources, width, scratch)

    def pull_back(self, matrices: np.ndarray, view: np.ndarray) -> np.ndarray:
        kraus, scratch = matrices.astype(complex, "C"), kept(aligned_zeros, self._scratch_size)
        width = self.layout.width
        _replace_by_derivatives(width)(kraus, view, self._sources, width, scratch)
        return kraus

    def states_in(self, stored: np.ndarray) -> np.ndarray:
        return stored[..., : self.n**2]

    def write_states(self, states: np.ndarray, view: np.ndarray) -> None:
        view[...] = hermitian.to_coordinates(states)

    def read_states(self, view: np.ndarray) -> np.ndarray:
        return hermitian.from_coordinates(view)


def forms_for(model: AnyOperators) -> tuple[Form, ...]:
    """The forms open to a model. Models of one kind and size get the same objects."""
    return _forms(model.matrices.shape, model.initial.ndim, isinstance(model, SignedOperators))


def form_for_waits(forms: tuple[Form, ...], n_words: int) -> Form:
    """The form with one real matrix per index, since only those can be squared."""
    form = forms[0]
    if isinstance(form, KetForm):
        raise ValueError("data with waits needs a density matrix, not a ket")
    if n_words * form.layout.operator_size > _MAX_WAIT_DOUBLES:
        raise ValueError(
            f"a model of {form.n} states is too large for these event times: it needs {n_words} "
            f"real matrices of {form.layout.dimension:,} rows; use fewer states or a longer tick"
        )
    return form


@lru_cache(maxsize=256)
def _forms(shape: tuple[int, ...], state_axes: int, signed: bool) -> tuple[Form, ...]:
    n = shape[-1]
    if signed and len(shape) != 3:
        raise ValueError(f"signed matrices must have the shape (rows, d, d), got {shape}")
    if len(shape) == 3:
        return (SignedForm(n) if signed else RealForm(n),)
    if state_axes == 2:
        return SuperoperatorForm(n, shape[1]), KrausForm(n, shape[1])
    if shape[1] != 1:
        raise ValueError(f"a ket needs one Kraus operator per symbol, not {shape[1]}")
    return (KetForm(n),)


@inner
def _split(out: Pointer, kraus: Pointer, w: int, dimension: int, width: int) -> None:
    """Write rows Re K, Im K for each flattened K, and after their padding rows Im K, -Re K."""
    block = (2 * w + LANES - 1) // LANES * LANES * width
    set_zero(out, 2 * block)
    for term in range(w):
        row = at(out, 2 * term * width)
        for entry in range(dimension):
            value = kraus[term * dimension + entry]
            row[entry], row[width + entry] = value.real, value.imag
            row[block + entry], row[block + width + entry] = value.imag, -value.real


@for_widths(LANES)
def _write_superoperators(constant: int) -> Loop:
    def loop(
        kraus: np.ndarray, stored: np.ndarray, sources: np.ndarray, given: int, scratch: np.ndarray
    ) -> None:
        """`hermitian.real_operators`, transposed and padded."""
        n_rows, w, n, _ = kraus.shape
        width = constant if constant else given
        block, size = (2 * w + LANES - 1) // LANES * LANES * width, width * width
        parts, real, imaginary = (
            at(scratch, 0),
            at(scratch, 3 * block),
            at(scratch, 3 * block + size),
        )
        for row in range(n_rows):
            _split(parts, at(kraus, row * w * n * n), w, n * n, width)
            set_zero(real, 2 * size)
            add_transposed_product(real, parts, parts, width, 2 * w)
            add_transposed_product(imaginary, at(parts, block), parts, width, 2 * w)
            out = at(stored, row * size)
            for entry in range(len(sources)):
                source = at(sources, 3 * entry)
                out[source[0]] = real[source[1]] + imaginary[source[2]]

    return loop


@for_widths(LANES)
def _replace_by_derivatives(constant: int) -> Loop:
    def loop(
        kraus: np.ndarray,
        grad_stored: np.ndarray,
        sources: np.ndarray,
        given: int,
        scratch: np.ndarray,
    ) -> None:
        """`hermitian.kraus_gradient`, from transposed and padded derivatives, in place."""
        n_rows, w, n, _ = kraus.shape
        width = constant if constant else given
        height, size = (2 * w + LANES - 1) // LANES * LANES, width * width
        parts, grad_parts = at(scratch, 0), at(scratch, 2 * height * width)
        real = at(scratch, 3 * height * width)
        imaginary, spare = at(real, size), at(real, 2 * size)
        set_zero(real, 2 * size)
        for row in range(n_rows):
            operators, grad_row = at(kraus, row * w * n * n), at(grad_stored, row * size)
            _split(parts, operators, w, n * n, width)
            for entry in range(len(sources)):
                source = at(sources, 3 * entry)
                real[source[1]] = imaginary[source[2]] = grad_row[source[0]]
            transpose(spare, real, width)
            add_scaled(real, spare, 1.0, size)
            transpose(spare, imaginary, width)
            add_scaled(imaginary, spare, -1.0, size)
            matrix_product(grad_parts, parts, real, height, width, n * n, False)
            matrix_product(
                grad_parts, at(parts, height * width), imaginary, height, width, n * n, True
            )
            for term in range(w):
                grad_term = at(grad_parts, 2 * term * width)
                for entry in range(n * n):
                    operators[term * n * n + entry] = complex(
                        grad_term[entry], grad_term[width + entry]
                    )

    return loop
