"""Penalties that keep a model from fitting the sampling noise."""

from collections.abc import Callable

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.engine import Engine
from hqmm.kernels.forms import Operators
from hqmm.learners.search import Search
from hqmm.learners.training import Group, TrainingData

Penalty = Callable[[np.ndarray], tuple[float, np.ndarray]]  # of Kraus operators, with its gradient

MAX_STATES = 10  # beyond it the nuclear norm costs more than the likelihood
_SMOOTHING = 1e-3
_SAMPLE_LENGTH, _SAMPLE_BURN_IN = 2000, 50


def nuclear_norm(weight: float) -> Penalty:
    """`weight` times the sum of the singular values of each symbol's real n^2 x n^2 operator.

    It favours operators of low rank, which pass fewer numbers from the past to the future.
    """

    def penalty(kraus: np.ndarray) -> tuple[float, np.ndarray]:
        operators = hermitian.real_operators(kraus)
        squares, basis = np.linalg.eigh(operators.swapaxes(1, 2) @ operators)
        singular = np.sqrt(squares + _SMOOTHING**2)
        slope = operators @ (basis / singular[:, None]) @ basis.swapaxes(1, 2)
        return weight * singular.sum(), weight * hermitian.kraus_gradient(kraus, slope)

    return penalty


def imitation(search: Search, teacher: Operators, n_data: int, rng: np.random.Generator) -> Penalty:
    """Minus the log-likelihood of `n_data` symbols drawn from `teacher`, for models with w = 1.

    Such models overfit far more than their size suggests. One with spare operators does not, and
    its samples carry what it has learned without the noise of the data.
    """
    n_sequences = -(-n_data // _SAMPLE_LENGTH)
    rows = Engine.stepwise(teacher.sizes).sample(teacher, n_sequences, _SAMPLE_LENGTH, rng)
    samples = TrainingData([Group(rows, _SAMPLE_BURN_IN)], teacher.sizes[1])

    def penalty(kraus: np.ndarray) -> tuple[float, np.ndarray]:
        ket = np.eye(kraus.shape[-1], dtype=complex)[0]
        result = search.gradient(samples, Operators(kraus, ket))
        return -result.log_likelihoods.sum(), -result.by_matrices

    return penalty
