"""Tables with one step per row: which columns hold the symbols, the ids and the times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.names import is_repetition, meaning, role
from hqmm.readers.planning.strings import holds_sequences, symbol_separator
from hqmm.readers.spelling import number
from hqmm.readers.steps import group_rows, time_values
from hqmm.readers.table import Table

_MOST_COLUMNS = 200  # that are tried for a role


def looks_long(body: Grid) -> bool:
    """Whether a table without names is (id, symbol), (symbol, id) or (id, step, symbol)."""
    if body.width == 2:
        constant = not np.ptp(body.column(1))  # the end of a phrase, as in "left click"
        is_timed = counts_steps(body, 0)  # and then runs beside it are those of a slow process
        return not constant and not is_timed and _is_grouped(body, 0) != _is_grouped(body, 1)
    return body.width == 3 and _is_grouped(body, 0) and counts_steps(body, 1)


def counts_steps(body: Grid, column: int) -> bool:
    """Whether a column mostly rises from row to row, as times do."""
    times = time_values(body.rows(slice(1000)), column)
    return times is not None and len(times) > 3 and bool(np.mean(np.diff(times) > 0) > 0.7)


def propose_long(table: Table, plan: ReadOptions, alphabet: tuple[str, ...]) -> ReadOptions:
    """Give the columns their roles: from the options, then their names and their contents."""
    body = table.body
    given = plan.columns is not None or plan.symbol_column is not None
    symbols = table.free(plan) if given else []
    taken = {*table.taken(plan), *symbols}
    names = {c: table.name(c) for c in range(table.width)[:_MOST_COLUMNS] if c not in taken}
    roles = {column: meaning(name, True) or role(name) for column, name in names.items()}
    if plan.id_column is None:
        _find_id(body, roles, given, plan.layout == "long")
    if plan.time_column is None and not _having(roles, "time"):
        steps = [c for c in _having(roles, None)[: None if given else -1] if counts_steps(body, c)]
        roles.update(dict.fromkeys(steps[:1], "time"))
    if not given:
        symbols = _find_symbols(table, roles)
        plan = replace(plan, symbol_column=table.spell(symbols))
    ids = table.find(plan.id_column) if plan.id_column is not None else _find_ids(table, roles)
    times = sorted(_having(roles, "time"), key=lambda c: table.name(c).lower() in ("index", "idx"))
    times = [column for column in times if time_values(body, column) is not None][:1]
    single = not ids or (not times and group_rows(body, ids).max() + 1 == len(body))
    if len(symbols) == 1 and single and plan.symbol_separator is None and table.width > 1:
        plan = replace(plan, symbol_separator=symbol_separator(table, symbols[0], plan, alphabet))
    plan = plan.settled(symbol_separator="none")
    if plan.symbol_separator != "none" and not ids and plan.time_column in (None, "none"):
        return plan.settled(layout="wide", id_column="none")
    if not given and table.name(symbols[0]).lower() not in ("symbol", "symbols"):
        _refuse_rivals(table, plan, _having(roles, None), ids)
    return plan.settled(layout="long", id_column=table.spell(ids), time_column=table.spell(times))


def propose_blank_rows(table: Table, plan: ReadOptions) -> ReadOptions:
    """Settle what blank rows mean."""
    body, ids, times = table.body, table.find(plan.id_column), table.find(plan.time_column)
    spacing = np.diff(body.lines)
    double_spaced = len(spacing) > 1 and (spacing == 2).all()
    if not ids and not times and plan.blank_rows is None and not double_spaced:
        for row in np.flatnonzero(spacing > 1)[: int(plan.symbol_separator == "none")]:
            if plan.gaps and plan.comments != "skip":
                return plan.settled(blank_rows="gap")
            raise ValueError(
                f"{body.unit} {body.lines[row] + 1} is blank, which with one step per row could be "
                "a gap; pass --blank-rows skip to ignore blank rows, --blank-rows split if they "
                "separate sequences, or --blank-rows gap if they are missing symbols"
            )
    return plan.settled(blank_rows="skip")


def _having(roles: dict[int, str | None], wanted: str | None) -> list[int]:
    return [column for column in roles if roles[column] == wanted]


def _find_id(body: Grid, roles: dict[int, str | None], given: bool, is_long: bool) -> None:
    """Where no name says which column is the id, take one whose values come in runs."""
    unnamed = _having(roles, None)
    if _having(roles, "id") or not (given or _having(roles, "symbol") or len(unnamed) > 1):
        return
    # An index that repeats, as that of a pandas groupby does, is the id.
    for column in _having(roles, "index") or unnamed[:-1] or unnamed:
        roles[column] = "id" if _is_grouped(body, column) else roles[column]
    is_open = not _having(roles, "id") and len(unnamed) == 2 and not given
    if is_open and ((is_second := _is_grouped(body, unnamed[1])) or is_long):
        roles[unnamed[is_second]] = "id"


def _find_symbols(table: Table, roles: dict[int, str | None]) -> list[int]:
    strings = [c for c in _having(roles, "id") if table.name(c).lower().startswith("seq")]
    unnamed = [c for c in _having(roles, None) if not strings or not counts_steps(table.body, c)]
    unique = [column for column in strings if np.bincount(table.body.column(column)).max() == 1]
    unique = [column for column in unique if not counts_steps(table.body, column)]  # no ids, then
    found = _having(roles, "symbol") or unique + unnamed or strings[-1:]
    found = found or _having(roles, "weight") or _having(roles, "input")  # as counts of clicks
    if len(found) != 1:
        choices = [flag("symbol_column", table.spell([column])) for column in found[:4]]
        choices += [f"{flag('symbol_column', table.spell(found))} for joint symbols"] * bool(found)
        raise ValueError(
            f"which of the columns {table.listed(range(table.width))} holds the symbols? Pass "
            f"{', '.join(choices) or '--symbol-column'}, --layout wide if each row is a sequence, "
            "or --layout columns if each column is"
        )
    del roles[found[0]]
    return found


def _find_ids(table: Table, roles: dict[int, str | None]) -> list[int]:
    body = table.body
    at_once = any(not np.ptp(body.column(column)) for column in _having(roles, "time"))
    ids = [c for c in _having(roles, "id") if at_once or np.bincount(body.column(c)).max() > 1]
    # A subject's trials are its steps, if each has only one row.
    steps = [column for column in ids if is_repetition(table.name(column))]
    if len(ids) > len(steps) == 1 and group_rows(body, ids).max() + 1 == len(body):
        ids.remove(steps[0])
        roles[steps[0]] = "time"
    # Rows that follow one steady clock, which is no mere row number, are one sequence.
    clocks = (time_values(body, column) for column in _having(roles, "time"))
    waits = [set(np.diff(times).round(6).tolist()) for times in clocks if times is not None]
    is_steady = any(len(found) == 1 and found - {0, 1} for found in waits)
    unnamed = [] if _having(roles, "id") or is_steady else _having(roles, None)
    unnamed = [column for column in unnamed if _is_categorical(body, column, 1.5)]
    if len(ids) == 1 and not _having(roles, "time") and counts_steps(body, ids[0]):
        ids = [column for column in _having(roles, None) if _is_grouped(body, column)] + ids
    if len(ids) > 1 or unnamed:
        choices = [[column] for column in (ids or unnamed)[:4]] + [ids] * (len(ids) > 1)
        raise ValueError(
            f"which of the columns {table.listed(ids or unnamed)} says which sequence a row "
            f"belongs to? Pass {', '.join(flag('id_column', table.spell(c)) for c in choices)}, "
            "or --id-column none"
        )
    return ids


def _refuse_rivals(table: Table, plan: ReadOptions, others: list[int], ids: Sequence[int]) -> None:
    """A name alone does not choose between two columns that could both be the symbols."""
    body, (symbols,) = table.body, table.free(plan)
    for column in others:
        groups = group_rows(body, ids)
        varies = len(np.unique(groups * len(body.texts) + body.column(column))) > groups.max() + 1
        is_label = varies and _is_categorical(body, column, 2) and not counts_steps(body, column)
        if is_label or holds_sequences(body.sample(column)):
            first, second = table.spell([symbols]), table.spell([column])
            raise ValueError(
                f"the columns {table.listed([symbols, column])} could each hold the symbols; pass "
                f"{flag('symbol_column', first)}, {flag('symbol_column', second)}, or "
                f"{flag('symbol_column', [first, second])} for joint symbols"
                + f"; for a control input, {flag('input_column', second)}"
                * (not plan.input_column)
            )


def _is_categorical(body: Grid, column: int, repeats: float) -> bool:
    """Whether a column's values recur that often on average, and are no measurements."""
    values = set(map(number, body.sample(column))) - {None}
    is_measured = len(values) > 3 and any(value % 1 for value in values if value)
    return not is_measured and len(body) >= repeats * len(np.unique(body.column(column)))


def _is_grouped(body: Grid, column: int) -> bool:
    """Whether each value of a column fills one run of rows, as ids do and symbols do not."""
    codes = body.column(column)
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    if runs != np.count_nonzero(np.bincount(codes)) or len(codes) < max(4, 2 * runs):
        return False
    return len(codes) >= 8 or not np.isin(codes, body.column(body.width - 1 - column)).all()
