"""What a user sees of a run, and that a replaced file is noticed."""

import os

import pytest
from study.running import python_behind_a_space, run, write_study

from hqmm.study.shipped import ROOT
from hqmm.study.snakemake_driver import adaptations
from hqmm.study.snakemake_driver.events import Run
from hqmm.study.staleness import drop_outdated_checkpoint


def test_a_file_replaced_by_an_older_one_is_read_again_and_its_fault_is_shown(tmp_path):
    source = tmp_path / "{data} of {mine}.txt"
    source.write_text("a b a a b b a b\n" * 20)
    models = [{"method": "counts", "order": 0}]
    study = write_study(
        tmp_path / "mine.yaml", experiments={"file": {"source": source.name, "models": models}}
    )
    folder = tmp_path / "my {results}"
    target = "reports/mine/work/file/0/sequences.npz"
    options = {"verbose": False, "python": python_behind_a_space(tmp_path)}

    output = run(study, folder, target, "--quiet", "host", **options)
    assert "1 of 1 jobs done" in output
    assert "rule read_source" not in output
    assert "rule read_source" in (folder / "reports/mine/snakemake.log").read_text()

    source.write_text("a a a a a a a a\n" * 20)
    os.utime(source, (0, 0))
    output = run(study, folder, target, succeeds=False, **options)
    assert "error in read_source file: the data has only the symbol 'a'" in output
    assert len(output.splitlines()) < 6
    assert not (folder / target).exists()


def test_the_cause_of_a_failure_on_a_cluster_comes_from_the_jobs_log(tmp_path):
    logs = tmp_path / "reports/s/logs/learn/a/0"
    logs.mkdir(parents=True)
    (logs / "bad.log").write_text("Traceback (most recent call last):\n  ...\ntoo little data\n")
    (logs / "good.log").write_text("read 20 sequences\n")
    state, jobs = Run(), []
    for number, name in enumerate(("good", "bad", "unstarted")):
        job = {"rule_name": "learn", "jobid": number}
        state.add({"event": "job_info", "wildcards": {"experiment": "a", "label": name}, **job})
        jobs.append({"log": [f"reports/s/logs/learn/a/0/{name}.log"], **job})
    state.add({"event": "group_error", "job_error_info": jobs})
    assert state.causes(tmp_path) == ["error in learn a bad: too little data"]


@pytest.mark.parametrize("package", adaptations.TESTED_VERSIONS)
def test_an_untested_snakemake_is_refused_and_cannot_be_installed(package, monkeypatch):
    bound = package + adaptations.TESTED_VERSIONS[package]
    assert f'"{bound}"' in (ROOT / "pyproject.toml").read_text()
    monkeypatch.setattr(adaptations.metadata, "version", lambda name: "99.0")
    with pytest.raises(SystemExit, match=f"99.0.*pip install '{bound}'"):
        adaptations.require_tested_version(package)


def test_only_a_checkpoint_from_before_the_sequences_is_dropped(tmp_path):
    for date, name in enumerate(("old", "sequences", "new")):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (date, date))
    for name in ("old", "new", "absent"):
        drop_outdated_checkpoint(tmp_path / name, tmp_path / "sequences")
    assert {path.name for path in tmp_path.iterdir()} == {"sequences", "new"}
