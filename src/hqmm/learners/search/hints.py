"""The time scales and oscillations of training data, from which slow starts are built."""

import numpy as np

from hqmm.kernels.likelihood import Operators, predictions
from hqmm.learners.training import TrainingData
from hqmm.spaces.space import Hints

_TIME_SCALES = (4, 16, 64, 256, 1024)
_MAX_STEPS, _MAX_PROBABILITIES, _MAX_CHANNELS = 2**19, 2**22, 8
_RUNS = 8  # of the commonest symbol: a memory of up to so many need leave no line
_PEAK_HEIGHT = 4  # standard errors above the level of white noise


def data_hints(data: TrainingData, with_lines: bool = True) -> list[Hints]:
    """One set of hints for each time scale that has a line, or that rare symbols suggest."""
    longest = _RUNS / (1 - data.frequencies.max() + 1e-9)
    found = [
        hints if with_lines else hints._replace(lines=())
        for hints, height in _spectra(data, None)
        if (height and with_lines) or hints.time_scale < longest
    ]
    return found or [Hints(data.frequencies, _TIME_SCALES[0])]


def residual_hints(data: TrainingData, table: Operators) -> Hints | None:
    """The lines that a model leaves in its residuals, at the time scale where they are clearest."""
    hints, height = max(_spectra(data, table), key=lambda pair: pair[1], default=(None, 0.0))
    return hints if height else None


def _spectra(data: TrainingData, table: Operators | None) -> list[tuple[Hints, float]]:
    """For each time scale, its hints and the height of its highest line."""
    scales = [scale for scale in _TIME_SCALES if 4 * scale <= data.mean_length]
    if not scales:
        return []
    n_steps = min(
        len(data.records.symbols), _MAX_STEPS, _MAX_PROBABILITIES // data.records.n_symbols
    )
    correlation = _autocorrelation(data, table, n_steps, 4 * scales[-1])
    has_clicks = data.frequencies.max() > 1 - 1 / _RUNS
    found = [_lines(correlation, scale, n_steps, has_clicks) for scale in scales]
    return [
        (Hints(data.frequencies, scale, tuple(lines)), max(lines.values(), default=0.0))
        for scale, lines in zip(scales, found, strict=True)
    ]


def _autocorrelation(
    data: TrainingData, table: Operators | None, n_steps: int, n_lags: int
) -> np.ndarray:
    """That of the commonest symbols' residuals, averaged. With no model, the mean is taken off."""
    from scipy import fft

    records = data.records
    if table is None:
        inputs = np.zeros(1, int) if records.inputs is None else records.inputs[:n_steps]
        expected = data.frequencies[inputs]
    else:
        offsets = np.append(records.offsets[records.offsets < n_steps], n_steps)
        expected = predictions(table, records.indices()[:n_steps], offsets, records.n_symbols)
    size = fft.next_fast_len(n_steps + n_lags, real=True)
    power = np.zeros(size // 2 + 1)
    # The residuals sum to 0, so the commonest symbol's say nothing new.
    for symbol in np.argsort(-data.index_counts[:, :-1].sum(axis=0))[1 : 1 + _MAX_CHANNELS]:
        residuals = np.nan_to_num((records.symbols[:n_steps] == symbol) - expected[:, symbol])
        if records.missing is not None:
            residuals[records.missing[:n_steps]] = 0.0
        power += np.abs(fft.rfft(residuals, size)) ** 2 / (residuals @ residuals + 1.0)
    correlation = fft.irfft(power, size)
    return np.pad(correlation, (0, n_lags))[:n_lags] / (correlation[0] + 1e-300)


def _lines(
    correlation: np.ndarray, time_scale: int, n_steps: int, has_clicks: bool
) -> dict[float, float]:
    """The periodogram's peaks at this resolution, highest first, with their heights in errors.

    A click suppresses the next one, so in a record of rare clicks a line can be a dip.
    """
    lags = np.arange(4 * time_scale)
    size = 16 * len(lags)
    spectrum = np.fft.rfft(correlation[lags] * np.exp(-lags / time_scale), size).real
    heights = (spectrum - 1) / np.sqrt(time_scale / (4 * n_steps))
    heights = np.abs(heights) if has_clicks else heights
    mirrored = np.pad(heights, 1, "reflect")
    is_peak = (heights > mirrored[:-2]) & (heights >= mirrored[2:]) & (heights > _PEAK_HEIGHT)
    peaks = sorted(np.flatnonzero(is_peak).tolist(), key=lambda peak: -heights[peak])
    return {2 * np.pi * peak / size: float(heights[peak]) for peak in peaks}
