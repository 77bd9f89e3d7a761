"""A small seeded version of config/calibration.yaml."""

import pandas as pd
import pytest

from hqmm.evaluation.calibration import rates
from hqmm.study.compare.calibration import calibrate
from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Study

STUDY = Study(read_config(["calibration"]))


def totals(folder, sources, **changes):
    for source in sources:
        calibrate(folder / f"{source}.csv", **STUDY.calibration_settings(source) | changes)
    frame = pd.concat(pd.read_csv(folder / f"{source}.csv") for source in sources)
    return rates(frame).set_index("source").loc["all"]


def test_the_shipped_study_has_a_hundred_classical_data_sets():
    sources = STUDY.calibration.values()
    assert sum(each["data_sets"] for each in sources if each["truth"] == "classical") >= 100


def test_two_state_classical_sources_show_no_advantage(tmp_path):
    sources = ["even", "rare_events", "fixed_start_state", "one_sequence"]
    found = totals(tmp_path, sources, data_sets=1, states=2, kraus=1, effort=0.2)
    assert (found.data_sets, found.advantage) == (4, 0)
    assert found.no_advantage >= 2


@pytest.mark.parametrize("source", ["haar", "fluorescence"])
def test_qubit_sources_show_an_advantage(tmp_path, source):
    assert totals(tmp_path, [source], data_sets=1, kraus=1, effort=0.2).advantage == 1


def test_intervals_hold_the_true_saving_when_subjects_differ(tmp_path):
    found = totals(tmp_path, ["ten_long_subjects"], data_sets=25, length=1000)
    assert found.covered >= found.covered_by_test_interval >= 21
    assert found.covered >= 23


def test_scatter_between_circuits_is_no_advantage_and_a_drifting_qubit_is_one(tmp_path):
    small = {"data_sets": 1, "kraus": 1, "effort": 0.2, "length": 6}
    found = totals(tmp_path, ["coin_scatter", "bit_ordered_drift"], sequences=60, **small)
    assert (found.data_sets, found.advantage) == (2, 0)
    assert totals(tmp_path, ["qubit_drift"], **small).advantage == 1


@pytest.mark.parametrize(("source", "warned"), [("fit_many_shots", 0), ("scatter_many_shots", 2)])
def test_a_fit_warns_of_twice_the_expected_misfit_only(tmp_path, source, warned):
    assert totals(tmp_path, [source], data_sets=2, effort=0.2).warned == warned
