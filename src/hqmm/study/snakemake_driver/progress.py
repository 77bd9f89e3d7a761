"""Follow a run of Snakemake: show its progress, keep its log, and name the cause of a failure."""

import re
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

from hqmm.study.snakemake_driver.jobs import full_disk

LOG_NAME = "snakemake.log"

_NOTICE = "hqmm: "  # begins the lines that the workflow writes for the user
_MOST_CAUSES = 5
_LAST_LINES = 20
_STOPPING_SECONDS = 30  # after Ctrl-C, for Snakemake to cancel its jobs and remove its lock
_BAR = "{desc} {percentage:3.0f}%|{bar:20}| {n_fmt}/{total_fmt} jobs, {elapsed}{postfix}"


class Transcript:
    """Snakemake's output so far, and what it says about the run."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.n_jobs = 0
        self.n_done = 0
        self.has_started = False
        self.had_nothing_to_do = False
        self.finished_rules: set[str] = set()
        self.latest_job = ""
        self._rule = ""

    def add(self, line: str) -> None:
        self.lines.append(line)
        line = line.strip()
        if found := re.fullmatch(r"total +(\d+)", line):
            self.n_jobs = int(found[1])
        elif found := re.match(r"(\d+) of (\d+) steps", line):
            self.n_done, self.n_jobs = int(found[1]), int(found[2])
        elif found := re.match(r"Finished jobid: \d+ \(Rule: (\w+)\)", line):
            self.finished_rules.add(found[1])
        elif found := re.fullmatch(r"(?:local)?rule (\w+):", line):
            self.latest_job = self._rule = found[1]
        elif line.startswith("wildcards: "):
            self.latest_job = " ".join([self._rule, *re.findall(r"=([^,]*)", line)])
        self.has_started |= line.startswith("Select jobs to execute")
        self.had_nothing_to_do |= line.startswith("Nothing to be done")

    def causes(self, workdir: Path) -> list[str]:
        """Return one line for each failed job that left its cause in the output or in its log."""
        text = "".join(self.lines)
        causes = dict(re.findall(r"^error in ([^:\n]+): (.*)", text, re.MULTILINE))
        # A job on a cluster cannot write to this output.
        for log in re.findall(r"log: (\S.*?/logs/.*?\.log)\b.*\(check log file", text):
            job = log.partition("/logs/")[2].removesuffix(".log").replace("/", " ")
            with suppress(OSError):
                written = (workdir / log).read_text(errors="replace")
                if "Traceback" in written:
                    causes.setdefault(job, written.splitlines()[-1])
        return [f"error in {job}: {cause}" for job, cause in causes.items()]


def follow_snakemake(
    command: Sequence[str],
    environment: Mapping[str, str],
    workdir: Path,
    folder: Path,
    *,
    verbose: bool,
    may_be_query: bool,
) -> Transcript:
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
    transcript = Transcript()
    display = _Display(folder, transcript, verbose)
    with subprocess.Popen(
        command,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                display.add(line)
        except KeyboardInterrupt:
            _stop(process)
            raise
        finally:
            display.close()

    if not verbose and not transcript.has_started and not process.returncode:
        if may_be_query:
            _say("".join(line for line in transcript.lines if not line.startswith(_NOTICE)))
        else:
            _say("Nothing to be done: the results are up to date.")
    if process.returncode:
        raise ChildProcessError(_explain_failure(transcript, process.returncode, workdir, folder))
    return transcript


class _Display:
    """A bar on a terminal, and elsewhere one line for each tenth of the jobs."""

    def __init__(self, folder: Path, transcript: Transcript, verbose: bool) -> None:
        self._folder, self._transcript, self._verbose = folder, transcript, verbose
        self._log: IO[str] | None = None
        self._n_logged = 0
        self._bar: tqdm | None = None
        self._tenths = 0
        self._start = time.monotonic()
        self._closed = threading.Event()

    def add(self, line: str) -> None:
        self._transcript.add(line)
        if self._verbose or line.startswith(_NOTICE):
            _say(line)
        if self._transcript.has_started:
            with suppress(OSError):  # a full disk is named at the end
                self._write_log()
            if not self._verbose:
                self._show_progress()

    def close(self) -> None:
        self._closed.set()
        if self._bar is not None:
            self._bar.close()
        with suppress(OSError):
            if self._log:
                self._log.close()

    def _write_log(self) -> None:
        if self._log is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._log = (self._folder / LOG_NAME).open("w", buffering=1, encoding="utf-8")
        self._log.writelines(self._transcript.lines[self._n_logged :])
        self._n_logged = len(self._transcript.lines)

    def _show_progress(self) -> None:
        run = self._transcript
        if self._bar is None:
            jobs = f"{run.n_jobs} jobs" if run.n_jobs else "the jobs"
            _say(f"Running {jobs}. The full log is in {self._folder / LOG_NAME}")
            self._bar = tqdm(
                desc=self._folder.name,
                total=run.n_jobs or None,
                bar_format=_BAR if run.n_jobs else None,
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
    """Ctrl-C has reached Snakemake too, and a second signal would cut its cleaning up short."""
    try:
        process.communicate(timeout=2)
    except subprocess.TimeoutExpired as waited:
        if b"Terminating processes" not in (waited.output or b""):
            process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=_STOPPING_SECONDS)
    finally:
        process.kill()


def _explain_failure(transcript: Transcript, status: int, workdir: Path, folder: Path) -> str:
    """Show the causes, and return a last line that says what to do."""
    causes = transcript.causes(workdir)
    for cause in causes[:_MOST_CAUSES]:
        _say(cause)
    if len(causes) > _MOST_CAUSES:
        _say(f"and {len(causes) - _MOST_CAUSES} more jobs failed")
    if full := full_disk(workdir):
        return full
    if any("Directory cannot be locked" in line for line in transcript.lines):
        return (
            f"{workdir} is locked by another run, or by one that was killed. If none is under way, "
            "remove the lock with `make unlock` or `hqmm reproduce -- --unlock`"
        )
    if not causes and status > 0:
        _say("".join(_last_error(transcript.lines)))
    ending = f"was killed by signal {-status}" if status < 0 else "failed, for the reason above"
    if not transcript.has_started:
        return f"Snakemake {ending}"
    return (
        f"Snakemake {ending}. The logs are {folder / LOG_NAME} and {folder / 'logs'}. Finished "
        "models are kept, so once the cause is removed, the same command resumes the study"
    )


def _last_error(lines: Sequence[str]) -> Sequence[str]:
    """With --keep-going, many jobs can succeed between an error and the end of the output."""
    starts = [
        index
        for index, line in enumerate(lines)
        if re.match(r"Error (in|submitting)|\w+Exception", line)
    ]
    return lines[starts[-1] :][:_LAST_LINES] if starts else lines[-_LAST_LINES:]


def _say(text: str) -> None:
    if sys.stderr:
        with suppress(OSError):
            tqdm.write(text.rstrip("\n"), file=sys.stderr)
