"""The ways of finding a good model of one size. Each returns the runs that it took to the end."""

from collections.abc import Callable
from functools import partial

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.annealing import annealed
from hqmm.learners.search.attempt import SPRINT, Attempt
from hqmm.learners.search.hints import residual_hints
from hqmm.learners.search.trials import SIGNIFICANT

Proposal = Callable[[Attempt], list[Run]]

_GROWTH_NOISES = (0.2, 0.05)
_SPLITTING_NOISE = 0.8  # with less, the halves of a state fall back together


def fresh(attempt: Attempt) -> list[Run]:
    """The family's own kinds of start, at each of the data's time scales."""
    return attempt.race("fresh", [recipe.start(attempt.space) for recipe in attempt.recipes()])


def grown(attempt: Attempt) -> list[Run]:
    """The best smaller model with more states. This wins on classical data."""
    affordable = max(1, int(attempt.n_gradients / (6 * SPRINT)))
    resize = partial(attempt.space.resized, attempt.smaller)
    return attempt.race("grown", [partial(resize, noise) for noise in _GROWTH_NOISES[:affordable]])


def extended(attempt: Attempt) -> list[Run]:
    """The best smaller model with a state for the strongest line that it fails to predict."""
    hints_of = partial(residual_hints, attempt.trials.fitted)
    return attempt.race("extended", [*attempt.space.extensions(attempt.smaller, hints_of)])


def cut_down(attempt: Attempt) -> list[Run]:
    """The best kind of start, fitted in the wider space and cut down. This wins on quantum data."""
    space, wide = attempt.space, attempt.space.widened()
    if wide is None or attempt.budget < SPRINT * attempt.trials.cost(wide):
        return []
    found = attempt.finish(f"wide 0 from {space}", attempt.best_recipe.start(wide), wide)
    return [attempt.finish("cut 0", partial(space.resized, found.parameters, 0.0))]


def split_and_merged(attempt: Attempt) -> list[Run]:
    """Models found so far, given half as many states again and pruned back, where that gains.

    A typical local optimum of a classical model has one true state twice, and two others as one.
    The best model goes first, and gives way to the next when it fails to gain twice in a row.
    """
    space, n = attempt.space, attempt.space.size.n_states
    if not space.can_prune:
        return []
    larger = space.with_states(n + n // 2)
    parents = sorted(attempt.runs, key=lambda run: -run.held_out)
    improved: dict[int, Run] = {}
    rank = n_failures = 0
    for index in range(n // 2 * attempt.number):
        parent = improved.get(rank, parents[rank])
        start = partial(larger.resized, parent.parameters, _SPLITTING_NOISE)
        wide = attempt.finish(f"split {index} from {space}", start, larger)
        child = attempt.finish(f"merged {index}", space.pruned(wide.parameters))
        if child.held_out > parent.held_out + SIGNIFICANT:
            improved[rank], n_failures = child, 0
        elif (n_failures := n_failures + 1) == 2:
            rank, n_failures = (rank + 1) % len(parents), 0
    return list(improved.values())


FIRST_ROUND: tuple[Proposal, ...] = (fresh, grown, extended, cut_down)
# The other proposals of the first round would mostly lead to the same optima again.
LATER_ROUNDS: tuple[Proposal, ...] = (annealed, split_and_merged, fresh)
