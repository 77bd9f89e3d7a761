import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hqmm.learners.training import TrainingData
from hqmm.records import as_records
from hqmm.records.units import Units, deal


def shots(circuits, counts):
    """Each circuit ends in the input 0, whose outcomes have these (n, 2) counts."""
    inputs = [np.append(circuit, 0) for circuit in circuits for _ in (0, 1)]
    rows = [np.ma.array(np.full(len(row), k % 2), mask=row > 0) for k, row in enumerate(inputs)]
    return as_records(rows, inputs=inputs, weights=np.ravel(counts))


def circuits_in(records):
    return {tuple(records.take([row]).inputs) for row in range(len(records))}


REPEATED = shots([[1] * k for k in range(1, 11)], [[30, 10]] * 10)


@settings(max_examples=30)
@given(st.lists(st.integers(1, 10**12) | st.integers(1, 9), min_size=1, max_size=6))
def test_hands_never_hold_more_than_there_is(copies):
    counts = [sum(copies) // 3] * 2
    hands = deal(np.array(copies), counts, np.random.default_rng(0))
    assert (sum(hands) <= copies).all() and np.min(hands) >= 0
    assert [hand.sum() for hand in hands] == pytest.approx(counts, rel=1e-3)


def test_circuits_are_units_only_if_they_repeat_and_enough_can_be_held_out():
    assert Units.circuits(REPEATED).total == 10
    assert Units.circuits(REPEATED.take(range(14))) is None
    assert Units.circuits(REPEATED.take(range(0, 20, 2)).with_weights(1)) is None
    assert Units.circuits(shots([[k] for k in range(1, 11)], [[30, 10]] * 10)) is None
    ragged = [[0] * k for k in range(1, 11)]
    for inputs in (None, "position"):
        assert Units.circuits(as_records(ragged, inputs=inputs, weights=[9] * 10)) is None


def test_the_search_holds_out_whole_circuits_whether_counted_or_listed():
    rows = np.random.default_rng(0).permutation(np.arange(20).repeat([30, 10] * 10))
    splits = [
        TrainingData.of(records).split(0.2, np.random.default_rng(0))
        for records in (REPEATED, REPEATED.take(rows).with_weights(1))
    ]
    assert [part.digest() for part in splits[0]] == [part.digest() for part in splits[1]]
    left, held = (circuits_in(part.records) for part in splits[0])
    assert (len(left), len(held), len(left | held)) == (8, 2, 10)


def test_a_resample_has_whole_circuits():
    drawn = Units.circuits(REPEATED).resample(np.random.default_rng(0))
    times = drawn.weights.reshape(-1, 2) / [30, 10]
    assert (times[:, 0] == times[:, 1]).all() and times[:, 0].sum() == 10 and times.max() > 1


def test_the_dispersion_is_the_misfit_per_circuit():
    misfit = 2 * (30 * np.log(0.75 / 0.5) + 10 * np.log(0.25 / 0.5))
    assert TrainingData.of(REPEATED).dispersion(400 * np.log(0.5)) == pytest.approx(misfit)
    assert TrainingData.of(REPEATED.take(range(14))).dispersion(280 * np.log(0.5)) == 1
