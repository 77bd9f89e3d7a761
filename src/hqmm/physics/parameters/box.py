"""The parameters' names, start and bounds, and the scales that follow from them."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hqmm.theory.arguments import real_number

_MARGIN = 1e-3  # a start on a bound moves inside by this share of its scale
_OPEN_SEARCH = 10.0  # a side without a bound is searched up to this multiple of the start
_OPEN_RANGE = 1e3  # there, an error of this many times the value is no error at all
_N_QUANTILES = 200
UNKNOWN_SIZE = 1e-36  # of a start of 0 that lacks a bound; it is as good as 0 in any unit


class Box(NamedTuple):
    """k parameters. Every array is (k,), and a missing bound is infinite.

    Attributes:
        names: The keywords of `build`.
        start: The user's guess, strictly inside the bounds.
        low: The lower bounds.
        high: The upper bounds.
        typical: The size of the start or, if that is 0, the width of the bounds. If they have
            none, it is `UNKNOWN_SIZE` until the model has shown one.
    """

    names: tuple[str, ...]
    start: np.ndarray
    low: np.ndarray
    high: np.ndarray
    typical: np.ndarray

    @classmethod
    def checked(cls, start: Any, bounds: Any) -> "Box":
        """The box of `fit_parameters`' arguments, or a `ValueError`."""
        if not (isinstance(start, Mapping) and start and all(isinstance(n, str) for n in start)):
            raise ValueError(f"start must be a dict from names to numbers, got {start!r}")
        bounds = {} if bounds is None else bounds
        if not isinstance(bounds, Mapping):
            raise ValueError(f"bounds must be a dict from names to (low, high), got {bounds!r}")
        for name in bounds:
            if name not in start:
                raise ValueError(f"bounds names {name!r}, but start has only {', '.join(start)}")
        rows = [_row(name, start[name], bounds.get(name)) for name in start]
        guess, low, high = np.array(rows).T
        widths = np.where(np.isfinite(high - low), high - low, UNKNOWN_SIZE)
        return cls(
            tuple(start), guess, low, high, np.where(guess != 0, abs(guess), widths)
        ).inside()

    def inside(self) -> "Box":
        """The same box, with any start that lies on a bound moved off it."""
        margin = _MARGIN * self.scales(self.start)
        inward = margin * (self.start == self.low) - margin * (self.start == self.high)
        return self._replace(start=self.start + inward)

    @property
    def is_closed(self) -> bool:
        return bool(np.isfinite(self.high - self.low).all())

    def named(self, values: np.ndarray) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def describe(
        self, values: np.ndarray, indices: Iterable[int] | None = None, digits: int = 10
    ) -> str:
        """Write some of the values as a call would."""
        chosen = range(len(values)) if indices is None else indices
        return ", ".join(f"{self.names[i]}={values[i]:.{digits}g}" for i in chosen)

    def holds(self, values: np.ndarray) -> bool:
        return bool(((self.low < values) & (values < self.high)).all())

    def scales(self, values: np.ndarray, least: np.ndarray | None = None) -> np.ndarray:
        """The size of each value. One that may be near 0 has the size `least`, or a guess."""
        if least is None:
            may_vanish = (self.low <= 0) & (self.high >= 0)
            least = _MARGIN * self.typical * may_vanish
        return np.minimum(np.maximum(np.abs(values), least), self.high - self.low)

    def ranges(self, values: np.ndarray) -> np.ndarray:
        """How far each parameter could conceivably move from these values."""
        return self._width_or(_OPEN_RANGE * np.maximum(np.abs(values), self.typical))

    def room(self, values: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
        """The longest steps down and up that use this share of the way to a bound."""
        farthest = self._width_or(_OPEN_SEARCH * np.maximum(np.abs(values), self.typical))
        down, up = values - self.low, self.high - values
        return -share * np.minimum(down, farthest), share * np.minimum(up, farthest)

    def quantiles(self, index: int, shares: np.ndarray) -> np.ndarray:
        """Values of one parameter, spread over the range that is searched.

        Frequencies need an even spread and rates a logarithmic one, so each gets half.
        """
        start, typical = self.start[index], self.typical[index]
        low, high, reach = self.low[index], self.high[index], _OPEN_SEARCH * typical
        if math.isinf(low):
            low = typical / _OPEN_SEARCH if start > 0 else -reach
        if math.isinf(high):
            high = -typical / _OPEN_SEARCH if start < 0 else reach
        largest = max(-low, high)
        smallest = max(low, -high, 0) or min(typical / _OPEN_SEARCH, largest / 100)
        sizes = np.geomspace(smallest, largest, _N_QUANTILES)
        points = np.concatenate([np.linspace(low, high, _N_QUANTILES), sizes, -sizes])
        points = np.unique(points[(low <= points) & (points <= high)])
        return np.interp(shares, np.linspace(-1e-3, 1 + 1e-3, len(points)), points)

    def _width_or(self, otherwise: np.ndarray) -> np.ndarray:
        width = self.high - self.low
        return np.where(np.isfinite(width), width, otherwise)


def _row(name: str, value: Any, bounds: Any) -> tuple[float, float, float]:
    value = real_number(f"the start of {name}", value)
    try:
        low, high = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise ValueError(f"the bounds of {name} must be (low, high), got {bounds!r}") from None
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not (isinstance(low, Real) and isinstance(high, Real)):
        raise ValueError(f"the bounds of {name} must be numbers or None, got {bounds!r}")
    if not float(low) < float(high):
        raise ValueError(
            f"the bounds of {name} must have low < high, got {bounds!r}; "
            "to hold a parameter fixed, leave it out of start"
        )
    if not float(low) <= value <= float(high):
        raise ValueError(f"the start of {name}, {value:g}, is outside its bounds {bounds!r}")
    return value, float(low), float(high)
