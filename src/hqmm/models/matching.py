"""Number data as a model does, and refuse data that the model cannot read."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from hqmm.records import Bins, Inputs, InputScheme, Records, Sequences, Timing, as_records
from hqmm.records.arguments import POSITION, as_data
from hqmm.records.timing import NONE
from hqmm.records.values import from_values, holds_reals, in_bins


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


def matched_values(data: Sequences, bins: Bins | None, n_symbols: int) -> Sequences:
    """Real values in a model's bins, and any other data as it is."""
    if bins is not None and holds_reals(data):
        return from_values(data, bins)
    if getattr(data, "bins", None) is None:
        return data
    records = as_records(data)
    if bins is None and records.n_symbols != n_symbols:
        raise ValueError("the data holds real values, but the model has no bins")
    return records if bins is None else in_bins(records, bins)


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
