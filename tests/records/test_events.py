"""Event times and dwells against the same data tick by tick."""

import numpy as np
import pytest

import hqmm
from hqmm.records import Records, as_records
from hqmm.records.events import TiedEventsWarning

TIMES, LABELS = [[0.3, 0.4, 1.25, 2.0], [], [0.0, 1.1]], [[0, 1, 1, 0], [], [1, 0]]


def events_and_ticks(between):
    ticks = np.ma.zeros((3, 25), int) if between == "none" else np.ma.masked_all((3, 25), int)
    ticks[0, [3, 4, 12, 20]], ticks[2, [0, 11]] = np.add(LABELS[0], between == "none"), [1, 0]
    ticks[2, [0, 11]] += between == "none"
    if between == "held":
        states, durations = [[0, 2, 1], [1], [2, 0]], [[0.3, 2.1, 0.1], [2.5], [0.5, 2]]
        ticks = np.repeat([0, 2, 1, 1, 2, 0], [3, 21, 1, 25, 5, 20]).reshape(3, 25)
        return hqmm.from_dwells(states, durations, tick=0.1), ticks
    return hqmm.from_events(TIMES, LABELS, tick=0.1, duration=2.5, between=between), ticks


def models():
    rng = np.random.default_rng(0)
    transition, emission = rng.dirichlet([9, 9], 2).T, rng.dirichlet([3, 1, 1], 2).T
    return [
        hqmm.HMM(transition, emission, first_state=[0.9, 0.1]),
        hqmm.random_hqmm(2, 3, 2, seed=0),
        hqmm.NGram(rng.dirichlet([1, 1, 1], 13)),
    ]


@pytest.mark.parametrize("between", ["none", "gap", "held"])
@pytest.mark.parametrize("model", models(), ids=repr)
def test_timed_data_scores_and_filters_as_its_ticks_do(between, model):
    data, ticks = events_and_ticks(between)
    assert data.n_ticks.tolist() == [25] * 3
    for burn_in in (0, 3, 4, 8, 24):
        expected = model.log_likelihood(ticks, burn_in)
        assert model.log_likelihood(data, burn_in) == pytest.approx(expected)
        assert model.log_likelihood(as_records(data, None, burn_in), burn_in // 2) == pytest.approx(
            expected
        )
    first = data.take([0])
    np.testing.assert_allclose(model.predict_next(first), model.predict_next(ticks[0]))
    if not isinstance(model, hqmm.NGram):
        np.testing.assert_allclose(model.filter(first), model.filter(ticks[0])[first.ticks()])
    if not isinstance(model, hqmm.HQMM):
        np.testing.assert_allclose(model.smooth(first), model.smooth(ticks[0])[first.ticks()])


def test_the_likeliest_path_follows_the_labels_over_long_gaps():
    model = hqmm.HMM([[1 - 1e-12, 1e-12], [1e-12, 1 - 1e-12]], [[0.9, 0.1], [0.1, 0.9]])
    times = np.array([0, 1, 2, 3, 10**4, 10**4 + 1, 10**4 + 2]) * 10**8
    data = hqmm.from_events(times, [0, 0, 1, 0, 1, 1, 1], tick=1, between="gap")
    assert model.decode(data).tolist() == [0, 0, 0, 0, 1, 1, 1]


def test_integer_times_stay_exact_and_whole_ticks_are_not_rounded_down():
    late = 2**60 + np.array([1, 2, 7], np.uint64)
    assert hqmm.from_events(late, tick=1, start=0).ticks().tolist() == late.tolist()
    assert hqmm.from_events(late, tick=1, between="gap").ticks().tolist() == [0, 1, 6]
    for start in (0, 3599):
        times = start + np.arange(1000) * 1e-3
        data = hqmm.from_events(times, tick=1e-3, start=start, duration=1)
        assert data.ticks().tolist() == list(range(1000))
    assert hqmm.from_events([1.0], tick=1e-12, duration=3600).n_ticks == 3600 * 10**12


def test_events_in_one_tick_move_to_the_next_free_ones():
    with pytest.warns(TiedEventsWarning, match="3 of 6 events"):
        data = hqmm.from_events(
            [[1, 1, 1, 2, 9], [1]], [[0, 1, 2, 0, 0], [0]], tick=1, duration="last"
        )
    assert data.ticks().tolist() == [1, 2, 3, 4, 9, 1]
    assert data.symbols.tolist() == [1, 2, 3, 1, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": [[1], [3, 2]]}, "record 1 are out of order: 2 follows 3"),
        ({"duration": 1.5}, "record 0 has an event at 2, outside"),
        ({"times": [-1.0]}, "event at -1.0, outside"),
        ({"times": [1, np.nan]}, "hold nan"),
        ({"times": ["a"]}, "real numbers"),
        ({"labels": [0]}, "1 labels for 2 times"),
        ({"labels": [[0], [0]]}, "2 records"),
        ({"labels": [0, 2], "channels": 2}, "from 0 to 1"),
        ({"channels": "aa"}, "must differ"),
        ({"tick": 0}, "tick must be"),
        ({"tick": 1e-20}, "unit of the times"),
        ({"between": "zero"}, "between must be"),
        ({"duration": [3, 3]}, "duration must be"),
    ],
)
def test_bad_events_are_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        hqmm.from_events(**{"times": [1, 2], "tick": 1} | arguments)


def test_a_dwell_that_would_vanish_is_refused():
    with pytest.raises(ValueError, match="half the tick"):
        hqmm.from_dwells([0, 1], [3.0, 0.4], tick=1)


def test_a_result_of_mcsolve_brings_its_labels_and_duration():
    qutip = pytest.importorskip("qutip")
    jumps = [qutip.sigmam(), 0.5 * qutip.sigmaz(), 0 * qutip.sigmax()]
    options = {"progress_bar": False}
    arguments = qutip.sigmax(), qutip.basis(2, 0), [1, 9], jumps
    result = qutip.mcsolve(*arguments, ntraj=3, seeds=0, options=options)
    data = hqmm.from_events(result, tick=1e-6)
    assert (data.n_symbols, data.n_ticks.tolist()) == (4, [8_000_000] * 3)
    events = data.symbols > 0
    assert (data.symbols[events] - 1).tolist() == np.concatenate(result.col_which).tolist()
    times = np.concatenate(result.col_times)
    np.testing.assert_allclose(1 + data.ticks()[events] * 1e-6, times, atol=1e-6)


def test_waits_survive_merging_cutting_and_storage():
    data, model = (
        hqmm.from_events([[1, 5], [2, 5], [1, 5]], tick=1, duration="last", channels=2),
        models()[1],
    )
    assert data.merged().weights.tolist() == [1, 2] or data.merged().weights.tolist() == [2, 1]
    halves = data.windows([0, 0], [0, 1], [1, 2], 1)
    assert model.log_likelihood(halves).sum() == pytest.approx(model.log_likelihood(data)[0])
    stored = Records.from_arrays(data.to_arrays())
    assert (stored.timing, stored.waits.tolist()) == (data.timing, data.waits.tolist())


def test_channels_are_matched_by_name_and_another_tick_is_refused():
    model = models()[1].with_alphabet(["(none)", "red", "green"]).with_tick(1)
    green = hqmm.from_events([3, 5], tick=1, channels=["green"])
    assert model.log_likelihood(green) == pytest.approx(model.log_likelihood([[0, 0, 0, 2, 0, 2]]))
    with pytest.raises(ValueError, match="made for tick=1 "):
        model.log_likelihood(hqmm.from_events([3], tick=2, channels=2))
