"""The count and the probability of every outcome of short experiments that were repeated.

Sequences with the same length, inputs and gaps are repeats of one experiment, such as the shots of
one circuit. If it has few possible outcomes, their counts are multinomial under the model.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import settings

_MAX_OUTCOMES = 4096  # of one experiment
_MAX_ALL_OUTCOMES = 2**17
_MAX_STEPS = 2**26  # of all outcomes


class Tally(NamedTuple):
    """E experiments, whose m outcomes are laid end to end.

    Attributes:
        rows: (E,), one sequence of each experiment.
        sizes: (E,), its number of outcomes.
        shots: (E,), its number of repeats.
        counts: (m,).
        probabilities: (m,).
    """

    rows: np.ndarray
    sizes: np.ndarray
    shots: np.ndarray
    counts: np.ndarray
    probabilities: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        return self.sizes.cumsum() - self.sizes

    def simulate(self, n_sets: int, rng: np.random.Generator) -> np.ndarray:
        """(n_sets, m): the counts of the same experiments, if the model is right."""
        counts = np.empty((n_sets, len(self.counts)), np.int64)
        for size in np.unique(self.sizes):
            alike = self.sizes == size
            cells = self.starts[alike, None] + np.arange(size)
            shares = self.probabilities[cells] / self.probabilities[cells].sum(1, keepdims=True)
            shots = np.rint(self.shots[alike].clip(max=2**62)).astype(np.int64)
            counts[:, cells] = rng.multinomial(shots, shares, (n_sets, len(shots)))
        return counts


def tally(
    model: Model, records: Records, min_shots: int = 1, log_likelihoods: np.ndarray | None = None
) -> Tally | None:
    """The experiments that are short enough and have enough shots; `None` if there are none.

    Of very many, those with the most shots are taken. The model's `log_likelihoods` of the
    records save time, if they are at hand.
    """
    if records.burn_ins.any():
        return None
    firsts, experiment_of = settings(records)
    shots, n_observed = np.bincount(experiment_of, records.weights), records.n_scored[firsts]
    is_short = n_observed * np.log(model.n_symbols) < np.log(_MAX_OUTCOMES + 1)
    chosen = np.flatnonzero(is_short & (n_observed > 0) & (shots > min_shots - 0.5))
    chosen = chosen[np.argsort(-shots[chosen], kind="stable")]
    sizes = model.n_symbols ** n_observed[chosen]
    steps = (sizes * records.lengths[firsts[chosen]]).cumsum()
    fits = (sizes.cumsum() <= _MAX_ALL_OUTCOMES) & (steps <= _MAX_STEPS)
    chosen, sizes = chosen[fits], sizes[fits]
    if not len(chosen):
        return None

    # An outcome's number has the observed symbols as its digits.
    starts = np.full(len(firsts), -1)
    starts[chosen] = sizes.cumsum() - sizes
    rows, observed, values = _digit_places(records)
    is_used = starts[experiment_of] >= 0
    numbers = np.bincount(rows, records.symbols[observed] * values, len(records))[is_used]
    cells = starts[experiment_of[is_used]] + numbers.astype(np.int64)

    logs = np.full(sizes.sum(), np.nan)
    if log_likelihoods is not None:
        logs[cells] = log_likelihoods[is_used]
    if len(unknown := np.flatnonzero(np.isnan(logs))):
        experiments = np.repeat(chosen, sizes)[unknown]
        others = records.take(firsts[experiments])
        rows, observed, values = _digit_places(others)
        symbols = np.zeros(len(others.symbols), np.min_scalar_type(model.n_symbols))
        symbols[observed] = (unknown - starts[experiments])[rows] // values % model.n_symbols
        logs[unknown] = model.log_likelihood(replace(others, symbols=symbols))
    counts = np.bincount(cells, records.weights[is_used], len(logs))
    return Tally(firsts[chosen], sizes, shots[chosen], counts, np.exp(logs))


def _digit_places(records: Records) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each observed symbol: its sequence, its step, and the value of its place as a digit."""
    rows = np.repeat(np.arange(len(records)), records.n_scored)
    steps = np.arange(len(rows)) if records.missing is None else np.flatnonzero(~records.missing)
    later_symbols = records.n_scored.cumsum()[rows] - np.arange(len(rows)) - 1
    return rows, steps, records.n_symbols**later_symbols
