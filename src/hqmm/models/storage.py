"""Read model files. docs/model-format.md describes them."""

import os
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError

from hqmm.atomic import PathLike
from hqmm.models.archive import read_array
from hqmm.models.base import FORMAT_VERSION, Model
from hqmm.models.readout import READOUT_ARRAYS, Readout
from hqmm.models.registry import FAMILIES
from hqmm.records.bins import BIN_ARRAYS, Bins
from hqmm.records.inputs import SCHEME_ARRAYS, InputScheme
from hqmm.records.timing import TIMING_ARRAYS, Timing

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, TokenError, OSError, TypeError)


def load(path: PathLike) -> Model:
    """Read a model that `Model.save` wrote, and check it as its constructor does.

    Args:
        path: A model file of this release or an earlier one.

    Returns:
        A model of the family that the file names, with its labels.
    """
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
    version = read_array(archive, "format_version")
    if version.shape or version.dtype.kind not in "iu" or version < 1:
        raise ValueError(f"the format version must be a whole number from 1, got {version}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the file has format version {version}, newer than the {FORMAT_VERSION} "
            "that this release reads; upgrade hqmm"
        )
    name = str(read_array(archive, "family"))
    if name not in FAMILIES:
        raise ValueError(f"unknown model family {name!r}")
    family = FAMILIES[name]
    present = {entry.removesuffix(".npy") for entry in archive.namelist()}
    wanted = [*family.array_names, *present.intersection(family.optional_array_names)]
    arguments = {name: read_array(archive, name) for name in wanted}
    others = SCHEME_ARRAYS | TIMING_ARRAYS | BIN_ARRAYS | READOUT_ARRAYS
    arrays = {name: read_array(archive, name) for name in present & others}
    alphabet = read_array(archive, "alphabet").ravel().tolist() if "alphabet" in present else None
    build: Callable[..., Model] = family
    model = build(**arguments, alphabet=alphabet, inputs=InputScheme.from_arrays(arrays))
    bins, readout = Bins.from_arrays(arrays), Readout.from_arrays(arrays)
    if bins or readout:
        model = model.with_bins(bins, readout)
    timing = Timing.from_arrays(arrays)
    return model if timing is None else model.with_tick(*timing)
