"""Errors and intervals at an optimum: from the information, the profiles and the units' scatter."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from hqmm.learners.checks import Misfit
from hqmm.physics.parameters.climb import Summit
from hqmm.physics.parameters.profile import Profile
from hqmm.physics.parameters.scatter import FALSE_ALARM_RATE, Scatter, scatters
from hqmm.physics.parameters.surface import Place, Surface
from hqmm.physics.uncertainty import Uncertainty
from hqmm.records import Records

INFORMATION, PROFILE, UNDETERMINED = "information", "profile", "undetermined"

_PRECISION = 1e-7  # of the information, which comes from differences
_DEPTH = float(ndtri(0.975))
_NEAR_BOUND = 3.0  # standard errors
_GAUSSIAN = 0.1  # the share by which the depth at each end of an interval may be off
_FLAT, _ALONG_RIDGE = 0.1, (0.6, 0.4, 0.2)  # a ridge's depth at these shares of its interval


class Row(NamedTuple):
    """One parameter's standard error before any scatter is allowed for, and where it comes from."""

    error: float
    source: str


class ErrorBars:
    """All that is known of the uncertainty of k parameters.

    The observed information is trusted only where the likelihood is seen to be Gaussian out to the
    ends of the 95% interval. Elsewhere the profile decides: near a bound, where the likelihood is
    skewed, and along a ridge.

    Attributes:
        profiles: One for each parameter.
        sources: For each, `INFORMATION`, `PROFILE` or `UNDETERMINED`.
        errors: (k,), robust if the units disagree, and infinite where undetermined.
        covariance: (k, k), whose diagonal holds the squares of `errors`.
        robust_errors: (k,), from the scatter alone; NaN without at least two units.
        disagreement: The scatter that is too large to be chance, if any is.
        pulls: (k,), the gradient times the error. It is 0 unless a bound holds the optimum back.
    """

    def __init__(
        self, surface: Surface, records: Records, summit: Summit, misfit: Misfit | None
    ) -> None:
        self._surface, self._best = surface, (best := summit.place)
        box, k = surface.box, len(best.values)
        ranges = box.ranges(best.values)
        rough = Uncertainty.of(summit.information, ranges).scales
        scales = box.scales(best.values, np.minimum(rough, box.scales(box.start, 1e-3 * ranges)))
        found = surface.differences.first(best.values, best.table, scales, order=2)
        uncertainty = Uncertainty.of(surface.information(best, found, rough), ranges, _PRECISION)
        self._slopes, self._plain_covariance = found.slopes, uncertainty.covariance
        plain = uncertainty.errors()
        self.pulls = self._gradient(best) * np.where(plain < math.inf, plain, uncertainty.scales)

        guesses = [
            uncertainty.covariance[i] / plain[i] if plain[i] < math.inf else row
            for i, row in enumerate(np.diag(np.minimum(uncertainty.scales, scales)))
        ]
        self.profiles = [Profile(surface, best, i, guesses[i]) for i in range(k)]
        errors, self.sources = zip(
            *(self._row(i, plain[i], guesses[i]) for i in range(k)), strict=True
        )

        kinds = scatters(surface, records, best, found, uncertainty, misfit)
        alarms = [each for each in kinds if each.p_value < FALSE_ALARM_RATE / len(kinds)]
        self.disagreement = max(alarms, key=lambda each: each.ratios[:k].max(), default=None)
        scatter: Scatter | None = self.disagreement or next(iter(kinds), None)
        ratios = np.full(k, np.nan) if scatter is None else scatter.ratios[:k]
        self._inflation = np.sqrt(np.maximum(ratios, 1)) if self.disagreement else np.ones(k)
        self.errors = np.array(errors) * self._inflation
        self.robust_errors = np.where(np.isfinite(plain), np.sqrt(ratios), 1.0) * errors
        self.covariance = _with_errors((self.disagreement or uncertainty).covariance, self.errors)

    def interval(self, index: int, level: float) -> tuple[float, float]:
        """Student's quantile stands in for the normal one where the error is a robust one."""
        quantile, profile = float(ndtri((1 + level) / 2)), self.profiles[index]
        if self.disagreement and self._inflation[index] > 1:
            quantile = float(stdtrit(self.disagreement.freedom[index], (1 + level) / 2))
        reach, box = quantile * float(self.errors[index]), self._surface.box
        low, high = profile.value - reach, profile.value + reach
        if self.sources[index] == INFORMATION and box.low[index] < low < high < box.high[index]:
            return low, high
        return profile.limits(quantile * float(self._inflation[index]))

    def highest(self) -> Place:
        """The best place on any profile, which is the optimum unless the search missed one."""
        places = (place for profile in self.profiles for place in profile.places.values())
        return max(places, key=lambda place: place.height)

    def ridge(self, index: int) -> tuple[Place, Place]:
        """The two ends of what has been seen of an undetermined parameter's flat profile."""
        profile = self.profiles[index]
        flat = [value for value in profile.places if profile.depth(value) < _FLAT]
        return profile.places[min(flat)], profile.places[max(flat)]

    def _row(self, index: int, error: float, guess: np.ndarray) -> Row:
        if error < math.inf and self._is_gaussian(index, guess):
            return Row(error, INFORMATION)
        profile = self.profiles[index]
        whole_range = self._surface.box.ranges(self._best.values)[index]
        low, high = profile.limits(_DEPTH)
        if high - low >= whole_range:
            return Row(math.inf, UNDETERMINED)
        farther = max(low - profile.value, high - profile.value, key=abs)
        if all(profile.depth(profile.value + share * farther) < _FLAT for share in _ALONG_RIDGE):
            return Row(math.inf, UNDETERMINED)
        implied = abs(farther) / _DEPTH
        return Row(error if 0.5 < implied / error < 2 else implied, PROFILE)

    def _is_gaussian(self, index: int, guess: np.ndarray) -> bool:
        best, (down, up) = self._best, self._surface.box.room(self._best.values, 0.99)
        if _NEAR_BOUND * guess[index] > min(up[index], -down[index]):
            return False
        if_held = self._plain_covariance - np.outer(guess, guess)
        for side in (-1, 1):
            end = self._surface.at(best.values + (side * _DEPTH * guess).clip(down, up))
            if end.height == -math.inf:
                return False
            gradient = self._gradient(end)  # a step of Newton's would lead back to a curved ridge
            drop = best.height - end.height - gradient @ if_held @ gradient / 2
            if not abs(math.sqrt(2 * max(drop, 0)) / _DEPTH - 1) < _GAUSSIAN:
                return False
        return True

    def _gradient(self, place: Place) -> np.ndarray:
        return self._slopes @ self._surface.gradient(place.table)


def _with_errors(covariance: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The same correlations with these errors. Those of an undetermined parameter are NaN."""
    roots, known = np.sqrt(covariance.diagonal()), np.where(np.isfinite(errors), errors, np.nan)
    result = np.nan_to_num(covariance / np.outer(roots, roots)) * np.outer(known, known)
    np.fill_diagonal(result, errors**2)
    return result
