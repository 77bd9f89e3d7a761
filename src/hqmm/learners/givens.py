"""The paper's Algorithm 3: rotate random pairs of rows of the stacked Kraus matrix."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from hqmm.kernels.forms import Operators
from hqmm.learners.journal import Run
from hqmm.learners.search import Search
from hqmm.learners.starts import random_start
from hqmm.learners.training import TrainingData
from hqmm.models.rotations import rotation_block, rotation_derivatives


class Phase(NamedTuple):
    batch_symbols: int  # in the paper's data, 2,000 are one sequence
    rotations_per_batch: int
    rotations_per_row: float  # of the stacked matrix: so the schedule scales with the model


# Section 5 gives the first two. Small batches leave noise, which the larger ones take out.
_FIRST_PHASE = Phase(2000, 6, 12)
_LATER_PHASES = (Phase(8000, 3, 12), Phase(20_000, 3, 6), Phase(40_000, 3, 6))
_ROUNDS = 3  # a phase is scored on all the data this often
_STARTS = 4
_MAX_ITERATIONS = 6  # for one rotation's angles
_SETTLED = 1e-4  # nats a symbol gained in the last round


def learn(search: Search, sizes: tuple[int, int, int], start: Operators | None) -> Run:
    """Take several starts through the first phase, and the best of them through the rest."""
    if sizes[0] * sizes[1] * sizes[2] < 2:
        raise ValueError("Algorithm 3 needs at least two rows to rotate")
    starts = [start] if start else [random_start(sizes, search.rng) for _ in range(_STARTS)]
    phases = [_FIRST_PHASE] * len(starts) + list(_LATER_PHASES)
    costs = np.cumsum([phase.batch_symbols * phase.rotations_per_row for phase in phases])
    best = Run(starts[0], search.score(search.data, starts[0]), False)
    search.keep(best.model, best.score)
    for index, phase in enumerate(phases):
        model = starts[index] if index < len(starts) else best.model
        for _ in range(_ROUNDS):
            run = search.stage(_round, model, phase, *search.rng.spawn(1))
            model, gain = run.model, run.score - best.score
            if gain > 0:
                best = run
                search.keep(best.model, best.score)
        search.report(costs[index] / costs[-1])
    return best._replace(converged=abs(gain) < _SETTLED)


def _round(search: Search, model: Operators, phase: Phase, rng: np.random.Generator) -> Run:
    n_rows = math.prod(model.sizes)
    n_rotations = search.effort * phase.rotations_per_row * max(n_rows, 12) / _ROUNDS
    for _ in range(math.ceil(n_rotations / phase.rotations_per_batch)):
        batch = search.data.sample(min(phase.batch_symbols, search.data.n_scored), rng)
        for _ in range(phase.rotations_per_batch):
            pair = np.sort(rng.choice(n_rows, 2, replace=False))
            model = _best_rotation(search, batch, model, pair)
    return Run(model, search.score(search.data, model), False)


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
