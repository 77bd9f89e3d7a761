"""A table, apart from any file format, and the ways its cells are written."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.wording import signed
from hqmm.reporting.names import method_name

Record = dict[str, Any]

ABSENT = "\N{EN DASH}"


@dataclass(frozen=True)
class Column:
    """A column as a reader sees it. Numbers go right, labels left, and only prose may wrap."""

    heading: str
    cell: Callable[[Record], str]
    kind: Literal["label", "number", "prose", "verdict"] = "number"


@dataclass(frozen=True)
class Row:
    """A row as a reader sees it. A `quoted` row holds another paper's numbers, not ours."""

    cells: list[str]
    group: Any = None
    heading: str = ""  # of its group
    quoted: bool = False


@dataclass(frozen=True)
class Table:
    """A table's numbers, and how to show them.

    Attributes:
        columns: Each turns a record into the text of one cell.
        records: Flat and unrounded dicts, which make the CSV file.
        notes: Sentences to print under the table.
        group_by: A rule is drawn wherever this field changes.
        group_headings: Whether the value of `group_by` is printed above its rows.
        key_columns: How many of the first columns say what a row is about. They are repeated if
            the table has to be split.
        findings: What the table shows, in short paragraphs for the page.
        displayed: The records to show, if they differ from those of the CSV file. One with the
            field `quoted` is set apart as another paper's result.
    """

    columns: list[Column]
    records: list[Record]
    notes: list[str] = field(default_factory=list)
    group_by: str | None = None
    group_headings: bool = False
    key_columns: int = 1
    findings: list[str] = field(default_factory=list)
    displayed: list[Record] | None = None

    def rows(self) -> list[Row]:
        """The text of every row."""
        rows = []
        for record in self.records if self.displayed is None else self.displayed:
            group = record[self.group_by] if self.group_by else None
            heading = str(group) if self.group_headings else ""
            cells = [column.cell(record) for column in self.columns]
            rows.append(Row(cells, group, heading, bool(record.get("quoted"))))
        return rows

    def without_empty_columns(self) -> "Table":
        """The same table, less the columns in which every cell is absent."""
        rows = self.rows()
        filled = [
            column
            for index, column in enumerate(self.columns)
            if index < self.key_columns or any(row.cells[index] != ABSENT for row in rows)
        ]
        return replace(self, columns=filled) if rows else self

    def groups(self) -> list[list[Row]]:
        """The rows, divided wherever a rule is drawn."""
        return [list(rows) for _, rows in groupby(self.rows(), lambda row: row.group)]


def is_missing(value: Any) -> bool:
    """Whether a record's value is None or NaN."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def figure(value: float | None, pattern: str = ".4f") -> str:
    """A number as text, with a true minus sign and no negative zero."""
    if value is None or math.isnan(value):
        return ABSENT
    if math.isinf(value):
        return "\N{INFINITY}" if value > 0 else "\N{MINUS SIGN}\N{INFINITY}"
    text = format(abs(value), pattern)
    return f"\N{MINUS SIGN}{text}" if value < 0 and text.strip("0.") else text


def label(heading: str, name: str, kind: Literal["label", "prose", "verdict"] = "label") -> Column:
    """The column that shows the field `name` as text."""
    return Column(
        heading, lambda row: ABSENT if is_missing(row.get(name)) else str(row[name]), kind
    )


def number(heading: str, name: str, pattern: str = ".4f") -> Column:
    """The column that shows the field `name` as a number in the given format."""
    return Column(heading, lambda row: figure(row.get(name), pattern))


def count(heading: str, name: str) -> Column:
    """The column that shows the field `name` as a whole number."""
    return number(heading, name, ",.0f")


def accuracy(heading: str, prefix: str) -> Column:
    """A mean DA with its standard deviation in brackets, as the paper prints it."""

    def cell(row: Record) -> str:
        mean, deviation = figure(row[f"{prefix}_da"]), row[f"{prefix}_std"]
        return mean if is_missing(deviation) else f"{mean} ({figure(deviation)})"

    return Column(heading, cell)


def interval(heading: str, name: str, places: int = 4) -> Column:
    """The column that shows what `interval_fields` stored under `name`."""

    def cell(row: Record) -> str:
        mean, low, high = (row.get(name + ending) for ending in ("", "_low", "_high"))
        if mean is None:
            return ABSENT
        if low is None or high is None:
            return signed(mean, places)
        return Interval(mean, low, high).text(places)

    return Column(heading, cell)


def plus_minus(heading: str, name: str) -> Column:
    """A narrower form of `interval`, for intervals that are symmetric about their mean."""

    def cell(row: Record) -> str:
        mean, high = row.get(name), row.get(f"{name}_high")
        if mean is None:
            return ABSENT
        if high is None:
            return signed(mean)
        return f"{signed(mean)} \N{PLUS-MINUS SIGN}{figure(high - mean)}"

    return Column(heading, cell)


def interval_fields(name: str, value: Interval | None) -> Record:
    """An interval as the fields `name`, `name_low` and `name_high` of a record."""
    numbers = (None, None, None) if value is None else (value.mean, value.low, value.high)
    return dict(zip((name, f"{name}_low", f"{name}_high"), numbers, strict=True))


def states(heading: str) -> Column:
    """A model's number of states, and how many it uses if those are fewer."""
    return Column(
        heading, lambda row: f"{row['n']:,}{ModelKey.of(row, [row['states_used']]).padding_note}"
    )


def model_fields(model: ModelKey) -> Record:
    """The fields of a record that say which model it is about."""
    return {"model": model.label, **model.as_dict()}


MODEL = label("Model", "model")
LEARNER = Column("Learner", lambda row: method_name(row["method"]), "label")
EXPERIMENT = label("Data", "experiment")
PARAMETERS = count("P", "parameters")  # the paper's count, for the paper's tables only
FREE_PARAMETERS = count("Free parameters", "free_parameters")
