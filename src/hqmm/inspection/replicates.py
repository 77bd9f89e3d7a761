"""Simulate data sets like the given one from a model."""

from collections.abc import Iterator

import numpy as np

from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.ends import END

_SYMBOLS_PER_CALL = 2**23


def replicates(
    model: Model, records: Records, count: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield `count` replacements for `records.symbols`, drawn under the same inputs."""
    if END in (model.alphabet or ()):
        yield from _with_the_same_ends(model, records, count, rng)
        return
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


def _with_the_same_ends(
    model: Model, records: Records, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Replacements that are drawn given where the data has the end symbol, and where it has not."""
    operators, initial, readout = model.operator_form()
    tables = operators.reshape(-1, *operators.shape[-3:])
    is_end = np.array(model.alphabet) == END
    symbols = np.empty((count, len(records.symbols)), np.int16)
    ends = np.c_[records.lengths, is_end[records.symbols[records.offsets[1:] - 1]]]
    for length, has_end in np.unique(ends[records.lengths > 0], axis=0).tolist():
        starts = records.offsets[:-1][(ends == (length, has_end)).all(axis=1)]
        steps = [tables[t if model.by_position else 0] for t in range(length)]
        # chances[t][y] @ state is in proportion to the probability of y at t, and then that end.
        chances: list[np.ndarray] = []
        later = readout
        for t in reversed(range(length)):
            allowed = is_end if has_end and t == length - 1 else ~is_end
            chances.insert(0, later @ steps[t] * allowed[:, None])
            later = chances[0].sum(axis=0) / np.abs(chances[0]).max()
        states = np.tile(initial, (count * len(starts), 1))
        for t, (table, chance) in enumerate(zip(steps, chances, strict=True)):
            sums = (states @ chance.T).clip(min=0).cumsum(axis=1)
            drawn = (sums > rng.random((len(sums), 1)) * sums[:, -1:]).argmax(axis=1)
            for symbol in np.unique(drawn):
                states[drawn == symbol] = states[drawn == symbol] @ table[symbol].T
            states /= (states @ readout)[:, None]
            symbols[:, starts + t] = drawn.reshape(count, -1)
    return symbols
