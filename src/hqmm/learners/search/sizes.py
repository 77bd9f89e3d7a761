"""Work up from one state to the wanted size."""

from collections.abc import Iterator

from hqmm.learners.search.holdout import Holdout
from hqmm.learners.search.pool import Pool
from hqmm.learners.search.starts import populate
from hqmm.spaces.space import ParameterSpace


def work_up(holdout: Holdout, space: ParameterSpace) -> Iterator[Pool]:
    """The pool of each size that is searched. After two that gain nothing, the last comes next."""
    smallest, n_states = space.with_states(1), space.size.n_states
    pool = Pool(holdout, smallest, [holdout.begin(smallest)])
    yield pool
    n = 1
    while n < n_states:
        sizes = (*pool.smaller, pool)
        is_fruitless = all(each is not pool.preferred for each in sizes[-2:])
        n = n_states if is_fruitless else min(n_states, n + 1 if n < 8 else n * 5 // 4)
        pool = Pool(holdout, space.with_states(n), smaller=sizes)
        # With nothing held out, a smaller size is never chosen, and only serves as a start.
        populate(pool, 1.0 if holdout.held_out or n == n_states else 0.25)
        yield pool
