"""Rows that start with their own length, as in the PAutomaC and Abbadingo formats.

Those have a first line with the numbers of sequences and of symbols, and Abbadingo has a class
before each length.
"""

from dataclasses import replace

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.options import ReadOptions, flag, parts
from hqmm.readers.steps import time_values
from hqmm.readers.table import Table

_NO_CLASS = "-1"  # in Abbadingo's format


def propose_by_lengths(
    table: Table, plan: ReadOptions, skipped: int | None, alphabet: tuple[str, ...]
) -> ReadOptions | None:
    """The plan for such a table, or None for any other. `skipped` is the user's `skip_rows`."""
    is_settled = plan.index is False or plan.columns or plan.symbol_column
    if is_settled or plan.layout not in (None, "wide"):
        return None
    first, top = table.body.row(0), int(table.body.lines[0])
    has_totals = skipped is None and len(first) == 2 and "".join(first).isdecimal()
    has_totals &= len(table.body) > 1
    # Few rows are weak evidence, but a model's prefixes are few and come as its data came.
    is_prefix = bool(alphabet) and plan.separator == "space" and not has_totals
    is_counted = has_totals and first[0] == str(len(table.body) - 1)
    for column in range(min(3, table.body.width - 2)):
        is_headed = is_counted or (has_totals and first[column : column + 1] != [str(1 - column)])
        body = table.body.rows(slice(int(is_headed), None))
        lengths, rest = body.widths - column - 1, table.spell([column + 1]) + ":"
        fits = np.asarray(time_values(body.rows(slice(1000)), column) == lengths[:1000])
        variety = len(set(lengths[:1000][fits]))
        is_clear = is_counted or (lengths.max() > 2 and fits.sum() + variety > 3)
        if fits.mean() < 0.7 or not (is_clear or (is_prefix and not column and fits.all())):
            continue
        symbols = body.columns(range(column + 1, body.width))
        is_symbol = variety == 1 and body.column(column)[0] in symbols.cells()
        if not is_counted and (is_symbol if is_clear else {*body.sample(0)} <= {*alphabet}):
            raise ValueError(
                f"column {column + 1} could be the length of its row, or a symbol; pass "
                f"{flag('columns', rest)} to leave it out or --no-index to keep it"
            )
        if is_headed and not is_counted:
            raise ValueError(
                f"{table.body.place(0)} announces {first[0]} sequences, but {len(body):,} follow; "
                f"to read those, pass --skip-rows {top}"
            )
        for row in np.flatnonzero(time_values(body, column) != lengths)[:1]:
            raise ValueError(
                f"{body.place(row, column)}: the other rows give their length here, but this one "
                f"has {max(lengths[row], 0):,} symbols; to ignore the lengths, pass "
                f"{flag('columns', rest)}{f' --skip-rows {top}' * is_headed}"
            )
        labels = symbols.spelled(np.unique(symbols.cells()))
        if is_headed and len(set(labels) - {"", *parts(plan.missing)}) > int(first[1]):
            raise ValueError(
                f"{table.body.place(0)} announces {first[1]} symbols, but there are {len(labels)} "
                f"({listed(labels)}); to read them all the same, pass --skip-rows {top}"
            )
        is_abbadingo = not table.names and (is_headed or len(set(body.sample(0))) < len(body) / 2)
        plan = replace(plan, skip_rows=top) if is_headed else plan
        if column == 1 and is_abbadingo:
            plan = plan.settled(class_column="1")
            if _NO_CLASS in body.spelled(np.unique(body.column(0))) and _NO_CLASS not in labels:
                plan = plan.settled(missing=_NO_CLASS)
        return plan.settled(layout="wide", columns=rest, symbol_separator="none")
    return None
