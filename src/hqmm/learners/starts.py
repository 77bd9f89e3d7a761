"""Starting points for the HQMM learners."""

import numpy as np

from hqmm.kernels.forms import Operators
from hqmm.learners.isometry import completed, gaussian


def random_start(sizes: tuple[int, int, int], rng: np.random.Generator) -> Operators:
    """Haar-random operators, and the maximally mixed state."""
    n, s, w = sizes
    return Operators(completed(gaussian((s, w, n, n), rng)), np.eye(n, dtype=complex) / n)


def memoryless(counts: np.ndarray) -> Operators:
    """The one-state model of these symbol counts."""
    amplitudes = np.sqrt((counts + 0.1) / (counts + 0.1).sum()).astype(complex)
    return Operators(amplitudes.reshape(-1, 1, 1, 1), np.ones((1, 1), dtype=complex))


def with_ket(model: Operators) -> Operators:
    """`model`, with w = 1, started in its first basis state: a step then costs n^2, not n^3."""
    return model._replace(initial=np.eye(len(model.initial), dtype=complex)[0])


def resized(
    model: Operators, sizes: tuple[int, int, int], noise: float, rng: np.random.Generator
) -> Operators:
    """`model` with more states, or more or fewer operators a symbol, as near as can be.

    New entries get `noise`, since zeros would have no gradient. With no noise, new states are
    never entered, so a larger model gives the same probabilities.
    """
    n, s, w = sizes
    old = principal_operators(model.matrices)[:, :w]
    _, old_w, old_n, _ = old.shape
    free = noise * gaussian((s, w, n, n), rng)
    free[:, :old_w, :old_n, :old_n] = old
    stacked = free.reshape(-1, n)
    kept = completed(stacked[:, :old_n])
    exits = gaussian((s, w, n, n), rng)[..., old_n:]
    exits[:, :, old_n:] *= max(noise, 0.01)  # so that a new state is mostly left at once
    exits = exits.reshape(len(stacked), -1)
    exits = exits - kept @ (kept.conj().T @ exits)
    kraus = completed(np.hstack([kept, exits])).reshape(free.shape)
    initial = noise * np.eye(n, dtype=complex) / n
    initial[:old_n, :old_n] += (1 - noise) * model.initial
    return Operators(kraus, initial)


def principal_operators(kraus: np.ndarray) -> np.ndarray:
    """The same model, with each symbol's operators orthogonal and the largest first."""
    s, w, n, _ = kraus.shape
    _, singular, right = np.linalg.svd(kraus.reshape(s, w, n * n), full_matrices=False)
    return (singular[..., None] * right).reshape(s, -1, n, n)
