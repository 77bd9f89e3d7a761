"""The classical baseline: Baum-Welch by hmmlearn, from the best of many starts.

About half of all random starts stall, and hmmlearn is too slow to try many. So the starts race
on our own kernel, which does the same updates, and hmmlearn finishes the winner.

Here a model travels as `Operators(matrices, initial)` with `matrices` the (n + s, n) stack of the
transition matrix above the emission matrix.
"""

import logging
import math

import numpy as np

from hqmm.kernels.forms import Operators
from hqmm.learners.journal import Run
from hqmm.learners.protection import floor_columns, probability_floor
from hqmm.learners.search import Search
from hqmm.learners.training import TrainingData
from hqmm.models.classical import HMM

_STARTS, _MIN_STARTS = 32, 10
_RACE = ((15, 1 / 2), (20, 1 / 2), (40, 1 / 2), (80, 0))  # (cycles, share of starts kept after)
_FINAL_STAGES, _FINAL_CYCLES = 8, 50
_SEARCH_SYMBOLS, _SYMBOLS_PER_PARAMETER = 100_000, 200
_TOLERANCE = 1e-3  # nats in all, gained by one cycle
_HMMLEARN_ITERATIONS, _HMMLEARN_TOLERANCE = 10, 0.02
_HMMLEARN_CELLS = 2 * 10**7  # symbols x states; it keeps several such arrays
_TINY = 1e-30  # far from zero, where a probability would stick, and from slow subnormal numbers


def to_model(stacked: Operators, n_scored: int) -> HMM:
    n = len(stacked.initial)
    floor = probability_floor(n_scored, len(stacked.matrices) - n)
    transition, emission = (floor_columns(m, floor) for m in np.split(stacked.matrices, [n]))
    return HMM(transition, emission, floor_columns(stacked.initial, floor))


def learn(search: Search, n_states: int) -> Run:
    data, rng = search.data, search.rng
    n_parameters = n_states * (n_states + data.n_symbols)
    part = data.sample(max(_SEARCH_SYMBOLS, _SYMBOLS_PER_PARAMETER * n_parameters), rng)
    counts = data.symbol_counts()
    n_starts = max(_MIN_STARTS, round(_STARTS * search.effort))
    runs = [Run(_random_start(n_states, counts, rng), -math.inf, False) for _ in range(n_starts)]
    best = runs[0]
    _keep(search, best.model)
    for lap, (cycles, share) in enumerate(_RACE):
        for index, run in enumerate(runs):
            if not run.converged:
                runs[index] = run = search.stage(_accelerated, part, run.model, cycles)
            if run.score > best.score:
                best = run
                _keep(search, best.model)
            search.report((lap + (index + 1) / len(runs)) / (len(_RACE) + 1))
        runs = sorted(runs, key=lambda run: -run.score)[: math.ceil(share * len(runs))]
    for _ in range(_FINAL_STAGES if part is data else 1):
        best = search.stage(_accelerated, data, best.model, _FINAL_CYCLES)
        _keep(search, best.model)
        if best.converged:
            break
    if data.n_scored * n_states > _HMMLEARN_CELLS:
        return best
    return search.stage(_finish_with_hmmlearn, best)


def observable(stacked: Operators) -> Operators:
    n = len(stacked.initial)
    return Operators(stacked.matrices[n:, :, None] * stacked.matrices[:n], stacked.initial)


def update(search: Search, data: TrainingData, stacked: Operators) -> tuple[Operators, float]:
    """One Baum-Welch update, and the log-likelihood before it.

    An operator's entry times the derivative by it is the expected count of that transition with
    that symbol. After a burn-in, that is the count in the whole sequence less that in the burn-in.
    """
    model = observable(stacked)
    result = search.gradient(data, model)
    counts = np.maximum(model.matrices * result.by_matrices, 0.0)
    initial = stacked.initial
    if data.n_starts:  # with a prior worth one sequence, as for an HQMM
        initial = np.maximum(initial * result.by_initial, 0.0) + 1 / len(initial)
    matrices = np.concatenate([counts.sum(axis=0), counts.sum(axis=2).reshape(len(counts), -1)])
    return _normalised(matrices, initial), float(result.log_likelihoods.sum())


