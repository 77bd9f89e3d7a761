import json

import numpy as np
import pytest
from study.running import read_rows, results_of, run, write_study

import hqmm
from hqmm.processes import build
from hqmm.readers.data import SequenceData
from hqmm.study.compare import compare, comparison

SMALL = {"states": 2, "kraus": 1, "effort": 0.2}


def as_data(rows):
    return SequenceData(list(rows), tuple("abcdef"[: np.max(rows) + 1]))


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def spin(tmp_path_factory):
    """One long sequence of the spin model, its comparison's folder, and the verdict."""
    folder = tmp_path_factory.mktemp("spin") / "new" / "comparison"
    data = as_data(build("spin").sample(1, 10_000, seed=1))
    return data, folder, compare(data, folder, source="<b>spin</b$_$.txt", **SMALL)


def test_the_advantage_on_spin_data_is_found(spin):
    _, folder, verdict = spin
    assert verdict.outcome == "advantage"
    assert json.loads((folder / "verdict.json").read_text())["summary"] == verdict.summary
    rows = read_rows(folder / "results.csv")
    assert {row["family"] for row in rows} == {"hqmm", "edge_hmm", "hmm", "ngram"}
    entropy_rate = np.log2(3) / 3 + 2 * np.log2(6) / 3
    assert float(rows[0]["test_bits"]) == pytest.approx(entropy_rate, abs=0.04)
    assert all(hqmm.load(folder / row["model"]).alphabet == tuple("abcdef") for row in rows)
    assert not list(folder.parents[1].rglob("*.partial"))


@pytest.mark.parametrize("transition", [[[0.7, 0.7], [0.3, 0.3]], [[0.9, 0.2], [0.1, 0.8]]])
def test_none_is_found_on_iid_data_or_a_positively_correlated_chain(tmp_path, transition):
    rows = hqmm.HMM(transition, np.eye(2)).sample(20, 1000, seed=2)
    verdict = compare(as_data(rows), tmp_path, **SMALL)
    assert verdict.outcome == "no advantage"


def test_a_study_file_with_the_same_settings_gives_the_same_results(spin, tmp_path):
    data, folder, _ = spin
    (tmp_path / "my data.txt").write_text("".join(data.alphabet[y] for y in data.sequences[0]))
    models = [
        {"method": "gradient", "states": 2, "effort": 0.2},
        {"method": "edge_hmm", "states": 4, "effort": 0.2},  # compare fits 2 and 3 states first
        {"method": "counts", "order": 1},
    ]
    experiments = {"data": {"source": "my data.txt", "models": models}}
    study = write_study(tmp_path / "mine.yaml", experiments=experiments)
    run(study, tmp_path / "a folder", "--until", "collect")
    rows = read_rows(tmp_path / "a folder/reports/mine/results.csv")
    assert len(rows) == 3
    assert all(row in read_rows(folder / "results.csv") for row in rows)


def test_free_parameters_and_information_criteria_are_those_of_the_saved_models(spin):
    data, folder, _ = spin
    for row in read_rows(folder / "results.csv"):
        model = hqmm.load(folder / row["model"])
        k, fit = model.n_free_parameters, model.log_likelihood([data.sequences[0][:6000]])[0]
        expected = k, 2 * k - 2 * fit, k * np.log(6000) - 2 * fit
        found = [float(row[name]) for name in ("free_parameters", "aic", "bic")]
        assert found == pytest.approx(expected)


def test_counts_give_the_results_of_so_many_copies(tmp_path):
    shots = build("even").sample(3000, 4, seed=0)
    distinct, counts = np.unique(shots, axis=0, return_counts=True)
    expanded = compare(shots, tmp_path / "shots", inputs="position", **SMALL)
    weighted = compare(distinct, tmp_path / "counts", inputs="position", weights=counts, **SMALL)
    assert weighted == expanded
    assert results_of(tmp_path / "shots") == results_of(tmp_path / "counts")


def test_every_rival_gets_the_inputs_and_sums_over_the_gaps(tmp_path):
    rng = np.random.default_rng(0)
    settings = rng.integers(0, 2, (20, 500))
    flipped = settings ^ (rng.random(settings.shape) < 0.1)
    symbols = np.ma.array(flipped, mask=rng.random(settings.shape) < 0.2)
    assert compare(symbols, tmp_path, inputs=settings, **SMALL).outcome != "advantage"
    small = [row for row in read_rows(tmp_path / "results.csv") if int(row["n"]) <= 4]
    assert {row["family"] for row in small} == {"hqmm", "edge_hmm", "hmm", "ngram"}
    for row in small:
        assert float(row["test_bits"]) == pytest.approx(0.469, abs=0.05)  # 1 without the inputs


def test_a_second_comparison_replaces_the_first_and_spares_other_files(tmp_path):
    data = as_data(build("spin").sample(4, 30, seed=3))
    compare(data, tmp_path, **SMALL | {"kraus": 2})
    (tmp_path / "models" / "notes.txt").write_text("mine")
    assert compare(data, tmp_path, **SMALL).outcome == "too little data to tell"
    listed = {row["model"] for row in read_rows(tmp_path / "results.csv")}
    assert set(results_of(tmp_path)) == listed | {"results.csv", "scores.csv"}
    assert (tmp_path / "models" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"states": [1]}, "2 or more"),
        ({"states": []}, "at least one size"),
        ({"states": 10**9}, "above the limit"),
        ({"kraus": 0}, "kraus must be at least 1"),
        ({"burn_in": 10_000}, "nothing to score"),
        ({"margin": -1}, "margin must be"),
        ({"inputs": "place"}, "inputs"),
        ({"seed": -1}, "seed must be"),
        ({"effort": float("nan")}, "effort must be"),
    ],
)
def test_bad_settings_leave_an_earlier_comparison_alone(spin, settings, message):
    data, folder, _ = spin
    before = files_in(folder)
    with pytest.raises(ValueError, match=message):
        compare(data, folder, **settings)
    assert files_in(folder) == before


def test_an_interrupted_comparison_leaves_an_earlier_one_alone(spin, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    data, folder, _ = spin
    before = files_in(folder)
    monkeypatch.setattr(comparison, "evaluate", interrupt)
    with pytest.raises(KeyboardInterrupt):
        compare(data, folder, seed=5, **SMALL)
    assert files_in(folder) == before


def test_somebody_elses_results_are_not_overwritten(spin, tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(ValueError, match=r"already holds results\.csv"):
        compare(spin[0], tmp_path)
    with pytest.raises(NotADirectoryError, match="inside"):
        compare(spin[0], tmp_path / "results.csv" / "inside")
    assert files_in(tmp_path) == {tmp_path / "results.csv": b"mine"}
