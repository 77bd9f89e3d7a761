"""Escape the local optima of strongly quantum data by sampling instead of optimising.

A process with long coherent memory shows little of it in short words. Every optimisation then ends
in one of countless optima that fit the sampling noise, and none of them leads to the true model.
Langevin dynamics at the temperature of the posterior does not stay in them. It wanders until it
meets the true basin, which is far deeper. It needs a higher Kraus rank, and very many steps.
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
from hqmm.learners.search.word_likelihood import WordLikelihood
from hqmm.learners.search.work import CALL_WORK
from hqmm.records.contexts import context_counts
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.space import Parameters, ParameterSpace

_MAX_WORDS, _MAX_LENGTH = 80_000, 12
_MAX_WEIGHT = 150_000  # symbols; the posterior of more is too cold to move
_STEPS, _TRIES_PER_CHAIN = 500, 6
_MOMENTUM, _STEP_PER_STATE, _MAX_SPEED = 0.98, 1 / 3, 0.5


def work(pool: Pool, space: ParameterSpace) -> float:
    """The work of one try. It needs a plain HQMM, and words of at least three symbols."""
    (n, s, _, inputs), length = space.size, _word_length(pool)
    if not isinstance(space, KrausSpace) or inputs or length < 3 or pool.holdout.data.pace < 1:
        return math.inf
    return _STEPS * (CALL_WORK + s**length * n**2 / 4)


def wander(label: str, pool: Pool, space: ParameterSpace, start: Start) -> Iterator[list[Run]]:
    """Points along one chain after another. They see no held-out data, which can so judge them."""
    assert isinstance(space, KrausSpace)
    holdout, length = pool.holdout, _word_length(pool)
    counts = context_counts(holdout.fitted.records, length - 1)[0]
    while not counts.any():  # gaps break up every word
        yield []
    words = WordLikelihood(counts.reshape((space.size.n_symbols,) * length))
    action = partial(_sample, holdout.ledger, space, words, min(float(counts.sum()), _MAX_WEIGHT))
    point = start
    for index in count(1):
        run = holdout.stage(f"{label} {index}", space, point, action)
        point = Start.at(run) if index % _TRIES_PER_CHAIN else start
        yield [run]


def _word_length(pool: Pool) -> int:
    data = pool.holdout.fitted
    longest = int(math.log(min(_MAX_WORDS, 10 * data.n_scored), data.records.n_symbols))
    return min(longest, _MAX_LENGTH, int(data.records.lengths.max()))


def _sample(
    ledger: Ledger,
    space: KrausSpace,
    words: WordLikelihood,
    weight: float,
    start: Parameters,
    rng: np.random.Generator,
) -> Run:
    """Langevin dynamics with momentum. It samples the likelihood of `weight` symbols, roughly."""
    kraus = start.matrices.astype(np.complex64)
    s, w, n, _ = kraus.shape
    step_size, identity = _STEP_PER_STATE * n, np.eye(n, dtype=np.float32)
    heat = math.sqrt(2 * step_size * (1 - _MOMENTUM) / weight)
    velocity, state = np.zeros_like(kraus), identity.reshape(-1) / n
    for _ in range(_STEPS):
        ledger.count()
        gradient, state = words.gradient(kraus, state)
        noise = rng.standard_normal((s, w, n, 2 * n), dtype=np.float32).view(np.complex64)
        velocity = _MOMENTUM * velocity + step_size * gradient + heat * noise
        velocity /= max(1.0, float(np.linalg.norm(velocity)) / _MAX_SPEED)
        moved = (kraus + velocity).reshape(-1, n)
        for _ in range(2):  # Newton's steps towards the nearest isometry
            moved = moved @ (1.5 * identity - 0.5 * moved.conj().T @ moved)
        velocity, kraus = moved.reshape(kraus.shape) - kraus, moved.reshape(kraus.shape)
    return Run(space.nearest(kraus.astype(complex)), 0.0, 0.0)
