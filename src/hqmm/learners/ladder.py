"""Find a good basin by working up from one state, with three kinds of start at each size.

Fresh starts suit small models. Growing the best smaller model suits classical data. Fitting with
more operators a symbol and then cutting them down suits quantum data.
"""

import math
from typing import NamedTuple

from hqmm.kernels.forms import Operators
from hqmm.learners.journal import Run
from hqmm.learners.starts import memoryless, random_start, resized
from hqmm.learners.trials import Trials
from hqmm.limits import MAX_MODEL_ENTRIES

_SPRINT = 20  # iterations, after which two thirds of the fresh starts are dropped
_MAX_FRESH = 12
_GROWTH_NOISES = (0.2, 0.3, 0.1)
_LOWER_SHARE = 0.5  # of the budget, for all the sizes below the wanted one
_MAX_RELAXED_STATES = 8  # above it, operators a symbol are dear, and one more must do
_ALWAYS_AFFORDABLE = 2e9  # cycles: even the lowest effort gets a qubit its fresh starts


class Relaxation(NamedTuple):
    wide: Run  # with spare operators
    cut: Run  # cut down from it, and refitted


def best_start(trials: Trials, sizes: tuple[int, int, int]) -> tuple[Run, Relaxation | None]:
    """The best model of at most `sizes`, and how relaxing went at that size, if it was tried."""
    search, (n_states, s, w) = trials.search, sizes
    best = previous = trials.judge(memoryless(trials.fitted.symbol_counts()))
    search.offer(best)
    rungs, relaxation, fruitless = _rungs(n_states), None, 0
    for index, n in enumerate(rungs):
        is_top = n == n_states
        if fruitless >= 2 and not is_top:
            continue
        budget = trials.budget * (1 if is_top else _LOWER_SHARE / (len(rungs) - 1))
        rung = n, s, min(w, n * n)
        if n == 2:
            budget = max(budget, _ALWAYS_AFFORDABLE)
        n_climbs = budget / (100 * trials.cost(rung))
        runs = _grown(trials, previous.model, rung, n_climbs) + _fresh(trials, rung, n_climbs)
        if rung[2] < n and (is_top or n <= 4):
            relaxation = _relax(trials, rung, budget)
            runs += [relaxation.cut] if relaxation else []
        previous = max(runs, key=lambda run: run.score)
        fruitless = 0 if previous.score > best.score else fruitless + 1
        if not fruitless:
            best = previous
            search.offer(best, at_once=True)
        search.report(0.6 * ((index + 1) / len(rungs)) ** 2)
    return best, relaxation


def _rungs(n_states: int) -> list[int]:
    rungs = [1]
    while rungs[-1] < n_states:
        rungs.append(min(n_states, rungs[-1] + 1 if rungs[-1] < 8 else rungs[-1] * 3 // 2))
    return rungs[1:]


def _grown(
    trials: Trials, smaller: Operators, sizes: tuple[int, int, int], n_climbs: float
) -> list[Run]:
    noises = _GROWTH_NOISES[: max(1, int(n_climbs / 2))]
    return [trials.climb_to_best(trials.grown(smaller, sizes, noise)) for noise in noises]


def _fresh(trials: Trials, sizes: tuple[int, int, int], n_climbs: float) -> list[Run]:
    most = _MAX_FRESH * max(1.0, trials.search.effort)
    starts = [random_start(sizes, trials.search.rng) for _ in range(int(min(n_climbs + 1, most)))]
    if len(starts) > 1:
        sprints = sorted((trials.climb(start, _SPRINT) for start in starts), key=lambda r: -r.score)
        starts = [run.model for run in sprints[: math.ceil(len(sprints) / 3)]]
    return [trials.climb_to_best(start) for start in starts]


def _relax(trials: Trials, sizes: tuple[int, int, int], budget: float) -> Relaxation | None:
    n, s, w = sizes
    wider = n, s, n if n <= _MAX_RELAXED_STATES else w + 1
    n_climbs = budget / (100 * trials.cost(wider))
    if n_climbs < 0.1 or s * wider[2] * n * n > MAX_MODEL_ENTRIES:
        return None
    rng = trials.search.rng
    starts = [random_start(wider, rng) for _ in range(2 if n_climbs > 4 else 1)]
    relaxed = [trials.climb_to_best(start, is_candidate=False) for start in starts]
    cut = [trials.climb_to_best(resized(run.model, sizes, 0.0, rng)) for run in relaxed]
    return max(map(Relaxation, relaxed, cut), key=lambda pair: pair.cut.score)
