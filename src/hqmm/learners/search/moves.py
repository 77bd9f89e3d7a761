"""The moves out of a local optimum. `escape.py` takes each through the same four steps."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search import annealing, langevin, signs
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.pool import Pool
from hqmm.learners.search.starts import GROWTH_NOISES, RUNGS_PER_START, propose
from hqmm.spaces.space import ParameterSpace

# For each try, the models that it ends at.
Tries = Iterator[Sequence[Start | Run]]


def _ascent_work(pool: Pool, larger: ParameterSpace) -> float:
    return pool.holdout.settings.move_budget


class Move(NamedTuple):
    """One way out of a local optimum.

    Attributes:
        signs: Any of these calls for the move.
        enlarge: The space in which it moves, or `None` if the family has no such space.
        travel: From a label, the pool, that space and a start in it, to one try after another.
        origin: The run that is enlarged to give the start; by default the start is random.
        noise: The amplitude of the entries that enlarging adds.
        n_tries: How often it is tried from each origin, at effort 1.
        work: The work of one try, which is infinite if the move does not suit the data.
        is_screened: Whether a try is dropped unless one rung of polishing makes it the best.
    """

    signs: tuple[Callable[[Pool], bool], ...]
    enlarge: Callable[[Pool], ParameterSpace | None]
    travel: Callable[[str, Pool, ParameterSpace, Start], Tries]
    origin: Callable[[Pool], Run] | None = None
    noise: float = 0.0
    n_tries: Callable[[Pool], float] = lambda _: 1
    work: Callable[[Pool, ParameterSpace], float] = _ascent_work
    is_screened: bool = False


def _ascend(label: str, pool: Pool, larger: ParameterSpace, start: Start) -> Tries:
    budget = pool.holdout.settings.move_budget
    return ([pool.holdout.finish(f"{label} {index}", larger, start, budget)] for index in count())


def _restart(label: str, pool: Pool, *_: object) -> Tries:
    starts = propose(pool, "fresh", pool.holdout.settings.move_budget)
    return (pool.successive_halving(f"{label} {index}", starts) for index in count())


def _n_restarts(pool: Pool) -> float:
    """Each state and each time scale of the data brings its own optima."""
    holdout, settings = pool.holdout, pool.holdout.settings
    wanted = min(pool.space.size.n_states - 1, (len(holdout.hints) + 1) // 2)
    if holdout.held_out:
        return wanted
    # No early stop shortens these runs, and a large model's optima differ in what they overfit.
    work = settings.max_starts * RUNGS_PER_START * settings.rung * holdout.work(pool.space)
    return min(wanted, settings.move_budget / work)


def _with_split_states(pool: Pool) -> ParameterSpace | None:
    return (
        pool.space.with_states(pool.space.size.n_states * 3 // 2) if pool.space.can_prune else None
    )


_STUCK = signs.wider_gains, signs.structure_is_left
MOVES = {
    # Strongly quantum data has countless optima that fit only the noise, and one deep basin. The
    # wait for it grows steeply with the states.
    "Langevin": Move(
        (signs.words_are_wrong,),
        lambda pool: pool.space.widened(),
        langevin.wander,
        n_tries=lambda pool: (pool.space.size.n_states - 2) ** 3,
        work=langevin.work,
        is_screened=True,
    ),
    # With one more Kraus operator per symbol, most local optima are saddles.
    "widening": Move(
        (signs.wider_gains,),
        lambda pool: pool.leader.space.widened(),
        _ascend,
        lambda pool: pool.leader.incumbent,
        signs.WIDENING_NOISE,
    ),
    # Small models have few enough optima for restarts.
    "annealing": Move(
        (signs.optima_are_scattered, *_STUCK),
        lambda pool: pool.space.widened(),
        annealing.anneal,
        lambda pool: pool.smaller[-1].best,
        GROWTH_NOISES[0],
        lambda pool: (pool.space.size.n_states / 6) ** 2,
        annealing.work,
    ),
    # A classical model's typical local optimum has one true state twice, and two others as one.
    "split and merge": Move(
        _STUCK,
        _with_split_states,
        _ascend,
        lambda pool: pool.incumbent,
        noise=0.8,  # with less, the halves of a state fall back together
        n_tries=lambda pool: pool.space.size.n_states // 2,
    ),
    "restart": Move(
        (signs.best_is_alone, *_STUCK),
        lambda pool: pool.space,
        _restart,
        n_tries=_n_restarts,
    ),
}
