"""The generic profile's commands, and the Slurm plugin's states, against mock schedulers."""

import asyncio
import shlex
import subprocess
from pathlib import Path

import pytest
from study.running import install_commands

from hqmm.study import scheduler
from hqmm.study.scheduler import State
from hqmm.study.snakemake_driver.adaptations import end_preempted_slurm_jobs

PBS = """Job id            Name             User              Time Use S Queue
----------------  ---------------- ----------------  -------- - -----
170.server        other            me                00:00:01 C workq
17.serv*          snakejob.fits.sh me                00:00:01 {} workq
"""
PBS_FULL = "Job Id: 17.server.example\n    Job_Name = snakejob\n    job_state = {}\n"
SGE = """job-ID  prior   name       user  state submit/start at     queue      slots ja-task-ID
-----------------------------------------------------------------------------------------
     17 0.55500 snakejob.f me    {}    01/02/2026 10:00:00            1
"""
SGE_FULL = "=========\njob_number:                 17\nowner:                      me\n"
SLURM = """JOBID PARTITION     NAME     USER ST       TIME  NODES NODELIST(REASON)
   17     batch snakejob       me {}       0:00      1 {}
"""
DOWN = "Connection refused\nqstat: cannot connect to server pbs (errno=111)"


def prints(text, status=0):
    return f"printf %s {shlex.quote(text)} {'>&2' if status else ''}; exit {status}"


@pytest.fixture
def mock(tmp_path, monkeypatch):
    """Install commands, in a working folder whose name needs quoting."""
    folder = tmp_path / "it's a study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PATH", install_commands(tmp_path, qdel='echo "$1" > deleted')["PATH"])
    return lambda **scripts: install_commands(tmp_path, **scripts)


@pytest.fixture
def submit(mock):
    def submitted(command="true"):
        mock(qsub=prints("17.server.example\n"))
        Path("job.sh").write_text(f"#!/bin/sh\n# {{}}\ncd / && {command} && exit 0 || exit 1\n")
        return scheduler.submit(["qsub"], Path("job.sh"))

    return submitted


def status(job, patience=100, latency=0):
    return scheduler.status(["qstat"], job, cancel=["qdel"], patience=patience, latency=latency)


@pytest.mark.parametrize(
    ("qstat", "state"),
    [
        *((prints(PBS.format(code)), State.ACTIVE) for code in "QRESWT"),
        *((prints(SGE.format(code)), State.ACTIVE) for code in ("qw", "r", "t", "Rq", "dr", "hr")),
        *((prints(SLURM.format(code, "n1")), State.ACTIVE) for code in ("PD", "R", "CG", "RQ")),
        (prints(PBS_FULL.format("R")), State.ACTIVE),
        (prints(SGE_FULL), State.ACTIVE),
        (prints(PBS.format("H")), State.HELD),
        (prints(PBS_FULL.format("H")), State.HELD),
        (prints(SGE.format("hqw")), State.HELD),
        (prints(SLURM.format("PD", "(JobHeldAdmin)")), State.HELD),
        (prints(SLURM.format("PD", "(launch failed requeued held)")), State.HELD),
        (prints(SGE.format("Eqw")), State.STUCK),
        (prints(SGE_FULL + "error reason    1:      can't chdir\n"), State.STUCK),
        (
            f'[ "$1" ] && {{ {prints("Unknown option", 1)}; }}; {prints(SGE.format("Eqw"))}',
            State.STUCK,
        ),
        *((prints(PBS.format(code)), State.ENDED) for code in "CF"),
        *((prints(SLURM.format(code, "n1")), State.ENDED) for code in ("CA", "CD", "PR", "TO")),
        (prints(SGE.format("r").replace(" 17 ", " 18 ")), State.ENDED),
        (prints(""), State.ENDED),
        (prints("qstat: Unknown Job Id 17.server.example", 153), State.ENDED),
        (prints("qstat: 17.server Job has finished, use -x or -H", 35), State.ENDED),
        (prints("Following jobs do not exist:\n17", 1), State.ENDED),
        (prints("slurm_load_jobs error: Invalid job id specified", 1), State.ENDED),
        (prints(DOWN, 1), State.UNKNOWN),
        (prints("error: commlib error: got select error (Connection refused)", 1), State.UNKNOWN),
        (prints("slurm_load_jobs error: Socket timed out on send/recv", 1), State.UNKNOWN),
        ("echo 'cannot connect' >&2", State.UNKNOWN),
        ("exit 1", State.UNKNOWN),
    ],
)
def test_each_schedulers_answers_are_understood(mock, qstat, state):
    mock(qstat=qstat)
    assert scheduler.ask(["qstat"], "17.server.example")[0] is state


