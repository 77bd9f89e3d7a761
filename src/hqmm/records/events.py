"""Turn time tags and dwell times into `Records` with one stored step per event."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.limits import MAX_DATA_SYMBOLS, MAX_SYMBOLS, whole_number
from hqmm.records.arguments import as_data, as_records, end_to_end
from hqmm.records.records import Records
from hqmm.records.timing import GAP, HELD, NO_EVENT, NONE, Timing

MAX_TICKS = 2**62  # per record
FIRST, LAST = "first", "last"  # as a start and as a duration: each record's own event
_FAR = 10  # times the longest later wait, which bunched events seldom reach


class TiedEventsWarning(UserWarning):
    """Some events shared a tick, and were moved to the next free ones."""


def from_events(
    times: Any,
    labels: Any = None,
    *,
    tick: float,
    duration: ArrayLike | str | None = None,
    between: str = NONE,
    start: ArrayLike | str | None = None,
    channels: int | Iterable[object] | None = None,
) -> Records:
    """Data from the times of events, such as photons, with one stored step per event.

    An event at time t falls in tick floor((t - start) / tick). If that tick is taken, it moves to
    the next free one, with a `TiedEventsWarning`. Times out of order or outside the record are
    errors.

    Args:
        times: One array of times per record, a single such array, or the result of QuTiP's
            `mcsolve`, which brings its own labels, start and duration.
        labels: Each event's channel, by name or as an integer from 0, shaped like `times`. By
            default all 0.
        tick: The resolution, in the unit of `times`. Rates are reported in that unit too.
        duration: How long the records last: one number, one for each, or `"last"` if each was
            stopped at its last event. That is the default with gaps, and for a single record.
        between: `"none"` if a tick without an event is an observation. It is then symbol 0, and
            label k is symbol k + 1. `"gap"` if it is not, so that only the labels are scored, given
            the times, as in H2MM (Pirchi et al., J. Phys. Chem. B 120:13065, 2016).
        start: When the records begin: one time, one for each, or `"first"` for each one's first
            event. The default is 0, unless the wait from there is far beyond all others. With gaps
            and no `duration` it is `"first"`.
        channels: The number of channels, or a name for each. By default, as many as `labels` needs.

    Returns:
        Data for `fit`, `compare`, `log_likelihood` and all else that takes sequences.
    """
    timing = Timing.checked(tick, between)
    if between == HELD:
        raise ValueError(f"between must be {NONE!r} or {GAP!r}; for dwells, use from_dwells")
    if hasattr(times, "col_times"):
        if labels is not None:
            raise ValueError("the result of mcsolve has its own labels, so pass no others")
        start = times.times[0] if start is None else start
        duration = np.subtract(times.times[-1], start) if duration is None else duration
        channels = times.num_c_ops if channels is None else channels
        times, labels = times.col_times, times.col_which
    values, offsets = _numbers(times, "times")
    events = _labelled(labels, offsets, channels, "labels")
    rows, is_first = np.repeat(np.arange(len(events)), events.lengths), events.positions() == 0
    if (early := np.flatnonzero(~is_first[1:] & (values[1:] < values[:-1]))).size:
        raise ValueError(
            f"the times of record {rows[early[0]]} are out of order: {values[early[0] + 1]} "
            f"follows {values[early[0]]}; sort them, with their labels"
        )
    if duration is None and between == NONE and len(events) > 1:
        raise ValueError(
            f"the time after each record's last event counts too, so the {len(events):,} records "
            f"need their duration (--duration); it is {LAST!r} if each was stopped at an event"
        )
    durations = None
    if duration is not None and not _is_word(duration, LAST):
        durations = _per_record("duration", duration, len(events))
    if _is_word(start, FIRST) or (start is None and durations is None and between == GAP):
        starts = np.append(values, values.dtype.type(0))[offsets[:-1]]
    else:
        starts = _per_record("start", 0 if start is None else start, len(events))
    _check_span(np.abs(values.astype(float) - starts[rows]).max(initial=0) / tick)
    elapsed, rounding = _elapsed(starts[rows], values)
    is_inside = (elapsed >= 0) & (durations is None or elapsed - rounding <= durations[rows])
    _check_inside(values, is_inside, rows, starts, durations)
    ticks = _untied(_ticks_in(elapsed, rounding, tick), events)
    waits = np.where(is_first, ticks, np.diff(ticks, prepend=0) - 1)
    if between == NONE:
        if start is None:
            _check_first_waits(waits[is_first], waits[~is_first], tick)
        names = events.alphabet and (NO_EVENT, *events.alphabet)
        n_symbols = whole_number("1 + the channels", events.n_symbols + 1, maximum=MAX_SYMBOLS)
        events = replace(events, symbols=events.symbols + 1, n_symbols=n_symbols, alphabet=names)
    events = replace(events, waits=waits, timing=timing)
    if durations is None:
        return events
    _check_span(durations.max() / tick)
    left = -_ticks_in(*_elapsed(durations, np.zeros(1, np.int64)), tick) - events.n_ticks
    return events.with_idle_steps(np.flatnonzero(left > 0), offsets[1:][left > 0], left[left > 0])


def from_dwells(
    states: Any, durations: Any, *, tick: float, alphabet: Iterable[object] | None = None
) -> Records:
    """Data in which each state is repeated for its duration, with one stored step per dwell.

    Each duration is rounded to the nearest whole number of ticks, which must not be 0.

    Args:
        states: One array of names, or of integers from 0, per record; or a single such array.
        durations: How long each state lasts, shaped like `states`.
        tick: The resolution, in the unit of `durations`. Rates are reported in that unit too.
        alphabet: A name for each state.

    Returns:
        Data for `fit`, `compare`, `log_likelihood` and all else that takes sequences.
    """
    timing = Timing.checked(tick, HELD)
    values, offsets = _numbers(durations, "durations")
    dwells = _labelled(states, offsets, alphabet, "states")
    if len(values) and not values.min() / tick > 0.5:
        raise ValueError(
            f"a dwell of {values.min()} is no longer than half the tick, {tick}; "
            "use a shorter tick, or join it to its neighbours"
        )
    _check_span(values.sum(dtype=float) / tick)
    return replace(dwells, waits=whole_ticks("durations", values, tick) - 1, timing=timing)


def whole_ticks(name: str, spans: ArrayLike, tick: float) -> np.ndarray:
    """The nearest whole number of ticks to each span of time."""
    values = np.asarray(spans)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite and real, got {spans!r}")
    _check_span(np.abs(values).max(initial=0) / tick)
    is_exact = values.dtype.kind == "i" and tick == 1
    return (values if is_exact else np.rint(values.astype(float) / tick)).astype(np.int64)


def _numbers(given: Any, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Finite numbers end to end, with integers kept exact, and where each record starts."""
    values, offsets, masked = end_to_end(given, name, f"{name} of record", "numbers")
    whole_number("the number of events", len(values), 0, MAX_DATA_SYMBOLS)
    if masked is not None or values.dtype.kind not in "iuf":
        found = values.dtype if masked is None else "masked entries"
        raise ValueError(f"{name} must be real numbers, got {found}")
    if not (is_finite := np.isfinite(values)).all():
        row = np.searchsorted(offsets, is_finite.argmin(), "right") - 1
        raise ValueError(f"the {name} of record {row} hold {values[is_finite.argmin()]}")
    is_whole = values.dtype.kind in "iu" and values.max(initial=0) < 2**63
    return values.astype(np.int64) if is_whole else values, offsets


