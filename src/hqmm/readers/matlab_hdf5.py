"""HDF5 files, among them MATLAB's of version 7.3, as the values that SciPy gives for older ones."""

import io
from typing import Any

import h5py
import numpy as np

from hqmm.readers.source import check_unpacked_size, parsing

_NUMBERS = {"double", "single", "logical"} | {
    f"{u}int{2**k}" for u in ("", "u") for k in range(3, 7)
}


def load_variables(content: bytes, wanted: list[str] | None) -> dict[str, Any]:
    """The variables by name: arrays, dictionaries for structs, and `None` for other objects."""
    with parsing("HDF5 or .mat file"):
        file = h5py.File(io.BytesIO(content), "r")
    with file:
        sizes: list[int] = []
        with parsing("HDF5 or .mat file"):
            file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
        check_unpacked_size(sum(sizes), len(content))
        with parsing("HDF5 or .mat file"):
            names = [name for name in _members(file) if not name.startswith("#")]
            chosen = [name for name in names if name in (wanted or ())] or names
            return {name: _value(file[name]) for name in chosen}


def _members(group: h5py.Group) -> list[str]:
    """The names in a group, without links, which could lead to other files."""
    return [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _value(item: h5py.Group | h5py.Dataset) -> Any:
    kind = item.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if isinstance(item, h5py.Group):
        is_struct = kind in ("struct", "")
        return {name: _value(item[name]) for name in _members(item)} if is_struct else None
    if item.attrs.get("MATLAB_empty"):
        return np.empty((0, 0))
    if kind not in (*_NUMBERS, "char", "cell", "") or item.external or item.is_virtual:
        return None
    values = np.asarray(item[()])
    if h5py.check_ref_dtype(item.dtype):
        cells = np.empty(values.shape, object)
        for index, reference in np.ndenumerate(values):
            cells[index] = _value(item.file[reference])
        return cells.T
    if kind == "char":
        rows = np.atleast_2d(values.T).astype("<u2")
        return np.array([row.tobytes().decode("utf-16-le") for row in rows])
    if h5py.check_string_dtype(item.dtype):
        return np.asarray(item.asstr()[()]).astype(str)
    return values.T if kind else values  # MATLAB stores its matrices column by column
