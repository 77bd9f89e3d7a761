"""The one search of every family: propose starts, optimise, compare on held-out data, refit."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hqmm.learners import langevin, proposals
from hqmm.learners.attempt import Attempt
from hqmm.learners.diagnostics import Finding, findings
from hqmm.learners.fitting import Fitting
from hqmm.learners.objective import Optimiser, Penalty
from hqmm.learners.outcome import Ending, Outcome, Run
from hqmm.learners.refit import choose_penalty, growing_parts, refit
from hqmm.learners.trials import SIGNIFICANT, Trials
from hqmm.models.space import Parameters, ParameterSpace

_BUDGET = 2e9  # cycles for each kind of proposal in the first round, at effort 1
_ROUNDS, _BUDGET_GROWTH = 3, 3
_HELD_OUT = 0.2
_LARGE_SHARE = 0.1  # of the structure


class Level(NamedTuple):
    """The runs of one size."""

    attempt: Attempt
    runs: list[Run]

    @property
    def best(self) -> Run:
        return max(self.runs, key=lambda run: run.held_out)

    @property
    def margin(self) -> float:
        """The nats by which this size must beat a smaller one to be preferred."""
        return SIGNIFICANT / 2 if self.attempt.trials.held_out else 0.0

    @property
    def slack(self) -> float:
        """The nats by which equally good runs differ: by what they overfit, and where they stop."""
        overfit = math.sqrt(self.attempt.space.n_free_parameters)
        return max(SIGNIFICANT, overfit, 10 * self.attempt.trials.negligible(self.best.training))

    def count_agreeing(self) -> int:
        """How many runs score about as well as the best one."""
        bar = self.best.held_out - self.slack
        return sum(run.held_out >= bar for run in self.runs)

    def findings(self) -> list[Finding]:
        """The structure that the best run leaves. This chooses no model, so it sees all data."""
        space, data = self.attempt.space, self.attempt.trials.data
        model = space.to_model(space.smoothed(self.best.parameters, data.probability_floor))
        return findings(model, data.records)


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
        levels = _work_up(Level(attempt, [memoryless]), space, quick)
    else:
        fitting.keep(space, start)
        attempt = attempt._replace(space=space)
        levels = [Level(attempt, [attempt.finish("given", start)])]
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
    return Outcome(found, run.parameters, run.ending, len(level.runs), level.count_agreeing())


def _choose(levels: list[Level], may_penalise: bool) -> tuple[Level, Run, Penalty | None]:
    """Regularise each size, and take the larger only if it then does better on held-out data."""
    choices: list[tuple[Level, Run, Penalty | None]] = []
    for level in levels:
        run, penalty = level.best, None
        if may_penalise and level.attempt.space.size.n_states > 1:
            run, penalty = choose_penalty(level.attempt, run)
        if not choices or run.held_out > choices[-1][1].held_out + level.margin:
            choices.append((level, run, penalty))
    return choices[-1]


def _work_up(first: Level, space: ParameterSpace, quick: ParameterSpace) -> list[Level]:
    """Go up from one state. Return the size that does best on held-out data, and the wanted one."""
    fitting, n_states = first.attempt.trials.fitting, space.size.n_states
    best = previous = first
    n_fruitless = 0
    for n in _sizes(n_states):
        if n_fruitless >= 2 and n < n_states:
            continue
        attempt = first.attempt._replace(
            space=quick.with_states(n), smaller=previous.best.parameters
        )
        level = Level(attempt, _propose(attempt, proposals.FIRST_ROUND))
        if n == n_states:
            level = _persist(level, best)
        n_fruitless += 1
        if level.best.held_out > best.best.held_out + level.margin:
            best, n_fruitless = level, 0
            fitting.keep(space.with_states(n), level.best.parameters)
        previous = level
        fitting.bar.advance_to(0.6 * (n / n_states) ** 2)
    return [best] if best is previous else [best, previous]


def _sizes(n_states: int) -> Iterator[int]:
    n = 1
    while n < n_states:
        n = min(n_states, n + 1 if n < 8 else n * 5 // 4)
        yield n


def _propose(
    attempt: Attempt, kinds: Sequence[proposals.Proposal], runs: Sequence[Run] = ()
) -> list[Run]:
    """`runs`, followed by those of each proposal in turn."""
    found = list(runs)
    for proposal in kinds:
        found += proposal(attempt._replace(runs=tuple(found)))
    return found


def _persist(level: Level, smaller: Level) -> Level:
    """At the wanted size, go on with ever larger rounds while there are signs of a better model.

    Structure that is spread over many words calls for Langevin sampling first. The rounds end when
    one gains nothing. Slow dynamics have more local optima, and get one more try.
    """

    def leader() -> Level:
        return max(level, smaller, key=lambda each: each.best.held_out)

    first, n_fruitless, found = level.attempt, 0, leader().findings()
    is_spread = any(finding.share > _LARGE_SHARE for finding in found)
    if is_spread and (runs := langevin.explore(first, leader().best.held_out + level.slack)):
        level = Level(first, level.runs + runs)
        if not (found := level.findings()):
            return level
    for number in range(1, math.ceil(_ROUNDS * min(first.trials.fitting.effort, 1))):
        if n_fruitless > first.is_slow or not _is_unsettled(level if found else leader(), found):
            break
        bar = level.best.held_out + level.slack
        attempt = first._replace(number=number, budget=first.budget * _BUDGET_GROWTH**number)
        level = Level(first, _propose(attempt, proposals.LATER_ROUNDS, level.runs))
        if level.best.held_out < bar:
            n_fruitless += 1
        else:
            found = leader().findings()
    return level


def _is_unsettled(level: Level, found: list[Finding]) -> bool:
    """Whether two of three signs hold: structure is left, starts disagree, and optima are many.

    One sign alone says little. A model that is too small leaves structure at its best optimum.
    """
    attempt, best = level.attempt, level.best
    if attempt.space.size.n_states == 1:
        return False
    disagree = level.count_agreeing() < max(2, len(level.runs) / 2)
    if not found:  # only a wide gap then says that the optima differ in what matters
        worst = min(run.training for run in level.runs)
        disagree &= attempt.trials.gain(worst) < (1 - _LARGE_SHARE) * attempt.trials.gain(
            best.training
        )
    return bool(found) + disagree + (attempt.is_slow or attempt.is_large) >= 2
