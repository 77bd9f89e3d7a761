"""Stochastic gradient ascent on mini-batches, whose noise carries it over shallow optima.

With many states, L-BFGS stops in the first of countless local optima. Noisy steps of a fixed
length that are shortened only at the end settle in far better ones, for about the same work.
"""

from functools import partial

import numpy as np

from hqmm.learners.attempt import Attempt, Recipe
from hqmm.learners.outcome import Run
from hqmm.learners.training import TrainingData

_BUDGET_SHARES = 4  # one start takes thousands of gradients
_STEPS, _STEP_LENGTH, _MOMENTUM = 4000, 0.003, 0.9
_COOLING = 0.4  # the last share of the steps, over which their length falls to 0
_OUTLIER = 3  # times the usual gradient, as next to a symbol of probability 0


def annealed(attempt: Attempt) -> list[Run]:
    """Fresh starts after annealing. Where states can be split and merged, that does better."""
    space, trials = attempt.space, attempt.trials
    if not attempt.is_large or space.can_prune:
        return []
    batches = trials.fitted.batches(trials.fitting.generator("batches"))
    if len(batches) < 2:
        return []
    cost = _STEPS * trials.fitting.cost(batches[0], space.table(space.blank()))
    runs = []
    for index in range(round(min(_BUDGET_SHARES * attempt.budget / cost, 4 * attempt.number))):
        name = f"annealed {index}"
        action = partial(_anneal, attempt, attempt.ranked_recipes()[index % 2], batches)
        cooled = trials.stage(f"{attempt.number} {name} steps", space, action)
        runs.append(attempt.finish(name, cooled.parameters))
    return runs


def _anneal(
    attempt: Attempt, recipe: Recipe, batches: list[TrainingData], rng: np.random.Generator
) -> Run:
    """As Adam (Kingma and Ba, 2015), but with one scale for each row of the matrices."""
    space = attempt.space
    parameters = recipe.start(space)(rng)
    velocity = usual = np.zeros(())
    for step in range(_STEPS):
        batch, (matrices, initial) = batches[step % len(batches)], space.to_vector(parameters)
        matrices = matrices + _STEP_LENGTH * min(1, (1 - step / _STEPS) / _COOLING) * velocity
        parameters, _, pull_back = space.from_vector(matrices, initial)
        by_vector = pull_back(attempt.trials.fitting.gradient(batch, space.table(parameters)))
        gradient = by_vector[: matrices.size].reshape(space.shape[0], -1)
        square = (gradient * gradient).mean(axis=1, keepdims=True) + 1e-30
        square_seen = np.minimum(square, _OUTLIER**2 * usual)
        usual = _MOMENTUM * usual + (1 - _MOMENTUM) * square_seen if step else square
        direction = gradient / np.sqrt(np.maximum(usual, square / _OUTLIER**2))
        velocity = _MOMENTUM * velocity + (1 - _MOMENTUM) * direction.reshape(matrices.shape)
    return Run(parameters, 0.0, 0.0)
