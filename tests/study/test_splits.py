import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hqmm
from hqmm.processes import build
from hqmm.records import as_records
from hqmm.study.stages.datasets import Dataset
from hqmm.study.stages.splitting import split_records

SETTINGS = {"validation": 0.2, "test": 0.2, "blocks": 100, "seed": 0}


def numbered(lengths, **options):
    """Sequences in which every position has its own symbol."""
    return as_records(np.split(np.arange(sum(lengths)), np.cumsum(lengths)[:-1]), **options)


def scored(records):
    return [records.sequence(row)[skip:] for row, skip in enumerate(records.burn_ins)]


def split(records, given_test=None, **changes):
    return split_records(records, given_test, **SETTINGS | changes)


@given(st.lists(st.integers(18, 300), min_size=1, max_size=13), st.integers(0, 5))
def test_every_symbol_after_the_burn_in_is_scored_in_exactly_one_split(lengths, burn_in):
    records = numbered(lengths, burn_in=burn_in)
    dataset = split(records)
    assert list(dataset.splits) == ["train", "validation", "test"]
    pieces = [piece for name in dataset.splits for piece in scored(dataset.scored_pieces(name))]
    assert sorted(np.concatenate(pieces)) == list(np.concatenate(scored(records)))
    for piece in pieces:
        assert (np.diff(piece) == 1).all()
        assert not np.isin(piece[1:], np.cumsum(lengths)).any()  # no piece joins two sequences
    held_out = np.concatenate([*scored(dataset.splits["test"])])
    assert not np.isin(held_out, dataset.splits["train"].symbols).any()  # not even as a lead-in


def test_ten_subjects_are_kept_whole():
    dataset = split(numbered([400] * 10))
    sizes = [dataset.scored_pieces(name).n_scored.tolist() for name in dataset.splits]
    assert sizes == [[400] * 5, [400] * 2, [400] * 3]


def test_six_subjects_are_cut_in_time_and_each_is_one_unit():
    dataset = split(numbered([500] * 6))
    assert dataset.clustered == ("train", "validation", "test")
    starts = sorted(piece[0] for piece in scored(dataset.scored_pieces("test")))
    assert starts == [*range(400, 3000, 500)]


def test_short_sequences_beside_a_long_one_are_not_enough_to_deal():
    dataset = split(numbered([3000, *[10] * 20]))
    assert dataset.splits["test"].total_scored == 0.2 * 3200


def test_one_long_sequence_is_cut_in_time_and_keeps_its_memory():
    sticky = hqmm.HMM([[0.999, 0.001], [0.001, 0.999]], [[0.55, 0.45], [0.45, 0.55]])
    (sequence,) = sticky.sample(1, 30_000, seed=0)
    dataset = split(as_records(sequence))
    assert dataset.splits["train"].symbols.tolist() == sequence[:18_000].tolist()
    blocks = dataset.scored_pieces("test")
    assert blocks.n_scored.tolist() == [300] * 20
    whole = sticky.log_likelihood([sequence], burn_in=24_000)
    assert sticky.log_likelihood(blocks).sum() == pytest.approx(whole[0], abs=1e-6)


def test_a_file_sorted_by_class_is_shuffled():
    dataset = split(as_records([np.full(60, index // 500) for index in range(1000)]))
    assert 0.4 < dataset.splits["test"].weights[0] / 200 < 0.6


@given(st.integers(0, 99), st.sampled_from([2, 40]))
def test_a_weight_of_k_gives_the_splits_of_k_copies(seed, most):
    rng = np.random.default_rng(seed)
    rows, counts = build("spin").sample(6, 10, seed=seed), rng.integers(1, most, 6)
    copies = rng.permutation(np.repeat(rows, counts, axis=0))
    weighted, expanded = split(as_records(rows, 6, weights=counts)), split(as_records(copies, 6))
    np.testing.assert_equal(
        *([part.to_arrays() for part in each.splits.values()] for each in (weighted, expanded))
    )
    assert sum(part.total_scored for part in weighted.splits.values()) == copies.size


def test_copies_of_one_sequence_fall_into_every_split():
    dataset = split(as_records([[0, 1], [1, 1]], weights=[900_000, 100_000]))
    assert dataset.splits["test"].weights == pytest.approx([180_000, 20_000], abs=500)


@pytest.mark.parametrize("seed", range(8))
def test_the_longest_sequence_is_trained_on_where_position_is_the_input(seed):
    dataset = split(numbered([5] * 9 + [9], inputs="position"), seed=seed)
    assert dataset.splits["train"].lengths.max() == 9
    assert not any(part.burn_ins.any() for part in dataset.splits.values())


@pytest.mark.parametrize("by", [None, "inputs"])
def test_whole_circuits_are_held_out(by):
    circuits = np.repeat([[a, b, 3] for a in range(3) for b in range(3)], 2, axis=0)
    outcomes = np.ma.array([[0, 0, 0], [0, 0, 1]] * 9, mask=[[1, 1, 0]] * 18)
    dataset = split(as_records(outcomes, inputs=circuits, weights=np.full(18, 50)), by=by)
    seen = [set(map(tuple, part.inputs.reshape(-1, 3))) for part in dataset.splits.values()]
    assert sum(map(len, seen)) == len(set.union(*seen)) == 9
    assert len(set(dataset.splits["test"].origins)) == 3
    assert "test" in dataset.clustered
    records = as_records(outcomes, inputs=circuits, weights=np.full(18, 50))
    assert len(split(records, by="sequences").splits["test"]) == 18
    assert len(set(split(records, records, by=by).splits["test"].origins)) == 9


def test_nothing_need_be_held_out():
    records = as_records([[0, 1], [1, 1]], weights=[0.5, 1.25])
    dataset = split(records, validation=0, test=0)
    assert (list(dataset.splits), dataset.splits["train"].total_scored) == (["train"], 3.5)


@pytest.mark.parametrize(
    ("records", "changes", "message"),
    [
        (numbered([2]), {}, "too little data"),
        (numbered([9, 9], inputs="position"), {}, "too little data"),
        (numbered([9] * 9, weights=[1.5] * 9), {}, "whole numbers"),
        (numbered([9] * 9, weights=[0] * 9), {}, "nothing is observed"),
        (numbered([9] * 9), {"by": "inputs"}, "needs data with inputs"),
        (numbered([100], inputs=[[0] * 90 + [1] * 10]), {}, "input 1 occurs in the test split"),
    ],
)
def test_what_cannot_be_split_is_refused(records, changes, message):
    with pytest.raises(ValueError, match=message):
        split(records, **changes)


@pytest.mark.parametrize("n_sequences", [1, 6, 10])
def test_a_data_set_survives_its_file(tmp_path, n_sequences):
    rng = np.random.default_rng(0)
    symbols = np.ma.masked_less(rng.integers(0, 300, (n_sequences, 400)), 30)
    dataset = split(as_records(symbols, 300, inputs=rng.integers(0, 2, symbols.shape)))
    dataset.save(tmp_path / "data.npz")
    loaded = Dataset.load(tmp_path / "data.npz")
    assert (loaded.block_lengths, loaded.clustered) == (dataset.block_lengths, dataset.clustered)
    for name, part in dataset.splits.items():
        np.testing.assert_equal(loaded.splits[name].to_arrays(), part.to_arrays())
    assert list(Dataset.load(tmp_path / "data.npz", ["train"]).splits) == ["train"]
