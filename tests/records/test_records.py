from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hqmm.records import Records, as_records

ragged = st.lists(st.lists(st.integers(0, 2), max_size=11), min_size=1, max_size=12)


def listed(records):
    return [records.sequence(row).tolist() for row in range(len(records))]


@given(ragged)
def test_merging_counts_each_different_sequence(rows):
    rows = rows + rows[::2]
    merged = as_records(rows, 3).merged()
    found = dict(zip(map(tuple, listed(merged)), merged.weights, strict=True))
    assert found == Counter(map(tuple, rows))
    assert listed(as_records(rows[::-1], 3).merged()) == listed(merged)


def test_sequences_that_differ_in_inputs_or_gaps_are_not_merged():
    rows = np.ma.array(np.zeros((4, 2), int), mask=[[0, 0], [0, 0], [0, 1], [0, 0]])
    merged = as_records(rows, 2, inputs=[[0, 0], [0, 1], [0, 0], [0, 0]]).merged()
    assert sorted(merged.weights) == [1, 1, 2]


@pytest.mark.parametrize("length", [12, 900])
def test_a_window_keeps_its_lead_in_inputs_and_origin(length):
    symbols = np.random.default_rng(0).integers(3, size=(2, length))
    pieces = as_records(symbols, inputs=symbols[::-1]).windows([1, 0], [5, 1], length - 1, 3)
    assert listed(pieces) == [symbols[1, 2:-1].tolist(), symbols[0, :-1].tolist()]
    assert pieces.inputs.tolist() == [*symbols[0, 2:-1], *symbols[1, :-1]]
    assert (pieces.burn_ins.tolist(), pieces.origins.tolist()) == ([3, 1], [1, 0])


def test_indices_and_counts_with_inputs_and_gaps():
    rows = [np.ma.masked_less([1, -1, 2], 0), [0, np.ma.masked]]
    records = as_records(rows, inputs=[[0, 1, 1], [1, 0]], weights=[2, 0.5], burn_in=1)
    for same in (records, Records.from_arrays(records.to_arrays())):
        assert same.indices().tolist() == [1, 7, 5, 3, 6]
        assert (same.n_scored.tolist(), same.total_scored) == ([1, 0], 2)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame([[0, 1], [2, 1]], dtype="Int64"),
        np.array([[0, 1], [2, 1]], dtype=object),
        pd.Series([[0, 1], [2, 1]]),
        [pd.Series([0, 1], dtype="Int64"), (2.0, 1.0)],
    ],
)
def test_other_containers_of_integers_are_read(table):
    assert listed(as_records(table)) == [[0, 1], [2, 1]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"inputs": [[0, 1, 0]]}, "1 rows for 2 sequences"),
        ({"inputs": [[0, 1, 0], [0]]}, "row 1 has 1 inputs for 2 symbols"),
        ({"inputs": [[0, 1, 0], [0, -1]]}, "input -1 at position 1"),
        ({"inputs": "time"}, "'position', got 'time'"),
        ({"weights": [1, -2]}, "sequence 1 has the weight -2"),
        ({"weights": [np.nan, 1]}, "weight nan"),
        ({"weights": [1]}, "each of the 2 sequences"),
        ({"sequences": [0, [1, 2]]}, "nested"),
        ({"sequences": [[0, 1], 2]}, "sequence 1 must be a 1-D array"),
        ({"sequences": pd.DataFrame([[0, None, 1]], dtype="Int64")}, "at position 1.*mask"),
        ({"sequences": [[0] * 5000], "inputs": "position"}, "above the limit of 4,096"),
    ],
)
def test_bad_data_names_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        as_records(**{"sequences": [[0, 1, 1], [1, 0]], **options})
