"""A density matrix as n^2 real numbers, and Kraus operators as real matrices that act on them.

The coordinates of rho are the entries of Re(rho) + Im(rho), row by row. One part is symmetric and
the other antisymmetric, so nothing is lost, and the dot product is tr(rho sigma).

`forms` has the last two functions compiled too, since these would make a qubit's gradient half as
slow again. These need no compiler, and keep single precision.
"""

import math

import numpy as np


def to_coordinates(hermitian: np.ndarray) -> np.ndarray:
    """(..., n, n) complex to (..., n^2) real."""
    return (hermitian.real + hermitian.imag).reshape(*hermitian.shape[:-2], -1)


def from_coordinates(coordinates: np.ndarray) -> np.ndarray:
    """(..., n^2) real to (..., n, n) complex."""
    n = math.isqrt(coordinates.shape[-1])
    half = (0.5 + 0.5j) * coordinates.reshape(*coordinates.shape[:-1], n, n)
    return half + half.conj().swapaxes(-1, -2)


def as_real(matrices: np.ndarray) -> np.ndarray:
    """(..., n, n) complex to (..., 2n, 2n) real: x + iy acts on (Re, Im) as [[x, -y], [y, x]]."""
    top = np.concatenate([matrices.real, -matrices.imag], axis=-1)
    bottom = np.concatenate([matrices.imag, matrices.real], axis=-1)
    return np.concatenate([top, bottom], axis=-2)


def real_operators(kraus: np.ndarray) -> np.ndarray:
    """The (s, n^2, n^2) matrices of rho -> sum_w K rho K', from `kraus` (s, w, n, n)."""
    s, w, n, _ = kraus.shape
    flat = kraus.reshape(s, w, n * n)
    choi = (flat.swapaxes(1, 2) @ flat.conj()).reshape(s, n, n, n, n)  # K_ik conj(K_jl)
    operators = choi.real.transpose(0, 1, 3, 2, 4) + choi.imag.transpose(0, 1, 3, 4, 2)
    return operators.reshape(s, n * n, n * n)


def kraus_gradient(kraus: np.ndarray, grad_operators: np.ndarray) -> np.ndarray:
    """From derivatives by `real_operators` (s, n^2, n^2) to d/dRe + 1j d/dIm of `kraus`."""
    s, w, n, _ = kraus.shape
    parts = grad_operators.reshape(s, n, n, n, n)
    grad_choi = parts.transpose(0, 1, 3, 2, 4) + 1j * parts.transpose(0, 1, 4, 2, 3)
    grad_choi = grad_choi.reshape(s, n * n, n * n)
    symmetrised = grad_choi.swapaxes(1, 2) + grad_choi.conj()
    return (kraus.reshape(s, w, n * n) @ symmetrised).reshape(kraus.shape)
