"""Weights that are probabilities, which say nothing of how much data lies behind them."""

from dataclasses import replace

import numpy as np

from hqmm.readers.data import SequenceData

_ROUNDING = 0.01  # by which printed probabilities may sum to more than 1


def refuse_probabilities(data: SequenceData) -> None:
    """Ask for the number of shots, if the weights are shares and not counts."""
    weights = data.weights
    if weights is not None and weights.max() <= 1 and (weights % 1).any() and _may_sum_to_1(data):
        raise ValueError(
            "these are probabilities and not counts, so the amount of data is unknown; give the "
            "number of shots behind them, as in --shots 1000"
        )


def with_shots(data: SequenceData, shots: int) -> SequenceData:
    """The probabilities as the counts that so many shots give on average."""
    if data.weights is None or data.weights.max() > 1:
        found = "no weights" if data.weights is None else f"a count of {data.weights.max():g}"
        raise ValueError(f"--shots is for probabilities, but the file has {found}")
    if not _may_sum_to_1(data):
        raise ValueError(
            f"the probabilities sum to {data.weights.sum():g}; if each row is a circuit with its "
            "probability of outcome 0, name that column with --probability-column"
        )
    counts = data.weights * shots
    counts = np.where(np.isclose(counts, counts.round(), 1e-9, 0), counts.round(), counts)
    return replace(
        data, weights=counts, notes=(*data.notes, f"probabilities times {shots:,} shots")
    )


def _may_sum_to_1(data: SequenceData) -> bool:
    """Each setting or class may have a distribution of its own."""
    total = 0 if data.weights is None else data.weights.sum()
    return bool(data.inputs or data.classes or total <= 1 + _ROUNDING)
