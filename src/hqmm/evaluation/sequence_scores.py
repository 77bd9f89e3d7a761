"""One model's score on each sequence, and their summaries."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hqmm.evaluation.accuracy import accuracy_from_log_likelihood, count_symbols

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.records import Records


class SequenceScores(NamedTuple):
    """One value per sequence, named as in `scores.csv`. With no scored symbol, the DA is NaN."""

    symbols: np.ndarray  # scored, in one copy
    log_likelihood: np.ndarray  # of one copy
    da: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, model: "Model", records: "Records") -> "SequenceScores":
        if not records.total_scored:
            raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
        counts, logs = records.n_scored, model.log_likelihood(records)
        accuracies = accuracy_from_log_likelihood(
            logs, count_symbols(records).clip(min=1), model.n_symbols
        )
        return cls(counts, logs, np.where(counts > 0, accuracies, np.nan), records.weights)

    def summary(self) -> dict[str, Any]:
        """Totals over the symbols, and the mean and sample deviation of DA over the sequences.

        Each sequence counts as often as its weight says.
        """
        used = (self.weight > 0) & (self.symbols > 0)
        counts, logs, accuracies, weights = (values[used] for values in self)
        total, n_scored = math.fsum(weights * logs), math.fsum(weights * counts)
        mean, n_copies = float(np.average(accuracies, weights=weights)), weights.sum()
        squares = np.sum(weights * (accuracies - mean) ** 2)
        return {
            "sequences": plain_count(self.weight.sum()),
            "scored_symbols": plain_count(n_scored),
            "log_likelihood": total,
            "bits_per_symbol": bits_per_symbol(total, n_scored),
            "da": mean,
            "da_std": math.sqrt(squares / (n_copies - 1)) if n_copies > 1 else None,
        }


def information_criteria(log_likelihood: float, n_scored: float, n_free: int) -> dict[str, float]:
    """Return AIC = 2 k - 2 ln L and BIC = k ln N - 2 ln L, for k free parameters and N symbols."""
    deviance = -2 * log_likelihood
    return {"aic": deviance + 2 * n_free, "bic": deviance + n_free * math.log(n_scored)}


def bits_per_symbol(log_likelihood: float, n_scored: float) -> float:
    return -log_likelihood / n_scored / math.log(2) if n_scored else math.nan


def plain_count(count: float) -> int | float:
    """A sum of weights, as an integer if it is whole."""
    return int(count) if count == int(count) else float(count)
