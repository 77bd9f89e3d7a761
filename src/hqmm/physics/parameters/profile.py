"""The profile likelihood: the best that can be reached with one parameter held at each value."""

import math

import numpy as np

from hqmm.physics.parameters.climb import climb
from hqmm.physics.parameters.surface import Place, Surface

_TOLERANCE = 1e-3  # nats
_PRECISION = 0.02  # of a limit, in standard errors
_AT_BOUND = 1e-3  # a value this share of its way short of a bound stands for the bound
_MAX_POINTS = 40


class Profile:
    """One parameter's profile, which is worked out as far as it is asked for.

    It is measured by its depth, the root of twice the drop in nats. Where the likelihood is
    Gaussian, that is the distance from the optimum in standard errors.

    Args:
        surface: The likelihood.
        best: Its optimum.
        index: The parameter.
        guess: (k,), how all the values should move for a depth of 1.
    """

    def __init__(self, surface: Surface, best: Place, index: int, guess: np.ndarray) -> None:
        self._surface, self._best, self._index, self._guess = surface, best, index, guess
        self.value = float(best.values[index])
        self.places = {self.value: best}

    def depth(self, value: float) -> float:
        if value not in self.places:
            self.places[value] = self._climb(value)
        return math.sqrt(2 * max(self._best.height - self.places[value].height, 0))

    def limits(self, depth: float) -> tuple[float, float]:
        """Where the profile reaches this depth on each side, or the bound if it does not."""
        return self._limit(-1, depth), self._limit(1, depth)

    def _limit(self, side: int, depth: float) -> float:
        box, index = self._surface.box, self._index
        bound = float((box.high if side > 0 else box.low)[index])
        farthest = min(abs(bound - self.value), box.ranges(self._best.values)[index])
        if farthest < _AT_BOUND * self._guess[index]:
            return bound
        for _ in range(_MAX_POINTS):
            known = sorted((side * (x - self.value), self.depth(x)) for x in self.places)
            known = [point for point in known if point[0] >= 0]
            beyond = next((i for i, point in enumerate(known) if point[1] >= depth), len(known))
            near, shallow = known[beyond - 1]
            if beyond < len(known):
                far, deep = known[beyond]
                share = (depth - shallow) / (deep - shallow)
                distance = near + share * (far - near)
                if min(deep - depth, depth - shallow) < _PRECISION or far - near < 1e-3 * far:
                    break
                distance = near + min(max(share, 0.1), 0.9) * (far - near)
            elif near > (1 - _AT_BOUND) * farthest:
                return bound
            else:
                growth = min(max(1.05 * depth / max(shallow, 1e-9), 1.1), 4)
                distance = near * growth if near else depth * self._guess[index]
                distance = min(distance, near + 0.9 * (farthest - near))
            self.depth(self.value + side * distance)
        return self.value + side * distance

    def _climb(self, value: float) -> Place:
        """Start from the nearest known place, moved along the path that the profile has taken."""
        index, box = self._index, self._surface.box
        known = [x for x, place in self.places.items() if math.isfinite(place.height)]
        nearest, *others = (
            self.places[x].values for x in sorted(known, key=lambda x: abs(x - value))
        )
        direction = nearest - others[0] if others else self._guess
        step = (direction * (value - nearest[index]) / direction[index]).clip(
            *box.room(nearest, 0.9)
        )
        is_held = np.arange(len(nearest)) == index
        start = self._surface.at(np.where(is_held, value, nearest + step))
        if len(nearest) == 1:
            return start
        unmoved = self._surface.at(np.where(is_held, value, nearest))
        start = start if start.height > unmoved.height else unmoved
        return climb(self._surface, start, _TOLERANCE, 30, fixed=index).place
