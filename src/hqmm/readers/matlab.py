"""MATLAB's .mat files: matrices, char arrays, cell arrays and the fields of structs."""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.readers.arrays import array_grid, choose_variables, columns_grid, vectors_grid
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, check_unpacked_size, parsing

_HDF5 = b"\x89HDF\r\n"
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_HEADER_BYTES = 128
_INT32, _UINT32, _COMPRESSED = 5, 6, 15  # types of data element


def recognises(source: Source) -> bool:
    """Whether the content is HDF5, or has a .mat file's version bytes, whatever its text says."""
    is_marked = source.content.startswith(b"MATLAB ") and source.content[126:128] in (b"IM", b"MI")
    return is_marked or source.content[124:128] in _VERSION_5 or is_hdf5(source.content)


def is_hdf5(content: bytes) -> bool:
    """Whether MATLAB's version bytes say so, or HDF5's signature stands where it may."""
    is_signed = any(content.startswith(_HDF5, start) for start in (0, 512, 1024, 2048, 4096))
    return is_signed or content[124:128] in _VERSION_7_3


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the variable that `options.variable` names (`a.b` in a struct), or the only one."""
    wanted = options.variable and re.sub(r"(^|(?<=,))/", "", options.variable).replace("/", ".")
    values = _variables(source, replace(options, variable=wanted))
    if wanted not in values and any(name.startswith(f"{wanted}.") for name in values):
        wanted = None  # a struct, among whose fields we still have to choose
    # Sequences come before parameters, and what we cannot read is the last resort.
    sizes = {name: value.size for name, value in values.items() if _is_plain(value)}
    arrays = [name for name in sizes if sizes[name] > 1 or values[name].dtype.kind in "OU"]
    candidates = sorted(arrays, key=lambda name: -sizes[name]) or list(values.keys() - sizes)[:1]
    return choose_variables(list(values), replace(options, variable=wanted), candidates)


def load(source: Source, plan: ReadOptions) -> Grid:
    """The variable's cells. A cell array, or a struct array's field, has one sequence per cell."""
    values, name = _variables(source, plan), str(plan.variable)
    if name not in values:
        grid = columns_grid({key: _checked(values[key]) for key in name.split(",")})
        return replace(grid, notes=[f"variables {name!r}"])
    value = _checked(values[name])
    check_symbol_count(value.size)
    if value.dtype.kind != "O" or not value.size:
        grid = array_grid(value, plan)
    elif all(_checked(cell).size <= 1 and cell.dtype.kind != "O" for cell in value.flat):
        # With one string or number per cell, the cell array is itself the vector or the table.
        texts = np.array([str(cell.item()) if cell.size else "" for cell in value.flat], str)
        grid = array_grid(texts if 1 in value.shape else texts.reshape(value.shape), plan)
    else:
        grid = vectors_grid([_vector(_checked(cell)) for cell in value.flat], plan)
    return replace(grid, notes=[f"variable {plan.variable!r}"])


def _variables(source: Source, options: ReadOptions) -> dict[str, Any]:
    """The file's variables by name, or just the one that is wanted, with structs opened."""
    wanted = [
        name.partition(".")[0] for name in (options.variable or "").split(",") if name
    ] or None

    def opened() -> dict[str, Any]:
        from scipy.io import loadmat

        if is_hdf5(source.content):
            from hqmm.readers.matlab_hdf5 import load_variables

            return dict(_fields(load_variables(source.content, wanted)))
        _check_sizes(source.content)
        with parsing(".mat file"):
            found = dict(_fields(loadmat(io.BytesIO(source.content), variable_names=wanted)))
            return found or dict(_fields(loadmat(io.BytesIO(source.content))))

    return source.once("variables", opened)


def _fields(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if type(value) is np.ndarray and (names := value.dtype.names):
            value = {key: value[key].item() if value.size == 1 else value[key] for key in names}
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _is_plain(value: object) -> bool:
    return type(value) is np.ndarray and not value.dtype.names


def _vector(cell: np.ndarray) -> np.ndarray:
    if cell.dtype.kind != "O":
        return cell
    labels = [_checked(label) for label in cell.ravel()]
    if any(label.size != 1 or label.dtype.kind == "O" for label in labels):
        raise ValueError("a cell within a cell must hold one label; the cells are nested too deep")
    return np.array([label.item() for label in labels])


def _checked(value: Any) -> np.ndarray:
    if not _is_plain(value):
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
