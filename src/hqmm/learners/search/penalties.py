"""Penalties that keep a model from fitting the sampling noise. They serve every family."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Operators
from hqmm.learners.optimisers.objective import Penalty
from hqmm.learners.search.attempt import Attempt

_NUCLEAR_STRENGTHS = (0.15, 0.5, 1.5)  # times the square root of the number of symbols per input
_MAX_DIMENSION = 100  # beyond it the nuclear norm costs more than the likelihood
_SMOOTHING = 1e-3
_PSEUDO_COUNTS = (1.0, 5.0, 25.0)  # per state and input


def nuclear_norm(weight: float, table: Operators) -> tuple[float, np.ndarray]:
    """`weight` times the sum of the singular values of each symbol's real operator.

    It favours operators of low rank, which pass fewer numbers from the past to the future.
    """
    is_kraus = table.matrices.ndim == 4
    operators = hermitian.real_operators(table.matrices) if is_kraus else table.matrices
    squares, basis = np.linalg.eigh(operators.swapaxes(1, 2) @ operators)
    singular = np.sqrt(np.maximum(squares, 0.0) + _SMOOTHING**2)
    slope = weight * operators @ (basis / singular[:, None]) @ basis.swapaxes(1, 2)
    return weight * singular.sum(), hermitian.kraus_gradient(
        table.matrices, slope
    ) if is_kraus else slope


def pseudo_counts(counts: np.ndarray, table: Operators) -> tuple[float, np.ndarray]:
    """Minus the log-likelihood of `counts` imagined symbols of each row, in every state.

    For an HQMM, a symbol's probabilities in the states of its eigenbasis are the eigenvalues of
    its sum of K'K.
    """
    matrices = table.matrices
    if matrices.ndim == 3:
        probabilities = matrices.sum(axis=1) + 1e-300
        slope = np.broadcast_to((counts[:, None] / probabilities)[:, None], matrices.shape)
        return -counts @ np.log(probabilities).sum(axis=1), -slope
    stacked = matrices.reshape(len(matrices), -1, matrices.shape[-1])
    effects = stacked.conj().swapaxes(1, 2) @ stacked + 1e-14 * np.eye(matrices.shape[-1])
    slope = 2 * counts[:, None, None] * stacked @ np.linalg.inv(effects)
    return -counts @ np.linalg.slogdet(effects)[1], -slope.reshape(matrices.shape)


def low_rank(attempt: Attempt) -> Iterator[Penalty]:
    matrices, data = (
        attempt.space.table(attempt.space.blank()).matrices,
        attempt.trials.fitting.data,
    )
    if matrices.shape[-1] ** (matrices.ndim - 2) <= _MAX_DIMENSION:
        scale = math.sqrt(data.n_scored / data.records.n_tables)
        yield from (partial(nuclear_norm, strength * scale) for strength in _NUCLEAR_STRENGTHS)


def shrinkage(attempt: Attempt) -> Iterator[Penalty]:
    frequencies = attempt.trials.fitted.frequencies.ravel()
    yield from (partial(pseudo_counts, count * frequencies) for count in _PSEUDO_COUNTS)


# Each kind yields penalties of rising strength.
PENALTIES: tuple[Callable[[Attempt], Iterator[Penalty]], ...] = (low_rank, shrinkage)
