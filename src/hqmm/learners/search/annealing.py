"""Stochastic gradient ascent on mini-batches, whose noise carries it over shallow optima.

With many states, L-BFGS stops in the first of countless local optima. Noisy steps of a fixed length
that are shortened only at the end find a far better one, but only in the family's wider space.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.pool import Pool
from hqmm.learners.search.work import CALL_WORK
from hqmm.learners.training import N_PIECES, TrainingData
from hqmm.spaces.space import Parameters, ParameterSpace

_STEP_LENGTH, _MOMENTUM = 0.01, 0.9
_COOLING = 0.4  # the last share of the steps, over which their length falls to 0
_CLIP_RATIO = 3  # a gradient can be far above its running mean next to a symbol of probability 0


def work(pool: Pool, space: ParameterSpace) -> float:
    """The work of one annealing. Its noise would drown the rates of timed data."""
    if pool.holdout.data.records.timing is not None:
        return math.inf
    return _n_steps(space) * (CALL_WORK + pool.holdout.work(space) / N_PIECES)


def anneal(label: str, pool: Pool, space: ParameterSpace, start: Start) -> Iterator[list[Run]]:
    """Anneal the start again and again."""
    holdout = pool.holdout
    batches = holdout.fitted.batches(holdout.ledger.generator("batches"))
    action = partial(_anneal, holdout.ledger, space, batches)
    return ([holdout.stage(f"{label} {index}", space, start, action)] for index in count())


def _n_steps(space: ParameterSpace) -> int:
    return 24 * space.size.n_states**2


def _anneal(
    ledger: Ledger, space: ParameterSpace, batches: list[TrainingData], model: Parameters, _: object
) -> Run:
    """As Adam (Kingma and Ba, 2015), but with one scale for each row of the matrices."""
    n_steps, velocity, second_moment = _n_steps(space), np.zeros(()), np.zeros(())
    for step in range(n_steps):
        vector = space.to_vector(model)
        matrices = vector[: space.n_matrix_coordinates]
        matrices += _STEP_LENGTH * min(1, (1 - step / n_steps) / _COOLING) * velocity
        model, table, pull_back, _ = space.at(vector)
        grad_vector = pull_back(ledger.gradient(batches[step % len(batches)], table))
        gradient = grad_vector[: matrices.size].reshape(space.shape[0], -1)
        square = (gradient * gradient).mean(axis=1, keepdims=True) + 1e-30
        clipped = np.minimum(square, _CLIP_RATIO**2 * second_moment)
        second_moment = _MOMENTUM * second_moment + (1 - _MOMENTUM) * clipped if step else square
        direction = gradient / np.sqrt(np.maximum(second_moment, square / _CLIP_RATIO**2))
        velocity = _MOMENTUM * velocity + (1 - _MOMENTUM) * direction.ravel()
    return Run(model, 0.0, 0.0)
