"""Turn what users pass into checked arrays, or say what is wrong with it."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hqmm.kernels.corpus import Rows, lengths_of
from hqmm.limits import MAX_SYMBOLS, whole_number

TOLERANCE = 1e-6  # the authors' saved models are complete only to about 1e-8

Sequences = ArrayLike | Iterable[ArrayLike]
Seed = int | np.random.Generator | np.random.SeedSequence | None


def as_sequences(sequences: Sequences, n_symbols: int | None, burn_in: int = 0) -> Rows:
    """A 2-D integer array or a list of 1-D ones. A flat run of symbols is one sequence."""
    whole_number("burn_in", burn_in, minimum=0)
    rows = _rows(sequences)
    if len(rows) == 0:
        raise ValueError("there are no sequences")
    limit = MAX_SYMBOLS if n_symbols is None else n_symbols
    if not (isinstance(rows, np.ndarray) and _are_symbols(rows, limit)):
        rows = [as_sequence(row, n_symbols, f"sequence {index}") for index, row in enumerate(rows)]
    if burn_in:
        lengths = lengths_of(rows)
        if lengths.min() <= burn_in:
            raise ValueError(
                f"burn_in is {burn_in}, which leaves nothing to score of sequence "
                f"{lengths.argmin()}, of length {lengths.min()}"
            )
    return rows


def as_sequence(sequence: Any, n_symbols: int | None, name: str = "the sequence") -> np.ndarray:
    """A 1-D array of symbols from 0 to below `n_symbols`."""
    if np.ma.is_masked(sequence):
        raise ValueError(f"{name} has masked entries; pass the symbols alone")
    try:
        symbols = np.asarray(sequence)
    except ValueError:
        raise ValueError(f"{name} must be a flat run of symbols, but it is nested") from None
    if symbols.ndim != 1:
        raise ValueError(f"{name} must be a 1-D array of integers, got shape {symbols.shape}")
    limit = MAX_SYMBOLS if n_symbols is None else n_symbols
    if _are_symbols(symbols, limit):
        return symbols
    if len(symbols) and symbols.dtype.kind not in "iufb":
        raise ValueError(f"{name} must hold integers from 0, got {symbols[:1].tolist()[0]!r}")
    numbers = symbols.astype(float)
    wrong = ~((numbers >= 0) & (numbers < limit) & (numbers == np.floor(numbers)))
    if wrong.any():
        raise ValueError(
            f"{name} has symbol {symbols[wrong.argmax()]} at position {wrong.argmax()}; "
            f"symbols must be integers from 0 to {limit - 1}"
        )
    return numbers.astype(np.int64)


def _rows(sequences: Any) -> Any:
    if isinstance(sequences, str | bytes | dict) or not isinstance(sequences, Iterable):
        raise ValueError(f"sequences must be arrays of integers, got a {type(sequences).__name__}")
    if np.ma.is_masked(sequences):
        raise ValueError("sequences has masked entries; pass a list of 1-D arrays instead")
    if hasattr(sequences, "__array__"):
        sequences = np.asarray(sequences)
        if sequences.ndim not in (1, 2):
            raise ValueError(f"sequences must be a 2-D array, got shape {sequences.shape}")
        if sequences.ndim == 2:
            return sequences
    else:
        sequences = list(sequences)
    if len(sequences) and np.isscalar(sequences[0]):
        return [sequences]
    return list(sequences)


def _are_symbols(array: np.ndarray, limit: int) -> bool:
    return array.dtype.kind in "iu" and (not array.size or 0 <= array.min() <= array.max() < limit)


def as_numbers(name: str, values: Any, dtype: type, ndim: int, shape: str) -> np.ndarray:
    """A finite, read-only copy with `ndim` axes; `shape` describes them in errors."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufcbO" or (np.iscomplexobj(array) and dtype is float):
            raise TypeError(f"it holds {array.dtype}")
        array = np.array(array, dtype=dtype, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a {dtype.__name__} array {shape}: {error}") from None
    if array.ndim != ndim or array.size == 0:
        raise ValueError(f"{name} must have shape {shape}, got {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds {array[~np.isfinite(array)][0]}, which is not finite")
    array.flags.writeable = False
    return array


def check_distributions(name: str, array: np.ndarray, axis: int = 0) -> None:
    """Each slice along `axis` must be a probability distribution."""
    if array.min() < 0:
        raise ValueError(f"{name} holds the negative probability {array.min():.6g}")
    sums = np.atleast_1d(array.sum(axis=axis))
    worst = int(np.abs(sums - 1).argmax())
    if abs(sums[worst] - 1) > TOLERANCE:
        part = f"{('column', 'row')[axis]} {worst} of " if array.ndim == 2 else ""
        flipped = array.ndim == 2 and np.allclose(array.sum(axis=1 - axis), 1)
        hint = "; transpose it" if flipped else ""
        raise ValueError(f"{part}{name} sums to {sums[worst]:.8g}, not 1{hint}")


def as_alphabet(labels: Iterable[object] | None, n_symbols: int) -> tuple[str, ...] | None:
    if labels is None:
        return None
    alphabet = tuple(str(label) for label in labels)
    if len(alphabet) != n_symbols:
        raise ValueError(f"the alphabet has {len(alphabet)} labels for {n_symbols} symbols")
    label, count = Counter(alphabet).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the alphabet has the label {label!r} {count} times")
    return alphabet


def as_generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number from 0, or None, got {seed!r}") from None
