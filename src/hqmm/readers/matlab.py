"""MATLAB's .mat files up to version 7: matrices, char arrays and cell arrays."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from hqmm.readers.arrays import choose, read_array, read_vectors
from hqmm.readers.grid import Symbols
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, check_unpacked_size, parsing

_HEADER_BYTES = 128
_INT32, _UINT32, _COMPRESSED = 5, 6, 15  # types of data element


def recognises(source: Source) -> bool:
    """Whether the content starts with a .mat file's header."""
    return source.content.startswith(b"MATLAB ") and source.content[126:128] in (b"IM", b"MI")


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read the variable that `options.variable` names (`a.b` in a struct), or the only one."""
    from scipy.io import loadmat, whosmat

    if source.content.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise ValueError("version 7.3 (HDF5) files are not read; in MATLAB, save with '-v7'")
    _check_sizes(source.content)
    with parsing(".mat file"):
        shapes = {name: (shape, kind) for name, shape, kind in whosmat(io.BytesIO(source.content))}
    candidates = [
        name
        for name, (shape, kind) in shapes.items()
        if not name.startswith("__")
        and (math.prod(shape) > 1 or kind in ("cell", "struct", "char"))
    ]
    candidates.sort(key=lambda name: -math.prod(shapes[name][0]))  # sequences before parameters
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
    return read_vectors([_vector(cell) for cell in cells]).noting("a cell a sequence")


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


def _check_sizes(content: bytes) -> None:
    """Refuse a file that unpacks to too much, or declares more cells than it has bytes."""
    order = "<" if content[126:128] == b"IM" else ">"
    flags, shape = (re.escape(struct.pack(f"{order}II", kind, 8)) for kind in (_UINT32, _INT32))
    container = rb"[\1\2]..." if order == "<" else rb"...[\1\2]"  # a cell array or a struct
    header = re.compile(flags + container + b"...." + shape + b"(.{8})", re.DOTALL)
    unpacked, most_cells, tail = 0, 0, b""
    for piece in _unpacked_pieces(content, order):
        unpacked += len(piece)
        check_unpacked_size(unpacked, len(content))
        for sides in header.findall(tail + piece):
            most_cells = max(most_cells, math.prod(struct.unpack(f"{order}ii", sides)))
        tail = (tail + piece)[-32:]
    if most_cells > unpacked:
        raise ValueError(f"the file is damaged or cut short: it cannot hold {most_cells:,} cells")


def _unpacked_pieces(content: bytes, order: str) -> Iterator[bytes]:
    position = _HEADER_BYTES
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        position += 8
        stream = zlib.decompressobj()
        stop = min(position + size, len(content))
        for start in range(position, stop, 2**14):
            piece = content[start : min(start + 2**14, stop)]
            with parsing(".mat file"):
                piece = stream.decompress(piece) if kind == _COMPRESSED else piece
            yield piece
        position += size
