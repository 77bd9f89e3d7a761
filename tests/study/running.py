"""Run studies as a user does, and look at what they left."""

import csv
import io
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import psutil
import yaml

from hqmm.cli import main


def command(
    study, directory, *snakemake_args, cores=2, profile="local", verbose=True, python=sys.executable
):
    options = ["--directory", directory, "--profile", profile]
    options += ["--cores", cores] if cores else []
    options += ["--verbose"] if verbose else []
    words = [python, "-m", "hqmm", "reproduce", study, *options, "--", *snakemake_args]
    return list(map(str, words))


def run(*args, prefix=(), env=None, succeeds=True, **options):
    """Run `hqmm reproduce` to its end and return what it printed."""
    words = command(*args, **options)
    if prefix or env or words[0] != sys.executable:
        done = subprocess.run(
            [*prefix, *words],
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=1200,
        )
        status, output = done.returncode, done.stdout
    else:  # this process has imported the library already
        stream = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
        with redirect_stdout(stream), redirect_stderr(stream):
            status = main(words[3:])
        output = stream.buffer.getvalue().decode()
    assert (status == 0) == succeeds, output[-5000:]
    return output


@contextmanager
def started(study, directory, *args, prefix=(), env=None, **options):
    """Yield a run under way, in a process group of its own, which is killed if it is left over."""
    directory.mkdir(exist_ok=True)
    with (directory / "run.log").open("w") as log:
        process = psutil.Popen(
            [*prefix, *command(study, directory, *args, **options)],
            env={**os.environ, **(env or {})},
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        if process.returncode is None:  # not yet reaped, so the group's id is still its own
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def jobs_in(output):
    """Count the jobs in Snakemake's output by rule; fits go by `experiment/label`."""
    jobs = Counter()
    for rule, body in re.findall(r"rule (\w+):\n(.*?)resources:", output, re.DOTALL):
        fit = re.search(r"wildcards: experiment=(\S+), replicate=\d+, label=(\S+)", body)
        jobs["/".join(fit.groups()) if fit else rule] += 1
    del jobs["all"]
    return jobs


def write_study(path, **config):
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def python_behind_a_space(folder):
    """This environment's Python, by a path that has a space in it."""
    (folder / "my env").symlink_to(sys.prefix)
    return folder / "my env" / Path(sys.executable).relative_to(sys.prefix)


def install_commands(folder, **scripts):
    """Write shell scripts, and return the variable that puts them first on the path."""
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/bash\n{script}\n")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{os.environ['PATH']}"}


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def results_of(folder):
    """The bytes of everything that must not depend on how a study was run."""
    paths = [folder / "results.csv", folder / "scores.csv", *folder.glob("models/**/*.npz")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found
