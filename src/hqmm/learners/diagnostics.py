"""Does the data still have structure that a fitted model does not predict?

Let x_t be 1 where a chosen symbol occurs, and p_t the model's probability of it given the past. If
the model is right, the residuals x_t - p_t are martingale differences: no feature g_t of the past
predicts them. The features tried here are earlier residuals, damped oscillations driven by them,
the length of the current run, and the last few symbols.

A scan by fast Fourier transforms and counts finds the most promising feature of each kind. The
evidence for it is the gain in log-likelihood from adding theta g_t to the model's log-odds. For any
fixed theta, a gain of c nats has a probability of at most exp(-c) under the model, by Markov's
inequality. That needs no normal approximation, so it holds for rare clicks too. The threshold
divides one overall level among all the features scanned. Fitting theta to the data adds little,
since the chi-squared tail of the maximised gain is also below exp(-c). `word_check` adds a test
of all contexts together.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from hqmm.kernels.likelihood import predictions
from hqmm.learners.word_check import word_errors
from hqmm.models.base import Model
from hqmm.records import Records

FALSE_ALARM_RATE = 0.05

_MAX_STEPS, _MAX_PROBABILITIES = 2**19, 2**22  # bound the time and the memory
_MAX_LAG = 8192
_MAX_SYMBOLS_TESTED = 4
_MAX_CONTEXTS = 256


class _Series(NamedTuple):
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


class _Candidate(NamedTuple):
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


def unexplained_structure(model: Model, records: Records) -> tuple[str, ...]:
    """Describe the patterns in the data that the model fails to predict.

    At most 524,288 steps are read, and the four symbols that the model is least sure of are
    tested, over lags of up to 8,192 steps. If the data comes from the model, the chance of any
    finding is below `FALSE_ALARM_RATE`. No finding is no proof that the model is right.

    Args:
        model: Any model, usually one that was fitted to `records`.
        records: The data, with symbols and inputs numbered as the model numbers them.

    Returns:
        One sentence for each kind of pattern found (autocorrelation or a spectral line, run
        lengths, one context, many contexts), the strongest evidence first.
    """
    return tuple(finding.sentence for finding in findings(model, records))


def findings(model: Model, records: Records) -> list[Finding]:
    """What `unexplained_structure` describes."""
    sample = _independent_sample(model, records)
    if not sample.total_scored:
        return []
    predicted = predictions(model.table(), sample.indices(), sample.offsets, model.n_symbols)
    positions, symbols = sample.positions(), sample.symbols.astype(np.int64)
    if sample.missing is not None:
        symbols[sample.missing] = model.n_symbols  # to the past, a gap is one more symbol
    is_scored = (positions >= sample.burn_ins.repeat(sample.lengths)) & (symbols < model.n_symbols)
    is_scored &= ~np.isnan(predicted[:, 0])  # nothing is predicted after an impossible symbol
    predicted[~is_scored] = 0
    labels = model.alphabet or records.alphabet
    names = [repr(label) for label in labels] if labels else list(map(str, range(model.n_symbols)))

    uncertainty = np.einsum("ts,ts->s", predicted, 1 - predicted)
    tested = np.argsort(-uncertainty)[: 1 if model.n_symbols == 2 else _MAX_SYMBOLS_TESTED]
    scans: list[Callable[[_Series], Iterator[_Candidate]]] = [
        partial(_correlations, max_lag=min(_MAX_LAG, int(positions.max()))),
        partial(_groups, *_runs(symbols, positions, [*names, "a gap"])),
        partial(_groups, *_contexts(symbols, positions, [*names, "a gap"])),
    ]
    level = FALSE_ALARM_RATE / (len(scans) + 1)
    found: dict[int, Finding] = {}
    for symbol in tested:
        series = _Series(
            names[symbol], is_scored & (symbols == symbol), predicted[:, symbol].copy()
        )
        for kind, scan in enumerate(scans):
            if kind in found:
                continue
            if finding := _confirmed(series, scan(series), level / len(tested)):
                found[kind] = finding
    if words := word_errors(symbols, predicted, level):
        sentence = (
            f"The model's errors depend on what happened up to {_steps(words.order)} before. "
            f"That is about {words.share:.{int(words.share < 0.01)}%} of the structure seen."
        )
        found[len(scans)] = Finding(words.evidence, sentence, words.share)
    return sorted(found.values(), key=lambda finding: -finding.evidence)


def _independent_sample(model: Model, records: Records) -> Records:
    """Unweighted sequences in random order, so that their residuals can be laid end to end."""
    rng = np.random.default_rng(0)
    budget = min(_MAX_STEPS, _MAX_PROBABILITIES // model.n_symbols)
    share = budget / max(budget, records.weights @ np.minimum(records.lengths, budget))
    counts = np.ceil(records.weights).clip(max=2**62).astype(np.int64)
    copies = rng.binomial(counts, min(1.0, 2 * share) * records.weights / np.maximum(counts, 1))
    if not copies.any():
        copies[records.weights.argmax()] = 1
    if len(repeated := np.flatnonzero(copies > 1)):
        # Copies of a sequence too unlikely to recur by chance are not independent draws.
        expected = copies.sum() * np.exp(model.log_likelihood(_prefixes(records, repeated, budget)))
        copies[repeated[expected < 1e-3]] = 1
    rows = rng.permutation(np.repeat(np.arange(len(records)), copies))
    rows = rows[: 1 + np.searchsorted(records.lengths[rows].cumsum(), budget)]
    return _prefixes(records, rows, budget).with_weights(1.0)


def _prefixes(records: Records, rows: np.ndarray, length: int) -> Records:
    stops = np.minimum(records.lengths[rows], length)
    burn_ins = np.minimum(records.burn_ins[rows], stops)
    return records.windows(rows, burn_ins, stops, burn_ins)


def _confirmed(series: _Series, candidates: Iterator[_Candidate], level: float) -> Finding | None:
    """The best candidate that passes the exact test, if any."""

    def threshold(candidate: _Candidate) -> float:
        return math.log(candidate.n_tried / level)

    promising = [candidate for candidate in candidates if candidate.gain > threshold(candidate)]
    for candidate in sorted(promising, key=lambda each: threshold(each) - each.gain)[:3]:
        if (gain := _likelihood_gain(series, candidate.feature())) > threshold(candidate):
            return Finding(gain, candidate.sentence)
    return None


def _likelihood_gain(series: _Series, feature: np.ndarray) -> float:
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


def _correlations(series: _Series, max_lag: int) -> Iterator[_Candidate]:
    """The best single lag, and for each decay time the best damped oscillation.

    Each feature is a weighted sum of earlier residuals, so its covariance with the residuals is the
    same weighted sum of their autocovariances.
    """
    residuals, total_variance = series.residuals, series.variances.sum()
    if max_lag < 1 or not total_variance > 0:
        return
    size = fft.next_fast_len(len(residuals) + max_lag, real=True)
    spectrum = fft.rfft(residuals.astype(np.float32), size)
    covariances = fft.irfft(abs(spectrum) ** 2, size)[: max_lag + 1].astype(float)
    variance = total_variance * covariances[0] / len(residuals)  # of each autocovariance
    if not variance > 0:
        return
    lags, subject = np.arange(max_lag + 1), f"The model's errors for symbol {series.name}"

    def filtered(weights: np.ndarray) -> np.ndarray:
        return fft.irfft(spectrum * fft.rfft(weights.astype(np.float32), size), size)[
            : len(residuals)
        ].astype(float)

    lag = 1 + int(abs(covariances[1:]).argmax())
    yield _Candidate(
        covariances[lag] ** 2 / (2 * variance),
        2 * max_lag,
        partial(filtered, lags == lag),
        f"{subject} are correlated at a lag of {_steps(lag)}.",
    )
    decay_times = 2 ** np.arange(1, max_lag.bit_length())
    for decay_time in decay_times.tolist():
        envelope = np.exp(-lags / decay_time) * (lags > 0) * (lags < 4 * decay_time)
        n_points = 8 * decay_time
        sums = fft.rfft(covariances * envelope, n_points).real
        doubled = fft.fft(envelope**2, n_points).real[2 * np.arange(len(sums)) % n_points]
        gains = sums**2 / (variance * (envelope @ envelope + doubled))
        best = int(gains.argmax())
        if best and (period := n_points / best) < 2 * decay_time:
            pattern = f"oscillate with a period of about {period:,.{int(period < 100)}f} steps"
        else:
            pattern = f"are correlated over about {_steps(decay_time)}"
        yield _Candidate(
            gains[best],
            2 * len(decay_times) * len(gains),
            partial(filtered, envelope * np.cos(2 * np.pi * best / n_points * lags)),
            f"{subject} {pattern}.",
        )


def _groups(
    groups: np.ndarray, describe: Callable[[int], str], series: _Series
) -> Iterator[_Candidate]:
    """The groups of steps in which the symbol's count is furthest from the predicted one."""
    observed, expected, variances = (
        np.bincount(groups, values)
        for values in (series.occurs, series.probabilities, series.variances)
    )
    # Adding 1 keeps a single rare event from outranking real patterns.
    gains = (observed - expected) ** 2 / (2 * variances + 1)
    for group in np.argsort(-gains)[:3].tolist():
        yield _Candidate(
            gains[group],
            len(gains),
            partial(np.equal, groups, group, out=np.empty(len(groups))),
            f"{describe(group)}, symbol {series.name} occurs {observed[group]:,.0f} times in the "
            f"data checked, where the model expects {expected[group]:,.0f}.",
        )


