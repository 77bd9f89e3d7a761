"""Pack a model's arrays into the padded tables that the loops read, and unpack their results."""

from typing import NamedTuple

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.algebra import Layout

REAL, KET = 0, -1

_ROUNDING = 1e-14
_SMALLEST = 1e-305  # its reciprocal is still finite


class Operators(NamedTuple):
    """A model as arrays: real (s, n, n) with a state (n,), or Kraus (s, w, n, n) with (n, n).

    With w = 1 the state may be a ket (n,), which is several times cheaper to score.
    """

    matrices: np.ndarray
    initial: np.ndarray

    @property
    def sizes(self) -> tuple[int, int, int]:
        """(n, s, w), with `REAL` or `KET` in place of w for those two kinds."""
        shape = self.matrices.shape
        if len(shape) == 3:
            return shape[-1], shape[0], REAL
        return shape[-1], shape[0], KET if self.initial.ndim == 1 else shape[1]

    def effects(self) -> np.ndarray:
        """For each symbol, what a state is multiplied by to give its probability."""
        if self.matrices.ndim == 3:
            return self.matrices.sum(axis=1)
        stacked = self.matrices.reshape(len(self.matrices), -1, self.matrices.shape[-1])
        return stacked.conj().swapaxes(1, 2) @ stacked

    def floors(self) -> np.ndarray:
        """For each symbol, the probability that cannot be told from zero.

        Where terms of both signs cancel, an impossible symbol comes out as rounding error, not 0.
        """
        if self.matrices.ndim == 3 or all(
            not part.imag.any() and part.real.min() >= 0 for part in self
        ):
            return np.full(len(self.matrices), _SMALLEST)
        weights = (np.abs(self.matrices) ** 2).sum(axis=(1, 2, 3))
        return _ROUNDING * np.minimum(weights, 1.0) + _SMALLEST


def pack_operators(
    matrices: np.ndarray, layout: Layout, operators: np.ndarray, adjoints: np.ndarray
) -> None:
    """Write each symbol's operator and its adjoint into the first rows of the two tables."""
    n, s = layout.n, len(matrices)
    if layout.n_kraus:
        shape = (s, layout.n_kraus, 2, layout.rows, layout.width)
        _set_complex(adjoints[:s].reshape(shape), matrices)
        _set_complex(operators[:s].reshape(shape), matrices.conj().swapaxes(2, 3))
        return
    if layout.pure:
        real = hermitian.as_real(matrices[:, 0])
    else:
        real = hermitian.real_operators(matrices) if matrices.ndim == 4 else matrices
    adjoints[:s].reshape(s, layout.rows, layout.width)[:, :n, :n] = real
    operators[:s].reshape(s, layout.rows, layout.width)[:, :n, :n] = real.swapaxes(1, 2)


def unpack_gradient(by_symbol: np.ndarray, matrices: np.ndarray, layout: Layout) -> np.ndarray:
    """From derivatives by the packed operators to those by `matrices`."""
    n, s = layout.n, len(matrices)
    if layout.n_kraus:
        planes = by_symbol.reshape(s, layout.n_kraus, 2, layout.rows, layout.width)
        return np.ascontiguousarray(_get_complex(planes, n).conj().swapaxes(2, 3))
    real = by_symbol.reshape(s, layout.rows, layout.width)[:, :n, :n].swapaxes(1, 2)
    if layout.pure:
        rows = real[:, : n // 2] + 1j * real[:, n // 2 :]
        return (rows[..., : n // 2] - 1j * rows[..., n // 2 :])[:, None]
    return hermitian.kraus_gradient(matrices, real) if matrices.ndim == 4 else real.copy()


def pack_states(states: np.ndarray, layout: Layout, out: np.ndarray) -> None:
    """Write real vectors (..., n) or complex Hermitian matrices (..., n, n) into `out`."""
    if layout.n_kraus:
        _set_complex(out.reshape(*out.shape[:-1], 2, layout.rows, layout.width), states)
    elif layout.pure:
        out[: layout.n] = np.concatenate([states.real, states.imag])
    else:
        quantum = states.ndim > out.ndim
        out[..., : layout.n] = hermitian.to_coordinates(states) if quantum else states


def unpack_states(packed: np.ndarray, layout: Layout, quantum: bool) -> np.ndarray:
    if layout.n_kraus:
        planes = packed.reshape(*packed.shape[:-1], 2, layout.rows, layout.width)
        return _get_complex(planes, layout.n)
    vectors = packed[..., : layout.n]
    if layout.pure:
        return vectors[: layout.n // 2] + 1j * vectors[layout.n // 2 :]
    return hermitian.from_coordinates(vectors) if quantum else vectors.copy()


def _set_complex(planes: np.ndarray, matrices: np.ndarray) -> None:
    n = matrices.shape[-1]
    planes[..., 0, :n, :n] = matrices.real
    planes[..., 1, :n, :n] = matrices.imag


def _get_complex(planes: np.ndarray, n: int) -> np.ndarray:
    return planes[..., 0, :n, :n] + 1j * planes[..., 1, :n, :n]
