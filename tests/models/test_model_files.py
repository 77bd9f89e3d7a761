from pathlib import Path

import numpy as np
import pytest

import hqmm
from hqmm.atomic import atomic_write

FIXTURES = Path(__file__).parent / "format_1"


@pytest.mark.parametrize(
    ("name", "alphabet", "probability"),
    [
        ("hqmm", ("up", "dówn"), 0.5 * 0.36),
        (
            "hmm",
            ("a", "b"),
            0.7 * 0.1 * (0.9 * 0.9 + 0.1 * 0.2) + 0.3 * 0.8 * (0.3 * 0.9 + 0.7 * 0.2),
        ),
        ("ngram", None, 0.6 * 0.3),
    ],
)
def test_files_of_version_1_open_whole(name, alphabet, probability, tmp_path):
    model = hqmm.load(FIXTURES / f"{name}.npz")
    assert (model.family, model.alphabet) == (name, alphabet)
    assert model.log_likelihood([[1, 0]]) == pytest.approx(np.log(probability))
    model.save(tmp_path / "again")
    with np.load(FIXTURES / f"{name}.npz") as old, np.load(tmp_path / "again") as new:
        assert set(old) == set(new)
        for key in old:
            np.testing.assert_array_equal(old[key], new[key])


def test_every_truncation_is_refused(tmp_path):
    whole = (FIXTURES / "hqmm.npz").read_bytes()
    for size in range(0, len(whole), 37):
        (tmp_path / "cut.npz").write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"cut\.npz: .*truncated"):
            hqmm.load(tmp_path / "cut.npz")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 4}, "version 4, newer"),
        ({"family": "other"}, "unknown model family"),
        ({"kraus": np.ones((2, 1, 2, 2))}, "not complete"),
        ({"alphabet": np.array([{}, {}])}, "pickle"),
    ],
)
def test_a_wrong_entry_is_named(change, cause, tmp_path):
    with np.load(FIXTURES / "hqmm.npz") as entries:
        np.savez(tmp_path / "model.npz", **{**entries, **change})
    with pytest.raises(ValueError, match=cause):
        hqmm.load(tmp_path / "model.npz")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "model.npz"
    target.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(target) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert target.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("name", "inputs", "probability"),
    [
        ("edge_hmm", None, 0.4 * 0.5),
        ("hmm", None, 0.1 * (0.3 * 0.9 + 0.7 * 0.2)),
        ("ngram", None, 0.75 * 0.4),
        ("hqmm", [[0, 1]], 0.5 * 0.36),
    ],
)
def test_files_of_version_2_open_whole(name, inputs, probability, tmp_path):
    stored = FIXTURES.with_name("format_2") / f"{name}.npz"
    model = hqmm.load(stored)
    assert model.log_likelihood([[1, 0]], inputs=inputs) == pytest.approx(np.log(probability))
    model.save(tmp_path / "again")
    with np.load(stored) as old, np.load(tmp_path / "again") as new:
        assert set(old) == set(new) and old["format_version"] == 2
        for key in old:
            np.testing.assert_array_equal(old[key], new[key])


@pytest.mark.parametrize(
    ("name", "timing", "probability"),
    [("counting", (1e-9, "none"), 0.75**2 * 0.25), ("bursts", (5e-8, "gap"), 0.75)],
)
def test_files_with_a_tick_open_whole(name, timing, probability, tmp_path):
    stored = FIXTURES.with_name("format_3") / f"{name}.npz"
    model, (tick, between) = hqmm.load(stored), timing
    data = hqmm.from_events(
        [2.5 * tick], tick=tick, between=between, channels=model.n_symbols - (between == "none")
    )
    assert model.timing == timing
    assert model.log_likelihood(data) == pytest.approx(np.log(probability))
    model.save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == stored.read_bytes()
    model.with_tick(None).save(tmp_path / "older")
    with np.load(stored) as timed, np.load(tmp_path / "older") as plain:
        assert (timed["format_version"], plain["format_version"]) == (3, 1)


def test_a_file_keeps_its_input_labels_and_the_inputs_that_were_never_seen():
    model = hqmm.load(FIXTURES.with_name("format_2") / "hqmm.npz")
    assert model.input_labels == ("z", "coin", "spare")
    with pytest.raises(ValueError, match="input 'spare', which the model never saw"):
        model.log_likelihood([[0]], inputs=[[2]])