@pytest.mark.parametrize(
    ("output", "job"),
    [
        ("17.pbs-1.example.org\n", "17.pbs-1.example.org"),
        ("17\n", "17"),
        ("17;cluster\n", "17"),
        ("1 of 3 licences in use\n17.server\n", "17.server"),
        ('Your job 17 ("snakejob.3.sh") has been submitted\n', "17"),
        ("Submitted batch job 17\n", "17"),
        ("qsub: would exceed the limit of 100\n", None),
    ],
)
def test_the_id_is_found_in_what_a_submission_prints(output, job):
    assert scheduler.job_id(output) == job


@pytest.mark.parametrize("qstat", [prints(DOWN, 1), prints(""), prints(PBS.format("E"))])
@pytest.mark.parametrize(("command", "verdict"), [("true", "success"), ("false", "failed")])
def test_a_job_that_ran_is_judged_by_its_exit_status(mock, submit, qstat, command, verdict):
    mock(qstat=qstat)
    job = submit(command)
    assert (subprocess.call(["sh", "job.sh"]) == 0) == (verdict == "success")
    assert status(job) == verdict


def test_a_deleted_job_has_failed_once_its_status_cannot_be_merely_late(mock, submit):
    mock(qstat=prints("qstat: Unknown Job Id", 153))
    job = submit()
    assert status(job, latency=100) == "running"
    assert status(job) == "failed"


def test_an_earlier_attempts_success_does_not_count(mock, submit):
    mock(qstat=prints(""))
    submit()
    subprocess.check_call(["sh", "job.sh"])
    assert status(submit()) == "failed"


def test_a_held_job_is_announced_once_and_deleted_in_the_end(mock, submit, capsys):
    mock(qstat=prints(PBS.format("H")))
    job = submit()
    assert [status(job), status(job)] == ["running", "running"]
    assert capsys.readouterr().err.count("on hold") == 1
    assert not Path("deleted").exists()
    assert status(job, patience=0) == "failed"
    assert Path("deleted").read_text().strip() == job


def test_a_job_in_an_error_state_is_deleted_at_once(mock, submit):
    mock(qstat=prints(SGE.format("Eqw")))
    assert status(submit()) == "failed"
    assert Path("deleted").exists()


def test_a_scheduler_out_of_reach_never_leads_to_a_retry(mock, submit):
    mock(qstat=prints(DOWN, 1))
    job = submit()
    assert status(job) == "running"
    with pytest.raises(SystemExit, match="cannot connect"):
        scheduler.main(["status", "--patience", "0", "qstat", job])


def test_a_refused_submission_is_an_error(mock):
    mock(qsub="echo 17; exit 1")
    Path("job.sh").write_text("#!/bin/sh\ntrue\n")
    with pytest.raises(SystemExit, match="qsub accepted no job"):
        scheduler.main(["submit", "qsub", "-V", "job.sh"])


@pytest.mark.parametrize(
    ("accounts", "squeue", "seen"),
    [
        ("PREEMPTED", prints("17 PREEMPTED\n"), "FAILED"),
        ("PREEMPTED", prints("slurm_load_jobs error: Invalid job id specified", 1), "FAILED"),
        ("PREEMPTED", prints("17 PENDING\n"), "PENDING"),
        ("PREEMPTED", prints("Unable to contact slurm controller", 1), "PENDING"),
        ("UNKNOWN", prints(""), "FAILED"),
        ("CANCELLED by 1000", prints(""), "CANCELLED"),
        ("COMPLETED", prints(""), "COMPLETED"),
    ],
)
def test_the_slurm_plugin_sees_the_end_of_a_job(mock, monkeypatch, accounts, squeue, seen):
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm")
    monkeypatch.setattr(plugin, "query_job_status", plugin.query_job_status)  # restored afterwards
    mock(sacct=prints(f"17|{accounts}\n"), squeue=squeue)
    end_preempted_slurm_jobs(plugin)
    assert asyncio.run(plugin.query_job_status("sacct", None))[0] == {"17": seen}
