"""Check the counts of whole sequences, for short experiments that were repeated many times.

Sequences with the same length, inputs and gaps are repeats of one experiment, such as the shots of
one circuit. If it has few possible outcomes, their counts are multinomial under the model.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hqmm.inspection.checks import N_SIMULATIONS, Check
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import settings

_MIN_REPEATS = 30
_MAX_OUTCOMES = 4096  # of one experiment
_MAX_ALL_OUTCOMES = 2**16


class Outcomes(NamedTuple):
    """For each outcome of each experiment, its (m,) probability and the (m,) number of repeats."""

    probabilities: np.ndarray
    repeats: np.ndarray
    is_count: bool = True


def outcome_check(
    model: Model, records: Records, max_steps: int, rng: np.random.Generator
) -> Check | None:
    """Return the check, or None if no experiment is short enough and repeated often enough."""
    if records.burn_ins.any() or (records.weights % 1).any():
        return None
    firsts, experiment_of = settings(records)
    repeats, n_observed = np.bincount(experiment_of, records.weights), records.n_scored[firsts]
    is_short = n_observed * np.log(model.n_symbols) < np.log(_MAX_OUTCOMES + 1)
    chosen = np.flatnonzero(is_short & (n_observed > 0) & (repeats >= _MIN_REPEATS))
    chosen = chosen[np.argsort(-repeats[chosen], kind="stable")]
    sizes = model.n_symbols ** n_observed[chosen]
    steps = (sizes * records.lengths[firsts[chosen]]).cumsum()
    fits = (sizes.cumsum() <= _MAX_ALL_OUTCOMES) & (steps <= max_steps)
    chosen, sizes = chosen[fits], sizes[fits]
    if not len(chosen):
        return None

    # An outcome's number has the observed symbols as its digits.
    starts = np.full(len(firsts), -1)
    starts[chosen] = sizes.cumsum() - sizes
    every = records.take(np.repeat(firsts[chosen], sizes))
    numbers = np.arange(len(every)) - np.repeat(starts[chosen], sizes)
    rows, observed, values = _digit_places(every)
    symbols = np.zeros(len(every.symbols), np.int64)
    symbols[observed] = numbers[rows] // values % model.n_symbols
    probabilities = np.exp(model.log_likelihood(replace(every, symbols=symbols)))

    is_used = starts[experiment_of] >= 0
    used = records.take(is_used)
    rows, observed, values = _digit_places(used)
    numbers = np.bincount(rows, used.symbols[observed] * values).astype(np.int64)
    counts = np.bincount(starts[experiment_of[is_used]] + numbers, used.weights, len(every))

    parts = np.split(probabilities, starts[chosen][1:])
    simulated = [
        rng.multinomial(int(count), part / part.sum(), N_SIMULATIONS)
        for count, part in zip(repeats[chosen], parts, strict=True)
    ]
    outcomes = Outcomes(probabilities, np.repeat(repeats[chosen], sizes))
    return Check(outcomes, counts, np.hstack(simulated), int(used.total_scored))


def _digit_places(records: Records) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each observed symbol: its sequence, its step, and the value of its place as a digit."""
    rows = np.repeat(np.arange(len(records)), records.n_scored)
    steps = np.arange(len(rows)) if records.missing is None else np.flatnonzero(~records.missing)
    later_symbols = records.n_scored.cumsum()[rows] - np.arange(len(rows)) - 1
    return rows, steps, records.n_symbols**later_symbols
