"""The contexts of symbols: the last few before each, numbered as an n-gram's rows are."""

from collections.abc import Iterator

import numpy as np

from hqmm.records.records import Records

_BLOCK = 2**16


def count_contexts(n_symbols: int, order: int) -> int:
    """Contexts of 0 to `order` symbols; the shorter ones occur at the start of a sequence."""
    return sum(n_symbols**length for length in range(order + 1))


def scored_cells(records: Records, order: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Blocks of scored symbols: their sequences, cells of a flat (U, contexts, s) table, counts.

    A context reaches back no further than the start of its sequence or the last gap.
    """
    repeats = np.broadcast_to(1, len(records.symbols))
    if records.waits is not None:
        records, repeats = records.spelled_out(order + 1)
    s, missing = records.n_symbols, records.missing
    for first in range(0, len(records.symbols), _BLOCK):
        steps = np.arange(first, min(first + _BLOCK, len(records.symbols)))
        rows = np.searchsorted(records.offsets, steps, "right") - 1
        positions = steps - records.offsets[rows]
        is_scored = positions >= records.burn_ins[rows]
        if missing is not None:
            is_scored &= ~missing[steps]
        steps, rows, positions = steps[is_scored], rows[is_scored], positions[is_scored]
        contexts, is_known = np.zeros(len(steps), np.int64), np.ones(len(steps), bool)
        for distance in range(1, order + 1):
            earlier = np.maximum(steps - distance, 0)
            is_known &= positions >= distance
            if missing is not None:
                is_known &= ~missing[earlier]
            contexts += (
                is_known * (records.symbols[earlier].astype(np.int64) + 1) * s ** (distance - 1)
            )
        if records.inputs is not None:
            contexts += records.inputs[steps].astype(np.int64) * count_contexts(s, order)
        yield rows, contexts * s + records.symbols[steps].astype(np.int64), repeats[steps]


def context_counts(records: Records, length: int) -> np.ndarray:
    """(U, s^length, s): how often each symbol is scored after each context of this length."""
    s = records.n_symbols
    counts = np.zeros((records.n_tables, count_contexts(s, length), s))
    for rows, cells, repeats in scored_cells(records, length):
        np.add.at(counts.reshape(-1), cells, repeats * records.weights[rows])
    return counts[:, -(s**length) :]
