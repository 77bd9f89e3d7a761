"""Iterated local search: enlarge the model, move, project back and polish.

There is one stopping rule. Take the first move that a sign calls for and that has a try left, and
stop when there is none.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import count

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search import signs
from hqmm.learners.search.holdout import Start
from hqmm.learners.search.moves import MOVES, Move
from hqmm.learners.search.pool import Pool
from hqmm.spaces.space import ParameterSpace


def escape(pool: Pool) -> None:
    """Add runs to the pool for as long as there are signs of a better model."""
    under_way: dict[tuple[str, str], Iterator[None]] = {}
    n_tried: Counter[tuple[str, str]] = Counter()

    def try_once(name: str) -> bool:
        move = MOVES[name]
        if (larger := move.enlarge(pool)) is None:
            return False
        origin = move.origin(pool) if move.origin else None
        route = name, origin.key if origin else ""
        if n_tried[route] >= allowed_tries(pool, name):
            return False
        if not any(sign(pool) for sign in move.signs):
            return False
        n_tried[route] += 1
        next(under_way.setdefault(route, _tries(pool, name, move, larger, origin)))
        return True

    while any(map(try_once, pool.holdout.settings.moves)):
        pool.holdout.ledger.bar.advance_to(0.9 - 0.3 / (1 + n_tried.total() / 10))


def allowed_tries(pool: Pool, name: str) -> int:
    """The tries of a move from one origin. Their mean over seeds is proportional to the effort."""
    move, settings = MOVES[name], pool.holdout.settings
    if name not in settings.moves or (larger := move.enlarge(pool)) is None:
        return 0
    wanted, affordable = move.n_tries(pool), settings.escape_budget / move.work(pool, larger)
    if affordable < wanted / 10:  # so few would be unlikely to succeed
        return 0
    rounding = pool.holdout.ledger.generator(f"rounding {name}").random()
    return int(settings.effort * min(wanted, affordable) + rounding)


def _tries(
    pool: Pool, name: str, move: Move, larger: ParameterSpace, origin: Run | None
) -> Iterator[None]:
    """Each step of this generator is one try of the move."""
    holdout, settings = pool.holdout, pool.holdout.settings
    start = Start(partial(larger.starts[0], larger, holdout.hints[0]))
    if origin:
        start = Start.resized(origin, larger, move.noise)
    is_restart, numbers = larger is pool.space, count()
    for ends in move.travel(name, pool, larger, start):
        for end in ends:
            label = f"back from {name} {next(numbers)}"
            back = end if is_restart or isinstance(end, Start) else _projected(end, larger, pool)
            if move.is_screened:
                back = holdout.optimise(f"{label} screened", pool.space, back, settings.rung)
                if back.held_out <= pool.leader.best.held_out + pool.slack:
                    continue
            pool.polish(label, back, settings.move_budget, is_independent=is_restart)
        yield


def _projected(run: Run, larger: ParameterSpace, pool: Pool) -> Start:
    """A run of the larger space, brought to the pool's size."""
    surplus = larger.size.n_states - pool.space.size.n_states
    if surplus > 0:
        return Start(lambda _: pool.space.pruned(run.parameters), run.key)
    return Start.resized(run, pool.space, signs.WIDENING_NOISE if surplus else 0.0)
