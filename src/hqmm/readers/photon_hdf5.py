"""Photon-HDF5: whole time stamps, their unit in seconds, and the detector of each photon."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.readers.arrays import choose, encode
from hqmm.readers.data import SequenceData
from hqmm.readers.events import event_data
from hqmm.readers.grid import Symbols, offsets
from hqmm.readers.matlab import is_hdf5
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source, check_symbol_count, parsing

SPOT = re.compile(r"photon_data\d*")


def recognises(source: Source) -> bool:
    """Whether the content is HDF5 with a group of photon data."""
    return is_hdf5(source.content) and bool(_spots(source))


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the spot, and take the tick and the duration from the file."""
    spots = _spots(source)
    plan = replace(options, variable=choose(spots, options.variable, spots, "variable", "spot"))
    stamps, _, unit, seconds = _contents(source, str(plan.variable))
    plan = plan.settled(tick=unit, between="none")
    if plan.between == "gap" or plan.duration is not None or plan.start is not None:
        return plan
    # Some programs count the duration from the first photon of a clock that was running already.
    if stamps[-1] * unit <= seconds:
        return plan.settled(duration=seconds)
    return plan.settled(start="first")


def parse(source: Source, plan: ReadOptions) -> SequenceData:
    """One record, whose channels are the numbers of the detectors."""
    stamps, detectors, unit, _ = _contents(source, str(plan.variable))
    notes = ["Photon-HDF5, in seconds", "all but the time stamps and detectors passed over"]
    record = Symbols(stamps, offsets([len(stamps)]), [], lambda k: f"photon {k + 1:,}", notes)
    labels = None
    if detectors is not None:
        codes, texts = encode(detectors)
        labels = replace(record, codes=codes, texts=texts)
    return event_data(stamps, record, labels, plan, source.alphabet, unit)


def _spots(source: Source) -> list[str]:
    import h5py

    with parsing("HDF5 file"), h5py.File(io.BytesIO(source.content)) as file:
        return [name for name in file if SPOT.fullmatch(name)]


def _contents(source: Source, spot: str) -> tuple[np.ndarray, np.ndarray | None, float, float]:
    """The time stamps, the detectors, the stamps' unit and the duration, which may be 0."""
    from hqmm.readers.matlab_hdf5 import load_variables

    wanted = [spot, "acquisition_duration"]
    file: dict[str, Any] = source.once(spot, lambda: load_variables(source.content, wanted))
    try:
        stamps, detectors = file[spot]["timestamps"], file[spot].get("detectors")
        unit = float(file[spot]["timestamps_specs"]["timestamps_unit"].item())
    except (KeyError, TypeError, IndexError, AttributeError):
        raise ValueError(
            f"this Photon-HDF5 file lacks {spot}/timestamps or timestamps_specs/timestamps_unit"
        ) from None
    check_symbol_count(stamps.size)
    if (
        stamps.ndim != 1
        or not stamps.size
        or not (detectors is None or detectors.shape == stamps.shape)
    ):
        raise ValueError(f"{spot} must have time stamps, and one detector for each")
    return stamps, detectors, unit, float(np.sum(file.get("acquisition_duration", 0)))
