"""Stochastic gradient ascent on mini-batches, whose noise carries it over shallow optima.

With many states, L-BFGS stops in the first of countless local optima. Noisy steps of a fixed length
that are shortened only at the end find a far better one, but only in the family's wider space.
"""

from functools import partial

import numpy as np

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.attempt import Attempt
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import ParameterSpace

_MIN_PARAMETERS = 150  # smaller models have few enough optima for restarts
_BUDGET_SHARES = 10  # one start takes over a thousand gradients
_STEPS, _STEP_LENGTH, _MOMENTUM = 1500, 0.01, 0.9
_GROWTH_NOISE = 0.2
_COOLING = 0.4  # the last share of the steps, over which their length falls to 0
_OUTLIER = 3  # times the usual gradient, as next to a symbol of probability 0


def annealed(attempt: Attempt) -> list[Run]:
    """The best smaller model, grown into the wider space, annealed there and cut down to size."""
    space, wide, trials = attempt.space, attempt.space.widened(), attempt.trials
    if wide is None or space.n_free_parameters < _MIN_PARAMETERS:
        return []
    batches = trials.fitted.batches(trials.fitting.generator("batches"))
    cost = _STEPS * trials.fitting.cost(batches[0], wide.table(wide.blank()))
    if len(batches) < 2 or cost > _BUDGET_SHARES * attempt.budget:
        return []
    action = partial(_anneal, attempt, wide, batches)
    cooled = trials.stage(f"{attempt.number} annealing", wide, action).parameters
    return [attempt.finish("annealed", partial(space.resized, cooled, 0.0))]


def _anneal(
    attempt: Attempt, space: ParameterSpace, batches: list[TrainingData], rng: np.random.Generator
) -> Run:
    """As Adam (Kingma and Ba, 2015), but with one scale for each row of the matrices."""
    parameters = space.resized(attempt.smaller, _GROWTH_NOISE, rng)
    velocity = usual = np.zeros(())
    for step in range(_STEPS):
        batch, vector = batches[step % len(batches)], space.to_vector(parameters)
        matrices = vector[: space.n_matrix_coordinates]
        matrices += _STEP_LENGTH * min(1, (1 - step / _STEPS) / _COOLING) * velocity
        parameters, table, pull_back, _ = space.at(vector)
        grad_vector = pull_back(attempt.trials.fitting.gradient(batch, table))
        gradient = grad_vector[: matrices.size].reshape(space.shape[0], -1)
        square = (gradient * gradient).mean(axis=1, keepdims=True) + 1e-30
        square_seen = np.minimum(square, _OUTLIER**2 * usual)
        usual = _MOMENTUM * usual + (1 - _MOMENTUM) * square_seen if step else square
        direction = gradient / np.sqrt(np.maximum(usual, square / _OUTLIER**2))
        velocity = _MOMENTUM * velocity + (1 - _MOMENTUM) * direction.reshape(matrices.shape)
    return Run(parameters, 0.0, 0.0)
