"""Tables with one step per row: gather the rows by id, and put each sequence in time order."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np

from hqmm.readers.grid import EMPTY, Grid, offsets
from hqmm.readers.labels import GAPS_ADVICE
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import check_symbol_count
from hqmm.readers.spelling import may_be_missing, number, numeral


def gather_steps(
    body: Grid,
    name: Callable[[Sequence[int]], str],
    ids: Sequence[int],
    times: Sequence[int],
    plan: ReadOptions,
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The rows in order (-1 for a step that has none), where each sequence starts, and notes."""
    notes = [f"one sequence per {name(ids)}"] if ids else []
    notes += ["one sequence per column"] if plan.layout == "columns" else []
    divided = plan.layout == "long" and plan.symbol_separator != "none" and not ids
    groups = np.arange(len(body)) if divided else group_rows(body, ids)
    if plan.blank_rows == "split":
        blocks = np.cumsum(np.diff(body.lines, prepend=body.lines[0]) > 1)
        groups = np.unique(blocks * len(body) + groups, return_inverse=True)[1]
    order = np.argsort(groups, kind="stable")
    step = 0.0 if plan.time_step in (None, "none") else float(plan.time_step or 0)
    if len(times) > 1 or (step and not times) or (times and plan.blank_rows == "gap"):
        raise ValueError("--time-step needs a single time column, and --blank-rows gap needs none")
    if not times and plan.blank_rows != "gap":
        return order, offsets(np.bincount(groups)), notes or ["one symbol per row"][divided:]
    values = time_values(body, times[0]) if times else body.lines
    clock, step = (f"column {name(times)}", step) if times else (body.unit, 1)
    if values is None:
        raise ValueError(f"{clock} is not all numbers or ISO dates; pass --time-column none")
    in_time = np.lexsort((values, groups))
    moved = bool((in_time != order).any())
    notes += [f"rows {'sorted by' if moved else 'in the order of'} {clock}"] if times else []
    waits = np.where(np.diff(groups[in_time]) == 0, np.diff(values[in_time]), np.nan)
    for row in in_time[1:][waits == 0][: int(moved or step > 0)]:
        raise ValueError(
            f"{body.place(row)}: {clock} repeats within one sequence; check the id column, or to "
            "take the rows as they come, pass --time-column none"
        )
    spans = np.ones(len(body))
    spans[:-1] = np.fmax(1, np.floor(waits / step + 0.501)) if step else 1
    if times and plan.gaps is None and spans.max() > 1:
        pair = in_time[(spans > 1).argmax() :][:2]
        before, after = body.spelled(body.column(times[0])[pair])
        raise ValueError(
            f"{body.place(pair[1])}: a gap inside a sequence, as {clock} jumps from {before} to "
            f"{after}; pass {GAPS_ADVICE}; if no step is missing, pass "
            + ("--time-step none" if moved else "--time-column none")
            + f", or {tick_advice(values)}"
        )
    check_symbol_count(int(spans.sum()))
    rows = np.full(int(spans.sum()), -1)
    rows[offsets(spans.astype(int))[:-1]] = in_time
    return rows, offsets(np.bincount(groups[in_time], spans).astype(int)), notes


def group_rows(body: Grid, ids: Sequence[int]) -> np.ndarray:
    """For each row the number of its sequence, counted in order of first appearance."""
    groups = np.zeros(len(body), np.int64)
    for column in ids:
        codes = body.column(column)
        present = np.flatnonzero(np.bincount(codes))
        words = [text for text in body.spelled(present) if number(text) is None]
        if len(words) == 1 < len(present):
            stray = codes == body.texts.index(words[0])
            if may_be_missing(words[0]) or stray.sum() == 1 < len(codes) / len(present) / 2:
                codes = np.where(stray, EMPTY, codes)
        if not codes.all():
            place = body.place(int(codes.argmin()), column)
            raise ValueError(f"{place}: the id is missing or mistyped")
        pairs = groups * len(body.texts) + codes
        _, first, groups = np.unique(pairs, return_index=True, return_inverse=True)
        groups = first.argsort().argsort()[groups]
    return groups


def time_values(body: Grid, column: int) -> np.ndarray | None:
    """A column of numbers, or of ISO dates as seconds; None for anything else."""
    codes = body.column(column)
    present = np.flatnonzero(np.bincount(codes))
    values = np.zeros(len(body.texts))
    values[present] = np.array(list(map(time_value, body.spelled(present))), float)
    return values[codes] if np.isfinite(values).all() else None


def time_value(text: str) -> float | None:
    """A number, or an ISO date as seconds; None for anything else."""
    if not re.match(r"\d{4}-\d\d", text):
        return numeral(text)
    try:
        moment = datetime.fromisoformat(text if len(text) > 7 else f"{text}-01")
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def resolution(times: np.ndarray) -> str:
    """The last decimal place that the times use, as far as floats can tell."""
    first = np.asarray(times[:1000], float)
    fits = (places for places in range(15) if np.allclose(first, first.round(places), 1e-14, 0))
    return f"{10.0 ** -next(fits, 15):g}"


def tick_advice(times: np.ndarray) -> str:
    """The end of a question, with the option that reads these times as those of events."""
    return f"--tick {resolution(times)} to read them as events at that resolution"
