"""pyGSTi's kinds of file, against its own reading of them (see cases/pygsti/write.py)."""

import json
from collections import Counter
from pathlib import Path

import pytest
from saved_files import inputs_read, labels_read

from hqmm import read_sequences

FOLDER = Path(__file__).parent / "cases" / "pygsti"
READINGS = json.loads((FOLDER / "readings.json").read_text())


def tally(data):
    """The count of each circuit and outcome, with both written out."""
    found = Counter()
    for gates, seen, n in zip(inputs_read(data), labels_read(data), data.weights, strict=True):
        found[" ".join(gates), ":".join(filter(None, seen))] += n
    return found


def expected(reading):
    found, lines = Counter(), {circuit["lines"] for circuit in reading}
    for circuit in reading:
        names = [g[0] if len(g) == 1 else f"[{''.join(g)}]" for g in circuit["layers"]]
        names = [name for name in names if name not in ("rho0", "Mdefault")]
        if not names or not names[-1].startswith("M"):
            names.append("measure" + f"@({circuit['lines']})" * (len(lines) > 1))
        found.update({(" ".join(names), y): n for y, n in circuit["counts"].items()})
    return found


@pytest.mark.parametrize("name", READINGS)
def test_file_reads_as_in_pygsti(name):
    file, _, variable = name.partition(" ")
    data = read_sequences(FOLDER / file, variable=variable or None)
    assert tally(data) == expected(READINGS[name])
    assert tally(read_sequences(FOLDER / file, **data.plan.given())) == tally(data)


def test_data_set_is_taken_from_python():
    io = pytest.importorskip("pygsti.io")
    for name in ("grammar.txt", "instruments.txt", "timed.txt", "named_counts.txt"):
        data = read_sequences(io.read_dataset(str(FOLDER / name)))
        assert tally(data) == expected(READINGS[name])


def test_two_data_sets(case):
    with pytest.raises(ValueError, match="--variable: mon, tue"):
        case("gst_two_sets.txt")
    data = case("gst_two_sets.txt", variable="tue")
    assert (data.alphabet, data.weights.tolist()) == (("0", "1"), [45, 5, 21, 29, 6, 44])


def test_circuits_without_counts_are_reported(case):
    data = case("gst_no_counts.txt")
    assert data.weights.tolist() == [99, 1, 1, 99]
    assert "1 circuit without counts passed over, on line 3" in data.notes
    data = case("gst_grammar.txt")
    assert data.weights[::2].tolist() == [40, 44, 47, 52, 99, 50]
    assert "1 circuit marked BAD passed over, on line 8" in data.notes


def test_time_series_become_counts(case):
    assert tally(case("gst_time_blocks.txt")) == {
        ("Gy measure", "0"): 2,
        ("Gy measure", "1"): 2,
        ("Gy Gy measure", "0"): 1,
        ("Gy Gy measure", "1"): 3,
        ("Gy Gy Gy Gy measure", "0"): 4,
    }
    shots = Counter()
    for (circuit, _), count in tally(case("gst_shot_strings.txt")).items():
        shots[circuit] += count
    assert list(shots.values()) == [60] * 9


def test_lines_are_different_settings_and_a_model_keeps_them(case, read):
    data = case("gst_two_lines.txt")
    assert inputs_read(data)[0] != inputs_read(data)[2]
    alone = read("## Columns = 0 count, 1 count\n{}@(1) 3 0\n", like=data)
    assert inputs_read(alone) == [inputs_read(data)[2]]


def test_default_preparation_is_no_gate(case):
    assert inputs_read(case("gst_preparation.txt"))[:4] == [["Gx", "measure"]] * 4


def test_instrument_shows_its_outcome_at_its_own_step(case):
    data = case("gst_instrument.txt")
    assert inputs_read(data)[-1] == ["Gypi2:0", "Iz:0", "measure"]
    assert labels_read(data)[4:] == [[None, p, y] for p in ("p0", "p1") for y in "01"]
    assert data.weights[4:].tolist() == [47, 2, 3, 48]


def test_frequencies_need_the_number_of_shots(read):
    content = "## Columns = 1 frequency\n{} 0.25\nGx 0.5\n"
    with pytest.raises(ValueError, match="--shots"):
        read(content)
    assert read(content, shots=8).weights.tolist() == [2, 6, 4, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{}\nGx\nGxGy\n(Gx)^4\n", "pyGSTi file of circuits, but it holds no counts"),
        ("## Columns = 0 count, 1 count\n{}@(0) -- --\n", "holds no counts"),
        ("{} 0100\nGx 0101\nGxGy 1100\n", "line 1: no line such as '## 0 = 0'"),
        ("## Outcomes = 0, 1\nGx\ntimes: 1 2\noutcomes: 0\n", "line 2: .* differ in number"),
        ("## Outcomes = 0, 1\nGxMzGy 0:1\n", "line 2: a measurement must come last"),
        ("## Outcomes = 0, 1\nGx 0:1\nGx)^2 0:1\n", r"line 3: '\)' is out of place"),
        ("## Outcomes = 0, 1\nGx 0:1\nS<a>Gx 0:1\n", "line 3: .* cannot be read from 'S<a>Gx'"),
        ("## Columns = 0 count, 1 count\nGx 1 2\n## Columns = 1 count, 0 count\n", "two pyGSTi"),
    ],
)
def test_marked_file_is_refused_and_not_read_as_text(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)
