"""Lists and tables in JSON. Any label at all can be written this way."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.readers import json_parts
from hqmm.readers.arrays import columns_grid, vectors_grid
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import Grid
from hqmm.readers.json_parts import Columns, Tally
from hqmm.readers.options import ReadOptions
from hqmm.readers.shots import Shots
from hqmm.readers.source import Source, check_symbol_count
from hqmm.readers.spelling import spell_number

_LIST = r'(\[\s*)+("|-?[\d.]+\s*(,|\][ \t]*(\n|$)))'
_OBJECT = r"""(Counter\(|(\[\s*)*)\{\s*("[^\n]*?"|'[^\n]*?'|\d+)\s*:"""
_PRINTED_SHOTS = r"\[\s*('([01][01 ]+|0x[\da-f]+)',?\s*)++\]\s*"


def recognises(source: Source) -> bool:
    """Whether the text starts as JSON does, or is a list of shots as Python prints it."""
    text = source.text
    if re.match(rf"\s*{_LIST}", text):
        return text.rstrip().endswith("]")
    is_printed = re.fullmatch(rf"\s*{_PRINTED_SHOTS}", text)
    return bool(is_printed or re.match(rf"\s*{_OBJECT}", text))


def holds_shots(source: Source, options: ReadOptions) -> bool:
    """Whether the chosen part is for the reader of shots."""
    return Shots in map(type, json_parts.chosen(source, options.variable).values())


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the part, and settle what its structure already says."""
    check_symbol_count(source.text.count(","))
    plan = json_parts.propose(source, options)
    part = _part(source, plan)
    if isinstance(part, Tally):
        return _propose_tally(part, plan)
    if not isinstance(part, Columns):
        return plan
    lists = [name for name, cells in part.by_name.items() if list in map(type, cells)]
    others = (plan.probability_column, plan.weight_column, plan.class_column)
    if list(part.by_name) == ["1", "2"] and len(lists) == 1 and others == (None, None, None):
        other = 3 - int(lists[0])
        raise ValueError(
            f"each row is a list and one more value; pass --probability-column {other} if the list "
            f"is a circuit and the value its probability of outcome 0, --weight-column {other} if "
            f"it says how often the list occurred, or --class-column {other}"
        )
    if len(lists) == 1 and plan.columns is None:
        plan = plan.settled(symbol_column=lists[0], layout="wide")
    return plan.settled(symbol_separator="comma") if lists else plan


def load(source: Source, plan: ReadOptions) -> Grid:
    """One sequence per list, or a lone list as a column. Strings are labels exactly as they are."""
    part = _part(source, plan)
    if isinstance(part, Tally):
        rows = [(key, *pair) for key, tally in part.counts.items() for pair in tally.items()]
        columns = zip(
            ("input", "sequence", "count"), map(list, zip(*rows, strict=True)), strict=True
        )
        part = Columns(dict(list(columns)[None in part.counts :]))
    if isinstance(part, dict):
        grid = columns_grid(part)
    elif isinstance(part, Columns):
        cells = (list(map(_cell, row)) for row in zip(*part.by_name.values(), strict=True))
        grid = replace(Grid.from_rows(cells, "record"), names=list(part.by_name))
    elif plan.bins and (pairs := _pairs(part)):
        grid = vectors_grid(pairs, plan)
    else:
        grid = _lists(part)
    return replace(grid, notes=[f"part {plan.variable!r}"] if plan.variable else [])


def _part(source: Source, plan: ReadOptions) -> Any:
    """The chosen part. Several lists are the columns of a table, with one row per step."""
    found = json_parts.chosen(source, plan.variable)
    if len(found) == 1:
        return next(iter(found.values()))
    if set(map(type, found.values())) != {list} or len(set(map(len, found.values()))) > 1:
        raise ValueError(f"the parts {listed(list(found))} are not lists of one length")
    if all(isinstance(rows[0], list) for rows in found.values()):
        return found
    columns = {path.rpartition(".")[2]: cells for path, cells in found.items()}
    return Columns(columns if len(columns) == len(found) else found)


def _propose_tally(tally: Tally, plan: ReadOptions) -> ReadOptions:
    keys = list(dict.fromkeys(key for counts in tally.counts.values() for key in counts))
    are_numbers = tally.has_numbers
    if plan.symbol_separator is None and (are_numbers or max(map(len, keys)) > 1):
        least = max(map(int, keys)).bit_length() if are_numbers else 0
        raise ValueError(
            f"each key that is counted ({listed(keys, 3)}) could be one symbol or a sequence; pass "
            "--symbol-separator none, --symbol-separator characters or --symbol-separator space"
            + f"; for shots as numbers, pass --bits-per-shot {least} or more"
            * are_numbers
        )
    plan = plan.settled(layout="wide", symbol_column="sequence", symbol_separator="none")
    return plan if None in tally.counts else plan.settled(input_column="input")


def _pairs(part: list) -> list[np.ndarray] | None:
    """Records whose steps are [I, Q], as in Qiskit's memory of measurement level 1."""
    steps: list = [step for row in part for step in (row if isinstance(row, list) else [row])]
    are_pairs = steps and all(isinstance(step, list) and len(step) == 2 for step in steps)
    if not are_pairs or not {type(value) for step in steps for value in step} <= {int, float}:
        return None
    return [np.array(record, float).reshape(-1, 2) for record in part]


def _lists(part: list) -> Grid:
    nested = isinstance(part[0], list)
    lists = part if nested else [part]
    kinds: set[type] = set()
    for index, items in enumerate(lists):
        kinds.update(map(type, items) if isinstance(items, list) else [dict])
        if kinds & {list, dict}:
            raise ValueError(f"sequence {index + 1} is not a JSON list of strings or numbers")
    rows = lists if kinds == {str} else ([_text(item) for item in items] for items in lists)
    grid = Grid.from_rows(rows, "sequence")
    if not nested:
        grid = Grid.from_codes(grid.codes, np.ones_like(grid.codes), grid.texts, "list item")
    return replace(grid, exact=float not in kinds)


def _cell(value: object) -> str:
    """A table's cell. A list is written as pandas writes it in CSV."""
    if not isinstance(value, list):
        return _text(value)
    texts = list(map(_text, value))
    for text in (text for text in texts if "," in text):
        raise ValueError(f"the label {quoted(text)} has a comma, so save the lists by themselves")
    return f"[{','.join(texts)}]"


def _text(item: object) -> str:
    if isinstance(item, float):
        return spell_number(item)
    return "" if item is None else str(item)
