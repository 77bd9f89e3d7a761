import numpy as np
import pytest
from study.running import read_rows, run, write_study

from hqmm.study.plan.config import read_config
from hqmm.study.plan.preflight import check_study
from hqmm.study.plan.study import Study

BAYES = {"method": "counts", "order": 0, "discriminative": False}


def write_task(folder, classifiers, source="my {windows}.fasta"):
    """The classes have the same bases in opposite orders, and two windows have the wrong class."""
    windows = [("007", "AACC")] * 18 + [("=1+1", "CCAA")] * 20 + [("007", "CCAA")] * 2
    entries = (f">w{i} {label}\n{window}\n" for i, (label, window) in enumerate(windows))
    (folder / "my {windows}.fasta").write_text("".join(entries))
    task = {"source": source, "folds": 2, "classifiers": classifiers}
    return write_study(folder / "mine.yaml", classification={"order": task})


def test_the_workflow_cross_validates_each_classifier(tmp_path):
    aligned = BAYES | {"inputs": "position", "title": "By <i>position</i>", "reference": 0.25}
    run(write_task(tmp_path, {"aligned": aligned, "stationary": BAYES}), tmp_path, cores=1)
    folder = tmp_path / "reports/mine"
    errors = read_rows(folder / "tables/classification.csv")
    assert [row["classifier"] for row in errors] == ["aligned", "stationary"]
    assert np.array([row["error"] for row in errors], float) == pytest.approx([0.05, 0.5])
    counts = {
        (row["true_class"], row["given_class"]): float(row["count"])
        for row in read_rows(folder / "tables/confusion.csv")
        if row["classifier"] == "aligned"
    }
    inert = "'=1+1"
    assert counts == {("007", "007"): 18, ("007", inert): 2, (inert, "007"): 0, (inert, inert): 20}
    assert {row["true_class"] for row in read_rows(folder / "classification.csv")} == {"007", inert}
    page = (folder / "index.html").read_text()
    assert "classical classifier is 5.00% (By &lt;i&gt;position" in page
    assert "25.00%" in page and ">=1+1</td>" in page


@pytest.mark.parametrize(
    ("classifier", "source", "message"),
    [
        ({"method": "gradient"}, "windows.fasta", "needs `states`"),
        (BAYES | {"kraus": 2}, "windows.fasta", "takes no `kraus`"),
        ({"method": "givens", "states": 2}, "windows.fasta", "'givens' is not one of"),
        (BAYES, "absent.fasta", "there is no file"),
        (BAYES, "{data}/windows.fasta", "name the folder"),
    ],
)
def test_a_wrong_task_is_refused_before_any_job(tmp_path, classifier, source, message):
    with pytest.raises(ValueError, match=f"classification.order.*{message}"):
        check_study(Study(read_config([write_task(tmp_path, {"one": classifier}, source)])))
