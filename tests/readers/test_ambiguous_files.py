"""An ambiguous file stops the reader, and the option that it names does settle the matter."""

import numpy as np
import pytest
from openpyxl import Workbook
from saved_files import labels_read
from scipy.io import savemat

from hqmm import read_sequences

PAIRS = "a,b\nb,b\na,a\nb,a\n" * 3
TWO_IDS = "subject,session,state\n1,1,a\n1,1,b\n1,2,b\n1,2,b\n2,1,a\n2,1,a\n"
CHANNELS = "time,left,right\n0,a,c\n1,b,d\n2,a,c\n3,a,d\n"
UNSORTED = "t0,t1,t10,t2\n0,1,1,0\n1,0,1,1\n1,1,0,0\n"
PHRASES = "left click\nno click\nright click\n" * 4


@pytest.mark.parametrize(
    ("content", "flag", "options", "rows"),
    [
        ("0,1,2,3\n1,2,3,0\n3,3,1,0\n", "--header", {"header": True}, ["1230", "3310"]),
        ("0,1,2,3\n1,2,3,0\n", "--no-header", {"header": False}, ["0123", "1230"]),
        ("0,1,1\n1,2,0\n2,0,2\n", "--index", {"index": True}, ["11", "20", "02"]),
        ("0,1,1\n1,2,0\n2,0,2\n", "--no-index", {"index": False}, ["011", "120", "202"]),
        ("a\nb\n\nb\na\n", "--blank-rows skip", {"blank_rows": "skip"}, ["abba"]),
        ("a\nb\n\nb\na\n", "--blank-rows split", {"blank_rows": "split"}, ["ab", "ba"]),
        ("cat\ndog\nemu\n", "--separator none", {"separator": "none"}, [["cat", "dog", "emu"]]),
        ("cat\ndog\n", "--separator characters", {"separator": "characters"}, ["cat", "dog"]),
        (PHRASES, "--separator none", {"separator": "none"}, [PHRASES.splitlines()]),
        (PAIRS, "--layout columns", {"layout": "columns"}, ["abab" * 3, "bbaa" * 3]),
        (PAIRS, "--layout wide", {"layout": "wide"}, ["ab", "bb", "aa", "ba"] * 3),
        (UNSORTED, "--layout wide", {"layout": "wide"}, ["0110", "1011", "1100"]),
        (CHANNELS, "--symbol-column", {"symbol_column": "left", "id_column": "none"}, ["abaa"]),
        (TWO_IDS, "--id-column", {"id_column": "subject,session"}, ["ab", "bb", "aa"]),
        ("t,state\n1,a\n2,b\n3,b\n7,a\n", "--time-column none", {"time_column": "none"}, ["abba"]),
        ("1,2,-1,-1\n2,1,1,2\n", "--missing='-1'", {"missing": -1}, ["12", "2112"]),
        ("0.1 0.2 0.1\n", "--literal", {"literal": True}, [["0.1", "0.2", "0.1"]]),
        ("1 NA 2\n", "--literal", {"literal": True}, [["1", "NA", "2"]]),
        (">a\nAC-GT\n", "--literal", {"literal": True}, ["AC-GT"]),
        ("1;2;1\n1,2,2\n", "--skip-rows", {"skip_rows": 1}, ["122"]),
        ("да,да,нет".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [["да", "да", "нет"]]),
    ],
)
def test_named_option_settles_it(read, content, flag, options, rows):
    with pytest.raises(ValueError, match=flag):
        read(content)
    assert labels_read(read(content, **options)) == [list(row) for row in rows]


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("0\n1\n0\n1\n", {"header": True}, ["101"]),
        ("0,1,0,0\n1,1,1,0\n", {"index": True}, ["100", "110"]),
        ("a,b,a,a\nb,b,a,b\n", {"layout": "columns"}, ["ab", "bb", "aa", "ab"]),
        ("01101\n11000\n", {"separator": "none"}, [["01101", "11000"]]),
        ("HT\nTT\nHT\n", {"separator": "characters"}, ["HT", "TT", "HT"]),
    ],
)
def test_option_overrules_a_file_that_looks_like_another_kind(read, content, options, rows):
    expected = [list(row) for row in rows]
    assert labels_read(read(content, **options)) == expected != labels_read(read(content))


def test_several_sheets(tmp_path):
    book = Workbook()
    book.active.append(["a", "b", "a"])
    book.create_sheet("later").append(["b", "b", "a"])
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(ValueError, match="--sheet: Sheet, later"):
        read_sequences(path)
    assert labels_read(read_sequences(path, sheet="later")) == [list("bba")]


def test_several_arrays(tmp_path):
    np.savez(path := tmp_path / "data.npz", train=[0, 1, 1], test=[1, 0, 0])
    with pytest.raises(ValueError, match="--variable: train, test"):
        read_sequences(path)
    assert labels_read(read_sequences(path, variable="test")) == [list("100")]


def test_fields_of_a_struct(tmp_path):
    savemat(path := tmp_path / "data.mat", {"run": {"train": [1, 2, 2], "test": [2, 1, 1]}})
    with pytest.raises(ValueError, match=r"--variable: 'run.train', 'run.test'"):
        read_sequences(path)
    assert labels_read(read_sequences(path, variable="run.test")) == [list("211")]
