"""Turn real values, such as voltages, into `Records` whose symbols are their bins."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.records.bins import MAX_CHANNELS, Bins
from hqmm.records.records import Records


def from_values(values: Any, bins: Any = 64) -> Records:
    """Data from real values on one channel or two, such as a current, or I and Q.

    Each value becomes the number of its bin. The outer bins have no end, so every finite value has
    one. A model that is fitted to the result keeps its `bins`, and puts other data into them.

    Args:
        values: (N, T) real numbers, (N, T, 2) or complex numbers for I and Q, a list of records of
            any lengths, or one record (T,). A step that is masked or NaN on any channel is a gap.
        bins: The number of bins on each channel, a list of the edges between them, one of these
            for each channel, or the `bins` of a model or of other data. There are fewer bins than
            asked for if there are fewer different values, and at most 4,096 cells in all.

    Returns:
        Data for `fit`, `compare`, `log_likelihood` and all else that takes sequences. It has the
        attributes `bins` and `values`.
    """
    steps, lengths = _end_to_end(values)
    offsets, is_gap = np.concatenate([[0], lengths.cumsum()]), np.isnan(steps).any(axis=1)
    if (infinite := np.flatnonzero(np.isinf(steps).any(axis=1))).size:
        row = offsets.searchsorted(infinite[0], "right") - 1
        raise ValueError(
            f"record {row} has an infinite value at position {infinite[0] - offsets[row]}; "
            "mark a missing value with NaN"
        )
    if is_gap.all() and not isinstance(bins, Bins):
        raise ValueError("there are no values to place the bins by")
    blank = Records(
        np.zeros(len(steps), np.int16),
        offsets,
        n_symbols=1,
        weights=np.ones(len(lengths)),
        burn_ins=np.zeros(len(lengths), np.int64),
        origins=np.arange(len(lengths)),
        missing=is_gap if is_gap.any() else None,
        values=steps,
    )
    return in_bins(blank, Bins.of(bins, steps[~is_gap]))


def in_bins(records: Records, bins: Bins) -> Records:
    """The same values as symbols of these bins."""
    if records.bins == bins:
        return replace(records, bins=bins, alphabet=None)
    if records.values is None:
        raise ValueError("the data has other bins; read it with bins=model.bins")
    symbols = Bins.of(bins, records.values).index(records.values)
    if records.missing is not None:
        symbols[records.missing] = 0
    return replace(records, symbols=symbols, n_symbols=len(bins), bins=bins, alphabet=None)


def holds_reals(given: Any) -> bool:
    """Whether arrays or lists hold floating-point or complex numbers, which are not symbols."""
    if isinstance(given, list | tuple):
        return any(map(holds_reals, given))
    if given is np.ma.masked or not hasattr(given, "__array__"):
        return isinstance(given, float | complex)
    return np.size(given) > 0 and np.asarray(given).dtype.kind in "fc"


def _end_to_end(given: Any) -> tuple[np.ndarray, np.ndarray]:
    """(T, channels) floats with NaN for gaps, and the length of each record."""
    if isinstance(given, str | bytes | dict | Records) or not isinstance(given, Iterable):
        raise ValueError(f"values must be arrays of numbers, got a {type(given).__name__}")
    rows: Any = np.asanyarray(given) if hasattr(given, "__array__") else list(given)
    if getattr(rows, "ndim", 1) == 0 or len(rows) == 0:
        raise ValueError("there are no values")
    if rows[0] is np.ma.masked or not isinstance(rows[0], Iterable) or isinstance(rows[0], str):
        rows = [rows]
    elif getattr(rows, "ndim", 0) == 2 and rows.shape[1] == 1 < len(rows):
        raise ValueError(
            f"the values are {len(rows):,} records of one step each; for one record, pass "
            "values.ravel()"
        )
    records = [_record(row, number) for number, row in enumerate(rows)]
    filled = [record for record in records if len(record)] or records[:1]
    if len({record.shape[1] for record in filled}) > 1:
        raise ValueError("some records have one channel, and others two")
    lengths = np.array([len(record) for record in records])
    whole_number("the number of values", lengths.sum(), 0, MAX_DATA_SYMBOLS)
    return np.concatenate(filled), lengths


def _record(row: Any, number: int) -> np.ndarray:
    if isinstance(row, list | tuple):
        row = [np.nan if item is np.ma.masked else item for item in row]
    try:
        values = np.asanyarray(row)
    except ValueError:
        raise ValueError(f"the steps of record {number} differ in their channels") from None
    if values.dtype.kind not in "iufc":
        raise ValueError(f"record {number} must hold numbers, with NaN for a gap: {values.dtype}")
    values = np.ma.filled(values.astype(np.result_type(values, float)), np.nan)
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    if values.ndim not in (1, 2) or values.shape[1:] not in ((), (1,), (MAX_CHANNELS,)):
        raise ValueError(
            f"record {number} must have shape (T,), or (T, 2) for I and Q, got {values.shape}"
        )
    return values if values.ndim == 2 else values[:, None]
