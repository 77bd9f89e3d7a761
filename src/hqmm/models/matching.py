"""Number data as a model does, and refuse data that the model cannot read."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hqmm.records import Bins, Inputs, InputScheme, Records, Sequences, Timing, as_records
from hqmm.records.arguments import POSITION, as_data
from hqmm.records.bins import BinNumbers
from hqmm.records.timing import HELD, NONE
from hqmm.records.values import from_values, in_bins


def matched_records(
    sequences: Sequences,
    n_symbols: int,
    alphabet: tuple[str, ...] | None,
    scheme: InputScheme | None,
    burn_in: int = 0,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
) -> Records:
    """`as_records` for a model with these symbols and inputs. Labels are matched by name."""
    sequences = as_data(sequences, alphabet or range(n_symbols))
    labels = getattr(sequences, "alphabet", None)
    is_relabelled = bool(alphabet and labels and tuple(labels) != alphabet)
    if labels and not alphabet:
        _check_numbering(tuple(labels), n_symbols)
    limit = None if is_relabelled else n_symbols
    records = as_records(sequences, limit, burn_in, inputs=inputs, weights=weights)
    if is_relabelled and alphabet and labels:
        if records.timing and records.timing.between == NONE and labels[0] != alphabet[0]:
            raise ValueError(
                f"the data calls a tick without an event {labels[0]!r}, "
                f"but the model's symbol 0 is {alphabet[0]!r}"
            )
        numbers = _numbers(labels, alphabet, records.symbols, records.missing, "symbol")
        records = replace(records, symbols=numbers, n_symbols=n_symbols, alphabet=alphabet)
    if scheme is None:
        if records.input_scheme is not None:
            raise ValueError("the data has inputs, but the model was made without any")
        return records
    if scheme.by_position:
        return _with_positions(records, scheme)
    if records.input_scheme is None or records.inputs is None:
        raise ValueError(f"the model has {scheme.n_inputs} inputs, so each step needs its input")
    values = records.inputs
    if scheme.labels and records.input_scheme.labels:
        values = _numbers(records.input_scheme.labels, scheme.labels, values, None, "input")
    if (wrong := (values >= scheme.n_inputs) | np.isin(values, scheme.unseen)).any():
        value = int(values[wrong.argmax()])
        name = repr(scheme.labels[value]) if scheme.labels and value < scheme.n_inputs else value
        row = np.searchsorted(records.offsets, wrong.argmax(), "right") - 1
        raise ValueError(f"sequence {row} has the input {name}, which the model never saw")
    return replace(records, inputs=values, input_scheme=scheme)


def _check_numbering(labels: tuple[str, ...], n_symbols: int) -> None:
    """A model without labels takes them in their order, which is in doubt if some are absent."""
    if len(labels) < n_symbols and labels != tuple(map(str, range(len(labels)))):
        raise ValueError(
            f"the data has {len(labels)} labels, and the model {n_symbols} symbols without any; "
            "label the model by with_alphabet, or read the data with the whole alphabet"
        )


def check_channels(data: Sequences, n_symbols: int, fewest: int) -> None:
    """Refuse events that have fewer than `fewest` unnamed channels, and fewer than the model."""
    if isinstance(data, Records) and data.timing and data.timing.between != HELD:
        idle = data.timing.between == NONE
        ours, theirs = data.n_symbols - idle, n_symbols - idle
        if not data.alphabet and ours < min(fewest, theirs):
            raise ValueError(
                f"the model has {theirs} channels, but the events have {ours}; if the others were "
                f"watched and never fired, pass channels={theirs} to from_events"
            )


def matched_values(data: Sequences, bins: Bins | None, n_symbols: int) -> Sequences:
    """Real values in a model's bins, and any other data as it is."""
    if getattr(data, "bins", None) is None:
        return data if bins is None or _are_bin_numbers(data) else _in_bins(data, bins)
    records = as_records(data)
    if bins is None and records.n_symbols != n_symbols:
        raise ValueError("the data holds real values, but the model has no bins")
    return records if bins is None else in_bins(records, bins)


def _are_bin_numbers(data: Sequences) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and all(map(_are_bin_numbers, data))
    array = np.ma.getdata(data) if np.ma.isMA(data) else data
    return isinstance(array, BinNumbers) or (isinstance(data, Records) and not data.alphabet)


def _in_bins(data: Sequences, bins: Bins) -> Records:
    if hasattr(data, "alphabet"):
        raise ValueError("the model takes real values, but these are labels; read with like=model")
    records = from_values(data, bins)
    # A model of a digitiser's counts has whole numbers as its typical values.
    if _holds_integers(data) and (bins.points % 1).any():
        assert records.values is not None
        seen = records.values[~np.isnan(records.values)]
        if seen.size and 0 <= seen.min() <= seen.max() < len(bins) and bins.n_channels == 1:
            raise ValueError(
                "these integers could be values or the numbers of bins; pass "
                "hqmm.from_values(data, model.bins) for values, or model.bins.numbered(data)"
            )
    return records


def _holds_integers(data: Sequences) -> bool:
    if isinstance(data, list | tuple):
        return all(
            item is np.ma.masked or not np.size(item) or _holds_integers(item) for item in data
        )
    return np.asarray(data).dtype.kind in "biu"


def check_timing(of_data: Timing | None, of_model: Timing | None) -> None:
    """Refuse timed data whose ticks are not the model's."""
    if of_data is None or of_model is None:
        return
    if of_data.between != of_model.between or not math.isclose(of_data.tick, of_model.tick):
        raise ValueError(
            f"the data has tick={of_data.tick:g} and between={of_data.between!r}, but the model "
            f"was made for tick={of_model.tick:g} and between={of_model.between!r}"
        )


def _with_positions(records: Records, scheme: InputScheme) -> Records:
    lengths = records.lengths
    if lengths.max(initial=0) > scheme.n_inputs:
        raise ValueError(
            f"sequence {lengths.argmax()} has {lengths.max()} steps, "
            f"but the model has only {scheme.n_inputs} positions"
        )
    positions = records.positions()
    if records.inputs is not None and not np.array_equal(records.inputs, positions):
        raise ValueError(f"the model's input is the {POSITION}, so it takes no other inputs")
    return replace(records, inputs=positions, input_scheme=scheme)


def _numbers(
    labels: tuple[str, ...],
    known: tuple[str, ...],
    values: np.ndarray,
    missing: np.ndarray | None,
    noun: str,
) -> np.ndarray:
    places = {label: place for place, label in enumerate(known)}
    numbers = np.array([places.get(label, -1) for label in labels], np.int16)[values]
    if missing is not None:
        numbers[missing] = 0
    if numbers.min(initial=0) < 0:
        label = labels[values[numbers.argmin()]]
        raise ValueError(f"the data has the {noun} {label!r}, which the model never saw")
    return numbers
