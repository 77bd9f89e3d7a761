"""Results go to standard output, and everything else to standard error."""

import contextlib
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from hqmm.evaluation.text_table import aligned


def say(message: str) -> None:
    """Write one line to standard error. Nobody listening there is no reason to stop."""
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(printable(message), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """`text` on one line, with anything that a terminal would act on escaped."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def write(content: str | bytes) -> None:
    """Write to standard output, as UTF-8 whatever the locale."""
    if not sys.stdout:
        raise ValueError("standard output is closed")
    encoded = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    rest = memoryview(encoded)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[sys.stdout.buffer.write(rest) :]


def show_json(result: Mapping[str, Any]) -> None:
    """Print one JSON object. JSON has no infinity and no NaN, so they become null."""
    write(json.dumps(_strict(result), allow_nan=False) + "\n")


def show_fields(fields: Mapping[str, Any]) -> None:
    """Print each name with its value on one line, leaving out those that have no value."""
    show_aligned([[name, _text(value)] for name, value in fields.items() if value is not None])


def show_table(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print tab-separated columns under a header. A spreadsheet will run none of the text."""
    from hqmm.readers.spelling import spreadsheet_safe

    for row in chain([names], rows):
        cells = (spreadsheet_safe(cell) if isinstance(cell, str) else _text(cell) for cell in row)
        write("\t".join(map(printable, cells)) + "\n")


def show_aligned(rows: Sequence[Sequence[str]]) -> None:
    """Print columns that are lined up with spaces, for a person to read."""
    write("\n".join(aligned([list(map(printable, row)) for row in rows])) + "\n")


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{round(value, 6) + 0:.6f}" if isinstance(value, float) else str(value)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
