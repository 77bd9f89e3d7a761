"""NumPy .npz archives that hold no pickle, and whose bytes depend on their arrays alone."""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from hqmm.atomic import PathLike, atomic_write
from hqmm.limits import MAX_MODEL_ENTRIES
from hqmm.replaceable import Kind

_MAX_ARRAY_BYTES = 16 * MAX_MODEL_ENTRIES


def write_arrays(path: PathLike, arrays: dict[str, np.ndarray], kind: Kind) -> None:
    """As `numpy.savez`, but atomic, with no time stamps, and to exactly `path`."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                npy.write_array(member, array, allow_pickle=False)
    with atomic_write(path, kind) as stream:
        stream.write(buffer.getbuffer())


def read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    """One entry, whose size is checked before anything is allocated."""
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"not a whole model file: it has no {name!r} entry")
    with archive.open(f"{name}.npy") as member:
        old = npy.read_magic(member) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(member)
        if dtype.hasobject:
            raise ValueError(f"the entry {name!r} is a pickle, which is never loaded")
        if math.prod(shape) * max(dtype.itemsize, 1) > _MAX_ARRAY_BYTES:
            raise ValueError(f"the entry {name!r} has shape {shape}, above the size limit")
        member.seek(0)
        array = npy.read_array(member, allow_pickle=False)
        member.read(1)  # the checksum is compared only at the end of the entry
        return array
