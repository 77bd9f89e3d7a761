"""Excel workbooks."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

from hqmm.readers.arrays import choose
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, parsing

# A workbook is parsed at about 10 MB a second, so it has limits of its own.
MAX_WORKBOOK_BYTES = 2**29
MAX_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def recognises(source: Source) -> bool:
    """Whether the content is an Excel workbook, old or new."""
    archive = source.archive()
    is_new = archive is not None and "xl/workbook.xml" in archive.namelist()
    return is_new or source.content.startswith(_OLD_EXCEL)


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the sheet that `options.sheet` names, or the only one with anything in it."""
    if source.content.startswith(_OLD_EXCEL):
        raise ValueError("this is an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    archive = source.archive()
    if archive is None:
        raise ValueError("not an .xlsx workbook; if it is text, pass --format text")
    if sum(item.file_size for item in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise ValueError(f"the workbook unpacks to above the limit of {MAX_WORKBOOK_BYTES:,} bytes")
    sheets = _sheets(source, computed=False)
    visible = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    filled = [name for name in visible if any(any(map(_text, r)) for r in _rows(sheets[name]))]
    return options.settled(sheet=choose(list(sheets), options.sheet, filled, "sheet"))


def load(source: Source, plan: ReadOptions) -> Grid:
    """The sheet's cells as it shows them, with each formula's saved result in its place."""
    name = str(plan.sheet)
    formulas: list[tuple[int, int]] = []

    def texts(row: tuple[Any, ...]) -> list[str]:
        formulas.extend((cell.row, cell.column) for cell in row if cell.data_type == "f")
        return list(map(_text, row))

    grid = Grid.from_rows(map(texts, _rows(_sheets(source, computed=False)[name])), "row")
    if formulas:
        grid = _with_results(source, name, set(formulas))
    return replace(grid, notes=[f"sheet {name!r}"])


def _with_results(source: Source, name: str, formulas: set[tuple[int, int]]) -> Grid:
    results: list[Any] = []

    def texts(row: tuple[Any, ...]) -> list[str]:
        results.extend(c for c in row if hasattr(c, "row") and (c.row, c.column) in formulas)
        return list(map(_text, row))

    grid = Grid.from_rows(map(texts, _rows(_sheets(source, computed=True)[name])), "row")
    # A formula whose result is an empty text is marked as text.
    lacking = [cell for cell in results if cell.value is None and cell.data_type != "str"]
    # XlsxWriter saves 0 for every formula, and asks whoever opens the file to work them out.
    book = source.once("archive", source.archive).read("xl/workbook.xml")
    if re.search(rb'fullCalcOnLoad="(1|true)"', book) and not any(cell.value for cell in results):
        lacking = results
    if lacking:
        raise ValueError(
            f"sheet {name!r} has formulas without results, first in cell {lacking[0].coordinate}; "
            "open it in a spreadsheet program, recalculate and save it, or paste them as values"
        )
    return grid


def _sheets(source: Source, computed: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    def load_book() -> Any:
        return load_workbook(io.BytesIO(source.content), read_only=True, data_only=computed)

    with parsing(".xlsx workbook"):
        book = source.once(("workbook", computed), load_book)
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = sheet.iter_rows()
    cells = 0
    while True:
        with parsing(".xlsx workbook"):
            batch = list(islice(rows, 16))
        if not batch:
            return
        cells += sum(len(row) + 1 for row in batch)
        if cells > MAX_CELLS:
            raise ValueError(f"sheet {sheet.title!r} is above the limit of {MAX_CELLS:,} cells")
        yield from batch


def _text(cell: Any) -> str:
    value = cell.value
    is_whole = type(value) in (int, float) and value >= 0 and not value % 1
    if is_whole and (pattern := _digit_pattern(cell.number_format)):
        digits = str(int(value)).zfill(pattern.count("{}"))
        spare = len(digits) - pattern.count("{}")  # they go before the first place
        return pattern.format(digits[: spare + 1], *digits[spare + 1 :])
    return "" if value is None else str(value)


@lru_cache(maxsize=256)
def _digit_pattern(number_format: str) -> str | None:
    """A format that shows leading zeros, such as 0000 or 00-00, with {} for each digit."""
    shown = re.sub(r'[\\"]|^#+', "", number_format.partition(";")[0])
    return shown.replace("0", "{}") if re.fullmatch(r"0[0 -]*0", shown) else None
