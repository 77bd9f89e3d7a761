"""Write a table as CSV, Markdown or LaTeX. In each, whatever a user typed stays plain text."""

import csv
import io
import re
import textwrap
import unicodedata
from typing import Any

from hqmm.reporting.catalogue import Entry
from hqmm.reporting.tables.table import Table, is_missing

# An underscore inside a word, a lone < and brackets that make no link are harmless as they are.
_MARKDOWN_MARKUP = re.compile(r"[\\`*|~$&#]|(?<![^\W_])_|_(?![^\W_])|<(?! )|(?<=\])[(\[:]")
_LATEX_CHARACTERS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "`": "{`}",
    "[": "{[}",  # these two would be read as arguments of the row's end before them
    "*": "{*}",
    "ß": r"\ss{}",
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "Æ": r"\AE{}"},
    "\N{MINUS SIGN}": "$-$",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
    "\N{INFINITY}": r"$\infty$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{DEGREE SIGN}": r"$^\circ$",
    "\N{EN DASH}": "--",
    "\N{EM DASH}": "---",
    "\N{LEFT SINGLE QUOTATION MARK}": "{`}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{LEFT DOUBLE QUOTATION MARK}": "{``}",
    "\N{RIGHT DOUBLE QUOTATION MARK}": "''",
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc", strict=True)
)  # fmt: skip
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_LATEX_SIZES = ((72, r"\small"), (88, r"\footnotesize"))  # by characters in a row


def to_csv(table: Table) -> str:
    """The unrounded records. Text that a spreadsheet would run as a formula gets a leading '."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    names = list(table.records[0]) if table.records else [c.heading for c in table.columns]
    writer.writerow(map(_csv_cell, names))
    writer.writerows([_csv_cell(record[name]) for name in names] for record in table.records)
    return stream.getvalue()


def to_markdown(table: Table, entry: Entry | None = None) -> str:
    """A pipe table with its notes, under the entry's title and caption if one is given."""
    rows = [[column.heading for column in table.columns]]
    rows += [row for group in table.groups() for row in group]
    lines = [f"| {' | '.join(map(markdown_text, row))} |" for row in rows]
    rules = ("--:" if column.kind == "number" else ":--" for column in table.columns)
    lines.insert(1, f"| {' | '.join(rules)} |")
    blocks = [f"## {markdown_text(entry.title)}", markdown_text(entry.caption)] if entry else []
    bullet = "- " if len(table.notes) > 1 else ""
    blocks += ["\n".join(lines), "\n".join(bullet + markdown_text(note) for note in table.notes)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def to_latex(table: Table, entry: Entry) -> str:
    """A float to `\\input`, in pure ASCII. It needs booktabs and nothing else."""
    groups = table.groups()
    rows = [row for group in groups for row in group]
    widths = [
        max([*map(len, column.heading.split()), *(len(row[index]) for row in rows)])
        for index, column in enumerate(table.columns)
    ]
    size = next((name for most, name in _LATEX_SIZES if sum(widths) <= most), r"\scriptsize")
    alignments, headings = [], []
    for column, width in zip(table.columns, widths, strict=True):
        side = "r" if column.kind == "number" else "l"
        wraps = column.kind == "prose" and width > 30
        alignments.append(r"p{0.33\linewidth}" if wraps else side)
        lines = r"\\".join(map(latex_text, textwrap.wrap(column.heading, width)))
        headings.append(rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}")

    def line(row: list[str]) -> str:
        cells = [
            (r"\rightskip=0pt plus 1fil\relax " if alignment.startswith("p") else "")
            + latex_text(cell)
            for cell, alignment in zip(row, alignments, strict=True)
        ]
        return " & ".join(cells) + " \\\\\n"

    body = "\\midrule\n".join("".join(map(line, group)) for group in groups)
    return (
        "% Needs \\usepackage{booktabs}.\n\\begin{table}[htbp]\n\\centering\n"
        f"\\caption{{{latex_text(entry.title)}. {latex_text(entry.caption)}}}\n"
        f"\\label{{tab:{re.sub('[^A-Za-z0-9]', '-', entry.name)}}}\n"
        f"\\smallskip{size}\\setlength{{\\tabcolsep}}{{3pt}}\n"
        "\\makebox[\\linewidth]{%\n"  # a table wider than the text reaches into both margins
        f"\\begin{{tabular}}{{@{{}}{''.join(alignments)}@{{}}}}\n\\toprule\n"
        + "\n& ".join(headings)
        + f" \\\\\n\\midrule\n{body}\\bottomrule\n\\end{{tabular}}}}\n\\par\\smallskip\n"
        f"\\parbox{{\\linewidth}}{{{latex_text(' '.join(table.notes))}}}\n\\end{{table}}\n"
    )


def markdown_text(text: str) -> str:
    """Text on one line, with everything that could start markup escaped."""
    text = _MARKDOWN_MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(?=[>]|[-+] )", r"\\", text)


def latex_text(text: str) -> str:
    """Text that pdflatex can always set; a character it has no glyph for becomes its code point."""
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", " ".join(text.split())))
    return "{}".join("".join(map(_latex_character, piece)) for piece in pieces)  # -- is no dash


def _latex_character(character: str) -> str:
    if character in _LATEX_CHARACTERS:
        return _LATEX_CHARACTERS[character]
    if character.isascii() and character.isprintable():
        return character
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if character.islower() else name.title()}$"
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[accent]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}]"


def _csv_cell(value: Any) -> Any:
    if is_missing(value):
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, str):
        value = value.replace("\r", " ")
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value
