"""`fit_parameters` against closed forms and brute force."""

import json
import pickle

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import hqmm
from hqmm import theory

LOWER, Z = np.array([[0, 1], [0, 0.0]]), np.diag([1.0, -1])
TRUTH = {"rabi": 3.0, "detuning": 1.5, "decay": 1.0}
BOUNDS = {"rabi": (0, 20), "detuning": (0, 10), "decay": (0.01, 10)}
UNIT = (0, 1)


def coin(p):
    return hqmm.HMM([[1.0]], [[1 - p], [p]])


def tosses(heads, total):
    return {"data": [[0], [1]], "weights": [total - heads, heads]}


def atom(rabi, detuning, decay, step=0.1):
    hamiltonian = rabi / 2 * (LOWER + LOWER.T) + detuning / 2 * Z
    return theory.monitored_system(hamiltonian, [np.sqrt(decay) * LOWER], step)


def fit(build, data, start, **options):
    return hqmm.fit_parameters(build, data, start, **{"seed": 0, "check": False} | options)


@pytest.fixture(scope="module")
def clicks():
    return atom(**TRUTH).sample(20, 5000, seed=0)


@pytest.fixture(scope="module")
def fitted(clicks):
    return fit(atom, clicks, {"rabi": 17, "detuning": 8, "decay": 5}, bounds=BOUNDS, check=True)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_coin_has_the_binomial_error_in_any_unit(unit):
    result = fit(
        lambda x: coin(x / unit),
        start={"x": unit / 2},
        bounds={"x": (0, unit)},
        **tosses(300, 1000),
    )
    error = (0.3 * 0.7 / 1000) ** 0.5
    assert result.values["x"] / unit == pytest.approx(0.3, abs=1e-4)
    assert result.errors["x"] / unit == pytest.approx(error, rel=1e-3)
    assert result.robust_errors["x"] / unit == pytest.approx(error, rel=1e-2)
    limits = np.array(result.interval("x", 0.9)) / unit
    np.testing.assert_allclose(limits, [0.3 - 1.645 * error, 0.3 + 1.645 * error], atol=1e-4)


@pytest.mark.parametrize("heads", [0, 1, 4])
def test_near_a_bound_the_interval_is_the_likelihood_ratios(heads):
    asked = []
    result = fit(
        lambda p: asked.append(p) or coin(p),
        start={"p": 0},
        bounds={"p": UNIT},
        **tosses(heads, 200),
    )

    def height(p):
        return heads * np.log(p) + (200 - heads) * np.log(1 - p)

    best = max(heads / 200, 1e-15)
    low, high = (
        brentq(lambda p: height(best) - height(p) - 1.9207, best, end) if heads or end > 0.1 else 0
        for end in (1e-15, 0.5)
    )
    assert result.interval("p") == pytest.approx((low, high), rel=0.02)
    assert 0 < min(asked) < max(asked) < 1


def test_the_covariance_is_the_inverse_of_a_brute_force_hessian(clicks, fitted):
    best, steps = np.array(list(fitted.values.values())), np.eye(3) * 1e-3

    def height(shift):
        return atom(*(best + shift)).log_likelihood(clicks).sum()

    hessian = [
        [height(a + b) - height(a - b) - height(b - a) + height(-a - b) for a in steps]
        for b in steps
    ]
    np.testing.assert_allclose(fitted.covariance, np.linalg.inv(hessian) * -4e-6, rtol=2e-3)
    assert fitted.log_likelihood == pytest.approx(height(0))
    assert fitted.log_likelihood > atom(**TRUTH).log_likelihood(clicks).sum()
    assert fitted.converged
    assert fitted.describes_data
    assert not fitted.warnings


def test_a_profile_is_the_best_over_the_other_parameter(clicks):
    def build(rabi, decay):
        return atom(rabi, 1.5, decay)

    result = fit(build, clicks[:2], {"rabi": 3, "decay": 1}, effort=0)
    values, heights = result.profile("rabi")
    best = minimize_scalar(
        lambda decay: -build(values[0], decay).log_likelihood(clicks[:2]).sum(), bounds=(0.5, 2)
    )
    assert heights[0] == pytest.approx(-best.fun - result.log_likelihood, abs=0.01)


def test_the_result_prints_plots_and_travels(fitted, tmp_path):
    heading, first, *_ = str(fitted).splitlines()
    assert heading.split()[:3] == ["parameter", "value", "error"]
    assert float(first.split()[1]) == pytest.approx(fitted.values["rabi"], abs=1e-3)
    stored = json.loads(json.dumps(fitted.as_dict(), allow_nan=False))
    assert stored["parameters"]["decay"]["interval"] == list(fitted.interval("decay"))
    assert pickle.loads(pickle.dumps(fitted)).interval("rabi", 0.5) == fitted.interval("rabi", 0.5)
    figure = fitted.plot_profiles(tmp_path / "profiles.svg")
    assert [axes.get_xlabel() for axes in figure.axes] == list(TRUTH)
    assert "<svg" in (tmp_path / "profiles.svg").read_text()


