"""Score each HQMM's rival on real values: an HMM of its size behind a linear filter."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from hqmm.learners.filtered import FilteredHMM
from hqmm.models.base import Model
from hqmm.records import Records


def filtered_scores(
    models: Iterable[Model], training: Records, pieces: Mapping[str, Records]
) -> dict[int, dict[str, np.ndarray]]:
    """For each number of states of an HQMM, its rival's log-likelihoods on each split.

    A smaller rival stands in if it already beats the HQMM on the training data, or if the HQMM
    gains less than a nat per further parameter on a smaller one.
    """

    def total(scores: np.ndarray) -> float:
        return float(scores @ pieces["train"].weights)

    quantum = [each for each in models if not each.traits.is_classical and each.n_states > 1]
    totals = {each: total(each.log_likelihood(pieces["train"])) for each in quantum}
    found: dict[int, dict[str, np.ndarray]] = {}
    scores: dict[str, np.ndarray] = {}
    beaten_below, bar = -math.inf, -math.inf
    for n_states in sorted({each.n_states for each in quantum}):
        best = max((each for each in quantum if each.n_states == n_states), key=totals.__getitem__)
        if totals[best] > beaten_below and totals[best] - best.n_free_parameters > bar:
            rival = FilteredHMM(best, training)
            scores = {split: rival.log_likelihood(records) for split, records in pieces.items()}
            beaten_below, bar = total(scores["train"]), totals[best] - best.n_free_parameters
        found[n_states] = scores
    return found
