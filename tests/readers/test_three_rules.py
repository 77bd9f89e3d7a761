"""Every cell is used or reported; every option is obeyed or refused; advice leads somewhere."""

import random
import re
import shlex
import subprocess
import sys
from argparse import ArgumentParser
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from saved_files import LABELS, SAVERS, as_text, draw, inputs_read, labels_read, lines

from hqmm import read_sequences
from hqmm.cli.reading_options import add_reading_flags, reading_options
from hqmm.readers import ReadOptions
from hqmm.readers.api import read_source
from hqmm.readers.options import parts
from hqmm.readers.source import Source

add_reading_flags(PARSER := ArgumentParser())
# Advice is a flag with its value, if it takes one.
ADVICE = re.compile(
    r"--(?:(?:no-)?(?:header|index)|literal)\b|--[a-z-]+[ =](?:'[^']*'|[^\s;)]*[^\s;),])"
)


class File(NamedTuple):
    rows: list  # of cells
    separator: str
    sequences: list


def invent(seed):
    """A table in some layout, with some of the things that people put around their symbols."""
    rng = random.Random(seed)
    labels = LABELS[rng.choice(["binary", "from 1", "signs", "bases", "words", "named"])]
    layout = rng.choice(["wide", "wide", "long", "columns", "strings", "lengths"])
    count, length = (3, rng.randint(20, 40)) if layout == "columns" else (rng.randint(8, 14), 9)
    ragged = layout in ("long", "strings", "lengths")
    lengths = [rng.randint(7, 12) if ragged else length for _ in range(count)]
    sequences = as_text(draw(labels, lengths, seed))
    extras = {
        "age": lambda k: str(20 + k * 7 % 31),
        "region": lambda k: ["north", "south"][k % 2],
        "dose": lambda k: f"{k % 7}.25",
    }
    extras = {name: value for name, value in extras.items() if rng.random() < 0.3}
    name = rng.choice(["id", "mouse"])
    if layout == "wide":
        steps = rng.choice(
            [map("t{}".format, range(9)), range(15, 24), map("w{}k".format, "abcdefghi")]
        )
        header, body = [name, *extras, *map(str, steps)], list(enumerate(sequences))
    elif layout == "long":
        header, pace = [name, *extras, "time", rng.choice(["state", "song"])], rng.choice([1, 2])
        body = [
            (k, [str(pace * t), y]) for k, row in enumerate(sequences) for t, y in enumerate(row)
        ]
    elif layout == "strings":
        mark = rng.choice(["", " ", ">"][max(map(len, as_text([labels])[0])) > 1 :])
        mark = " " if "-1" in sequences[0] else mark
        header, body = (
            [name, *extras, "path"],
            [(k, [mark.join(r)]) for k, r in enumerate(sequences)],
        )
    elif layout == "columns":
        steps = enumerate(zip(*sequences, strict=True))
        header, body = ["time", "a1", "a2", "a3"], [[str(t), *row] for t, row in steps]
    else:
        header, body = [str(count), str(len(labels))], [[str(len(r)), *r] for r in sequences]
    if layout in ("wide", "long", "strings"):
        body = [[f"m{k}", *(value(k) for value in extras.values()), *row] for k, row in body]
    top = rng.choice([[], [], [["Results of the third run"]], [["# exported today"]]])
    headed = layout != "wide" or rng.random() < 0.7
    return File([*top, *[header] * headed, *body], rng.choice(",;\t"), sequences)


FILES = st.integers(0, 10**6).map(invent)


def read(rows, separator, /, **options):
    return read_source(Source(lines(rows, separator).encode(), ".csv"), ReadOptions(**options), ())


def content(data):
    weights = None if data.weights is None else data.weights.tolist()
    return labels_read(data), data.inputs and inputs_read(data), weights, data.classes


def by_the_book(rows, plan):
    """What the manual says that a plan means, in plain Python."""
    rows = [r for r in rows[plan.skip_rows :] if not (r[0][0] == "#" and plan.comments == "skip")]
    names, rows = (rows[0], rows[1:]) if plan.header else ([], rows)
    width = max(map(len, [names, *rows]))
    names = [""] * (plan.index and len(names) == width - 1 > 0) + names

    def find(choice):
        found = []
        for span in [] if choice in (None, "none") else str(choice).split(","):
            ends = [
                names.index(e) if e in names else int(e.lstrip("#") or width) - 1
                for e in span.split(":")
            ]
            found += range(ends[0], ends[-1] + 1)
        return found

    ids, times = find(plan.id_column), find(plan.time_column)
    taken = [0] * plan.index + ids + times
    taken += find(plan.input_column) + find(plan.weight_column) + find(plan.class_column)
    chosen = find(plan.columns or plan.symbol_column) or [c for c in range(width) if c not in taken]
    mark = {"space": " "}.get(plan.symbol_separator, plan.symbol_separator)
    groups = {}
    for k, row in enumerate(rows):
        alone = plan.layout == "wide" or (plan.layout == "long" and mark != "none" and not ids)
        groups.setdefault(k if alone else tuple(row[c] for c in ids), []).append(row)
    groups = [sorted(g, key=lambda row: [float(row[c]) for c in times]) for g in groups.values()]
    if plan.layout == "wide":
        found = [[row[c] for c in chosen if c < len(row)] for (row,) in groups]
    elif plan.layout == "long":
        found = [
            ["_".join(row[c] for c in chosen) for row in g if chosen[-1] < len(row)] for g in groups
        ]
    else:
        found = [[row[c] for row in g if c < len(row)] for c in chosen for g in groups]
    divide = {"none": lambda cell: [cell], "characters": list}.get(mark, lambda c: c.split(mark))
    return [
        [symbol for cell in row for symbol in divide(cell) if symbol not in parts(plan.missing)]
        for row in found
    ]


