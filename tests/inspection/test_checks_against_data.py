import itertools
from collections import Counter

import numpy as np
import pytest

import hqmm
from hqmm import processes
from hqmm.inspection import bootstrap_modes, inspect_model

CHAIN = hqmm.HMM([[0.9, 0.3], [0.1, 0.7]], np.eye(2), [0.75, 0.25])


def test_statistics_respect_ends_gaps_burn_in_and_weights():
    rng = np.random.default_rng(0)
    rows = [np.ma.array(rng.integers(2, size=n), mask=rng.random(n) < 0.15) for n in (40, 9, 25)]
    checks = inspect_model(CHAIN, rows, burn_in=2, weights=[1, 3, 0]).checks
    copies = [rows[0].tolist()[2:]] + 3 * [rows[1].tolist()[2:]]

    words = Counter(tuple(row[t : t + 5]) for row in copies for t in range(len(row) - 4))
    expected = [words[word] for word in itertools.product(range(2), repeat=5)]
    assert checks["words"].observed.tolist() == expected

    runs = [(symbol, len(list(run))) for row in copies for symbol, run in itertools.groupby(row)]
    expected = [
        sum(y == symbol and min(length, edges[-1]) == edge for y, length in runs)
        for symbol, edges in enumerate(checks["run_lengths"].statistic.edges)
        for edge in edges
    ]
    assert checks["run_lengths"].observed.tolist() == expected

    mean = np.mean([symbol for row in copies for symbol in row if symbol is not None])
    for lag in (1, 4):
        pairs = [pair for row in copies for pair in zip(row, row[lag:], strict=False)]
        products = [(a - mean) * (b - mean) for a, b in pairs if None not in (a, b)]
        expected = np.mean(products) / (mean * (1 - mean))
        assert checks["autocorrelation"].observed[lag - 1] == pytest.approx(expected, abs=1e-5)


def test_simulations_have_the_models_autocorrelation():
    check = inspect_model(CHAIN, CHAIN.sample(5, 1000, seed=0)).checks["autocorrelation"]
    assert check.band()[0] == pytest.approx(0.6**check.statistic.lags, abs=0.01)


def test_the_true_model_has_uniform_p_values_and_a_wrong_one_is_caught():
    model = hqmm.HQMM([hqmm.random_hqmm(2, 2, 1, seed=seed).kraus for seed in (0, 1)])
    rng = np.random.default_rng(0)
    p_values = []
    for _ in range(25):
        inputs = [rng.integers(2, size=length) for length in (5, 7, 60, 200)]
        rows = [model.sample(1, len(each), rng, inputs=each)[0] for each in inputs]
        checks = inspect_model(model, rows, inputs=inputs).checks
        p_values += [check.p_value for check in checks.values()]
    assert 0.35 < np.mean(p_values) < 0.65
    assert np.mean(np.array(p_values) <= 0.05) < 0.15

    clicks = processes.build("fluorescence", time_step=0.1).sample(4, 5000, seed=0)
    checks = inspect_model(hqmm.fit_ngram(clicks, 1).model, clicks).checks
    assert checks["autocorrelation"].differs and checks["run_lengths"].differs


def test_counts_too_large_to_expand_are_subsampled_fairly():
    words = list(itertools.product(range(2), repeat=4))
    for total in (1e7, 1e12):
        counts = (np.exp(CHAIN.log_likelihood(words)) * total).round()
        found = inspect_model(CHAIN, words, weights=counts, max_symbols=4000)
        assert found.checks["words"].n_symbols == pytest.approx(4000, abs=4)
        assert not found.checks["words"].differs
        assert found.surprise.observed == pytest.approx(found.surprise.expected, abs=1e-5)
    wrong = inspect_model(CHAIN, words, weights=counts[::-1], max_symbols=4000)
    assert wrong.checks["words"].differs


def test_repeated_circuits_are_checked_outcome_by_outcome():
    model = hqmm.HQMM([hqmm.random_hqmm(2, 3, 1, seed=seed).kraus for seed in (0, 1)])
    outcomes = [[a, 0, b] for a in range(3) for b in range(3)]
    rows = np.ma.array(outcomes * 2, mask=[[False, True, False]] * 18)
    inputs = [[0, 0, 1]] * 9 + [[0, 1, 1]] * 9
    counts = (5000 * np.exp(model.log_likelihood(rows, inputs=inputs))).round()
    check = inspect_model(model, rows, inputs=inputs, weights=counts, max_symbols=99).checks[
        "outcomes"
    ]
    assert sorted(check.observed) == sorted(counts)
    assert check.observed == pytest.approx(check.statistic.probabilities * 5000, abs=0.5)
    assert not check.differs
    # Exchanging the circuits changes no statistic that ignores the inputs.
    swapped = inspect_model(model, rows, inputs=inputs[::-1], weights=counts, max_symbols=99)
    assert swapped.checks["outcomes"].differs


def test_surprise_is_the_likelihood_and_shows_where_the_data_changes():
    data = CHAIN.sample(30, 600, seed=0)
    data[:, 400:] = np.random.default_rng(0).integers(2, size=(30, 200))
    surprise = inspect_model(CHAIN, data).surprise
    assert surprise.observed.mean() == pytest.approx(-CHAIN.log_likelihood(data).sum() / data.size)
    scores = (surprise.observed - surprise.expected) / surprise.errors
    assert 0.7 < scores[surprise.positions < 400].std() < 1.3
    assert scores[surprise.positions > 400].min() > 5


def test_fluorescence_gives_back_its_rates_within_narrow_intervals():
    truth = processes.build("fluorescence", time_step=0.2)
    clicks = truth.sample(20, 2000, seed=0)
    model = hqmm.fit(clicks, 2, seed=0).model
    found, true = bootstrap_modes(model, clicks, time_step=0.2, n_resamples=12), truth.modes(0.2)
    mode = found.modes.frequencies.argmax()
    low, high = found.frequencies[mode]
    assert 2.8 < low < true.frequencies[1] < high < 3.2
    low, high = found.decay_rates[mode]
    assert 0.6 < low < true.decay_rates[1] < high < 1.1


@pytest.mark.parametrize("shape", [(1, 20_000), (40, 500)])
def test_intervals_have_the_width_that_a_markov_chains_counts_imply(shape):
    data = CHAIN.sample(*shape, seed=0)
    found = bootstrap_modes(hqmm.fit_ngram(data, 1).model, data, n_resamples=60)
    deviation = np.sqrt(0.1 * 0.9 / 15_000 + 0.3 * 0.7 / 5000) / 0.6  # of -ln(1 - a - b)
    assert np.ptp(found.decay_rates[0]) == pytest.approx(4 * deviation, rel=0.35)


def test_a_few_short_sequences_beside_a_long_one_do_not_widen_the_interval():
    rows = [CHAIN.sample(1, 20_000, seed=0)[0], *CHAIN.sample(9, 20, seed=1)]
    model = hqmm.fit_ngram(rows, 1).model
    eight, nine = (np.ptp(bootstrap_modes(model, rows[:n]).decay_rates[0]) for n in (9, 10))
    assert nine == pytest.approx(eight, rel=0.35)
