"""One round of a search at one size: its starts, how they are raced, and their runs."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.checks import Finding
from hqmm.learners.search.trials import SIGNIFICANT, Start, Trials
from hqmm.spaces.space import Hints, Parameters, ParameterSpace

SPRINT = 15  # iterations, after which half of the starts are dropped
_MAX_STARTS = 12  # in the first round
_MIN_ITERATIONS, _MAX_ITERATIONS = 50, 1000


class Recipe(NamedTuple):
    """One of a family's kinds of start, at one of the data's time scales."""

    kind: Callable[..., Parameters]
    hints: Hints

    def start(self, space: ParameterSpace) -> Callable[[np.random.Generator], Parameters]:
        return partial(self.kind, space, self.hints)


class Attempt(NamedTuple):
    """Round `number` of the search of `space`."""

    trials: Trials
    space: ParameterSpace
    smaller: Parameters  # the best model of the size below
    number: int
    budget: float  # the work that one kind of proposal should take
    runs: tuple[Run, ...] = ()  # of this size, so far

    @property
    def n_gradients(self) -> float:
        return self.budget / self.trials.cost(self.space)

    def recipes(self) -> list[Recipe]:
        """Each kind at each time scale, as often as the budget allows."""
        plain, *timed = self.space.starts
        hints = self.trials.hints
        once = [Recipe(plain, hints[0]), *(Recipe(kind, each) for kind in timed for each in hints)]
        # A line may be a side effect of the dynamics, so every other start ignores it.
        twice = once + [Recipe(kind, each._replace(lines=())) for kind, each in once]
        wanted = min(self.n_gradients / (6 * SPRINT), _MAX_STARTS * (1 + self.number))
        return [twice[index % len(twice)] for index in range(max(int(wanted), len(once)))]

    def sprints(self, name: str, starts: list[Start], iterations: int = SPRINT) -> list[Run]:
        runs = []
        for index, start in enumerate(starts):
            stage = f"{self.number} {name} {index}"
            runs.append(self.trials.optimise(stage, self.space, start, iterations))
            self.trials.offer(self.space, runs[-1])
        return runs

    def race(self, name: str, starts: list[Start]) -> list[Run]:
        """Halve the field twice, by training likelihood, and finish the starts that are left."""
        for lap in (1, 2):
            if len(starts) > 1:
                runs = self.sprints(f"{name} lap {lap}", starts, lap * SPRINT)
                runs.sort(key=lambda run: -run.training)
                starts = [run.parameters for run in runs[: math.ceil(len(runs) / 2)]]
        return [self.finish(f"{name} {index}", start) for index, start in enumerate(starts)]

    @property
    def best_recipe(self) -> Recipe:
        """The recipe whose start led the first lap, which has been run."""
        recipes = self.recipes()
        runs = self.sprints("fresh lap 1", [recipe.start(self.space) for recipe in recipes])
        return recipes[int(np.argmax([run.training for run in runs]))]

    @property
    def is_slow(self) -> bool:
        """Whether the first lap was led by a start with more than the shortest time scale."""
        return self.best_recipe.hints.time_scale > self.trials.hints[0].time_scale

    def finish(self, name: str, start: Start, space: ParameterSpace | None = None) -> Run:
        """Optimise a start to the end, or to its best on the held-out data."""
        space = space or self.space
        affordable = self.budget / self.trials.cost(space) / 3
        limit = int(min(max(affordable, _MIN_ITERATIONS), _MAX_ITERATIONS))
        run = self.trials.optimise(f"{self.number} {name}", space, start, limit, stops_early=True)
        if space is self.space:
            self.trials.offer(space, run)
        return run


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
        return self.attempt.trials.findings(self.attempt.space, self.best)

    def with_runs(self, runs: list[Run]) -> "Level":
        return self._replace(runs=self.runs + runs)
