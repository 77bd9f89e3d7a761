"""The default learner: find a basin, choose how to regularise, and refit on all the data.

Every choice is made on a fifth of the training data, held out from the climbs.
"""

import math

import numpy as np

from hqmm.kernels.forms import Operators
from hqmm.learners import penalty, thermal
from hqmm.learners.ascent import ascend
from hqmm.learners.journal import Run
from hqmm.learners.ladder import Relaxation, best_start
from hqmm.learners.penalty import Penalty
from hqmm.learners.search import Search
from hqmm.learners.starts import memoryless
from hqmm.learners.training import TrainingData
from hqmm.learners.trials import Trials

_BUDGET, _THERMAL_BUDGET = 8e9, 6e10  # cycles at effort 1
_SEARCH_SYMBOLS, _SYMBOLS_PER_PARAMETER = 100_000, 300
_AMPLE = 1000  # symbols a parameter, at which overfitting costs under 0.001 bits a symbol
_HELD_OUT = 0.2
_STRENGTHS = (0.15, 0.5)  # of the nuclear norm, times the square root of the number of symbols
_IMITATED, _MAX_IMITATED = 4, 400_000  # symbols sampled for each one in the data, and in all
_NOISE = 3  # nats on the held-out data that say nothing
_PENALISED_ITERATIONS = 100
_STOPPED_ITERATIONS = 5  # on all the data, for a model whose climb was stopped early
_BATCH_GROWTH, _BATCH_ITERATIONS = 4, 30
_FINAL_STAGES = 8
_TOLERANCE, _TOLERANCE_A_SYMBOL = 0.05, 1e-6  # nats
_TELLING_NATS = 12  # a parameter
_TELLING_LOSS, _FAR_BETTER = 0.1, 0.5  # shares of what spare operators gain over having no memory


def learn(search: Search, sizes: tuple[int, int, int], start: Operators | None) -> Run:
    data, n_parameters = search.data, count_parameters(sizes)
    part = data.sample(max(_SEARCH_SYMBOLS, _SYMBOLS_PER_PARAMETER * n_parameters), search.rng)
    may_overfit = search.validate and data.n_scored < _AMPLE * n_parameters
    split = part.split(_HELD_OUT, search.rng) if may_overfit else None
    fitted, held_out = split or (part, None)
    trials = Trials(search, fitted, held_out, _BUDGET * search.effort)
    if start:
        search.offer(trials.judge(start), at_once=True)
        best, relaxation = trials.climb_to_best(start), None
    else:
        best, relaxation = best_start(trials, sizes)
        if relaxation and (found := _explore(trials, sizes, best, relaxation)):
            best = found
            search.offer(best, at_once=True)
    if split is None or part is not data:
        return _converge(trials, best.model, part)
    # A penalty would pull a given start away from what its owner has already fitted.
    options = [] if start else _penalised(trials, best.model, sizes, relaxation)
    result = _regularise(trials, best, [(best.model, None), *options])
    if start and search.score(data, start) > search.score(data, result.model):
        return result._replace(model=start)
    return result


def count_parameters(sizes: tuple[int, int, int]) -> int:
    """Real numbers that the likelihood depends on.

    Completeness fixes n^2. A change of basis, or of mixture among a symbol's operators, is unseen.
    """
    n, s, w = sizes
    w = min(w, n * n)
    return 2 * s * w * n * n - n * n - (n * n - 1) - s * w * w


def _explore(
    trials: Trials, sizes: tuple[int, int, int], best: Run, relaxation: Relaxation
) -> Run | None:
    """If spare operators fit much better, the wanted number may have a basin that climbs miss."""
    search, (wide, cut) = trials.search, relaxation
    gain = wide.score - trials.judge(memoryless(trials.fitted.symbol_counts())).score
    is_noise = trials.in_nats(gain) < _NOISE
    is_solved = best.score - wide.score > _FAR_BETTER * gain
    # A near match settles it only if the data shows far more than the model could overfit.
    is_telling = gain * trials.fitted.n_scored > _TELLING_NATS * count_parameters(sizes)
    is_matched = wide.score - (best if is_telling else cut).score < _TELLING_LOSS * gain
    if is_noise or is_solved or is_matched:
        return None
    goal = max(best.score, wide.score) + _TELLING_LOSS * gain
    budget = _THERMAL_BUDGET * search.effort * min(2.0, (sizes[0] / 6) ** 4)
    return thermal.explore(trials, sizes, goal, budget)


def _penalised(
    trials: Trials, model: Operators, sizes: tuple[int, int, int], relaxation: Relaxation | None
) -> list[tuple[Operators, Penalty | None]]:
    """Penalties to try, each with its start."""
    search, n_scored = trials.search, trials.search.data.n_scored
    options: list[tuple[Operators, Penalty | None]] = []
    if len(model.initial) <= penalty.MAX_STATES:
        options += [(model, penalty.nuclear_norm(k * math.sqrt(n_scored))) for k in _STRENGTHS]
    if relaxation and trials.uses_ket(sizes):
        teacher = relaxation.wide
        if teacher.score > trials.judge(model).score:
            n_data = min(_IMITATED * n_scored, _MAX_IMITATED)
            imitation = penalty.imitation(search, teacher.model, n_data, search.rng)
            options.append((trials.grown(model, sizes, 0.1), imitation))
    return options


def _regularise(
    trials: Trials, stopped: Run, options: list[tuple[Operators, Penalty | None]]
) -> Run:
    """Keep the climb's early stop, or run on under a penalty: whichever scores best held out."""
    search = trials.search
    runs = [
        trials.climb(start, min(_PENALISED_ITERATIONS, trials.iterations(start.sizes)), option)
        for start, option in options
    ]
    search.report(0.9)
    chosen = int(np.argmax([run.score for run in runs]))
    if trials.in_nats(stopped.score - runs[chosen].score) < _NOISE:
        search.keep(runs[chosen].model)
        return _converge(trials, runs[chosen].model, search.data, options[chosen][1])
    refitted = search.stage(ascend, search.data, stopped.model, _STOPPED_ITERATIONS, 0.0)
    return refitted._replace(converged=True)


def _converge(
    trials: Trials, model: Operators, seen: TrainingData, prior: Penalty | None = None
) -> Run:
    """Climb on ever larger mini-batches, and then on all the data."""
    search, data = trials.search, trials.search.data
    size = seen.n_scored * _BATCH_GROWTH
    while (batch := data.sample(size, search.rng)) is not data:
        model = trials.climb(model, _BATCH_ITERATIONS, data=batch).model
        search.keep(model)
        size *= _BATCH_GROWTH
    if trials.uses_ket(model.sizes):
        limit = None if seen is data else _BATCH_ITERATIONS
        model = trials.climb(model, limit, prior, data).model
        search.keep(model)
    affordable = trials.budget / search.cost(data, model.sizes)
    limit = int(np.clip(affordable, _BATCH_ITERATIONS, 300))
    tolerance = max(_TOLERANCE, _TOLERANCE_A_SYMBOL * data.n_scored)
    for _ in range(int(np.clip(affordable / 10, 3, _FINAL_STAGES))):
        run = search.stage(ascend, data, model, limit, tolerance, prior)
        model = run.model
        search.keep(model)
        if run.converged:
            break
    return run
