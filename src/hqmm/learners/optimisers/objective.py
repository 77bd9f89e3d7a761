"""The likelihood as a function of one unconstrained vector, and its maximisation."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hqmm.kernels.likelihood import Operators
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.optimisers.lbfgs import minimise
from hqmm.learners.settings import Settings
from hqmm.learners.training import TrainingData
from hqmm.spaces.parametrisation import Parametrisation, Point
from hqmm.spaces.space import Parameters, ParameterSpace

Penalty = Callable[[Operators], tuple[float, np.ndarray]]  # in nats, with its derivative
Iterates = Iterator[tuple[float, Any]]  # each log-likelihood in nats, with its `Point.parameters`
Optimiser = Callable[[Ledger, ParameterSpace, TrainingData, Parameters], Iterates]


class Objective:
    """Minus the log-likelihood per symbol, with any prior and penalty, as a function of a vector.

    Args:
        parametrisation: What the vector stands for.
        data: The data.
        scales: The unit of each coordinate. The objective takes the vector divided by these.
        penalty: Is taken off the log-likelihood.
        count: Is called before each evaluation.
    """

    def __init__(
        self,
        parametrisation: Parametrisation,
        data: TrainingData,
        scales: np.ndarray | float = 1.0,
        penalty: Penalty | None = None,
        count: Callable[[], None] = lambda: None,
    ) -> None:
        self._parametrisation, self._data, self._scales = parametrisation, data, scales
        self._penalty, self._count = penalty, count
        self._last: tuple[np.ndarray, Point] | None = None

    def __call__(self, scaled: np.ndarray) -> tuple[float, np.ndarray]:
        self._count()
        point, data = self._at(scaled), self._data
        grad_table = data.likelihood.gradient(point.table)
        total = data.total(grad_table.log_likelihoods) + point.log_prior
        if self._penalty:
            value, slope = self._penalty(point.table)
            total -= value
            grad_table.grad_matrices[:] -= slope
        if not math.isfinite(total):
            return math.inf, np.zeros_like(scaled)
        return -total / data.n_scored, point.pull_back(grad_table) * self._scales / -data.n_scored

    def maximise(self, vector: np.ndarray, memory: int = Settings.memory) -> Iterates:
        """The start and each iterate of L-BFGS, until no step raises the likelihood."""
        for scaled, loss in minimise(self, vector / self._scales, memory):
            yield -loss * self._data.n_scored, self._at(scaled).parameters

    def _at(self, scaled: np.ndarray) -> Point:
        if self._last is None or self._last[0] is not scaled:
            self._last = scaled, self._parametrisation.at(scaled * self._scales)
        return self._last[1]


def quasi_newton(
    ledger: Ledger,
    space: ParameterSpace,
    data: TrainingData,
    start: Parameters,
    penalty: Penalty | None = None,
) -> Iterates:
    """Maximise the likelihood by L-BFGS, in any family's unconstrained coordinates."""
    scales: np.ndarray | float = 1.0
    if ledger.settings.scaled_coordinates:
        scales = space.scales(data.index_counts.sum(axis=1), data.frequencies, data.n_starts)
    objective = Objective(space, data, scales * space.units(start), penalty, ledger.count)
    return objective.maximise(space.to_vector(start), ledger.settings.memory)
