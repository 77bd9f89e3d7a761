"""Optimise on one part of the training data, and judge on the part that is held out."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from hqmm.learners.bookkeeping.ledger import Ledger, OutOfTimeError
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.learners.checks import Finding, findings
from hqmm.learners.optimisers.objective import Optimiser, Penalty, quasi_newton
from hqmm.learners.search.hints import data_hints
from hqmm.learners.search.work import gradient_work, n_words
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import Hints, Parameters, ParameterSpace


class Start(NamedTuple):
    """Where an optimisation begins, and the key of the run that this was derived from, if any."""

    draw: Callable[[np.random.Generator], Parameters]
    parent: str = ""

    @classmethod
    def at(cls, run: Run) -> "Start":
        return cls(lambda _: run.parameters, run.key)

    @classmethod
    def resized(cls, run: Run, space: ParameterSpace, noise: float) -> "Start":
        return cls(lambda rng: space.resized(run.parameters, noise, rng), run.key)


class Holdout:
    """Data for optimisations, whose stages `name` tells from those on other data.

    Args:
        ledger: The fit's bookkeeping.
        name: Of the data.
        optimiser: Takes a start uphill.
        data: The data.
        split: Its part to fit and its part to hold out; or `None` to fit and judge on all of it.
    """

    def __init__(
        self,
        ledger: Ledger,
        name: str,
        optimiser: Optimiser,
        data: TrainingData,
        split: tuple[TrainingData, TrainingData] | None = None,
    ) -> None:
        self.ledger, self.settings = ledger, ledger.settings
        self.name, self.optimiser, self.data = name, optimiser, data
        self.fitted, self.held_out = split[0] if split else data, split[1] if split else None
        self._best_offer = -math.inf
        self._memoryless: Run | None = None
        self._findings: dict[str, list[Finding]] = {}

    @cached_property
    def hints(self) -> list[Hints]:
        return data_hints(self.fitted, self.settings.spectral_lines)

    @cached_property
    def _n_words(self) -> float:
        return n_words(self.fitted)

    def work(self, space: ParameterSpace) -> float:
        """The work of one gradient."""
        return gradient_work(self._n_words, space)

    def n_fitted(self, space: ParameterSpace) -> float:
        """The parameters whose sampling error makes a small gain not worth the wait.

        Without validation the maximum itself is wanted, and on scarce data it lies far off. So
        they count only as far as the data could determine them, at 50 symbols each.
        """
        most = math.inf if self.settings.validate else self.data.n_scored / 50
        return min(space.n_free_parameters, most)

    def iteration_limit(self, space: ParameterSpace, budget: float, longer: int = 1) -> int:
        """The iterations of an optimisation that may take a third of the budget."""
        effort, (fewest, most) = self.settings.effort, self.settings.iteration_limits
        affordable = effort * budget / self.work(space) / 3
        return int(np.clip(affordable, fewest, longer * most * max(effort, 1)))

    def begin(self, smallest: ParameterSpace) -> Run:
        """The memoryless model, from which the structure that others find is then measured."""
        self._memoryless = self.judge(smallest, smallest.memoryless(self.fitted.frequencies))
        return self._memoryless

    def gain(self, training: float) -> float:
        """The nats by which a score on the fitted data beats the memoryless model's."""
        gain = training - self._memoryless.training if self._memoryless else 0.0
        # Only timed data can gain more, and dwells gain any amount by merely lasting.
        return min(gain, self.fitted.n_scored * math.log(self.fitted.records.n_symbols))

    def held_out_gain(self, run: Run) -> float:
        return run.held_out - self._memoryless.held_out if self._memoryless else 0.0

    def is_clearly_better(self, larger: Run, smaller: Run, n_more: int = 0) -> bool:
        """Whether a model with `n_more` more parameters is to be preferred.

        Where circuits scatter, one of many runs will suit the few held-out ones by luck. So each
        parameter must also gain, on all the data, what the scatter adds to its cost in AIC.
        """
        gain = larger.held_out - smaller.held_out
        if not self.held_out:
            return gain > 0
        dispersion = self.held_out.dispersion(larger.held_out)
        is_luck = (
            dispersion > 1 and gain + larger.training - smaller.training < (dispersion - 1) * n_more
        )
        return gain > self.settings.significance / 2 * dispersion and not is_luck

    def judge(self, space: ParameterSpace, parameters: Parameters, key: str = "") -> Run:
        training = self.ledger.log_likelihood(self.fitted, space.table(parameters))
        return Run(parameters, training, self._held_out(space, parameters, training), key=key)

    def findings(self, space: ParameterSpace, run: Run) -> list[Finding]:
        """The structure that a run leaves. This chooses no model, so it sees all the data."""
        if run.key not in self._findings:
            model = space.to_model(space.smoothed(run.parameters, self.data.probability_floor))
            self._findings[run.key] = findings(model, self.data.records)
        return self._findings[run.key]

    def offer(self, space: ParameterSpace, run: Run) -> None:
        """Make this run the result if time runs out, unless an earlier one scored higher."""
        if run.held_out > self._best_offer:
            self._best_offer = run.held_out
            self.ledger.offer(space, run.parameters)

    def stage(
        self,
        label: str,
        space: ParameterSpace,
        start: Start,
        action: Callable[[Parameters, np.random.Generator], Run],
    ) -> Run:
        """Do `action` from the start, unless the ledger knows its result."""
        name = f"{self.name}, {space}, {label}"
        return self.ledger.stage(name, lambda rng: action(start.draw(rng), rng), start.parent)

    def optimise(
        self,
        label: str,
        space: ParameterSpace,
        start: Start | Run,
        max_iterations: int,
        *,
        tolerance: float | None = None,
        penalty: Penalty | None = None,
    ) -> Run:
        """One stage: iterate until the last iterations together gain under `tolerance` nats.

        Without a penalty, the result's `peak` is the iterate that did best on the held-out data.
        A start that is a run is continued, and keeps its peak.
        """
        settings, inherited = self.settings, start.peak if isinstance(start, Run) else None
        # With nothing held out, no early stop ends a run that only fits the sampling noise.
        noise = 0.0 if self.held_out else math.sqrt(self.n_fitted(space)) / 10
        enough = tolerance or max(settings.search_tolerance, noise)
        # Long circuits are badly conditioned, and L-BFGS gains little until its memory fills.
        fewest = settings.memory // 2 if tolerance and self.data.is_mostly_gaps else 0
        is_watched = self.held_out and settings.patience and not penalty

        def action(first: Parameters, _: np.random.Generator) -> Run:
            arguments = self.ledger, space, self.fitted, first
            iterates = quasi_newton(*arguments, penalty) if penalty else self.optimiser(*arguments)
            totals: list[float] = []
            peak, last_good, ending = inherited, 0, Ending.CONVERGED
            try:
                for total, parameters in islice(iterates, max_iterations + 1):
                    totals.append(total)
                    if is_watched and len(totals) % (3 + len(totals) // 30) == 0:
                        score = self._held_out(space, parameters, total)
                        if peak is None or score > peak.held_out:
                            peak = Run(parameters, total, score, Ending.EARLY_STOP)
                        if score >= peak.held_out - settings.significance:
                            last_good = len(totals)
                        elif len(totals) >= last_good + settings.patience:
                            break
                    if len(totals) > fewest and self._has_settled(totals, enough):
                        break
                else:
                    if len(totals) > max_iterations or not math.isfinite(total):
                        ending = Ending.ITERATION_LIMIT
            except OutOfTimeError:  # the caller offers what was reached; the next stage then ends
                if not totals:
                    raise
                ending = Ending.TIME_LIMIT
            return Run(parameters, total, self._held_out(space, parameters, total), ending, peak)

        draw, parent = Start.at(start) if isinstance(start, Run) else start
        return self.stage(label, space, Start(draw, f"{parent} for {max_iterations}"), action)

    def finish(self, label: str, space: ParameterSpace, start: Start | Run, budget: float) -> Run:
        """Optimise to the end, or to an earlier iterate that does clearly better held out."""
        run = self.optimise(label, space, start, self.iteration_limit(space, budget))
        if run.peak and run.peak.held_out > run.held_out + self.settings.significance:
            return run.peak._replace(key=run.key)
        return run

    def _has_settled(self, totals: list[float], tolerance: float) -> bool:
        # A long optimisation is a slow one, so its gain is measured over more iterations.
        span = 8 + len(totals) // 10
        enough = max(tolerance, self.settings.negligible_share * self.gain(totals[-1]))
        return len(totals) > span and totals[-1] - totals[-1 - span] < enough

    def _held_out(self, space: ParameterSpace, parameters: Parameters, training: float) -> float:
        if self.held_out is None:
            return training
        # As in the final model: otherwise the choice turns on how near 0 an unseen event has sunk.
        smoothed = space.smoothed(parameters, self.fitted.probability_floor)
        self.ledger.evaluations += 1  # past the time limit too, or the last run would be lost
        return self.held_out.total(self.held_out.likelihood.log_likelihoods(space.table(smoothed)))
