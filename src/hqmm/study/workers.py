"""Run fits side by side without Snakemake, each on one core."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from joblib import Parallel, delayed, parallel_config
from tqdm import tqdm

from hqmm.kernels.threads import thread_count


def run_fits(fits: Sequence[Callable[[], None]], progress: bool | None) -> None:
    """Start `fits` in order. `progress=None` shows a bar if stderr is a terminal."""
    hidden = None if progress is None else not progress
    with parallel_config("loky", inner_max_num_threads=1):
        n_workers = min(thread_count(), len(fits))
        workers = Parallel(n_workers, batch_size=1, return_as="generator_unordered")
        try:
            with _interrupts_ignored():
                finished = workers(delayed(fit)() for fit in fits)
            list(tqdm(finished, "fitting", len(fits), unit="model", leave=False, disable=hidden))
        except BrokenExecutor:
            raise ChildProcessError(
                "a fit was killed, perhaps for lack of memory; try fewer or smaller models"
            ) from None


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Workers started meanwhile leave Ctrl-C to this process, and so print no tracebacks."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