def test_a_line_a_thousandth_as_wide_as_its_bounds_is_found():
    def precessing(angle):
        cos, sin = np.cos(angle / 2), np.sin(angle / 2)
        weak = np.sqrt([[0.55, 0.45], [0.45, 0.55]])
        return hqmm.HQMM((weak[:, :, None] * [[cos, -sin], [sin, cos]])[:, None])

    data, options = precessing(2.2).sample(4, 10_000, seed=0), {"bounds": {"angle": (0, 3)}}
    assert fit(precessing, data, {"angle": 1}, effort=0, **options).values["angle"] < 2
    assert fit(precessing, data, {"angle": 1}, **options).values["angle"] == pytest.approx(
        2.2, 1e-3
    )


def test_a_mirror_optimum_is_named_and_the_starts_side_is_kept(clicks):
    result = fit(lambda x: atom(3, x, 1), clicks, {"x": -0.5}, bounds={"x": (-5, 5)})
    assert result.values["x"] == pytest.approx(-1.5, abs=0.15)
    assert "Another optimum, at x=1." in result.warnings[0]


def test_a_start_of_zero_on_a_saddle_needs_no_bounds_or_scale(clicks):
    result = fit(lambda hertz: atom(3, hertz / 1e9, 1), clicks, {"hertz": 0}, effort=0)
    assert abs(result.values["hertz"]) == pytest.approx(1.5e9, rel=0.1)


def test_a_product_and_an_unused_parameter_are_named_and_spoil_no_other_error():
    def build(a, b, unused, q):
        return hqmm.HMM([[1.0]], [[(1 - a * b) * (1 - q)], [a * b * (1 - q)], [q]])

    start = {"a": 0.5, "b": 0.9, "unused": 1, "q": 0.5}
    bounds = dict.fromkeys("abq", UNIT)
    result = fit(build, [[0], [1], [2]], start, bounds=bounds, weights=[600, 200, 200])
    assert result.undetermined == ("a", "b", "unused")
    assert result.errors["q"] == pytest.approx((0.2 * 0.8 / 1000) ** 0.5, rel=1e-3)
    assert "a and b only in combination" in result.warnings[0]
    assert "not determine unused" in result.warnings[1]
    assert result.interval("a") == pytest.approx((0.221, 1), abs=0.005)
    assert result.as_dict()["parameters"]["a"]["error"] is None


def test_the_phase_of_a_drive_changes_the_operators_but_is_undetermined(clicks):
    def build(rabi, phase):
        drive = rabi / 2 * np.exp(1j * phase) * LOWER
        return theory.monitored_system(drive + drive.conj().T + 0.75 * Z, [LOWER], 0.1)

    result = fit(build, clicks, {"rabi": 3, "phase": 1}, bounds={"phase": (0, 6)}, effort=0)
    assert result.undetermined == ("phase",)


@pytest.mark.parametrize("shape", [(40, 1000), (1, 40_000), (1000, 40)])
def test_drift_is_reported_and_steady_data_is_not(shape):
    uniform = np.random.default_rng(0).random(40_000)
    drifting = (uniform < np.linspace(0.25, 0.35, 40_000)).reshape(shape).astype(int)
    result = fit(coin, drifting, {"p": 0.5}, bounds={"p": UNIT}, effort=0)
    assert "disagree about p" in result.warnings[0]
    if len(drifting) == 40:
        of_the_mean = drifting.mean(axis=1).std(ddof=1) / 40**0.5
        assert result.errors["p"] == pytest.approx(of_the_mean, rel=0.01)
    steady = (uniform < 0.3).reshape(shape).astype(int)
    assert not fit(coin, steady, {"p": 0.5}, bounds={"p": UNIT}, effort=0).warnings


def test_sorted_copies_are_weights_and_no_drift():
    copies = fit(coin, [[0]] * 700 + [[1]] * 300, {"p": 0.5}, bounds={"p": UNIT})
    counted = fit(coin, start={"p": 0.5}, bounds={"p": UNIT}, **tosses(300, 1000))
    assert (copies.values, copies.errors, copies.warnings) == (counted.values, counted.errors, ())


@pytest.mark.parametrize("scatter", [0, 0.05])
def test_circuits_with_gaps_are_fitted_and_their_scatter_widens_the_errors(scatter):
    def build(flip):
        return hqmm.HMM([[[1 - flip, flip], [flip, 1 - flip]], np.eye(2)], [np.eye(2)] * 2, [1, 0])

    rng, lengths = np.random.default_rng(0), np.arange(10, 50)
    ones = rng.binomial(1000, (1 - 0.96**lengths) / 2 + scatter * rng.normal(size=40))
    data = [np.ma.array([y] * (n + 1), mask=[1] * n + [0]) for n in lengths for y in (0, 1)]
    options = {"inputs": [[0] * n + [1] for n in lengths.repeat(2)], "bounds": {"flip": (0, 0.5)}}
    weights = np.column_stack([1000 - ones, ones]).ravel()
    result = fit(build, data, {"flip": 0.3}, weights=weights, **options)
    assert abs(result.values["flip"] - 0.02) < 3 * result.errors["flip"]
    assert any("40 circuits disagree" in each for each in result.warnings) == bool(scatter)


