"""Text, CSV and TSV: find the separator and cut the lines into cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.decoration import undecorated
from hqmm.readers.grid import Grid, Symbols, code_book
from hqmm.readers.labels import label_symbols
from hqmm.readers.options import SEPARATORS, ReadOptions
from hqmm.readers.source import Source, check_symbol_count
from hqmm.readers.table import read_table

_CHUNK_CHARACTERS = 2**22
_PREVIEW_CHARACTERS = 2**19
_QUOTED = re.compile(r'"[^"\n]*"')


def recognises(source: Source) -> bool:
    """Text is what is left when no other format claims a file."""
    return True


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read lines of characters, or of cells with a separator between them."""
    skipped = options.skip_rows or 0
    pieces = source.text.split("\n", skipped)
    text = "\n" * (len(pieces) - 1) + (pieces[-1] if len(pieces) > skipped else "")
    separator = SEPARATORS.get(options.separator or "", options.separator)
    if hint := re.match(r'"?sep=(.)"?(?=\n)', text):  # Excel's own declaration
        text, separator = text[hint.end() :], separator or hint[1]
    text, notes = (text, []) if options.literal else undecorated(text, alphabet)
    if separator in (None, "characters", "none"):
        found = _find_separator(text, source.suffix, alphabet)
        # Characters may still be one column of a table, but only if the options point to one.
        separator = found if separator is None or options.symbol_column else None
    if len(text) > 4 * _PREVIEW_CHARACTERS:
        _refuse_early(text[:_PREVIEW_CHARACTERS], separator, options, alphabet)
    grid = _split(text, separator)
    return read_table(grid, options, alphabet, spaced=separator == " ").noting(*notes)


def _refuse_early(
    start: str, separator: str | None, options: ReadOptions, alphabet: tuple[str, ...]
) -> None:
    """Spare a large file of measurements the spelling of its millions of different values."""
    start = start.rpartition("\n" if "\n" in start.strip() else separator or "\n")[0]
    try:
        symbols = read_table(_split(start, separator), options, alphabet, separator == " ")
    except ValueError:
        return  # the whole file may settle what its start leaves open
    if len(np.unique(symbols.codes)) > 2 * MAX_SYMBOLS:
        label_symbols(symbols, options, alphabet)


def _find_separator(text: str, suffix: str, alphabet: tuple[str, ...]) -> str | None:
    """The separator of the lines below any title, or None if they are not divided."""
    lines = _sample_lines(text)
    top = min(5, len(lines) // 2)
    body = lines[top:]
    if not body or set(body) <= set(alphabet):
        return None
    for separator in SEPARATORS.values():
        if separator in alphabet:
            continue
        divided = [line for line in body if separator in line]
        if separator == "|" and (len(divided) < len(body) or any("|" in s for s in alphabet)):
            continue  # a bar is also how a ket starts
        if separator == "|" and any(re.search(r"(^| )\||\|\||\|$", line) for line in body):
            continue
        if separator == " " and suffix in (".csv", ".tsv") and _are_phrases(body):
            continue
        if divided:
            return separator
    if "-" not in alphabet and all(re.fullmatch(r"\w(-\w){3,}-?", line) for line in body):
        return "-"
    # The last rows may be sequences of one symbol.
    for separator in SEPARATORS.values():
        cells = [cell.strip() for line in lines[:top] for cell in line.split(separator)]
        if len(cells) > top and 2 * sum(cell in body for cell in cells) > len(cells) - top:
            return separator
    return None


def _sample_lines(text: str) -> list[str]:
    """The first lines that hold anything, with quoted cells masked."""
    lines = []
    for match, _ in zip(re.finditer(r"\S[^\n]*", text), range(200), strict=False):
        line = match[0][:20_000].strip(" \xa0")
        lines.append(_QUOTED.sub("q", line) if '"' in line else line)
    return lines


def _are_phrases(lines: list[str]) -> bool:
    """Whether the lines are a few short phrases repeated, such as "no click"."""
    distinct = set(lines)
    return len(distinct) <= len(lines) / 2 and all(
        line.count(" ") <= 2 and re.search(r"[^\W\d]{2}", line) for line in distinct
    )


def _split(text: str, separator: str | None) -> Grid:
    check_symbol_count(text.count("\n") + (text.count(separator) if separator else 0))
    if separator == " " and ("\t" in text or "\xa0" in text):
        text = text.replace("\t", " ").replace("\xa0", " ")
    if '"' in text and separator:
        return _split_quoted(text, separator)
    book = code_book()
    line_end = book["\n"]
    parts = [
        np.fromiter(map(book.__getitem__, cells), np.int32, len(cells))
        for cells in _cells(text + "\n", separator or "\0")
    ]
    codes = np.concatenate(parts)
    if separator == " ":
        codes = codes[codes != 0]  # a run of spaces is one separator
    is_end = codes == line_end
    widths = np.diff(np.flatnonzero(is_end), prepend=-1) - 1
    texts = [_unquoted(cell) for cell in book] if '"' in text else list(book)
    return Grid.from_codes(codes[~is_end], widths, texts)


def _cells(text: str, separator: str) -> Iterator[list[str]]:
    """The cells a few million at a time, with a line feed as a cell after each line."""
    boundary = re.compile(f"[\n{re.escape(separator)}]")
    start = 0
    while start < len(text):
        match = boundary.search(text, start + _CHUNK_CHARACTERS)
        stop = match.end() if match else len(text)
        yield text[start:stop].replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
        start = stop


def _unquoted(line: str) -> str:
    match = re.fullmatch(r'\s*"((?:[^"]|"")*)"\s*', line)
    if not match:
        return line
    return match[1].replace('""', '"') or "nan"  # pandas writes a lone missing value as ""


def _split_quoted(text: str, separator: str) -> Grid:
    # The csv module takes no space between a closing quote and the separator.
    if separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    if '"NA"' in text:  # R quotes the label NA, and leaves a missing value bare
        inside = f"[^\n{re.escape(separator)}]"
        text = re.sub(rf'("[^"]*")|(?<!{inside})NA(?!{inside})', lambda m: m[1] or '""', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    ends = [0]

    def rows() -> Iterator[list[str]]:
        for row in reader:
            ends.append(reader.line_num)
            yield row

    try:
        grid = Grid.from_rows(rows())
    except csv.Error as error:
        raise ValueError(
            f"line {ends[-1] + 1}: a quotation mark is out of place ({error})"
        ) from None
    return replace(grid, lines=np.array(ends[:-1]) + 1)
