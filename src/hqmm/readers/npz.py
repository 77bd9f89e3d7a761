"""NumPy's .npz archives: one array, numbered vectors, or hmmlearn's X and lengths."""

import numpy as np

from hqmm.readers.arrays import choose, read_array, read_vectors
from hqmm.readers.grid import Symbols
from hqmm.readers.npy import load_array
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, parsing


def recognises(source: Source) -> bool:
    """Whether the content is a zip archive; a workbook has been claimed before."""
    return source.archive() is not None


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read the array that `options.variable` names, or the only one."""
    archive = source.archive()
    if archive is None:
        raise ValueError("not an .npz archive; if it has another format, pass --format")
    names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise ValueError("the archive holds no NumPy arrays and no .xlsx workbook; unpack it first")

    def load(name: str) -> np.ndarray:
        with parsing(".npz archive"):
            stream = archive.open(f"{name}.npy")
        with stream:
            return load_array(stream, archive.getinfo(f"{name}.npy").file_size)

    unnamed = [f"arr_{index}" for index in range(len(names))]
    if options.variable is None and len(names) > 1 and set(names) == set(unnamed):
        vectors = [load(name) for name in unnamed]
        check_symbol_count(sum(vector.size for vector in vectors))
        if len(vectors) > 2 or not _are_lengths(vectors[1], vectors[0]):
            return read_vectors(vectors).noting("an array a sequence")
    name = choose(names, options.variable, [n for n in names if n != "lengths"], "variable")
    array = load(name)
    if "lengths" not in names or name == "lengths":
        return read_array(array, options, alphabet).noting(f"variable {name!r}")
    lengths = load("lengths")
    if _are_lengths(lengths, array):
        vectors = np.split(array.ravel(), np.cumsum(lengths)[:-1])
    elif array.ndim == 2 and _fit_rows(lengths, array):
        vectors = [row[:length] for row, length in zip(array, lengths, strict=True)]
    else:
        raise ValueError(f"'lengths' does not fit {name!r}, which has shape {array.shape}")
    return read_vectors(vectors).noting(f"variable {name!r} cut by 'lengths'")


def _are_counts(lengths: np.ndarray) -> bool:
    return lengths.ndim == 1 and lengths.dtype.kind in "iu" and bool((lengths > 0).all())


def _are_lengths(lengths: np.ndarray, joined: np.ndarray) -> bool:
    is_vector = joined.size == max(joined.shape, default=1)
    return is_vector and _are_counts(lengths) and lengths.sum() == joined.size


def _fit_rows(lengths: np.ndarray, padded: np.ndarray) -> bool:
    rows, width = padded.shape
    return _are_counts(lengths) and len(lengths) == rows and bool((lengths <= width).all())
