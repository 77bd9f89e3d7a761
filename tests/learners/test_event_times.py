"""Fits and checks of timed data, whose dynamics take up to 1e14 ticks."""

import numpy as np
import pytest
from timed_models import atom, blinking, chain, channel, folding, photon_times

import hqmm
from hqmm.learners.checks import unexplained_structure
from hqmm.learners.registry import fit_method
from hqmm.learners.search.hints import data_hints
from hqmm.learners.training import TrainingData


def fitted(true, data, method, n_states):
    """A fit, which must beat the true model by no more than overfitting allows."""
    result = fit_method(method, data, n_states, seed=0, effort=0.3, progress=False)
    gain = (result.model.log_likelihood(data) - true.log_likelihood(data)).sum()
    assert 0 < gain < 15
    assert result.model.timing == data.timing
    return result.model


def test_an_atom_is_found_from_picosecond_time_tags():
    true = atom(1e-12)
    modes = fitted(true, true.sample_events(1, 3600, seed=0), "gradient", 2).modes()
    assert modes.frequencies.max() == pytest.approx(np.sqrt(9 - 1 / 16), rel=0.05)


@pytest.mark.parametrize("method", ["baum_welch", "edge_hmm"])
def test_blinking_gives_back_its_rates_in_the_unit_of_the_times(method):
    true = blinking(1e-12)
    rates = fitted(true, true.sample_events(1, 1800, seed=1), method, 2).rates()
    dim, bright = np.argsort(rates.by_state[0])
    assert rates.by_state[0, [dim, bright]] == pytest.approx([0.3, 5], rel=0.2)
    assert rates.transitions[[dim, bright], [bright, dim]] == pytest.approx([0.02, 0.05], rel=0.5)


def test_labels_between_gaps_and_dwells_are_fitted():
    true = folding(1e-9)
    model = fitted(true, true.sample_like(photon_times(3000, 1e-9), seed=0), "baum_welch", 2)
    assert np.sort(model.rates().by_state[0]) == pytest.approx([0.3, 0.8], abs=0.06)
    true = channel(1e-9)
    model = fitted(true, true.sample_events(1, 3000, seed=0), "edge_hmm", 3)
    assert model.modes().decay_rates == pytest.approx(true.modes().decay_rates, rel=0.3)


def test_ngrams_count_the_ticks_of_waits():
    data = blinking(0.05).sample_events(2, 100, seed=0)
    ticks, _ = data.spelled_out(10**6)
    for order in (0, 2):
        ours, theirs = (hqmm.fit_ngram(each, order).model for each in (data, ticks))
        np.testing.assert_allclose(ours.probabilities, theirs.probabilities, atol=1e-4)


def test_the_hints_hold_a_line_that_is_far_faster_than_the_events():
    data = atom(1e-6, rabi=10, efficiency=0.1).sample_events(1, 4e5, seed=0)
    lines = [each.lines[0] / 1e-6 for each in data_hints(TrainingData.of(data)) if each.lines]
    assert any(abs(line - 10) < 1 for line in lines)


def test_the_checks_pass_true_models_and_find_wrong_waits_and_labels():
    bursts, poisson = blinking(1e-9).sample_events(200, 10, seed=0), chain([[0]], [[2.6]], 1e-9)
    labels = folding(1e-9).sample_like(photon_times(3000, 1e-9), seed=0)
    dwells, clicks = channel(1e-9).sample_events(1, 3000, 0), atom(0.1).sample_events(99, 30, 0)
    for true, wrong, data in [
        (blinking(1e-9), poisson, bursts),
        (folding(1e-9), chain([[0]], [[0.66], [0.34]], 1e-9, "gap"), labels),
        (channel(1e-9), chain([[0, 0.5], [1, 0]], np.eye(2), 1e-9, "held"), dwells),
        (atom(0.1), atom(0.1, rabi=2), clicks),
    ]:
        assert not unexplained_structure(true, data)
        assert unexplained_structure(wrong, data)


def test_a_ripple_in_the_waits_is_found_and_exact_waits_rarely_raise_an_alarm():
    poisson, rng = hqmm.HMM([[1.0]], [[1 - 1e-6], [1e-6]]), np.random.default_rng(0)

    def is_warned(ripple):
        ranks = rng.random(3000)
        ranks += ripple * np.sin(2 * np.pi * 10 * ranks) / (2 * np.pi * 10)
        data = hqmm.from_events(np.cumsum(-np.log(ranks)), tick=1e-6)
        return bool(unexplained_structure(poisson, data))

    assert is_warned(0.4)
    assert sum(is_warned(0) for _ in range(20)) <= 2


@pytest.mark.parametrize("method", ["givens", "hmmlearn"])
def test_methods_that_take_each_step_refuse_event_times(method):
    with pytest.raises(ValueError, match="no event times"):
        fit_method(method, hqmm.from_events([1, 5], tick=1), 2)
