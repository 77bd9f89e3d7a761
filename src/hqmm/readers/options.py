"""The choices that settle how a file is read. The command line's flags are built from them."""

# ruff: noqa: RUF009  # `_option` returns a dataclass field

import codecs
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from hqmm.limits import whole_number
from hqmm.readers.registry import FORMATS

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}

_NUMBER = r"(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?"

Choice = str | int | Sequence[str | int] | None


def _option(description: str, default: Any = None, **details: Any) -> Any:
    return field(default=default, metadata={"help": description, **details})


def _column(description: str) -> Any:
    return _option(description, metavar="COLUMN")


def _time(description: str) -> Any:
    return _option(description, metavar="X")


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. `None` leaves a choice to the reader, which stops if in doubt.

    A reading plan is a `ReadOptions` in which the reader has made those choices.
    """

    format: str | None = _option("the file's format", choices=tuple(FORMATS))
    encoding: str | None = _option("text encoding, such as cp1251", metavar="NAME")
    separator: str | None = _option(
        f"{', '.join(SEPARATORS)}, any one character, 'characters' (each one is a symbol) "
        "or 'none' (a line is one cell)",
        metavar="NAME",
    )
    layout: str | None = _option(
        "wide: one sequence per row; columns: one per column; long: one symbol per row; "
        "pairs: rows of times and of channels alternate",
        choices=("wide", "columns", "long", "pairs"),
    )
    header: bool | None = _option("whether the first row names the columns", switch=True)
    index: bool | None = _option("whether the first column names the rows", switch=True)
    skip_rows: int | None = _option("lines to pass over at the top", metavar="N", type=int)
    blank_rows: str | None = _option(
        "with one step per row: a blank row is ignored, starts a sequence, or is a gap",
        choices=("skip", "split", "gap"),
    )
    symbol_column: Choice = _column("symbols, by name or number from 1; a,b makes joint symbols")
    id_column: Choice = _column("names each row's sequence (several: a,b), or 'none'")
    time_column: Choice = _column("orders the rows, or 'none' for the file's order")
    sheet: str | None = _option("worksheet of an .xlsx file", metavar="NAME")
    variable: str | None = _option(
        "the array, part of a JSON file (a.b) or pyGSTi data set to read", metavar="NAME"
    )
    missing: Choice = _option("marks padding or a gap; repeatable", metavar="TEXT", action="append")
    literal: bool = _option("every value is a label as written, even 0.5 or NaN", default=False)
    columns: Choice = _option("the columns of symbols, as FIRST:LAST or a,b,c", metavar="RANGE")
    gaps: str | None = _option(
        "keep missing symbols as unobserved steps, or split sequences there",
        choices=("keep", "split"),
    )
    input_column: Choice = _column("the control input of each step, or 'none'")
    weight_column: Choice = _column("how often each sequence occurred, or 'none'")
    class_column: Choice = _column("each sequence's class (FASTA: a header's word), or 'none'")
    symbol_separator: str | None = _option(
        "what divides a cell into symbols; the choices are those of --separator", metavar="NAME"
    )
    time_step: str | float | None = _option(
        "the time between rows, so that a longer one is a gap; or 'none'", metavar="X"
    )
    comments: str | None = _option(
        "lines that start with # are skipped, are data, or end with the header",
        choices=("skip", "keep", "header"),
    )
    brackets: bool | None = _option("whether rows stand in [ ] or end in ;", switch=True)
    bits_per_symbol: int | None = _option("bits per step of a shot", metavar="B", type=int)
    first_bit: str | None = _option(
        "the end of a shot that is read first (Qiskit: right)", choices=("right", "left")
    )
    bits_per_shot: int | None = _option("for shots that do not show it", metavar="N", type=int)
    shot_values: str | None = _option(
        "a value in a shot is a model's label, or its place in the model's alphabet",
        choices=("labels", "places"),
    )
    shots: int | None = _option("how many shots each probability rests on", metavar="N", type=int)
    probability_column: Choice = _column("each row is a circuit, and this its chance of outcome 0")
    duration_column: Choice = _column("how long each row's symbol lasts, or 'none'")
    skip_footer: int | None = _option("rows to pass over at the end", metavar="N", type=int)
    end_symbol: bool | None = _option(
        "whether each sequence gets the last symbol (end)", switch=True
    )
    tick: str | float | None = _time("read times as events, at this resolution")
    between: str | None = _option(
        "a tick without an event is an observation (default), is unobserved, or holds the state",
        choices=("none", "gap", "held"),
    )
    start: str | float | None = _time("when each record of events begins, or 'first' for its first")
    duration: str | float | None = _time("how long each record of events lasts, or 'last'")
    bins: int | None = _option("read measured values, into so many bins", metavar="N", type=int)

    def __post_init__(self) -> None:
        if self.variable is not None:  # YAML may give a number or a list
            object.__setattr__(self, "variable", ",".join(parts(self.variable)))
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices")
            if choices and value not in (None, *choices):
                raise ValueError(f"{option.name} must be {' or '.join(choices)}, got {value!r}")
            if option.metadata.get("switch") and not isinstance(value, bool | None):
                raise ValueError(f"{option.name} must be True, False or None, got {value!r}")
            if option.metadata.get("type") and value is not None:
                whole_number(option.name, value, minimum=int("skip" not in option.name))
        names = (*SEPARATORS, "characters", "none")
        for name, size in (("separator", ""), ("symbol_separator", "{1,3}")):
            value = getattr(self, name)
            is_mark = isinstance(value, str) and re.fullmatch(rf'[^"\n\r\0]{size}', value)
            if value not in (None, *names) and not is_mark:
                raise ValueError(f"{name} must be a character or {', '.join(names)}, got {value!r}")
        step = str(self.time_step or "none")
        if not re.fullmatch(f"none|{_NUMBER}", step):
            raise ValueError(f"time_step must be a positive number or none, got {step!r}")
        for name in ("tick", "duration"):
            value = getattr(self, name)
            if (name, value) == ("duration", "last"):
                continue
            if value is not None and not (re.fullmatch(_NUMBER, str(value)) and float(value)):
                raise ValueError(f"{name} must be a number above 0, got {value!r}")
        if not re.fullmatch(f"first|-?{_NUMBER}", str(self.start or 0)):
            raise ValueError(f"start must be a number or first, got {self.start!r}")
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"unknown text encoding {self.encoding!r}") from None

    @property
    def is_spaced(self) -> bool:
        """Whether spaces separate the cells."""
        return self.separator in ("space", " ")

    def given(self) -> dict[str, Any]:
        """The choices that are made, as keywords for `read_sequences`."""
        values = ((option, getattr(self, option.name)) for option in fields(self))
        return {option.name: value for option, value in values if value is not option.default}

    def settled(self, **choices: Any) -> "ReadOptions":
        """These options, with `choices` for those that were left open."""
        return replace(self, **{k: v for k, v in choices.items() if getattr(self, k) is None})

    def flags(self) -> str:
        """The choices that are made, as flags that can be pasted into a shell."""
        return " ".join(flag(name, value) for name, value in self.given().items())


def parts(choice: Choice) -> list[str]:
    """The texts of an option that takes one value or several."""
    if isinstance(choice, Sequence) and not isinstance(choice, str):
        return list(map(str, choice))
    return [] if choice is None else [str(choice)]


def flag(name: str, value: Any) -> str:
    """An option and its value as they are typed in a shell."""
    word = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{word}" if value else f"--no-{word}"
    values = parts(value) if name == "missing" else [",".join(parts(value))]
    return " ".join(f"--{word}{'=' if v[:1] == '-' else ' '}{shlex.quote(v)}" for v in values)
