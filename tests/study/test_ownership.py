"""A results folder belongs to one study, and keeps what other code made."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from study.running import jobs_in, read_rows, run, write_study

import hqmm
from hqmm.reporting import write_report
from hqmm.study.compare import compare
from hqmm.study.shipped import SNAKEFILE

RELEASED = Path(__file__).parents[1] / "released" / "0.3.0"
FOLDER, NO_REPORT = Path("reports/study"), ("--until", "collect")
SMALL = {"states": 2, "kraus": 1, "effort": 0.05, "progress": False}


def month(folder, days, order=0):
    folder.mkdir(exist_ok=True)
    (folder / "days.txt").write_text(f"{days}\n" * 10)
    models = [{"method": "counts", "order": order}]
    experiments = {"days": {"source": "days.txt", "models": models}}
    return write_study(folder / "study.yaml", experiments=experiments)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    directory = tmp_path_factory.mktemp("project")
    run(month(directory / "jan", "a a b a"), directory, *NO_REPORT)
    return directory


@pytest.fixture
def project(january, tmp_path):
    return shutil.copytree(january, tmp_path / "moved")


def test_another_study_of_the_same_name_is_refused(project):
    before, february = contents(project / FOLDER), month(project / "feb", "b b b a")
    assert "another study, ../../jan/study.yaml" in run(february, project, succeeds=False)
    words = [sys.executable, "-m", "snakemake", "-c1", "-s", SNAKEFILE, "--configfile", february]
    plain = subprocess.run(words, cwd=project, capture_output=True, text=True)
    assert plain.returncode and "another study" in plain.stderr
    with pytest.raises(ValueError, match="not from an earlier comparison"):
        compare([[0, 1, 1] * 30] * 10, project / FOLDER, **SMALL)
    assert contents(project / FOLDER) == before


def test_a_study_may_be_renamed_and_then_edited(project):
    (project / "jan").rename(project / "january")
    assert "learn" not in jobs_in(run(project / "january/study.yaml", project, *NO_REPORT))
    run(month(project / "january", "a a b a", order=1), project, *NO_REPORT)
    assert [row["n"] for row in read_rows(project / FOLDER / "results.csv")] == ["2"]
    assert not (project / FOLDER / "earlier").exists()


@pytest.mark.parametrize(
    "name", ["results.csv", "figures/overview.png", "study.json", "owner.json"]
)
def test_a_users_own_file_is_refused(tmp_path, name):
    (mine := tmp_path / FOLDER / name).parent.mkdir(parents=True)
    mine.write_text("[1, 2]")
    output = run(month(tmp_path / "jan", "a b"), tmp_path, succeeds=False)
    assert f"already holds {Path(name).parts[0]}, which is not from a study" in output
    assert contents(tmp_path / FOLDER) == {Path(name): b"[1, 2]"}


def test_a_comparison_is_refused(tmp_path):
    shutil.copytree(RELEASED / "comparison", tmp_path / FOLDER)
    assert "holds a comparison" in run(month(tmp_path / "jan", "a b"), tmp_path, succeeds=False)


def test_results_of_an_earlier_version_are_moved_aside_whole(tmp_path):
    folder = shutil.copytree(RELEASED / "study", tmp_path / FOLDER)
    before, study = contents(folder), month(tmp_path / "jan", "a a b")
    run(study, tmp_path, "--dry-run")
    assert contents(folder) == before
    (folder / "notes.txt").write_text("mine")
    assert "earlier/0.3.0" in run(study, tmp_path, *NO_REPORT, verbose=False)
    assert contents(folder / "earlier/0.3.0") == before
    assert (folder / "notes.txt").read_text() == "mine"
    assert read_rows(folder / "results.csv")[0]["experiment"] == "days"
    assert "clock" in write_report(folder / "earlier/0.3.0").experiments


def test_a_comparison_of_an_earlier_version_is_moved_aside_too(tmp_path):
    folder = shutil.copytree(RELEASED / "comparison", tmp_path / "out")
    before = contents(folder)
    compare(hqmm.random_hqmm(2, 2, seed=0).sample(10, 50, seed=0), folder, **SMALL)
    assert contents(folder / "earlier/0.3.0") == before
    assert hqmm.__version__ in (folder / "study.json").read_text()