def _runs(
    symbols: np.ndarray, positions: np.ndarray, names: list[str]
) -> tuple[np.ndarray, Callable[[int], str]]:
    """Group the steps by the run before them: its symbol, and its length to a factor of 2."""
    steps = np.arange(len(symbols))
    begins = (positions == 0) | (symbols != np.roll(symbols, 1))
    octaves = np.frexp(1 + steps - np.maximum.accumulate(steps * begins))[1] - 1
    groups = np.roll(1 + octaves * len(names) + symbols, 1) * (positions > 0)

    def describe(group: int) -> str:
        if not group:
            return "At the start of a sequence"
        octave, symbol = divmod(group - 1, len(names))
        lengths = f"{2**octave:,} to {2 ** (octave + 1) - 1:,}" if octave else "1"
        return f"After {names[symbol]} has run for a length of {lengths}"

    return groups, describe


def _contexts(
    symbols: np.ndarray, positions: np.ndarray, names: list[str]
) -> tuple[np.ndarray, Callable[[int], str]]:
    """Group the steps by the last few symbols."""
    base = len(names)
    order = max(1, int(math.log(_MAX_CONTEXTS, base)))
    groups = np.zeros(len(symbols), np.int64)
    for distance in range(1, order + 1):
        groups += (
            (1 + np.roll(symbols, distance)) * (positions >= distance) * base ** (distance - 1)
        )

    def describe(group: int) -> str:
        word: list[str] = []
        while group:
            group, symbol = divmod(group - 1, base)
            word.insert(0, names[symbol])
        return f"After {', '.join(word)}" if word else "At the start of a sequence"

    return groups, describe


def _steps(count: int) -> str:
    return f"{count:,} step{'s' if count > 1 else ''}"
