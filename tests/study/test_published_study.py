import numpy as np
import pytest
from scipy.io import loadmat
from study.running import read_rows

from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Study
from hqmm.study.shipped import PRINTED_TABLES
from hqmm.study.snakemake_driver.reproduce import reproduce
from hqmm.study.stages.published import saved_model


def test_the_authors_29_models_rescore_to_the_printed_means(shared_data, tmp_path):
    target = ["--until", "rescore"]
    folder = reproduce(
        "published", directory=tmp_path, data=shared_data / "published", snakemake_args=target
    )
    printed = {row["saved_as"]: row for row in read_rows(PRINTED_TABLES)}
    rows = read_rows(folder / "rescored.csv")
    assert len(rows) == 29
    for row in rows:
        for column in ("train_da", "test_da"):
            expected = float(printed[row["saved_as"]][column])
            assert float(row[column]) == pytest.approx(expected, abs=0.00015)


def test_a_saved_model_gives_the_authors_own_log_likelihood(shared_data):
    file = str(shared_data / "published" / "hmm_data.mat")
    first = loadmat(file)["train_data_66class"][:1].astype(np.int64) - 1
    score = saved_model(file, "K_562class5", "givens").log_likelihood(first, 1000)
    assert score == pytest.approx([-2938.2799995], abs=1e-4)


def test_the_published_study_learns_the_default_studys_rows():
    published = Study(read_config(["published"], ["data=folder"])).experiments
    paper = Study(read_config(["paper"])).experiments
    assert list(published) == [name for name, entry in paper.items() if entry.paper_table]
    assert all(entry.rows == paper[name].rows for name, entry in published.items())
