"""Complete Kraus sets from unconstrained matrices: kappa = Z (Z'Z)^(-1/2).

kappa stacks all the operators into one (s w n, n) matrix, and ' is the conjugate transpose.
"""

import numpy as np


class Isometry:
    """The nearest complete set to `free` (s, w, n, n), with the chain rule back to `free`."""

    def __init__(self, free: np.ndarray) -> None:
        self._stacked = free.reshape(-1, free.shape[-1])
        values, self._basis = np.linalg.eigh(self._stacked.conj().T @ self._stacked)
        self._roots = np.sqrt(np.maximum(values, 1e-30))
        self._inverse_root = (self._basis / self._roots) @ self._basis.conj().T
        self.kraus = (self._stacked @ self._inverse_root).reshape(free.shape)

    def pull_back(self, by_kraus: np.ndarray) -> np.ndarray:
        basis, roots = self._basis, self._roots
        gradient = by_kraus.reshape(self._stacked.shape)
        inner = basis.conj().T @ (self._stacked.conj().T @ gradient) @ basis
        # Divided differences of x^(-1/2) between the eigenvalues of Z'Z.
        slopes = -1 / (np.outer(roots, roots) * (roots[:, None] + roots))
        correction = basis @ (slopes * (inner + inner.conj().T)) @ basis.conj().T
        return (gradient @ self._inverse_root + self._stacked @ correction).reshape(by_kraus.shape)


def completed(free: np.ndarray) -> np.ndarray:
    """As `Isometry(free).kraus`, but complete to rounding error even where Z'Z is singular."""
    left, _, right = np.linalg.svd(free.reshape(-1, free.shape[-1]), full_matrices=False)
    return (left @ right).reshape(free.shape)


def gaussian(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Complex noise whose stacked columns have about unit length."""
    noise = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    return noise / np.sqrt(2 * noise.size / shape[-1])