def _accelerated(search: Search, data: TrainingData, model: Operators, n_cycles: int) -> Run:
    """Extrapolate each two updates, by SQUAREM (Varadhan and Roland, 2008) on the square roots."""
    once, score = update(search, data, model)
    longest = 4.0
    for _ in range(n_cycles):
        twice, middle_score = update(search, data, once)
        first, second, third = (np.sqrt(step.matrices) for step in (model, once, twice))
        change, bend = second - first, third - 2 * second + first
        length = np.clip(np.linalg.norm(change) / (np.linalg.norm(bend) + _TINY), 1, longest)
        leap = _normalised((first + 2 * length * change + length**2 * bend) ** 2, twice.initial)
        after, new_score = update(search, data, leap)
        if new_score >= middle_score:
            longest *= 2 if length == longest else 1
        else:
            leap, longest = twice, max(longest / 2, 2.0)
            after, new_score = update(search, data, leap)
        model, once, gain, score = leap, after, new_score - score, new_score
        if abs(gain) < _TOLERANCE:
            return Run(model, score / data.n_scored, True)
    return Run(model, score / data.n_scored, False)


def _finish_with_hmmlearn(search: Search, run: Run) -> Run:
    """hmmlearn has no burn-in, so it gets the scored symbols. Its result stays unless worse."""
    data, stacked = search.data, run.model
    n = len(stacked.initial)
    rows = [row[burn_in:] for group, burn_in in data.groups for row in group]
    learner = HMM(stacked.matrices[:n], stacked.matrices[n:], stacked.initial).to_hmmlearn()
    learner.set_params(params="te", n_iter=_HMMLEARN_ITERATIONS, tol=_HMMLEARN_TOLERANCE)
    learner.monitor_.n_iter, learner.monitor_.tol = _HMMLEARN_ITERATIONS, _HMMLEARN_TOLERANCE
    search.count(0.0)
    logger = logging.getLogger("hmmlearn.base")
    logger.addFilter(_silence)  # it warns of little data, and of losses at rounding error
    try:
        learner.fit(np.concatenate(rows).astype(np.int64)[:, None], [len(row) for row in rows])
    finally:
        logger.removeFilter(_silence)
    matrices = np.concatenate([learner.transmat_.T, learner.emissionprob_.T])
    finished = _normalised(matrices, stacked.initial)
    score = search.score(data, observable(finished))
    if (run.score - score) * data.n_scored > 1.0:
        return run
    return Run(finished, score, run.converged)


def _silence(_: logging.LogRecord) -> bool:
    return False


def _random_start(n: int, counts: np.ndarray, rng: np.random.Generator) -> Operators:
    """Starts vary in how sharp and how sticky they are: no one kind suits all data."""
    sharpness = rng.choice([0.3, 1.0])
    transition = rng.gamma(sharpness, size=(n, n)) + 0.01
    transition += np.eye(n) * rng.choice([0.0, 0.0, n * sharpness])
    emission = (rng.gamma(sharpness, size=(len(counts), n)) + 0.01) * (counts[:, None] + 1)
    return _normalised(np.concatenate([transition, emission]), np.ones(n))


def _normalised(matrices: np.ndarray, initial: np.ndarray) -> Operators:
    n = len(initial)
    parts = [floor_columns(part, _TINY) for part in (matrices[:n], matrices[n:])]
    return Operators(np.concatenate(parts), initial / initial.sum())


def _keep(search: Search, stacked: Operators) -> None:
    search.keep(stacked, search.data.mean_log_likelihood(observable(stacked)))
