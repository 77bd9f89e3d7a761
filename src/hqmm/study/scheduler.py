"""Submit jobs to a batch scheduler and judge how they ended, for the profile `generic`.

A job succeeded only if it wrote an exit status of 0 to a file of its own. The scheduler is asked
only about jobs that have written none, to tell those that are waiting or running from those that
never will.

    python -m hqmm.study.scheduler submit qsub -V JOBSCRIPT
    python -m hqmm.study.scheduler status --cancel qdel qstat JOB_ID
"""

import argparse
import json
import os
import re
import secrets
import shlex
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum
from pathlib import Path

from hqmm.atomic import write_text

LATENCY_VARIABLE = "HQMM_LATENCY_WAIT"  # the workflow sets it to Snakemake's --latency-wait

_RECORDS = Path(".snakemake/hqmm/submissions")
_ANSWER_SECONDS = 60
_PATIENCE_MINUTES = 60

# The subshell keeps the `exit` at the end of Snakemake's command from ending the whole script.
_SCRIPT = """\
{header}
(
{body}
)
status=$?
echo $status > {marker}.partial && mv {marker}.partial {marker}
exit $status
"""

# What PBS, Torque, SGE and Slurm say when they are asked about a job that has left them.
_NO_SUCH_JOB = re.compile(
    r"unknown job|job has finished|jobs? do(es)? not exist|invalid job id", re.IGNORECASE
)
_ENDED = {
    *("C", "F", "X"),  # PBS and Torque
    *("BF", "CA", "CD", "DL", "NF", "OOM", "PR", "TO"),  # Slurm, short and long
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
}
_STATE_COLUMN = 4  # in the default tables of PBS, Torque, SGE and Slurm alike


class State(Enum):
    """What the scheduler says about a job. A value completes the sentence "Job 7 ..."."""

    ACTIVE = "is waiting or running"
    HELD = "is on hold"
    STUCK = "is in an error state, and will not start"
    ENDED = "has ended without an exit status: it was deleted, pre-empted or killed"
    UNKNOWN = "cannot be looked up"


def submit(command: Sequence[str], script: Path) -> str:
    """Make the job script record its exit status, submit it, and return the job's id."""
    _RECORDS.mkdir(parents=True, exist_ok=True)
    marker = (_RECORDS / f"{secrets.token_hex(8)}.status").absolute()  # a retry gets a new one
    lines = script.read_text().splitlines()
    n_comments = next(index for index, line in enumerate(lines) if line.strip()[:1] not in "#")
    header, body = "\n".join(lines[:n_comments]), "\n".join(lines[n_comments:])
    write_text(script, _SCRIPT.format(header=header, body=body, marker=shlex.quote(str(marker))))
    done = subprocess.run([*command, script], stdout=subprocess.PIPE, text=True, check=False)
    job = None if done.returncode else job_id(done.stdout)
    if job is None:
        raise ValueError(
            f"{command[0]} accepted no job (exit status {done.returncode}): {done.stdout.strip()}"
        )
    write_text(_record(job), json.dumps({"marker": str(marker)}))
    return job


def job_id(output: str) -> str | None:
    """Find the id in what `qsub` or `sbatch` printed: alone on a line, or after the word "job"."""
    found = re.search(r"^\s*(\d[\w.@\[\]-]*)(?:;\S+)?\s*$", output, re.MULTILINE) or re.search(
        r"\bjob <?(\d+)", output, re.IGNORECASE
    )
    return found[1] if found else None


def status(
    query: Sequence[str], job: str, *, cancel: Sequence[str], patience: float, latency: float
) -> str:
    """Return "success", "failed" or "running", as Snakemake expects of a status command.

    Args:
        query: The command that shows a job when its id is added, such as `["qstat"]`.
        job: The id that `submit` returned.
        cancel: The command that deletes a job when its id is added.
        patience: Seconds for which a job may be on hold, or the scheduler out of reach.
        latency: Seconds that a file may take to appear on the shared file system.

    Raises:
        TimeoutError: The scheduler has been out of reach for longer than `patience`.
    """
    record = json.loads(_record(job).read_bytes())
    marker = Path(record["marker"])
    if not marker.exists():
        state, said = ask(query, job)
        if record.get("state") != state.name:
            record |= {"state": state.name, "since": time.time()}
            write_text(_record(job), json.dumps(record))
            if state in (State.HELD, State.UNKNOWN):
                cause = f" ({said})" if state is State.UNKNOWN else ""
                _say(f"job {job} {state.value}{cause}; waiting up to {patience / 60:g} minutes")
        limits = {State.ACTIVE: float("inf"), State.STUCK: 0, State.ENDED: latency}
        if time.time() - record["since"] < limits.get(state, patience):
            return "running"
        if state is State.UNKNOWN:  # a second submission could race with the first
            raise TimeoutError(f"job {job} {state.value}: {said}")
        if state is not State.ENDED:
            _run([*cancel, job])
    if marker.exists():
        succeeded = marker.read_text().strip() == "0"
    else:
        succeeded = False
        _say(f"job {job} {state.value}")
    marker.unlink(missing_ok=True)
    _record(job).unlink()
    return "success" if succeeded else "failed"


