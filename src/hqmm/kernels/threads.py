"""How many threads the kernels use. No result depends on it."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from threading import Lock
from typing import Any, TypeVar

from hqmm.kernels.cpu_quota import cpu_quota
from hqmm.limits import whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")

_chosen: int | None = None


def set_threads(n_threads: int | None) -> None:
    """Set how many threads the compiled loops use. No result depends on it.

    Args:
        n_threads: A number from 1, or `None` for the default. That is OMP_NUM_THREADS if it is
            set, and otherwise every core that the process may use, within a container's quota.
    """
    global _chosen
    _chosen = None if n_threads is None else whole_number("n_threads", n_threads)
    _pool.cache_clear()


def thread_count() -> int:
    """How many threads the compiled loops use; see `set_threads`."""
    if _chosen is not None:
        return _chosen
    requested = os.environ.get("OMP_NUM_THREADS", "")
    if requested.isdecimal() and int(requested) > 0:
        return int(requested)
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(n_cores or 1, cpu_quota() or n_cores or 1)


def map_in_order(function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
    """`function` of each task, on the kernels' threads."""
    if len(tasks) <= 1 or (n_threads := thread_count()) == 1:
        return list(map(function, tasks))
    started: list[futures.Future[Result]] = []
    try:
        # Python starts no task once the main thread has ended, so this thread does what is left.
        with suppress(RuntimeError):
            pool = _pool(n_threads, os.getpid())
            for task in tasks:
                started.append(pool.submit(function, task))
        return [future.result() for future in started] + list(map(function, tasks[len(started) :]))
    except BaseException:
        # After an interruption, no task may go on writing to buffers that the next call uses.
        futures.wait([future for future in started if not future.cancel()])
        raise


@lru_cache(maxsize=1)
def _pool(n_threads: int, process: int) -> futures.Executor:
    """One per process, since a forked child inherits no thread. A dropped pool's threads end."""
    return futures.ThreadPoolExecutor(n_threads, thread_name_prefix="hqmm")


_blas_lock = Lock()
_blas_users: list[Any] = []


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread: on small matrices more are slower, and they change the last bits."""
    with _blas_lock:
        _blas_users.append(None if _blas_users else _blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            if limit := _blas_users.pop():  # the last to leave restores it
                limit.restore_original_limits()


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, found only once loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
