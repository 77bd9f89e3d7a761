"""Run the workflow's jobs in long-lived workers, each job with its own log and benchmark."""

import atexit
import errno
import os
import pickle
import pkgutil
import shutil
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from glob import escape
from pathlib import Path
from typing import Any

import psutil

from hqmm.workers import Worker

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NEARLY_FULL_BYTES = 2**18
_FULL_DISK = "the disk is full ({}). Finished models are kept: free some space and run this again"
_RETIRING_MEGABYTES = 600  # a worker that grew past this is replaced, which frees its memory


class JobError(Exception):
    """A job failed. The message is one line that names the job and the cause."""


@dataclass(frozen=True)
class Job:
    """What a worker must know about a job besides the function that it calls."""

    name: str
    outputs: Sequence[str]
    log: str
    benchmark: str
    threads: int


class JobRunner:
    """The workers of one Snakemake process. Its threads may call `run` at the same time."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._shared: dict[Hashable, bytes] = {}
        self._lock = threading.Lock()
        atexit.register(self._close, Path.cwd())

    def run(
        self,
        job: Job,
        function: str,
        arguments: Sequence[Any],
        settings: Mapping[str, Any],
        sharing: Hashable = None,
    ) -> None:
        """Call `function(*arguments, **settings)` in a worker.

        Args:
            job: The job that the call belongs to.
            function: A dotted name, so that only the worker has to import it.
            arguments: Picklable positional arguments.
            settings: Picklable keyword arguments.
            sharing: Calls with the same key get a dict as the keyword `shared`, in the state in
                which an earlier one left it. It may save work, but must not change a result.

        Raises:
            JobError: The function raised an error, or the worker died.
        """
        shared = None if sharing is None else self._shared.get(sharing, pickle.dumps({}))
        worker = self._take(job.threads)
        try:
            megabytes, shared = worker.call(
                partial(_run, job, function, arguments, settings, shared)
            )
        except (JobError, ChildProcessError) as error:
            worker.close()
            raise JobError(f"error in {job.name}: {error}") from None
        with self._lock:
            if (
                shared is not None
            ):  # of two fits that ran side by side, keep the one that knows more
                self._shared[sharing] = max(shared, self._shared.get(sharing, b""), key=len)
            if megabytes > _RETIRING_MEGABYTES:
                worker.close()
            else:
                self._idle.append(worker)

    def _take(self, threads: int) -> Worker:
        with self._lock:
            for worker in reversed(self._idle):
                if worker.threads == threads:
                    self._idle.remove(worker)
                    return worker
            if self._idle:  # there are never more workers than jobs that run at once
                self._idle.pop(0).close()
        return Worker(threads)

    def _close(self, folder: Path) -> None:
        while self._idle:
            self._idle.pop().close()
        # Where one of Snakemake's own writes fails, its message blames permissions.
        if full := full_disk(folder):
            print(f"hqmm: {full}", file=sys.stderr)


def full_disk(folder: Path) -> str | None:
    """Return a message if the disk that holds `folder` is full, and otherwise `None`."""
    with suppress(OSError):
        disk = shutil.disk_usage(folder)
        if disk.total and disk.free < _NEARLY_FULL_BYTES:
            return _FULL_DISK.format(f"{disk.free // 1000} kB left in {folder}")
    return None


def _run(
    job: Job,
    function: str,
    arguments: Sequence[Any],
    settings: Mapping[str, Any],
    shared: bytes | None,
) -> tuple[float, bytes | None]:
    """The worker's side of a job. Returns its peak megabytes, and the shared dict."""
    try:
        with _logging_to(job.log):
            for output in map(Path, job.outputs):
                for leftover in output.parent.glob(f".{escape(output.name)}.*.partial"):
                    leftover.unlink(missing_ok=True)  # of a killed job
            _reset_peak_memory()
            started, cpu_before = time.perf_counter(), time.process_time()
            extra = {} if shared is None else {"shared": pickle.loads(shared)}
            pkgutil.resolve_name(function)(*arguments, **settings, **extra)
            seconds, cpu = time.perf_counter() - started, time.process_time() - cpu_before
            megabytes = _peak_megabytes()
            _write_benchmark(Path(job.benchmark), seconds, cpu, megabytes)
            return megabytes, pickle.dumps(extra["shared"]) if extra else None
    except Exception as error:
        raise JobError(_explain(error)) from None


@contextmanager
def _logging_to(path: str) -> Iterator[None]:
    """Send all output to the file, and end it with the traceback and the cause of any failure."""
    streams = (sys.stdout, sys.stderr)
    terminal = os.dup(sys.stderr.fileno())
    try:
        with Path(path).open("wb") as log:
            for stream in streams:
                os.dup2(log.fileno(), stream.fileno())
        with warnings.catch_warnings():  # a warning that an earlier job gave is given again
            yield
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
            print(_explain(error), file=sys.stderr)
        raise
    finally:
        for stream in streams:
            with suppress(OSError):
                stream.flush()
            os.dup2(terminal, stream.fileno())
        os.close(terminal)


def _write_benchmark(path: Path, seconds: float, cpu_seconds: float, megabytes: float) -> None:
    """Write the columns of Snakemake's `benchmark:`, which cannot see into a worker."""
    minutes, rest = divmod(int(seconds), 60)
    row = {
        "s": f"{seconds:.2f}",
        "h:m:s": f"{minutes // 60}:{minutes % 60:02}:{rest:02}",
        "max_rss": f"{megabytes:.2f}",
        **dict.fromkeys(("max_vms", "max_uss", "max_pss", "io_in", "io_out"), "NA"),
        "mean_load": f"{100 * cpu_seconds / seconds:.2f}",
        "cpu_time": f"{cpu_seconds:.2f}",
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join("\t".join(line) + "\n" for line in (row, row.values())))


def _reset_peak_memory() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_megabytes() -> float:
    """Linux keeps the peak. Elsewhere, this is the memory in use at the job's end."""
    with suppress(OSError, IndexError):
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return psutil.Process().memory_info().rss / 2**20


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return _FULL_DISK.format(error)
    text = str(error) if isinstance(error, ValueError | OSError) else repr(error)
    return " ".join(text.splitlines())
