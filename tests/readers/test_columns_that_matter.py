"""Counts, durations, inputs and uneven times are used or asked about; totals are no sequence."""

import io

import h5py
import pytest
from openpyxl import Workbook
from saved_files import inputs_read, strings_read
from scipy.io import savemat

STEPS = "1,0,a,{0}\n1,1,b,{0}\n2,0,b,{1}\n2,1,b,{1}\n"
ROWS = "m1,0,1,1\nm2,1,1,0\nm3,1,1,1\nm4,0,0,1\n"


@pytest.mark.parametrize("name", ["long_counts.csv", "long_capitals.csv"])
def test_counts_and_inputs_of_a_long_table(case, name):
    data = case(name)
    assert (strings_read(data), data.weights.tolist()) == (["00", "01", "10", "11"], [90, 4, 5, 1])
    assert inputs_read(data) == [["x", "z"]] * 4


@pytest.mark.parametrize(
    ("heading", "use"),
    [
        *((name, "weight") for name in ("Weight", "FREQ", "n", "n_shots", "Occurrences")),
        *((name, "duration") for name in ("DURATION", "Dwell time (ms)", "runLength")),
        *((name, "input") for name in ("Setting", "BASIS", "gate")),
    ],
)
def test_column_is_asked_about_in_any_letter_case(read, heading, use):
    content = f"id,step,symbol,{heading}\n" + STEPS.format(7, 9)
    with pytest.raises(ValueError, match=f"--{use}-column .*--{use}-column none"):
        read(content)
    assert strings_read(read(content, **{f"{use}_column": "none"})) == ["ab", "bb"]
    data = read(content, **{f"{use}_column": 4})
    used = {"weight": data.weights, "duration": data.waits, "input": data.inputs}
    assert [name for name in used if used[name] is not None] == [use]


def test_count_is_neither_a_step_nor_passed_over(read):
    data = read("x,y,z,Count\n0,1,1,1\n1,1,0,2\n0,0,1,1\n", layout="wide")
    assert (strings_read(data), data.weights.tolist()) == (["011", "110", "001"], [1, 2, 1])
    assert inputs_read(read("Input,t1,t2\nx,0,1\nz,1,1\n")) == [["x", "x"], ["z", "z"]]
    with pytest.raises(ValueError, match=r"--duration-column count .* --weight-column count"):
        read("state,count\n0,5\n1,3\n0,9\n")


@pytest.mark.parametrize(
    "content",
    [
        "TIME,STATE\n0,a\n10,b\n20,b\n23,a\n33,a\n43,b\n",
        "step,time,symbol\n0,0.3,a\n1,1.9,b\n2,2.2,b\n3,7.5,a\n4,7.6,a\n5,9,b\n",
        "291,a\n637,b\n921,b\n1127,a\n1200,a\n1738,b\n",
    ],
)
def test_uneven_times_are_asked_about(read, content):
    with pytest.raises(ValueError, match=r"uneven.* --time-step none .* --tick"):
        read(content)
    assert strings_read(read(content, time_step="none")) == ["abbaab"]


@pytest.mark.parametrize(
    "content",
    [
        f"name,t1,t2,t3\n{ROWS}Total,2,3,3\n",
        f"name,t1,t2,t3\n{ROWS}\nGRAND TOTAL:,2,3,3\n",
        "sequence,count\n0 1 1,12\n1 1 0,7\n1 1 1,30\n0 0 1,4\nTotal,53\n",
        "outcome,count\n011,12\n110,7\n111,30\n001,4\nsum,53\n",
    ],
)
def test_row_of_totals_is_passed_over(read, content):
    data = read(content)
    assert strings_read(data) == ["011", "110", "111", "001"]
    assert "1 row at the bottom passed over" in data.describe()


@pytest.mark.parametrize("name", ["", "Summe", "All"])
def test_row_of_sums_is_asked_about(read, name):
    content = f"name,t1,t2,t3\n{ROWS}{name},2,3,3\n"
    with pytest.raises(ValueError, match=r"line 6 holds the sums .* --skip-footer 1"):
        read(content)
    assert [len(read(content, skip_footer=n).sequences) for n in (0, 1)] == [5, 4]


def test_subtotal_is_refused(read):
    with pytest.raises(ValueError, match=r"line 6 .* totals"):
        read(f"name,t1,t2,t3\n{ROWS}Subtotal,2,3,3\nm5,1,0,1\n")


def test_length_before_a_models_prefix(case, read):
    known = case("prefix_train.txt")
    with pytest.raises(ValueError, match=r"could be the length .* --columns 2:"):
        case("prefix.txt", like=known)
    assert strings_read(case("prefix.txt", like=known, columns="2:")) == ["102"]
    assert strings_read(read("4 1 0 2 2\n", like=known)) == ["1022"]


def test_number_of_symbols_in_a_header_is_checked(case):
    with pytest.raises(ValueError, match="announces 2 symbols, but there are 6"):
        case("wrong_symbol_count.txt")
    assert len(case("wrong_symbol_count.txt", skip_rows=1).alphabet) == 6


def test_abbadingo_mark_for_no_class(case, read):
    data = case("unlabelled.txt")
    assert (data.classes, len(data.sequences), data.alphabet) == (None, 40, ("0", "1"))
    assert read("3 2\n1 3 0 1 1\n-1 1 1\n0 2 1 0\n").classes == ["1", None, "0"]
    assert read("y,t1,t2\n-1,0,1\n1,1,1\n", class_column="y").classes == ["-1", "1"]


@pytest.mark.parametrize(("name", "cell"), [("zero", "E1"), ("partial", "E2")])
def test_formula_without_a_real_result(case, name, cell):
    with pytest.raises(ValueError, match=f"without results, first in cell {cell}"):
        case(f"formulas_{name}.xlsx")


def test_error_of_a_formula_is_no_string_of_symbols(read):
    with pytest.raises(ValueError, match="line 3: #DIV/0! is a formula's error"):
        read("sequence\n00101101\n#DIV/0!\n10110100\n")


def test_leading_zeros_as_a_sheet_shows_them(case, read):
    shown = ["00101101", "10110100", "00011011", "01110111"]
    assert strings_read(case("leading_zeros.xlsx")) == shown
    book = Workbook()
    for row, (value, style) in enumerate([(11, r"0\-0\-0"), (1101, '0"-"0"-"0')], start=1):
        book.active.cell(row, 1, value).number_format = style
    book.save(stream := io.BytesIO())
    assert strings_read(read(stream.getvalue(), separator="none")) == ["0-1-111-0-1"]


def test_matlab_files_are_known_by_their_version_bytes(read):
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512) as file:
        file["run/y"] = [[0, 1, 1], [1, 0, 0]]
    header = b"MATLAB 7.0 MAT-file, by another program".ljust(124) + b"\0\2IM"
    assert strings_read(read(header + stream.getvalue()[128:], "a.mat")) == ["011", "100"]
    assert strings_read(read(stream.getvalue(), "a.h5", variable="/run/y")) == ["011", "100"]
    savemat(stream := io.BytesIO(), {"y": [[0, 1, 1], [1, 0, 0]]})
    assert strings_read(read(b"Octave " + stream.getvalue()[7:])) == ["011", "100"]
