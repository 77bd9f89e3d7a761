"""Errors that earlier errors predict, at one lag or through a damped oscillation."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

from hqmm.learners.checks.evidence import Candidate, Series, in_steps


def correlations(series: Series, max_lag: int) -> Iterator[Candidate]:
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
    yield Candidate(
        covariances[lag] ** 2 / (2 * variance),
        2 * max_lag,
        partial(filtered, lags == lag),
        f"{subject} are correlated at a lag of {in_steps(lag)}.",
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
            pattern = f"are correlated over about {in_steps(decay_time)}"
        yield Candidate(
            gains[best],
            2 * len(decay_times) * len(gains),
            partial(filtered, envelope * np.cos(2 * np.pi * best / n_points * lags)),
            f"{subject} {pattern}.",
        )
