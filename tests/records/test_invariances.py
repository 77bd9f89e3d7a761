"""The same data gives the same records, whatever its labels, unit, clock, container and dtype."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import FAMILIES, random_model
from timed_models import chain

import hqmm
from hqmm.classifier import SequenceClassifier
from hqmm.records import as_records

seeds = st.integers(0, 2**32 - 1)
containers = st.sampled_from(
    [list, tuple, np.array, pd.Series, lambda items: pd.Series(items, dtype="category")]
)
alphabets = st.permutations(["open", "closed", "1.0", "1", "+1", "01"])


def same(found, expected):
    for name in ("symbols", "waits", "offsets"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), name)


@given(alphabets, containers, seeds)
def test_labels_of_dwells_and_events_go_by_name(names, container, seed):
    rng = np.random.default_rng(seed)
    codes, spans = rng.integers(len(names), size=20), rng.integers(1, 9, size=20)
    labels = container([names[code] for code in codes])
    same(
        hqmm.from_dwells(labels, container(spans.tolist()), tick=1, alphabet=names),
        hqmm.from_dwells(codes, spans, tick=1, alphabet=names),
    )
    same(
        hqmm.from_events(container(spans.cumsum().tolist()), labels, tick=1, channels=names),
        hqmm.from_events(spans.cumsum(), codes, tick=1, channels=names),
    )
    unnamed = hqmm.from_dwells(labels, spans, tick=1)
    assert [unnamed.alphabet[symbol] for symbol in unnamed.symbols] == list(labels)


def test_a_label_outside_the_alphabet_is_refused():
    with pytest.raises(ValueError, match="'ajar', which is not among open, closed"):
        hqmm.from_dwells(pd.Series(["open", "ajar"]), [1, 2], tick=1, alphabet=["open", "closed"])


@given(alphabets, st.sampled_from(FAMILIES), seeds)
def test_relabelling_changes_no_score(names, family, seed):
    model = random_model(family, 2, len(names), seed)
    codes = model.sample(3, 40, seed=seed)
    labels, expected = np.array(names)[codes], model.log_likelihood(codes)
    long = pd.DataFrame({"id": np.arange(3).repeat(40), "symbol": labels.ravel()})
    named = model.with_alphabet(names)
    for table in (pd.DataFrame(labels), long, pd.concat(dict(enumerate(map(pd.Series, labels))))):
        assert set(hqmm.read_sequences(table).alphabet) == set(labels.ravel())
        for data in (table, hqmm.read_sequences(table)):
            assert named.log_likelihood(data) == pytest.approx(expected)


def test_a_model_without_labels_refuses_labels_that_it_could_misplace():
    data = hqmm.read_sequences(pd.DataFrame([list("acca")]))
    with pytest.raises(ValueError, match="2 labels, and the model 3 symbols"):
        hqmm.random_hqmm(2, 3, seed=0).log_likelihood(data)


@given(
    st.sampled_from([0, 10**9, 17 * 10**17, -(10**18)]),
    st.sampled_from([int, float]),
    st.sampled_from([1, 7, 0.5]),
    seeds,
)
def test_a_clocks_offset_changes_no_tick(offset, kind, tick, seed):
    times = np.random.default_rng(seed).integers(7, 2000, size=30).cumsum()
    end = int(times[-1]) + 100
    moved = hqmm.from_events(offset + times, tick=tick, start=kind(offset), duration=end)
    same(moved, hqmm.from_events(times, tick=tick, duration=end))


@given(st.sampled_from([1e-12, 1e-3, 60, 1e9]), st.sampled_from([0, 3600]), seeds)
def test_a_unit_of_time_changes_no_tick_and_scales_the_rates(unit, offset, seed):
    times = np.random.default_rng(seed).integers(1, 2000, size=(2, 30)).cumsum(axis=1)
    options = {"tick": unit, "start": offset * unit, "duration": 10**5 * unit}
    data = hqmm.from_events((offset + times) * unit, **options)
    same(data, hqmm.from_events(times, tick=1, duration=10**5))
    rate = hqmm.fit_ngram(data, 0).model.rates().mean * unit
    assert rate == pytest.approx([30e-5], rel=0.02)


def test_windows_need_their_duration_and_then_give_the_true_rate():
    rng = np.random.default_rng(0)
    windows = [np.sort(rng.uniform(0, 5, rng.poisson(5))) for _ in range(2000)]
    with pytest.raises(ValueError, match=r"2,000 records need their duration .* 'last'"):
        hqmm.from_events(windows, tick=1e-9)
    data = hqmm.from_events(windows, tick=1e-9, duration=5)
    assert hqmm.fit_ngram(data, 0).model.rates().mean == pytest.approx([1], abs=0.03)
    stopped = hqmm.from_events(windows, tick=1e-9, duration="last")
    assert stopped.lengths.tolist() == list(map(len, windows))


@given(st.integers(3, 3000), st.floats(0.3, 3), seeds)
def test_only_a_clock_that_was_running_needs_a_start(count, shape, seed):
    times = np.random.default_rng(seed).gamma(shape, 1, count).cumsum() + np.arange(count) * 1e-5
    hqmm.from_events(times, tick=1e-6)
    with pytest.raises(ValueError, match="need their start"):
        hqmm.from_events(1.7e9 + times, tick=1e-6)
    assert hqmm.from_events(1.7e9 + times, tick=1e-6, start="first").waits[0] == 0


def test_a_model_of_more_detectors_refuses_events_of_fewer():
    def detectors(rate, count=3):
        return chain([[0]], [[rate]] * count, 1e-3)

    times = np.arange(1, 50.0)
    with pytest.raises(ValueError, match="has 2 channels, but the events have 1"):
        detectors(1, 2).log_likelihood(hqmm.from_events(times, tick=1e-3))
    two = {"times": times, "labels": np.arange(49) % 2, "tick": 1e-3}
    with pytest.raises(ValueError, match="pass channels=3"):
        hqmm.fit_parameters(detectors, hqmm.from_events(**two), {"rate": 1})
    watched = hqmm.from_events(**two, channels=3)
    fit = hqmm.fit_parameters(detectors, watched, {"rate": 1}, check=False, effort=0)
    assert fit.values["rate"] == pytest.approx(1 / 3, rel=1e-3)


@pytest.fixture(scope="module")
def digitiser():
    levels = hqmm.HMM([[0.95, 0.05], [0.05, 0.95]], np.eye(2)).sample(1, 2000, seed=0)[0]
    counts = np.rint(np.random.default_rng(0).normal(25 + 15 * levels, 3))
    return counts, hqmm.fit_hmm(hqmm.from_values(counts), 2, seed=0).model


@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, pd.Series])
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64, np.float32])
def test_a_digitisers_counts_are_values_in_any_dtype(digitiser, container, dtype):
    counts, model = digitiser
    counts = counts[counts < len(model.bins)]  # so that all could be numbers of bins
    data = container(counts.astype(dtype))
    assert np.array_equal(model.decode(data), model.decode(counts))
    assert model.log_likelihood(data) == model.log_likelihood(counts)
    assert model.log_density(data) == model.log_density(counts)


def test_numbers_of_bins_are_taken_only_where_they_are_known_as_such(digitiser):
    counts, model = digitiser
    plain = hqmm.HMM(model.transition, model.emission, first_state=model.first_state)
    drawn = model.sample(3, 20, seed=0)
    expected = plain.log_likelihood(np.array(drawn))
    for data in (drawn, list(drawn), model.bins.numbered(drawn.tolist())):
        assert model.log_likelihood(data) == pytest.approx(expected)
    assert np.array_equal(model.decode(model.records(counts)[0]), model.decode(counts))
    with pytest.raises(ValueError, match="these are labels"):
        model.log_likelihood(hqmm.read_sequences(pd.DataFrame([list("0110")])))
    with pytest.raises(ValueError, match=r"values or the numbers of bins.*bins\.numbered"):
        hqmm.random_hqmm(2, 3, seed=0).with_bins([0.3, 0.9]).log_likelihood([[0, 2, 1]])


def test_a_classifier_of_values_takes_counts_as_values(digitiser):
    rows = digitiser[0][:1500].reshape(50, 30) - 15
    classes = rows.mean(axis=1) > 17
    classifier = SequenceClassifier(0, method="counts").fit(hqmm.from_values(rows, 8), classes)
    assert np.array_equal(
        classifier.predict_proba(rows.astype(int)), classifier.predict_proba(rows)
    )


@given(seeds)
def test_a_table_of_values_is_read_by_its_headings(seed):
    (i, q), time = np.random.default_rng(seed).normal(size=(2, 60)), np.arange(60) / 8
    tables = [
        ({"time": time, "voltage": i}, i),
        ({"I": i, "Q": q}, i + 1j * q),
        ({"t": time, "I": i, "Q": q}, i + 1j * q),
        ({"id": np.arange(3).repeat(20), "value": i}, i.reshape(3, 20)),
    ]
    for columns, values in tables:
        found, expected = hqmm.from_values(pd.DataFrame(columns), 4), hqmm.from_values(values, 4)
        same(found, expected)
        assert np.array_equal(found.values, expected.values)


@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, pd.DataFrame])
@pytest.mark.parametrize("shape", ["I, Q", "x, y, z", "times and many", "times as a row"])
def test_a_table_without_headings_is_refused_with_both_readings(container, shape):
    noise, time = np.random.default_rng(0).normal(size=(300, 9)), np.arange(300.0)
    table = {
        "I, Q": noise[:, :2],
        "x, y, z": noise[:, :3],
        "times and many": np.column_stack([time, noise]),
        "times as a row": np.array([time, noise[:, 0]]),
    }[shape]
    with pytest.raises(ValueError, match=r"(one record pass|leave the times out).*None\]"):
        hqmm.from_values(container(table))
    assert len(hqmm.from_values(table[..., None])) == len(table)


def test_a_model_of_values_refuses_an_input_that_it_never_saw():
    values = np.random.default_rng(0).normal(size=(4, 50))
    inputs = np.tile([0, 2], (4, 25))
    model = hqmm.fit_hmm(hqmm.from_values(values, 8), 1, inputs=inputs, seed=0).model
    assert np.isfinite(model.log_likelihood(values, inputs=inputs)).all()
    with pytest.raises(ValueError, match="input 1, which the model never saw"):
        model.log_likelihood(values, inputs=inputs // 2)


def test_weights_past_the_limit_are_refused():
    with pytest.raises(ValueError, match="above the limit"):
        as_records([[0, 1], [1, 1]], weights=[1e18, 1e18])


@pytest.mark.filterwarnings("error")
def test_long_lines_of_bits_are_read_without_a_warning(tmp_path):
    bits = np.random.default_rng(0).integers(2, size=(6, 400))
    np.savetxt(tmp_path / "bits.txt", bits, "%d", "")
    assert np.array_equal(hqmm.read_sequences(tmp_path / "bits.txt").sequences, bits)
