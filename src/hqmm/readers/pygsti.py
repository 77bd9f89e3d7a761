"""pyGSTi's text data sets: circuits, and the counts or the time series of their outcomes."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from hqmm.readers.arrays import choose
from hqmm.readers.circuits import MEASUREMENT, Outcome, circuit_data
from hqmm.readers.data import SequenceData, counted, listed, quoted
from hqmm.readers.grid import Symbols, code_book, offsets, placer
from hqmm.readers.options import ReadOptions
from hqmm.readers.pygsti_circuits import expand, input_label, is_circuit
from hqmm.readers.source import Source, check_symbol_count
from hqmm.readers.spelling import numeral

_DIRECTIVE = re.compile(r"^[^\S\n]*##[^\S\n]*(\w+)[^\S\n]*=(.*)", re.MULTILINE)
_OLDEST_HEADER = "plus count, count total"  # what a file without a header holds
_OTHER_OUTCOME = {"plus": "minus", "minus": "plus", "0": "1", "1": "0"}
_COLUMN = re.compile(r"(?:(.+) )?(count total|\S+ (?:count|frequency))")
_SERIES = ("times:", "outcomes:", "repetitions:", "aux:")


class _Entry(NamedTuple):
    """A circuit's line, and the lines of its time series below it, by their first words."""

    line: int
    circuit: str
    cells: list[str]
    series: dict[str, list[str]]


def recognises(source: Source) -> bool:
    """Whether the text has one of pyGSTi's headers, or starts with circuits."""
    start = source.text[:20_000]
    header = _directives(start)
    if re.search(r"\b(count|frequency)(\s*,|$)", header.get("Columns", "")):
        return "," in header["Columns"] or " " in header["Columns"]
    rows = list(islice(_entries(source.text[: len(start) + 1]), 21))
    rows = rows[:-1] if len(rows) > 1 and len(source.text) > len(start) else rows
    if not rows or not is_circuit(rows[0].circuit):
        return False
    if header.keys() & {"Outcomes", "StdOutcomeQubits"} or any(len(key) == 1 for key in header):
        return True
    circuits = " ".join(row.circuit for row in rows)
    is_marked = re.search(r"(\{\}|G\w).*(\^\d|@\()|\{\}.*G\w+G", circuits) is not None
    has_counts = all(row.series or row.cells[1:] or ":" in "".join(row.cells) for row in rows)
    is_marked |= has_counts and re.search(r"\{\}|G[a-z0-9_]+(G|:\d)", circuits) is not None
    return is_marked and all(is_circuit(row.circuit) for row in rows)


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the data set, if the columns belong to several."""
    names = list(dict.fromkeys(name for name, _ in _columns(source.below(options.skip_rows)[0])))
    if names == [None] and options.variable is None:
        return options
    sets = [name for name in names if name]
    return replace(options, variable=choose(sets, options.variable, sets, "variable", "data set"))


def parse(source: Source, plan: ReadOptions) -> SequenceData:
    """One weighted sequence for each outcome of each circuit."""
    text, notes = source.below(plan.skip_rows)
    header, entries = _directives(text), list(_entries(text))
    columns = [kind if name == plan.variable else None for name, kind in _columns(text)]
    tokens, circuits, steps = code_book(), [], 0
    for entry in entries:
        try:
            layers, measurement, lines = expand(entry.circuit, tokens)
            counts = _counts(entry, columns, header)
            if any(counts.values()):
                outcomes = _outcomes(counts, layers, list(tokens) if "I" in entry.circuit else [])
                circuits.append((entry.line, layers, (measurement, lines), outcomes))
                check_symbol_count(steps := steps + (len(layers) + 1) * len(counts))
        except ValueError as error:
            raise ValueError(f"line {entry.line}: {error}") from None
    if not circuits:
        raise ValueError("this is a pyGSTi file of circuits, but it holds no counts")
    used, gates, ends, outcomes_of = zip(*circuits, strict=True)
    book = code_book()
    codes = np.array([book[token and input_label(token)] for token in tokens], np.int32)
    labels = _measurements(set(ends), source.input_labels)
    starts = offsets([len(layers) + 1 for layers in gates])
    inputs = np.insert(
        codes[np.concatenate(gates)],
        starts[1:] - np.arange(1, len(starts)),
        [book[labels[end]] for end in ends],
    )
    name = f" {quoted(plan.variable)}" if plan.variable else ""
    notes.insert(0, f"pyGSTi data set{name} of {counted(len(used), 'circuit')}")
    notes += _notes(text, entries, set(used), len(columns))
    place = placer(starts, lambda circuit, _: f"line {used[circuit]}")
    symbols = Symbols(inputs, starts, list(book), place, notes)
    return circuit_data(symbols, outcomes_of, plan, source.alphabet, source.input_labels)


def _directives(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, value in _DIRECTIVE.findall(text) if "##" in text else ():
        if found.setdefault(key, " ".join(value.split())) != " ".join(value.split()):
            raise ValueError(f"two pyGSTi headers give different {key}; put each in its own file")
    return found


def _columns(text: str) -> list[tuple[str | None, str]]:
    """For each column, the name of its data set if it has one, and what it holds."""
    columns = []
    for heading in _directives(text).get("Columns", _OLDEST_HEADER).split(","):
        if not (match := _COLUMN.fullmatch(heading.strip())):
            raise ValueError(f"pyGSTi's column {quoted(heading.strip())} is no count or frequency")
        columns.append((match[1], match[2]))
    return columns


def _entries(text: str) -> Iterator[_Entry]:
    entry = None
    for line, content in enumerate(text.split("\n"), start=1):
        if not (cells := content.partition("#")[0].split()):
            continue
        if entry and not entry.cells and cells[0] in _SERIES and cells[0] not in entry.series:
            entry.series[cells[0]] = cells[1:]
            continue
        yield from [entry] if entry else []
        entry = _Entry(line, cells[0], cells[1:], {})
    yield from [entry] if entry else []


def _counts(entry: _Entry, columns: list[str | None], header: dict[str, str]) -> dict[str, float]:
    """The count of each outcome of a circuit, in whichever way the file gives it."""
    cells = entry.cells
    if entry.series:
        outcomes = entry.series.get("outcomes:", [])
        repeats = entry.series.get("repetitions:", ["1"] * len(outcomes))
        if not len(outcomes) == len(repeats) == len(entry.series.get("times:", outcomes)):
            raise ValueError("the times, outcomes and repetitions below differ in number")
        return _summed(zip(outcomes, repeats, strict=True))
    if cells in ([], ["BAD"]):
        return {}
    if all(":" in cell for cell in cells):
        return _summed(cell.rpartition(":")[::2] for cell in cells)
    if len(cells) == 1 and "Columns" not in header:
        if unknown := sorted(set(cells[0]) - header.keys()):
            raise ValueError(f"no line such as '## {unknown[0]} = 0' says what that shot was")
        shots = Counter(cells[0])
        return _summed((header[key], str(shots[key])) for key in header if len(key) == 1)
    if len(cells) < len(columns):
        raise ValueError(f"{counted(len(columns), 'count')} must follow the circuit")
    own = [(column, cell) for column, cell in zip(columns, cells, strict=False) if column]
    return {} if any(cell == "BAD" for _, cell in own) else _from_columns(own)


def _summed(pairs: Iterator[tuple[str, str]]) -> dict[str, float]:
    counts: dict[str, float] = {}
    for outcome, cell in pairs:
        if (value := numeral(cell)) is None or value < 0:
            raise ValueError(f"the count {quoted(cell)} is not a number from 0 up")
        counts[outcome] = counts.get(outcome, 0) + value
    return counts


def _from_columns(cells: list[tuple[str, str]]) -> dict[str, float]:
    values = _summed((column, "0" if cell == "--" else cell) for column, cell in cells)
    total, counts = values.pop("count total", None), {}
    for column, value in values.items():
        outcome, kind = column.split()
        counts[outcome] = value if kind == "count" or total is None else value * total
    if total is None and len(cells) == 1 and cells[0][0].endswith("frequency") and counts:
        total = 1.0
    rest = 0.0 if total is None else round(total - sum(counts.values()), 6)
    if rest < 0:
        raise ValueError(
            f"the counts exceed their total of {total:g}; if the columns are other ones, name "
            "them in a first line such as '## Columns = 0 count, 1 count'"
        )
    if total is not None and len(counts) == 1:
        counts[_OTHER_OUTCOME.get(next(iter(counts)), "other")] = rest
    elif rest:
        counts["other"] = rest
    return counts


def _outcomes(
    counts: dict[str, float], layers: np.ndarray, tokens: list[str]
) -> dict[Outcome, float]:
    """Share out an outcome such as `p0:1` among a circuit's instruments and its measurement."""
    is_instrument = np.array(["I" in token for token in tokens])[layers] if tokens else []
    steps = [*(np.flatnonzero(is_instrument) - len(layers) - 1).tolist(), -1]
    outcomes = {}
    for outcome, count in counts.items():
        results = outcome.split(":")
        if len(results) == len(steps):
            outcomes[tuple(zip(steps, results, strict=True))] = count
        elif count and len(steps) == 1:
            outcomes[((-1, outcome),)] = count
        elif count:
            raise ValueError(
                f"the outcome {quoted(outcome)} must have {len(steps)} parts, as in p0:1: one "
                "for each instrument and one for the final measurement"
            )
    return outcomes


