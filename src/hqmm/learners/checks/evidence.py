"""The evidence that a feature of the past predicts a model's errors.

The evidence for a feature g_t is the gain in log-likelihood from adding theta g_t to the model's
log-odds. For any fixed theta, a gain of c nats has a probability of at most exp(-c) under the
model, by Markov's inequality. That needs no normal approximation, so it holds for rare clicks too.
The threshold divides one overall level among all the features scanned. Fitting theta to the data
adds little, since the chi-squared tail of the maximised gain is also below exp(-c).
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np


class Series(NamedTuple):
    """One symbol's occurrences and predicted probabilities; both are 0 at unscored steps."""

    name: str
    occurs: np.ndarray
    probabilities: np.ndarray

    @property
    def residuals(self) -> np.ndarray:
        return self.occurs - self.probabilities

    @property
    def variances(self) -> np.ndarray:
        return self.probabilities * (1 - self.probabilities)


class Candidate(NamedTuple):
    """The best feature of one scan."""

    gain: float  # in nats, by the normal approximation
    n_tried: float  # how many features share this scan's part of the level
    feature: Callable[[], np.ndarray]
    sentence: str


class Finding(NamedTuple):
    """One kind of pattern that a model fails to predict."""

    evidence: float  # in nats
    sentence: str
    share: float = 0.0  # of all the structure, if the test can estimate that


def confirmed(series: Series, candidates: Iterator[Candidate], level: float) -> Finding | None:
    """The best candidate that passes the exact test, if any."""

    def threshold(candidate: Candidate) -> float:
        return math.log(candidate.n_tried / level)

    promising = [candidate for candidate in candidates if candidate.gain > threshold(candidate)]
    for candidate in sorted(promising, key=lambda each: threshold(each) - each.gain)[:3]:
        if (gain := _likelihood_gain(series, candidate.feature())) > threshold(candidate):
            return Finding(gain, candidate.sentence)
    return None


def _likelihood_gain(series: Series, feature: np.ndarray) -> float:
    """The gain from adding theta times `feature` to the log-odds, for a nearly best theta."""
    used = (feature != 0) & (series.probabilities > 0)
    feature, occurs, before = feature[used], series.occurs[used], series.probabilities[used]
    slope, curvature = feature @ (occurs - before), feature**2 @ (before * (1 - before))
    if not curvature > 0:
        return 0.0
    theta, best = slope / curvature, 0.0
    for _ in range(8):  # Newton's step overshoots where a rare symbol occurs too often
        shift = np.clip(theta * feature, -30, 30)
        gain = shift @ occurs - np.log1p(before * np.expm1(shift)).sum()
        if 0 < best >= gain:
            break
        theta, best = theta / 2, max(best, gain)
    return best


def in_steps(count: int) -> str:
    return f"{count:,} step{'s' if count > 1 else ''}"
