"""What users stored with a release opens whole. The files were written by that release."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hqmm
from hqmm.evaluation.advantage import advantage_verdict
from hqmm.reporting import write_report
from hqmm.study.plan.config import read_config
from hqmm.study.stages.datasets import Dataset

RELEASES = {path.name: path for path in sorted(Path(__file__).parent.glob("[0-9]*"))}
MODELS = {
    f"{version}/{name}": answers
    for version, folder in RELEASES.items()
    for name, answers in json.loads((folder / "models.json").read_text(encoding="utf-8")).items()
}


@pytest.fixture(params=RELEASES)
def stored(request):
    return RELEASES[request.param]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_file_gives_the_same_answers(name):
    model, then = hqmm.load(Path(__file__).parent / name), MODELS[name]
    for attribute, value in then["attributes"].items():
        assert json.loads(json.dumps(getattr(model, attribute))) == value, attribute
    assert model.sample(3, 12, seed=5).tolist() == then["sample"]
    sequences = then.get("values", then["sample"])
    np.testing.assert_allclose(model.log_likelihood(sequences, 2), then["log_likelihood"])
    np.testing.assert_allclose(hqmm.description_accuracy(model, sequences), then["accuracy"])
    np.testing.assert_allclose(model.predict_next(sequences[0]), then["predict_next"])


@pytest.mark.parametrize("name", ["comparison", "study"])
def test_a_study_folder_renders_again(stored, name, tmp_path):
    folder = shutil.copytree(stored / name, tmp_path / name)
    write_report(folder)
    page = (folder / "index.html").read_text(encoding="utf-8")
    results = pd.read_csv(folder / "results.csv")
    column = "test_bits" if name == "comparison" else "test_da"
    for path, score in zip(results["model"], results[column], strict=True):
        assert f"{score:.4f}" in page, path
        hqmm.load(folder / path)
    if (folder / "classification.csv").exists():
        for name in pd.read_csv(folder / "classification.csv")["true_class"].str.removeprefix("'"):
            assert f">{name}</td>" in page


def test_stored_scores_give_a_verdict_with_the_same_fields(stored):
    then = json.loads((stored / "comparison" / "verdict.json").read_text(encoding="utf-8"))
    scores = pd.read_csv(stored / "comparison" / "scores.csv")
    verdict = advantage_verdict(scores, margin=0.005)
    now = verdict.as_dict()
    assert (now["summary"], now["margin_bits"]) == (verdict.summary, 0.005)
    assert then.keys() <= now.keys()
    (old,), (new,) = then["comparisons"], now["comparisons"]
    assert old.keys() <= new.keys()
    assert new["bits_saved"]["mean"] == pytest.approx(old["bits_saved"]["mean"])


def test_a_stored_data_set_gives_the_stored_scores(stored):
    dataset = Dataset.load(stored / "sequences.npz")
    truth = hqmm.load(stored / "study" / "models" / "clock" / "true.npz")
    results = pd.read_csv(stored / "study" / "results.csv", dtype={"method": str})
    (then,) = results.query("method == 'true'")["test_da"]
    now = hqmm.description_accuracy(truth, dataset.splits["test"], burn_in=20)
    assert now.mean() == pytest.approx(then)


def test_a_study_file_is_still_valid(stored):
    assert read_config([stored / "study.yaml"])["experiments"]["clock"]["paper_table"] == 2
