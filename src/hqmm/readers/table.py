"""Work out which way the sequences run in a grid of cells."""

import numpy as np

from hqmm.readers.column import read_column
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import Grid, Symbols, offsets
from hqmm.readers.heading import split_heading
from hqmm.readers.long_table import counts_steps, looks_long, read_long
from hqmm.readers.names import are_out_of_order, find_series, role
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import check_symbol_count
from hqmm.readers.spelling import number, standard_spelling

_WHICH_LAYOUT = (
    "pass --layout wide (a row a sequence), --layout columns (a column a sequence), or "
    "--symbol-column and --id-column (a row a symbol)"
)


def read_table(
    grid: Grid, options: ReadOptions, alphabet: tuple[str, ...], spaced: bool = False
) -> Symbols:
    """Read the sequences in a grid. `spaced` says that spaces separated its cells."""
    keep = frozenset(alphabet)
    as_written = options.literal or options.separator == "characters"
    grid = grid.respelled(lambda text: standard_spelling(text, keep, as_written))
    grid = grid.rows((grid.widths > 0) & (grid.lines > (options.skip_rows or 0)))
    if not len(grid):
        raise ValueError("the file is empty: it holds no symbols")
    margin = int((grid.row_codes(0) > 0).argmax())
    while margin and grid.columns(0, margin).cells().any():
        margin -= 1
    names, body, notes = split_heading(grid.columns(margin), options, alphabet, spaced)
    one_short = bool(names) and len(names) == body.width - 1
    if one_short and (find_series(names) or (body.widths == body.width).all()):
        names = ["", *names]  # R gives its row names no heading
    if names:
        _refuse_second_header(names, body)
    elif options.header is None and _could_be_names(body):
        _refuse_second_header(body.row(0), body.rows(slice(1, None)))
    return _read_body(names, body, options, alphabet, spaced).noting(*notes)


def _read_body(
    names: list[str], body: Grid, options: ReadOptions, alphabet: tuple[str, ...], spaced: bool
) -> Symbols:
    chosen = (options.symbol_column, options.id_column, options.time_column)
    if options.layout == "long" or any(column is not None for column in chosen):
        return read_long(body, names, options, alphabet)
    series = find_series(names)
    if are_out_of_order(names):
        if options.layout is None:
            raise ValueError(
                f"the columns ({listed(names, 5)}) are not in the order of their numbers; sort "
                "them, or pass --layout wide or --layout columns to take them as they stand"
            )
        series = None
    roles = [role(name) for name in names]
    if options.layout is None and (body.width > 1 or (len(names) > 1 and not spaced)):
        named_columns = series is None and bool(names) and body.width <= len(names)
        if (named_columns and _names_a_long_table(roles, body)) or (
            series and series.stop - series.start == 1 and any(names[: series.start])
        ):
            return read_long(body, names, options, alphabet)
    if options.index is not None:
        start, stop = int(options.index), None
    elif series:
        start, stop = series.start, series.stop if series.stop < len(names) else None
    elif names and body.width > 1:
        start, stop = int(roles[0] in ("index", "id", "time")), None
    elif options.layout is None and looks_long(body):
        return read_long(body, [], options, alphabet)
    else:
        start, stop = int(_has_row_names(body, alphabet, spaced)), None
    notes = [f"first {start} columns name the rows"] if start > 1 else []
    notes += ["first column names the rows"] if start == 1 else []
    notes += [f"last column(s) {listed(names[stop:])} ignored"] if stop else []
    body = body.columns(start, stop)
    if body.width <= 1 and options.layout != "wide":
        return read_column(body, options, alphabet).noting(*notes)
    layout = options.layout or _direction(body, names, start, spaced)
    if layout == "long":
        return read_long(body, [], options, alphabet).noting(*notes)
    if layout == "columns":
        return _by_columns(body).noting(*notes, "a column a sequence")
    if body.width == 1 and max(map(len, body.spelled(body.column(0)))) > 1:
        return read_column(body, options, alphabet).noting(*notes)
    return body.as_sequences().noting(*notes, "a row a sequence")


def _names_a_long_table(roles: list[str | None], body: Grid) -> bool:
    named = [role for role in roles if role != "index"]
    if "symbol" in named:
        return len(named) > 1
    return len(named) > 1 and (len(named) == 2 or len(body) > body.width) and any(named)


