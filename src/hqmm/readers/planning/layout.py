"""Which way the sequences run in a table, and which of its columns hold symbols."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning import columns
from hqmm.readers.planning.clocks import propose_time_step, refuse_rows_of_times
from hqmm.readers.planning.heading import propose_heading
from hqmm.readers.planning.lengths import propose_by_lengths
from hqmm.readers.planning.long_table import (
    counts_steps,
    looks_long,
    propose_blank_rows,
    propose_long,
)
from hqmm.readers.planning.meanings import propose_meanings
from hqmm.readers.planning.names import (
    find_series,
    is_repetition,
    is_step,
    meaning,
    numbering_fault,
    role,
)
from hqmm.readers.planning.strings import are_dates, holds_sequences, symbol_separator
from hqmm.readers.planning.totals import propose_footer
from hqmm.readers.steps import time_values
from hqmm.readers.table import Table

_MOST_CHANNELS = 16


def spelled_out(options: ReadOptions) -> ReadOptions:
    """`--separator` also speaks of the inside of cells; say that with `--symbol-separator`."""
    mark, inner, is_text = options.separator, options.symbol_separator, options.format == "text"
    if mark is None or (is_text and mark != "characters" and (mark != "none" or inner)):
        return options
    if inner not in (None, mark):
        raise ValueError(f"{flag('separator', mark)} and --symbol-separator disagree")
    has_columns = options.index or any("column" in name for name in options.given())
    outer = "none" if is_text and not has_columns else None
    return replace(options, separator=outer, symbol_separator=mark)


def propose_table(grid: Grid, options: ReadOptions, alphabet: tuple[str, ...]) -> ReadOptions:
    """Make every choice that `parse_table` needs."""
    if not (options.literal or alphabet or options.columns or options.symbol_column):
        refuse_rows_of_times(grid)
    plan = propose_heading(grid, options, alphabet) if grid.is_typed else options
    plan = plan.settled(skip_rows=0, header=False)
    if grid.is_typed or grid.names:
        plan = propose_footer(Table.of(grid, plan).body, plan, alphabet)
    table = Table.of(grid, plan)
    is_short = 0 < len(table.names) == table.body.width - 1
    if is_short and (find_series(table.names) or not np.ptp(table.body.widths)):
        plan = plan.settled(index=True)  # R gives its row names no heading
        table = Table.of(grid, plan)
    if grid.unit == "sequence" and not plan.header:
        plan = plan.settled(layout="wide", symbol_separator="none")
    by_lengths = grid.is_typed and propose_by_lengths(table, plan, options.skip_rows, alphabet)
    plan = by_lengths or _propose_layout(table, plan, alphabet)
    plan = plan.settled(index=False, symbol_separator="none")
    return propose_rest(Table.of(grid, plan) if by_lengths else table, plan)


def propose_rest(table: Table, plan: ReadOptions) -> ReadOptions:
    """With the layout and the symbols chosen, settle the other columns and the time step."""
    plan = propose_meanings(table, plan)
    if plan.layout == "wide":
        plan = columns.propose_weights(table, plan)
    else:
        plan = propose_blank_rows(table, plan.settled(id_column="none", time_column="none"))
        plan = propose_time_step(table, plan)
    return plan.settled(input_column="none", weight_column="none", class_column="none")


def _propose_layout(table: Table, plan: ReadOptions, alphabet: tuple[str, ...]) -> ReadOptions:
    free, given = table.free(plan), plan.columns is not None or plan.symbol_column is not None
    names = table.headings(free)
    by_rows = plan.layout in (None, "wide") and not table.find(plan.time_column)
    by_rows &= (len(free) == 1 or not given) and not table.find(plan.duration_column)
    if by_rows and (column := _column_of_strings(table, plan, free, alphabet)) is not None:
        plan = plan if given else replace(plan, symbol_column=table.spell([column]))
        if plan.symbol_separator is None:
            mark = symbol_separator(table, column, replace(plan, layout="wide"), alphabet)
            plan = replace(plan, symbol_separator=mark)
        if plan.layout or not table.find(plan.id_column):
            return plan.settled(layout="wide")
    if plan.layout == "long" or (plan.layout is None and _is_long(table, plan, free, names)):
        return propose_long(table, plan, alphabet)
    if (fault := numbering_fault(names)) and plan.layout is None and not given:
        raise ValueError(
            f"the columns ({table.listed(free)}) {fault}; mend that, or pass --layout wide or "
            "--layout columns to take them as they stand"
        )
    chosen = free if given else columns.of_symbols(table, plan, free, alphabet)
    if not given and len(chosen) < len(free):
        if chosen[0] == free[1] and len(chosen) == len(free) - 1 and free[0] == 0:
            plan = replace(plan, index=True)
        else:
            plan = replace(plan, columns=table.spell(chosen))
    if len(chosen) == 1 and plan.layout != "columns" and plan.symbol_separator is None:
        plan = replace(plan, symbol_separator=symbol_separator(table, chosen[0], plan, alphabet))
    if len(chosen) == 1:
        is_wide = plan.symbol_separator != "none" and plan.blank_rows != "split"
        plan = plan.settled(layout="wide" if is_wide else "long")
    elif plan.layout is None:
        plan = replace(plan, layout=_direction(table, plan, chosen, given))
        if plan.layout == "long":
            return propose_long(table, plan, alphabet)
    if plan.layout != "wide" and chosen[0] and (times := time_values(table.body, 0)) is not None:
        plan = plan.settled(time_column=table.spell([0] if (np.diff(times) > 0).all() else []))
    if not given and not plan.literal and not table.body.exact:
        columns.refuse_foreign(table, plan, chosen, alphabet)
    return plan


def _column_of_strings(
    table: Table, plan: ReadOptions, free: Sequence[int], alphabet: tuple[str, ...]
) -> int | None:
    """The column that has a whole sequence in each cell, if it stands among a few others."""
    named = [c for c in free[:200] if re.match("seq", table.name(c), re.IGNORECASE)]
    if table.width == 1 or plan.symbol_separator == "none" or find_series(table.names):
        return None
    if len(free) == 1 and plan.symbol_separator:
        return free[0]
    roles = {role(name) for name in table.names}
    others = free if len(free) == 1 or (len(free) < 6 and not roles & {"symbol"}) else []
    others = [c for c in others if meaning(table.name(c), False) in (None, "input")]
    for candidates in (named, others):
        cells = {column: table.body.sample(column) for column in candidates}
        found = [c for c in cells if holds_sequences(cells[c]) and cells[c][0] not in alphabet]
        if len(found) > 1 and len(cells[found[0]][0]) > 7:
            first, second = (table.spell([column]) for column in found[:2])
            raise ValueError(
                f"each cell of the columns {table.listed(found)} looks like a string of symbols; "
                f"pass {flag('symbol_column', first)} or {flag('symbol_column', second)}"
            )
        if len(found) == 1 and (named or "time" not in roles or len(cells[found[0]][0]) > 12):
            is_short = len(cells[found[0]][0]) < 6 and len(free) != 2
            return None if is_short and not named else found[0]
    return None


def _is_long(table: Table, plan: ReadOptions, free: Sequence[int], names: list[str]) -> bool:
    """Whether the options or the header say that each row is one step."""
    series, body = find_series(names, any_start=True), table.body
    if plan.symbol_column is not None or (plan.columns is not None and len(free) == 1):
        return True
    if table.find(plan.duration_column):
        return True
    if plan.columns is not None or numbering_fault(names):
        return False
    if series and series.stop - series.start > 1:
        return any(role(name) == "symbol" for name in names) and not find_series(names)
    if plan.id_column is not None or plan.time_column is not None:
        return True
    if series or not names or body.width > len(table.names):
        return series is not None and any(names[: series.start])
    roles = [role(name) for name in table.names if role(name) != "index"]
    if body.width == 1 and plan.is_spaced:
        return False  # a header of several words above a single column
    if len(names) > 3 and all(map(str.isdecimal, names[-3:])):
        return False  # numbers head steps
    is_tall = len(roles) == 2 or len(body) > body.width
    return len(roles) > 1 and ("symbol" in roles or (is_tall and any(roles)))


def _direction(table: Table, plan: ReadOptions, chosen: Sequence[int], given: bool) -> str:
    """Which way the sequences run in columns that are all alike."""
    body, first = table.body.columns(chosen), role(table.name(0)) if chosen[0] else "index"
    rows, width = len(body), len(chosen)
    series = find_series(table.headings(chosen), any_start=True)
    prefix = series.prefix.strip(" _-.#") if series else ""
    is_rising, is_clock = counts_steps(table.body, 0), False
    if is_rising and first is None and (times := time_values(table.body, 0)) is not None:
        # Ids count by ones from 1, whereas a clock has fractions, starts at 0 or runs for long.
        is_clock = bool((times % 1).any() or times[0] == 0 < times[1] - 1)
        is_clock |= bool(prefix) and (times[0] == 0 or rows > 10 * width)
    is_clock |= first is None and bool(prefix) and are_dates(table.body.sample(0))
    by_time = (first == "time" or is_clock) and rows > width and role(prefix or "?") != "time"
    if role(prefix or "?") == "id" and prefix.lower() != "sample":
        return "columns"
    if plan.time_column not in (None, "none") or by_time:
        doubtful = True
    elif given or (plan.columns and not prefix) or plan.symbol_separator not in (None, "none"):
        doubtful = False
    elif prefix:  # a few long columns may be channels, unless something names the rows
        is_counter = is_rising and (first != "id" or is_repetition(table.name(0)))
        is_named = chosen[0] and not is_counter
        is_tall = width <= _MOST_CHANNELS and rows >= max(8, 2 * width)
        doubtful = is_tall and not is_named and not is_step(prefix)
    elif looks_long(body):
        # Sorted pairs also come in runs, but of unequal length and over the same values.
        left, right = set(body.sample(0)), set(body.sample(1))
        uneven = np.ptp(np.unique(body.column(0), return_counts=True)[1]) > 0
        alike = left == right and uneven if body.is_typed else 2 * len(left & right) > len(left)
        doubtful = width == 2 and bool(alike)
        if not doubtful:
            return "long"
    else:
        doubtful = (width == 2 and rows >= 8) or (width == 3 and rows >= 100)
        doubtful |= rows >= 8 and bool(np.median(body.widths) == 1)
        doubtful |= bool(table.names) and not table.name(chosen[-1]).isdecimal() and rows > width
    if not doubtful:
        return "wide"
    joint = flag("symbol_column", table.spell(chosen))
    others = ", --layout long (one symbol per row, beside its id)" * (width < 4 and not prefix)
    others += ", --separator none (one symbol per line)" * (plan.separator == "space")
    raise ValueError(
        f"{rows:,} rows of {width} columns can be read in several ways; pass --layout wide (one "
        f"sequence per row), --layout columns (one sequence per column){others}, or {joint} (one "
        "joint symbol per row)"
    )
