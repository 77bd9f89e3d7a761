"""Real values in a few wide ranges, where runs, words and contexts have enough counts to check."""

from dataclasses import replace
from itertools import product

import numpy as np

from hqmm.models.base import Model
from hqmm.records import Bins, Records

_RANGES = {1: ("very low", "low", "high", "very high"), 2: ("low", "high")}  # by channels


def coarse_model(model: Model) -> Model:
    """The exact model of the ranges that the values fall in. A model of symbols stays as it is."""
    if model.bins is None or not model.traits.has_hidden_states:
        return model
    groups, labels = _ranges(model.bins)
    channel = np.eye(len(labels))[groups].T
    if model.hidden and model.readout:
        channel, model = channel @ model.readout.masses(model.bins), model.hidden
    return model.through(channel).with_alphabet(labels)


def coarse_records(model: Model, records: Records) -> Records:
    """The data of `model` as symbols of `coarse_model(model)`."""
    if model.bins is None or not model.traits.has_hidden_states:
        return records
    groups, labels = _ranges(model.bins)
    plain = replace(records, bins=None, values=None)
    return replace(plain, symbols=groups[records.symbols], n_symbols=len(labels), alphabet=labels)


def _ranges(bins: Bins) -> tuple[np.ndarray, tuple[str, ...]]:
    """For each bin its range, and their labels. They are quarters of a line, or of a grid."""
    names, groups = _RANGES[bins.n_channels], np.zeros(len(bins), np.int16)
    for places, count in zip(bins.places(np.arange(len(bins))), bins.shape, strict=True):
        groups = groups * len(names) + places * len(names) // count
    labels = ["/".join(each) for each in product(names, repeat=bins.n_channels)]
    used, numbers = np.unique(groups, return_inverse=True)
    return numbers, tuple(labels[each] for each in used)
