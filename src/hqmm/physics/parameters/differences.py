"""Differentiate a model's table by its parameters, without leaving their bounds."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from hqmm.physics.parameters.box import Box

_NOISE = 1e-14  # in a table's entries, from the rounding in an exponential and a factorisation
_MAX_STEP = 0.2  # of a parameter's scale, so that two steps fit on one side within any bounds


class Differences(NamedTuple):
    """The derivatives of a flat table of m numbers by k parameters.

    Attributes:
        slopes: (k, m).
        steps: (k, j), from the values to the j neighbours of each parameter that were built.
        changes: (k, j, m), from the table to those neighbours' tables.
    """

    slopes: np.ndarray
    steps: np.ndarray
    changes: np.ndarray


class Differentiator:
    """Finite differences of a function from values to flat tables.

    A step balances rounding against curvature, so it is longer where a parameter changes the table
    little, as it does if a tick is far shorter than the dynamics.
    """

    def __init__(self, table_at: Callable[[np.ndarray], np.ndarray], box: Box) -> None:
        self._table_at, self._box = table_at, box
        self._steepness = 1 / box.scales(box.start)

    def first(
        self, values: np.ndarray, table: np.ndarray, scales: np.ndarray, order: int = 1
    ) -> Differences:
        """The first derivatives, from `order` neighbours for each parameter: 1 or 2."""
        parts = [self._along(i, values, table, scales[i], order) for i in range(len(values))]
        return Differences(*map(np.array, zip(*parts, strict=True)))

    def second(self, values: np.ndarray, table: np.ndarray, found: Differences) -> np.ndarray:
        """(k, k, m): the second derivatives, given first ones of order 2."""
        (k, m), steps, changes = found.slopes.shape, found.steps[:, 0], found.changes[:, 0]
        bends = np.empty((k, k, m))
        for i, j in combinations_with_replacement(range(k), 2):
            if i == j:
                excess = 2 * (changes[i] - steps[i] * found.slopes[i])
            else:
                corner = values + steps * np.isin(range(k), (i, j))
                excess = self._table_at(corner) - table - changes[i] - changes[j]
            bends[i, j] = bends[j, i] = excess / (steps[i] * steps[j])
        return bends

    def _along(
        self, index: int, values: np.ndarray, table: np.ndarray, scale: float, order: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        value, low, high = values[index], self._box.low[index], self._box.high[index]
        is_moved = np.arange(len(values)) == index

        def ideal_step() -> float:
            change = max(self._steepness[index] * scale, _NOISE)
            smooth_over = scale / max(change, 1)
            step = smooth_over * (_NOISE / min(change, 1)) ** (0.5 / order)
            return max(min(step, _MAX_STEP * scale), 4 * np.spacing(abs(value)))

        for _ in range(4):  # the first step suits the steepness at the last values
            step = ideal_step()
            nodes = value + step * np.array([1, -1, 2, -2])
            steps = nodes[(low < nodes) & (nodes < high)][:order] - value
            changes = np.array([self._table_at(values + each * is_moved) - table for each in steps])
            self._steepness[index] = np.abs(changes).max() / step
            if 0.1 < ideal_step() / step < 10:
                break
        return slope_weights(steps) @ changes, steps, changes


def slope_weights(steps: np.ndarray) -> np.ndarray:
    """What the changes over one or two steps are multiplied by to give the slope at 0."""
    if len(steps) == 1:
        return 1 / steps
    return steps[::-1] / (steps * (steps[::-1] - steps))
