"""A study of two replicates, and the estimates of cost that come from it."""

import shutil

import cluster_costs as costs
import pytest
from study.running import jobs_in, read_rows, run, write_study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    directory = tmp_path_factory.mktemp("replicates") / "in {braces}"
    directory.mkdir()
    experiments = {"spin": {"process": "spin", "models": [{"method": "counts", "order": 1}]}}
    path = write_study(directory / "twice.yaml", replicates=2, experiments=experiments)
    run(path, directory)
    return path


def test_replicates_have_their_own_data_and_one_true_model(study):
    rows = read_rows(study.parent / "reports/twice/results.csv")
    true = [row for row in rows if row["method"] == "true"]
    assert [row["replicate"] for row in true] == ["0", "1"]
    assert true[0]["model"] == true[1]["model"]
    assert len({row[column] for row in rows for column in ("train_da", "test_da")}) == 8


def test_one_more_replicate_leaves_the_others_alone(study):
    planned = jobs_in(run(study, study.parent, "--dry-run", "--config", "replicates=3"))
    assert [planned[job] for job in ("sample", "spin/counts-order1", "evaluate")] == [1, 1, 1]


def test_costs_go_into_the_page_and_a_job_over_its_request_is_an_error(study, tmp_path):
    folder = shutil.copytree(study.parent / "reports/twice", tmp_path / "twice")
    (folder / "benchmarks/learn/spin/0/counts-order1.tsv").write_text("s\tmax_rss\n1.0\t5000\n")
    page = tmp_path / "page.md"
    page.write_text(f"before\n{costs.START}\noutdated\n{costs.END}\nafter\n")
    with pytest.raises(SystemExit, match="learn took more"):
        costs.main([str(folder), "--update", str(page)])
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("\nafter\n") and "outdated" not in text
    assert "| `learn` | 1 | 1 s | 1 s | 5,000 MB |" in text
    assert "| 100 | 305 |" in text  # three jobs a replicate, one process and four summaries
