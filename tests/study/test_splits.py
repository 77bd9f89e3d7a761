import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hqmm.study.datasets import Dataset, split_sequences

SETTINGS = {"validation": 0.2, "test": 0.2, "blocks": 100, "burn_in": 0, "seed": 0}


def numbered(lengths):
    """Sequences in which every position has its own symbol."""
    return np.split(np.arange(sum(lengths)), np.cumsum(lengths)[:-1])


@given(st.lists(st.integers(18, 3000), min_size=1, max_size=12), st.integers(0, 5))
def test_every_symbol_lands_in_one_split_in_an_unbroken_piece(lengths, burn_in):
    splits = split_sequences(numbered(lengths), **SETTINGS | {"burn_in": burn_in})
    assert all(splits[name] for name in ("train", "validation", "test"))
    pieces = [piece for members in splits.values() for piece in members]
    assert sorted(np.concatenate(pieces)) == list(range(sum(lengths)))
    for piece in pieces:
        assert len(piece) > burn_in
        assert (np.diff(piece) == 1).all()
        assert not np.isin(piece[1:], np.cumsum(lengths)).any()  # no piece joins two sequences


def test_one_long_sequence_is_cut_into_blocks():
    splits = split_sequences(numbered([50_000]), **SETTINGS)
    assert [len(members) for members in splits.values()] == [60, 20, 20]


def test_a_file_sorted_by_class_is_shuffled():
    splits = split_sequences([np.full(60, index // 500) for index in range(1000)], **SETTINGS)
    assert 0.4 < np.mean(splits["test"]) < 0.6


@pytest.mark.parametrize(
    ("lengths", "burn_in", "message"), [([2], 0, "too little data"), ([90, 9], 9, "burn_in is 9")]
)
def test_what_cannot_be_split_is_refused(lengths, burn_in, message):
    with pytest.raises(ValueError, match=message):
        split_sequences(numbered(lengths), **SETTINGS | {"burn_in": burn_in})


def test_a_data_set_survives_its_file(tmp_path):
    splits = {"train": numbered([200, 100]), "validation": [], "test": numbered([7])}
    Dataset(splits, 300, tuple(map(str, range(300)))).save(tmp_path / "data.npz")
    loaded = Dataset.load(tmp_path / "data.npz", ["train", "validation"])
    assert (list(loaded.splits), loaded.n_symbols, loaded.alphabet[-1]) == (["train"], 300, "299")
    assert list(map(list, loaded.splits["train"])) == list(map(list, splits["train"]))
