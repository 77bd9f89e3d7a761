"""Remove what stands around the data in a text file: comments, brackets and closing semicolons.

Lines keep their numbers, so that messages point to the right place.
"""

import re

from hqmm.readers.names import role
from hqmm.readers.spelling import SPREADSHEET_ERROR

_COMMENT = re.compile(rf"^(?!{SPREADSHEET_ERROR.pattern})#.*", re.MULTILINE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_LIST = re.compile(r"\[([^\[\]]*)\]")
_PYTHON_STRING = re.compile(r"(?<![^\s,])'([^'\"\n]*)'(?![^\s,])")


def undecorated(text: str, alphabet: tuple[str, ...]) -> tuple[str, list[str]]:
    """The data in `text`, and notes on what was removed. Marks in known labels are data."""
    marks = {mark for mark in "`#[;" if mark in text} - set("".join(alphabet))
    notes = []
    if "`" in marks:
        text = _FENCE.sub("", text)
    if "#" in marks:
        text, comments = _without_comments(text)
        notes += [f"{comments} comment line(s) skipped"] if comments else []
    if "[" in marks and _are_printed_lists(text):
        text = _without_brackets(text)
        notes.append("brackets dropped")
    if ";" in marks and not re.search(r";[ \t]*\S", text):  # as rows end in MATLAB
        text = text.replace(";", "")
    return text, notes


def _without_comments(text: str) -> tuple[str, int]:
    """Blank the lines that start with #, unless # also serves as a symbol."""
    rest, comments = _COMMENT.subn("", text)
    lines = _COMMENT.findall(text)
    if "#" in SPREADSHEET_ERROR.sub("", rest):
        return text, 0
    used = set(rest)
    if any(set(line) - used == {"#"} and line.strip("#") for line in lines):
        return text, 0  # but for the #, such a line is made of what the data is made of
    # numpy.savetxt writes its header as a comment.
    if lines and {"id", "symbol"} <= set(map(role, re.split(r"[#\s,;]+", lines[-1]))):
        return rest.replace("\n", lines[-1].lstrip("# ") + "\n", 1), comments - 1
    return rest, comments


def _are_printed_lists(text: str) -> bool:
    """Whether the text is what Python prints for lists or arrays: one a line, or nested."""
    first = _LIST.search(text)
    if not first or not re.search(r"[ ,]", first[1]):
        return False
    outline = re.sub(r"[ \t,]", "", _LIST.sub("\0", text)).strip()
    return re.fullmatch(r"\[[\0\n]*\]", outline) is not None or (
        not outline.strip("\0\n") and "\0\0" not in outline
    )


def _without_brackets(text: str) -> str:
    rows, end = [], 0
    for match in _LIST.finditer(text):
        rows.append("\n" * max(text.count("\n", end, match.start()), bool(end)))
        rows.append(_PYTHON_STRING.sub(r'"\1"', match[1].replace("\n", " ")))
        rows.append("\n" * match[1].count("\n"))
        end = match.end()
    return "".join(rows)
