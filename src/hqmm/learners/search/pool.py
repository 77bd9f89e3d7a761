"""The runs of one size, which starts and moves add to."""

import math
from dataclasses import dataclass, field

from hqmm.learners.bookkeeping.outcome import Run
from hqmm.learners.search.holdout import Holdout, Start
from hqmm.spaces.space import ParameterSpace


@dataclass(eq=False)
class Pool:
    """The finished runs in one space.

    Attributes:
        holdout: The data that they were fitted and judged on.
        space: Their family and size.
        runs: All of them.
        smaller: The pools of the smaller sizes that were searched, from one state up.
        independent: The runs from starts that owe nothing to any other run.
    """

    holdout: Holdout
    space: ParameterSpace
    runs: list[Run] = field(default_factory=list)
    smaller: tuple["Pool", ...] = ()
    independent: list[Run] = field(default_factory=list)

    @property
    def best(self) -> Run:
        return max(self.runs, key=lambda run: run.held_out)

    @property
    def incumbent(self) -> Run:
        """The first run that is as good as the best, so that a repeat of it is no new origin."""
        bar = self.best.held_out - self.holdout.settings.significance
        return next(run for run in self.runs if run.held_out >= bar)

    @property
    def slack(self) -> float:
        """The nats by which equally good runs differ: by what they overfit, and where they stop."""
        settings = self.holdout.settings
        unfinished = 10 * settings.negligible_share * self.holdout.gain(self.best.training)
        return max(settings.significance, math.sqrt(self.space.n_free_parameters), unfinished)

    @property
    def preferred(self) -> "Pool":
        """Of this size and those below, the one to which no larger one is clearly better."""
        below = self.smaller[-1].preferred if self.smaller else None
        is_better = below is None or self.holdout.is_clearly_better(self.best, below.best)
        return self if is_better or below is None else below

    @property
    def leader(self) -> "Pool":
        """This pool or, since overfitting hides what is missed, a smaller one that does as well."""
        below = self.smaller[-1].preferred
        return self if self.best.held_out > below.best.held_out + self.slack else below

    def count_agreeing(self, runs: list[Run]) -> int:
        """How many of these runs score about as well as the pool's best."""
        bar = self.best.held_out - self.slack
        return sum(run.held_out >= bar for run in runs)

    def polish(
        self, label: str, start: Start | Run, budget: float, is_independent: bool = False
    ) -> None:
        """Optimise a start to the end, and add it."""
        run = self.holdout.finish(label, self.space, start, budget)
        self.runs.append(run)
        self.independent += [run] * is_independent
        self.holdout.offer(self.space, run)

    def successive_halving(self, label: str, starts: list[Start]) -> list[Start | Run]:
        """Twice optimise the starts a little and drop the worse half, by training likelihood."""
        survivors: list[Start | Run] = [*starts]
        for rung in (1, 2):
            if len(survivors) > 1:
                n_iterations, runs = rung * self.holdout.settings.rung, []
                for index, start in enumerate(survivors):
                    stage = f"{label} rung {rung} {index}"
                    runs.append(self.holdout.optimise(stage, self.space, start, n_iterations))
                    self.holdout.offer(self.space, runs[-1])
                runs.sort(key=lambda run: -run.training)
                survivors = [*runs[: math.ceil(len(runs) / 2)]]
        return survivors
