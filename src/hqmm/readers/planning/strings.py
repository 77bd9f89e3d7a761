"""Whether each cell of a column is one label, such as rain, or a whole sequence, such as ACGT."""

import re
from statistics import fmean

from hqmm.readers.data import listed
from hqmm.readers.options import SEPARATORS, ReadOptions, flag
from hqmm.readers.shots import SHOT
from hqmm.readers.spelling import SPREADSHEET_ERROR, number
from hqmm.readers.table import Table

_FRACTION = re.compile(r"-?\d+\.\d+(e.\d+)?|-\d+")
_DATE_OR_TIME = re.compile(r"\d{4}[/.-]\d\d|\d[/.-]\d{4}|\d\d[/.]\d\d[/.]\d\d|\d:\d\d")


def symbol_separator(table: Table, column: int, plan: ReadOptions, labels: tuple[str, ...]) -> str:
    """What divides the column's cells into symbols: a mark, "characters" or "none"."""
    body, option = table.body, "separator" if table.width == 1 else "symbol_separator"
    cells = body.sample(column)
    distinct = list(dict.fromkeys(cells))
    mark = _inner_separator(distinct)
    mark = None if {" ", mark} & set(labels) else mark
    inside = {text: name for name, text in SEPARATORS.items()}.get(mark or "", mark or "characters")
    is_measured = not mark and any(map(_FRACTION.fullmatch, distinct))
    verdict: bool | None
    if max(map(len, distinct), default=0) <= 1 or is_measured:
        verdict = False
    elif labels:
        is_label = 2 * sum(map(set(labels).__contains__, cells)) > len(cells)
        verdict = not is_label and (max(map(len, labels)) == 1 or mark is not None)
    else:
        verdict = plan.layout == "wide" or _are_strings(distinct, len(cells), mark)
        verdict = True if verdict is None and plan.end_symbol else verdict  # so there are many
    are_shots = all(len(cell) > 1 and SHOT.fullmatch(cell) for cell in distinct)
    if body.exact and verdict is not False and plan.layout != "wide":
        verdict = None if are_shots or holds_sequences(cells) else False
    is_open = body.exact and are_shots and distinct and not set(distinct) <= set(labels)
    if verdict is None or (is_open and not (labels and verdict)):
        more = ", or --format qiskit for shots, read from the right" * are_shots
        more += ", or --symbol-separator space" * (not mark and " " in distinct[0])
        divide = flag("symbol_separator" if mark else option, inside)
        raise ValueError(
            f"each cell ({listed(distinct, 3)}) could be one symbol or a sequence; pass "
            f"{flag(option, 'none')} or {divide}{more}"
        )
    for error in filter(SPREADSHEET_ERROR.fullmatch, body.texts) if verdict else ():
        for row in (body.column(column) == body.texts.index(error)).nonzero()[0][:1]:
            raise ValueError(f"{body.place(row)}: {error} is a formula's error, and no sequence")
    if verdict and not mark and " " not in labels:
        for code in (code for code, text in enumerate(body.texts) if " " in text):
            for row in (body.column(column) == code).nonzero()[0][:1]:
                raise ValueError(
                    f"{body.place(row)}: a space (a gap?) among characters; if it is a symbol, "
                    f"pass {flag(option, inside)}"
                )
    return inside if verdict else "none"


def holds_sequences(cells: list[str]) -> bool:
    """Whether the cells surely are sequences: they mostly differ, and reuse a few symbols."""
    distinct = list(set(cells))
    if 2 * len(distinct) <= len(cells) or are_dates(distinct):
        return False
    if (mark := _inner_separator(distinct)) or any(map(_FRACTION.fullmatch, distinct)):
        return bool(mark)
    length, characters = fmean(map(len, distinct)), len(set("".join(distinct)))
    if len(distinct) > 1 and len({cell[: int(length / 2 + 0.99)] for cell in distinct}) == 1:
        return False  # numbered names, or the readings of a clock
    reuse = fmean(len(cell) / len(set(cell)) for cell in distinct)
    is_plain = characters <= 4 or (length >= 8 and characters < 10) or length > 40
    return reuse >= 1.5 and (is_plain or (reuse >= 2 and len(set(map(len, distinct))) > 2))


def joining_mark(cells: list[str]) -> str | None:
    """The mark that joins recurring words in cells such as S-S-U-MC or a > b > a."""
    marks = {mark.strip() for cell in cells[:200] for mark in re.findall(r"[\W_]+", cell)}
    if len(marks) != 1 or not re.fullmatch(r'[^\s,;"]{1,3}', mark := marks.pop()):
        return None
    rows = [[word.strip() for word in cell.split(mark)] for cell in cells]
    words = [word for row in rows for word in row]
    # Names and dates have a fixed number of parts, each of its own kind.
    is_fixed = len(set(map(len, rows))) == 1 < len(rows) and len(rows[0]) < 5
    ends_differ = not {row[0] for row in rows} & {row[-1] for row in rows}
    is_name = (is_fixed and ends_differ) or are_dates(cells)
    recur = len(words) >= max(2 * len(rows), 2 * len(set(words))) and max(map(len, rows)) > 2
    return mark if recur and all(words) and not is_name else None


def are_dates(cells: list[str]) -> bool:
    """Whether the cells hold dates or times of day, which have a few parts each."""
    sizes = {len(re.findall(r"\d+", cell)) for cell in cells}
    return len(sizes) < 3 and any(map(_DATE_OR_TIME.search, cells))


def _are_strings(distinct: list[str], rows: int, mark: str | None) -> bool | None:
    """Labels recur and are made of many characters; strings differ and are made of few."""
    shortest, longest = min(map(len, distinct)), max(map(len, distinct))
    repeats = 1 - len(distinct) / rows
    if mark and mark not in "\t;, ":
        lengths = {text.count(mark) for text in distinct}
        if repeats < 0.25 or len(lengths) > 2 or min(lengths) > 3:
            return True
        is_varied = len(distinct) > min(rows / 2, len(set(mark.join(distinct).split(mark))))
        return None if is_varied else False
    if rows == 1 or mark or longest <= 2:
        return rows == 1 or bool(mark)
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
    if shortest > 4 and len(distinct) > 50 * len(characters):
        return True  # too many combinations to be labels
    if repeats >= 0.25 or (repeats > 0 and reuse < 2):
        return None if len(characters) <= 6 and reuse >= 2 else False
    wordlike = len(characters) > 12 and longest - shortest > 2 and longest <= 16
    return None if reuse < 1.5 or wordlike else True


def _inner_separator(cells: list[str]) -> str | None:
    """The separator inside cells such as "up down down up", if they are that long."""
    if any(cell.startswith("[") and cell.count(",") > 1 for cell in cells):
        return ","  # a list, as pandas writes it
    for mark in "\t;, " if cells and not joining_mark(cells) else "":
        symbols = [word for cell in cells for word in cell.split(mark)]
        # Phrases are few, whereas sequences combine their symbols in many ways.
        terse = len(set(cells)) > len(set(symbols)) * (1 if max(map(len, symbols)) == 1 else 2)
        terse |= max(cell.count(mark) for cell in cells) > 3 and len(symbols) > 3 * len({*symbols})
        if len(symbols) >= (2 if terse else 4) * len(cells):
            return mark
    return joining_mark(cells)
