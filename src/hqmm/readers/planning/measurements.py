"""Tables of times or measured values. Their numbers all differ, so only words say what is what."""

import re
from collections.abc import Container
from dataclasses import replace

import numpy as np

from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.layout import propose_rest
from hqmm.readers.planning.meanings import propose_meanings
from hqmm.readers.planning.names import find_series, is_step, meaning, name_words, role
from hqmm.readers.spelling import WRITTEN_FOR_MISSING, numeral, standard_spelling
from hqmm.readers.steps import resolution, time_value, time_values
from hqmm.readers.table import Table

_NAMES = {
    "id": re.compile(r"bursts?|molecule|sweep|trace|spot"),
    "time": re.compile(r"(macro)?times?|(time)?(stamp|tag)s?|ticks?|arrivals?|t"),
    "symbol": re.compile(r"det|detectors?|ch|chan|channels?|colou?r"),
}
_QUADRATURES = (["i", "q"], ["re", "im"], ["real", "imag"])


def propose_events(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Find the times, and the channels and records beside them."""
    plan = _propose_heading(grid, options).settled(between="none")
    table = Table.of(grid, plan)
    body, roles = table.body, _roles(table, plan)
    by_columns = plan.time_column or plan.symbol_column or plan.id_column or table.width == 1
    has_names = bool(table.names) and not find_series(table.names)
    if plan.layout == "long" or (plan.layout is None and (by_columns or has_names)):
        return _propose_event_columns(table, plan, roles)
    plan = _without_other_columns(table, plan, roles)
    if plan.layout is None and body.width <= 3 < len(body) and not np.ptp(body.widths):
        example = "--id-column 1 --time-column 2 --symbol-column 3"
        example = example if body.width == 3 else "--time-column 1 --symbol-column 2"
        raise ValueError(
            f"if each row is an event, say which column holds what, as in {example}; if each is "
            "a record's times, pass --layout wide"
        )
    is_paired = len(body) % 2 == 0 and np.array_equal(body.widths[::2], body.widths[1::2])
    is_paired = is_paired and _are_channels(body.rows(slice(1, None, 2)))
    return _finished(table, plan.settled(layout="pairs" if is_paired else "wide"))


def propose_dwells(grid: Grid, plan: ReadOptions) -> ReadOptions:
    """Settle the tick of a table of dwells whose columns are settled."""
    table = Table.of(grid, plan)
    if len(columns := table.find(plan.duration_column)) not in (1, 2) or plan.layout != "long":
        raise ValueError(
            "dwells need one per row, and --duration-column with their durations, or start,end"
        )
    durations = time_values(table.body, columns[-1])
    if plan.tick is None and durations is not None and (durations % 1).any():
        raise ValueError(
            f"the durations in column {table.listed(columns)} are not whole numbers of steps; "
            f"give their resolution, as in --tick {resolution(durations)}"
        )
    if table.find(plan.input_column):
        raise ValueError("dwells take no inputs; pass --input-column none")
    return plan.settled(tick=1, between="held")


def propose_values(grid: Grid, options: ReadOptions) -> ReadOptions:
    """Find the values: rows of them, or one column, or two for I and Q."""
    plan = _propose_heading(grid, options).settled(symbol_separator="none")
    table = Table.of(grid, plan)
    roles = _roles(table, plan)
    free = [c for c in roles if roles[c] in (None, "symbol")]
    names = [" ".join(name_words(table.name(column))) for column in free] if table.names else []
    if plan.symbol_column is None and plan.columns is None and plan.layout in (None, "long"):
        pairs = [pair for pair in _QUADRATURES if set(pair) <= set(names)]
        found = [free[names.index(name)] for name in pairs[0]] if pairs else free
        is_pair = len(found) == 2 and (pairs or "," in str(plan.variable))
        if is_pair or (len(found) == 1 and grid.unit != "sequence"):
            plan = replace(plan, symbol_column=table.spell(found))
    if plan.layout == "long" or (plan.layout is None and plan.symbol_column is not None):
        ids, times = (_having(roles, wanted, table.free(plan)) for wanted in ("id", "time"))
        plan = plan.settled(
            layout="long", id_column=table.spell(ids), time_column=table.spell(times[:1])
        )
        return propose_rest(table, plan.settled(index=False))
    if plan.layout is None and plan.columns is None and _is_doubtful(table, roles, free):
        pair = table.spell(free[-2:])
        raise ValueError(
            f"which of the columns {table.listed(range(table.width))} hold the values? Pass "
            f"{flag('symbol_column', table.spell(free[-1:]))} for one channel, "
            f"{flag('symbol_column', pair)} for I and Q, --layout columns if each column is a "
            "record, or --layout wide --no-index if each row is"
        )
    plan = _without_other_columns(table, plan.settled(layout="wide"), roles)
    if plan.layout == "columns":
        plan = plan.settled(time_column=table.spell(_having(roles, "time")[:1]))
    return propose_rest(table, plan.settled(index=False))


def _propose_heading(grid: Grid, options: ReadOptions) -> ReadOptions:
    """The data starts at the first row that has numbers wherever the last row has them."""
    if not grid.is_typed:
        return options.settled(skip_rows=0, header=False)
    grid = Table.of(grid, replace(options, header=False)).body
    last = list(map(_is_number, grid.row(len(grid) - 1)[:9]))

    def is_data(row: int) -> bool:
        pairs = zip(last, grid.row(row), strict=False)
        return all(not cell or _is_number(cell) for is_number, cell in pairs if is_number)

    first = next(filter(is_data, range(len(grid))))
    while (
        first > 1
        and len({*grid.widths[first - 2 : first + 1]}) == 1
        and any(map(_is_number, grid.row(first - 1)))
    ):
        first -= 1  # a row with a faulty cell is no header
    names = grid.row(first)[not grid.row(first)[0] :]
    if (
        options.header is not False
        and not first
        and len(names) == grid.width - (not grid.row(0)[0])
    ):
        is_numbered = len(grid) > 1 < grid.width and names == list(map(str, range(len(names))))
        if is_numbered and options.header is None and grid.row(0) == ["0", "1"]:
            raise ValueError(
                f"{grid.place(0)} (0, 1) could be a header or data; pass --header or --no-header"
            )
        first += is_numbered  # as pandas heads its columns
    has_header = options.header
    if has_header is None:
        unnamed = grid.rows(slice(first, None)).width - grid.widths[first - 1]
        # A header is wider than its data if the last column is empty, which spaces cannot show.
        has_header = bool(first and unnamed <= 1 and (unnamed >= 0 or not options.is_spaced))
    titles = max(0, first - has_header)
    return options.settled(
        skip_rows=int(grid.lines[titles - 1]) if titles else 0, header=has_header
    )


def _is_number(text: str) -> bool:
    is_long = text.isdecimal() or text in WRITTEN_FOR_MISSING
    return is_long or time_value(standard_spelling(text, (), False)) is not None


def _roles(table: Table, plan: ReadOptions) -> dict[int, str | None]:
    """By its name, the role of each column that no option has taken."""

    def named(name: str) -> str | None:
        words = name_words(name) if not re.search(r"\d$", name) else []
        found = (key for key, names in _NAMES.items() if any(map(names.fullmatch, words)))
        use = meaning(name, False)
        return use if use == "duration" else next(found, None) or use or role(name)

    taken = set(table.taken(plan))
    columns = (column for column in range(table.width) if column not in taken)
    return {c: named(table.names[c]) if c < len(table.names) else None for c in columns}


def _having(
    roles: dict[int, str | None], wanted: str | None, but: Container[int] = ()
) -> list[int]:
    return [c for c in roles if roles[c] == wanted and c not in but]


def _propose_event_columns(
    table: Table, plan: ReadOptions, roles: dict[int, str | None]
) -> ReadOptions:
    given = table.find(plan.symbol_column)
    if plan.time_column is None:
        times = _having(roles, "time", given) or ([0] if table.width == 1 else [])
        if len(times) != 1:
            example = flag("time_column", table.spell((times or [*roles, 0])[:1]))
            raise ValueError(
                f"which of the columns {table.listed(times or range(table.width))} holds the "
                f"times? Name it, as in {example}"
            )
        plan = replace(plan, time_column=table.spell(times))
    elif len(table.find(plan.time_column)) != 1:
        raise ValueError("--tick needs one column of times, which --time-column names")
    used = [*given, *table.find(plan.time_column)]
    labels, others = _having(roles, "symbol", used), _having(roles, None, used)
    is_open = plan.symbol_column is None and (len(labels) > 1 or (others and not labels))
    if is_open:
        column = table.spell((labels or others)[:1])
        raise ValueError(
            f"what does column {table.listed(labels or others)} hold? Pass "
            f"{flag('symbol_column', column)} for channels, {flag('id_column', column)} for "
            "records, or --symbol-column none if there is one channel"
        )
    ids = table.spell(_having(roles, "id", used))
    return _finished(
        table, plan.settled(layout="long", id_column=ids, symbol_column=table.spell(labels))
    )


def _finished(table: Table, plan: ReadOptions) -> ReadOptions:
    plan = propose_meanings(table, plan.settled(index=False, symbol_separator="none"))
    if table.find(plan.input_column):
        raise ValueError("events take no inputs; pass --input-column none")
    spacing = np.diff(table.body.lines)
    if plan.layout == "long" and plan.blank_rows is None and not table.find(plan.id_column):
        for row in np.flatnonzero(spacing > spacing.min(initial=2))[:1]:
            raise ValueError(
                f"{table.body.unit} {table.body.lines[row] + 1} is blank; pass --blank-rows split "
                "if blank rows separate records, or --blank-rows skip to ignore them"
            )
    return plan


def _without_other_columns(
    table: Table, plan: ReadOptions, roles: dict[int, str | None]
) -> ReadOptions:
    """Leave out the columns that a header names as something else, or a first one of names."""
    if plan.columns is not None or plan.symbol_column is not None:
        return plan
    series = find_series(table.names, any_start=True)
    chosen = [column for column in roles if roles[column] in (None, "symbol")]
    chosen = list(range(series.start, series.stop)) if series else chosen
    if not table.names and plan.index is None and not any(map(_is_number, table.body.sample(0))):
        return replace(plan, index=True)
    return plan if len(chosen) == len(roles) else replace(plan, columns=table.spell(chosen))


def _is_doubtful(table: Table, roles: dict[int, str | None], free: list[int]) -> bool:
    """Whether rows could be steps: the columns are few or have names, or the first one rises."""
    body = table.body
    if body.unit == "sequence" or len(body) == 1:
        return body.width == 2 and not np.ptp(body.widths)
    if table.names:
        series = find_series(table.names, any_start=True)
        are_steps = series and is_step(series.prefix.strip(" _")) and len(free) > 3
        return not are_steps or bool(_having(roles, "time"))
    first = time_values(body, 0) if len(body) > 3 else None
    return len(free) <= 3 or (first is not None and bool((np.diff(first) > 0).all()))


def _are_channels(rows: Grid) -> bool:
    """Whether rows that stand below rows of times hold labels, which recur or do not rise."""
    for row in range(min(len(rows), 100)):
        values = np.array(list(map(numeral, rows.row(row))), float)
        if not (np.diff(values) >= 0).all() or 2 * len(set(values)) <= len(values):
            return True
    return False
