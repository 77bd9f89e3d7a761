"""NumPy's .npz archives: one array, numbered vectors, or hmmlearn's X and lengths."""

from dataclasses import replace

import numpy as np

from hqmm.readers.arrays import array_grid, choose_variables, columns_grid, vectors_grid
from hqmm.readers.grid import Grid
from hqmm.readers.npy import load_array
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, parsing


def recognises(source: Source) -> bool:
    """Whether the content is a zip archive; a workbook has been claimed before."""
    return source.archive() is not None


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose an array, unless the arrays are unnamed and so each is a sequence."""
    names = _names(source)
    unnamed = len(names) > 1 and set(names) == {f"arr_{index}" for index in range(len(names))}
    if unnamed and len(names) == 2:
        unnamed = not _are_lengths(*_arrays(source, "arr_1", "arr_0"))
    if options.variable is None and unnamed:
        return options
    arrays = [name for name in names if name != "lengths"]
    return choose_variables(names, options, arrays)


def load(source: Source, plan: ReadOptions) -> Grid:
    """The cells of the plan's variable, or of all arrays if it names none."""
    names, name = _names(source), plan.variable
    if name is None:
        return vectors_grid(_arrays(source, *(f"arr_{k}" for k in range(len(names)))), plan)
    if name not in names:
        arrays: dict = dict(zip(name.split(","), _arrays(source, *name.split(",")), strict=True))
        if "lengths" in names:
            arrays = {key: _cut(source, key) for key in arrays}
        return replace(columns_grid(arrays), notes=[f"variables {name!r}"])
    if "lengths" not in names or name == "lengths":
        return replace(array_grid(_arrays(source, name)[0], plan), notes=[f"variable {name!r}"])
    grid = vectors_grid(_cut(source, name), plan)
    return replace(grid, notes=[f"variable {name!r} cut by 'lengths'"])


def _cut(source: Source, name: str) -> list[np.ndarray]:
    array, lengths = _arrays(source, name, "lengths")
    padded = array.ndim == 2 and _are_counts(lengths) and len(lengths) == len(array)
    if _are_lengths(lengths, array):
        return np.split(array.ravel(), np.cumsum(lengths)[:-1])
    if padded and (lengths <= array.shape[1]).all():
        return [row[:length] for row, length in zip(array, lengths, strict=True)]
    if array.shape[1:] == (2,) and _are_lengths(lengths, array[:, 0]):  # I and Q
        return np.split(array, np.cumsum(lengths)[:-1])
    raise ValueError(f"'lengths' does not fit {name!r}, which has shape {array.shape}")


def _names(source: Source) -> list[str]:
    if (archive := source.once("archive", source.archive)) is None:
        raise ValueError("not an .npz archive; if it is text, pass --format text")
    if not (names := [name[:-4] for name in archive.namelist() if name.endswith(".npy")]):
        raise ValueError("the archive holds no NumPy arrays and no .xlsx workbook; unpack it first")
    return names


def _arrays(source: Source, *names: str) -> list[np.ndarray]:
    archive, arrays = source.once("archive", source.archive), []
    for name in names:
        with parsing(".npz archive"):
            stream = archive.open(f"{name}.npy")
        with stream:
            arrays.append(load_array(stream, archive.getinfo(f"{name}.npy").file_size))
    return arrays


def _are_counts(lengths: np.ndarray) -> bool:
    return lengths.ndim == 1 and lengths.dtype.kind in "iu" and bool((lengths > 0).all())


def _are_lengths(lengths: np.ndarray, joined: np.ndarray) -> bool:
    is_vector = joined.size == max(joined.shape, default=1)
    return is_vector and _are_counts(lengths) and lengths.sum() == joined.size
