import math

import numpy as np
import pandas as pd
import pytest
from experiments.in_process import run_in_process
from scipy.stats import power_divergence
from study.running import write_study

import hqmm
from hqmm.evaluation.misfit import misfit_by_setting
from hqmm.reporting.measures import Measured
from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Study
from hqmm.study.stages.datasets import Dataset

SHOTS = 200
CIRCUITS = [(x, y) for x in range(1, 9) for y in range(1, 6)]
KNOWN_GATES = {"target": {"Gx": "Gxpi4", "Gy": [[1, 0], [0, "1j"]]}}
CHAINS = [{"method": "counts", "order": [0, 1]}]


@pytest.fixture(scope="module")
def invented(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("measures"), np.random.default_rng(0)
    records = (rng.random((60, 4)) < [0.2, 0.5, 0.7, 0.4]).astype(int)
    np.savetxt(folder / "records.txt", records, fmt="%d")
    pluses = np.array([rng.binomial(SHOTS, math.sin(0.3 * x) ** 2) for x, _ in CIRCUITS])
    lines = [f"(Gx)^{x}(Gy)^{y} {n} {SHOTS}" for (x, y), n in zip(CIRCUITS, pluses, strict=True)]
    (folder / "gst.txt").write_text("## Columns = plus count, count total\n" + "\n".join(lines))
    everything, by_circuit = {"validation": 0, "test": 0}, {"by": "inputs", "validation": 0}
    experiments = {
        "records": {
            **{"source": "records.txt", "inputs": "position", "split": everything},
            **{"measure": "nats", "cites": "<b>Someone</b> & $others"},
            "models": [{"method": "counts", "order": [0, 1], "reference": [None, 1.5]}],
        },
        "held_out": {"source": "records.txt", "measure": "nats", "models": CHAINS},
        "counts": {
            **{"source": "gst.txt", "measure": "misfit", "split": everything | by_circuit},
            "models": [{"method": "counts", "order": 0, "reference": 1e6}],
        },
        "circuits": {
            **{"source": "gst.txt", "measure": "misfit", "split": by_circuit},
            "models": [{"method": "gradient", "states": [1, 2], "effort": 0.1, "validate": False}],
        },
        "known_gates": {
            **{"source": "gst.txt", "measure": "squared_error", "split": by_circuit},
            "models": [{"method": "gate_set", "name": "mine", "options": KNOWN_GATES}],
        },
    }
    study = run_in_process(write_study(folder / "study.yaml", experiments=experiments))
    return study, records, pluses


def table(study, name):
    return pd.read_csv(study.folder / "tables" / f"{name}.csv")


def test_misfit_is_the_g_statistic_of_each_setting():
    counts, probabilities = np.array([[3, 5, 12], [0, 9, 1]]), np.array([0.2, 0.3, 0.5])
    rows = [
        {"cluster": setting, "weight": n, "log_likelihood": math.log(p), "steps": 7 + setting}
        for setting, seen in enumerate(counts)
        for n, p in zip(seen, probabilities, strict=True)
        if n
    ]
    found = misfit_by_setting(pd.DataFrame(rows))
    expected = [power_divergence(n, n.sum() * probabilities, lambda_=0)[0] for n in counts]
    assert found["misfit"].tolist() == pytest.approx(expected)
    assert found[["count", "steps"]].to_numpy().tolist() == [[20, 7], [10, 8]]
    with pytest.raises(ValueError, match="by: inputs"):
        misfit_by_setting(pd.DataFrame(rows).assign(cluster=math.nan))


def test_a_reference_stands_beside_its_own_model(invented):
    study, records, _ = invented
    model = hqmm.load(study.folder / "models/records/0/counts-order1.npz")
    nats = -model.log_likelihood(records).mean()
    rows = table(study, "references").set_index("experiment")
    assert list(rows.index) == ["records", "counts"]
    found = rows.loc["records", ["ours", "published", "excess"]].tolist()
    assert found == pytest.approx([nats, 1.5, nats - 1.5])
    page = (study.folder / "index.html").read_text()
    assert f"The largest excess is {nats - 1.5:.2f}" in page
    assert "ours is at most the published value" in page
    assert "&lt;b&gt;Someone" in page
    assert "<b>Someone" not in page


def test_known_gates_stand_beside_the_mean_at_each_length(invented):
    study = invented[0]
    data = Dataset.load(study.folder / "work/known_gates/0/sequences.npz")
    model = hqmm.load(study.folder / "models/known_gates/0/mine.npz")

    def circuits(records):
        ones = np.array([each[-1] for each in records]) * records.weights / SHOTS
        logs = model.log_likelihood(records)
        fitted = [
            np.exp(log) if each[-1] else -np.expm1(log)
            for each, log in zip(records, logs, strict=True)
        ]
        rows = pd.DataFrame({"length": records.lengths, "seen": ones, "fitted": fitted})
        return rows.groupby(records.origins).agg({"length": "max", "seen": "sum", "fitted": "max"})

    train, test = map(circuits, data.splits.values())
    means = train.groupby("length")["seen"].mean()
    baseline = np.interp(test["length"], means.index, means)
    results = Measured(study.experiments["known_gates"])
    found = table(study, "measured_known_gates")["test"].item()
    assert found == pytest.approx(np.mean((test["seen"] - test["fitted"]) ** 2))
    assert results.baseline() == pytest.approx(np.mean((test["seen"] - baseline) ** 2), rel=0.01)
    assert "Excess angle of Gx" in table(study, "estimates_known_gates")["quantity"].tolist()
    assert not (study.folder / "tables/advantage_known_gates.csv").exists()


def test_a_gate_set_is_charged_for_what_was_fitted(invented):
    (row,) = invented[0].frame("results").query("method == 'mine'").to_dict("records")
    family = hqmm.load(invented[0].folder / row["model"]).n_free_parameters
    assert 0 < row["free_parameters"] <= 2 * 12 + 4 + 3 < family  # gates, measurement and state


def test_the_misfit_of_a_constant_probability(invented):
    study, _, pluses = invented
    counts = np.array([pluses, SHOTS - pluses])
    expected = power_divergence(counts, counts.mean(axis=1, keepdims=True), lambda_=0)[0].sum()
    assert table(study, "measured_counts")["train"].item() == pytest.approx(expected, rel=1e-5)


def test_whole_circuits_are_held_out(invented):
    results = Measured(invented[0].experiments["circuits"])
    model = results.experiment.learned[0]
    train, test = (results.settings(model, split) for split in ("train", "test"))
    assert (len(train), len(test)) == (32, 8)
    assert {*train["count"], *test["count"]} == {SHOTS}
    assert sorted([*train["steps"], *test["steps"]]) == sorted(x + y + 1 for x, y in CIRCUITS)


@pytest.mark.parametrize("name", ["held_out", "circuits"])
def test_a_saving_is_the_difference_of_the_test_values(invented, name):
    smaller, larger = table(invented[0], f"measured_{name}").to_dict("records")
    assert larger["saving"] == pytest.approx(smaller["test"] - larger["test"])
    assert larger["saving_low"] < larger["saving"] < larger["saving_high"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measure": "misfit"}, "needs one `source` file and `split: {by: inputs}`"),
        ({"models": [CHAINS[0] | {"reference": [1, 2]}]}, "a `reference` needs a `measure`"),
        (
            {"measure": "nats", "models": [CHAINS[0] | {"reference": 1}]},
            "one value for each of counts-order0, counts-order1",
        ),
    ],
)
def test_keys_that_do_not_go_together_are_refused(tmp_path, keys, message):
    experiments = {"mine": {"source": "a.txt", "models": CHAINS} | keys}
    with pytest.raises(ValueError, match=f"experiments.mine: .*{message}"):
        Study(read_config([write_study(tmp_path / "study.yaml", experiments=experiments)]))
