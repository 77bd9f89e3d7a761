"""Model files: versioned .npz archives with no pickle. See docs/model-format.md."""

import io
import math
import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from hqmm.atomic import PathLike, atomic_write
from hqmm.limits import MAX_MODEL_ENTRIES
from hqmm.models.base import Model
from hqmm.models.classical import HMM
from hqmm.models.ngram import NGram
from hqmm.models.quantum import HQMM

FORMAT_VERSION = 1

_FAMILIES: dict[str, tuple[Callable[..., Model], tuple[str, ...]]] = {
    "hqmm": (HQMM, ("kraus", "initial_state")),
    "hmm": (HMM, ("transition", "emission", "initial_state")),
    "ngram": (NGram, ("probabilities",)),
}
_MAX_ARRAY_BYTES = 16 * MAX_MODEL_ENTRIES
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, TokenError, OSError)


def save(model: Model, path: PathLike) -> None:
    """Write `model`; the same model always gives the same bytes."""
    arrays = {
        "format_version": np.array(FORMAT_VERSION, dtype=np.int64),
        "family": np.array(model.family),
        **model._arrays(),
    }
    if model.alphabet is not None:
        arrays["alphabet"] = np.array(model.alphabet)
        if tuple(arrays["alphabet"].tolist()) != model.alphabet:
            raise ValueError("a label that ends in a NUL character cannot be saved")
    write_arrays(path, arrays)


def write_arrays(path: PathLike, arrays: dict[str, np.ndarray]) -> None:
    """As `numpy.savez`, but atomic, with no time stamps, and to exactly `path`."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                npy.write_array(member, array, allow_pickle=False)
    with atomic_write(path) as stream:
        stream.write(buffer.getbuffer())


def load(path: PathLike) -> Model:
    """Read a model that `save` wrote, and check it as its constructor does."""
    with Path(path).open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                return _read_model(archive)
        except _DAMAGE:
            cause = "not a model file, or one that is truncated or damaged"
        except ValueError as error:
            cause = str(error)
    raise ValueError(f"{os.fspath(path)}: {cause}")


def _read_model(archive: zipfile.ZipFile) -> Model:
    version = _read_array(archive, "format_version")
    if version.shape or version.dtype.kind not in "iu" or version < 1:
        raise ValueError(f"the format version must be a whole number from 1, got {version}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the file has format version {version}, newer than the {FORMAT_VERSION} "
            "that this release reads; upgrade hqmm"
        )
    family = str(_read_array(archive, "family"))
    if family not in _FAMILIES:
        raise ValueError(f"unknown model family {family!r}")
    build, names = _FAMILIES[family]
    alphabet = None
    if "alphabet.npy" in archive.namelist():
        alphabet = _read_array(archive, "alphabet").reshape(-1).tolist()
    return build(*(_read_array(archive, name) for name in names), alphabet=alphabet)


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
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
