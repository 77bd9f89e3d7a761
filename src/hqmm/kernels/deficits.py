"""The diagonal of an operator near the identity, to more digits than the operator itself holds.

If a tick is 1e-12 of a lifetime, the probability of staying is 1 - 1e-12, of which a double keeps
four useful digits. The probabilities of leaving keep all sixteen, and in a normalised model their
sum is what the diagonal lacks of 1. The entries off the diagonal are small, and lose nothing.
"""

from collections.abc import Sequence

import numpy as np

from hqmm.kernels.values import AnyOperators, SignedOperators

_ROUNDING = 1e-13  # a model that is further from normalised than this is taken as it stands


def renormalised(model: AnyOperators, n_symbols: int) -> np.ndarray:
    """The matrices, without the rounding in their normalisation that no diagonal can make up for.

    An error of 1e-16 in a coherence's effect adds up to a nat over 1e16 ticks.
    """
    matrices, n = model.matrices, model.matrices.shape[-1]
    stacked = matrices.reshape(len(matrices) // n_symbols, -1, n)
    if isinstance(model, SignedOperators):
        readout = model.readout
        errors = np.tile(readout, n_symbols) @ stacked * (readout == 0)
        excess = readout[:, None] * errors[:, None] / (readout @ readout)
    elif matrices.ndim == 4:
        excess = stacked.conj().swapaxes(1, 2) @ stacked * (1 - np.eye(n)) / 2
    else:
        return matrices
    is_rounding = np.abs(excess).max() < _ROUNDING
    return (stacked - stacked @ excess).reshape(matrices.shape) if is_rounding else matrices


def deficits(model: AnyOperators, n_symbols: int, indices: Sequence[int]) -> np.ndarray:
    """(k, d): 1 less the diagonal of each index's real operator. An index may be a gap."""
    return np.array([_deficit(model, n_symbols, index) for index in indices])


def _deficit(model: AnyOperators, n_symbols: int, index: int) -> np.ndarray:
    n_rows, n = len(model.matrices), model.matrices.shape[-1]
    table = index // n_symbols if index < n_rows else index - n_rows
    block = model.matrices[table * n_symbols :][:n_symbols]
    is_own = (np.arange(n_symbols) == index % n_symbols) | (index >= n_rows)
    if block.ndim == 3:
        readout = model.readout if isinstance(model, SignedOperators) else np.ones(n)
        return _leaving(block, is_own, readout)
    populations = _leaving((block.real**2 + block.imag**2).sum(axis=1), is_own, np.ones(n))
    own = block[is_own].reshape(-1, n, n)
    diagonals = own.diagonal(axis1=1, axis2=2)
    dephasing = (np.abs(diagonals[:, :, None] - diagonals[:, None]) ** 2).sum(axis=0)
    turning = (own * own.swapaxes(1, 2).conj()).imag.sum(axis=0)
    return ((populations[:, None] + populations + dephasing) / 2 - turning).ravel()


def _leaving(block: np.ndarray, is_own: np.ndarray, readout: np.ndarray) -> np.ndarray:
    """What all the other entries of each column take from it, where the readout can tell."""
    own = block[is_own].sum(axis=0)
    plain = 1 - own.diagonal()
    np.fill_diagonal(own, 0.0)
    taken = readout @ (own + block[~is_own].sum(axis=0))
    is_normalised = np.abs(taken - plain * readout) < _ROUNDING * np.abs(readout)
    return np.divide(taken, readout, out=plain, where=is_normalised)
