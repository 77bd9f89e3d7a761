"""Times of events and dwell times, from a table's cells to timed data."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hqmm.readers.data import SequenceData
from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.labels import numbered
from hqmm.readers.numbers import numbers_in
from hqmm.readers.options import ReadOptions
from hqmm.readers.planning import doubts
from hqmm.readers.spelling import standard_spelling
from hqmm.readers.table import Table, sequences_in, table_notes
from hqmm.records import Records
from hqmm.records.events import FIRST, LAST, TiedEventsWarning, from_dwells, from_events
from hqmm.records.timing import GAP, NONE

_ONLY_CHANNEL = "event"


def parse_events(grid: Grid, plan: ReadOptions, alphabet: tuple[str, ...]) -> SequenceData:
    """A table with one event per row, or with rows of times."""
    table, labels = Table.of(grid, plan), None
    in_file_order = replace(plan, time_column="none")
    if plan.layout == "long":
        times = sequences_in(table, in_file_order, table.find(plan.time_column))
        if chosen := table.find(plan.symbol_column):
            labels = sequences_in(table, in_file_order, chosen)
    elif plan.layout == "pairs":
        times, labels = _pairs(table, plan)
    else:
        times = sequences_in(table, in_file_order, table.free(plan)).without_padding()
    notes = [*table_notes(grid, table, plan), *times.notes]
    notes = [
        note.replace("symbols from", "channels from" if labels else "times from") for note in notes
    ]
    notes = [note for note in notes if note != "one symbol per row"]
    return event_data(
        numbers_in(times, "time"), replace(times, notes=notes), labels, plan, alphabet
    )


def event_data(
    times: np.ndarray,
    records: Symbols,
    labels: Symbols | None,
    plan: ReadOptions,
    alphabet: tuple[str, ...],
    unit: float = 1.0,
) -> SequenceData:
    """Events at `times`, divided as `records` is. A time of 1 is `unit` in the plan's options."""
    channels = alphabet
    if plan.between == NONE:  # symbol 0 is a tick without an event
        is_unlabelled = alphabet == tuple(map(str, range(len(alphabet))))
        channels = alphabet[:-1] if is_unlabelled else alphabet[1:]
    if labels is not None:
        codes, channels = _numbered(labels, plan, channels)
    elif len(channels) > 1:
        raise ValueError(f"the model has {len(channels)} channels, but the events name none")
    else:
        codes, channels = np.zeros(len(times), int), channels or (_ONLY_CHANNEL,)
    times, codes, notes = _in_order(times, codes, records)
    start, duration = (
        given if given in (None, FIRST, LAST) else _in_units(given, unit)
        for given in (plan.start, plan.duration)
    )
    if (
        start is None
        and plan.between == GAP
        and (duration is None or _share_a_clock(times, records))
    ):
        start = FIRST
    begin = "its first event" if start == FIRST else f"time {plan.start or 0}"
    cuts = records.starts[1:-1]
    data = _timed(
        lambda: from_events(
            np.split(times, cuts),
            np.split(codes, cuts),
            tick=_in_units(plan.tick, unit),
            duration=duration,
            between=str(plan.between),
            start=start,
            channels=channels,
        ),
        records.noting(*notes, f"each record starts at {begin}"),
        plan,
    )
    return replace(data, alphabet=alphabet or data.alphabet)


def parse_dwells(grid: Grid, plan: ReadOptions, alphabet: tuple[str, ...]) -> SequenceData:
    """A table with a state in each row, and its duration or its start and end."""
    table = Table.of(grid, plan)
    states = sequences_in(table, plan, table.free(plan))
    columns = (sequences_in(table, plan, [column]) for column in table.find(plan.duration_column))
    *begins, durations = (numbers_in(cells, "duration") for cells in columns)
    if begins:
        is_apart = ~np.isclose(begins[0][1:], durations[:-1], 0, float(plan.tick or 1) * 1.001)
        for dwell in np.setdiff1d(np.flatnonzero(is_apart) + 1, states.starts)[:1]:
            raise ValueError(f"{states.place(dwell)}: this dwell does not start as the last ends")
        durations = _spans(begins[0], durations, states.starts)
    codes, alphabet = _numbered(states, plan, alphabet)
    cuts, tick = states.starts[1:-1], float(plan.tick or 1)
    notes = [*table_notes(grid, table, plan), *states.notes]
    return _timed(
        lambda: from_dwells(
            np.split(codes, cuts), np.split(durations, cuts), tick=tick, alphabet=alphabet
        ),
        replace(states, notes=notes),
        plan,
    )


