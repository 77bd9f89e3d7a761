"""Any JSON: find the parts that could be data, and choose one by its dotted path."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from types import NoneType
from typing import Any, NamedTuple

from hqmm.readers.data import listed, quoted
from hqmm.readers.json_results import Counts, counted_shots, decoded
from hqmm.readers.options import ReadOptions, parts
from hqmm.readers.shots import SHOT, Shots
from hqmm.readers.source import Source

_SPACE = re.compile(r"\s*")
_NAME_OF_COUNTS = re.compile(r"count|prob|quasi|hist|^(data|results?)$", re.IGNORECASE)


class Tally(NamedTuple):
    """Counts whose keys are not strings of bits."""

    counts: Counts

    @property
    def has_numbers(self) -> bool:
        """Whether the keys could be shots that are written as decimal numbers."""
        return all(key.isdecimal() for tally in self.counts.values() for key in tally)


class Columns(NamedTuple):
    """A table whose cells are strings, numbers or flat lists."""

    by_name: dict[str, list]


class _Rank(IntEnum):
    """Without `--variable`, only the parts of the highest rank are offered."""

    INSIDE_ANOTHER = 0
    PERHAPS_METADATA = 1
    PLAIN = 2
    COUNTS_OF_A_RESULT = 3
    SHOTS_OF_A_RESULT = 4


_Found = Iterator[tuple[str, _Rank, Any]]


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Settle `variable`, unless the whole file is the data."""
    return replace(options, variable=",".join(chosen(source, options.variable)) or None)


def chosen(source: Source, variable: str | None) -> dict[str, Any]:
    """The parts that `variable` names, or the only one: lists, `Columns`, `Shots` or a `Tally`."""
    found = source.once("parts", lambda: _parts(source.text))
    if not found:
        raise ValueError("the JSON is valid, but no part of it is a list, a table or counts")
    names = parts(variable) or [""]
    if len(names) == 1 and not any(f".{names[0]}." in f".{path}." for path in found):
        names = names[0].split(",")
    paths = [_path(found, name.strip()) for name in names]
    return {path: found[path][1] for path in paths}


def _path(found: dict[str, tuple[_Rank, Any]], name: str) -> str:
    """The path that is `name`, or else the best one that has it among its steps."""
    if name and name in found:
        return name
    matching = [path for path in found if not name or f".{name}." in f".{path}."]
    best = max(found[path][0] for path in matching or found)
    offered = [path for path in matching or found if found[path][0] == best]
    if not matching:
        others = listed(offered, 30) if any(offered) else "the whole file, with no --variable"
        raise ValueError(f"it has no part {quoted(name)}; what could be data is {others}")
    if len(offered) == 1:
        return offered[0]
    are_shots = all(isinstance(found[path][1], Shots) for path in offered)
    what = "one, as a single Qiskit circuit is read at a time," * are_shots or "one"
    several = "registers of the same shots" if are_shots else "the columns of a table"
    raise ValueError(
        f"several parts could be the data; choose {what} with --variable: {listed(offered, 30)}; "
        f"give a,b for {several}"
    )


def _parts(text: str) -> dict[str, tuple[_Rank, Any]]:
    try:
        values = _values(text)
        return {path: (rank, part) for path, rank, part in _walk("", _whole(values))}
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be read") from None


def _whole(values: list) -> Any:
    return values[0] if len(values) == 1 else values


