"""Check the counts of whole sequences, for short experiments that were repeated many times."""

from typing import NamedTuple

import numpy as np

from hqmm.inspection.checks import N_SIMULATIONS, Check
from hqmm.learners.checks.tally import tally
from hqmm.models.base import Model
from hqmm.records import Records

_MIN_REPEATS = 30


class Outcomes(NamedTuple):
    """For each outcome of each experiment, its (m,) probability and the (m,) number of repeats."""

    probabilities: np.ndarray
    repeats: np.ndarray
    is_count: bool = True


def outcome_check(
    model: Model, records: Records, log_likelihoods: np.ndarray, rng: np.random.Generator
) -> Check | None:
    """Return the check, or None if no experiment is short enough and repeated often enough."""
    if (records.weights % 1).any():
        return None
    if (found := tally(model, records, _MIN_REPEATS, log_likelihoods)) is None:
        return None
    outcomes = Outcomes(found.probabilities, np.repeat(found.shots, found.sizes))
    n_symbols = int(found.shots @ records.n_scored[found.rows])
    return Check(outcomes, found.counts, found.simulate(N_SIMULATIONS, rng), n_symbols)