def _labelled(labels: Any, offsets: np.ndarray, channels: Any, name: str) -> Records:
    """The labels alone, as sequences that have these offsets."""
    names = None
    if isinstance(channels, Iterable):
        names = tuple(map(str, channels))
    if labels is None:
        labels = np.split(np.zeros(offsets[-1], np.int16), offsets[1:-1])
    labels, names = _numbered(labels, names, name)
    if names and not isinstance(channels, Iterable) and channels not in (None, len(names)):
        raise ValueError(f"{name} has {len(names)} names for {channels} channels; name them all")
    if names and len({*names, NO_EVENT}) != len(names) + 1:
        raise ValueError(f"names must differ from each other and from {NO_EVENT!r}: {names}")
    records = as_records(labels, channels if names is None else len(names))
    if records.missing is not None:
        raise ValueError(f"{name} has masked entries, but every event needs its label")
    if len(records.offsets) != len(offsets):
        raise ValueError(f"{name} has {len(records)} records, and not {len(offsets) - 1}")
    if (wrong := np.flatnonzero(records.lengths != np.diff(offsets))).size:
        row = wrong[0]
        raise ValueError(
            f"record {row} has {records.lengths[row]} {name} for {np.diff(offsets)[row]} times"
        )
    return replace(records, symbols=records.symbols.astype(np.int16), alphabet=names)


