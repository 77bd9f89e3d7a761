"""The signs that the best model of a pool is only a local optimum."""

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.pool import Pool

WIDENING_NOISE = 0.1


def widened(pool: Pool, label: str = "widening 0") -> Run | None:
    """The leading model, optimised further in its family's wider space, if there is one."""
    leader, holdout = pool.leader, pool.holdout
    if (wide := leader.space.widened()) is None:
        return None
    start = Start.resized(leader.incumbent, wide, WIDENING_NOISE)
    return holdout.finish(label, wide, start, holdout.settings.move_budget)


def wider_gains(pool: Pool) -> bool:
    """A wider model does better on held-out data, which it cannot at the true model."""
    leader, wide = pool.leader, widened(pool)
    large = pool.holdout.settings.widening_share * pool.holdout.held_out_gain(leader.best)
    return wide is not None and wide.held_out > leader.best.held_out + max(leader.slack, large)


def structure_is_left(pool: Pool) -> bool:
    """The residuals have structure. If all runs agree, though, the model is merely too small."""
    all_agree = pool.count_agreeing(pool.runs) == len(pool.runs) > 1
    return not all_agree and bool(pool.holdout.findings(pool.leader.space, pool.leader.incumbent))


def words_are_wrong(pool: Pool) -> bool:
    """The model is slightly wrong after every short word, as when it has missed a deep basin."""
    findings = pool.holdout.findings(pool.leader.space, pool.leader.incumbent)
    return any(finding.share > pool.holdout.settings.large_share for finding in findings)


def best_is_alone(pool: Pool) -> bool:
    """Only one run has reached the best score, so a better one may be as rare."""
    return pool.count_agreeing(pool.runs) == 1 < len(pool.runs)


def optima_are_scattered(pool: Pool) -> bool:
    """The runs end far apart, and only one of them at the best score."""
    scores = [run.training for run in pool.runs]
    large = pool.holdout.settings.large_share * pool.holdout.gain(max(scores))
    return max(scores) - min(scores) > large and best_is_alone(pool)
