import itertools
import pickle

import numpy as np
import pytest
from scipy import stats

import hqmm
from hqmm.inspection import inspect_model
from hqmm.learners.checks import circuit_misfit
from hqmm.records import as_records
from hqmm.study.compare.simulated_circuits import simulated_circuits


def coins(chances):
    """A model in which input u shows 1 with `chances[u]`."""
    return hqmm.HQMM(np.sqrt([[1 - p, p] for p in chances]).reshape(-1, 2, 1, 1, 1))


def tosses(ones, shots):
    """One circuit of one step for each input."""
    inputs = np.repeat(np.arange(len(ones)), 2)[:, None]
    counts = np.column_stack([shots - ones, ones]).ravel()
    return as_records([[0], [1]] * len(ones), 2, inputs=inputs, weights=counts)


@pytest.mark.parametrize(("chance", "shots"), [(0.5, 1000), (0.5, 2), (0.002, 100), (0.99, 10)])
def test_the_expected_misfit_and_its_deviation_are_the_binomial_ones(chance, shots):
    ones = np.arange(shots + 1)
    logs = stats.binom.logpmf(ones, shots, chance)
    misfits = 2 * (stats.binom.logpmf(ones, shots, ones / shots) - logs)
    mean = np.exp(logs) @ misfits
    deviation = np.sqrt(np.exp(logs) @ (misfits - mean) ** 2)

    seen = np.random.default_rng(0).binomial(shots, chance, 200)
    found = circuit_misfit(coins([chance] * 200), tosses(seen, shots))
    assert found == pytest.approx(misfits[seen].sum())
    assert found.deviation == pytest.approx(np.sqrt(200) * deviation, rel=0.03)
    assert found.expected == pytest.approx(200 * mean, abs=0.15 * found.deviation)
    assert pickle.loads(pickle.dumps(found)).excess == found.excess


@pytest.mark.parametrize(
    ("n_circuits", "shots", "highest"), [(60, 1000, 0.9), (60, 3, 0.9), (5, 50, 0.002)]
)
def test_the_true_model_is_seldom_warned_of(n_circuits, shots, highest):
    rng = np.random.default_rng(0)
    chances = rng.uniform(0, highest, n_circuits)
    found = [
        circuit_misfit(coins(chances), tosses(rng.binomial(shots, chances), shots))
        for _ in range(60)
    ]
    assert sum(bool(each.warnings) for each in found) <= 3
    assert abs(np.mean([each.excess for each in found])) < 0.4


def test_twice_the_expected_misfit_is_warned_of():
    rng, model = np.random.default_rng(0), coins([0.5] * 150)
    scattered = 0.5 + rng.normal(size=(40, 150)) * np.sqrt(0.25 / 500)  # as much as shot noise
    found = [circuit_misfit(model, tosses(rng.binomial(500, each), 500)) for each in scattered]
    assert np.mean([each / each.expected for each in found]) == pytest.approx(2, abs=0.1)
    assert sum(bool(each.warnings) for each in found) >= 36


def test_a_qubit_gate_set_is_credited_with_its_31_parameters():
    rng = np.random.default_rng(0)
    model = hqmm.HQMM([hqmm.random_hqmm(2, 2, 2, seed=rng).kraus for _ in range(4)])
    inputs = np.column_stack([rng.integers(3, size=(300, 8)), np.full(300, 3)]).repeat(9, axis=0)
    shots = np.ma.array(model.sample(*inputs.shape, rng, inputs=inputs), mask=inputs < 3)
    records = as_records(shots, inputs=inputs)
    true, fitted = (circuit_misfit(model, records, k) for k in (0, model.n_free_parameters))
    assert true.expected - fitted.expected == pytest.approx(31)
    assert circuit_misfit(model, records.merged()) == pytest.approx(true)


def test_certain_and_impossible_outcomes_and_other_data():
    assert circuit_misfit(coins([0, 1]), tosses(np.array([0, 9]), 9)).excess == 0
    impossible = circuit_misfit(coins([0, 1]), tosses(np.array([1, 9]), 9))
    assert impossible == impossible.excess == np.inf and impossible.is_gross
    assert circuit_misfit(coins([0.5] * 9), tosses(np.ones(9), 1)) is None
    assert circuit_misfit(hqmm.random_hqmm(2, 2), as_records([[0], [1]], weights=[9, 9])) is None


def test_an_inspection_names_the_worst_circuit_and_sums_by_length(tmp_path):
    inputs = [[0] * length + [1] for length in range(20) for _ in (0, 1)]
    rows = [np.ma.array([y % 2] * len(row), mask=np.equal(row, 0)) for y, row in enumerate(inputs)]
    counts = np.full(40, 50)
    counts[4:6] = 100, 0
    model = coins([0.5, 0.5]).with_input_labels(["<b>", "measure"])
    found = inspect_model(model, rows, inputs=inputs, weights=counts, max_symbols=99)
    misfit = found.summary()["data"]["misfit"]
    assert misfit["worst"][0]["circuit"] == "<b> <b> measure"
    assert [row["circuits"] for row in misfit["by_length"]] == [1, 1, 2, 4, 8, 4]
    assert [row["misfit"] for row in misfit["by_length"]] == pytest.approx(
        [0, 0, 200 * np.log(2), 0, 0, 0], abs=1e-9
    )
    found.write_page(tmp_path / "page.html")
    assert "&lt;b&gt; &lt;b&gt; measure" in (tmp_path / "page.html").read_text()


def test_scatter_between_circuits_keeps_one_state_and_is_warned_of():
    rng = np.random.default_rng(0)
    data = simulated_circuits(80, 8, rng, system="coin", shots=2000, dispersion=60)
    with pytest.warns(hqmm.UnexplainedStructureWarning, match="does not describe these circuits"):
        result = hqmm.fit(data, 2, seed=0, effort=0.2)
    assert "1 state did best" in result.stopping_reason
    assert result.misfit / result.misfit.expected == pytest.approx(60, rel=0.4)


@pytest.mark.parametrize("fit", [hqmm.fit, hqmm.fit_edge_hmm])
def test_probabilities_are_fitted_without_a_split_and_the_fit_says_so(fit):
    words = list(itertools.product(range(2), repeat=4))
    chances = np.exp(hqmm.processes.build("golden_mean").log_likelihood(words))
    with pytest.warns(hqmm.UnexplainedStructureWarning, match="nothing was held out"):
        model = fit(words, 2, weights=chances, seed=0, effort=0.2).model
    assert np.exp(model.log_likelihood(words)) == pytest.approx(chances, abs=1e-3)
