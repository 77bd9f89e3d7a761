"""Escape the local optima of strongly quantum data by sampling where one would climb.

A process with long coherent memory shows little of it in short words. Every climb then ends in one
of countless optima that fit the sampling noise, and none of them leads to the true model. Langevin
dynamics at the temperature of the posterior does not stay in them. It wanders until it meets the
true basin, which is far deeper. It needs an operator a symbol to spare, and very many steps.
"""

import math

import numpy as np

from hqmm.kernels.forms import Operators
from hqmm.learners.counts import word_counts
from hqmm.learners.isometry import completed
from hqmm.learners.journal import Run
from hqmm.learners.search import Search
from hqmm.learners.starts import random_start, resized
from hqmm.learners.trials import Trials
from hqmm.learners.word_likelihood import WordLikelihood

_MAX_WORDS, _MIN_LENGTH, _MAX_LENGTH = 80_000, 3, 12
_LARGE_STATES, _LARGE_MAX_WORDS = 7, 270_000  # more states show only in longer words
_MIN_STATES, _MAX_STATES = 3, 10
_MAX_WEIGHT = 100_000  # symbols; the posterior of more is too cold to move
_STEPS, _ROUNDS_PER_CHAIN = 500, 4
_MOMENTUM, _STEP_PER_STATE, _MAX_SPEED = 0.97, 1 / 3, 0.5
_QUENCH_ITERATIONS = 25


def explore(trials: Trials, sizes: tuple[int, int, int], goal: float, budget: float) -> Run | None:
    """A model that scores above `goal`, if one turns up within `budget`.

    The chain sees the held-out data too, as every symbol helps. So set a goal well above the rest.
    """
    search, (n, s, w) = trials.search, sizes
    most = min(_LARGE_MAX_WORDS if n >= _LARGE_STATES else _MAX_WORDS, 10 * search.data.n_scored)
    length = min(int(math.log(most, s)), _MAX_LENGTH)
    if not _MIN_STATES <= n <= _MAX_STATES or length < _MIN_LENGTH:
        return None
    counts = word_counts(search.data, length - 1).reshape((s,) * length)
    if not counts.any():  # every sequence is shorter than a word
        return None
    words, weight = WordLikelihood(counts), min(float(counts.sum()), _MAX_WEIGHT)
    n_rounds = int(budget / (_STEPS * words.cycles(n)))
    for index in range(n_rounds):
        if index % _ROUNDS_PER_CHAIN == 0:
            chain = random_start((n, s, w + 1), search.rng)
        chain = search.stage(_wander, words, weight, chain, *search.rng.spawn(1)).model
        run = trials.climb(resized(chain, sizes, 0.0, search.rng), _QUENCH_ITERATIONS)
        if run.score > goal:
            return trials.climb_to_best(run.model)
        search.report(0.6 + 0.25 * (index + 1) / n_rounds)
    return None


def _wander(
    search: Search, words: WordLikelihood, weight: float, start: Operators, rng: np.random.Generator
) -> Run:
    """Langevin dynamics with momentum. It samples the likelihood of `weight` symbols, roughly."""
    kraus = start.matrices.astype(np.complex64)
    s, w, n, _ = kraus.shape
    step_size, identity = _STEP_PER_STATE * n, np.eye(n, dtype=np.float32)
    heat = math.sqrt(2 * step_size * (1 - _MOMENTUM) / weight)
    velocity, state = np.zeros_like(kraus), identity.reshape(-1) / n
    for _ in range(_STEPS):
        search.count(words.cycles(n))
        gradient, state = words.gradient(kraus, state)
        noise = rng.standard_normal((s, w, n, 2 * n), dtype=np.float32).view(np.complex64)
        velocity = _MOMENTUM * velocity + step_size * gradient + heat * noise
        velocity /= max(1.0, float(np.linalg.norm(velocity)) / _MAX_SPEED)
        moved = (kraus + velocity).reshape(-1, n)
        for _ in range(2):  # Newton's steps towards the nearest isometry
            moved = moved @ (1.5 * identity - 0.5 * moved.conj().T @ moved)
        velocity, kraus = moved.reshape(kraus.shape) - kraus, moved.reshape(kraus.shape)
    return Run(start._replace(matrices=completed(kraus.astype(complex))), math.nan, False)
