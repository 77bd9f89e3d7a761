"""The starts that are tried at every size."""

from collections.abc import Callable
from functools import partial

from hqmm.learners.search.hints import residual_hints
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.pool import Pool

GROWTH_NOISES = (0.2, 0.05)
RUNGS_PER_START = 6  # about the work that a start takes in the end


def fresh(pool: Pool, n_affordable: int) -> list[Start]:
    """The family's own kinds of start, at each of the data's time scales."""
    settings, hints = pool.holdout.settings, pool.holdout.hints
    plain, *slow = pool.space.starts
    once = [(plain, hints[0])]
    once += [(kind if settings.slow_starts else plain, each) for kind in slow for each in hints]
    # A line may be a side effect of the dynamics, so every other start ignores it.
    twice = once + [(kind, each._replace(lines=())) for kind, each in once]
    count = max(n_affordable, len(once))
    return [Start(partial(kind, pool.space, each)) for kind, each in (twice * count)[:count]]


def grown(pool: Pool, n_affordable: int) -> list[Start]:
    """The best smaller model with more states. This wins on classical data."""
    noises = GROWTH_NOISES[: max(1, n_affordable)]
    return [Start.resized(pool.smaller[-1].best, pool.space, noise) for noise in noises]


def extended(pool: Pool, _: int) -> list[Start]:
    """The best smaller model with a state for the strongest line that it fails to predict."""
    parent, hints_of = pool.smaller[-1].best, partial(residual_hints, pool.holdout.fitted)
    return [Start(draw, parent.key) for draw in pool.space.extensions(parent.parameters, hints_of)]


def chain(pool: Pool, _: int) -> list[Start]:
    """The Markov chain, at the first size that has a state for each symbol.

    With position as the input, other starts give the states other meanings from step to step, and
    end far below this simple member of their family.
    """
    size = pool.space.size
    if not pool.smaller[-1].space.size.n_states < size.n_symbols <= size.n_states:
        return []
    start = pool.space.markov_chain(pool.holdout.fitted.frequencies)
    return [] if start is None else [Start(lambda _: start)]


STARTS: dict[str, Callable[[Pool, int], list[Start]]] = {
    "fresh": fresh,
    "grown": grown,
    "extended": extended,
    "chain": chain,
}


def propose(pool: Pool, kind: str, budget: float, share: float = 1.0) -> list[Start]:
    """The starts of one kind that a budget allows."""
    settings = pool.holdout.settings
    n_gradients = settings.effort * budget / pool.holdout.work(pool.space)
    n_starts = min(n_gradients / (RUNGS_PER_START * settings.rung), settings.max_starts)
    return STARTS[kind](pool, int(share * n_starts))


def populate(pool: Pool, share: float = 1.0) -> None:
    """Fill a new pool with the best of each kind of start, on a share of the usual work."""
    settings = pool.holdout.settings
    for kind in settings.starts:
        survivors = pool.successive_halving(kind, propose(pool, kind, settings.start_budget, share))
        for index, start in enumerate(survivors):
            pool.polish(f"{kind} {index}", start, share * settings.start_budget, kind == "fresh")