def _direction(body: Grid, names: list[str], start: int, spaced: bool) -> str:
    """Which way the sequences run in a table whose columns are all alike."""
    series = find_series(names)
    if series and series.prefix:
        prefix = series.prefix.strip(" _-.#")
        return "columns" if role(prefix) == "id" and prefix.lower() != "sample" else "wide"
    if looks_long(body):
        return "long"
    rows, width = len(body), body.width
    by_time = start == 1 and bool(names) and role(names[0]) == "time"
    narrow = (width == 2 and rows >= 8) or (width == 3 and rows >= 100)
    narrow |= rows >= 8 and bool(np.median(body.widths) == 1)
    if narrow or (names and not series and rows > width) or (by_time and rows > width):
        phrases = "; --separator none makes each line one symbol" if spaced else ""
        shape = f"{rows:,} rows of {width} columns"
        raise ValueError(f"{shape} can be read in several ways; {_WHICH_LAYOUT}{phrases}")
    return "wide"


def _by_columns(body: Grid) -> Symbols:
    check_symbol_count(len(body) * body.width)
    codes = np.concatenate([body.column(column) for column in range(body.width)])
    starts = offsets([len(body)] * body.width)
    return Symbols(codes, starts, body.texts, lambda column, row: body.place(row, column))


def _has_row_names(body: Grid, alphabet: tuple[str, ...], spaced: bool) -> bool:
    """Whether the first column of a table without a header names the rows."""
    rows = len(body)
    if body.width < 2:
        return False
    first = body.column(0)
    rest = np.bincount(body.columns(1).cells(), minlength=len(body.texts))
    shown = body.spelled(first[:1000])
    new = rest[first[:1000]] == 0
    new &= np.array([text not in alphabet for text in shown])
    distinct = int(np.count_nonzero(np.bincount(first)))
    labels = body.spelled(np.flatnonzero(rest)[:1000])
    settled = bool(alphabet) or rest.sum() >= 3 * len(labels)
    terse = all(len(text) <= 1 or number(text) is not None for text in labels)
    words = terse and all(len(text) > 1 and number(text) is None for text in shown)
    series = find_series(shown)
    counts_up = series is not None and (series.start, series.stop) == (0, len(shown))
    if distinct == rows and first.all():
        if new.all() and rows > 1 and (words or counts_up or (settled and rows > 3)):
            return True
        if counts_up and rows >= 4 and new.sum() >= 2:
            return True
        if body.width == 2 and new.all() and min(map(len, labels)) > 8:
            return True  # a name, then a string of characters
        if rows >= 8 and new.mean() > 0.6 and counts_steps(body, 0):
            return True
        doubtful = counts_up and rows >= (5 if spaced else 3)
        doubtful |= bool(counts_up and new[0] and rest.sum() >= 10 * np.count_nonzero(rest))
        doubtful |= settled and rows >= 3 and new.mean() > 0.6
        doubtful |= words and bool(new.all()) and not alphabet
    else:
        doubtful = settled and rows >= 4 and distinct > 1 and new.mean() > 0.9 and body.width > 3
    if doubtful:
        raise ValueError(
            f"the first column ({listed(shown, 4)}) could name the rows or be data; "
            "pass --index to leave it out or --no-index to keep it"
        )
    return False


def _could_be_names(body: Grid) -> bool:
    """Whether the first row would have passed for a header, had its cells occurred only once."""
    cells = body.row(0)
    series = find_series(cells)
    named = bool(series and series.prefix) or any(role(cell) for cell in cells if len(cell) > 1)
    if not named or not 1 < len(cells) == len(set(cells)):
        return False
    counts = np.bincount(body.cells())[body.row_codes(0)]
    return bool(not np.ptp(counts) and 2 * counts[0] < len(body))


def _refuse_second_header(names: list[str], body: Grid) -> None:
    """Files joined end to end repeat their header, which must not pass for data."""
    if all(not name or number(name) is not None for name in names):
        return
    last = len(names) - 1
    for row in np.flatnonzero(body.column(last) == body.texts.index(names[last]))[:100]:
        if body.row(row) == names:
            raise ValueError(
                f"{body.place(row)} repeats the header {quoted(names[last])}; remove that row"
            )
