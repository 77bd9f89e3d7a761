"""Turn the data that users pass into checked `Records`, or say what is wrong with it."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hqmm.limits import MAX_INPUTS, MAX_SYMBOLS, MAX_WEIGHT, check_table_size, whole_number
from hqmm.records.inputs import InputScheme
from hqmm.records.records import Records

Sequences = ArrayLike | Iterable[ArrayLike] | Records | Any  # or what `read_sequences` returns
Inputs = ArrayLike | Iterable[ArrayLike] | str | None

POSITION = "position"


class _Steps(NamedTuple):
    values: np.ndarray
    offsets: np.ndarray
    masked: np.ndarray | None


def as_records(
    sequences: Sequences,
    n_symbols: int | None = None,
    burn_in: int = 0,
    *,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    n_inputs: int | None = None,
) -> Records:
    """Check data and gather it into one value.

    Args:
        sequences: A 2-D integer array, a list of 1-D ones, or one flat sequence, with symbols
            from 0. Masked entries are missing symbols. The result of `read_sequences` brings its
            own labels, inputs and weights, and so do `Records` and what `as_data` reads.
        n_symbols: The size of the alphabet; by default one more than the largest symbol.
        burn_in: How many steps of each sequence are filtered through but not scored. In timed
            data, how many ticks.
        inputs: Integers from 0, shaped like `sequences`, or `"position"`.
        weights: One count per sequence.
        n_inputs: The number of inputs; by default one more than the largest.

    Returns:
        The data as `Records`.
    """
    burn_in = whole_number("burn_in", burn_in, minimum=0)
    if n_symbols is not None:
        n_symbols = whole_number("n_symbols", n_symbols, maximum=MAX_SYMBOLS)
    labels, sequences = None, as_data(sequences)
    if isinstance(sequences, Records):
        records = sequences
        if n_symbols not in (None, records.n_symbols):
            if records.bins is not None:
                raise ValueError(f"the values have {len(records.bins)} bins, not {n_symbols}")
            _integers(_Steps(records.symbols, records.offsets, None), n_symbols, "symbol")
            records = replace(records, n_symbols=n_symbols, alphabet=None)
    elif hasattr(sequences, "alphabet") and hasattr(sequences, "sequences"):
        alphabet = tuple(sequences.alphabet)
        records = _of_symbols(sequences.sequences, n_symbols or len(alphabet))
        if records.n_symbols == len(alphabet):
            records = replace(records, alphabet=alphabet)
        if (timing := getattr(sequences, "timing", None)) is not None:
            waits = end_to_end(getattr(sequences, "waits", None), "waits", "waits of record").values
            records = replace(records, waits=waits.astype(np.int64), timing=timing)
        if (bins := getattr(sequences, "bins", None)) is not None:
            values = np.concatenate(getattr(sequences, "values", ())).reshape(-1, bins.n_channels)
            binned = replace(records, n_symbols=len(bins), alphabet=None, bins=bins, values=values)
            records = as_records(binned, n_symbols)
        if inputs is None:
            inputs = getattr(sequences, "inputs", None)
            labels = getattr(sequences, "input_labels", None)
        if weights is None:
            weights = getattr(sequences, "weights", None)
    else:
        records = _of_symbols(sequences, n_symbols)
    if inputs is not None:
        records = _with_inputs(records, inputs, n_inputs, labels)
    if weights is not None:
        records = records.with_weights(_as_weights(weights, len(records)))
    if burn_in:
        lengths = records.lengths if records.timing is None else records.n_ticks
        if lengths.min() <= burn_in:
            raise ValueError(
                f"burn_in is {burn_in}, which leaves nothing to score of sequence "
                f"{lengths.argmin()}, of length {lengths.min()}"
            )
        records = records.with_burn_in(burn_in)
    return records


def as_data(given: Any, alphabet: Iterable[object] | None = None, **options: Any) -> Any:
    """`given`, unless it is a pandas table, a Qiskit `BitArray` or a pyGSTi `DataSet`.

    Those are read, as their files would be, with the labels in `alphabet` and by the `options`.
    """
    libraries = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if not libraries & {"pandas", "qiskit", "pygsti"}:
        return given
    from hqmm.readers.api import read_object

    return read_object(given, alphabet, **options)


def as_sequence(sequence: Any, n_symbols: int | None, name: str = "the sequence") -> np.ndarray:
    """Check one sequence without gaps, and return it as a 1-D array of symbols."""
    if np.ma.is_masked(sequence):
        raise ValueError(f"{name} has masked entries; pass the symbols alone")
    values = np.asarray(_row(sequence, name))
    return _integers(_Steps(values, np.array([0, len(values)]), None), n_symbols, "symbol", name)


def _of_symbols(sequences: Any, n_symbols: int | None) -> Records:
    steps = end_to_end(sequences, "sequences", "sequence")
    symbols, count = _integers(steps, n_symbols, "symbol"), len(steps.offsets) - 1
    return Records(
        symbols,
        steps.offsets,
        n_symbols or 1 + int(symbols.max(initial=0)),
        weights=np.ones(count),
        burn_ins=np.zeros(count, np.int64),
        origins=np.arange(count),
        missing=steps.masked,
    )


def _with_inputs(
    records: Records, inputs: Any, n_inputs: int | None, labels: Iterable[str] | None
) -> Records:
    if records.timing is not None:
        raise ValueError("event times cannot have inputs")
    if n_inputs is not None:
        n_inputs = whole_number("n_inputs", n_inputs, maximum=MAX_INPUTS)
    if isinstance(inputs, str):
        if inputs != POSITION:
            raise ValueError(f"inputs must be arrays of integers or {POSITION!r}, got {inputs!r}")
        longest = max(1, int(records.lengths.max()))
        whole_number("the length of a sequence with position inputs", longest, 1, MAX_INPUTS)
        values, scheme = records.positions(), InputScheme(max(longest, n_inputs or 0), True)
    else:
        steps = end_to_end(inputs, "inputs", "input sequence")
        _check_shape(np.diff(steps.offsets), records.lengths)
        if steps.masked is not None:
            raise ValueError("inputs has masked entries; only symbols can be missing")
        names = None if labels is None else tuple(labels)
        n_inputs = len(names) if names else n_inputs
        values = _integers(steps, n_inputs or MAX_INPUTS, "input")
        scheme = InputScheme(n_inputs or 1 + int(values.max(initial=0)), labels=names)
    check_table_size(scheme.n_inputs, records.n_symbols)
    values = values.astype(np.min_scalar_type(scheme.n_inputs - 1), copy=False)
    return replace(records, inputs=values, input_scheme=scheme)


def _check_shape(found: np.ndarray, wanted: np.ndarray) -> None:
    if len(found) != len(wanted):
        cause = f"it has {len(found)} rows for {len(wanted)} sequences"
    elif (found != wanted).any():
        row = int((found != wanted).argmax())
        cause = f"row {row} has {found[row]} inputs for {wanted[row]} symbols"
    else:
        return
    raise ValueError(f"inputs must have the shape of the sequences, but {cause}")


def _as_weights(weights: Any, n_sequences: int) -> np.ndarray:
    try:
        if np.iscomplexobj(weights) or np.ma.is_masked(weights):
            raise TypeError("some are complex or masked")
        counts = np.array(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"weights must be numbers, one per sequence: {error}") from None
    if counts.shape != (n_sequences,):
        raise ValueError(
            f"weights must hold one count for each of the {n_sequences} sequences, "
            f"got shape {counts.shape}"
        )
    if (wrong := ~(np.isfinite(counts) & (counts >= 0))).any():
        raise ValueError(
            "weights must be finite and not negative, "
            f"but sequence {wrong.argmax()} has the weight {counts[wrong.argmax()]}"
        )
    if counts.sum() > MAX_WEIGHT:
        raise ValueError(
            f"the weights add up to {counts.sum():.3g}, above the limit of {MAX_WEIGHT:g}"
        )
    return counts


def end_to_end(given: Any, name: str, row_name: str, kind: str = "integers") -> _Steps:
    """A 2-D array, a list of rows or a single row, as one unchecked array with offsets."""
    if isinstance(given, str | bytes | dict) or not isinstance(given, Iterable):
        raise ValueError(f"{name} must be arrays of {kind}, got a {type(given).__name__}")
    rows: Any = np.asanyarray(given) if hasattr(given, "__array__") else list(given)
    if isinstance(rows, np.ndarray) and rows.ndim not in (1, 2):
        raise ValueError(f"{name} must be a 2-D array, got shape {rows.shape}")
    if len(rows) == 0:
        raise ValueError(f"there are no {name}")
    if isinstance(rows, np.ndarray) and rows.ndim == 2:
        masked = np.ma.getmaskarray(rows).reshape(-1) if np.ma.is_masked(rows) else None
        offsets = np.arange(len(rows) + 1) * rows.shape[1]
        return _Steps(np.asarray(rows).reshape(-1), offsets, masked)
    if rows[0] is np.ma.masked or not isinstance(rows[0], Iterable) or isinstance(rows[0], str):
        rows = [rows]
    rows = [
        row if type(row) is np.ndarray and row.ndim == 1 else _row(row, f"{row_name} {index}")
        for index, row in enumerate(rows)
    ]
    offsets = np.concatenate([[0], np.fromiter(map(len, rows), np.int64, len(rows)).cumsum()])
    masked = None
    if np.ma.MaskedArray in set(map(type, rows)) and any(map(np.ma.is_masked, rows)):
        masked = np.concatenate([np.ma.getmaskarray(row) for row in rows])
    filled = [row for row in rows if len(row)] or [np.zeros(0, np.uint8)]
    is_numeric = all(dtype.kind in "iufb" for dtype in {row.dtype for row in filled})
    if len(filled) == 1:
        return _Steps(np.asarray(filled[0]), offsets, masked)
    return _Steps(
        np.asarray(np.concatenate(filled, dtype=None if is_numeric else object)), offsets, masked
    )


def _row(row: Any, name: str) -> np.ndarray:
    if isinstance(row, list | tuple) and type(np.ma.masked) in set(map(type, row)):
        mask = [item is np.ma.masked for item in row]
        return np.ma.array(
            _row([0 if item is np.ma.masked else item for item in row], name), mask=mask
        )
    try:
        values = np.asanyarray(row)
    except ValueError:
        raise ValueError(f"{name} must be a flat run of symbols, but it is nested") from None
    if values.ndim != 1:
        raise ValueError(f"{name} must be a 1-D array of integers, got shape {values.shape}")
    return values


def _integers(steps: _Steps, limit: int | None, noun: str, name: str | None = None) -> np.ndarray:
    """The values as integers from 0 to below `limit`, with 0 where they are masked."""
    values, offsets, masked = steps
    limit = limit or MAX_SYMBOLS
    if masked is not None:
        values = np.where(masked, np.zeros((), values.dtype), values)
    if values.dtype.kind in "iu" and (not values.size or 0 <= values.min() <= values.max() < limit):
        return values

    def place(index: int) -> tuple[str, int]:
        row = int(np.searchsorted(offsets, index, "right")) - 1
        return name or f"sequence {row}", index - offsets[row]

    if values.dtype.kind not in "iufb":
        for index, value in enumerate(values.tolist()):
            if not isinstance(value, Real):
                where, position = place(index)
                is_absent = value is None or type(value).__name__ == "NAType"
                advice = "; mark missing symbols with a numpy.ma mask" if is_absent else ""
                raise ValueError(
                    f"{where} must hold integers from 0 as {noun}s, "
                    f"got {value!r} at position {position}{advice}"
                )
    numbers = values.astype(float)
    wrong = ~((numbers >= 0) & (numbers < limit) & (numbers == np.floor(numbers)))
    if wrong.any():
        where, position = place(int(wrong.argmax()))
        is_gap = noun == "symbol" and np.isnan(numbers[wrong.argmax()])
        advice = "; to mask NaN as a missing symbol, use numpy.ma.masked_invalid" * bool(is_gap)
        if noun == "symbol" and np.modf(abs(numbers[wrong.argmax()]))[0] > 0:
            advice = "; for real values, use hqmm.from_values"
        raise ValueError(
            f"{where} has {noun} {values[wrong.argmax()]} at position {position}; "
            f"{noun}s must be integers from 0 to {limit - 1}{advice}"
        )
    return numbers.astype(np.int64)
