"""Levenberg and Marquardt's method within bounds.

With a handful of parameters, building the model costs more than the kernel does. The curvature
needs no further builds, saves most iterations, and makes the steps independent of the units.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from hqmm.physics.parameters.builder import BuildError
from hqmm.physics.parameters.surface import Place, Surface

_TOWARDS_BOUND = 0.9  # no step lands on a bound, where many models are singular
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-3, 1e-9, 1e6
_NEGLIGIBLE = 0.01  # nats that may be left where rounding error stops a climb
_STIFF = 0.1  # a damping that ignores the slope that rounding error gives a ridge
_HOPELESS = 1e-3  # a climb ends once it gains less than this share of its way to a rival


class Summit(NamedTuple):
    """Where a climb ended, the information near there, and whether nothing was left to gain."""

    place: Place
    information: np.ndarray
    converged: bool


def climb(
    surface: Surface,
    place: Place,
    tolerance: float,
    max_steps: int = 100,
    fixed: int | None = None,
    rival: float = -math.inf,
) -> Summit:
    """Raise the likelihood until a step promises less than `tolerance` nats.

    Args:
        surface: The likelihood.
        place: The start.
        tolerance: In nats.
        max_steps: The most gradients to take.
        fixed: A parameter that is not moved.
        rival: The best log-likelihood known from elsewhere.
    """
    k, damping = len(place.values), _FIRST_DAMPING
    information = np.zeros((k, k))
    for _ in range(max_steps if math.isfinite(place.height) else 0):
        try:
            gradient, information = surface.slope(place)
        except BuildError:
            if surface.box.is_closed:
                raise
            break
        quadratic = _Quadratic(surface, place.values, gradient, information, fixed)
        promise = quadratic.best_step(_LEAST_DAMPING)[1]
        if promise < max(tolerance, _HOPELESS * (rival - place.height)):
            trials = (surface.at(place.values + step) for step in quadratic.off_saddle())
            higher = next((t for t in trials if t.height > place.height + _NEGLIGIBLE), None)
            if higher is None:
                return Summit(place, information, True)
            place = higher
            continue
        while True:
            step, expected = quadratic.best_step(damping)
            if damping > _MOST_DAMPING or expected < tolerance / 100:
                return Summit(place, information, quadratic.best_step(_STIFF)[1] < _NEGLIGIBLE)
            trial = surface.at(place.values + step)
            if trial.height > place.height:
                break
            damping = max(4 * damping, _FIRST_DAMPING)
        is_as_expected = trial.height - place.height > expected / 2
        place, damping = trial, max(damping / (5 if is_as_expected else 1), _LEAST_DAMPING)
    return Summit(place, information, False)


class _Quadratic:
    """The likelihood near some values, in units of each one's error, with its curvature concave."""

    def __init__(
        self,
        surface: Surface,
        values: np.ndarray,
        gradient: np.ndarray,
        information: np.ndarray,
        fixed: int | None,
    ) -> None:
        down, up = surface.box.room(values, _TOWARDS_BOUND)
        self._free = free = np.arange(len(values)) != fixed
        vague = surface.box.ranges(values) ** -2.0
        self._units = units = (np.abs(information.diagonal()) + vague)[free] ** -0.5
        scaled = information[np.ix_(free, free)] * np.outer(units, units)
        curvatures, self._axes = np.linalg.eigh(scaled)
        self._lowest = curvatures.min(initial=0)
        self._curvatures, self._slopes = np.abs(curvatures), gradient[free] * units @ self._axes
        self._room = down[free] / units, up[free] / units

    def best_step(self, damping: float) -> tuple[np.ndarray, float]:
        """The damped step within the bounds, and what it should gain."""
        roots = np.sqrt(self._curvatures + damping)
        move = self._axes @ (self._slopes / roots**2)
        if ((move < self._room[0]) | (move > self._room[1])).any():
            design = (self._axes * roots).T
            move = lsq_linear(design, self._slopes / roots, self._room, "bvls").x.clip(*self._room)
        along = move @ self._axes
        return self._step(move), float(along @ (self._slopes - self._curvatures * along / 2))

    def off_saddle(self) -> list[np.ndarray]:
        """Steps along any upward curvature. A symmetry makes saddles, as at a detuning of 0."""
        if self._lowest > -_FIRST_DAMPING:
            return []
        move = self._axes[:, 0] / math.sqrt(-self._lowest)
        return [self._step((sign * move).clip(*self._room)) for sign in (1, -1)]

    def _step(self, move: np.ndarray) -> np.ndarray:
        step = np.zeros(len(self._free))
        step[self._free] = move * self._units
        return step
