"""A study whose YAML names the user's function."""

import math
import re

import pandas as pd
import pytest
from experiments.in_process import run_in_process
from study.running import write_study

import hqmm
from hqmm.study.plan.config import read_config
from hqmm.study.plan.preflight import check_study
from hqmm.study.plan.study import Study

COIN = """
import hqmm

def coin(p):
    return hqmm.HMM([[1.0]], [[1 - p], [p]], alphabet=["sun", "rain"])
"""
OPTIONS = {"build": "my coin.py:coin", "start": {"p": 0.5}, "bounds": {"p": [0, 1]}}


def study_file(folder, **entry):
    (folder / "my coin.py").write_text(COIN)
    (folder / "days.txt").write_text("sun sun rain sun\nrain sun sun sun\n" * 100)
    models = [{"method": "parameters", "options": OPTIONS} | entry]
    days = {"source": "days.txt", "split": {"validation": 0, "test": 0}, "models": models}
    return write_study(folder / "study.yaml", experiments={"days": days})


@pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
def test_the_function_is_fitted_by_its_own_labels_and_reported(tmp_path):
    study = run_in_process(study_file(tmp_path))
    model = hqmm.load(study.folder / "models/days/0/parameters.npz")
    assert model.alphabet == ("sun", "rain")
    assert model.emission[1, 0] == pytest.approx(0.25, abs=1e-4)
    bits = pd.read_csv(study.folder / "results.csv")["train_bits"]
    assert bits.item() == pytest.approx(0.8113, abs=1e-4)
    assert re.search(r"0\.250 \[0\.220 to 0\.280\]", (study.folder / "index.html").read_text())
    row = Study(read_config([tmp_path / "study.yaml"])).experiments["days"].rows["parameters"]
    assert row.files == [str(tmp_path / "my coin.py")]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"options": OPTIONS | {"build": "none.py:coin"}}, "there is no file .*none.py"),
        ({"options": OPTIONS | {"build": "coin.py"}}, "as in model.py:build"),
        ({"options": OPTIONS | {"bounds": {"q": [0, 1]}}}, "bounds names 'q'"),
        ({"options": {"build": "coin.py:coin"}}, "'start' is a required"),
        ({"method": ["parameters"]}, "an entry of its own"),
        ({"states": 2}, "takes no `states`"),
    ],
)
def test_a_wrong_entry_is_named_before_any_job(tmp_path, entry, message):
    with pytest.raises(ValueError, match=message):
        check_study(Study(read_config([study_file(tmp_path, **entry)])))


@pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
def test_the_report_names_the_function_without_its_folder(tmp_path):
    study = run_in_process(study_file(tmp_path))
    for name in ("study.json", "index.html"):
        text = (study.folder / name).read_text()
        assert "my coin.py:coin" in text
        assert tmp_path.name not in text


@pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
def test_a_physical_model_is_charged_for_its_own_parameters(tmp_path):
    path = study_file(tmp_path)
    two_states = COIN.replace("[[1.0]], [[1 - p], [p]]", "[[.5, .5]] * 2, [[1 - p] * 2, [p] * 2]")
    (tmp_path / "my coin.py").write_text(two_states)
    (row,) = pd.read_csv(run_in_process(path).folder / "results.csv").to_dict("records")
    assert (row["n"], row["free_parameters"]) == (2, 1)
    assert row["aic"] == pytest.approx(2 - 2 * (600 * math.log(0.75) + 200 * math.log(0.25)))
