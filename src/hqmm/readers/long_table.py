"""Long tables: a row a symbol, with columns that say which sequence and which step."""

import re
from dataclasses import replace
from statistics import fmean

import numpy as np

from hqmm.readers.column import holds_strings, read_column
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import EMPTY, Grid, Symbols, offsets
from hqmm.readers.names import is_repetition, role
from hqmm.readers.options import ReadOptions
from hqmm.readers.spelling import may_be_missing, number


def looks_long(body: Grid) -> bool:
    """Whether a table without names is (id, symbol), (symbol, id) or (id, step, symbol)."""
    if body.width == 2:
        constant = not np.ptp(body.column(1))  # the end of a phrase, as in "left click"
        return not constant and _is_grouped(body, 0) != _is_grouped(body, 1)
    return body.width == 3 and _is_grouped(body, 0) and counts_steps(body, 1)


def read_long(
    body: Grid, names: list[str], options: ReadOptions, alphabet: tuple[str, ...]
) -> Symbols:
    """Gather the rows by id, in the order the ids appear, and put each group in time order."""
    names = names + [f"#{column + 1}" for column in range(len(names), body.width)]
    symbol, ids, time = _choose_columns(body, names, options)
    notes = [f"symbols from column {quoted(names[symbol])}"]
    cells = body.columns(symbol, symbol + 1)
    groups = _groups(body, ids)
    if groups.max() + 1 == len(body) > 1:  # ids that never repeat only name the rows
        ids, groups = [], np.zeros_like(groups)
    if not ids and (time is None or holds_strings(cells, options, alphabet)):
        return read_column(cells, replace(options, layout=None), alphabet).noting(*notes)
    notes += [f"a sequence for each {listed([names[column] for column in ids])}"] if ids else []
    order = np.argsort(groups, kind="stable")
    if time is not None and (times := _times(body, time)) is not None:
        in_time = np.lexsort((times, groups))
        moved = bool((in_time != order).any())
        notes += [f"rows sorted by {quoted(names[time])}"] if moved else []
        order = in_time
        _check_steps(body.rows(order), times[order], groups[order], names[time], moved)
    elif time is not None:
        notes.append("rows in the file's order")
    starts = offsets(np.bincount(groups))
    return Symbols(
        cells.column(0)[order],
        starts,
        body.texts,
        lambda sequence, position: body.place(order[starts[sequence] + position], symbol),
        tuple(notes),
    )


def _choose_columns(
    body: Grid, names: list[str], options: ReadOptions
) -> tuple[int, list[int], int | None]:
    """The columns of symbols, ids and times: from the options, the names, then the contents."""
    symbols, ids, times = (
        _named(choice, names)
        for choice in (options.symbol_column, options.id_column, options.time_column)
    )
    taken = [*(symbols or ()), *(ids or ()), *(times or ())]
    roles = {column: role(name) for column, name in enumerate(names) if column not in taken}
    if options.index:
        roles.pop(0, None)

    def having(wanted: str | None) -> list[int]:
        return [column for column in roles if roles[column] == wanted]

    if not having("id") and ids is None:
        # An index that repeats, as that of a pandas groupby does, is the id.
        for column in having("index") or having(None)[:-1] or having(None):
            others = symbols or having("symbol") or len(having(None)) > 1
            if others and _is_grouped(body, column):
                roles[column] = "id"
    if not having("id") and ids is None and len(having(None)) == 2 and not symbols:
        first, second = having(None)
        if _is_grouped(body, second) or options.layout == "long":
            roles[second if _is_grouped(body, second) else first] = "id"
    if not having("time") and times is None:
        steps = [column for column in having(None)[:-1] if counts_steps(body, column)]
        roles.update(dict.fromkeys(steps[:1], "time"))
    if symbols is None:
        strings = [column for column in having("id") if names[column].lower().startswith("seq")]
        long_cells = [column for column in strings if _holds_sequences(body, column)]
        symbols = long_cells or having("symbol") or having(None) or strings[-1:]
        if len(symbols) == 1:
            del roles[symbols[0]]
        if long_cells and ids is None:
            ids = []
    if len(symbols) != 1:
        raise ValueError(
            f"which of the columns {listed(names)} holds the symbols? Pass --symbol-column, "
            "or --layout wide if each row is a sequence"
        )
    if ids is None:
        ids = [column for column in having("id") if _repeats(body, column)]
        # A subject's trials are its steps, if each has only one row.
        steps = [column for column in ids if is_repetition(names[column])]
        if len(ids) > len(steps) == 1 and _groups(body, ids).max() + 1 == len(body):
            ids.remove(steps[0])
            roles[steps[0]] = "time"
        unnamed = [column for column in having(None) if _repeats(body, column)]
        if len(ids) > 1 or (not having("id") and unnamed):
            candidates = listed([names[column] for column in ids or unnamed])
            raise ValueError(
                f"which of the columns {candidates} says which sequence a row belongs to? "
                "Pass --id-column with one or several (a,b), or --id-column none"
            )
    if times is None:
        times = sorted(having("time"), key=lambda column: names[column].lower() in ("index", "idx"))
    return symbols[0], ids, times[0] if times else None


