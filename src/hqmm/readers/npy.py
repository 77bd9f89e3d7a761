"""NumPy's .npy files, read without pickle."""

import io
import math
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from hqmm.readers.arrays import array_grid
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, parsing


def recognises(source: Source) -> bool:
    """Whether the content starts as an .npy file does."""
    return source.content.startswith(npy_format.MAGIC_PREFIX)


def load(source: Source, plan: ReadOptions) -> Grid:
    """The array's cells."""
    return array_grid(load_array(io.BytesIO(source.content), len(source.content)), plan)


def load_array(stream: IO[bytes], size: int) -> np.ndarray:
    """Load the array in a stream of `size` bytes, once its header has proved honest."""
    with parsing(".npy array"):
        if npy_format.read_magic(stream) == (1, 0):
            shape, _, kind = npy_format.read_array_header_1_0(stream)
        else:
            shape, _, kind = npy_format.read_array_header_2_0(stream)
    if kind.hasobject:
        raise ValueError(
            "the array holds Python objects, which need pickle and are never loaded; "
            "save sequences of unequal length with numpy.savez(path, *sequences)"
        )
    check_symbol_count(math.prod(shape))
    if math.prod(shape) * kind.itemsize > size:
        raise ValueError(f"the file is cut short: it cannot hold an array of shape {shape}")
    with parsing(".npy array"):
        stream.seek(0)
        return npy_format.read_array(stream, allow_pickle=False)
