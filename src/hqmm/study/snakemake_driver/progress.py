"""Follow a run of Snakemake: show its progress, keep its log, and name the cause of a failure."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from tqdm import tqdm

from hqmm.study.snakemake_driver.events import Run
from hqmm.study.snakemake_driver.jobs import full_disk

LOG_NAME = "snakemake.log"

_NOTICE = "hqmm: "  # begins the lines that the workflow writes for the user
_MOST_CAUSES = 5
_LAST_LINES = 20
_STOPPING_SECONDS = 30  # after Ctrl-C, for Snakemake to cancel its jobs and remove its lock
_BAR = "{desc} {percentage:3.0f}%|{bar:20}| {n_fmt}/{total_fmt} jobs, {elapsed}{postfix}"


def follow_snakemake(
    command: Sequence[str],
    environment: Mapping[str, str],
    workdir: Path,
    folder: Path,
    *,
    verbose: bool,
    may_be_query: bool,
) -> Run:
    """Run Snakemake to its end, with a progress display on standard error.

    Args:
        command: Snakemake's command line.
        environment: Its environment variables.
        workdir: Its working directory.
        folder: The study's folder, which gets the log if any job is started.
        verbose: Show all the output instead of the progress.
        may_be_query: Show the output if no job is started, as it then answers a flag such as
            --dry-run.

    Raises:
        ChildProcessError: Snakemake failed. The cause has been shown.
    """
    run, log = Run(), _Log(folder)
    events, their_end = os.pipe()
    with subprocess.Popen(
        _with_plugin(command, their_end),
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        pass_fds=[their_end],
        text=True,
        errors="replace",
    ) as process:
        os.close(their_end)
        display = _Display(folder, run)

        def copy_output() -> None:
            for line in process.stdout or ():
                log.add(line)
                if verbose or line.startswith(_NOTICE):
                    _say(line)

        copier = threading.Thread(target=copy_output, daemon=True)
        copier.start()
        try:
            with os.fdopen(events) as stream:
                for line in stream:
                    if line.endswith("\n"):  # a kill can cut the last one short
                        run.add(json.loads(line))
                    if run.has_started:
                        log.open()
                        if not verbose:
                            display.update()
            process.wait()
        except (KeyboardInterrupt, SystemExit):
            _stop(process)
            raise
        finally:
            copier.join(_STOPPING_SECONDS)
            display.close()
            log.close()

    if process.returncode:
        raise ChildProcessError(_explain_failure(run, log, process.returncode, workdir))
    if not verbose and not run.has_started:
        if may_be_query:
            _say("".join(line for line in log.lines if not line.startswith(_NOTICE)))
        else:
            _say("Nothing to be done: the results are up to date.")
    return run


def _with_plugin(command: Sequence[str], pipe: int) -> list[str]:
    """Snakemake heeds only the last --logger, so ours joins the user's if there is one."""
    words = list(command) if "--logger" in command else [*command, "--logger"]
    words.insert(words.index("--logger") + 1, "hqmm")
    return [*words, "--logger-hqmm-pipe", str(pipe)]


class _Log:
    """Snakemake's output. It replaces the log of the run before only once a job has started."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / LOG_NAME
        self.lines: list[str] = []
        self._file: IO[str] | None = None
        self._lock = threading.Lock()

    def add(self, line: str) -> None:
        with self._lock, suppress(OSError):  # a full disk is named at the end
            self.lines.append(line)
            if self._file:
                self._file.write(line)

    def open(self) -> None:
        with self._lock, suppress(OSError):
            if self._file is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file = self.path.open("w", buffering=1, encoding="utf-8")
                self._file.writelines(self.lines)

    def close(self) -> None:
        with self._lock, suppress(OSError):
            file, self._file = self._file, None
            if file:
                file.close()


class _Display:
    """A bar on a terminal, and elsewhere one line for each tenth of the jobs."""

    def __init__(self, folder: Path, run: Run) -> None:
        self._folder, self._run = folder, run
        self._bar: tqdm | None = None
        self._tenths = 0
        self._start = time.monotonic()
        self._closed = threading.Event()

    def close(self) -> None:
        self._closed.set()
        if self._bar is not None:
            self._bar.close()

    def update(self) -> None:
        run = self._run
        if self._bar is None:
            _say(f"Running {run.n_jobs} jobs. The full log is in {self._folder / LOG_NAME}")
            self._bar = tqdm(
                desc=self._folder.name,
                total=run.n_jobs,
                bar_format=_BAR,
                leave=False,
                dynamic_ncols=True,
                disable=None if sys.stderr else True,
            )
            threading.Thread(target=self._keep_clock_going, args=[self._bar], daemon=True).start()
        if not self._bar.disable:
            if (self._bar.n, self._bar.postfix) != (run.n_done, run.latest_job):
                self._bar.n = run.n_done
                self._bar.set_postfix_str(run.latest_job)
        elif (tenths := 10 * run.n_done // max(run.n_jobs, 1)) > self._tenths:
            self._tenths = tenths
            elapsed = tqdm.format_interval(time.monotonic() - self._start)
            _say(f"{run.n_done} of {run.n_jobs} jobs done after {elapsed}")

    def _keep_clock_going(self, bar: tqdm) -> None:
        while not self._closed.wait(1):
            bar.refresh()


def _stop(process: subprocess.Popen[str]) -> None:
    try:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOPPING_SECONDS)
    finally:
        process.kill()


def _explain_failure(run: Run, log: _Log, status: int, workdir: Path) -> str:
    """Show the causes, and return a last line that says what to do."""
    causes = run.causes(workdir)
    for cause in causes[:_MOST_CAUSES]:
        _say(cause)
    if len(causes) > _MOST_CAUSES:
        _say(f"and {len(causes) - _MOST_CAUSES} more jobs failed")
    if full := full_disk(workdir):
        return full
    if run.is_locked_out:
        return (
            f"{workdir} is locked by another run, or by one that was killed. If none is under way, "
            "remove the lock with `make unlock` or `hqmm reproduce -- --unlock`"
        )
    if not causes and status > 0:  # later errors only repeat that the run failed
        _say(run.errors[0] if run.errors else "".join(log.lines[-_LAST_LINES:]))
    ending = f"was killed by signal {-status}" if status < 0 else "failed, for the reason above"
    if not run.has_started:
        return f"Snakemake {ending}"
    return (
        f"Snakemake {ending}. The logs are {log.path} and {log.path.with_name('logs')}. Finished "
        "models are kept, so once the cause is removed, the same command resumes the study"
    )


def _say(text: str) -> None:
    if sys.stderr:
        with suppress(OSError):
            tqdm.write(text.rstrip("\n"), file=sys.stderr)
