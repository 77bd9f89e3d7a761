"""A row of totals is no sequence."""

import re

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.spelling import numeral
from hqmm.readers.steps import time_values

_TOTAL = re.compile(
    r"(grand |sub-?|column )?(totals?|sums?)( of \w+)?:?|\w+ totals?", re.IGNORECASE
)


def propose_footer(body: Grid, plan: ReadOptions, alphabet: tuple[str, ...]) -> ReadOptions:
    """Pass over last rows that are called totals, and ask about any that only looks like one."""
    if plan.literal or len(body) < 2:
        return plan
    named = _named_rows(body, alphabet)
    if named and plan.skip_footer is None and named == [*range(len(body))[-len(named) :]]:
        return plan.settled(skip_footer=len(named))
    for row in named[: plan.skip_footer != 0]:
        raise ValueError(
            f"{body.place(row)} ({listed(body.row(row), 3)}) looks like a row of totals; remove "
            f"it, pass {flag('skip_footer', len(body) - row + (plan.skip_footer or 0))} if the "
            "data ends above it, or --skip-footer 0 to keep it"
        )
    if plan.skip_footer is None and _sums_its_columns(body, alphabet):
        raise ValueError(
            f"{body.place(len(body) - 1)} holds the sums of the rows above it; pass "
            "--skip-footer 1 to leave it out, or --skip-footer 0 to keep it"
        )
    return plan


def _named_rows(body: Grid, alphabet: tuple[str, ...]) -> list[int]:
    """The rows in which a word such as Total is followed by numbers, unless it is also a label."""
    words = [
        c for c, text in enumerate(body.texts) if _TOTAL.fullmatch(text) and text not in alphabet
    ]
    rows = []
    for column in range(min(2, body.width - 1)) if words else ():
        for row in np.flatnonzero(np.isin(body.column(column), words)).tolist():
            rest = list(filter(None, body.row(row)[column + 1 :]))
            rows += [row] if rest and None not in map(numeral, rest) else []
    is_label = rows and np.isin(body.cells(), words).sum() > len(rows)
    return [] if is_label or len(rows) == len(body) else sorted(rows)


def _sums_its_columns(body: Grid, alphabet: tuple[str, ...]) -> bool:
    """Whether each number of the last row is its column's sum, and one is unlike any above."""
    above, last = body.rows(slice(-1)), body.row(len(body) - 1)
    if body.width < 2 or len(above) < 3 or (alphabet and set(last) <= set(alphabet)):
        return False
    sums = {c: value for c, text in enumerate(last) if (value := numeral(text)) is not None}
    largest = 0.0
    for column, total in sums.items():
        values = time_values(above.rows(above.column(column) > 0), column)
        if values is None or not np.isclose(values.sum(), total):
            return False
        if total == values[-1:].sum() + 1 and (np.diff(values) == 1).all():
            return False  # rows 0, 1, 2 and 3
        largest = max(largest, values.max(initial=0))
    return any(total > largest for total in sums.values())