def _values(text: str) -> list:
    """The values that follow each other, as JSON or as Python prints them."""
    try:
        return _json_values(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON ({error}); for plain text, pass --format text"
    text = re.sub(r"(?s)^\s*Counter\((.*)\)\s*$", r"\1", text)
    text = re.sub(r"(?<=\w')\s+(?='\w)", ",", text)  # NumPy prints no commas
    try:
        return _json_values(re.sub(r"([{,]\s*)(\d+):", r'\1"\2":', text.replace("'", '"')))
    except json.JSONDecodeError:
        raise ValueError(cause) from None


def _json_values(text: str) -> list:
    decoder, values, position = json.JSONDecoder(object_pairs_hook=_object), [], 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        value, position = decoder.raw_decode(text, space.end())
        values.append(value)
    return values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(value := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {quoted(key)} occurs twice in one object; merge the two")
    return value


def _walk(path: str, value: Any) -> _Found:
    value = decoded(value) if isinstance(value, dict) else value
    if isinstance(value, Shots):
        yield path, _Rank.COUNTS_OF_A_RESULT if value.counts else _Rank.SHOTS_OF_A_RESULT, value
    elif isinstance(value, dict | list) and value:
        whole = _as_table(value) or (
            _as_counts(value) if isinstance(value, dict) else _as_list(value)
        )
        if isinstance(whole, Columns):
            value = whole.by_name
        if whole:
            is_wordy = isinstance(whole, Tally) and not whole.has_numbers
            yield path, _Rank.PERHAPS_METADATA if is_wordy else _Rank.PLAIN, whole
        if whole is value:
            return
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            for inner, rank, part in _walk(f"{path}.{key}" if path else str(key), item):
                yield inner, _Rank.INSIDE_ANOTHER if whole else rank, part


def _as_list(items: list) -> list | None:
    return None if dict in map(type, items) else items


def _as_counts(value: dict[str, Any]) -> Shots | Tally | None:
    """Numbers by outcome, perhaps under each of several settings."""
    counts: dict[str | None, Any] = {None: value}
    if not _is_tally(value):
        counts = {key: tally for key, tally in value.items() if isinstance(tally, dict) and tally}
        # A single dictionary beside other things is more likely named for what it is.
        is_keyed = len(counts) > (len(value) > 1) and not any(
            _NAME_OF_COUNTS.search(str(key)) for key in counts
        )
        if (
            not is_keyed
            or list in map(type, value.values())
            or not all(map(_is_tally, counts.values()))
        ):
            return None
    are_shots = {all(map(SHOT.fullmatch, tally)) for tally in counts.values()}
    if are_shots == {True}:
        return counted_shots(counts)
    return Tally(counts) if are_shots == {False} or Tally(counts).has_numbers else None


def _is_tally(value: dict) -> bool:
    """Whether these are counts. Those of shots are, even if one is faulty, so that it is named."""
    kinds = set(map(type, value.values()))
    are_shots = all(SHOT.fullmatch(str(key)) for key in value) and kinds & {int, float}
    return bool(kinds) and kinds <= ({int, float, str, NoneType} if are_shots else {int, float})


def _as_table(value: dict[str, Any] | list) -> Columns | None:
    """A table as pandas writes it, a list of objects, or rows in which a list is one cell."""
    if isinstance(value, list):
        if set(map(type, value)) == {list} and _has_list_cell(value[0]):
            value = [dict(enumerate(row, start=1)) for row in value]
        elif set(map(type, value)) != {dict}:
            return None
        records = [dict(_flattened(record)) for record in value]
        names = dict.fromkeys(name for record in records for name in record)
        columns = {name: [record.get(name) for record in records] for name in names}
    elif value.keys() - {"index"} == {"columns", "data"} and _is_matrix(value):
        names = dict.fromkeys(map(str, value["columns"]))
        columns = {name: [row[k] for row in value["data"]] for k, name in enumerate(names)}
    elif all(_is_numbered(column) for column in value.values()):
        columns = {name: list(column.values()) for name, column in value.items()}
    else:
        return None
    is_flat = all(_is_cell(cell) for column in columns.values() for cell in column)
    return Columns(columns) if columns and is_flat else None


def _has_list_cell(row: list) -> bool:
    return list in (kinds := set(map(type, row))) and len(kinds) > 1


def _is_matrix(table: dict[str, Any]) -> bool:
    names, rows = table["columns"], table["data"]
    are_lists = isinstance(names, list) and isinstance(rows, list)
    return are_lists and all(isinstance(row, list) and len(row) == len(names) for row in rows)


def _is_numbered(column: Any) -> bool:
    """Whether the keys are row numbers. Two could be the outcomes of a qubit, so it takes three."""
    is_long = isinstance(column, dict) and len(column) > 2
    return is_long and all(key == str(row) for row, key in enumerate(column))


def _is_cell(value: Any) -> bool:
    if isinstance(value, list):
        return not {list, dict} & set(map(type, value))
    return not isinstance(value, dict | Shots)


def _flattened(record: dict, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The fields of an object, with those of the objects in it. Results and counts stay whole."""
    is_counts = _is_tally(record) and all(str(key)[:1].isdecimal() for key in record)
    if is_counts or decoded(record) is not record:
        yield prefix, record
        return
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
