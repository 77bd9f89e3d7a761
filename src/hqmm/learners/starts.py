"""Starting points for the HQMM learners."""

import numpy as np

from hqmm.kernels.forms import Operators
from hqmm.learners.isometry import completed, gaussian


def random_start(sizes: tuple[int, int, int], rng: np.random.Generator) -> Operators:
    """Haar-random operators, and the maximally mixed state."""
    n, s, w = sizes
    return Operators(completed(gaussian((s, w, n, n), rng)), np.eye(n, dtype=complex) / n)


def resized(
    model: Operators, sizes: tuple[int, int, int], noise: float, rng: np.random.Generator
) -> Operators:
    """`model` with more states, or more or fewer operators a symbol, as near as can be.

    New entries get `noise`, since zeros would have no gradient. A new state is left at once.
    """
    n, s, w = sizes
    old = principal_operators(model.matrices)[:, :w]
    _, old_w, old_n, _ = old.shape
    free = noise * gaussian((s, w, n, n), rng)
    free[:, :old_w, :old_n, :old_n] = old
    free[:, :old_w, :old_n, old_n:] = gaussian((s, old_w, old_n, n), rng)[..., old_n:]
    initial = np.eye(n, dtype=complex) / n
    initial[:old_n, :old_n] = model.initial * old_n / n
    return Operators(completed(free), initial)


def principal_operators(kraus: np.ndarray) -> np.ndarray:
    """The same model, with each symbol's operators orthogonal and the largest first."""
    s, w, n, _ = kraus.shape
    _, singular, right = np.linalg.svd(kraus.reshape(s, w, n * n), full_matrices=False)
    return (singular[..., None] * right).reshape(s, -1, n, n)
