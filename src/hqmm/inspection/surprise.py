"""How surprising the data is to the model at each position in the sequence."""

from typing import NamedTuple

import numpy as np

from hqmm.inspection.checks import scored_steps
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import subsample

_MAX_BINS = 60
_MAX_SEQUENCES = 10_000
_MAX_PREDICTIONS = 2**24  # steps times symbols


class Surprise(NamedTuple):
    """The mean of -ln P(symbol | earlier symbols), in bins of positions, over the sequences.

    Attributes:
        positions: (m,), the mean position of each bin's symbols, counted from 0.
        observed: (m,), the mean surprise in nats.
        expected: (m,), the mean entropy of the same predictions, which `observed` should match.
        errors: (m,), the standard deviation of their difference if the model is true.
        n_symbols: The number of symbols used.
    """

    positions: np.ndarray
    observed: np.ndarray
    expected: np.ndarray
    errors: np.ndarray
    n_symbols: int


def surprise_along(
    model: Model, records: Records, max_steps: int, rng: np.random.Generator
) -> Surprise | None:
    """Return the surprise of sequences that the model holds possible, or None if none is scored."""
    max_steps = min(max_steps, _MAX_PREDICTIONS // model.n_symbols)
    if not records.total_scored:
        return None
    records = records.merged()
    if len(records) > _MAX_SEQUENCES or len(records.symbols) > max_steps:
        records = subsample(records, max_steps, rng, _MAX_SEQUENCES)
    scored = scored_steps(records)
    if not scored.any():
        return None
    predictions = np.concatenate([_predict(model, records, row) for row in range(len(records))])
    predictions = predictions[scored]
    surprises = -np.log(np.where(predictions > 0, predictions, 1.0))
    observed = surprises[np.arange(len(surprises)), records.symbols[scored]]
    expected = (predictions * surprises).sum(axis=1)
    variances = (predictions * (surprises - expected[:, None]) ** 2).sum(axis=1)

    positions = records.positions()[scored]
    weights = np.repeat(records.weights, records.lengths)[scored]
    width = np.ptp(positions) // _MAX_BINS + 1
    bins = np.unique((positions - positions.min()) // width, return_inverse=True)[1]
    counts = np.bincount(bins, weights)
    position, mean, expectation, variance = (
        np.bincount(bins, weights * values) / counts
        for values in (positions, observed, expected, variances)
    )
    return Surprise(position, mean, expectation, np.sqrt(variance / counts), round(counts.sum()))


def _predict(model: Model, records: Records, row: int) -> np.ndarray:
    start, stop = records.offsets[row : row + 2]
    inputs = None if records.inputs is None or model.by_position else records.inputs[start:stop]
    return model.predict_each(records.sequence(row), inputs=inputs)[: stop - start]
