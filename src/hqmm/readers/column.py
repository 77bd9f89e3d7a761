"""A single column: one sequence with a symbol a row, or a string of symbols in each row."""

import re
from dataclasses import replace
from statistics import fmean

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid, Symbols, character_codes, offsets
from hqmm.readers.options import SEPARATORS, ReadOptions
from hqmm.readers.source import check_symbol_count
from hqmm.readers.spelling import number, standard_spelling

_SAMPLE_ROWS = 2000


def read_column(column: Grid, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read a grid that is one cell wide."""
    if holds_strings(column, options, alphabet):
        return _split_strings(column.rows(column.widths > 0), options, alphabet)
    steps = np.diff(column.lines)
    breaks = np.flatnonzero(steps > 1) + 1
    double_spaced = len(steps) > 1 and (steps == 2).all()
    if len(breaks) and options.blank_rows is None and not double_spaced:
        raise ValueError(
            f"{column.unit} {column.lines[breaks[0] - 1] + 1} is blank, which in a single column "
            "could be a gap; pass --blank-rows skip to ignore blank rows, or --blank-rows split "
            "if they separate sequences"
        )
    starts = np.array([0, *(breaks if options.blank_rows == "split" else ()), len(column)])
    return Symbols(
        column.column(0),
        starts,
        column.texts,
        lambda sequence, position: column.place(starts[sequence] + position),
        ("a row a symbol",),
    )


def holds_strings(column: Grid, options: ReadOptions, alphabet: tuple[str, ...]) -> bool:
    """Whether each cell is a whole sequence, such as ACGT, and not one label, such as rain."""
    if options.separator in ("characters", "none"):
        return options.separator == "characters"
    if options.layout:
        return options.layout == "wide"
    codes = column.column(0)
    cells = [text for text in column.spelled(codes[:: 1 + len(codes) // _SAMPLE_ROWS]) if text]
    distinct = list(dict.fromkeys(cells))
    longest = max(map(len, distinct), default=0)
    if longest <= 1 or any(re.fullmatch(r"-?\d+\.\d+(e.\d+)?|-\d+", text) for text in distinct):
        return False
    if alphabet:
        known = set(alphabet)
        if 2 * sum(cell in known for cell in cells) > len(cells):
            return False
        return max(map(len, alphabet)) == 1 or _inner_separator(distinct) is not None
    if _inner_separator(distinct):
        return True
    verdict = _strings_by_shape(distinct, len(cells), longest)
    if verdict is None:
        raise ValueError(
            f"each {column.unit} ({listed(distinct, 3)}) could be one symbol or a sequence of "
            "characters; pass --separator none or --separator characters"
        )
    return verdict


def _strings_by_shape(distinct: list[str], rows: int, longest: int) -> bool | None:
    """Labels recur and are made of many characters; strings differ and are made of few."""
    if rows == 1:
        return True
    if longest <= 2:
        return False
    shortest = min(map(len, distinct))
    repeats = 1 - len(distinct) / rows
    characters = set("".join(distinct))
    numbers = [text for text in distinct if text.lower() != "nan"]
    if longest <= 4 and all(number(text) is not None for text in numbers):
        if shortest == longest and repeats >= 0.25 and len(distinct) > 3 * len(characters):
            return None  # many combinations of a few digits
        return shortest == longest and repeats < 0.25 if rows > 4 or longest < 4 else True
    reuse = sum(map(len, distinct)) / len(characters)
    if longest > 4 and fmean(len(text) / len(set(text)) for text in distinct) >= 1.75:
        numerals = len(distinct) <= rows / 4 and all(number(text) is not None for text in distinct)
        return None if numerals and longest <= 8 else True
    if repeats >= 0.25 or (repeats > 0 and reuse < 2):
        return None if len(characters) <= 6 and reuse >= 2 else False
    wordlike = len(characters) > 12 and longest - shortest > 2 and longest <= 16
    return None if reuse < 1.5 or wordlike else True


def _inner_separator(cells: list[str]) -> str | None:
    """The separator inside cells such as "up down down up", if they are that long."""
    if any(cell.startswith("[") and cell.count(",") > 1 for cell in cells):
        return ","  # a list, as pandas writes it
    for separator in SEPARATORS.values():
        if separator != "|" and fmean(cell.count(separator) for cell in cells) >= 3:
            return separator
    return None


def _split_strings(column: Grid, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    cells = column.spelled(column.column(0))
    lengths = list(map(len, cells))
    check_symbol_count(sum(lengths))
    given = options.separator == "characters" or " " in alphabet
    if not given and (separator := _inner_separator(cells[:_SAMPLE_ROWS])):
        rows = (cell.strip("[]").split(None if separator == " " else separator) for cell in cells)
        keep = frozenset(alphabet)
        grid = Grid.from_rows(rows, column.unit).respelled(
            lambda text: standard_spelling(text.strip(" '"), keep, options.literal)
        )
        return replace(grid, lines=column.lines).as_sequences().noting("a cell a sequence")
    codes, texts = character_codes("".join(cells))
    symbols = Symbols(
        codes,
        offsets(lengths),
        texts,
        lambda row, position: f"{column.place(row)}, character {position + 1}",
        ("a character a symbol",),
    )
    if not given and " " in texts:
        raise ValueError(
            f"{symbols.place_of_first(codes == texts.index(' '))}: a space (a gap?) among "
            "characters; if it is a symbol, pass --separator characters"
        )
    return symbols
