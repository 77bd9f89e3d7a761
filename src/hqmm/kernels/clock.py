"""The clock by which fits are timed. It stands still while Numba compiles or loads a loop."""

import sys
import time
from functools import cache
from importlib import import_module
from typing import Any

_imports: list[float] = []  # the seconds that each took


def seconds() -> float:
    """As `time.perf_counter`, less all the compiler's time since the first call."""
    compiling = _compiler_timer()
    return time.perf_counter() - (compiling.duration if compiling.done else 0.0) - sum(_imports)


def load(module: str) -> None:
    """Import a slow library, with the clock standing still."""
    if module not in sys.modules:
        began = seconds()
        import_module(module)
        _imports.append(seconds() - began)


@cache
def _compiler_timer() -> Any:
    from numba.core import event

    event.register("numba:compiler_lock", timer := event.TimingListener())
    return timer
