"""What every job of the workflow does around its stage: threads, the log, and errors."""

import atexit
import errno
import os
import shutil
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path
from typing import Any

import psutil

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NEARLY_FULL_BYTES = 2**18
_FULL_DISK = "the disk is full ({}). Finished models are kept: free some space and run this again"
_SUPERVISOR = "HQMM_SNAKEMAKE_PID"


def supervise_jobs() -> None:
    """Call this in Snakemake's process: its jobs then end with it, and a full disk is named."""
    os.environ[_SUPERVISOR] = str(os.getpid())
    atexit.register(_report_full_disk, Path.cwd())


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Send all output to the job's log, and one line about a failure to the terminal too.

    The terminal matters because on a full disk the log stays empty.
    """
    # Snakemake sets the variables of the BLAS libraries, but not Numba's.
    os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
    if _SUPERVISOR in os.environ:
        threading.Thread(target=_end_with, args=[int(os.environ[_SUPERVISOR])], daemon=True).start()
    with os.fdopen(os.dup(sys.stderr.fileno()), "w") as terminal:
        try:
            with Path(snakemake.log[0]).open("wb") as log:
                os.dup2(log.fileno(), sys.stdout.fileno())
                os.dup2(log.fileno(), sys.stderr.fileno())
            for output in map(Path, snakemake.output):
                for leftover in output.parent.glob(f".{escape(output.name)}.*.partial"):
                    leftover.unlink(missing_ok=True)  # of a killed job
            yield
        except Exception as error:
            print(f"error in {snakemake.rule}: {_explain(error)}", file=terminal, flush=True)
            with suppress(OSError):
                traceback.print_exc()
            raise SystemExit(1) from None


def _end_with(supervisor: int) -> None:
    """An orphan of a killed run could overwrite the next run's result with an outdated one."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(supervisor)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _report_full_disk(folder: Path) -> None:
    """Where one of Snakemake's own writes fails, its message blames permissions."""
    with suppress(OSError):
        disk = shutil.disk_usage(folder)
        if disk.total and disk.free < _NEARLY_FULL_BYTES:
            left = f"{disk.free // 1000} kB left in {folder}"
            print(f"hqmm: {_FULL_DISK.format(left)}", file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return _FULL_DISK.format(error)
    return str(error) if isinstance(error, ValueError | OSError) else repr(error)
