"""MATLAB's .mat files up to version 7: matrices, char arrays and cell arrays."""

import io
import math
import struct
import zlib

import numpy as np

from hqmm.readers.arrays import choose, read_array, read_vectors
from hqmm.readers.grid import Symbols
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, check_unpacked_size, parsing

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a data element that zlib has packed


def recognises(source: Source) -> bool:
    """Whether the content starts with a .mat file's header."""
    return source.content.startswith(b"MATLAB ") and source.content[126:128] in (b"IM", b"MI")


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read the variable that `options.variable` names (`a.b` in a struct), or the only one."""
    from scipy.io import loadmat, whosmat

    if source.content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("version 7.3 (HDF5) files are not read; in MATLAB, save with '-v7'")
    _check_packed_elements(source.content)
    with parsing(".mat file"):
        shapes = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(source.content))}
    candidates = [
        name
        for name, (shape, kind) in shapes.items()
        if not name.startswith("__")
        and (math.prod(shape) > 1 or kind in ("cell", "struct", "char"))
    ]
    wanted, *path = (options.variable or "").split(".")
    name = choose(list(shapes), wanted or None, candidates, "variable")
    check_symbol_count(math.prod(shapes[name][0]))
    with parsing(".mat file"):
        value = loadmat(io.BytesIO(source.content), variable_names=[name])[name]
    while type(value) is np.ndarray and value.dtype.names and value.size == 1:
        fields = [f"{name}.{field}" for field in value.dtype.names]
        name = choose(fields, f"{name}.{path.pop(0)}" if path else None, fields, "variable")
        value = value[name.rpartition(".")[2]].item()
    if path:
        raise ValueError(f"{name!r} is not a struct, so it has no field {path[0]!r}")
    return _read_value(_checked(value), options, alphabet).noting(f"variable {name!r}")


def _read_value(value: np.ndarray, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    if value.dtype.kind != "O":
        return read_array(value, options, alphabet)
    cells = [_checked(cell) for cell in value.ravel()]
    if all(cell.size <= 1 and cell.dtype.kind != "O" for cell in cells):
        # Strings or numbers, one a cell: the cell array is itself the vector or the table.
        texts = np.array([str(cell.item()) if cell.size else "" for cell in cells], str)
        return read_array(
            texts if 1 in value.shape else texts.reshape(value.shape), options, alphabet
        )
    return read_vectors([_vector(cell) for cell in cells], options).noting("a cell a sequence")


def _vector(cell: np.ndarray) -> np.ndarray:
    if cell.dtype.kind != "O":
        return cell
    labels = [_checked(label) for label in cell.ravel()]
    if any(label.size != 1 or label.dtype.kind == "O" for label in labels):
        raise ValueError("a cell within a cell must hold one label; the cells are nested too deep")
    return np.array([label.item() for label in labels])


def _checked(value: object) -> np.ndarray:
    if type(value) is not np.ndarray or value.dtype.names:
        raise ValueError(
            "only full matrices, char arrays and cell arrays are read; convert strings, tables, "
            "categoricals and sparse matrices with cellstr, table2array or full"
        )
    return value


def _check_packed_elements(content: bytes) -> None:
    """Measure what the compressed variables unpack to, without keeping any of it."""
    order = "<" if content[126:128] == b"IM" else ">"
    position, unpacked = _HEADER_BYTES, 0
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        position += 8
        stream = zlib.decompressobj()
        stop = min(position + size, len(content))
        for start in range(position, stop, 2**14) if kind == _COMPRESSED else ():
            with parsing(".mat file"):
                unpacked += len(stream.decompress(content[start : min(start + 2**14, stop)]))
            check_unpacked_size(unpacked, len(content))
        position += size
