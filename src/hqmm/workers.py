"""Worker processes that run one call after another, and that never outlive their parent.

Importing the numerical libraries and loading the compiled kernels takes longer than a small fit,
so `compare`, `classify` and the workflow keep one worker per core for all their fits. loky and
`concurrent.futures` will not do: their busy workers live on when the parent is killed.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from queue import SimpleQueue
from typing import IO, NoReturn, TypeVar

import psutil

Result = TypeVar("Result")

THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "MKL_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS"),
)
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as w; w.serve_on_stdio()"


class Worker:
    """A process that runs calls one at a time. It ends when the pipe from its parent closes.

    Args:
        threads: How many threads the kernels and BLAS may use in the worker.
        fork: Copy this process, with all that it has imported, instead of starting a new Python.
    """

    def __init__(self, threads: int = 1, *, fork: bool = False) -> None:
        self.threads = threads
        their_requests, requests = os.pipe()
        replies, their_replies = os.pipe()
        self._process: psutil.Process | subprocess.Popen[bytes]
        if not fork:
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=their_requests,
                stdout=their_replies,
                env=os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads)),
            )
        elif pid := os.fork():
            self._process = psutil.Process(pid)
        else:
            os.close(requests)
            _serve(their_requests, their_replies, threads)
        os.close(their_requests)
        os.close(their_replies)
        self._requests, self._replies = os.fdopen(requests, "wb"), os.fdopen(replies, "rb")

    def call(self, function: Callable[[], Result]) -> Result:
        """Return what the picklable `function` returns in the worker, or raise what it raises.

        Raises:
            ChildProcessError: The worker died.
        """
        try:
            _send(self._requests, pickle.dumps(function))
            reply = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self._process.wait()
            if status == -signal.SIGINT:
                raise KeyboardInterrupt from None
            raise ChildProcessError(
                f"a worker process was killed (status {status}), perhaps for lack of memory; "
                "try fewer or smaller models"
            ) from None
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        """End the process now. A call that is under way raises `ChildProcessError`."""
        with suppress(psutil.NoSuchProcess):
            self._process.kill()

    def close(self) -> None:
        """End the process and release its pipes."""
        self.kill()
        self._process.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()


def run_fits(
    fits: Sequence[Callable[[], Result]],
    progress: bool | None,
    meanwhile: Callable[[], object] | None = None,
) -> list[Result]:
    """Run fits side by side, each on one core, and return their results in order.

    Args:
        fits: Picklable functions, which are started in this order.
        progress: Whether to show a bar. `None` shows one if standard error is a terminal.
        meanwhile: Work for this process to do while the workers fit.
    """
    from tqdm import tqdm

    from hqmm.kernels.threads import thread_count

    n_workers = min(thread_count(), len(fits))
    # Forking is safe only on Linux, and only while no other thread can be holding a lock.
    fork = sys.platform == "linux" and threading.active_count() == 1
    idle: SimpleQueue[Worker] = SimpleQueue()

    def run(fit: Callable[[], Result]) -> Result:
        worker = idle.get()
        try:
            return worker.call(fit)
        finally:
            idle.put(worker)

    with ExitStack() as stack:
        workers = []
        for _ in range(n_workers if n_workers > 1 else 0):
            workers.append(Worker(fork=fork))
            stack.callback(workers[-1].close)
            idle.put(workers[-1])
        if workers:
            threads = ThreadPoolExecutor(n_workers)
            stack.callback(threads.shutdown, cancel_futures=True)
            for worker in workers:  # before the threads are joined, so that an error ends the rest
                stack.callback(worker.kill)
            futures = [threads.submit(run, fit) for fit in fits]
            finished = (future.result() for future in as_completed(futures))
        else:
            finished = (fit() for fit in fits)
        hidden = None if progress is None else not progress
        with tqdm(finished, "fitting", len(fits), leave=False, disable=hidden) as bar:
            if meanwhile:
                meanwhile()
            results = list(bar)
        return [future.result() for future in futures] if workers else results


def serve_on_stdio() -> NoReturn:
    """Be a worker, with standard input and output as the pipes to the parent."""
    requests, replies = os.dup(0), os.dup(1)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2 if sys.stderr else nowhere, 1)
    _serve(requests, replies)


def _serve(requests: int, replies: int, threads: int | None = None) -> NoReturn:
    try:
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
        if threads:
            from hqmm.kernels.threads import set_threads

            set_threads(threads)
        calls: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=_receive, args=[requests, calls], daemon=True).start()
        stream = os.fdopen(replies, "wb")
        while True:
            _send(stream, _answer(calls.get()))
    finally:
        os._exit(1)  # a forked worker must never return into its parent's code


def _receive(requests: int, calls: SimpleQueue[bytes]) -> NoReturn:
    """Keep reading during a call, since the end of the pipe means that the parent is dead."""
    try:
        stream = os.fdopen(requests, "rb")
        while True:
            calls.put(pickle.load(stream))
    finally:
        os._exit(1)


def _answer(request: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(request)(), None))
    except Exception as error:
        error.add_note(f"In the worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(reply := pickle.dumps((None, error)))
        except Exception:
            reply = pickle.dumps((None, RuntimeError(traceback.format_exc())))
        return reply


def _send(stream: IO[bytes], message: bytes) -> None:
    pickle.dump(message, stream)
    stream.flush()
