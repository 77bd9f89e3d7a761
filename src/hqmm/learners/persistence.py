"""At the wanted size, go on searching for as long as there are signs of a better model."""

import math
from functools import partial

from hqmm.learners import langevin, proposals
from hqmm.learners.attempt import Level
from hqmm.learners.outcome import Run

_ROUNDS, _BUDGET_GROWTH = 3, 3
_SHARE_IN_WORDS = 0.1  # of the structure; a missed Haar-random process leaves about twice that
_WIDENING_GAIN = 0.02  # of the structure; on classical data, widening gains about half that
_NOISE = 0.1  # of new operators and states


def persist(level: Level, smaller: Level) -> Level:
    """`level` with the runs of ever larger rounds. `smaller` is the best size below it.

    The rounds end when the signs are gone or a round gains nothing. Slow dynamics have more local
    optima, and get one more try.
    """
    first, n_fruitless, leader = level.attempt, 0, _leader(level, smaller)
    if any(finding.share > _SHARE_IN_WORDS for finding in leader.findings()):
        level = level.with_runs(langevin.explore(first, leader.best.held_out + level.slack))
    for number in range(1, math.ceil(_ROUNDS * min(first.trials.fitting.effort, 1))):
        attempt = first._replace(number=number, budget=first.budget * _BUDGET_GROWTH**number)
        level, is_settled = _examine(level, smaller, number)
        n_fruitless += 1
        for proposal in proposals.LATER_ROUNDS:
            if is_settled:
                return level
            bar = level.best.held_out + level.slack
            level = level.with_runs(proposal(attempt._replace(runs=tuple(level.runs))))
            if level.best.held_out > bar:
                (level, is_settled), n_fruitless = _examine(level, smaller, number), 0
        if is_settled or n_fruitless > first.is_slow:
            break
    return level


def _leader(level: Level, smaller: Level) -> Level:
    """Of two sizes that do about as well, the smaller, since overfitting hides both signs."""
    return level if level.best.held_out > smaller.best.held_out + level.slack else smaller


def _examine(level: Level, smaller: Level, number: int) -> tuple[Level, bool]:
    """`level` with any better run that this finds, and whether it shows no sign of a local optimum.

    One sign is that the best model gains from a wider space, which often also leads to the better
    optimum. The other is structure in its residuals, unless all starts agree that it is the best.
    """
    leader, attempt = _leader(level, smaller), level.attempt._replace(number=number)
    if (wide := _widened(leader, number)) is None:
        return level, level.count_agreeing() == len(level.runs) > 1 or not leader.findings()
    start = partial(attempt.space.resized, wide.parameters, 0.0 if leader is level else _NOISE)
    cut = attempt.finish(f"narrowed from {wide.training}", start)
    if cut.held_out > max(level.best.held_out, smaller.best.held_out) + level.slack:
        return _examine(level.with_runs([cut]), smaller, number)
    return level, False


def _widened(level: Level, number: int) -> Run | None:
    """The best run, continued in the family's wider space, if that gains clearly."""
    attempt, best = level.attempt._replace(number=number), level.best
    if (space := attempt.space.widened()) is None:
        return None
    start = partial(space.resized, best.parameters, _NOISE)
    wide = attempt.finish(f"widened from {best.training}", start, space)
    enough = max(level.slack, _WIDENING_GAIN * attempt.trials.held_out_gain(best))
    return wide if wide.held_out > best.held_out + enough else None
