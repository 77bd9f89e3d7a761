"""Simulate data sets like the given one from a model."""

from collections.abc import Iterator

import numpy as np

from hqmm.models.base import Model
from hqmm.records import Records

_SYMBOLS_PER_CALL = 2**23


def replicates(
    model: Model, records: Records, count: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield `count` replacements for `records.symbols`, drawn under the same inputs."""
    # Sequences of similar length are drawn together, and the excess steps are dropped.
    classes = np.ceil(np.log2(records.lengths.clip(min=1)))
    groups = [np.flatnonzero(classes == each) for each in np.unique(classes)]
    per_call = max(1, _SYMBOLS_PER_CALL // len(records.symbols))
    for first in range(0, count, per_call):
        n_sets = min(per_call, count - first)
        symbols = np.empty((n_sets, len(records.symbols)), np.int16)
        for rows in groups:
            lengths = records.lengths[rows, None]
            positions = np.arange(lengths.max())
            steps = records.offsets[rows, None] + np.minimum(positions, lengths - 1)
            inputs = None
            if records.inputs is not None and not model.by_position:
                inputs = np.tile(records.inputs[steps], (n_sets, 1))
            drawn = model.sample(n_sets * len(rows), len(positions), rng, inputs=inputs)
            needed = positions < lengths
            symbols[:, steps[needed]] = drawn.reshape(n_sets, *needed.shape)[:, needed]
        yield from symbols