def _measurements(ends: set[tuple[str, str]], known: tuple[str, ...]) -> dict[tuple[str, str], str]:
    """The input for each measurement and set of lines. Lines are named where they differ."""
    differ = len({lines for _, lines in ends} - {""}) > 1
    labels = {}
    for measurement, lines in ends:
        name = MEASUREMENT if measurement == "Mdefault" else measurement
        is_named = lines and (differ or f"{name}@{lines}" in known)
        labels[measurement, lines] = f"{name}@{lines}" if is_named else name
    return labels


def _notes(text: str, entries: list[_Entry], used: set[int], n_columns: int) -> list[str]:
    """What was assumed, and what was passed over."""
    header, notes = _directives(text), []
    tabled = [entry.cells for entry in entries if entry.cells[1:] and ":" not in entry.cells[0]]
    if tabled and "Columns" not in header:
        notes.append(f"no header, so the columns are taken as {_OLDEST_HEADER!r}")
    if extra := sum(len(cells) > n_columns for cells in tabled):
        notes.append(f"further columns passed over on {counted(extra, 'line')}")
    unused = [entry for entry in entries if entry.line not in used]
    for is_bad, cause in ((True, "marked BAD"), (False, "without counts")):
        if lines := [str(entry.line) for entry in unused if ("BAD" in entry.cells) == is_bad]:
            where = f"line{'s' * (len(lines) > 1)} {listed(lines)}"
            notes.append(f"{counted(len(lines), 'circuit')} {cause} passed over, on {where}")
    if any(entry.series or "!" in entry.circuit for entry in entries):
        notes.append("time stamps passed over")
    if comments := len(re.findall("#.*", text)) - len(_DIRECTIVE.findall(text)):
        notes.append(f"{counted(comments, 'comment')} passed over")
    return notes
