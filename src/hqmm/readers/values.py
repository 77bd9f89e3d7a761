"""Measured values, from a table's cells to binned data."""

from dataclasses import replace

import numpy as np

from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.labels import settle_gaps
from hqmm.readers.numbers import numbers_in
from hqmm.readers.options import ReadOptions, parts
from hqmm.readers.table import Table, sequences_in, table_notes


def values_in(grid: Grid, plan: ReadOptions) -> tuple[list[np.ndarray], Symbols]:
    """Each record's values, (T,) or (T, 2) with NaN for a gap, and what stands beside them."""
    table = Table.of(grid, plan)
    chosen = table.free(plan)
    if plan.layout == "long" and len(chosen) > 2:
        raise ValueError(f"--bins takes one channel, or I and Q, but not {table.listed(chosen)}")
    columns = [[column] for column in chosen] if plan.layout == "long" else [chosen]
    channels = [sequences_in(table, plan, each) for each in columns]
    values = np.stack([numbers_in(each, "value", parts(plan.missing)) for each in channels], 1)
    # Each step's code is its own number from 1, so that gaps are settled just as for symbols.
    codes = np.arange(1, len(values) + 1, dtype=np.int32) * ~np.isnan(values).any(axis=1)
    notes = [*table_notes(grid, table, plan), *channels[0].notes]
    notes = [note.replace("symbol", "value") for note in notes]
    steps = settle_gaps(replace(channels[0], codes=codes, notes=notes), replace(plan, missing=None))
    values = np.where(steps.codes[:, None] > 0, values[steps.codes - 1], np.nan)
    return np.split(values if len(channels) > 1 else values[:, 0], steps.starts[1:-1]), steps