def _numbered(
    labels: Any, names: tuple[str, ...] | None, noun: str
) -> tuple[Any, tuple[str, ...] | None]:
    """Labels that are text, as their places among the names, which by default are their own."""
    if getattr(labels, "ndim", 1) == 2 or hasattr(labels, "alphabet"):
        labels = as_data(labels, names)
    if hasattr(labels, "alphabet"):
        labels = [np.ma.array(labels.alphabet)[row] for row in labels.sequences]
    values, offsets, masked = end_to_end(labels, noun, f"{noun} of record")
    is_text = values.dtype.kind in "OUT" and all(isinstance(each, str) for each in values.tolist())
    if masked is not None or not is_text or not len(values):
        return labels, names
    found, places = np.unique(values.astype(str), return_inverse=True)
    names = names or tuple(found.tolist())
    for unknown in sorted({*found.tolist()} - {*names}):
        raise ValueError(f"{noun} has {unknown!r}, which is not among {', '.join(names)}")
    return np.split(np.array(list(map(names.index, found)))[places], offsets[1:-1]), names


def _is_word(given: object, word: str) -> bool:
    return isinstance(given, str) and given == word


def _per_record(name: str, given: Any, n_records: int) -> np.ndarray:
    values = np.asarray(given)
    is_valid = values.dtype.kind in "iuf" and values.shape in ((), (n_records,))
    if not (is_valid and np.isfinite(values).all()):
        raise ValueError(f"{name} must be a finite number, or {n_records} of them, got {given!r}")
    return np.broadcast_to(
        values.astype(np.int64) if values.dtype.kind in "iu" else values, n_records
    )


def _check_inside(
    times: np.ndarray,
    is_inside: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    durations: np.ndarray | None,
) -> None:
    if durations is not None and not durations.min() > 0:
        raise ValueError(f"duration must be above 0, got {durations.min()}")
    for event in np.flatnonzero(~is_inside)[:1]:
        row = rows[event]
        end = np.inf if durations is None else starts[row] + durations[row]
        raise ValueError(
            f"record {row} has an event at {times[event]}, outside its span from "
            f"{starts[row]} to {end}; set start and duration to cover it, or remove it"
        )


def _check_first_waits(first: np.ndarray, later: np.ndarray, tick: float) -> None:
    """Refuse a first wait that shows a clock which was running before the record began."""
    if not len(later):
        return
    # Of m + 1 exponential waits, the first is k times any other with the chance 1 / C(m + k, m).
    ratio = int(first.max()) // (int(later.max()) + 1)
    if ratio >= _FAR and math.comb(ratio + (m := min(len(later), 30)), m) > 1e6 * len(first):
        raise ValueError(
            f"a first event comes {first.max() * tick:.3g} after time 0, {ratio:.3g} times any "
            f"later wait, so the records need their start (--start): a time, or {FIRST!r}"
        )


def _elapsed(starts: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray | int]:
    """times - starts, and how far rounding may have moved it. Whole times lose no digit."""
    if times.dtype.kind == "i" and np.abs(starts).max(initial=0) < 2.0**63:
        whole = starts.astype(np.int64)
        if not (parts := starts - whole if starts.dtype.kind == "f" else 0 * whole).any():
            return times - whole, 0
        return times - whole - parts, 2 * np.spacing(np.abs(starts))
    precision = max(np.finfo(np.result_type(part, 1.0)).eps for part in (times, starts))
    return times.astype(float) - starts, 2 * precision * (np.abs(times) + np.abs(starts))


def _ticks_in(spans: np.ndarray, rounding: np.ndarray | int, tick: float) -> np.ndarray:
    """floor(spans / tick), where rounding error does not cost a whole tick."""
    if spans.dtype.kind == "i" and float(tick).is_integer():
        return spans // int(tick)
    ratios = spans / tick
    error = (rounding + 2 * np.finfo(float).eps * np.abs(spans)) / tick + 1e-9
    is_whole = np.abs(ratios - np.rint(ratios)) <= error
    return np.where(is_whole, np.rint(ratios), np.floor(ratios)).astype(np.int64)


def _check_span(n_ticks: float) -> None:
    if not n_ticks < MAX_TICKS:
        raise ValueError(
            f"a record spans {n_ticks:.3g} ticks, above the limit of {MAX_TICKS:.3g}; "
            "check that the tick has the unit of the times"
        )


def _untied(ticks: np.ndarray, events: Records) -> np.ndarray:
    """Each event in the first tick, from its own, that no earlier one has."""
    positions = events.positions()
    tied = np.flatnonzero((np.diff(ticks, prepend=0) == 0) & (positions > 0))
    if not len(tied):
        return ticks
    moved = ticks - positions
    for row in np.unique(np.searchsorted(events.offsets, tied, "right") - 1):
        steps = slice(*events.offsets[row : row + 2])
        moved[steps] = np.maximum.accumulate(moved[steps])
    delays = moved + positions - ticks
    warnings.warn(
        f"{np.count_nonzero(delays):,} of {len(ticks):,} events found their tick taken, and were "
        f"moved up to {delays.max():,} tick(s) later; a shorter tick costs little",
        TiedEventsWarning,
        stacklevel=3,
    )
    return ticks + delays
