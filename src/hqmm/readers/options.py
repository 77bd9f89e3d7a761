"""The choices that settle an ambiguous file. The command line's flags are built from them."""

import codecs
import re
from dataclasses import dataclass, field, fields
from typing import Any

from hqmm.limits import whole_number
from hqmm.readers.registry import FORMATS

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}


def _option(description: str, default: Any = None, **details: Any) -> Any:
    return field(default=default, metadata={"help": description, **details})


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. `None` leaves a choice to the reader, which stops if in doubt."""

    format: str | None = _option("the file's format", choices=tuple(FORMATS))
    encoding: str | None = _option("text encoding, such as cp1251", metavar="NAME")
    separator: str | None = _option(
        f"{', '.join(SEPARATORS)}, any one character, 'characters' (each one is a symbol) "
        "or 'none' (a line is one symbol)",
        metavar="NAME",
    )
    layout: str | None = _option(
        "wide: a row a sequence; columns: a column a sequence; long: a row a symbol",
        choices=("wide", "columns", "long"),
    )
    header: bool | None = _option("whether the first row names the columns", switch=True)
    index: bool | None = _option("whether the first column names the rows", switch=True)
    skip_rows: int | None = _option("lines to pass over at the top", metavar="N", type=int)
    blank_rows: str | None = _option(
        "in a single column: ignore blank rows, or start a new sequence at each",
        choices=("skip", "split"),
    )
    symbol_column: str | int | None = _option(
        "column of symbols, by name or by number from 1", metavar="COLUMN"
    )
    id_column: str | int | None = _option(
        "column that names each row's sequence (several: a,b), or 'none'", metavar="COLUMN"
    )
    time_column: str | int | None = _option(
        "column that orders the rows, or 'none' for the file's order", metavar="COLUMN"
    )
    sheet: str | None = _option("worksheet of an .xlsx file", metavar="NAME")
    variable: str | None = _option("array of a .mat or .npz file", metavar="NAME")
    missing: str | int | None = _option("value that pads short sequences", metavar="TEXT")
    literal: bool = _option("every value is a label as written, even 0.5 or NaN", default=False)

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices")
            if choices and value not in (None, *choices):
                raise ValueError(f"{option.name} must be {' or '.join(choices)}, got {value!r}")
            if option.metadata.get("switch") and not isinstance(value, bool | None):
                raise ValueError(f"{option.name} must be True, False or None, got {value!r}")
        if self.skip_rows is not None:
            whole_number("skip_rows", self.skip_rows, minimum=0)
        names = (*SEPARATORS, "characters", "none")
        is_mark = isinstance(self.separator, str) and re.fullmatch(r'[^"\n\r\0]', self.separator)
        if self.separator not in (None, *names) and not is_mark:
            raise ValueError(
                f"separator must be one character or {', '.join(names)}, got {self.separator!r}"
            )
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"unknown text encoding {self.encoding!r}") from None
