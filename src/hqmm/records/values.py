"""Turn real values, such as voltages, into `Records` whose symbols are their bins."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.records.arguments import as_data, as_records
from hqmm.records.bins import MAX_CHANNELS, Bins
from hqmm.records.records import Records

_ANY_BINS = 2  # for the reader, whose bins are replaced
_SCOPE_CHANNELS = 4  # a table with no more columns may well hold one channel in each
_CLOCK_STEPS = 12  # so many values are in rising order by chance once in 12!, or 479 million times


def from_values(values: Any, bins: Any = 64) -> Records:
    """Data from real values on one channel or two, such as a current, or I and Q.

    Each value becomes the number of its bin. The outer bins have no end, so every finite value has
    one. A model that is fitted to the result keeps its `bins`, and puts other data into them.

    Args:
        values: (N, T) real numbers, (N, T, 2) or complex numbers for I and Q, a list of records of
            any lengths, or one record (T,). A step that is masked or NaN on any channel is a gap.
            A pandas table is read by its headings. A 2-D array that could hold channels or times
            is refused; (N, T, 1) always means N records.
        bins: The number of bins on each channel, a list of the edges between them, one of these
            for each channel, or the `bins` of a model or of other data. There are fewer bins than
            asked for if there are fewer different values, and at most 4,096 cells in all.

    Returns:
        Data for `fit`, `compare`, `log_likelihood` and all else that takes sequences. It has the
        attributes `bins` and `values`.
    """
    if hasattr(values := as_data(values, bins=_ANY_BINS), "bins") and not isinstance(
        values, Records
    ):
        table = as_records(values)
        assert table.values is not None
        return in_bins(table, Bins.of(bins, table.values[~np.isnan(table.values).any(axis=1)]))
    steps, lengths = _end_to_end(values, bins.n_channels if isinstance(bins, Bins) else None)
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


def _end_to_end(given: Any, n_channels: int | None) -> tuple[np.ndarray, np.ndarray]:
    """(T, channels) floats with NaN for gaps, and the length of each record."""
    if isinstance(given, str | bytes | dict | Records) or not isinstance(given, Iterable):
        raise ValueError(f"values must be arrays of numbers, got a {type(given).__name__}")
    rows: Any = np.asanyarray(given) if hasattr(given, "__array__") else list(given)
    if getattr(rows, "ndim", 1) == 0 or len(rows) == 0:
        raise ValueError("there are no values")
    if rows[0] is np.ma.masked or not isinstance(rows[0], Iterable) or isinstance(rows[0], str):
        rows = [rows]
    records = [_record(row, number) for number, row in enumerate(rows)]
    if len(rows) > 1 and {record.shape for record in records} == {records[0].shape[:1]}:
        records = _rows_or_columns(np.array(records), n_channels)
    records = [record if record.ndim == 2 else record[:, None] for record in records]
    filled = [record for record in records if len(record)] or records[:1]
    if len({record.shape[1] for record in filled}) > 1:
        raise ValueError("some records have one channel, and others two")
    lengths = np.array([len(record) for record in records])
    whole_number("the number of values", lengths.sum(), 0, MAX_DATA_SYMBOLS)
    return np.concatenate(filled), lengths


def _rows_or_columns(table: np.ndarray, n_channels: int | None) -> list[np.ndarray]:
    """The records in a 2-D table of real numbers, given the model's channels if there is one."""
    height, width = table.shape
    rising = [_rising_columns(each) for each in (table, table.T)]
    if rising[0].any() or (height <= 1 + MAX_CHANNELS and rising[1][0] and not rising[1].all()):
        line = f"column {rising[0].argmax()}" if rising[0].any() else "row 0"
        raise ValueError(
            f"the values have shape {table.shape}, and {line} rises as times do; leave the times "
            "out, or pass values[..., None] if each row is a record"
        )
    if width == n_channels == MAX_CHANNELS:
        return [table]
    if height > width and width <= (1 if n_channels else _SCOPE_CHANNELS):
        one = {1: "values.ravel()", 2: "values[None] for I and Q"}.get(width, "one or two columns")
        raise ValueError(
            f"the values have shape {table.shape}, so a row may be a step or a record; for one "
            f"record pass {one}, and for {height:,} records pass values[..., None]"
        )
    return list(table)


def _rising_columns(table: np.ndarray) -> np.ndarray:
    is_table = len(table) >= _CLOCK_STEPS and table.shape[1] > 1
    return np.asarray((table[1:] > table[:-1]).all(axis=0) & is_table)


def _record(row: Any, number: int) -> np.ndarray:
    if isinstance(row, list | tuple):
        row = [np.nan if item is np.ma.masked else item for item in row]
    try:
        values = np.asanyarray(row)
    except ValueError:
        raise ValueError(f"the steps of record {number} differ in their channels") from None
    if values.dtype.kind not in "biufc":
        raise ValueError(f"record {number} must hold numbers, with NaN for a gap: {values.dtype}")
    values = np.ma.filled(values.astype(np.result_type(values, float)), np.nan)
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    if values.ndim not in (1, 2) or values.shape[1:] not in ((), (1,), (MAX_CHANNELS,)):
        raise ValueError(
            f"record {number} must have shape (T,), or (T, 2) for I and Q, got {values.shape}"
        )
    return values
