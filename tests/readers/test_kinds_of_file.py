"""Kinds of file that invite a misreading: one sample of each in cases/, and its relatives."""

import csv
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from saved_files import as_text, draw, labels_read, lines, strings_read

from hqmm import read_sequences
from hqmm.readers import ReadOptions

CASES = Path(__file__).parent / "cases"


def cells(name, separator=","):
    rows = csv.reader((CASES / name).read_text().splitlines(), delimiter=separator)
    return [[cell.strip() for cell in row] for row in rows]


def block(name, first_column, separator=","):
    return [row[first_column:] for row in cells(name, separator)[1:]]


def strings(name):
    return [row[2] for row in cells(name)]


DETECTORS = block("detectors.csv", 1)
TRIALS = block("choice_outcome.tsv", 2, "\t")
SHOTS = json.loads((CASES / "shots.json").read_text())
PAIRS = as_text(np.load(CASES / "sorted_pairs.npy"))
EMPTIES = block("length_prefixed_empty.txt", 1, " ")


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("tab_padded.csv", {"symbol_column": 3, "id_column": "none"}, strings("tab_padded.csv")),
        ("tab_padded.csv", {}, strings("tab_padded.csv")),
        ("length_prefixed.txt", {}, ["02210", "11", "2001", "10222", "01", "1210"]),
        ("length_prefixed_empty.txt", {}, EMPTIES),
        ("length_prefixed_empty.txt", {"skip_rows": 1, "index": True}, EMPTIES),
        ("names_years.csv", {}, block("names_years.csv", 1)),
        ("numeric_header.csv", {}, block("numeric_header.csv", 1)),
        ("numeric_header.csv", {"index": True}, block("numeric_header.csv", 1)),
        ("covariates.csv", {"columns": "jan:jun"}, block("covariates.csv", 3)),
        ("covariates_words.csv", {"columns": "jan:jun"}, block("covariates_words.csv", 3)),
        ("hyphen_strings.csv", {}, [c.split("-") for (c,) in block("hyphen_strings.csv", 1)]),
        ("circuit_strings.txt", {}, ["0100110", "110100101", "00101101"]),
        (
            "choice_outcome.tsv",
            {"symbol_column": "choice"},
            [[choice for choice, _ in half] for half in (TRIALS[:8], TRIALS[8:])],
        ),
        ("detectors.csv", {"layout": "columns"}, list(zip(*DETECTORS, strict=True))),
        ("detectors.csv", {"symbol_column": "det1:det3"}, [list(map("_".join, DETECTORS))]),
        ("sorted_pairs.npy", {"layout": "wide"}, PAIRS),
        ("strings.npz", {}, ["ACGTAC", "GGAT", "TTAC"]),
        ("shots.json", {"separator": "characters"}, SHOTS),
        ("shots.json", {"format": "qiskit"}, [shot[::-1] for shot in SHOTS]),
        ("counts.json", {}, ["000000", "010110", "001111"]),
        ("class_name_string.csv", {"symbol_column": 3}, strings("class_name_string.csv")),
        (
            "weather_extra.csv",
            {"symbol_column": "sky"},
            [[sky for (sky,) in block("weather_extra.csv", 2)]],
        ),
        ("prose.txt", {"separator": "characters"}, (CASES / "prose.txt").read_text().splitlines()),
        ("gap.csv", {"gaps": "keep"}, [["x", "y", None, "y", "x"], "yyxxy", "xxyxy"]),
        ("gap.csv", {"gaps": "split"}, ["xy", "yx", "yyxxy", "xxyxy"]),
        ("with_n.fa", {"missing": "N", "gaps": "split"}, ["ACGTAC", "GGTACA", "TTGACA", "ACGT"]),
        ("with_object.mat", {}, ["32211111", "13232233", "22231331"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_sample_is_read_rightly_and_its_plan_replays(name, options, rows):
    data = read_sequences(CASES / name, **options)
    assert labels_read(data) == [list(row) for row in rows]
    again = read_sequences(CASES / name, **data.plan.given())
    assert (labels_read(again), again.plan) == (labels_read(data), data.plan)


@pytest.mark.parametrize(
    ("name", "options", "advice"),
    [
        ("covariates.csv", {}, "--layout wide"),
        ("covariates.csv", {"layout": "wide"}, "--columns jan:jun"),
        ("covariates_words.csv", {"layout": "wide"}, "--columns jan:jun"),
        ("choice_outcome.tsv", {}, "--symbol-column choice.* --input-column choice"),
        ("detectors.csv", {}, "--layout columns.* --symbol-column det1:det3"),
        ("sorted_pairs.npy", {}, "--layout wide.* --layout long"),
        ("shots.json", {}, "--separator characters.* --format qiskit"),
        ("pickle0.dat", {}, "pickle"),
        ("prose.txt", {}, "--separator characters"),
        ("gap.csv", {}, "--gaps keep.* --gaps split"),
    ],
)
def test_sample_raises_a_question(name, options, advice):
    with pytest.raises(ValueError, match=f"{name}: .*{advice}"):
        read_sequences(CASES / name, **options)


def test_sample_of_counts_has_weights_and_says_which_end_is_first():
    data = read_sequences(CASES / "counts.json")
    assert data.weights.tolist() == [5, 2, 3]
    assert "from the right end" in data.describe()


def test_sample_of_matlab_7_3():
    import h5py

    with h5py.File(CASES / "v73.mat") as file:
        expected = file["seq"][()].T.astype(int)
    assert expected.shape == (3, 20)
    assert labels_read(read_sequences(CASES / "v73.mat")) == as_text(expected)


BITS = draw([0, 1], [6] * 30)
DNA = ["".join(row) for row in draw("ACGT", [14] * 8)]
DICE = draw(range(1, 7), [4] * 20)
STATES = draw(["work", "rest", "study"], [5] * 12)
DAYS = ["mon", "tue", "wed", "thu", "fri"]
TOWNS = ["Ash", "Bay", "Cove", "Dun", "Elm", "Fen", "Glen", "Holt", "Ince", "Jura", "Kew", "Lea"]


def table(*rows):
    return lines(rows, ",")


def beside(left, rows):
    return [[*left(k), *row] for k, row in enumerate(rows)]


def ages(k):
    return [k + 1, 15 + 7 * k % 23]


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("3 2\n1 3 0 1 1\n0 0\n-1 2 1 0\n", {}, ["011", "", "10"]),
        ("2 5\n3 0 4 1\n3 2 2 3\n", {}, ["041", "223"]),
        ("4 a b b a\n2 b a\n3 a a b\n", {}, ["abba", "ba", "aab"]),
        ("3,0,1,1\n5,1,1,0,1,0\n1,0\n", {}, ["011", "11010", "0"]),
        (table(*beside(lambda k: [6], BITS)), {}, BITS),
        ("who,n\np,3,a,b,b\nq,2,b,a\nr,4,a,a,b,b\n", {"header": True}, ["abb", "ba", "aabb"]),
        (table(["person", *range(20, 26)], *beside(lambda k: [k + 1], BITS)), {}, BITS),
        (table(["id", *range(5, 35, 5)], *beside(lambda k: [k + 1], BITS)), {}, BITS),
        (table(["id", "age", *range(15, 21)], *beside(ages, BITS)), {}, BITS),
        (table(["id", "age", *(f"a{k}" for k in range(15, 21))], *beside(ages, BITS)), {}, BITS),
        (table(["x1", "x2", *(f"t{k}" for k in range(6))], *beside(ages, BITS)), {}, BITS),
        (table(["town", *DAYS], *beside(lambda k: [TOWNS[k]], STATES)), {"layout": "wide"}, STATES),
        (table(*beside(lambda k: [TOWNS[k]], STATES)), {}, STATES),
        (
            "S-S-U-MC\nS-U-U\nU-MC-MC-S-S\n",
            {},
            [["S", "S", "U", "MC"], "SUU", ["U", "MC", "MC", "S", "S"]],
        ),
        ("a > b > b\nb > a > a > b\na > a\n", {}, ["abb", "baab", "aa"]),
        ("who,path\np,a->b->b\nq,b->a->a->b\nr,a->a->b\n", {}, ["abb", "baab", "aab"]),
        ("".join(f"{'+-'[k % 2]},\tn{k},\t{s}\n" for k, s in enumerate(DNA)), {}, DNA),
        (
            "".join(f"{'UV'[k // 4]};{s};r{k}\n" for k, s in enumerate(DNA)),
            {"symbol_column": 2},
            DNA,
        ),
        (table(["kind", "dna"], *(["UV"[k // 4], s] for k, s in enumerate(DNA))), {}, DNA),
        (
            "day,mm,sky\n1,0.5,a\n2,0.5,b\n3,1.5,b\n4,2.5,a\n5,0.1,a\n6,0.1,b\n",
            {"symbol_column": 3},
            ["abbaab"],
        ),
        ("id,t,state,rt\n1,1,a,0.31\n1,2,b,0.52\n2,1,b,0.47\n2,2,b,0.29\n", {}, ["ab", "bb"]),
        (
            "id,t,state,sex\n"
            + "".join(f"{k // 4},{k % 4},{'ab'[k % 2]},{'fm'[k // 4]}\n" for k in range(8)),
            {},
            ["abab"] * 2,
        ),
        (table(["id", *range(3, 7)], *beside(lambda k: [k + 1], DICE)), {"index": True}, DICE),
        *(
            (table(["id", "path"], *enumerate(map(mark.join, STATES))), {}, STATES)
            for mark in "|_./"
        ),
        (table(*beside(lambda k: ["EI", f"ATR-{k}-DONOR"], zip(DNA))), {}, DNA),
        (
            table(
                ["date", "wind", "sky"],
                *([f"2020-03-0{k + 1}", "NSW"[k % 3], "ab"[k % 2]] for k in range(8)),
            ),
            {"symbol_column": "sky"},
            ["abababab"],
        ),
        ("My notes\nid,path\np,a b b a\nq,b b a a b\nr,a a a b\n", {}, ["abba", "bbaab", "aaab"]),
        (json.dumps(DNA), {"separator": "characters"}, DNA),
        ("state\nstart\n" + "s1\ns2\n" * 6, {}, [["start", *["s1", "s2"] * 6]]),
        (
            "Ash,EI,0010110100\nBay,IE,1101001011\nCove,IE,1001011100\n",
            {"symbol_column": 3, "id_column": "none"},
            ["0010110100", "1101001011", "1001011100"],
        ),
        ("[[0, 1], [], [1]]", {}, ["01", "", "1"]),
        ("id,t1,t2\np,a,b\nq,,\nr,b,b\n", {}, ["ab", "", "bb"]),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_relative_is_read_rightly(read, content, options, rows):
    assert labels_read(read(content, "data.csv", **options)) == as_text(rows)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("5 2\n3 0 1 1\n2 1 0\n4 0 0 1 1\n", {}, "announces 5 sequences, but 3 follow"),
        ("4 2\n3 0 1 1\n2 1 0\n4 0 0 1 1\n5 0 1\n", {}, "line 5, column 1: .* has 2 symbols"),
        (table(*beside(lambda k: [3], draw(range(5), [3] * 9))), {}, "could be the length"),
        (table(*beside(lambda k: ["fm"[k % 2]], BITS)), {}, "--columns 2: .* --class-column 1"),
        (
            table(*([*row[:3], 20 + k % 9, *row[3:]] for k, row in enumerate(BITS))),
            {},
            "1,2,3,5,6,7",
        ),
        (table(*([*row, 100 + k * k % 17] for k, row in enumerate(BITS))), {}, "--weight-column 7"),
        (table(["u1", "u2", "u3", "y1", "y2", "y3"], *BITS), {}, "--columns u1:u3"),
        (table(["t1", "t2", "t3", "t4", "t6", "t7"], *BITS), {}, "skip some numbers"),
        (
            table(["run", "action", "reward"], *beside(lambda k: [k // 10], [r[:2] for r in BITS])),
            {},
            "--input-column reward",
        ),
        (
            table(["clock", "ch1", "ch2"], *beside(lambda k: [k / 4], [r[:2] for r in BITS])),
            {},
            "--layout columns",
        ),
        (table(*sorted(draw([0, 1, 2], [2] * 40), key=lambda row: row[0])), {}, "--layout long"),
        (
            table(["label", "dna"], *([k % 2, s] for k, s in enumerate(DNA))),
            {},
            "--symbol-column dna",
        ),
        (
            table(["sequence", "n"], *([s, 1 + k * 5 % 11] for k, s in enumerate(DNA))),
            {},
            "--weight-column n",
        ),
        (
            "It rained all day, and nobody came.\nThe cart went home, empty as ever.\n",
            {},
            "--separator characters",
        ),
        (json.dumps(DNA), {}, "--separator characters"),
        (table(*beside(lambda k: [k / 10], BITS)), {}, "--layout columns"),
        (table(*([t, "ab"[t % 4 // 2]] for t in [*range(0, 20, 2), 26, 28])), {}, "from 18 to 26"),
        (table(["id", "t0", "t2", "t4", "t10", "t12"], *beside(lambda k: [k], STATES)), {}, "skip"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_relative_raises_a_question(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, "data.csv", **options)


CLICKS = draw([0, 1], [3] * 30)
CHANNELS = list(zip(*CLICKS, strict=True))
PEPTIDES = draw("ACDEFGHIKLMNPQRSTVWY", [15] * 6)
PROSE = ["The wind rose; the lamp went out.", "Nobody came back at all."]
SKY = ["rain", "sun", "rain", "fog", "rain", "sun", "rain", "rain", "sun", "rain", "sun", "fog"]
KETS = ["|0>", "|+>", "|+>", "|0>", "|0>", "|+>", "|0>", "|1>"]
CHOICES = draw("LR", [10] * 3)
DOWN = {"layout": "columns"}


def with_gap(mark, rows):
    return [[*rows[0][:2], mark, *rows[0][3:]], *rows[1:]]


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        (table(["det1", "det2", "det3"], *CLICKS), DOWN, CHANNELS),
        (table(["q0", "q1", "q2"], *CLICKS), {"layout": "wide"}, CLICKS),
        (table(["", "D1", "D2", "D3"], *beside(lambda k: [k], CLICKS)), DOWN, CHANNELS),
        (
            table(["ch1", "ch2", "ch3", "tick"], *([*r, 4 * k] for k, r in enumerate(CLICKS))),
            DOWN,
            CHANNELS,
        ),
        (
            table(["when", "pir1", "pir2", "pir3"], *beside(lambda k: [f"10:{k:02}"], CLICKS)),
            DOWN,
            CHANNELS,
        ),
        (
            table(["time", "door", "hall", "bed"], *beside(lambda k: [k], CLICKS)),
            DOWN,
            CHANNELS,
        ),
        (table(*beside(lambda k: [25 * k], BITS)), DOWN, list(zip(*BITS, strict=True))),
        (
            table(*([TOWNS[k], "".join(r), f"P{k}"] for k, r in enumerate(PEPTIDES))),
            {"symbol_column": 2},
            PEPTIDES,
        ),
        ("\n".join(PROSE), {"separator": "characters"}, PROSE),
        ("\n".join(["spin", *SKY]), {"header": True}, [SKY]),
        ("\n".join(["hail", *SKY]), {"header": False}, [["hail", *SKY]]),
        ("\n".join(["qubit", *KETS]), {"header": True}, [KETS]),
        (lines([[1, 2, 3, 4], *DICE], " "), {"header": True}, DICE),
        ("B:A:A:B\nB:A:A:A\nB:A:A:B\n", {"symbol_separator": ":"}, ["BAAB", "BAAA", "BAAB"]),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_relative_with_two_readings_names_the_option_for_each(read, content, options, rows):
    with pytest.raises(ValueError, match=ReadOptions(**options).flags()):
        read(content, "data.csv")
    assert labels_read(read(content, "data.csv", **options)) == as_text(rows)


@pytest.mark.parametrize(
    "header", [["t1", "t2", "t3"], ["V1", "V2", "V3"], ["wave1", "wave2", "wave3"]]
)
def test_columns_that_are_numbered_as_steps_need_no_option(read, header):
    assert labels_read(read(table(header, *CLICKS))) == as_text(CLICKS)


@pytest.mark.parametrize("mark", ["*", "?", ".", "-", "-99"])
@pytest.mark.parametrize("rows", [BITS, STATES], ids=["numbers", "words"])
def test_rare_mark_may_be_a_gap(read, rows, mark):
    content = table(*with_gap(mark, rows))
    with pytest.raises(ValueError, match=f"--missing[ =]'{re.escape(mark)}'"):
        read(content)
    assert labels_read(read(content, missing=mark, gaps="keep")) == with_gap(None, as_text(rows))


def test_trial_numbers_beside_another_id_are_not_taken_for_the_id(read):
    steps = ([k, t, key] for k, row in enumerate(CHOICES) for t, key in enumerate(row))
    content = table(["rat", "trial", "key"], *steps)
    with pytest.raises(ValueError, match="--id-column rat"):
        read(content, symbol_column="key")
    assert labels_read(read(content, symbol_column="key", id_column="rat")) == CHOICES


@pytest.mark.parametrize("protocol", range(6))
@pytest.mark.parametrize(
    "value", [[[0, 1], [1, 1]], {"x": "ab"}, (0, 1, 1), np.arange(4)], ids=type
)
def test_every_pickle_is_refused_by_name(read, value, protocol):
    with pytest.raises(ValueError, match="pickle"):
        read(pickle.dumps(value, protocol), "data.dat")


@pytest.mark.parametrize(
    "times",
    [
        [0, 2, 4, 6, 14, 16],
        [0.1, 0.2, 0.3, 0.4, 0.8, 0.9],
        [1000, 1250, 1499, 1751, 2750, 3000],
        [f"2020-02-{day:02}" for day in (6, 7, 8, 9, 13, 14)],
        [f"2020-02-01T10:{minute:02}:00Z" for minute in (0, 5, 10, 15, 35, 40)],
    ],
    ids=lambda times: str(times[1]),
)
def test_three_skipped_steps_are_noticed_at_any_spacing(read, times):
    content = table(["time", "state"], *zip(times, "abbaba", strict=True))
    jump = re.escape(f"from {times[3]} to {times[4]}")
    with pytest.raises(ValueError, match=f"line 6: a gap .* {jump}"):
        read(content)
    assert strings_read(read(content, gaps="keep")) == ["abba___ba"]
    assert strings_read(read(content, gaps="split")) == ["abba", "ba"]
    assert strings_read(read(content, time_step="none")) == ["abbaba"]


@pytest.mark.parametrize(
    "times",
    [
        [0, 1.02, 1.99, 3.04, 4, 4.95, 6.01, 7, 8.03, 8.98, 10, 11.02],
        np.busday_offset("2020-01-06", range(12)).astype(str),
        [f"2020-{month:02}-01" for month in range(1, 13)],
    ],
    ids=["jitter", "working days", "months"],
)
def test_nearly_even_times_are_no_gaps(read, times):
    content = table(["time", "state"], *zip(times, "abb" * 4, strict=True))
    assert strings_read(read(content)) == ["abb" * 4]
