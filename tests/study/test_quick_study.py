"""The quick study end to end, and what a change to it reruns."""

import json
import shutil

import cluster_costs as costs
import numpy as np
import pytest
from study.running import jobs_in, read_rows, results_of, run, write_study

import hqmm
from hqmm.reporting import catalogue
from hqmm.study.layout import FolderLayout
from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Study
from hqmm.study.stages.datasets import Dataset

SUMMARIES = {"collect": 1, "tables": 1, "figures": 1, "page": 1}
STUDY = Study(read_config(["quick"]))
TITLE = "Decay T_{1} and {{ 2 }}"
FITS = {f"{experiment}/{label}": 1 for experiment, _, label in STUDY.fits()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    directory = tmp_path_factory.mktemp("quick")
    run(changed(directory), directory)
    return directory


@pytest.fixture
def folder(finished):
    return finished / "reports" / "quick"


def changed(directory, spin=None, **changes):
    """The quick study, with a title that Snakemake could take for wildcards."""
    experiments = {"clock": {"title": TITLE}, "spin": spin or {}}
    path = directory / "quick.yaml"
    return write_study(path, extends="quick", experiments=experiments, **changes)


def test_results_are_the_scores_of_the_saved_models(folder):
    rows = read_rows(folder / "results.csv")
    assert len(rows) == len(FITS) + sum(not entry.sources for entry in STUDY.experiments.values())
    for row in rows:
        model = hqmm.load(folder / row["model"])
        burn_in = STUDY.experiments[row["experiment"]].burn_in
        data = Dataset.load(FolderLayout(folder).sequences(row["experiment"], 0))
        for split in ("train", "test"):
            accuracy = hqmm.description_accuracy(model, data.splits[split], burn_in)
            assert float(row[f"{split}_da"]) == pytest.approx(accuracy.mean(), abs=1e-12)
            assert float(row[f"{split}_std"]) == pytest.approx(np.std(accuracy, ddof=1), abs=1e-12)
        train, test = (
            {bytes(records.sequence(index)) for index in range(len(records))}
            for records in (data.splits["train"], data.splits["test"])
        )
        assert not train & test


def test_two_quantum_states_learn_the_spin_model_and_two_classical_ones_do_not(folder):
    rows = [row for row in read_rows(folder / "results.csv") if row["experiment"] == "spin"]
    accuracy = {row["method"]: float(row["test_da"]) for row in rows if row["n"] == "2"}
    assert accuracy["gradient"] == pytest.approx(accuracy["true"], abs=0.01)
    assert accuracy["baum_welch"] < accuracy["true"] - 0.05


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in run(changed(finished), finished)


def test_snakemakes_report_has_every_table_and_figure_with_its_caption(finished, folder):
    run(changed(finished), finished, "--report", "report.html")
    page = (finished / "report.html").read_text()
    assert f"{TITLE}: scores by size" in page.replace("\\u2060", "")
    description = json.loads((folder / "study.json").read_text())
    for entries, ending in ((catalogue.table_entries, "csv"), (catalogue.figure_entries, "png")):
        for entry in entries(description):
            assert f"{entry.name}.{ending}" in page
            assert " ".join(entry.caption.split()[:3]) in page


def with_a_new_row(directory, **changes):
    models = read_config(["quick"])["experiments"]["spin"]["models"]
    return changed(directory, {"models": [{"method": "gradient", "states": 3}, *models]}, **changes)


def test_a_new_row_is_the_only_fit_to_run_and_changes_no_other_number(finished, folder, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy")
    ran = jobs_in(run(with_a_new_row(copy), copy, "--until", "collect"))
    assert ran == {"spin/gradient-n3-w1": 1, "evaluate": 1, "collect": 1}
    lines = (copy / "reports/quick/results.csv").read_text().splitlines()
    others = [line for line in lines if "gradient-n3-w1" not in line]
    assert others == (folder / "results.csv").read_text().splitlines() != lines


def test_a_new_row_and_a_learners_setting_rerun_those_fits_and_the_summaries(finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy")
    planned = jobs_in(run(with_a_new_row(copy, effort={"givens": 0.2}), copy, "--dry-run"))
    fits = {"spin/gradient-n3-w1": 1, "spin/givens-n2-w1": 1}
    assert planned == {**fits, "evaluate": 1, **SUMMARIES}


def test_a_new_seed_reruns_every_sample_and_fit(finished):
    planned = jobs_in(run(changed(finished), finished, "--dry-run", "--config", "seed=1"))
    assert planned.items() >= {**FITS, "sample": 3, "read_source": 1, **SUMMARIES}.items()


def test_one_core_gives_the_same_bytes_as_two(folder, tmp_path):
    run("quick", tmp_path, "--until", "collect", "--config", "only=[spin]", cores=1)
    alone, together = results_of(tmp_path / "reports/quick"), results_of(folder)
    for name in ("results.csv", "scores.csv"):
        lines = together[name].splitlines(keepends=True)
        together[name] = b"".join(x for x in lines if x.startswith((b"experiment,", b"spin,")))
    assert len(alone) > 2
    assert alone.items() < together.items()


def test_every_job_has_a_log_and_a_benchmark_within_its_memory_request(folder):
    jobs = costs.measured_jobs(STUDY, FolderLayout(folder))
    assert len(jobs) == len(list(folder.glob("benchmarks/**/*.tsv")))
    assert len(jobs) == len(list(folder.glob("logs/**/*.log")))
    assert all(job.megabytes <= job.need.mem_mb() <= 1000 for job in jobs)