def _named(choice: str | int | None, names: list[str]) -> list[int] | None:
    if choice is None:
        return None
    if choice in names:
        return [names.index(str(choice))]
    if choice == "none":
        return []
    columns = []
    for part in str(choice).split(","):
        if part not in names and not (part.isdecimal() and 1 <= int(part) <= len(names)):
            raise ValueError(f"there is no column {quoted(part)}; the columns are {listed(names)}")
        columns.append(names.index(part) if part in names else int(part) - 1)
    return columns


def _repeats(body: Grid, column: int) -> bool:
    return bool(np.bincount(body.column(column)).max() > 1)


def _holds_sequences(body: Grid, column: int) -> bool:
    """Whether a column called "sequence" has one in each cell, and not a sequence's name."""
    cells = body.spelled(body.rows(slice(1000)).column(column))
    if counts_steps(body, column) or any(len(cell) < 2 for cell in cells):
        return False
    reuses_characters = fmean(len(cell) / len(set(cell)) for cell in cells) >= 1.5
    return reuses_characters and 2 * len(set(cells)) > len(cells)


def _is_grouped(body: Grid, column: int) -> bool:
    """Whether each value of a column fills one run of rows, as ids do and symbols do not."""
    codes = body.column(column)
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    if runs != np.count_nonzero(np.bincount(codes)) or len(codes) < max(4, 2 * runs):
        return False
    return len(codes) >= 8 or not np.isin(codes, body.column(body.width - 1 - column)).all()


def counts_steps(body: Grid, column: int) -> bool:
    """Whether a column mostly rises from row to row, as times do."""
    times = _times(body.rows(slice(1000)), column)
    return times is not None and len(times) > 3 and bool(np.mean(np.diff(times) > 0) > 0.7)


def _groups(body: Grid, ids: list[int]) -> np.ndarray:
    """For each row the number of its sequence, counted in order of first appearance."""
    groups = np.zeros(len(body), np.int64)
    for column in ids:
        codes = body.column(column)
        present = np.flatnonzero(np.bincount(codes))
        words = [text for text in body.spelled(present) if number(text) is None]
        if len(words) == 1 < len(present):
            stray = codes == body.texts.index(words[0])
            if may_be_missing(words[0]) or stray.sum() == 1 < len(codes) / len(present) / 2:
                codes = np.where(stray, EMPTY, codes)
        if not codes.all():
            place = body.place(int(codes.argmin()), column)
            raise ValueError(f"{place}: the id is missing or mistyped")
        _, first, groups = np.unique(
            groups * len(body.texts) + codes, return_index=True, return_inverse=True
        )
        groups = first.argsort().argsort()[groups]
    return groups


def _times(body: Grid, column: int) -> np.ndarray | None:
    """A column of numbers or ISO dates as values that sort; None for anything else."""
    codes = body.column(column)
    present = np.flatnonzero(np.bincount(codes))
    texts = body.spelled(present)
    values = np.zeros(len(body.texts))
    if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        values[present] = np.argsort(np.argsort(texts)) + 0.5  # ranks, not whole steps
    else:
        numbers = [float(text) if text.isdecimal() else number(text) for text in texts]
        if None in numbers:
            return None
        values[present] = numbers
    return values[codes]


def _check_steps(rows: Grid, times: np.ndarray, groups: np.ndarray, name: str, moved: bool) -> None:
    """Refuse repeated or skipped steps; `rows`, `times` and `groups` are in their final order."""
    inside = np.diff(groups) == 0
    steps = np.diff(times)
    counted = inside.any() and not (times % 1).any() and np.mean(steps[inside] <= 1) > 0.6
    advice = "to take the rows as they come, pass --time-column none"
    if (repeated := inside & (steps == 0)).any() and (moved or counted):
        raise ValueError(
            f"{rows.place(int(repeated.argmax()) + 1)}: {quoted(name)} repeats within one "
            f"sequence; check --id-column, or {advice}"
        )
    if counted and (skipped := inside & (steps > 1)).any():
        row = int(skipped.argmax())
        raise ValueError(
            f"{rows.place(row + 1)}: a gap inside a sequence, as {quoted(name)} jumps from "
            f"{times[row]:.0f} to {times[row + 1]:.0f}; {advice}"
        )
