"""The paper's Algorithm 3: rotate random pairs of rows of the stacked Kraus matrix."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from hqmm.kernels.forms import Operators
from hqmm.learners.journal import Run
from hqmm.learners.search import Search
from hqmm.learners.starts import random_start, with_ket
from hqmm.learners.training import TrainingData
from hqmm.models.rotations import rotation_block, rotation_derivatives


class Phase(NamedTuple):
    batch_symbols: int  # in the paper's data, 2,000 are one sequence
    rotations_per_batch: int
    rotations_per_row: float  # of one operator a symbol: so the schedule scales with the model
    n_starts: int  # that go through it when w = 1, where local optima abound; else there is one


# Section 5 gives the first two. Small batches leave noise, which the larger ones take out.
_PHASES = (Phase(2000, 6, 8, 12), Phase(8000, 3, 15, 6), Phase(20_000, 3, 12, 1))
_ROUNDS = 3  # a phase is scored on all the data this often
_MAX_ITERATIONS = 6  # for one rotation's angles
_SETTLED = 1e-4  # nats a symbol gained in the last round
_KET_BURN_IN = 500  # after so many symbols, a ket gives what the mixed state does, and sooner


def learn(search: Search, sizes: tuple[int, int, int], start: Operators | None) -> Run:
    """Take the starts through the phases, and drop those with the lowest training likelihood."""
    n_starts = [phase.n_starts if sizes[2] == 1 and not start else 1 for phase in _PHASES]
    starts = [start or random_start(sizes, search.rng) for _ in range(n_starts[0])]
    search.keep(starts[0])
    runs = [Run(model, search.score(search.data, model), False) for model in starts]
    best = runs[0]
    for lap, phase in enumerate(_PHASES):
        runs = sorted(runs, key=lambda run: -run.score)[: n_starts[lap]]
        for index in range(len(runs)):
            for _ in range(_ROUNDS):
                before = runs[index]
                runs[index] = search.stage(_round, before.model, phase, *search.rng.spawn(1))
                if runs[index].score > best.score:
                    best = runs[index]
                    search.keep(best.model, best.score)
            search.report((lap + (index + 1) / len(runs)) / len(_PHASES))
    return best._replace(converged=abs(runs[0].score - before.score) < _SETTLED)


def _round(search: Search, start: Operators, phase: Phase, rng: np.random.Generator) -> Run:
    (n, s, w), data, model = start.sizes, search.data, start
    if w == 1 and n > 2 and data.groups[0].burn_in >= _KET_BURN_IN:
        model = with_ket(start)
    n_rotations = search.effort * phase.rotations_per_row * max(n * s, 12) * w**0.5 / _ROUNDS
    for _ in range(math.ceil(n_rotations / phase.rotations_per_batch)):
        batch = data.sample(phase.batch_symbols, rng)
        for _ in range(phase.rotations_per_batch):
            pair = np.sort(rng.choice(n * s * w, 2, replace=False))
            model = _best_rotation(search, batch, model, pair)
    model = model._replace(initial=start.initial)
    return Run(model, search.score(data, model), False)


def rotated(model: Operators, pair: np.ndarray, angles: np.ndarray) -> Operators:
    """Both rows are updated from their old values."""
    stacked = model.matrices.reshape(-1, model.matrices.shape[-1]).copy()
    stacked[pair] = rotation_block(*angles) @ stacked[pair]
    return Operators(stacked.reshape(model.matrices.shape), model.initial)


def rotation_loss(
    angles: np.ndarray, search: Search, batch: TrainingData, model: Operators, pair: np.ndarray
) -> tuple[float, np.ndarray]:
    """Minus the batch's log-likelihood a symbol after the rotation, and its four derivatives."""
    n = model.matrices.shape[-1]
    result = search.gradient(batch, rotated(model, pair, angles))
    by_block = (
        result.by_matrices.reshape(-1, n)[pair].conj() @ model.matrices.reshape(-1, n)[pair].T
    )
    by_angles = (rotation_derivatives(*angles) * by_block).real.sum(axis=(1, 2))
    total = np.maximum(result.log_likelihoods, -1e3 * batch.n_scored).sum()
    return -total / batch.n_scored, -by_angles / batch.n_scored


def _best_rotation(
    search: Search, batch: TrainingData, model: Operators, pair: np.ndarray
) -> Operators:
    options = {"maxiter": _MAX_ITERATIONS, "ftol": 1e-6}
    arguments = search, batch, model, pair
    found = minimize(rotation_loss, np.zeros(4), arguments, "L-BFGS-B", jac=True, options=options)
    return rotated(model, pair, found.x)
