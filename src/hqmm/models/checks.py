"""Check the arguments of a model's constructor, or say what is wrong with them."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from hqmm.kernels.values import ROUNDING
from hqmm.limits import check_table_size
from hqmm.records import InputScheme
from hqmm.records.arguments import POSITION

TOLERANCE = 1e-6  # the authors' saved models are complete only to about 1e-8

Seed = int | np.random.Generator | np.random.SeedSequence | None
InputNames = InputScheme | Iterable[object] | str | None


def as_numbers(
    name: str, values: Any, dtype: type, ndim: int, shape: str, per_input: bool = False
) -> np.ndarray:
    """A finite, read-only copy with `ndim` axes; `shape` describes them in errors.

    With `per_input`, one more axis may come first.
    """
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufcbO" or (np.iscomplexobj(array) and dtype is float):
            raise TypeError(f"it holds {array.dtype}")
        array = np.array(array, dtype=dtype, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a {dtype.__name__} array {shape}: {error}") from None
    if array.ndim not in (ndim, ndim + per_input) or array.size == 0:
        raise ValueError(f"{name} must have shape {shape}, got {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds {array[~np.isfinite(array)][0]}, which is not finite")
    return read_only(array)


def check_distributions(name: str, array: np.ndarray, axis: int = 0) -> None:
    """Each slice along `axis` must be a distribution; in a stack of matrices, of each matrix."""
    if array.ndim == 3:
        for index, matrix in enumerate(array):
            check_distributions(f"{name} of input {index}", matrix, axis)
        return
    if array.min() < 0:
        raise ValueError(f"{name} holds the negative probability {array.min():.6g}")
    sums = np.atleast_1d(array.sum(axis=axis))
    worst = int(np.abs(sums - 1).argmax())
    if abs(sums[worst] - 1) > TOLERANCE:
        part = f"{('column', 'row')[axis]} {worst} of " if array.ndim == 2 else ""
        flipped = array.ndim == 2 and np.allclose(array.sum(axis=1 - axis), 1)
        hint = "; transpose it" if flipped else ""
        raise ValueError(f"{part}{name} sums to {sums[worst]:.8g}, not 1{hint}")


def normalised(array: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """Checked probabilities with sums of 1. What is within rounding of that keeps its bits."""
    sums = array.sum(axis=axis, keepdims=True)
    return read_only(array / sums) if np.abs(sums - 1).max() > ROUNDING else array


def read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def restore_read_only(owner: object, state: dict[str, Any]) -> None:
    """A `__setstate__`: pickling and deep copies make arrays writeable."""
    for name, value in state.items():
        setattr(owner, name, read_only(value) if isinstance(value, np.ndarray) else value)


def as_distribution(name: str, values: Any, n_states: int) -> np.ndarray:
    """A read-only distribution over the states; uniform if `values` is `None`."""
    given = np.full(n_states, 1 / n_states) if values is None else values
    distribution = as_numbers(name, given, float, 1, f"({n_states},)")
    if len(distribution) != n_states:
        raise ValueError(f"{name} must have shape ({n_states},), got {distribution.shape}")
    check_distributions(name, distribution)
    return normalised(distribution, 0)


def as_alphabet(
    labels: Iterable[object] | None, count: int, name: str = "the alphabet", noun: str = "symbols"
) -> tuple[str, ...] | None:
    if labels is None:
        return None
    alphabet = tuple(str(label) for label in labels)
    if len(alphabet) != count:
        raise ValueError(f"{name} has {len(alphabet)} labels for {count} {noun}")
    label, repeats = Counter(alphabet).most_common(1)[0]
    if repeats > 1:
        raise ValueError(f"{name} has the label {label!r} {repeats} times")
    return alphabet


def as_input_scheme(
    inputs: InputNames, leading_shape: tuple[int, ...], n_symbols: int
) -> InputScheme | None:
    """The scheme of a model whose arrays have `leading_shape`, () or (U,), in front."""
    if not leading_shape:
        if inputs is not None:
            raise ValueError("a model with inputs needs arrays with a first axis for the input")
        return None
    (n_inputs,) = leading_shape
    check_table_size(n_inputs, n_symbols)
    if isinstance(inputs, str):
        if inputs != POSITION:
            raise ValueError(f"inputs must be a list of labels or {POSITION!r}, got {inputs!r}")
        return InputScheme(n_inputs, by_position=True)
    if not isinstance(inputs, InputScheme):
        return InputScheme(n_inputs, labels=as_alphabet(inputs, n_inputs, "inputs", "inputs"))
    if inputs.n_inputs != n_inputs:
        raise ValueError(f"the arrays are for {n_inputs} inputs, not {inputs.n_inputs}")
    return inputs._replace(labels=as_alphabet(inputs.labels, n_inputs, "inputs", "inputs"))


def as_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number from 0, or None, got {seed!r}") from None
