"""The likelihood as a function of one unconstrained vector, and its maximisation."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hqmm.kernels.likelihood import Operators
from hqmm.learners.fitting import Fitting
from hqmm.learners.quasi_newton import minimise
from hqmm.learners.training import TrainingData
from hqmm.models.space import Parameters, ParameterSpace, Point

Penalty = Callable[[Operators], tuple[float, np.ndarray]]  # in nats, with its derivative
# Each iterate's log-likelihood in nats, with a call that builds its parameters if they are needed.
Iterates = Iterator[tuple[float, Callable[[], Parameters]]]
Optimiser = Callable[[Fitting, ParameterSpace, TrainingData, Parameters], Iterates]


class Objective:
    """Minus the log-likelihood per symbol, with the prior on the initial state and any penalty.

    Each input's coordinates, and the initial state's, are scaled by how much of the data depends
    on them, which evens out the curvature.
    """

    def __init__(
        self,
        fitting: Fitting,
        space: ParameterSpace,
        data: TrainingData,
        start: Parameters,
        penalty: Penalty | None = None,
    ) -> None:
        self._fitting, self._space, self._data, self._penalty = fitting, space, data, penalty
        matrices, self._initial = space.to_vector(start)
        self._shape, uses = matrices.shape, data.index_counts.sum(axis=1) + 1
        blocks = uses[:, None] * space.stiffness(data.frequencies)
        vector, counts = matrices.ravel(), blocks.repeat(matrices.size // blocks.size)
        if space.learns_start:
            n_starts = min(space.size.n_states * (data.n_starts + 1), uses.max())
            vector = np.concatenate([vector, self._initial])
            counts = np.pad(counts, (0, len(self._initial)), constant_values=n_starts)
        self._scales = np.sqrt(uses.max() / counts)
        self.origin = vector / self._scales

    def parameters(self, vector: np.ndarray) -> Parameters:
        return self._point(vector).parameters

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        point, data = self._point(vector), self._data
        table = self._space.table(point.parameters)
        by_table = self._fitting.gradient(data, table)
        total = data.total(by_table.log_likelihoods) + point.log_prior
        if self._penalty:
            value, slope = self._penalty(table)
            total -= value
            by_table = by_table._replace(grad_matrices=by_table.grad_matrices - slope)
        if not math.isfinite(total):
            return math.inf, np.zeros_like(vector)
        return -total / data.n_scored, point.pull_back(by_table) * self._scales / -data.n_scored

    def _point(self, vector: np.ndarray) -> Point:
        scaled, n_entries = vector * self._scales, self._shape[0] * self._shape[1]
        initial = scaled[n_entries:] if self._space.learns_start else self._initial
        return self._space.from_vector(scaled[:n_entries].reshape(self._shape), initial)


def quasi_newton(
    fitting: Fitting,
    space: ParameterSpace,
    data: TrainingData,
    start: Parameters,
    penalty: Penalty | None = None,
) -> Iterates:
    """Maximise the likelihood by L-BFGS, in any family's unconstrained coordinates."""
    objective = Objective(fitting, space, data, start, penalty)
    for vector, loss in minimise(objective, objective.origin):
        yield -loss * data.n_scored, partial(objective.parameters, vector)
