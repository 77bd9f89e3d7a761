"""Find the peaks of the likelihood along a path, however narrow they are.

A resonance may be thousands of times narrower than the spacing of any affordable grid. So each
point's model is made to forget its state, at the rate at which it drifts apart from its neighbours.
That broadens every line to the grid's spacing. Halving the spacing then closes in on a peak.
"""

import math
from collections.abc import Callable

import numpy as np

from hqmm.physics.parameters.forgetting import Forgetting, drift
from hqmm.physics.parameters.surface import Surface

Path = Callable[[float], np.ndarray]  # from one number to values of all the parameters

_MAX_HALVINGS = 30
_NOISE = 1e-3  # nats
_RESOLVED = 0.3  # a peak is, once a halving gains less than this share of the one before


def peaks(
    surface: Surface, path: Path, grid: np.ndarray, count: int, known: float = math.nan
) -> list[np.ndarray]:
    """Values at the `count` highest local maxima along a path, but for any at the point `known`."""
    line = _Line(surface, path, grid)
    if len(points := [x for x in grid.tolist() if x in line.tables]) < 2:
        return []
    padded = [points[0], *points, points[-1]]
    brackets = list(zip(padded, points, padded[2:], strict=False))
    heights = np.array([-math.inf, *(line.height(x, (a, b)) for a, x, b in brackets), -math.inf])
    is_peak = heights[1:-1] > np.maximum(heights[:-2], heights[2:]) + _NOISE
    is_peak &= [not a <= known <= b for a, _, b in brackets]
    highest = sorted(np.flatnonzero(is_peak), key=lambda i: -heights[i + 1])[:count]
    return [path(_close_in(line, *brackets[i], heights[i + 1])) for i in highest]


def _close_in(line: "_Line", low: float, best: float, high: float, height: float) -> float:
    gain = 0.0
    for _ in range(_MAX_HALVINGS):
        points = [low, (low + best) / 2, best, (best + high) / 2, high]
        if not all(map(line.has_model, points)):
            break
        heights = [line.height(points[i + 1], (points[i], points[i + 2])) for i in range(3)]
        chosen = int(np.argmax(heights))
        needed, gain = max(_RESOLVED * gain, _NOISE), heights[chosen] - height
        height, (low, best, high) = heights[chosen], points[chosen : chosen + 3]
        if gain < needed:
            break
    return best


class _Line:
    """The tables along a path, as far as they have been built."""

    def __init__(self, surface: Surface, path: Path, grid: np.ndarray) -> None:
        self._surface, self._path = surface, path
        self.tables: dict[float, np.ndarray] = {}
        built = [self.tables[x] for x in grid.tolist() if self.has_model(x)]
        self._average = np.sum(built, axis=0) / max(len(built), 1)

    def has_model(self, x: float) -> bool:
        if x not in self.tables and (table := self._surface.table(self._path(x))) is not None:
            self.tables[x] = table
        return x in self.tables

    def height(self, x: float, neighbours: tuple[float, float]) -> float:
        """The log-likelihood of a model that forgets as fast as its neighbours drift from it."""
        builder, (before, after) = self._surface.builder, map(self.tables.__getitem__, neighbours)
        forgetting = Forgetting(drift(builder, before, after) / 2, self._average)
        return self._surface.height(forgetting.applied(builder, self.tables[x]))
