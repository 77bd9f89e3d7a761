"""A table as LaTeX floats. LaTeX measures each one, and scales it down if it would not fit."""

import math
import re
import textwrap
from itertools import groupby

from hqmm.reporting.catalogue import Entry
from hqmm.reporting.tables.latex_text import latex_text
from hqmm.reporting.tables.table import Column, Row, Table

# A larger table goes on in further floats, so that scaling leaves it legible.
_MOST_LINES, _MOST_COLUMNS = 36, 8
_LONGEST_LINE = 32  # characters of a cell or a heading; a longer text is wrapped
_SHORTEST_HEADING_LINE = 8
_NOTE_WORD = 40  # characters after which a word of a note may be broken

# \resizebox keeps a box's size if it is given that size.
_FLOAT = r"""\begin{table}[htbp]
\centering
%(head)s
\smallskip\footnotesize\setlength{\tabcolsep}{3pt}
\resizebox*{!}{\ifdim\totalheight>.7\textheight .7\textheight\else\totalheight\fi}{%%
\resizebox{\ifdim\width>\linewidth \linewidth\else\width\fi}{!}{%%
\begin{tabular}{@{}%(sides)s@{}}
\toprule
%(headings)s \\
\midrule
%(body)s\bottomrule
\end{tabular}}}
%(foot)s\end{table}
"""


def to_latex(table: Table, entry: Entry) -> str:
    """One or more floats to `\\input`, in pure ASCII. They need booktabs and graphicx."""
    rows, numbers = table.rows(), list(range(len(table.columns)))
    keys, others = numbers[: table.key_columns], numbers[table.key_columns :]
    n_lines = sum(max(len(cell) // _LONGEST_LINE + 1 for cell in row.cells) for row in rows)
    parts = [
        _tabular({index: table.columns[index] for index in keys + columns}, some_rows)
        for columns in _pieces(others, len(others) / (_MOST_COLUMNS - len(keys)))
        for some_rows in _pieces(rows, n_lines / _MOST_LINES)
    ]
    label = re.sub("[^A-Za-z0-9]", "-", entry.name)
    caption = latex_text(f"{entry.title}. {entry.caption}")
    parts[0]["head"] = f"\\caption{{{caption}}}\n\\label{{tab:{label}}}"
    notes = " ".join(
        r"\penalty50{}".join(map(latex_text, textwrap.wrap(word, _NOTE_WORD)))
        for word in " ".join(table.notes).split()
    )
    parts[-1]["foot"] = f"\\par\\smallskip\n\\parbox{{\\linewidth}}{{\\raggedright {notes}}}\n"
    return "% Needs \\usepackage{booktabs,graphicx}.\n" + "".join(_FLOAT % part for part in parts)


def _pieces(items: list, at_least: float) -> list[list]:
    """So many runs of nearly one length."""
    count = max(1, min(math.ceil(at_least), len(items)))
    return [items[len(items) * k // count : len(items) * (k + 1) // count] for k in range(count)]


def _tabular(columns: dict[int, Column], rows: list[Row]) -> dict[str, str]:
    """The fields of `_FLOAT`, for the columns with these places in a row."""
    sides = {index: "r" if column.kind == "number" else "l" for index, column in columns.items()}
    headings = []
    for index, column in columns.items():
        widest = max((len(row.cells[index]) for row in rows), default=0)
        width = min(max(widest, _SHORTEST_HEADING_LINE), _LONGEST_LINE)
        lines = textwrap.wrap(column.heading, width, break_long_words=False)
        headings.append(_stacked(lines, "b", sides[index]))

    def cell(text: str, side: str) -> str:
        return _stacked(textwrap.wrap(text, _LONGEST_LINE) if side == "l" else [text], "t", side)

    groups = []
    for (_, heading), group in groupby(rows, lambda row: (row.group, row.heading)):
        title = f"\\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\\itshape {latex_text(heading)}}}"
        lines = [title] if heading else []
        lines += [" & ".join(cell(row.cells[k], sides[k]) for k in columns) for row in group]
        groups.append("".join(f"{line} \\\\\n" for line in lines))
    return {
        "head": r"\tablename~\thetable, continued.\par",
        "sides": "".join(sides.values()),
        "headings": "\n& ".join(headings),
        "body": "\\midrule\n".join(groups),
        "foot": "",
    }


def _stacked(lines: list[str], anchor: str, side: str) -> str:
    text = r"\\".join(map(latex_text, lines))
    if len(lines) < 2:
        return text
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
