"""One fit in progress: its clock, its random numbers, its finished stages and its best model."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from hqmm.kernels import clock
from hqmm.kernels.likelihood import Gradient, Operators
from hqmm.learners.bookkeeping.checkpoint import Checkpoint, Stage
from hqmm.learners.bookkeeping.outcome import Ending, Outcome, Run
from hqmm.learners.bookkeeping.progress_bar import ProgressBar
from hqmm.learners.result import Progress
from hqmm.learners.settings import Settings
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import Parameters, ParameterSpace


class OutOfTimeError(Exception):
    """Ends a fit at its time limit; `Ledger.best` is then the result."""


class Ledger:
    """Learners evaluate through this object, and do all their work in its named stages.

    A stage's random numbers follow from the seed and its name alone, and its result from those and
    the stage that it starts from. So one that a checkpoint or a fit of another size has finished
    can be looked up.
    """

    def __init__(
        self,
        data: TrainingData,
        entropy: int,
        settings: Settings | None = None,
        time_limit: float | None = None,
        progress: bool | None = False,
        checkpoint: Checkpoint | None = None,
        stages: dict[str, Stage] | None = None,
    ) -> None:
        self.data, self.settings = data, settings or Settings()
        self._checkpoint, self._entropy = checkpoint, entropy
        self._stages = {} if stages is None else stages
        self._counted: set[str] = set()
        self.resumed = bool(checkpoint and checkpoint.stages)
        if checkpoint and checkpoint.entropy is not None:
            self._entropy = checkpoint.entropy
            self._stages.update(checkpoint.stages)
        self.best: Outcome | None = None
        self.history: list[Progress] = []
        self.evaluations = 0
        self._started = clock.seconds()
        self._deadline = math.inf if time_limit is None else self._started + time_limit
        self.bar = ProgressBar(progress)

    def generator(self, name: str) -> np.random.Generator:
        """The random numbers that belong to this name."""
        digest = hashlib.sha256(name.encode()).digest()
        return np.random.default_rng([self._entropy, int.from_bytes(digest[:8])])

    def stage(
        self, name: str, action: Callable[[np.random.Generator], Run], parent: str = ""
    ) -> Run:
        """Return `action(generator)`, or its known result. `parent` is the key of its start."""
        key = hashlib.sha256(f"{name} from {parent}".encode()).hexdigest()[:24]
        if key not in self._stages:
            evaluations, seconds = self.evaluations, self._seconds()
            run = _contiguous(action(self.generator(name)))._replace(key=key)
            if run.ending is Ending.TIME_LIMIT:  # unfinished, so no later fit may look it up
                return run
            self._stages[key] = Stage(
                run, self.evaluations - evaluations, self._seconds() - seconds
            )
            if self._checkpoint:
                self._checkpoint.write_if_due(self._stages, self._entropy)
        elif key not in self._counted:
            self.evaluations += self._stages[key].evaluations
            self._started -= self._stages[key].seconds
        self._counted.add(key)
        return self._stages[key].run

    def gradient(self, data: TrainingData, table: Operators) -> Gradient:
        self.count()
        return data.likelihood.gradient(table)

    def log_likelihood(self, data: TrainingData, table: Operators) -> float:
        """The total in nats."""
        self.count()
        return data.total(data.likelihood.log_likelihoods(table))

    def count(self, n_evaluations: int = 1) -> None:
        """Account for an evaluation that is about to start, or end the fit at its time limit."""
        if clock.seconds() > self._deadline and self.best is not None:
            raise OutOfTimeError
        self.evaluations += n_evaluations

    def offer(self, space: ParameterSpace, parameters: Parameters) -> None:
        """Make this model the result if time runs out, unless it is of data with other inputs."""
        if space.size.n_tables == self.data.records.n_tables:
            self.best = Outcome(space, parameters, Ending.TIME_LIMIT)

    def keep(
        self, space: ParameterSpace, parameters: Parameters, total: float | None = None
    ) -> None:
        """As `offer`, with an entry in the history. Give the training total if it is at hand."""
        self.offer(space, parameters)
        if total is None:
            total = self.data.total(self.data.likelihood.log_likelihoods(space.table(parameters)))
        self.record(total)

    def record(self, total: float) -> None:
        self.history.append(Progress(self._seconds(), self.evaluations, total / self.data.n_scored))
        self.bar.show(total / self.data.n_scored)

    def _seconds(self) -> float:
        return clock.seconds() - self._started


def _contiguous(run: Run) -> Run:
    """An array from a checkpoint is contiguous, and the order of a sum can depend on that."""
    parameters = Parameters(*map(np.ascontiguousarray, run.parameters))
    return run._replace(parameters=parameters, peak=run.peak and _contiguous(run.peak))
