"""Climbs on one part of the training data, judged on the rest."""

import math

import numpy as np

from hqmm.kernels.forms import KET, Operators
from hqmm.learners.ascent import ascend
from hqmm.learners.journal import Run
from hqmm.learners.penalty import Penalty
from hqmm.learners.search import Search
from hqmm.learners.starts import resized, with_ket
from hqmm.learners.training import TrainingData

_KET_FROM_LENGTH = 300  # shorter sequences depend too much on their initial state
_TOLERANCE = 0.3  # nats
_PATIENCE = 30  # iterations without a better held-out score
_NOISE = 1.0  # nats by which an earlier iterate must be better to be preferred
_MIN_ITERATIONS, _MAX_ITERATIONS = 30, 300


class Trials:
    """The stages of a search. A `Run`'s score is on `held_out`, or on `fitted` if there is none.

    With one operator a symbol and long sequences, a ket stands in for the initial state. The
    filter soon forgets the difference.
    """

    def __init__(
        self, search: Search, fitted: TrainingData, held_out: TrainingData | None, budget: float
    ) -> None:
        self.search, self.fitted, self.held_out, self.budget = search, fitted, held_out, budget
        self._long = fitted.n_filtered >= _KET_FROM_LENGTH * fitted.n_sequences

    def uses_ket(self, sizes: tuple[int, int, int]) -> bool:
        return self._long and sizes[2] == 1 and sizes[0] > 2

    def cost(self, sizes: tuple[int, int, int]) -> float:
        return self.search.cost(self.fitted, (*sizes[:2], KET) if self.uses_ket(sizes) else sizes)

    def iterations(self, sizes: tuple[int, int, int]) -> int:
        """The most for one climb."""
        return int(np.clip(self.budget / 4 / self.cost(sizes), _MIN_ITERATIONS, _MAX_ITERATIONS))

    def in_nats(self, difference: float) -> float:
        """A difference of scores, summed over the symbols that they are taken on."""
        return difference * (self.held_out or self.fitted).n_scored

    def grown(self, model: Operators, sizes: tuple[int, int, int], noise: float) -> Operators:
        larger = resized(model, sizes, noise, self.search.rng)
        if self.fitted.n_starts:
            return larger
        return larger._replace(initial=np.eye(sizes[0], dtype=complex) / sizes[0])

    def judge(self, model: Operators) -> Run:
        score = self.search.score(self.held_out or self.fitted, self._cheapest(model))
        return Run(model, score, False)

    def climb(
        self,
        start: Operators,
        max_iterations: int | None = None,
        penalty: Penalty | None = None,
        data: TrainingData | None = None,
    ) -> Run:
        """Where a climb ends. If `data` is given, it is both climbed and scored on that."""
        limit = max_iterations or self.iterations(start.sizes)
        return self.search.stage(self._climb, start, limit, penalty, data)

    def climb_to_best(self, start: Operators, is_candidate: bool = True) -> Run:
        """The iterate with the best score. It has not converged if going on made it worse."""
        return self.search.stage(self._climb_to_best, start, is_candidate)

    def _climb(
        self,
        search: Search,
        start: Operators,
        limit: int,
        penalty: Penalty | None,
        data: TrainingData | None,
    ) -> Run:
        run = ascend(search, data or self.fitted, self._cheapest(start), limit, _TOLERANCE, penalty)
        model = _restored(run.model, start)
        return Run(model, run.score if data else self.judge(model).score, run.converged)

    def _climb_to_best(self, search: Search, start: Operators, is_candidate: bool) -> Run:
        best, last, waited = self.judge(start), -math.inf, 0

        def watch(iterate: Operators, score: float) -> bool:
            nonlocal best, last, waited
            last = search.score(self.held_out, iterate) if self.held_out else score
            waited += 1
            if last > best.score:
                best, waited = Run(_restored(iterate, start), last, False), 0
                if is_candidate:
                    search.offer(best)
            return waited >= _PATIENCE

        limit = self.iterations(start.sizes)
        end = ascend(search, self.fitted, self._cheapest(start), limit, _TOLERANCE, watch=watch)
        if self.in_nats(best.score - last) < _NOISE:
            return Run(_restored(end.model, start), last, end.converged)
        return best

    def _cheapest(self, model: Operators) -> Operators:
        return with_ket(model) if self.uses_ket(model.sizes) else model


def _restored(model: Operators, start: Operators) -> Operators:
    return model._replace(initial=start.initial) if model.initial.ndim == 1 else model
