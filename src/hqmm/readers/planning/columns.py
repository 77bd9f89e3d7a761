"""Tell the columns of symbols from those beside them: names, covariates and counts."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.planning.long_table import counts_steps, looks_long
from hqmm.readers.planning.names import find_series, meaning, numbering_fault, role
from hqmm.readers.spelling import may_be_missing, number
from hqmm.readers.steps import time_values
from hqmm.readers.table import Table


def of_symbols(
    table: Table, plan: ReadOptions, free: Sequence[int], alphabet: tuple[str, ...]
) -> Sequence[int]:
    """The free columns without those that the header, or the first one's values, rule out."""
    names = table.headings(free)
    series = None if numbering_fault(names) else find_series(names, any_start=True)
    if series and plan.index is not False:
        stop = series.stop if series.stop < len(table.names) - free[0] else len(free)
        chosen, others = free[series.start : stop], names[: series.start] + names[stop:]
        rival = find_series(others, any_start=True)
        stray = any(re.fullmatch(rf"{re.escape(series.prefix)}\d+", name) for name in others)
        if (stray and series.prefix) or (rival and rival.stop - rival.start >= len(chosen)):
            raise ValueError(
                f"the numbered columns break off; pass {flag('columns', table.spell(chosen))}, "
                "or name the columns of symbols in the same way"
            )
        return chosen
    aside = {c for c, name in zip(free, names, strict=False) if meaning(name, False)}
    if aside and len(aside) < len(free):
        free = [column for column in free if column not in aside]
        names = table.headings(free)
    body = table.body.columns(free)
    if plan.index is not None or body.width < 2 or not body.is_typed or plan.id_column:
        return free if body.width > 1 else free[:1]
    if names and role(names[0]) in ("index", "id", "time"):
        return free[1:]
    is_long = plan.layout is None and not names and looks_long(body)
    return free[int(not is_long and _has_row_names(body, alphabet, plan.separator == "space")) :]


def refuse_foreign(
    table: Table, plan: ReadOptions, chosen: Sequence[int], alphabet: tuple[str, ...]
) -> None:
    """Ask about columns whose values the other columns do not share."""
    body = table.body.rows(slice(None, None, 1 + len(table.body) // 500))
    tried = list(chosen) if len(chosen) <= 200 else [*chosen[:100], *chosen[-100:]]
    if len(tried) < 3 or find_series(table.headings(tried), any_start=True):
        return
    cells = [
        [t for t in body.spelled(body.column(c)) if t and not may_be_missing(t)] for c in tried
    ]
    values = list(map(set, cells))
    spread = Counter(text for column in values for text in column)
    typical = max(values, key=lambda column: sum(spread[text] - 1 for text in column))
    shared, core = typical | set(alphabet), []
    for _ in range(4):  # from the most typical column, grow the set of those that are alike
        core = [
            k
            for k, column in enumerate(cells)
            if 4 * sum(map(shared.__contains__, column)) >= len(column)
            or 5 * len(values[k] & shared) >= 2 * len(values[k])
        ]
        shared = shared.union(*(values[k] for k in core))
    counts = Counter(text for k in core for text in cells[k])
    chance = chance_of_new(np.array(list(counts.values())))
    foreign = [
        tried[k]
        for k in sorted(set(range(len(tried))) - set(core))
        if (len(values[k]) > 1 or table.names)  # a constant column may mark the start or end
        and chance ** len(cells[k]) * len(tried) < (0.01 if table.names else 0.001)
        and (tried[k] or plan.index is None)
    ]
    if max(spread.values(), default=0) == 1 and max(map(len, values)) > 3:
        longest = max(tried, key=lambda column: len("".join(body.sample(column))))
        raise ValueError(
            f"the columns {table.listed(chosen)} have no value in common; name the one with the "
            f"symbols, as in {flag('symbol_column', table.spell([longest]))}, or pass "
            f"{flag('columns', table.spell(chosen))} to keep them all"
        )
    if foreign and len(core) > 1:
        kept = [column for column in chosen if column not in foreign]
        where = "in the last column" if foreign[0] == chosen[-1] else "there"
        shown = body.sample(foreign[0])
        part = "weight" if all(map(number, shown)) and len(set(shown)) > 3 else "class"
        use = f"{flag(f'{part}_column', table.spell(foreign))} if each is its row's {part}, "
        raise ValueError(
            f"the values of column {table.listed(foreign)} ({listed(shown, 3)}) occur only "
            f"{where}; pass {flag('columns', table.spell(kept))} to leave them out, "
            f"{use if len(foreign) == 1 and plan.layout == 'wide' else ''}"
            f"or {flag('columns', table.spell(chosen))} to keep them"
        )


def chance_of_new(counts: np.ndarray) -> float:
    """Good and Turing's estimate of the chance that one more cell holds a value not yet seen."""
    return float((np.count_nonzero(counts == 1) + 1) / (counts.sum() + 1))


def propose_weights(table: Table, plan: ReadOptions) -> ReadOptions:
    """Ask about a last column of numbers beside whole sequences, whatever it is called."""
    chosen, taken, body = table.free(plan), table.taken(plan), table.body
    if plan.weight_column is not None or plan.probability_column or len(chosen) == table.width:
        return plan
    others = [c for c in (*range(chosen[0]), *range(chosen[-1] + 1, table.width)) if c not in taken]
    for column in others:
        values = time_values(body, column) if others == [column] and column > chosen[0] else None
        if values is None or role(table.name(column)) or counts_steps(body, column):
            continue
        if values.min() > 0 and len(np.unique(values)) > min(len(body) / 2, 5):
            raise ValueError(
                f"column {table.listed([column])} could say how often each sequence occurred; pass "
                f"{flag('weight_column', table.spell([column]))} or --weight-column none"
            )
    return plan


def _has_row_names(body: Grid, alphabet: tuple[str, ...], spaced: bool) -> bool:
    """Whether the first column names the rows: its values all differ, and are not symbols."""
    rows, first = len(body), body.column(0)
    rest = np.bincount(body.columns(range(1, body.width)).cells(), minlength=len(body.texts))
    shown, labels = body.spelled(first[:1000]), body.spelled(np.flatnonzero(rest)[:1000])
    if not first.all() or np.bincount(first).max() > 1:
        return False
    new = (rest[first[:1000]] == 0) & np.array([text not in alphabet for text in shown])
    settled = bool(alphabet) or rest.sum() >= 3 * len(labels)
    terse = all(len(text) <= 1 or number(text) is not None for text in labels)
    words = terse and all(len(text) > 1 and number(text) is None for text in shown)
    letters = set("".join(text for text in shown if len(text) > 1))
    unseen = len(letters - set("".join(labels))) * (settled or body.width == 2)
    counts_up = (series := find_series(shown)) is not None and series[:2] == (0, len(shown))
    if (
        (new.all() and rows > 1 and (words or counts_up or (settled and rows > 3)))
        or (counts_up and rows >= 4 and new.sum() >= 2)
        or (body.width == 2 and new.all() and min(map(len, labels)) > 8)  # a name and a string
        or (rows >= 8 and new.mean() > 0.6 and counts_steps(body, 0))
    ):
        return True
    if (
        (counts_up and rows >= (5 if spaced else 3))
        or (counts_up and new[0] and rest.sum() >= 10 * len(labels))
        or (settled and rows >= 3 and new.mean() > 0.6)
        or (new.all() and not alphabet and (words or (rows > 1 and 2 * unseen > len(letters))))
    ):
        raise ValueError(
            f"the first column ({listed(shown, 4)}) could name the rows or be data; "
            "pass --index to leave it out or --no-index to keep it"
        )
    return False