def ask(query: Sequence[str], job: str) -> tuple[State, str]:
    """Return the scheduler's view of a job, and its complaint if it had one."""
    exit_status, output, errors = _run([*query, job])
    complaint = " ".join((errors or output).split())[:200] or f"exit status {exit_status}"
    if state := read_state(output, job):
        return state, ""
    if _NO_SUCH_JOB.search(output + errors):
        return State.ENDED, ""
    if not exit_status and not errors:
        # Nothing, or a table without the job, unless it is shown in a form that is unknown here.
        return State.ACTIVE if _number(job) in re.findall(r"\d+", output) else State.ENDED, ""
    # The plain listing tells a scheduler that is down from one that dislikes the question.
    exit_status, output, errors = _run(query[:1])
    if exit_status or errors:
        return State.UNKNOWN, complaint
    return read_state(output, job) or State.ENDED, ""


def read_state(output: str, job: str) -> State | None:
    """Read a job's state from `qstat`, `qstat -f`, `qstat -j` or `squeue`, if it is shown."""
    if re.search(r"^\s*error reason", output, re.MULTILINE):
        return State.STUCK
    if field := re.search(r"^\s*job_state\s*(?:=|\d*:)\s*(\S+)", output, re.MULTILINE):
        return _state(field[1])
    for line in output.splitlines():
        cells = line.split()
        if len(cells) > 1 and _number(cells[0]) == _number(job):
            if re.search(r"JobHeld|held\)|DependencyNever", line):  # Slurm's reasons for waiting
                return State.HELD
            return _state(cells[min(_STATE_COLUMN, len(cells) - 1)])
    return None


def _state(code: str) -> State:
    if code in _ENDED:
        return State.ENDED
    if re.fullmatch(r"E[hR]*qw", code):  # SGE. The plain E of PBS means "exiting"
        return State.STUCK
    if re.fullmatch(r"H|RH|SE|hR?(qw?|wq)", code):
        return State.HELD
    return State.ACTIVE


def _number(job: str) -> str:
    """Tables shorten the server's name in an id such as 12.server.example.org."""
    return job.partition(".")[0]


def _record(job: str) -> Path:
    return _RECORDS / f"{job}.json"


def _run(command: Sequence[str]) -> tuple[int, str, str]:
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return 1, "", str(error)
    return done.returncode, done.stdout, done.stderr.strip()


def _say(message: str) -> None:
    with suppress(OSError):
        print(f"hqmm: {message}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> None:
    """Run `submit` or `status`. Snakemake adds the job script or the job's id as the last word."""
    parser = argparse.ArgumentParser(description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("submit").add_argument("command", nargs=argparse.REMAINDER)
    asking = actions.add_parser("status")
    asking.add_argument("--cancel", default="qdel", help="the command that deletes a job")
    asking.add_argument("--patience", type=float, default=_PATIENCE_MINUTES, metavar="MINUTES")
    asking.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args(words)
    if len(options.command) < 2:
        parser.error("give the scheduler's command, followed by a job script or a job's id")
    *command, last = options.command
    try:
        if options.action == "submit":
            print(submit(command, Path(last)))
        else:
            cancel, patience = shlex.split(options.cancel), 60 * options.patience
            latency = float(os.environ.get(LATENCY_VARIABLE, 60))
            print(status(command, last, cancel=cancel, patience=patience, latency=latency))
    except (OSError, ValueError) as error:
        sys.exit(f"hqmm: {error}")


if __name__ == "__main__":
    main()
