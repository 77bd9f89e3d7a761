"""Write a table as CSV, Markdown, LaTeX or text. In each, whatever a user typed stays text."""

import csv
import io
import re
import textwrap
from itertools import zip_longest
from typing import Any

from hqmm.evaluation.text_table import GUTTER, aligned
from hqmm.readers.spelling import spreadsheet_safe
from hqmm.reporting.catalogue import Entry
from hqmm.reporting.tables.latex import to_latex
from hqmm.reporting.tables.latex_text import latex_text
from hqmm.reporting.tables.table import Table, is_missing

__all__ = ["latex_text", "markdown_text", "to_csv", "to_latex", "to_markdown", "to_text"]

# An underscore inside a word, a lone < and brackets that make no link are harmless as they are.
_MARKDOWN_MARKUP = re.compile(r"[\\`*|~$&#]|(?<![^\W_])_|_(?![^\W_])|<(?! )|(?<=\])[(\[:]")
_WORDS = re.compile(r"[^\s-]+-?")  # a heading may break after a hyphen
_NARROWEST_PROSE = 16


def to_csv(table: Table) -> str:
    """The unrounded records. Text that a spreadsheet would run as a formula gets a leading '."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    fields = list(dict.fromkeys(name for record in table.records for name in record))
    names = fields or [column.heading for column in table.columns]
    writer.writerow(map(_csv_cell, names))
    writer.writerows([_csv_cell(record.get(name)) for name in names] for record in table.records)
    return stream.getvalue()


def to_markdown(table: Table, entry: Entry | None = None) -> str:
    """A pipe table with its notes, under the entry's title and caption if one is given."""
    rows = [[markdown_text(column.heading) for column in table.columns]]
    for group in table.groups():
        if heading := group[0].heading:
            rows.append([f"**{markdown_text(heading)}**", *[""] * (len(table.columns) - 1)])
        rows += [list(map(markdown_text, row.cells)) for row in group]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    rules = ("--:" if column.kind == "number" else ":--" for column in table.columns)
    lines.insert(1, f"| {' | '.join(rules)} |")
    blocks = [f"## {markdown_text(entry.title)}", markdown_text(entry.caption)] if entry else []
    bullet = "- " if len(table.notes) > 1 else ""
    blocks += ["\n".join(lines), "\n".join(bullet + markdown_text(note) for note in table.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def to_text(table: Table, width: int = 80) -> str:
    """The table for a terminal. Headings wrap, and so does prose if `width` is too narrow."""
    rows = [row.cells for row in table.rows()]
    widths = [
        max(map(len, [*_WORDS.findall(column.heading), *(row[index] for row in rows)]))
        for index, column in enumerate(table.columns)
    ]
    for index, column in enumerate(table.columns):
        excess = sum(widths) + len(GUTTER) * (len(widths) - 1) - width
        if column.kind == "prose" and excess > 0:
            widths[index] = min(widths[index], max(widths[index] - excess, _NARROWEST_PROSE))

    def wrapped(cells: list[str]) -> list[list[str]]:
        return [textwrap.wrap(*pair) for pair in zip(cells, widths, strict=True)]

    headings = wrapped([column.heading for column in table.columns])
    grid = list(zip_longest(*map(reversed, headings), fillvalue=""))[::-1]  # flush with the rule
    grid.append(tuple("-" * size for size in widths))
    titles = {}
    for group in table.groups():
        if group[0].heading:
            titles[len(grid)] = f"{group[0].heading}:\n"
        grid += [line for row in group for line in zip_longest(*wrapped(row.cells), fillvalue="")]
    numbers = [index for index, column in enumerate(table.columns) if column.kind == "number"]
    lines = enumerate(aligned(grid, numbers))
    return "".join(f"{titles.get(index, '')}{line}\n" for index, line in lines)


def markdown_text(text: str) -> str:
    """Text on one line, with everything that could start markup escaped."""
    text = _MARKDOWN_MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(?=[>]|[-+] )", r"\\", text)


def _csv_cell(value: Any) -> Any:
    if is_missing(value):
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        return spreadsheet_safe(value.replace("\r", " ").lstrip())
    return value
