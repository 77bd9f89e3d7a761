"""Columns that would change the meaning of the rest are used or asked about, never passed over."""

import numpy as np

from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.names import is_end_time, meaning
from hqmm.readers.steps import group_rows
from hqmm.readers.table import Table

_USES = {
    "weight": "says how often each sequence occurred",
    "duration": "says how long each symbol lasts",
    "input": "is a setting that was chosen",
}


def propose_meanings(table: Table, plan: ReadOptions) -> ReadOptions:
    """Use a column that is plainly called `count` or `input`, and ask about its like."""
    found = {c: use for c in table.unused(plan) if (use := _use(table, plan, c))}
    for column, use in list(found.items()):
        name = table.name(column).lower().removesuffix("s")
        if (
            name == "input"
            or (name == "duration" and plan.between == "held")
            or (name == "count" and _is_per_sequence(table, plan, column))
        ):
            plan = plan.settled(**{f"{use}_column": table.spell([column])})
    for column, use in found.items():
        if getattr(plan, f"{use}_column") is None:
            raise ValueError(_question(table, plan, column, use))
    return plan


def _use(table: Table, plan: ReadOptions, column: int) -> str | None:
    name, chosen = table.name(column).lower(), table.free(plan)
    if name == "n":  # before the symbols, it numbers the steps or gives the length
        return "weight" if column > chosen[-1] else None
    if name == "weight" and plan.columns and column + 1 < chosen[0] and len(chosen) > 1:
        return None  # one of the subject's traits, among those that were left out
    return meaning(table.name(column), plan.layout != "wide")


def _is_per_sequence(table: Table, plan: ReadOptions, column: int) -> bool:
    if plan.layout == "wide":
        return True
    if not (ids := table.find(plan.id_column)):
        return False
    pairs = group_rows(table.body, ids) * len(table.body.texts) + table.body.column(column)
    return len(np.unique(pairs)) == len(np.unique(pairs // len(table.body.texts)))


def _question(table: Table, plan: ReadOptions, column: int, use: str) -> str:
    is_span = use == "duration" and column and is_end_time(table.name(column))
    name = table.spell([column - 1, column] if is_span else [column])
    choices = [f"{flag(f'{use}_column', name)} if it {_USES[use]}"]
    if use == "duration" and plan.layout == "wide":
        choices = [f"--layout long {choices[0]}"]
    if use == "weight" and not _is_per_sequence(table, plan, column):
        choices = [
            f"{flag('duration_column', name)} if it says how often each symbol repeats",
            f"--layout wide {flag('weight_column', name)} if each row is a sequence of its own",
        ]
    elif use == "weight" and plan.layout == "wide":
        circuit = "each row is a circuit, with that probability of outcome 0"
        is_share = any(text.startswith("0.") for text in table.body.sample(column))
        choices += [f"{flag('probability_column', name)} if {circuit}"] * is_share
    return (
        f"column {table.listed([column])} could change the meaning of the others; pass "
        f"{', '.join(choices)}, or --{use}-column none to pass it over"
    )
