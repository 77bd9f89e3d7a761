"""The states that a model can reach from its initial one. The others say nothing of its process."""

import numpy as np

from hqmm.dynamics.stationary import RealForm, real_form
from hqmm.kernels.likelihood import Operators
from hqmm.kernels.values import ROUNDING

_LEAK = 1e-10  # of the largest change in a step; Kraus operators from a Choi matrix err by as much


def reachable_states(moves: np.ndarray, initial: np.ndarray) -> np.ndarray:
    """(n,): whether the (n, n) moves of a classical model ever lead to each state."""
    reached = newest = initial > 0
    while newest.any():
        newest = moves[:, newest].any(axis=1) & ~reached
        reached = reached | newest
    return reached


def reachable_form(table: Operators) -> RealForm:
    """The table in real coordinates, on those states or on the subspace that they span."""
    matrices, initial = table
    if matrices.ndim == 3:
        kept = reachable_states(matrices.sum(axis=0), initial)
        return real_form(Operators(matrices[:, kept][:, :, kept], initial[kept]))
    basis = _reachable_subspace(matrices.reshape(-1, *initial.shape), initial)
    if basis.shape != initial.shape:
        table = Operators(*(basis.conj().T @ part @ basis for part in table))
    return real_form(table)


def _reachable_subspace(kraus: np.ndarray, initial: np.ndarray) -> np.ndarray:
    """(n, k): a basis of the least space that holds the state, and that no operator leaves."""
    weights, vectors = np.linalg.eigh(initial)
    basis = vectors[:, weights > ROUNDING]
    leak = _LEAK * np.abs(kraus - kraus[:, :1, :1] * np.eye(len(initial))).max()
    while basis.shape[1] < len(initial):
        outside, sizes = np.hstack(list(kraus @ basis)), np.abs(basis)
        for _ in range(2):  # once leaves a small remainder askew
            outside -= basis @ (basis.conj().T @ outside)
        terms = np.hstack(list(np.abs(kraus) @ sizes))
        outside[np.abs(outside) <= leak + ROUNDING * (terms + sizes @ (sizes.T @ terms))] = 0
        if not (norms := np.linalg.norm(outside, axis=0)).any():
            break
        basis = np.linalg.qr(np.column_stack([basis, outside[:, norms.argmax()]])).Q
    return basis
