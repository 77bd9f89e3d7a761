"""The clock by which fits are timed. It stands still while Numba compiles or loads a loop."""

import time
from functools import cache
from typing import Any


def seconds() -> float:
    """As `time.perf_counter`, less all the compiler's time since the first call."""
    compiling = _compiler_timer()
    return time.perf_counter() - (compiling.duration if compiling.done else 0.0)


@cache
def _compiler_timer() -> Any:
    from numba.core import event

    event.register("numba:compiler_lock", timer := event.TimingListener())
    return timer
