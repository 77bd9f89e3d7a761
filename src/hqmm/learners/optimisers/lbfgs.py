"""L-BFGS with a long memory, in the compact form of Byrd, Nocedal and Schnabel (1994).

Slow dynamics make the likelihood very badly conditioned, and only a memory about as long as the
number of parameters copes with that. SciPy's L-BFGS-B takes time cubic in its memory for each
step, which is far more than our gradients take. Here a step is a few matrix-vector products.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

Function = Callable[[np.ndarray], tuple[float, np.ndarray]]

_MEMORY_NUMBERS = 100_000  # a longer memory of a large model costs more than its gradient
_FIRST_STEP = 0.01  # a longer one can leap out of a narrow basin
_SUFFICIENT_DECREASE, _SUFFICIENT_CURVATURE = 1e-4, 0.9  # Wolfe's conditions
_MAX_TRIALS = 25


class _InverseHessian:
    """The last few steps and changes of gradient, in a ring of slots."""

    def __init__(self, n_parameters: int, memory: int) -> None:
        m = min(max(_MEMORY_NUMBERS // n_parameters, 10), memory)
        self._steps, self._changes = np.empty((2, m, n_parameters))
        self._gram, self._inverse_triangle = np.zeros((2, m, m))
        self._curvatures, self._scale, self.n_updates = np.zeros(m), 0.0, 0

    def update(self, step: np.ndarray, change: np.ndarray) -> None:
        curvature = step @ change
        if not curvature > 1e-12 * math.sqrt((step @ step) * (change @ change)):
            return
        slot, self.n_updates = self.n_updates % len(self._steps), self.n_updates + 1
        k = min(self.n_updates, len(self._steps))
        self._steps[slot], self._changes[slot], self._curvatures[slot] = step, change, curvature
        self._gram[slot, :k] = self._gram[:k, slot] = self._changes[:k] @ change
        inverse = self._inverse_triangle[:k, :k]
        inverse[slot] = inverse[:, slot] = 0.0
        inverse[:, slot] = inverse @ (self._steps[:k] @ change) / -curvature
        inverse[slot, slot] = 1 / curvature
        self._scale = curvature / self._gram[slot, slot]

    def times(self, gradient: np.ndarray) -> np.ndarray:
        if not (k := min(self.n_updates, len(self._steps))):
            return gradient * (_FIRST_STEP / max(math.sqrt(gradient @ gradient), 1e-100))
        steps, changes, inverse = self._steps[:k], self._changes[:k], self._inverse_triangle[:k, :k]
        v = inverse @ (steps @ gradient)
        u = self._curvatures[:k] * v + self._scale * (self._gram[:k, :k] @ v - changes @ gradient)
        return self._scale * (gradient - v @ changes) + u @ inverse @ steps


def minimise(
    function: Function, point: np.ndarray, memory: int = 150
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the start and each iterate with its value, until no step lowers the value."""
    value, gradient = function(point)
    inverse = _InverseHessian(len(point), memory)
    yield point, value
    while math.isfinite(value):
        found = _line_search(function, point, value, gradient, -inverse.times(gradient))
        if found is None:
            if not inverse.n_updates:
                return
            inverse = _InverseHessian(len(point), memory)
            continue
        inverse.update(found[0] - point, found[2] - gradient)
        point, value, gradient = found
        yield point, value


def _line_search(
    function: Function, point: np.ndarray, value: float, gradient: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, float, np.ndarray] | None:
    slope, best = gradient @ direction, None
    length, too_short, too_long = 1.0, 0.0, math.inf
    for _ in range(_MAX_TRIALS):
        if not -slope * length > 1e-15 * abs(value):
            break
        trial = point + length * direction
        new_value, new_gradient = function(trial)
        if new_value <= value + _SUFFICIENT_DECREASE * length * slope:
            best = trial, new_value, new_gradient
            if new_gradient @ direction >= _SUFFICIENT_CURVATURE * slope or too_long < math.inf:
                break
            too_short, length = length, 4 * length
        elif too_short:
            break
        else:  # go to the lowest point of the parabola through what is known
            excess = new_value - value - length * slope
            share = -slope * length / (2 * excess) if math.isfinite(excess) else 0.0
            too_long, length = length, length * min(max(share, 0.1), 0.5)
    return best
