"""What the ticks of timed data, or of a model of it, stand for."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

TIMING_ARRAYS = {"tick", "between"}
NONE, GAP, HELD = "none", "gap", "held"
NO_EVENT = "(none)"  # the label of symbol 0, where the channels have names


class Timing(NamedTuple):
    """Time in ticks, of which only those with an event are stored.

    Attributes:
        tick: The duration of one tick, in the user's unit of time.
        between: What the other ticks hold. `"none"`: symbol 0, which says that nothing happened.
            `"gap"`: a missing symbol. `"held"`: the symbol of the dwell that they belong to.
    """

    tick: float
    between: str = NONE

    @classmethod
    def checked(cls, tick: object, between: object) -> "Timing":
        """The timing of these arguments, or a `ValueError`."""
        if isinstance(tick, bool) or not isinstance(tick, Real) or not 0 < float(tick) < math.inf:
            raise ValueError(f"tick must be a finite number above 0, got {tick!r}")
        if not isinstance(between, str) or between not in (NONE, GAP, HELD):
            raise ValueError(f"between must be {NONE!r} or {GAP!r}, got {between!r}")
        return cls(float(tick), str(between))

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The entries that stand for this timing in a file."""
        return {"tick": np.array(self.tick), "between": np.array(self.between)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Timing | None":
        """The inverse of `to_arrays`, or `None` if the entries hold no timing."""
        if "tick" not in arrays:
            return None
        return cls.checked(arrays["tick"].tolist(), str(arrays.get("between", NONE)))
