"""Tell sequences that were written down twice from those that occurred twice.

Short shots repeat by chance, and each copy is a new observation. A long sequence does not, so a
held-out copy of one that was trained on would only test a model's memory for it.
"""

import math
from dataclasses import replace

import numpy as np

from hqmm.records.contexts import count_contexts, scored_cells
from hqmm.records.records import Records

_LEVEL = 0.05


def has_duplicates(records: Records) -> bool:
    """Whether most of the repeated data is more than chance explains.

    Equal sequences must have been merged. By Markov's inequality, k further copies of one that is
    expected m times have a chance of at most m / k, however wrong the expectation's model may be
    about their scatter. One that is expected even once is no surprise in any number.
    """
    further = (records.weights - 1).clip(min=0)
    if not further.any():
        return False
    whole = replace(records, burn_ins=0 * records.burn_ins)
    if whole.input_scheme and whole.input_scheme.by_position:
        whole = replace(whole, inputs=None, input_scheme=None)
    _, setting = replace(whole, symbols=0 * whole.symbols).distinct()
    expected = np.bincount(setting, whole.weights)[setting] * np.exp(_log_probabilities(whole))
    is_chance, repeated = expected >= np.minimum(_LEVEL * further, 1), further * whole.n_scored
    return bool(repeated[~is_chance].sum() > repeated[is_chance].sum())


def _log_probabilities(records: Records) -> np.ndarray:
    """(N,), under a Markov chain. BIC chooses its order, with no credit for the copies."""
    s, n_steps = records.n_symbols, max(len(records.symbols), 2)
    best, lowest = np.zeros(len(records)), math.inf
    for order in range(n_steps.bit_length()):
        if order and records.n_tables * s**order > n_steps:
            break
        rows, cells, repeats = map(np.concatenate, zip(*scored_cells(records, order), strict=True))
        n_cells = records.n_tables * count_contexts(s, order) * s
        logs = []
        for weights in (repeats, repeats * records.weights[rows]):
            counts = np.bincount(cells, weights, n_cells)
            logs.append(repeats * np.log(counts[cells] / counts.reshape(-1, s).sum(1)[cells // s]))
        criterion = len(np.unique(cells // s)) * (s - 1) * math.log(n_steps) / 2 - logs[0].sum()
        if criterion >= lowest:
            break
        best[:], lowest = np.bincount(rows, logs[1], len(records)), criterion
    return best
