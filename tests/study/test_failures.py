"""Real kills, a real full disk, and cold and read-only Numba caches: `make test-failures`."""

import json
import os
import random
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest
from study.running import (
    has_ended,
    install_commands,
    jobs_in,
    python_behind_a_space,
    results_of,
    run,
    started,
    wait_for,
    write_study,
)
from study.sandbox import sandbox

import hqmm
from hqmm.study.shipped import ROOT

pytestmark = pytest.mark.failures

FOLDER = Path("reports/small")
MODELS = [
    {"method": ["gradient", "givens"], "states": 3, "kraus": 2},
    {"method": "baum_welch", "states": 4},
    {"method": "gradient", "states": 2},
]


def small_study(folder, models=MODELS):
    experiments = {"hmm": {"process": "handwritten", "models": models}}
    effort = {"givens": 0.1, "baum_welch": 0.5}
    return write_study(folder / "small.yaml", burn_in=100, effort=effort, experiments=experiments)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return small_study(tmp_path_factory.mktemp("undisturbed"))


@pytest.fixture(scope="module")
def undisturbed(study):
    run(study, study.parent)
    return results_of(study.parent / FOLDER)


def snakemake_of(process):
    """From Python 3.14 on, a progress bar's lock starts a second child, the resource tracker."""
    (snakemake,) = (child for child in process.children() if "snakemake" in child.cmdline())
    return snakemake


def job_logging_to(process, log):
    """The job of this run whose output goes to `log`, if it is under way."""
    for child in process.children(recursive=True):
        with suppress(OSError):
            if Path(f"/proc/{child.pid}/fd/1").readlink().match(log):
                return child
    return None


@pytest.mark.parametrize("label", ["gradient-n3-w2", "givens-n3-w2", "baum_welch-n4"])
def test_a_killed_fit_resumes_from_its_checkpoint(study, undisturbed, tmp_path, label):
    model = f"models/hmm/0/{label}.npz"
    work = tmp_path / FOLDER / "work/hmm/0"
    env = {"HQMM_CHECKPOINT_SECONDS": "0", "OMP_NUM_THREADS": "8", "OPENBLAS_NUM_THREADS": "8"}
    with started(study, tmp_path, FOLDER / model, env=env) as process:
        job = wait_for(lambda: job_logging_to(process, f"{label}.log"))
        wait_for((work / f"{label}.checkpoint").exists)
        threads = {job.environ()[f"{library}_NUM_THREADS"] for library in ("OMP", "OPENBLAS")}
        job.kill()
        assert process.wait() != 0
    assert threads == {"1"}  # the rule's, not the shell's
    assert not (tmp_path / FOLDER / model).exists()

    assert jobs_in(run(study, tmp_path, FOLDER / model)) == {f"hmm/{label}": 1}
    assert json.loads((work / f"{label}.json").read_text())["resumed"]
    assert (tmp_path / FOLDER / model).read_bytes() == undisturbed[model]
    assert not (work / f"{label}.checkpoint").exists()


@pytest.mark.parametrize("victim", ["snakemake", "everything"])
def test_a_run_killed_in_every_stage_ends_with_the_same_bytes(study, undisturbed, tmp_path, victim):
    folder, delays = tmp_path / FOLDER, random.Random(victim)
    logs = ["build_process/*", "sample/*/*", "learn/*/*/*", "learn/*/*/*", "evaluate/*/*"]
    for log in [*logs, "figures.log"]:
        shutil.rmtree(folder / "logs", ignore_errors=True)
        with started(study, tmp_path, cores=1) as process:
            # A short job is over before it can be seen, or may have ended before the last kill.
            wait_for(
                lambda log=log: any(folder.glob(f"logs/{log}")) or any(folder.glob("logs/fig*"))
            )
            snakemake = snakemake_of(process)
            time.sleep(delays.uniform(0, 0.3))
            family = process.children(recursive=True)
            if victim == "snakemake":
                snakemake.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
            assert process.wait() != 0
        wait_for(lambda family=family: all(map(has_ended, family)))
        for model in folder.glob("models/**/*.npz"):
            assert model.read_bytes() == undisturbed[model.relative_to(folder).as_posix()]
        if log == logs[0]:
            assert "--unlock" in run(study, tmp_path, succeeds=False)
        run(study, tmp_path, "--unlock")
    run(study, tmp_path)
    assert results_of(folder) == undisturbed
    assert (folder / "index.html").exists()
    assert not list(folder.rglob("*.partial"))


def test_a_fit_does_not_outlive_a_killed_snakemake(tmp_path):
    endless = small_study(tmp_path, [{"method": "givens", "states": 8, "effort": 1000}])
    with started(endless, tmp_path) as process:
        job = wait_for(lambda: job_logging_to(process, "givens-n8-w1.log"))
        snakemake_of(process).kill()
        assert wait_for(lambda: has_ended(job), seconds=60)


def test_ctrl_c_ends_the_jobs_quietly_and_leaves_no_lock(tmp_path):
    endless = small_study(tmp_path, [{"method": "givens", "states": 8, "effort": 1000}])
    with started(endless, tmp_path, verbose=False) as process:
        wait_for(lambda: job_logging_to(process, "givens-n8-w1.log"))
        family = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    assert all(map(has_ended, family))
    assert (tmp_path / "run.log").read_text().endswith("hqmm: interrupted\n")
    assert not list((tmp_path / ".snakemake/locks").glob("*"))


