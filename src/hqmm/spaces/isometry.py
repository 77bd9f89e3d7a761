"""The complex Stiefel manifold: matrices V with V'V = I, where ' is the conjugate transpose.

A complete set of Kraus operators, stacked into one (s w n, n) matrix, is such an isometry. Every
function here takes a stack of matrices, one per input.
"""

import numpy as np


def adjoint(matrices: np.ndarray) -> np.ndarray:
    """The conjugate transpose of each matrix."""
    return matrices.conj().swapaxes(-1, -2)


class Isometry:
    """V = Z (Z'Z)^(-1/2), the isometry nearest to `free`, with the chain rule back to Z."""

    def __init__(self, free: np.ndarray) -> None:
        self._free, self._free_adjoint = free, adjoint(free)
        values, self._basis = np.linalg.eigh(self._free_adjoint @ free)
        self._roots = np.sqrt(np.maximum(values, 1e-30))[:, None]
        self._inverse_basis = adjoint(self._basis)
        self._inverse_root = (self._basis / self._roots) @ self._inverse_basis
        self.matrix = free @ self._inverse_root

    def pull_back(self, grad_matrix: np.ndarray) -> np.ndarray:
        """From d/dRe + 1j d/dIm by V to that by Z."""
        gradient = grad_matrix.reshape(self._free.shape)
        inner = self._inverse_basis @ (self._free_adjoint @ gradient) @ self._basis
        rows, columns = self._roots.swapaxes(1, 2), self._roots
        # Divided differences of x^(-1/2) between the eigenvalues of Z'Z.
        inner = (inner + adjoint(inner)) / (rows * columns * (rows + columns))
        return gradient @ self._inverse_root - self._free @ (
            self._basis @ inner @ self._inverse_basis
        )


def completed(free: np.ndarray) -> np.ndarray:
    """As `Isometry(free).matrix`, but exact to rounding error even where Z'Z is singular."""
    left, _, right = np.linalg.svd(free, full_matrices=False)
    return left @ right


def gaussian(shape: tuple[int, int, int, int], rng: np.random.Generator) -> np.ndarray:
    """Complex noise (rows, w, n, n), for which each row's sum of K'K is the identity on average."""
    noise = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    return noise / np.sqrt(2 * shape[1] * shape[2])
