"""The n-gram baseline, from counts."""

import numpy as np

from hqmm.learners.training import TrainingData
from hqmm.models.ngram import NGram
from hqmm.records.contexts import context_counts


def count_ngram(data: TrainingData, order: int) -> NGram:
    """Witten-Bell smoothing: each context leans on the context that is one symbol shorter.

    It does so by as many pseudo-counts as there are different symbols that follow it.
    """
    records, s = data.records, data.records.n_symbols
    levels: list[np.ndarray] = []
    for length in range(order + 1):
        counts = context_counts(records, length)
        shorter = np.tile(levels[-1], (1, s, 1)) if levels else 1 / s
        weight = np.maximum((counts > 0).sum(axis=2, keepdims=True), 1)
        levels.append((counts + weight * shorter) / (counts.sum(axis=2, keepdims=True) + weight))
    table = np.maximum(np.concatenate(levels, axis=1), data.probability_floor)
    table /= table.sum(axis=2, keepdims=True)
    return NGram(table if records.input_scheme else table[0], inputs=records.input_scheme)
