"""Times: evenly spaced ones are steps, and uneven ones are asked about."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.names import role
from hqmm.readers.spelling import numeral, spell_number
from hqmm.readers.steps import group_rows, tick_advice, time_values
from hqmm.readers.table import Table

_SAMPLE = 100  # rows, and cells of each, that are looked at
_JITTER = 0.15  # of a step, which lets months pass for equal


def propose_time_step(table: Table, plan: ReadOptions) -> ReadOptions:
    """Settle the time between rows, if every wait is a whole number of such steps."""
    ids, times = table.find(plan.id_column), table.find(plan.time_column)
    if not times or plan.time_step is not None or table.find(plan.duration_column):
        return plan
    steps = []
    for column in [times[0], *(c for c in table.unused(plan) if role(table.name(c)) == "time")]:
        values = time_values(table.body, column)
        waits = _waits(table.body, ids, values, sort=column == times[0])
        if values is None or not waits.any() or waits.min() < 0:
            steps.append("none")
        elif step := _step(values, waits):
            steps.append(step)
        else:
            choice = "" if column == times[0] else f"{flag('time_column', table.spell([column]))} "
            dwells = f"; for dwell times, pass {flag('duration_column', table.spell([column]))}"
            raise ValueError(
                f"the times in column {table.listed([column])} are uneven, with waits from "
                f"{waits.min():g} to {waits.max():g}; pass --time-step none to keep only their "
                f"order, or {choice}{tick_advice(values)}"
                + dwells
                * bool(_waits(table.body, ids, values, sort=False).min() < 0)
            )
    return plan.settled(time_step=steps[0])


def refuse_rows_of_times(grid: Grid) -> None:
    """Times of events rise unevenly: in a lone column, in every row, or in every second row."""
    if grid.width in (2, 3):  # such rows are steps, whose times stand in a column
        return
    grid = grid.rows(np.flatnonzero(grid.widths)[-_SAMPLE:][::-1])
    rows = [list(map(numeral, grid.spelled(grid.row_codes(r)[:_SAMPLE]))) for r in range(len(grid))]
    for chosen in (rows, rows[1::2])[: grid.width]:
        times = [np.array(row) for row in takewhile(lambda row: None not in row, chosen)]
        if times and _are_times([np.concatenate(times)[::-1]] if grid.width == 1 else times):
            first = [spell_number(time) for time in np.sort(np.concatenate(times))[:4]]
            raise ValueError(
                f"the values ({listed(first, 3)}) rise as the times of events do; pass "
                f"{tick_advice(np.concatenate(times))}, or --literal if they are labels"
            )


def _are_times(rows: list[np.ndarray]) -> bool:
    if not all(np.isfinite(row).all() for row in rows):  # long strings of digits overflow
        return False
    waits, values = np.concatenate(list(map(np.diff, rows))), np.unique(np.concatenate(rows))
    is_uneven = len(np.unique(waits.round(9))) > 2 and waits.min() >= 0 and np.median(waits) > 0
    # Sorted symbols would count up from 0 or 1.
    return bool(is_uneven and (values[-1] > len(values) or (values % 1).any()))


def _waits(body: Grid, ids: Sequence[int], values: np.ndarray | None, sort: bool) -> np.ndarray:
    if values is None:
        return np.zeros(0)
    groups = group_rows(body, ids)
    order = np.lexsort((values, groups) if sort else (groups,))
    return np.diff(values[order])[np.diff(groups[order]) == 0]


def _step(values: np.ndarray, waits: np.ndarray) -> str | None:
    """The step as a plan gives it, or None if the times are uneven."""
    step = np.quantile(waits, 0.5, method="lower")
    if step == 1 and not (values % 1).any():
        return "1"
    counts = waits / step if step else waits
    if not waits.all() or (abs(counts - counts.round().clip(min=1)) > _JITTER).any():
        return None
    # A calendar of working days has weekends and holidays, which are no gaps.
    days = values.astype("M8[s]").astype("M8[D]")
    is_working = step == 86_400 and len(values) >= 10 and np.is_busday(days).all()
    return "none" if is_working else f"{step:.6g}"