def test_a_bound_that_excludes_the_truth_is_reported():
    result = fit(coin, start={"p": 0.1}, bounds={"p": (0, 0.2)}, **tosses(300, 1000))
    assert "p meets its bound of 0.2" in result.warnings[0]


def test_a_tick_a_billion_times_shorter_than_the_dynamics_changes_nothing():
    times, _ = atom(**TRUTH, step=1e-4).with_tick(1e-4).sample_events(1, 10_000, seed=0).events()
    coarse, fine = (
        fit(
            lambda tick=tick, **values: atom(**values, step=tick),
            hqmm.from_events(times, tick=tick),
            {"rabi": 2.5, "detuning": 1, "decay": 2},
            effort=0,
        )
        for tick in (1e-4, 1e-9)
    )
    assert fine.values == pytest.approx(coarse.values, abs=3e-3)
    assert fine.errors == pytest.approx(coarse.errors, rel=0.02)
    assert fine.model.timing.tick == 1e-9


def test_a_constant_homodyne_current_has_the_error_of_a_mean():
    current = 2 * 0.7 + np.random.default_rng(0).normal(size=(20, 500)) / 0.1**0.5
    data = hqmm.from_values(current)

    def build(c):
        return theory.homodyne_system(0 * Z, c * np.eye(2), 0.1, data.bins)

    result = fit(build, data, {"c": 0.2}, effort=0)
    assert result.errors["c"] == pytest.approx(0.5 / 1000**0.5, rel=0.02)
    assert result.values["c"] == pytest.approx(current.mean() / 2, abs=0.004)


def _raises(p):
    return coin(p) if p > 0.4 else 1 / 0


@pytest.mark.parametrize(
    ("build", "bounds", "message"),
    [
        (_raises, UNIT, r"build failed at p=0\.[0-3]\d*: ZeroDivisionError"),
        (_raises, None, r"build failed at p=0\.[0-4].*give bounds"),
        (lambda p: coin(p if p > 0.4 else np.nan), UNIT, r"p=0\.[0-3].*not finite"),
        (lambda p: coin(p) if p > 0.4 else atom(1, 1, 1), UNIT, r"size.*at p=0\.[0-3].* HQMM"),
        (lambda p: p, UNIT, "at p=0.5 it returned float"),
        (lambda q: coin(q), UNIT, "p=0.5: TypeError"),
        (lambda p: coin(0), UNIT, "probability 0 at p=0.5"),
        (coin, (0.6, 1), "start of p, 0.5, is outside"),
        (coin, (0.5, 0.5), "low < high"),
        (coin, 1, r"must be \(low, high\)"),
    ],
)
def test_an_error_names_the_values(build, bounds, message):
    with pytest.raises(ValueError, match=message):
        fit(build, start={"p": 0.5}, bounds={"p": bounds}, **tosses(300, 1000))


def test_without_bounds_values_that_give_no_model_are_avoided():
    result = fit(coin, start={"p": 0.5}, **tosses(300, 1000))
    assert result.values["p"] == pytest.approx(0.3, abs=1e-4)
    assert "give bounds: build failed at p=" in result.warnings[0]


def test_a_free_model_beats_only_a_wrong_description():
    def chain(stay):
        return hqmm.HMM([[stay, 1 - stay], [1 - stay, stay]], np.eye(2))

    data = chain(0.6).sample(40, 200, seed=0)
    with pytest.warns(hqmm.UnexplainedStructureWarning):
        wrong = fit(coin, data, {"p": 0.4}, bounds={"p": UNIT}, check=True)
    assert wrong.describes_data is False
    assert wrong.compare_with_free_model(2, seed=0).free_is_better
    right = fit(chain, data, {"stay": 0.4}, bounds={"stay": UNIT})
    assert not right.compare_with_free_model(seed=0).free_is_better


@pytest.mark.parametrize("unit", [2.2e-24, 1e-6, 3.7e9, 1e20])
@pytest.mark.parametrize("bounds", [(0, None), (None, 0), None])
def test_a_start_of_zero_assumes_no_unit(clicks, fitted, unit, bounds):
    def scaled(rabi, detuning, decay):
        return atom(rabi, detuning, decay, step=0.1 / unit)

    limits = {"rabi": (0, None), "detuning": bounds, "decay": (0, None)}
    start = {"rabi": 2.5 * unit, "detuning": 0, "decay": unit}
    result = fit(scaled, clicks, start, bounds=limits, effort=0.3)
    for name, value in fitted.values.items():
        assert abs(result.values[name]) / unit == pytest.approx(value, rel=1e-3)
        assert result.errors[name] / unit == pytest.approx(fitted.errors[name], rel=0.02)
