"""Optimise starts on one part of the training data, and judge them on another."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import islice

import numpy as np

from hqmm.learners.bookkeeping.fitting import Fitting
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.learners.checks import Finding, findings
from hqmm.learners.optimisers.objective import Optimiser, Penalty, quasi_newton
from hqmm.learners.search.hints import data_hints
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import Hints, Parameters, ParameterSpace

Start = Parameters | Callable[[np.random.Generator], Parameters]

SIGNIFICANT = 2.0  # the smallest significant difference of log-likelihoods, in nats
_SEARCH_TOLERANCE = 0.2  # nats
_NEGLIGIBLE = 1e-5  # of the gain over the memoryless model; on huge data that is many nats
_SCORING_INTERVAL = 3  # iterations between held-out scores
_PATIENCE = 10  # held-out scores in a row that must be significantly worse than the best


class Trials:
    """The optimisations of a search on `data`. `name` tells their stages from those on other data.

    A `split` of the data is the part to fit, and the part that is held out to choose among runs.
    """

    def __init__(
        self,
        fitting: Fitting,
        name: str,
        optimiser: Optimiser,
        data: TrainingData,
        split: tuple[TrainingData, TrainingData] | None = None,
    ) -> None:
        self.fitting, self.data = fitting, data
        self.fitted, self.held_out = split[0] if split else data, split[1] if split else None
        self._name, self._optimiser = name, optimiser
        self._best_offer = -math.inf
        self._memoryless: Run | None = None
        self._findings: dict[float, list[Finding]] = {}

    @cached_property
    def hints(self) -> list[Hints]:
        return data_hints(self.fitted)

    def cost(self, space: ParameterSpace) -> float:
        """The work of one gradient."""
        return self.fitting.cost(self.fitted, space.table(space.blank()))

    def stage(
        self, name: str, space: ParameterSpace, action: Callable[[np.random.Generator], Run]
    ) -> Run:
        return self.fitting.stage(f"{self._name}, {space}, {name}", action)

    def offer(self, space: ParameterSpace, run: Run) -> None:
        """Make this run the result if time runs out, unless an earlier one scored higher."""
        if run.held_out > self._best_offer:
            self._best_offer = run.held_out
            self.fitting.offer(space, run.parameters)

    def begin(self, smallest: ParameterSpace) -> Run:
        """The memoryless model, from which a search's gains are then measured."""
        self._memoryless = self.judge(smallest, smallest.memoryless(self.fitted.frequencies))
        self.offer(smallest, self._memoryless)
        return self._memoryless

    def gain(self, training: float) -> float:
        """The nats by which a score on the fitted data beats the memoryless model's."""
        return training - self._memoryless.training if self._memoryless else 0.0

    def held_out_gain(self, run: Run) -> float:
        return run.held_out - self._memoryless.held_out if self._memoryless else 0.0

    def negligible(self, training: float) -> float:
        """The nats that are not worth a search's time, beside what this score has gained."""
        return _NEGLIGIBLE * self.gain(training)

    def judge(self, space: ParameterSpace, parameters: Parameters) -> Run:
        table = space.table(parameters)
        training = self.fitting.log_likelihood(self.fitted, table)
        return Run(parameters, training, self._held_out(space, parameters, training))

    def findings(self, space: ParameterSpace, run: Run) -> list[Finding]:
        """The structure that a run leaves. This chooses no model, so it sees all the data."""
        if run.training not in self._findings:
            model = space.to_model(space.smoothed(run.parameters, self.data.probability_floor))
            self._findings[run.training] = findings(model, self.data.records)
        return self._findings[run.training]

    def optimise(
        self,
        name: str,
        space: ParameterSpace,
        start: Start,
        max_iterations: int,
        *,
        tolerance: float = _SEARCH_TOLERANCE,
        stops_early: bool = False,
        penalty: Penalty | None = None,
    ) -> Run:
        """One stage: iterate until the last iterations together gain under `tolerance` nats.

        With `stops_early`, an iterate that does significantly better on the held-out data than
        the last one is returned in its place.
        """

        def action(rng: np.random.Generator) -> Run:
            first = start if isinstance(start, Parameters) else start(rng)
            arguments = self.fitting, space, self.fitted, first
            iterates = quasi_newton(*arguments, penalty) if penalty else self._optimiser(*arguments)
            best, n_worse = Run(first, -math.inf, -math.inf), 0
            totals: list[float] = []
            ending = Ending.CONVERGED
            for total, parameters in islice(iterates, max_iterations + 1):
                totals.append(total)
                if stops_early and self.held_out and len(totals) % _SCORING_INTERVAL == 0:
                    current = parameters
                    score = self._held_out(space, current, total)
                    n_worse = n_worse + 1 if score < best.held_out - SIGNIFICANT else 0
                    if score > best.held_out:
                        best = Run(current, total, score, Ending.EARLY_STOP)
                # A long optimisation is a slow one, so its gain is measured over more iterations.
                span = 8 + len(totals) // 10
                enough = max(tolerance, self.negligible(total))
                has_settled = len(totals) > span and total - totals[-1 - span] < enough
                if has_settled or n_worse >= _PATIENCE:
                    break
            else:
                if len(totals) > max_iterations or not math.isfinite(total):
                    ending = Ending.ITERATION_LIMIT
            last = parameters
            run = Run(last, total, self._held_out(space, last, total), ending)
            return best if best.held_out > run.held_out + SIGNIFICANT else run

        return self.stage(name, space, action)

    def _held_out(self, space: ParameterSpace, parameters: Parameters, training: float) -> float:
        if self.held_out is None:
            return training
        return self.fitting.log_likelihood(self.held_out, space.table(parameters))