def outcomes(file, flags="", asked=()):
    """Every reading that is reached by following advice."""
    options = reading_options(PARSER.parse_args(shlex.split(flags)))
    try:
        data = read(file.rows, file.separator, **options)
    except ValueError as error:
        question = str(error)
    else:
        if not (data.plan.bins or data.plan.tick):  # which have tests of their own
            assert labels_read(data) == by_the_book(file.rows, data.plan), flags
            yield data
        return
    assert question not in asked, f"{flags} did not settle: {question}"
    for advice in ADVICE.findall(question) if len(asked) < 3 else ():
        yield from outcomes(file, f"{flags} {advice}", (*asked, question))


@settings(max_examples=60)
@given(FILES)
def test_file_is_read_rightly_or_its_advice_leads_to_the_right_reading(file):
    assert file.sequences in [labels_read(data) for data in outcomes(file)]


@settings(max_examples=60)
@given(FILES, st.integers(0, 10**6), st.integers(0, 10**6))
def test_every_cell_is_used_or_reported(file, line, column):
    data = next(outcomes(file))
    line %= min(len(file.rows), 6)
    column %= len(file.rows[line])
    changed = [list(row) for row in file.rows]
    changed[line][column] += "7"
    try:
        again = read(changed, file.separator, **data.plan.given())
    except ValueError:
        return  # the reader looked at the cell
    if content(again) != content(data):
        return
    notes, plan = "; ".join(data.notes), data.plan
    below = [row for row in file.rows[plan.skip_rows :] if row[0][0] != "#"]
    if line < plan.skip_rows:
        assert re.search(rf"\b{plan.skip_rows} rows? at the top passed over", notes)
    elif file.rows[line] not in below:
        assert "1 comment line passed over" in notes
    elif plan.header and file.rows[line] is below[0]:
        assert f"header {below[0][0]}" in notes
    else:
        name = below[0][column] if plan.header else f"#{column + 1}"
        assert re.search(rf"{name}[^;]*(passed over|\.\.\.)|order of column '?{name}", notes)


TABLE_OPTIONS = {
    "layout": st.sampled_from(["wide", "long", "columns"]),
    "header": st.booleans(),
    "index": st.booleans(),
    "skip_rows": st.integers(0, 3),
    "columns": st.sampled_from(["#2:", "#3:#4", "#2,#4"]),
    "symbol_column": st.sampled_from(["#2", "#3", "#3,#4"]),
    "id_column": st.sampled_from([1, "none"]),
    "time_column": st.sampled_from([1, "time", "none"]),
    "class_column": st.sampled_from([1, 2]),
    "input_column": st.sampled_from([1, 2]),
    "symbol_separator": st.sampled_from(["none", "characters"]),
    "comments": st.sampled_from(["skip", "keep"]),
}
SOME_OPTIONS = st.lists(st.sampled_from(sorted(TABLE_OPTIONS)), min_size=1, max_size=3).flatmap(
    lambda names: st.fixed_dictionaries({name: TABLE_OPTIONS[name] for name in names})
)


@settings(max_examples=150)
@given(FILES, SOME_OPTIONS)
def test_every_option_for_a_table_is_obeyed_or_refused(file, options):
    try:
        data = read(file.rows, file.separator, **options)
    except ValueError as error:
        statement = pytest.ExceptionInfo.from_exception(error).traceback[-1].statement
        assert str(statement).lstrip().startswith("raise ")
        return
    assert options.items() <= data.plan.given().items()
    assert labels_read(data) == by_the_book(file.rows, data.plan)
    assert (data.classes is not None) >= ("class_column" in options)
    assert (data.inputs is not None) >= ("input_column" in options)
    flags = reading_options(PARSER.parse_args(shlex.split(data.plan.flags())))
    assert labels_read(read(file.rows, file.separator, **flags)) == labels_read(data)


# Each of these, if obeyed, changes what is read from a plain file of six rows.
DISRUPTIVE = {
    "encoding": "utf-16",
    "layout": "columns",
    "header": True,
    "index": True,
    "skip_rows": 2,
    "blank_rows": "split",
    "symbol_column": 2,
    "id_column": 1,
    "time_column": 1,
    "sheet": "absent",
    "variable": "absent",
    "missing": 1,
    "columns": "2:5",
    "input_column": 1,
    "weight_column": 1,
    "class_column": 1,
    "symbol_separator": "1",
    "time_step": 2,
    "comments": "header",
    "bits_per_symbol": 2,
    "first_bit": "left",
}


@pytest.mark.parametrize(
    "way", ["commas", "xlsx", "JSON", "FASTA", "npy", "npz", "mat cells", "qiskit", "pygsti"]
)
def test_no_format_ignores_an_option(way, tmp_path):
    texts = {"qiskit": '{"0110": 3, "1000": 1}', "pygsti": "{} 1 5\nGx 2 5\nGxGy 3 5\n"}
    if way in texts:
        (path := tmp_path / "data").write_text(texts[way])
    else:
        path = SAVERS[way](draw([0, 1], [12] * 6), tmp_path)
    plain = content(read_sequences(path))
    for name, value in DISRUPTIVE.items():
        try:
            assert content(read_sequences(path, **{name: value})) != plain, name
        except ValueError:
            continue


def test_the_parser_needs_nothing_from_the_planner():
    code = "import sys, hqmm.readers.table, hqmm.readers.text; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "hqmm.readers.table" in loaded
    assert "planning" not in loaded
