"""Measured values, from a table's cells to binned data."""

from dataclasses import replace

import numpy as np

from hqmm.readers.data import SequenceData
from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.labels import numbered_inputs, settle_gaps
from hqmm.readers.numbers import numbers_in
from hqmm.readers.options import ReadOptions, parts
from hqmm.readers.source import Source
from hqmm.readers.table import Table, sequences_in, table_notes
from hqmm.records.values import from_values


def parse_values(grid: Grid, plan: ReadOptions, source: Source) -> SequenceData:
    """Values in the bins of the source's model, or in bins that are made for them."""
    values, steps = _values(grid, plan)
    records = from_values(
        [each.reshape(len(each), values[0].ndim) for each in values], source.bins or plan.bins
    )
    inputs, input_labels = numbered_inputs(steps, plan, source.input_labels)
    return SequenceData(
        list(map(records.sequence, range(len(records)))),
        tuple(map(str, range(records.n_symbols))),
        (*steps.notes, f"the bins lose about {records.binning_loss:.1%} of the information"),
        inputs,
        input_labels,
        steps.weights,
        None if steps.classes is None else steps.classes.tolist(),
        bins=records.bins,
        values=values,
    )


def _values(grid: Grid, plan: ReadOptions) -> tuple[list[np.ndarray], Symbols]:
    """Each record's values, (T,) or (T, 2) with NaN for a gap, and what stands beside them."""
    table = Table.of(grid, plan)
    chosen = table.free(plan)
    if plan.layout == "long" and len(chosen) > 2:
        raise ValueError(f"--bins takes one channel, or I and Q, but not {table.listed(chosen)}")
    if plan.layout == "long" and (empty := [c for c in chosen if not table.body.column(c).any()]):
        raise ValueError(f"column {table.listed(empty[:1])} is empty")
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
