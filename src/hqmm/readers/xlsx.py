"""Excel workbooks."""

import io
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from hqmm.readers.arrays import choose
from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, parsing
from hqmm.readers.table import read_table

# A workbook is parsed at about 10 MB a second, so it has limits of its own.
MAX_WORKBOOK_BYTES = 2**29
MAX_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def recognises(source: Source) -> bool:
    """Whether the content is an Excel workbook, old or new."""
    archive = source.archive()
    is_new = archive is not None and "xl/workbook.xml" in archive.namelist()
    return is_new or source.content.startswith(_OLD_EXCEL)


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read the sheet that `options.sheet` names, or the only one with anything in it."""
    if source.content.startswith(_OLD_EXCEL):
        raise ValueError("this is an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    archive = source.archive()
    if archive is None:
        raise ValueError("not an .xlsx workbook; if it is text, pass --format text")
    if sum(item.file_size for item in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise ValueError(f"the workbook unpacks to above the limit of {MAX_WORKBOOK_BYTES:,} bytes")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it drops
        sheets = _sheets(source, computed=False)
        filled = [
            name
            for name, sheet in sheets.items()
            if sheet.sheet_state == "visible" and any(map(any, _rows(sheet)))
        ]
        name = choose(list(sheets), options.sheet, filled, "sheet")
        grid = Grid.from_rows(_rows(sheets[name]), "row")
        if any(text.startswith("=") for text in grid.texts):
            grid = _with_results(grid, _sheets(source, computed=True)[name])
    return read_table(grid, options, alphabet).noting(f"sheet {name!r}")


def _sheets(source: Source, computed: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    with parsing(".xlsx workbook"):
        book = load_workbook(io.BytesIO(source.content), read_only=True, data_only=computed)
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    rows = sheet.iter_rows(values_only=True)
    cells = 0
    while True:
        with parsing(".xlsx workbook"):
            batch = list(islice(rows, 16))
        if not batch:
            return
        cells += sum(len(row) + 1 for row in batch)
        if cells > MAX_CELLS:
            raise ValueError(f"sheet {sheet.title!r} is above the limit of {MAX_CELLS:,} cells")
        yield from ([_text(value) for value in row] for row in batch)


def _text(value: Any) -> str:
    # An array formula is an object that holds its text.
    return "" if value is None else str(getattr(value, "text", value))


def _with_results(formulas: Grid, sheet: Any) -> Grid:
    """The sheet with each formula's saved result in its place."""
    grid = Grid.from_rows(_rows(sheet), "row")
    if not any(grid.texts) or _lacks_results(formulas, grid):
        raise ValueError(
            f"sheet {sheet.title!r} has formulas without results; open it in a spreadsheet "
            "program and save it, or paste the cells as values"
        )
    return grid


def _lacks_results(formulas: Grid, results: Grid) -> bool:
    # A formula may well give an empty text, but not every one of them.
    is_formula = [text.startswith("=") for text in formulas.texts]
    chosen = [is_formula[code] for code in formulas.codes.tolist()]
    return not results.codes[chosen].any()
