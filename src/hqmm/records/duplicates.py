"""Tell sequences that were written down twice from those that occurred twice.

Short shots repeat by chance, and each copy is a new observation. A long sequence does not, so a
held-out copy of one that was trained on would only test a model's memory for it.
"""

import math
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_TABLE_ROWS
from hqmm.records.contexts import count_contexts, scored_cells
from hqmm.records.inputs import InputScheme
from hqmm.records.records import Records

_LEVEL = 0.05


def has_duplicates(records: Records) -> bool:
    """Whether most of the repeated data is more than chance explains.

    Equal sequences must have been merged. By Markov's inequality, k further copies where m are
    expected have a chance of at most m / k, however they scatter. That is asked of each sequence,
    unless it is expected at least once, and then of all the rare ones together.
    """
    further = (records.weights - 1).clip(min=0)
    if not further.any():
        return False
    whole = replace(records, burn_ins=0 * records.burn_ins)
    if whole.input_scheme and whole.input_scheme.by_position:
        whole = replace(whole, inputs=None, input_scheme=None)
    chains = [whole]
    if whole.inputs is None and whole.timing is None:  # aligned records differ from place to place
        places = InputScheme(int(whole.lengths.max()), by_position=True)
        if places.n_inputs * whole.n_symbols <= MAX_TABLE_ROWS:
            chains.append(replace(whole, inputs=whole.positions(), input_scheme=places))
    _, logs = min(map(_best_chain, chains), key=lambda each: each[0])
    _, setting = replace(whole, symbols=0 * whole.symbols).distinct()
    expected = np.bincount(setting, whole.weights)[setting] * np.exp(logs)
    is_rare = expected < (_LEVEL * further).clip(_LEVEL, 1)
    if whole.weights[is_rare] @ (_LEVEL * further - expected)[is_rare] <= 0:  # in pairs
        return False
    repeated = further * whole.n_scored
    return bool(repeated[is_rare].sum() > repeated[~is_rare].sum())


def _best_chain(records: Records) -> tuple[float, np.ndarray]:
    """The lowest BIC of a Markov chain, with no credit for copies, and its (N,) log-likelihoods."""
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
    return lowest, best
