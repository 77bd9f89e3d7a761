"""Arrays in memory, whichever file they came from, as a grid of cells."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import EMPTY, Grid
from hqmm.readers.numbers import NumberTexts
from hqmm.readers.options import ReadOptions, parts
from hqmm.readers.source import check_symbol_count


def array_grid(array: np.ndarray, plan: ReadOptions) -> Grid:
    """A matrix as it is, and a vector as a single column. I and Q become two named columns."""
    if array.ndim > 2:
        array = array.squeeze()
    if plan.bins and array.dtype.kind == "c":
        return columns_grid({"I": array.real, "Q": array.imag})
    if plan.bins and array.ndim == 3 and array.shape[2] == 2:
        return columns_grid({"I": array[..., 0], "Q": array[..., 1]})
    if array.ndim > 2 or array.size == 0:
        advice = ", or pass --bins 64 for I and Q" * (array.ndim == 3 and array.shape[2] == 2)
        raise ValueError(
            f"the array has shape {array.shape}; give a vector or a matrix of symbols{advice}"
        )
    matrix = array if array.ndim == 2 else array.reshape(-1, 1)
    codes, texts = encode(matrix.ravel())
    return Grid.from_codes(codes, np.full(len(matrix), matrix.shape[1]), texts, "matrix row")


def columns_grid(arrays: Mapping[str, Any]) -> Grid:
    """Arrays of one shape as named columns. Rows of a matrix, or of a list, get a column `id`."""
    rows = {name.rpartition(".")[2]: _rows(array) for name, array in arrays.items()}
    sizes, *others = ([len(row) for row in found] for found in rows.values())
    if len(rows) < len(arrays) or any(other != sizes for other in others) or not sum(sizes):
        raise ValueError(f"{listed(list(arrays))} must have one shape, and names that end unalike")
    columns = {"id": np.repeat(np.arange(len(sizes)), sizes)} if len(sizes) > 1 else {}
    columns |= {name: np.concatenate([r for r in found if len(r)]) for name, found in rows.items()}
    check_symbol_count(len(columns) * sum(sizes))
    # Unsigned and signed integers together would turn into floats.
    cells = [c.astype(np.int64) if c.dtype.kind in "ub" else c for c in columns.values()]
    codes, texts = encode(np.stack(cells, axis=1).ravel())
    grid = Grid.from_codes(codes, np.full(sum(sizes), len(cells)), texts, "entry")
    return replace(grid, names=list(columns))


def _rows(array: Any) -> list[np.ndarray]:
    if isinstance(array, list) or array.dtype.kind == "O":
        return [np.ravel(row) for row in (array if isinstance(array, list) else array.flat)]
    if array.squeeze().ndim > 2:
        raise ValueError(f"an array has shape {array.shape}; give vectors or matrices")
    return list(np.atleast_2d(array.squeeze()))


def vectors_grid(vectors: Sequence[np.ndarray], plan: ReadOptions) -> Grid:
    """One sequence per vector. Lone strings make a column instead, as they may be sequences."""
    if plan.bins and all(vector.dtype.kind == "c" for vector in vectors):
        return columns_grid({"I": [v.real for v in vectors], "Q": [v.imag for v in vectors]})
    if plan.bins and all(vector.shape[1:] == (2,) for vector in vectors):
        return columns_grid({"I": [v[:, 0] for v in vectors], "Q": [v[:, 1] for v in vectors]})
    for index, vector in enumerate(vectors):
        if sum(length > 1 for length in vector.shape) > 1:
            raise ValueError(f"sequence {index + 1} has shape {vector.shape}; it must be a vector")
    sizes = np.array([vector.size for vector in vectors])
    check_symbol_count(sizes.sum())
    values = np.concatenate([vector.ravel() for vector in vectors if vector.size] or [np.empty(0)])
    if values.dtype.kind in "US" and (sizes == 1).all():
        return array_grid(values, plan)
    codes, texts = encode(values)
    return Grid.from_codes(codes, sizes, texts, "sequence")


def choose_variables(
    names: Sequence[str], options: ReadOptions, candidates: Sequence[str]
) -> ReadOptions:
    """Settle `variable`: one array, or several as a,b. Values are taken from I and Q together."""
    wanted = parts(options.variable)
    if not wanted and options.bins and sorted(map(str.lower, candidates)) == ["i", "q"]:
        wanted = sorted(candidates, key=str.lower)
    if len(wanted) == 1 and wanted[0] not in names:
        wanted = wanted[0].split(",")
    chosen = [choose(names, name or None, candidates, "variable") for name in wanted or [""]]
    return replace(options, variable=",".join(chosen))


def choose(
    names: Sequence[str], wanted: str | None, candidates: Sequence[str], option: str, kind: str = ""
) -> str:
    """The variable, sheet or data set that the user named, or else the only candidate."""
    kind = kind or option
    if wanted is None and len(candidates) == 1:
        return candidates[0]
    if wanted is None and not candidates:
        raise ValueError(f"the file is empty: no {kind} holds sequences")
    if wanted is None:
        raise ValueError(f"choose one of its {kind}s with --{option}: {listed(candidates, 30)}")
    if wanted not in names:
        raise ValueError(
            f"it has no {kind} {quoted(str(wanted))}, only {listed(names, 30) or 'an unnamed one'}"
        )
    return wanted


def encode(values: np.ndarray) -> tuple[np.ndarray, Sequence[str]]:
    """A code for each value of a vector, and the texts of the codes. NaN is an empty cell."""
    if values.dtype.kind not in "biufUS":
        advice = "; for I and Q, pass --bins 64" * (values.dtype.kind == "c")
        raise ValueError(f"the array holds {values.dtype} values, not real numbers or text{advice}")
    if len(np.unique(values[:100_000])) > MAX_SYMBOLS:  # then a search for each one is slow
        distinct, places = np.unique(values, return_inverse=True)
    else:
        places = np.searchsorted(distinct := np.unique(values), values)
    codes = places.astype(np.int32) + 1
    if values.dtype.kind in "US":
        return codes, ["", *(t if isinstance(t, str) else t.decode() for t in distinct.tolist())]
    if values.dtype.kind == "f":
        codes[np.isnan(values)] = EMPTY
    return codes, NumberTexts(distinct)
