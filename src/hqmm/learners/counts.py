"""The n-gram baseline, from counts."""

import numpy as np

from hqmm.learners.protection import floor_columns, probability_floor
from hqmm.learners.training import TrainingData
from hqmm.models.ngram import NGram, count_contexts, scored_pairs


def learn(data: TrainingData, order: int) -> NGram:
    """Witten-Bell smoothing: each context leans on the context that is one symbol shorter.

    It does so by as many pseudo-counts as there are different symbols that follow it.
    """
    s = data.n_symbols
    levels: list[np.ndarray] = []
    for length in range(order + 1):
        counts = word_counts(data, length)
        shorter = np.tile(levels[-1], (s, 1)) if levels else np.full((1, s), 1 / s)
        weight = np.maximum((counts > 0).sum(axis=1, keepdims=True), 1)
        levels.append((counts + weight * shorter) / (counts.sum(axis=1, keepdims=True) + weight))
    table = np.concatenate(levels)
    return NGram(floor_columns(table.T, probability_floor(data.n_scored, s)).T)


def word_counts(data: TrainingData, length: int) -> np.ndarray:
    """(s^length, s): how often each symbol is scored after each context of this length."""
    s = data.n_symbols
    counts = np.zeros((count_contexts(s, length), s))
    for rows, burn_in in data.groups:
        for row in rows:
            for pair in scored_pairs(row, s, length, burn_in):
                np.add.at(counts, pair, 1.0)
    return counts[-(s**length) :]
