"""Arrays in memory, whichever file they came from, as sequences."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.options import ReadOptions
from hqmm.readers.spelling import spell_number
from hqmm.readers.table import read_table


def read_array(array: np.ndarray, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """A vector is one sequence, and a matrix has a sequence a row."""
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2 or array.size == 0:
        raise ValueError(f"the array has shape {array.shape}; give a vector or a matrix of symbols")
    matrix = array if array.ndim == 2 else array.reshape(-1, 1)
    if matrix.shape[1] == 1 and array.dtype.kind not in "US" and options.layout != "wide":
        return read_vectors([matrix])
    codes, texts = _encode(matrix.ravel())
    grid = Grid.from_codes(codes, np.full(len(matrix), matrix.shape[1]), texts, "row")
    plain = replace(options, header=bool(options.header), index=bool(options.index))
    return read_table(grid, replace(plain, skip_rows=options.skip_rows or 0), alphabet)


def read_vectors(vectors: Sequence[np.ndarray]) -> Symbols:
    """A sequence a vector."""
    for index, vector in enumerate(vectors):
        if sum(length > 1 for length in vector.shape) > 1:
            raise ValueError(f"sequence {index + 1} has shape {vector.shape}; it must be a vector")
    codes, texts = _encode(np.concatenate([vector.ravel() for vector in vectors]))
    symbols = Grid.from_codes(codes, np.array([v.size for v in vectors]), texts).as_sequences()
    return replace(symbols, place=lambda row, step: f"sequence {row + 1}, position {step + 1}")


def choose(names: Sequence[str], wanted: str | None, candidates: Sequence[str], kind: str) -> str:
    """The variable or sheet that the user named, or else the only candidate."""
    if wanted is None and len(candidates) == 1:
        return candidates[0]
    if wanted is None and not candidates:
        raise ValueError(f"the file is empty: no {kind} holds sequences")
    if wanted is None:
        raise ValueError(f"choose one of its {kind}s with --{kind}: {listed(candidates, 30)}")
    if wanted not in names:
        raise ValueError(f"it has no {kind} {quoted(str(wanted))}, only {listed(names, 30)}")
    return wanted


def _encode(values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    if values.dtype.kind not in "biufUS":
        raise ValueError(f"the array holds {values.dtype} values, not whole numbers or text")
    # Spare a large array of measurements the spelling of all its values.
    start = np.unique(values[:100_000])
    if values.dtype.kind in "iuf" and len(start) > 60_000:  # a long table's steps are fewer
        raise ValueError(
            f"the values ({values[0]}, ...) look continuous, as more of them differ than the "
            f"limit of {MAX_SYMBOLS:,} symbols; bin them"
        )
    distinct = np.unique(values)
    codes = np.searchsorted(distinct, values).astype(np.int32) + 1
    if values.dtype.kind in "US":
        texts = [text if isinstance(text, str) else text.decode() for text in distinct.tolist()]
    elif values.dtype.kind == "f":
        texts = [spell_number(float(str(value))) for value in distinct]
    else:
        texts = [str(int(value)) for value in distinct.tolist()]
    if "" in texts:
        codes[codes == texts.index("") + 1] = 0
    return codes, ["", *texts]
