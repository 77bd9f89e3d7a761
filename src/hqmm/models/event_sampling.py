"""Draw timed data from a model, event by event."""

from dataclasses import replace

import numpy as np

from hqmm.kernels.likelihood import Operators, sample_runs, sample_steps, unrolled
from hqmm.limits import MAX_DATA_SYMBOLS
from hqmm.records import Records, Timing
from hqmm.records.events import MAX_TICKS
from hqmm.records.timing import GAP, HELD, NONE


def draw_events(
    table: Operators,
    timing: Timing,
    n_ticks: np.ndarray,
    n_steps: np.ndarray,
    rng: np.random.Generator,
) -> Records:
    """Records that end after so many ticks or so many stored steps, whichever comes first."""
    if timing.between == GAP:
        raise ValueError(
            "a model of labels between gaps says nothing of when events occur; "
            "pass data whose times it is to use"
        )
    symbols, waits, offsets = sample_runs(table, n_ticks, n_steps, timing.between == HELD, rng)
    count, n_symbols = len(n_ticks), len(table.matrices)
    per_record = np.ones(count), np.zeros(count, np.int64), np.arange(count)
    return Records(symbols, offsets, n_symbols, *per_record, waits=waits, timing=timing)


def draw_like(table: Operators, records: Records, rng: np.random.Generator) -> Records:
    """A new copy of each record, which keeps what the model does not predict.

    With gaps, that is the times. Otherwise a record that outlasts its last event keeps its
    duration, and any other its number of steps.
    """
    runs, timing = records.runs(), records.timing
    assert runs is not None
    assert timing is not None
    if timing.between == GAP:
        larger, indices, offsets, _ = unrolled(table, records.indices(), runs, records.n_symbols)
        drawn = sample_steps(larger, indices, offsets[records.offsets], records.n_symbols, rng)
        symbols = drawn[offsets[1:] - 1]
        return replace(records, symbols=np.where(records.indices() < records.n_symbols, symbols, 0))
    last_symbols = np.append(records.symbols, 1)[records.offsets[1:] - 1]
    is_timed = (last_symbols == 0) & (records.lengths > 0) & (timing.between == NONE)
    n_ticks = np.where(is_timed, records.n_ticks, MAX_TICKS)
    # A model that emits far more often than the data must not fill the memory.
    most = 10 * (records.lengths + min(records.lengths.max(), MAX_DATA_SYMBOLS // len(records)))
    drawn_records = draw_events(
        table, timing, n_ticks, np.where(is_timed, most + 1000, records.lengths), rng
    )
    return replace(drawn_records, weights=records.weights, alphabet=records.alphabet)
