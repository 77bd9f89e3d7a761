"""The one search of every family: propose starts, optimise, compare on held-out data, refit."""

from collections.abc import Iterator

from hqmm.learners.bookkeeping.fitting import Fitting
from hqmm.learners.bookkeeping.outcome import Ending, Outcome, Run
from hqmm.learners.optimisers.objective import Optimiser, Penalty
from hqmm.learners.search import proposals
from hqmm.learners.search.attempt import Attempt, Level
from hqmm.learners.search.persistence import Sign, persist
from hqmm.learners.search.refit import choose_penalty, growing_parts, refit
from hqmm.learners.search.trials import Trials
from hqmm.spaces.space import Parameters, ParameterSpace

_BUDGET = 2e9  # cycles for each kind of proposal in the first round, at effort 1
_HELD_OUT = 0.2
_WIDER_IS_BETTER = (
    "One more Kraus operator per symbol predicted held-out data better, so either the process "
    "needs it or a better model of this size was missed."
)
_AMPLE = 100  # nats of structure per parameter, at which overfitting costs half a per cent of it


def search(
    optimiser: Optimiser, fitting: Fitting, space: ParameterSpace, start: Parameters | None
) -> Outcome:
    """Fit a model of `space`, or of a smaller size if that does best on held-out data."""
    parts = growing_parts(fitting, space)
    name, part = parts[0]
    split = part.split(_HELD_OUT, fitting.generator(f"{name} split")) if fitting.validate else None
    trials = Trials(fitting, f"{name} search", optimiser, part, split)
    quick = space.for_search(part.mean_length, has_gaps=part.records.missing is not None)
    smallest = quick.with_states(1)
    memoryless = trials.begin(smallest)
    attempt = Attempt(trials, smallest, memoryless.parameters, 0, _BUDGET * fitting.effort)
    if start is None:
        fitting.keep(space.with_states(1), memoryless.parameters)
        levels, sign = _work_up(Level(attempt, [memoryless]), space, quick)
    else:
        fitting.keep(space, start)
        attempt = attempt._replace(space=space)
        levels, sign = [Level(attempt, [attempt.finish("given", start)])], None
    # A penalty would pull a given start away from what its owner has already fitted.
    may_penalise = split is not None and start is None and len(parts) == 1
    level, best, penalty = _choose(levels, may_penalise)
    found = space if start else space.with_states(level.attempt.space.size.n_states)
    if level.attempt.space is smallest:
        return Outcome(found, found.memoryless(fitting.data.frequencies), Ending.CONVERGED)
    fitting.bar.advance_to(0.9)
    run = refit(fitting, optimiser, parts, found, level.attempt.space, best, penalty)
    if start is not None:
        whole = Trials(fitting, "whole", optimiser, fitting.data)
        if whole.judge(space, start).training > whole.judge(space, run.parameters).training:
            run = run._replace(parameters=start)
    counts = len(level.runs), level.count_agreeing()
    remarks = (_WIDER_IS_BETTER,) if sign is Sign.WIDENING and split else ()
    return Outcome(found, run.parameters, run.ending, *counts, remarks)


def _choose(levels: list[Level], may_penalise: bool) -> tuple[Level, Run, Penalty | None]:
    """Regularise each size, and take the larger only if it then does better on held-out data."""
    choices: list[tuple[Level, Run, Penalty | None]] = []
    for level in levels:
        run, penalty = level.best, None
        if level.attempt.trials.gain(run.training) > _AMPLE * level.attempt.space.n_free_parameters:
            # Nothing is overfitted, so all the data may choose, and the refit goes on to the end.
            run = max(level.runs, key=lambda each: each.training + each.held_out)
            run = run._replace(ending=Ending.ITERATION_LIMIT)
        elif may_penalise and level.attempt.space.size.n_states > 1:
            run, penalty = choose_penalty(level.attempt, run)
        if not choices or run.held_out > choices[-1][1].held_out + level.margin:
            choices.append((level, run, penalty))
    return choices[-1]


def _work_up(
    first: Level, space: ParameterSpace, quick: ParameterSpace
) -> tuple[list[Level], Sign | None]:
    """Go up from one state.

    Returns:
        The size that does best on held-out data and the wanted one; and any sign of a better model.
    """
    fitting, n_states = first.attempt.trials.fitting, space.size.n_states
    best = previous = first
    n_fruitless, sign = 0, None
    for n in _sizes(n_states):
        if n_fruitless >= 2 and n < n_states:
            continue
        attempt = first.attempt._replace(
            space=quick.with_states(n), smaller=previous.best.parameters
        )
        level = Level(attempt, [run for each in proposals.FIRST_ROUND for run in each(attempt)])
        if n == n_states:
            level, sign = persist(level, best)
        n_fruitless += 1
        if level.best.held_out > best.best.held_out + level.margin:
            best, n_fruitless = level, 0
            fitting.keep(space.with_states(n), level.best.parameters)
        previous = level
        fitting.bar.advance_to(0.6 * (n / n_states) ** 2)
    return [best] if best is previous else [best, previous], sign


def _sizes(n_states: int) -> Iterator[int]:
    n = 1
    while n < n_states:
        n = min(n_states, n + 1 if n < 8 else n * 5 // 4)
        yield n
