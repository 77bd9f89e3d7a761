"""Models with a tick against closed forms in continuous time."""

import numpy as np
import pytest
from timed_models import atom, blinking, channel, folding, photon_times

import hqmm


def test_rates_and_modes_are_in_the_unit_of_the_tick_however_short():
    model = blinking(1e-15)
    mean, by_state, transitions = model.rates()
    np.testing.assert_allclose(transitions, [[-0.02, 0.05], [0.02, -0.05]], rtol=1e-9)
    np.testing.assert_allclose(by_state, [[5, 0.3]], rtol=1e-9)
    assert mean == pytest.approx([(5 * 5 + 2 * 0.3) / 7], rel=1e-9)
    assert model.modes().decay_rates == pytest.approx([0.07], rel=1e-9)


def test_g2_has_its_closed_forms():
    delays, line = np.array([0, 0.1, 1, 2.5, 1e6]), np.sqrt(9 - 1 / 16)
    ringing = np.cos(line * delays) + 0.75 / line * np.sin(line * delays)
    expected = 1 - np.exp(-0.75 * delays) * ringing
    np.testing.assert_allclose(atom(1e-9, efficiency=0.2).g2(delays), expected, atol=1e-5)
    contrast = 10 / 49 * 4.7**2 / (25.6 / 7) ** 2
    np.testing.assert_allclose(blinking(1e-12).g2(delays), 1 + contrast * np.exp(-0.07 * delays))


def test_sampled_events_have_the_duration_and_the_rate_and_are_read_back():
    model = atom(1e-12)
    data = model.sample_events(3, 3600, seed=0)
    assert data.n_ticks.tolist() == [3600 * 10**12] * 3
    times, labels = data.events()
    assert sum(map(len, times)) / (3 * 3600) == pytest.approx(9 / 19, rel=0.03)
    again = hqmm.from_events(times, labels, tick=1e-12, duration=3600)
    assert np.abs(again.ticks() - data.ticks()).max() <= 1  # a double has no more digits


def test_a_copy_keeps_what_the_model_does_not_predict():
    timed = hqmm.from_events([[1.0, 2.0], []], tick=1e-6, duration=[50, 9])
    assert blinking(1e-6).sample_like(timed, 0).n_ticks.tolist() == timed.n_ticks.tolist()
    counted = hqmm.from_events([[1.0, 2.0], [], [3.0]], tick=1e-6, duration="last")
    assert blinking(1e-6).sample_like(counted, 0).lengths.tolist() == [2, 0, 1]
    dwells = channel(1e-6).sample_like(hqmm.from_dwells([0, 1, 0], [1, 1, 1], tick=1e-6), 0)
    assert (np.diff(dwells.symbols) ** 2).tolist() == [1, 1]
    assert dwells.waits.min() > 0
    times = photon_times(4000, 1e-6)
    labelled = folding(1e-6).sample_like(times, 0)
    assert labelled.waits.tolist() == times.waits.tolist()
    assert labelled.symbols.mean() == pytest.approx(2.4 / 7, abs=0.07)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: blinking(1e-6).with_tick(None).rates(), "with_tick"),
        (lambda: folding(1e-6).g2([1]), "counted events"),
        (lambda: folding(1e-6).sample_events(1, 1), "when events occur"),
        (lambda: blinking(1e-6).sample_events(1, 1e9), "expected number of events"),
        (lambda: blinking(1e-6).sample_events(1, -1), "at least 1"),
        (lambda: blinking(1e-6).sample_like([[0, 1]]), "timed data"),
    ],
)
def test_what_a_model_cannot_say_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