def _spans(begins: np.ndarray, ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Each dwell lasts until the next begins, so that it matters little whether ends count."""
    until = np.append(begins[1:], 0).astype(np.result_type(begins, ends))
    is_last = np.isin(np.arange(1, len(ends) + 1), starts)
    beyond = np.median((until - ends)[~is_last]) if not is_last.all() else 0
    return np.where(is_last, ends + beyond, until) - begins


def _pairs(table: Table, plan: ReadOptions) -> tuple[Symbols, Symbols]:
    body, wide = table.body, replace(plan, layout="wide")
    if len(body) % 2:
        raise ValueError(f"{body.place(len(body) - 1)}: no row of channels follows these times")
    times, labels = (
        sequences_in(replace(table, body=body.rows(slice(k, None, 2))), wide, table.free(plan))
        for k in (0, 1)
    )
    for pair in np.flatnonzero(np.diff(times.starts) != np.diff(labels.starts))[:1]:
        raise ValueError(f"{body.place(2 * pair + 1)}: the channels and times differ in number")
    return replace(times, notes=["rows of times and of channels alternate"]), labels


def _numbered(
    labels: Symbols, plan: ReadOptions, known: tuple[str, ...]
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The number of each label. Only the texts that occur are spelled, as times are among them."""
    if not labels.codes.all():
        raise ValueError(f"{labels.place(int(labels.codes.argmin()))}: the label is missing")
    present, codes = np.unique(labels.codes, return_inverse=True)
    texts = [standard_spelling(labels.texts[code], known, plan.literal) for code in present]
    distinct, merged = np.unique(["", *texts], return_inverse=True)
    labels = replace(labels, codes=merged[codes + 1], texts=distinct.tolist())
    return numbered(doubts.checked(labels, plan, known), plan, known, "symbol")


def _in_order(
    times: np.ndarray, codes: np.ndarray, records: Symbols
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Merge channels that are listed one after another. Any other disorder is an error."""
    rows = np.repeat(np.arange(len(records.starts) - 1), np.diff(records.starts))
    if not ((times[1:] < times[:-1]) & (np.diff(rows) == 0)).any():
        return times, codes, []
    order = np.lexsort((codes, rows))
    is_same = (np.diff(rows[order]) == 0) & (np.diff(codes[order]) == 0)
    for event in order[1:][is_same & (times[order][1:] < times[order][:-1])][:1]:
        raise ValueError(
            f"{records.place(event)}: the time {times[event]} is out of order; sort the events, "
            "or if a new record starts here, name the records with --id-column"
        )
    order = np.lexsort((times, rows))
    return times[order], codes[order], ["channels merged in the order of time"]


def _share_a_clock(times: np.ndarray, records: Symbols) -> bool:
    """Whether each record follows the one before, as bursts that were cut from one run do."""
    return bool(np.count_nonzero(np.diff(records.starts)) > 1 and (times[1:] >= times[:-1]).all())


def _in_units(time: str | float | None, unit: float) -> float:
    """A whole number where it can be one, so that whole times stay exact."""
    if unit == 1 and str(time).isdecimal():
        return int(str(time))
    count = float(time or 0) / unit
    return round(count) if abs(count - round(count)) <= 1e-12 * abs(count) < 2**22 else count


def _timed(make: Callable[[], Records], cells: Symbols, plan: ReadOptions) -> SequenceData:
    with warnings.catch_warnings(record=True, action="always", category=TiedEventsWarning) as ties:
        records = make()
    assert records.timing and records.waits is not None and records.alphabet
    return SequenceData(
        list(map(records.sequence, range(len(records)))),
        records.alphabet,
        (*cells.notes, *(str(tie.message) for tie in ties)),
        weights=cells.weights,
        classes=None if cells.classes is None else cells.classes.tolist(),
        waits=np.split(records.waits, records.offsets[1:-1]),
        timing=records.timing._replace(tick=float(plan.tick or 1)),
    )
