import re

import numpy as np
import pytest

import hqmm
from hqmm import processes
from hqmm.learners.checks import findings, unexplained_structure
from hqmm.learners.checks.words import word_errors
from hqmm.records import as_records


def missed_by_independent_symbols(sequences, **data):
    model = hqmm.fit_ngram(sequences, 0, **data).model
    return " ".join(unexplained_structure(model, as_records(sequences, **data)))


def rare_clicks(seed):
    model = processes.build("random_edge_hmm", seed, rarity=500)
    return model, as_records(model.sample(4, 2000, seed), 2)


def counted_shots(seed):
    model = hqmm.random_hqmm(2, 3, seed=seed)
    return model, as_records(model.sample(3000, 4, seed), 3).merged()


def arbitrary_weights(seed):
    model = hqmm.random_hqmm(2, 2, seed=seed)
    return model, as_records(model.sample(10, 300, seed), weights=np.arange(10) * 7.5, burn_in=5)


def inputs_and_gaps(seed):
    rng = np.random.default_rng(seed)
    model = hqmm.HQMM([hqmm.random_hqmm(2, 2, seed=rng).kraus for _ in range(2)])
    inputs = rng.integers(2, size=(50, 60))
    symbols = np.ma.array(model.sample(50, 60, rng, inputs=inputs), mask=rng.random((50, 60)) < 0.3)
    return model, as_records(symbols, inputs=inputs)


@pytest.mark.parametrize("draw", [rare_clicks, counted_shots, arbitrary_weights, inputs_and_gaps])
def test_false_alarms_are_rare(draw):
    assert sum(bool(unexplained_structure(*draw(seed))) for seed in range(60)) <= 3


def test_a_narrow_line_is_found_with_its_period():
    model = processes.build("weak_measurement", rabi_frequency=0.5, strength=0.06)
    found = missed_by_independent_symbols(model.sample(4, 20_000, 0))
    assert float(re.search(r"period of about ([\d.]+)", found)[1]) == pytest.approx(4 * np.pi, 0.01)


def test_antibunching_of_rare_clicks_is_found():
    model = processes.build("fluorescence", time_step=0.02)
    assert "has run for" in missed_by_independent_symbols(model.sample(20, 5000, 0))


def test_an_echo_is_found_with_its_lag():
    rng = np.random.default_rng(0)
    symbols = rng.integers(2, size=20_000)
    symbols[1500:] = np.where(rng.random(18_500) < 0.1, symbols[:-1500], symbols[1500:])
    assert "lag of 1,500 steps" in missed_by_independent_symbols([symbols])


def test_a_pattern_without_autocorrelation_is_found_in_counted_shots():
    words = np.array([[a, b, c] for a in (0, 1) for b in (0, 1) for c in (0, 1)])
    counts = np.where(words.sum(axis=1) % 2, 400, 600)
    assert "After " in missed_by_independent_symbols(words, weights=counts)


def test_a_model_of_one_symbol_leaves_nothing():
    model = hqmm.HQMM(np.eye(2)[None, None])
    assert unexplained_structure(model, as_records([[0] * 50], 1)) == ()


def test_errors_spread_over_a_thousand_words_are_found_and_sized():
    """Each context of five symbols tilts the next one by too little to be seen by itself."""
    rng = np.random.default_rng(0)
    tilts, symbols = 0.08 * rng.choice([-1, 1], 4**5), np.zeros(100_000, int)
    context = 0
    for step, (half, draw) in enumerate(rng.random((len(symbols), 2))):
        symbols[step] = 2 * (half < 0.2) + (draw < 0.5 + tilts[context])
        context = (4 * context + symbols[step]) % 4**5
    model = hqmm.fit_ngram([symbols], 0).model
    strongest = findings(model, as_records([symbols]))[0]
    assert "up to 5 steps before" in strongest.sentence and strongest.share > 0.95


def test_the_share_left_in_the_words_matches_the_closed_form():
    """The model knows two thirds of a Markov chain's bias towards repeating its last symbol."""
    symbols = (np.random.default_rng(0).random(200_000) < 0.35).cumsum() % 2
    stays = np.roll(symbols, 1)[:, None] == np.arange(2)
    true, known = (0.65 * np.log(2 * p) + 0.35 * np.log(2 - 2 * p) for p in (0.65, 0.6))
    found = word_errors(symbols, np.arange(len(symbols)), np.where(stays, 0.6, 0.4), 0.01)
    assert found.order == 1 and found.share == pytest.approx(1 - known / true, rel=0.15)
    assert word_errors(symbols, np.arange(len(symbols)), np.where(stays, 0.65, 0.35), 0.01) is None


@pytest.mark.parametrize(
    "sequences", [[[0]], [[], [1, 1]], [[0, 0, 1, 0]], np.ma.masked_all((2, 3), int)]
)
def test_little_or_impossible_data_is_no_error(sequences):
    assert unexplained_structure(processes.build("golden_mean"), as_records(sequences, 2)) == ()
