"""Worker processes, and the jobs that run in them."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from study.running import has_ended, wait_for

from hqmm.study.snakemake_driver.jobs import Job, JobError, JobRunner
from hqmm.workers import run_fits

# Each fit writes its process id, and then waits. A second thread rules out forking.
PARENT = """
import functools, sys, threading, time
from hqmm.kernels.threads import set_threads
from hqmm.workers import run_fits

set_threads(2)
if sys.argv[1] == "started":
    threading.Thread(target=time.sleep, args=[60], daemon=True).start()
fit = "import os, time; open(f'{os.getpid()}.pid', 'w').close(); time.sleep(60)"
run_fits([functools.partial(exec, fit, {})] * 2, False)
"""


@pytest.mark.parametrize("kind", ["forked", "started"])
def test_workers_die_with_a_killed_parent(tmp_path, kind):
    with subprocess.Popen([sys.executable, "-c", PARENT, kind], cwd=tmp_path) as parent:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2, seconds=50)
            workers = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
        finally:
            parent.kill()
    assert wait_for(lambda: all(map(has_ended, workers)), seconds=20)


@pytest.mark.parametrize(
    ("fit", "error", "message"),
    [
        (partial(int, "x"), ValueError, "invalid literal"),
        (partial(os._exit, 9), ChildProcessError, "was killed"),
    ],
)
def test_a_failed_fit_ends_the_others(monkeypatch, fit, error, message):
    monkeypatch.setattr("hqmm.kernels.threads.thread_count", lambda: 2)
    before = set(psutil.Process().children())
    with pytest.raises(error, match=message):
        run_fits([partial(time.sleep, 3600), fit, partial(time.sleep, 3600)], False)
    assert set(psutil.Process().children()) <= before


def test_jobs_share_a_worker_but_not_a_log(tmp_path, monkeypatch):
    (tmp_path / "stage.py").write_text(
        "import os\n"
        "def count(shared):\n"
        "    shared[len(shared)] = None\n"
        "    print(os.getpid(), os.environ['OMP_NUM_THREADS'], len(shared))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    runner, log = JobRunner(), tmp_path / "job.log"

    def run(function, *arguments, threads=1, sharing=None):
        job = Job("learn a", [], str(log), str(tmp_path / "job.tsv"), threads)
        runner.run(job, function, arguments, {}, sharing)
        return Path(log).read_text().split()

    worker, *_ = run("stage.count", sharing="a")
    assert run("stage.count", sharing="b") == [worker, "1", "1"]
    with pytest.raises(JobError, match=r"^error in learn a: invalid literal"):
        run("builtins.int", "x")
    assert "Traceback" in log.read_text()
    assert run("stage.count", sharing="a", threads=3)[1:] == ["3", "2"]
