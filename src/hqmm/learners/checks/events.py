"""Timed data as two plain sequences whose probabilities the model predicts: labels and waits.

If a model is right, the probability that it gave to a wait at least as long as the observed one is
uniform, whatever came before. This is the time-rescaling theorem. So each wait falls into one of a
few classes with known probabilities, and the checks of symbols apply to those classes.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hqmm.kernels.likelihood import Waits, predictions, unrolled
from hqmm.learners.checks.evidence import Finding
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.timing import GAP, HELD

_WAIT_SHARES = {
    "'very short wait'": 0.02,
    "'short wait'": 0.48,
    "'long wait'": 0.47,
    "'very long wait'": 0.03,
}


class Predicted(NamedTuple):
    """A symbol for each step, where one past the last is a gap, and what was predicted of it."""

    symbols: np.ndarray
    probabilities: np.ndarray  # (T, s), with NaN where nothing is predicted
    names: list[str]


def labels_and_waits(
    model: Model, records: Records, names: list[str], rng: np.random.Generator
) -> tuple[list[Predicted], np.ndarray]:
    """Each event's label given its time and, unless the waits are gaps, the class of each wait.

    Also the rank of each scored wait, from 0 to 1, among those that the model expects.
    """
    runs, own, s = records.runs(), records.indices().astype(np.int64), model.n_symbols
    assert runs is not None
    assert records.timing is not None
    is_first, between = records.positions() == 0, records.timing.between
    if between == HELD:  # a dwell is a wait for the next symbol
        runs = Waits(np.roll(runs.counts, 1) * ~is_first, np.roll(own, 1))
    table, indices, offsets, log_factors = unrolled(model.table(), own, runs, s)
    predicted = predictions(table, indices, offsets[records.offsets], s)
    lasts = offsets[1:] - 1
    labels = predicted[lasts]
    if between == GAP:
        return [Predicted(own, labels, names)], np.zeros(0)

    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(predicted[np.arange(len(indices)), indices % s]) + log_factors[indices]
        logs[lasts] = 0.0
        survivals = np.exp(np.add.reduceat(logs, offsets[:-1]))
        labels[np.arange(len(own)), runs.indices] = 0.0
        hazards = labels.sum(axis=1)
        labels /= hazards[:, None]
    # A wait that was cut short would have ended at some later time.
    is_cut = own == runs.indices
    ranks = 1 - survivals * (1 - rng.random(len(own)) * np.where(is_cut, 1.0, hazards))
    shares = np.array(list(_WAIT_SHARES.values()))
    classes = np.searchsorted(shares.cumsum()[:-1], np.nan_to_num(ranks))
    is_unknown = np.isnan(ranks) | (is_first & (between == HELD))
    labels[is_cut | is_unknown] = np.nan
    of_waits = np.where(is_unknown[:, None], np.nan, shares)
    parts = [Predicted(own, labels, names), Predicted(classes, of_waits, list(_WAIT_SHARES))]
    is_scored = records.past_burn_in()
    return parts, ranks[is_scored & ~is_unknown]


def uneven_ranks(ranks: np.ndarray, level: float) -> list[Finding]:
    """Pearson's test in many equal bins, since a ripple averages out within a few classes."""
    n_bins = int(min(2 * len(ranks) ** 0.4, len(ranks) / 5))
    if n_bins < 2:
        return []
    excess = np.histogram(ranks.clip(0, 1), n_bins, (0, 1))[0] * n_bins / len(ranks) - 1
    statistic = len(ranks) * float(np.mean(excess**2))
    if chdtrc(n_bins - 1, statistic) > level:
        return []
    sentence = "The waits between events are not distributed as the model predicts."
    return [Finding((statistic - n_bins) / 2, sentence)]
