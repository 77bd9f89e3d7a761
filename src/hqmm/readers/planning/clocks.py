"""Times: evenly spaced ones are steps, and uneven ones are asked about."""

from collections.abc import Sequence

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.names import role
from hqmm.readers.spelling import numeral
from hqmm.readers.steps import group_rows, tick_advice, time_values
from hqmm.readers.table import Table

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
    """Rows, or a lone column, that rise by uneven amounts hold the times of events."""
    grid = grid.rows(np.flatnonzero(grid.widths)[-100:])
    rows = [grid.spelled(grid.row_codes(row)[:50]) for row in range(len(grid))]
    rows = [[cell for (cell,) in rows[1:]]] if grid.width == 1 else rows
    rising = [row for row in rows if _rises_unevenly(row)]
    if not rising or 2 * len(rising) < sum(len(row) > 3 for row in rows) - 1:
        return
    # Sorted symbols would count up from 0 or 1.
    values = {numeral(cell) or 0.0 for row in rising for cell in row}
    if len(rising) * 3 > len(rows) and (max(values) > len(values) or any(v % 1 for v in values)):
        raise ValueError(
            f"the values ({listed(rising[0], 3)}) rise as the times of events do; pass "
            f"{tick_advice(np.array(list(values)))}, or --literal if they are labels"
        )


def _rises_unevenly(cells: list[str]) -> bool:
    values = list(map(numeral, cells))
    if len(values) < 4 or None in values:
        return False
    waits = np.diff(np.array(values, float))
    return bool(waits.min() >= 0 and np.median(waits) > 0 and len(np.unique(waits.round(9))) > 2)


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
