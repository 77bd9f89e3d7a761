"""The default learner."""

from hqmm.kernels.forms import Operators
from hqmm.learners.ascent import ascend
from hqmm.learners.journal import Run
from hqmm.learners.search import Search
from hqmm.learners.starts import random_start


def learn(search: Search, sizes: tuple[int, int, int], start: Operators | None) -> Run:
    n_starts = max(2, round(4 * search.effort))
    starts = [start] if start else [random_start(sizes, search.rng) for _ in range(n_starts)]
    best = Run(starts[0], search.score(search.data, starts[0]), False)
    search.keep(best.model, best.score)
    for model in starts:
        run = search.stage(ascend, search.data, model, 40, 0.5)
        if run.score > best.score:
            best = run
            search.keep(best.model)
    return best
