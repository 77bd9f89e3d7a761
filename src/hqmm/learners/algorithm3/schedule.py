"""The paper's Algorithm 3: rotate random pairs of rows of the stacked Kraus matrix."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from hqmm.kernels.likelihood import Likelihood, Operators
from hqmm.learners.algorithm3.rotation import Point, best_rotation
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.bookkeeping.outcome import Ending, Outcome, Run
from hqmm.learners.training import TrainingData
from hqmm.spaces.isometry import gaussian
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.space import Parameters, ParameterSpace


class Phase(NamedTuple):
    batch_symbols: int  # in the paper's data, 2,000 are one sequence
    rotations_per_batch: int
    rotations_per_row: float  # times n s sqrt(w), so that the schedule scales with the model
    n_starts: int  # that go through it when w = 1, where local optima abound; else there is one


# Section 5 gives the first two. Small batches leave noise, which the larger ones take out.
_PHASES = (Phase(2000, 6, 8, 12), Phase(8000, 3, 15, 6), Phase(20_000, 3, 12, 1))
_ROUNDS = 3  # a phase is scored on all the data this often
_SETTLED = 1e-4  # nats per symbol gained in the last round
_KET_BURN_IN = 500  # after so many symbols, a ket gives what the mixed state does, and sooner


def learn(ledger: Ledger, space: ParameterSpace, start: Parameters | None) -> Outcome:
    """Algorithm 3 of Srinivasan, Gordon and Boots (AISTATS 2018), from several starts.

    It draws a batch of sequences and a pair of rows of the stacked Kraus matrix, applies the
    unitary on those rows that maximises the batch's likelihood, and repeats. Batches grow from
    phase to phase, and between phases the starts with the lowest training likelihood are dropped.

    Args:
        ledger: The training data, the random numbers and the clock.
        space: The HQMMs of the wanted size.
        start: The model to start from, or `None` for random ones.

    Returns:
        The model with the highest likelihood on all the training data.
    """
    assert isinstance(space, KrausSpace)
    if ledger.data.records.input_scheme:
        raise ValueError("Algorithm 3 takes no inputs; use the method 'gradient'")
    n_starts = [phase.n_starts if space.shape[1] == 1 and not start else 1 for phase in _PHASES]
    rng = ledger.generator(f"starts {space.shape}")
    starts = [start or space.nearest(gaussian(space.shape, rng)) for _ in range(n_starts[0])]
    ledger.keep(space, starts[0])
    runs = [_scored(ledger, Operators(*model)) for model in starts]
    best = runs[0]
    for lap, phase in enumerate(_PHASES):
        runs = sorted(runs, key=lambda run: -run.training)[: n_starts[lap]]
        for index in range(len(runs)):
            for number in range(_ROUNDS):
                before, name = runs[index], f"{space.shape} {lap} {index} {number}"
                runs[index] = ledger.stage(name, partial(_round, ledger, before.parameters, phase))
                if runs[index].training > best.training:
                    best = runs[index]
                    ledger.keep(space, best.parameters, best.training)
            ledger.bar.advance_to((lap + (index + 1) / len(runs)) / len(_PHASES))
    has_settled = abs(runs[0].training - before.training) < _SETTLED * ledger.data.n_scored
    ending = Ending.CONVERGED if has_settled else Ending.ITERATION_LIMIT
    return Outcome(space, best.parameters, ending)


def _scored(ledger: Ledger, model: Operators) -> Run:
    total = ledger.log_likelihood(ledger.data, model)
    return Run(Parameters(*model), total, total)


def _round(ledger: Ledger, start: Parameters, phase: Phase, rng: np.random.Generator) -> Run:
    (s, w, n, _), data, model = start.matrices.shape, ledger.data, Operators(*start)
    is_ket = w == 1 and n > 2 and data.records.burn_ins.min() >= _KET_BURN_IN
    if is_ket and data.records.missing is None:
        model = model._replace(initial=np.eye(n, dtype=complex)[0])
    n_rotations = (
        ledger.settings.effort * phase.rotations_per_row * max(n * s, 12) * w**0.5 / _ROUNDS
    )
    for _ in range(math.ceil(n_rotations / phase.rotations_per_batch)):
        batch = data.sample(phase.batch_symbols, rng, window=_PHASES[0].batch_symbols)
        # A batch serves too few evaluations to repay a search for its repeats.
        likelihood = batch.likelihood if batch is data else batch.records.likelihood(reused=False)
        evaluate = partial(_evaluate, ledger, batch, likelihood, model.initial)
        point = evaluate(model.matrices)
        for _ in range(phase.rotations_per_batch):
            point = best_rotation(evaluate, point, np.sort(rng.choice(n * s * w, 2, replace=False)))
        model = model._replace(matrices=point.kraus)
    return _scored(ledger, model._replace(initial=start.initial))


def _evaluate(
    ledger: Ledger,
    batch: TrainingData,
    likelihood: Likelihood,
    initial: np.ndarray,
    kraus: np.ndarray,
) -> Point:
    model = Operators(kraus, initial)
    ledger.count(1)
    scores, grad_kraus, _ = likelihood.gradient(model)
    return Point(kraus, batch.total(np.maximum(scores, -1e3 * batch.n_scored)), grad_kraus)
