"""Numba's settings, and a disk cache that is safe to share between jobs and machines."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
from numba.extending import register_jitable

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IN_PLACE = {**_OPTIONS, "_nrt": False}  # no reference counts, which are slow to compile and run
_switch_lock = threading.RLock()
_c_functions: list[Any] = []  # an address is good only while its function lives


def _fingerprint() -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    digest.update(llvmlite.binding.get_host_cpu_name().encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


_FINGERPRINT = _fingerprint()


class _ForgivingCache:
    """Numba's cache, except that a damaged file or a full disk costs a compilation, not the run."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments, **options)
        except Exception:
            with suppress(Exception):
                self._cache.flush()
            return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            self._cache.save_overload(*arguments, **options)


def _enable_cache(dispatcher: Any) -> None:
    with suppress(RuntimeError):  # no writable cache folder anywhere
        dispatcher.enable_caching()
    # The attribute is private. If a version of Numba lacks it, its own cache works unwrapped.
    cache = getattr(dispatcher, "_cache", None)
    if hasattr(cache, "load_overload") and hasattr(cache, "save_overload"):
        dispatcher._cache = _ForgivingCache(cache)


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """Set NUMBA_DISABLE_JIT aside: vector instructions have no Python form to fall back on."""
    settings: Any = numba.config
    with _switch_lock:
        disabled, settings.DISABLE_JIT = settings.DISABLE_JIT, 0
        try:
            yield
        finally:
            settings.DISABLE_JIT = disabled


def compiled(
    function: Callable[..., Any], options: dict[str, Any] = _OPTIONS
) -> Callable[..., Any]:
    """Compile a function that Python calls. Call it with one set of argument types only.

    Jobs that compile different versions at once can mix up the entries
    of one cache file, and Numba misses edits to the files that a function calls into. So each
    processor and each state of the kernels' source gets a cache file of its own.
    """
    function.__qualname__ += f"_{_FINGERPRINT}"
    with _jit_enabled():
        dispatcher = numba.njit(nogil=True, **options)(function)
    _enable_cache(dispatcher)
    return _jit_enabled()(dispatcher) if getattr(numba.config, "DISABLE_JIT", 0) else dispatcher


def compiled_in_place(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `compiled`, for a function that allocates no arrays."""
    return compiled(function, _IN_PLACE)


def address_of(function: Callable[..., Any], signature: Any) -> int:
    """Compile a function that allocates no arrays, and return its address as a C function."""
    function.__qualname__ += f"_{_FINGERPRINT}"
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    with _jit_enabled():
        try:
            _c_functions.append(numba.cfunc(signature, cache=True, **options)(function))
        except Exception:  # the cache is damaged, or cannot be written
            _c_functions.append(numba.cfunc(signature, **options)(function))
    return _c_functions[-1].address


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled functions call, and that allocates no arrays."""
    return register_jitable(**_IN_PLACE)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `inner`, for a function that is to be merged into its callers."""
    return register_jitable(forceinline=True, **_IN_PLACE)(function)
