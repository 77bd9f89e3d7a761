"""Structure that is spread thinly over many words, so that no single word gives it away.

A model that misses a long coherent memory is slightly wrong after every context, which is a run of
the last few symbols. Pearson's statistic adds those errors up. The evidence for them is the gain in
log-likelihood from correcting each prediction by the earlier errors in its context. That uses only
the past, so a gain of c nats has a probability of at most exp(-c) under the model.
"""

import math
from typing import NamedTuple

import numpy as np

from hqmm.learners.checks.contexts import context_numbers

_MAX_WORDS = 2**16
_PRIOR_COUNT = 10  # expected occurrences, after which a word's errors count for half
_CORRECTIONS = 0.5 ** np.arange(5)  # shares of the earlier errors


class WordErrors(NamedTuple):
    """What a model fails to predict from the last `order` symbols."""

    order: int
    share: float  # an estimate, of all the structure that the model and these words show
    evidence: float  # in nats


def word_errors(
    symbols: np.ndarray, positions: np.ndarray, predicted: np.ndarray, level: float
) -> WordErrors | None:
    """The errors at the most telling length of context, if chance explains them below `level`.

    Args:
        symbols: (T,) with s for a gap.
        positions: (T,), the place of each step in its sequence.
        predicted: (T, s) probabilities, which are 0 at the steps that are not scored.
        level: The false-alarm rate.
    """
    s = predicted.shape[1]
    base = max(s, int(symbols.max()) + 1, 2)
    longest = int(math.log(min(_MAX_WORDS, len(symbols)) / s, base))
    contexts = context_numbers(symbols, positions, longest, base)
    is_scored = predicted.any(axis=1)
    contexts, symbols, predicted = contexts[is_scored], symbols[is_scored], predicted[is_scored]
    if longest < 1 or not len(symbols):
        return None
    errors = (symbols[:, None] == np.arange(s)) - predicted
    sums = np.array(
        [
            [np.bincount(contexts, column, base**longest) for column in values.T]
            for values in (errors, errors**2, predicted)
        ]
    )
    excesses = [_excess(*sums.reshape(3, s, -1, base**k).sum(axis=2)) for k in range(longest + 1)]
    order = max(range(1, longest + 1), key=lambda k: excesses[k][1])
    threshold = math.log(longest * len(_CORRECTIONS) / level)
    if excesses[order][1] < math.sqrt(2 * threshold):
        return None
    evidence = _gain(contexts % base**order, symbols, predicted, errors)
    if evidence < threshold:
        return None
    missed = max(nats for nats, _ in excesses[order : order + 2])
    memoryless = np.bincount(symbols)[symbols] / len(symbols)
    found = float(np.log(predicted[np.arange(len(symbols)), symbols] / memoryless + 1e-300).sum())
    return WordErrors(order, missed / (missed + max(found, 0.0)), float(evidence))


def _excess(errors: np.ndarray, squares: np.ndarray, expected: np.ndarray) -> tuple[float, float]:
    """Half of Pearson's statistic less its mean: in nats, and in standard errors."""
    weights = 1 / (expected + 1)
    nats = float(((errors**2 - squares) * weights).sum()) / 2
    return nats, nats / math.sqrt(((expected * weights) ** 2).sum() / 2 + 1)


def _gain(
    contexts: np.ndarray, symbols: np.ndarray, predicted: np.ndarray, errors: np.ndarray
) -> float:
    """The nats gained by the best of a few strengths of correction."""
    steps = np.argsort(contexts.astype(np.uint16), kind="stable")
    contexts, symbols, predicted = contexts[steps], symbols[steps], predicted[steps]
    firsts = np.searchsorted(contexts, contexts)

    def earlier(values: np.ndarray) -> np.ndarray:
        sums = values.cumsum(axis=0) - values
        return sums - sums[firsts]

    ratios = earlier(errors[steps]) / (earlier(predicted) + _PRIOR_COUNT)
    met, mean = ratios[np.arange(len(symbols)), symbols], (ratios * predicted).sum(axis=1)
    return max((np.log1p(share * met) - np.log1p(share * mean)).sum() for share in _CORRECTIONS)