def test_an_edited_library_leaves_no_stale_result_unannounced(tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("src", "workflow", "config", "data"):
        shutil.copytree(ROOT / name, checkout / name)
    shutil.copy(ROOT / "Snakefile", checkout)
    study = small_study(tmp_path, [{"method": "counts", "order": 1}])

    def rerun(*arguments, edited=None):
        if edited:
            with (checkout / "src/hqmm" / edited).open("a") as source:
                source.write("EDITED = True\n")
        return run(study, tmp_path, *arguments, env={"PYTHONPATH": str(checkout / "src")})

    everything = jobs_in(rerun())
    assert not jobs_in(rerun(edited="cli/console.py"))
    assert jobs_in(rerun("-n", edited="reporting/page.py")).keys() == {"tables", "figures", "page"}
    output = rerun("--rerun-triggers", "mtime", edited="models/ngram.py")
    assert "1 of the models were kept, but may be out of date" in output
    output = rerun()
    assert jobs_in(output) == everything
    assert "are made again" in output and "out of date" not in output
    assert results_of(next((tmp_path / FOLDER).glob("earlier/*"))) == results_of(tmp_path / FOLDER)
    shutil.rmtree(tmp_path / ".snakemake")
    assert "may be out of date" in rerun()


# Jobs run in the background once qstat has been called, so that none is too quick for it. While the
# file `lose` exists, they are deleted unstarted.
MOCK_PBS = {
    "qsub": """
here=$(dirname "$0"); echo >> "$here/submitted"; id=$(wc -l < "$here/submitted").server
if [ ! -e "$here/lose" ]; then
    touch "$here/$id"
    (until [ -e "$here/asked" ]; do sleep 0.1; done; sh "${@: -1}"; rm "$here/$id") \\
        > "$here/$id.out" 2>&1 &
fi
echo "$id"
""",
    "qstat": """
here=$(dirname "$0"); touch "$here/asked"
[ -e "$here/down" ] && { echo "qstat: cannot connect to server (errno=111)" >&2; exit 1; }
[ -e "$here/$1" ] || { echo "qstat: Unknown Job Id $1" >&2; exit 153; }
echo "$1 job me 00:00:01 R batch"
""",
}


def test_a_lost_job_is_no_success_and_a_failing_qstat_repeats_no_job(tmp_path):
    study = small_study(tmp_path, [{"method": "counts", "order": 1}])
    target = FOLDER / "models/hmm/true.npz"
    cluster = {"profile": "generic", "cores": None, "verbose": False}
    cluster |= {
        "env": install_commands(tmp_path, **MOCK_PBS),
        "python": python_behind_a_space(tmp_path),
    }
    arguments = [target, "--seconds-between-status-checks", "1", "--latency-wait", "1"]

    (tmp_path / "down").touch()
    assert "cannot connect" in run(study, tmp_path, *arguments, **cluster)
    assert len((tmp_path / "submitted").read_text()) == 1
    assert (tmp_path / target).exists()

    (tmp_path / "down").rename(tmp_path / "lose")
    output = run(study, tmp_path, *arguments, "--config", "seed=1", succeeds=False, **cluster)
    assert "has ended without an exit status" in output
    assert len((tmp_path / "submitted").read_text()) == 1 + 3
    assert not (tmp_path / target).exists()


def fill(path, spare_kilobytes):
    """Write to `path` until the disk is full, then give some of it back."""
    with path.open("wb", buffering=0) as stream:
        with pytest.raises(OSError, match="No space left"):
            while True:
                stream.write(bytes(4096))
        stream.truncate(max(0, stream.tell() - 1024 * spare_kilobytes))


def test_a_full_disk_is_named_and_loses_no_finished_model(undisturbed, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    with sandbox("user") as box:
        box.run("mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", disk)
        folder, ballast = box.outside(disk / FOLDER), box.outside(disk / "ballast")
        run(small_study(tmp_path, MODELS[:-1]), disk, "--until", "collect", prefix=box.prefix)
        finished = {path: path.stat().st_mtime_ns for path in folder.glob("models/**/*.npz")}
        assert len(finished) == 4

        study, outputs = small_study(tmp_path), []
        for spare_kilobytes in (4, 12, 20, 28, 36, 64, 100):  # each fails at a later write
            fill(ballast, spare_kilobytes)
            outputs.append(run(study, disk, prefix=box.prefix, succeeds=False))
            assert "the disk is full" in outputs[-1], outputs[-1]
            assert {path: path.stat().st_mtime_ns for path in finished} == finished
        assert any("error in figures: the disk is full" in output for output in outputs)

        ballast.unlink()
        run(study, disk, prefix=box.prefix)
        assert {path: path.stat().st_mtime_ns for path in finished} == finished
        assert results_of(folder) == undisturbed
        harder = ["--dry-run", "--config", "effort={gradient: 2}"]  # are the records whole again?
        assert "hmm/gradient-n2-w1" in jobs_in(run(study, disk, *harder, prefix=box.prefix))


@pytest.mark.parametrize("cache", ["empty", "read-only"])
def test_fits_that_start_at_once_need_no_ready_numba_cache(study, undisturbed, tmp_path, cache):
    copy = shutil.copytree(study.parent, tmp_path / "copy")
    shutil.rmtree(copy / FOLDER / "models/hmm/0")
    numba_cache = tmp_path / "numba"
    numba_cache.mkdir()
    env = {"NUMBA_CACHE_DIR": str(numba_cache), "XDG_CACHE_HOME": str(tmp_path)}
    with sandbox("user") as box:
        # Numba falls back on the package's folder, and then on the user's cache.
        for place in (numba_cache, Path(hqmm.__file__).parent) if cache == "read-only" else ():
            box.run("mount", "--bind", "--read-only", place, place)
        output = run(study, copy, "--until", "collect", cores=4, prefix=box.prefix, env=env)
    assert "Execute 4 jobs" in output
    assert any(numba_cache.rglob("*.nbc")) == (cache == "empty")
    assert results_of(copy / FOLDER) == undisturbed
