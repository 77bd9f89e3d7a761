"""Numba's settings, and a disk cache that is safe to share between jobs and machines."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.core.caching import FunctionCache

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _fingerprint() -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


_FINGERPRINT = _fingerprint()


class _OptionalCache(FunctionCache):
    """A damaged cache or a full disk costs a compilation, not the run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. Call it with one set of argument types only.

    Jobs that compile different versions at once can mix up the entries of one cache file, and
    Numba misses edits to the files that a function calls into. So each processor and each state
    of the kernels' source gets a cache file of its own.
    """
    function.__qualname__ += f"_{_FINGERPRINT}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable cache folder anywhere
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only other compiled functions call."""
    return numba.njit(**_INNER_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `inner`, for a function that is to be merged into its callers."""
    return numba.njit(forceinline=True, **_INNER_OPTIONS)(function)
