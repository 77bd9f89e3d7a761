"""What every learner shares: the clock, the history, the progress bar and the checkpoint."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from hqmm.kernels.engine import Gradient
from hqmm.kernels.forms import Operators
from hqmm.kernels.plan import cycles_per_gradient
from hqmm.learners.journal import Journal, Run
from hqmm.learners.result import Progress
from hqmm.learners.training import TrainingData

_OVERHEAD_CYCLES = 1e6  # the Python around each evaluation
_RECORD_GROWTH = 1.3


class OutOfTimeError(Exception):
    """Ends a search at its time limit; `Search.best` is then the result."""


class Search:
    """One fit in progress. Learners evaluate through it, and do all their work in its stages.

    Budgets count `work`, an estimate of processor cycles that follows from sizes alone. So a
    slow or busy machine gives the same model, unless there is a time limit.
    """

    def __init__(
        self,
        data: TrainingData,
        entropy: int,
        effort: float,
        validate: bool = True,
        time_limit: float | None = None,
        progress: bool | None = False,
        journal: Journal | None = None,
    ) -> None:
        self.data, self.effort, self.validate = data, effort, validate
        self._journal = journal
        self._saved = dict(journal.notes) if journal else {}
        self.resumed = bool(self._saved)
        self._entropy = self._saved.get("entropy", entropy)
        self.rng = np.random.default_rng(self._entropy)
        self.best: Operators | None = None
        self.history = [Progress(*step) for step in self._saved.get("history", [])]
        self.evaluations, self.work = 0, 0.0
        self._marks: list[tuple[int, float]] = [tuple(m) for m in self._saved.get("marks", [])]
        self._n_stages, self._best_offer, self._recorded_work = 0, -np.inf, 0.0
        data.symbol_counts()  # loads the compiled kernel, which is no part of a fit's time
        now = time.perf_counter()
        self._started = now - self._saved.get("seconds", 0.0)
        self._deadline = np.inf if time_limit is None else now + time_limit
        self._bar = _progress_bar(progress)

    def gradient(self, data: TrainingData, model: Operators) -> Gradient:
        self.count(self.cost(data, model.sizes))
        return data.gradient(model)

    def score(self, data: TrainingData, model: Operators) -> float:
        self.count(self.cost(data, model.sizes) / 3)
        return data.mean_log_likelihood(model)

    @staticmethod
    def cost(data: TrainingData, sizes: tuple[int, int, int]) -> float:
        """The work of one gradient."""
        return cycles_per_gradient(*sizes, data.n_filtered) + _OVERHEAD_CYCLES

    def count(self, work: float) -> None:
        """Account for an evaluation that is about to start, or end the search."""
        if time.perf_counter() > self._deadline and self.best is not None:
            raise OutOfTimeError
        self.evaluations += 1
        self.work += work

    def stage(self, action: Callable[..., Run], *arguments: Any) -> Run:
        """Return `action(self, *arguments)`, or its result in the checkpoint.

        An action must not draw from `self.rng`, as a replay would skip the draw. Pass it a spawn.
        """
        index, journal = self._n_stages, self._journal
        self._n_stages += 1
        if journal and index < len(journal.runs):
            self.evaluations, self.work = self._marks[index]
            return journal.runs[index]
        run = action(self, *arguments)
        # A replayed array is contiguous, and the order of a sum can depend on that.
        run = run._replace(model=Operators(*map(np.ascontiguousarray, run.model)))
        if journal:
            journal.runs.append(run)
            self._marks.append((self.evaluations, self.work))
            if journal.is_due:
                notes = {"entropy": self._entropy, "history": self.history, "marks": self._marks}
                journal.write({**notes, "seconds": self._seconds()})
        return run

    def offer(self, run: Run, at_once: bool = False) -> None:
        """Keep `run` if no offer scored higher. Scoring for the history is dear, so it is rare."""
        if run.score >= self._best_offer:
            self.best, self._best_offer = run.model, run.score
            if at_once or self.work > _RECORD_GROWTH * self._recorded_work:
                self.keep(run.model)

    def keep(self, model: Operators, log_likelihood: float | None = None) -> None:
        """Make `model` the result so far. Give its score on all the data if that is at hand."""
        self.best, self._recorded_work = model, self.work
        if self._saved and self._n_stages < len(self._saved["marks"]):
            return  # in the saved history already
        if log_likelihood is None:
            log_likelihood = self.data.mean_log_likelihood(model)
        self.record(log_likelihood)

    def record(self, log_likelihood: float) -> None:
        self.history.append(Progress(self._seconds(), self.evaluations, log_likelihood))
        if self._bar is not None:
            self._bar.set_postfix_str(f"{-log_likelihood / np.log(2):.4f} bits a symbol", False)

    def report(self, share: float) -> None:
        """Say roughly what share of the search is done."""
        if self._bar is not None:
            self._bar.update(max(min(share, 1.0) - self._bar.n, 0.0))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _seconds(self) -> float:
        return time.perf_counter() - self._started


def _progress_bar(wanted: bool | None) -> Any:
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    if not wanted:
        return None
    from tqdm import tqdm

    layout = "Fitting {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    return tqdm(total=1.0, bar_format=layout, leave=False, miniters=0)
