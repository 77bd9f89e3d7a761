"""A model of songs says where they end."""

import re
from pathlib import Path

import numpy as np
import pytest

from hqmm import HMM, load, read_sequences
from hqmm.inspection.replicates import replicates

SONGS = Path(__file__).parents[1] / "readers" / "cases" / "songs.txt"


@pytest.fixture
def songs(hqmm):
    Path("songs.txt").write_text(SONGS.read_text())
    assert hqmm("fit songs.txt --end-symbol --method counts --order 1 -o songs.npz").status == 0
    return load("songs.npz")


def test_song_ends_after_c_or_e(hqmm, songs):
    Path("starts.txt").write_text("abc\nde\nab\n")
    report = hqmm("predict songs.npz starts.txt --json").json
    assert report["alphabet"][-1] == "(end)"
    ends = [row["probabilities"][-1] for row in report["predictions"]]
    assert min(ends[:2]) > 0.8 and ends[2] < 0.05


def test_scoring_counts_the_end_unless_told_otherwise(hqmm, songs):
    letters = len("".join(SONGS.read_text().split()))
    assert hqmm("score songs.npz songs.txt --json").json["scored_symbols"] == letters + 60
    assert (
        hqmm("score songs.npz songs.txt --no-end-symbol --json").json["scored_symbols"] == letters
    )


def test_sample_stops_at_the_end_and_reads_back(hqmm, songs):
    assert "cut 0 short" in hqmm("sample songs.npz -n 200 --seed 1 -o drawn.txt").err
    drawn = read_sequences("drawn.txt", like=songs)
    texts = ["".join(drawn.alphabet[y] for y in row) for row in drawn.sequences]
    assert len(texts) == 200
    assert np.mean([bool(re.fullmatch(r".*[ce]\(end\)", text)) for text in texts]) > 0.7
    assert [text.count("(end)") for text in texts] == [1] * 200


def test_sample_in_python_masks_what_follows_the_end(songs):
    rows = [row.compressed().tolist() for row in songs.sample(50, 200, seed=0)]
    assert all(row.index(5) == len(row) - 1 for row in rows)


def test_inspect_simulates_songs_of_the_lengths_that_were_seen():
    moves = [[0.5, 0.2, 0], [0.4, 0.3, 0], [0.1, 0.5, 1]]
    model = HMM(moves, np.eye(3), [1, 0, 0], alphabet=["a", "b", "(end)"])
    songs = [[a, b, 2] for a in (0, 1) for b in (0, 1)]
    chances = np.exp(model.log_likelihood(songs))
    drawn = np.array(
        list(replicates(model, model.records([*songs[:1], [0, 2]]), 4000, np.random.default_rng(0)))
    )
    assert ((drawn == 2) == [False, False, True, False, True]).all()
    shares = np.bincount(2 * drawn[:, 0] + drawn[:, 1]) / len(drawn)
    assert shares == pytest.approx(chances / chances.sum(), abs=0.025)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a b (end)\nb (end)\n", {}, "is the end symbol already"),
        ("a,,b\na,b,b\n", {"gaps": "split"}, "a piece of a sequence does not end"),
        ("id,input,symbol\n1,x,a\n1,z,b\n", {}, "it has no input"),
    ],
)
def test_where_no_end_can_be_added(tmp_path, content, options, message):
    (path := tmp_path / "data.txt").write_text(content)
    with pytest.raises(ValueError, match=message):
        read_sequences(path, end_symbol=True, **options)
