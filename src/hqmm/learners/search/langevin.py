"""Escape the local optima of strongly quantum data by sampling instead of optimising.

A process with long coherent memory shows little of it in short words. Every optimisation then ends
in one of countless optima that fit the sampling noise, and none of them leads to the true model.
Langevin dynamics at the temperature of the posterior does not stay in them. It wanders until it
meets the true basin, which is far deeper. It needs a higher Kraus rank, and very many steps.
"""

import math
from functools import partial

import numpy as np

from hqmm.learners.bookkeeping.fitting import Fitting
from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.attempt import SPRINT, Attempt
from hqmm.learners.search.word_likelihood import WordLikelihood
from hqmm.models.ngram import context_counts
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.space import Hints, Parameters

_MAX_WORDS, _MIN_LENGTH, _MAX_LENGTH = 80_000, 3, 12
_MAX_STATES, _MAX_ROUNDS = 10, 100
_MAX_WEIGHT = 150_000  # symbols; the posterior of more is too cold to move
_STEPS, _ROUNDS_PER_CHAIN = 500, 6
_MOMENTUM, _STEP_PER_STATE, _MAX_SPEED = 0.98, 1 / 3, 0.5


def explore(attempt: Attempt, goal: float) -> list[Run]:
    """A model that scores above `goal` on the held-out data, if one turns up in time.

    The chain sees only the data that is fitted, so the held-out data judges it fairly.
    """
    space, trials, fitting = attempt.space, attempt.trials, attempt.trials.fitting
    (n, s, _, inputs), wide = space.size, space.widened()
    length = min(int(math.log(min(_MAX_WORDS, 10 * trials.fitted.n_scored), s)), _MAX_LENGTH)
    if not isinstance(wide, KrausSpace) or inputs:
        return []
    if not 2 < n <= _MAX_STATES or length < _MIN_LENGTH:
        return []
    counts = context_counts(trials.fitted.records, length - 1)[0].reshape((s,) * length)
    if not counts.any():  # every sequence is shorter than a word
        return []
    words, weight = WordLikelihood(counts), min(float(counts.sum()), _MAX_WEIGHT)
    wander = partial(_wander, fitting, wide, trials.hints[0], words, weight)
    # The wait for the basin grows about fourfold with each state.
    n_rounds = math.ceil(fitting.effort * min(4 ** (n - 3), _MAX_ROUNDS))
    chain = None
    for index in range(n_rounds):
        name = f"Langevin {index}"
        start = chain if index % _ROUNDS_PER_CHAIN else None
        chain = trials.stage(name, wide, partial(wander, start)).parameters
        cut = partial(space.resized, chain, 0.0)
        run = trials.optimise(f"quenched {index}", space, cut, SPRINT)
        if run.held_out > goal:
            return [attempt.finish(name, run.parameters)]
        fitting.bar.advance_to(0.6 + 0.25 * (index + 1) / n_rounds)
    return []


def _wander(
    fitting: Fitting,
    space: KrausSpace,
    hints: Hints,
    words: WordLikelihood,
    weight: float,
    start: Parameters | None,
    rng: np.random.Generator,
) -> Run:
    """Langevin dynamics with momentum. It samples the likelihood of `weight` symbols, roughly."""
    first = start or space.starts[0](space, hints, rng)
    kraus = first.matrices.astype(np.complex64)
    s, w, n, _ = kraus.shape
    step_size, identity = _STEP_PER_STATE * n, np.eye(n, dtype=np.float32)
    heat = math.sqrt(2 * step_size * (1 - _MOMENTUM) / weight)
    velocity, state = np.zeros_like(kraus), identity.reshape(-1) / n
    for _ in range(_STEPS):
        fitting.count()
        gradient, state = words.gradient(kraus, state)
        noise = rng.standard_normal((s, w, n, 2 * n), dtype=np.float32).view(np.complex64)
        velocity = _MOMENTUM * velocity + step_size * gradient + heat * noise
        velocity /= max(1.0, float(np.linalg.norm(velocity)) / _MAX_SPEED)
        moved = (kraus + velocity).reshape(-1, n)
        for _ in range(2):  # Newton's steps towards the nearest isometry
            moved = moved @ (1.5 * identity - 0.5 * moved.conj().T @ moved)
        velocity, kraus = moved.reshape(kraus.shape) - kraus, moved.reshape(kraus.shape)
    return Run(space.nearest(kraus.astype(complex)), 0.0, 0.0)
