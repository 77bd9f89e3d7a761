"""At the wanted size, go on searching for as long as there are signs of a better model."""

import math
from enum import Enum, auto
from functools import partial

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search import langevin, proposals
from hqmm.learners.search.annealing import annealed
from hqmm.learners.search.attempt import Level

_ROUNDS, _BUDGET_GROWTH = 3, 3
_LARGE_SHARE = 0.1  # of the structure: left in short words, or lying between two optima
_WIDENING_GAIN = 0.02  # of the structure; on classical data, widening gains about half that
_NOISE = 0.1  # of new operators and states


class Sign(Enum):
    """Why the best model may be only a local optimum."""

    WIDENING = auto()  # it gains from a wider space
    RESIDUALS = auto()  # it leaves structure, and not all starts agree that it is the best


def persist(level: Level, smaller: Level) -> tuple[Level, Sign | None]:
    """`level` with the runs of ever larger rounds, and any sign that is left after them.

    `smaller` is the best size below. The rounds end when the signs are gone or a round gains
    nothing. Slow dynamics have more local optima, and get one more try.
    """
    first, n_fruitless, sign = level.attempt, 0, None
    level = level.with_runs(_deep_basin(level, _leader(level, smaller)))
    for number in range(1, math.ceil(_ROUNDS * min(first.trials.fitting.effort, 1))):
        attempt = first._replace(number=number, budget=first.budget * _BUDGET_GROWTH**number)
        level, sign = _examine(level, smaller, number)
        n_fruitless += 1
        for proposal in proposals.LATER_ROUNDS:
            if sign is None:
                break
            bar = level.best.held_out + level.slack
            level = level.with_runs(proposal(attempt._replace(runs=tuple(level.runs))))
            if level.best.held_out > bar:
                (level, sign), n_fruitless = _examine(level, smaller, number), 0
        if sign is None or n_fruitless > first.is_slow:
            break
    return level, sign


def _deep_basin(level: Level, leader: Level) -> list[Run]:
    """Look for a far better optimum by a noisy method, which later signs might not call for."""
    attempt, scores = level.attempt, [run.training for run in level.runs]
    if any(finding.share > _LARGE_SHARE for finding in leader.findings()):
        return langevin.explore(attempt, leader.best.held_out + level.slack)
    if max(scores) - min(scores) > _LARGE_SHARE * attempt.trials.gain(max(scores)):
        return annealed(attempt._replace(budget=attempt.budget * _BUDGET_GROWTH))
    return []


def _leader(level: Level, smaller: Level) -> Level:
    """Of two sizes that do about as well, the smaller, since overfitting hides both signs."""
    return level if level.best.held_out > smaller.best.held_out + level.slack else smaller


def _examine(level: Level, smaller: Level, number: int) -> tuple[Level, Sign | None]:
    """The sign that the best model shows. Widening it often adds a better run to `level`, too."""
    leader, attempt = _leader(level, smaller), level.attempt._replace(number=number)
    if (wide := _widened(leader, number)) is None:
        all_agree = level.count_agreeing() == len(level.runs) > 1
        return level, None if all_agree or not leader.findings() else Sign.RESIDUALS
    start = partial(attempt.space.resized, wide.parameters, 0.0 if leader is level else _NOISE)
    cut = attempt.finish(f"narrowed from {wide.training}", start)
    if cut.held_out > max(level.best.held_out, smaller.best.held_out) + level.slack:
        return _examine(level.with_runs([cut]), smaller, number)
    return level, Sign.WIDENING


def _widened(level: Level, number: int) -> Run | None:
    """The best run, continued in the family's wider space, if that gains clearly."""
    attempt, best = level.attempt._replace(number=number), level.best
    if (space := attempt.space.widened()) is None:
        return None
    start = partial(space.resized, best.parameters, _NOISE)
    wide = attempt.finish(f"widened from {best.training}", start, space)
    enough = max(level.slack, _WIDENING_GAIN * attempt.trials.held_out_gain(best))
    return wide if wide.held_out > best.held_out + enough else None
