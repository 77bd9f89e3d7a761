"""Operators and channels of one or two qubits in the basis of Pauli matrices."""

import math
from functools import cache, reduce
from itertools import product

import numpy as np

from hqmm.kernels import hermitian

_SINGLE = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}


def pauli(word: str) -> np.ndarray:
    """The tensor product that a word such as "XZ" stands for."""
    return reduce(np.kron, (_SINGLE[letter] for letter in word))


def pauli_words(dimension: int) -> list[str]:
    """I, X, Y, Z for one qubit, and II, IX, ..., ZZ for two."""
    return list(map("".join, product(_SINGLE, repeat=dimension.bit_length() - 1)))


@cache
def pauli_basis(dimension: int) -> np.ndarray:
    """(d^2, d, d): the Pauli matrices, divided by sqrt(d) so that they are orthonormal."""
    return np.array([pauli(word) for word in pauli_words(dimension)]) / math.sqrt(dimension)


def components(operators: np.ndarray) -> np.ndarray:
    """From operators (..., d, d) to their complex coefficients (..., d^2) in `pauli_basis`."""
    return np.einsum("aij,...ji->...a", pauli_basis(operators.shape[-1]), operators)


def transfer_matrices(kraus: np.ndarray) -> np.ndarray:
    """From Kraus operators (G, w, d, d) to Pauli transfer matrices (G, d^2, d^2)."""
    change = hermitian.to_coordinates(pauli_basis(kraus.shape[-1]))
    return change @ hermitian.real_operators(kraus) @ change.T


def leading_kraus(transfer: np.ndarray) -> np.ndarray:
    """The largest Kraus operator (..., d, d) of each channel (..., d^2, d^2), up to a factor."""
    d = math.isqrt(transfer.shape[-1])
    flat = pauli_basis(d).reshape(d * d, -1)
    acting = (flat.T @ transfer @ flat.conj()).reshape(*transfer.shape[:-2], d, d, d, d)
    choi = acting.swapaxes(-2, -3).reshape(transfer.shape)
    return np.linalg.eigh(choi)[1][..., -1].reshape(*transfer.shape[:-2], d, d)
