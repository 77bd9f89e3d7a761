"""Climb from one start: L-BFGS over complete Kraus sets, and the initial state if it matters."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from hqmm.kernels.forms import Operators
from hqmm.learners.isometry import Isometry, completed
from hqmm.learners.journal import Run
from hqmm.learners.penalty import Penalty
from hqmm.learners.search import Search
from hqmm.learners.training import TrainingData

_IMPOSSIBLE = 1e3  # nats a symbol: finite, so that the line search steps back
_PATIENCE = 5  # iterations over which a gain is measured


class Objective:
    """Minus the log-likelihood a symbol, as a function of one real vector.

    The vector holds Z (see `isometry`) and, if any sequence is scored from its start, a matrix R
    with initial state R R' / tr(R R'). A prior worth one sequence keeps that state of full rank.
    """

    def __init__(
        self, search: Search, data: TrainingData, start: Operators, penalty: Penalty | None = None
    ) -> None:
        self._search, self._data, self._start, self._penalty = search, data, start, penalty
        n = len(start.initial)
        # Few symbols depend on the initial state. Scaling R evens out the curvature.
        scale = np.sqrt(data.n_scored / (data.n_starts + 1) / n)
        parts = [start.matrices]
        self._learns_state = data.n_starts > 0 and start.initial.ndim == 2
        if self._learns_state:
            values, basis = np.linalg.eigh(start.initial)
            parts.append(basis * np.sqrt(np.maximum(values, 1e-6)) / scale)
        self.origin = np.concatenate([np.ravel(part) for part in parts], dtype=complex).view(float)

    def model(self, vector: np.ndarray) -> Operators:
        free, root = self._parts(vector)
        return Operators(completed(free), self._state(root))

    def __call__(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        data, (free, root) = self._data, self._parts(vector)
        isometry, state = Isometry(free), self._state(root)
        result = self._search.gradient(data, Operators(isometry.kraus, state))
        total, by_kraus, by_root = result.log_likelihoods.sum(), result.by_matrices, np.zeros(0)
        if self._penalty:
            value, slope = self._penalty(isometry.kraus)
            total, by_kraus = total - value, by_kraus - slope
        if not np.isfinite(total):
            return _IMPOSSIBLE, np.zeros_like(vector)
        if root is not None:
            n = len(state)
            values, basis = np.linalg.eigh(n * state)
            values = np.maximum(values, 1e-15)
            total += np.log(values).mean()
            by_state = result.by_initial + (basis / values) @ basis.conj().T
            by_state -= np.vdot(by_state, state).real * np.eye(n)
            by_root = 2 * by_state @ root / np.vdot(root, root).real
        gradient = np.concatenate([isometry.pull_back(by_kraus).ravel(), by_root.ravel()])
        return -total / data.n_scored, gradient.view(float) / -data.n_scored

    def _parts(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        numbers, (kraus, state) = vector.view(complex), self._start
        root = numbers[kraus.size :].reshape(state.shape) if self._learns_state else None
        return numbers[: kraus.size].reshape(kraus.shape), root

    def _state(self, root: np.ndarray | None) -> np.ndarray:
        if root is None:
            return self._start.initial
        return root @ root.conj().T / np.vdot(root, root).real


def ascend(
    search: Search,
    data: TrainingData,
    start: Operators,
    max_iterations: int,
    tolerance: float,
    penalty: Penalty | None = None,
    watch: Callable[[Operators, float], bool] | None = None,
) -> Run:
    """Converged means that a few iterations together gained under `tolerance` nats in all.

    `watch` sees each iterate and its score, and ends the climb by returning true.
    """
    objective = Objective(search, data, start, penalty)
    losses: list[float] = []
    settled = False

    def after_iteration(intermediate_result: OptimizeResult) -> None:
        nonlocal settled
        losses.append(intermediate_result.fun)
        if len(losses) > _PATIENCE:
            settled = (losses[-1 - _PATIENCE] - losses[-1]) * data.n_scored < tolerance
        if (watch and watch(objective.model(intermediate_result.x), -losses[-1])) or settled:
            raise StopIteration

    options = {"maxiter": max_iterations, "maxcor": 20, "ftol": 0.0, "gtol": 1e-9}
    found = minimize(
        objective,
        objective.origin,
        jac=True,
        method="L-BFGS-B",
        callback=after_iteration,
        options=options,
    )
    stationary = found.fun < _IMPOSSIBLE and np.abs(found.jac).max() < 1e-6
    return Run(objective.model(found.x), -float(found.fun), bool(settled or stationary))
