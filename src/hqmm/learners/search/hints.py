"""The time scales and oscillations of training data, from which slow starts are built."""

import numpy as np

from hqmm.kernels.likelihood import Operators, predictions
from hqmm.learners.training import TrainingData
from hqmm.records import Records
from hqmm.records.pairs import lagged_products
from hqmm.records.timing import GAP, NONE
from hqmm.records.units import subsample
from hqmm.spaces.space import Hints

_TIME_SCALES = (4, 16, 64, 256, 1024)
_MAX_STEPS, _MAX_PROBABILITIES, _MAX_CHANNELS = 2**19, 2**22, 8
_MAX_EVENTS, _BINS = 2**16, 32  # of timed data; and the bins of each time scale
_SCALE_RATIO = 8
_RUNS = 8  # of the commonest symbol: a memory of up to so many need leave no line
_PEAK_HEIGHT = 4  # standard errors above the level of white noise


def data_hints(data: TrainingData, with_lines: bool = True) -> list[Hints]:
    """One set of hints for each time scale that has a line, or that rare symbols suggest."""
    if data.records.timing is not None:
        return [each if with_lines else each._replace(lines=()) for each in _event_hints(data)]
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


def _event_hints(data: TrainingData) -> list[Hints]:
    """The mean wait, and each time scale at which the events' correlations have a line.

    Those are sought from the shortest waits, of which a few are needed, up to the records' length.
    """
    records = subsample(data.records, _MAX_EVENTS, np.random.default_rng(0))
    found, scale = [Hints(data.frequencies, 1 / data.pace)], float(_BINS)
    scale = max(
        scale, np.sort(np.asarray(records.waits)[records.positions() > 0])[:10].max(initial=0)
    )
    while 4 * scale <= records.n_ticks.max():
        width = int(scale / _BINS)
        if lines := _event_lines(records, width):
            found.append(Hints(data.frequencies, scale, tuple(line / width for line in lines)))
        scale *= _SCALE_RATIO
    return found


def _event_lines(records: Records, width: int) -> dict[float, float]:
    """`_lines` of the commonest labels' counts in bins of so many ticks."""
    assert records.timing is not None
    n_lags, n_bins, between = 4 * _BINS, records.n_ticks / width, records.timing.between
    starts = np.cumsum(n_bins + n_lags + 1).astype(np.int64) - n_bins.astype(np.int64)
    bins, indices = records.ticks() // width + starts.repeat(records.lengths), records.indices()
    is_event = (indices < records.n_symbols) & ((indices > 0) | (between != NONE))
    bins, labels = bins[is_event], indices[is_event]
    n_pairs = np.array([(n_bins - lag).clip(min=0).sum() for lag in range(n_lags)])
    counts, correlation = np.bincount(labels), np.zeros(n_lags)
    for label in np.argsort(-counts)[int(between == GAP) : _MAX_CHANNELS // 2]:
        if between == GAP:  # the times are given, and only the labels vary
            products = lagged_products(
                bins, (labels == label) - counts[label] / len(labels), n_lags
            )
        else:
            products = lagged_products(bins[labels == label], np.ones(counts[label]), n_lags)
            products -= (counts[label] / n_bins.sum()) ** 2 * n_pairs
        correlation += products / (abs(products[0]) + 1.0)
    correlation -= correlation[-_BINS:].mean()  # what lasts longer belongs to a later time scale
    return _lines(correlation / (correlation[0] + 1e-300), _BINS, int(n_bins.sum()), True)


def _spectra(data: TrainingData, table: Operators | None) -> list[tuple[Hints, float]]:
    """For each time scale, its hints and the height of its highest line."""
    scales = [scale for scale in _TIME_SCALES if 4 * scale <= data.mean_length]
    if not scales:
        return []
    n_steps = min(len(data.records.symbols), _MAX_STEPS)
    if table is not None or data.records.bins is None:
        n_steps = min(n_steps, _MAX_PROBABILITIES // data.records.n_symbols)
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
    """That of the signals' residuals, averaged. With no model, the mean is taken off."""
    from scipy import fft

    records, signals = data.records, _signals(data)
    if table is None:
        inputs = np.zeros(1, int) if records.inputs is None else records.inputs[:n_steps]
        expected = (data.frequencies @ signals)[inputs]
    else:
        offsets = np.append(records.offsets[records.offsets < n_steps], n_steps)
        expected = predictions(table, records.indices()[:n_steps], offsets, records.n_symbols)
        expected = expected @ signals
    size = fft.next_fast_len(n_steps + n_lags, real=True)
    power = np.zeros(size // 2 + 1)
    for signal, mean in zip(signals.T, expected.T, strict=True):
        residuals = np.nan_to_num(signal[records.symbols[:n_steps]] - mean)
        if records.missing is not None:
            residuals[records.missing[:n_steps]] = 0.0
        power += np.abs(fft.rfft(residuals, size)) ** 2 / (residuals @ residuals + 1.0)
    correlation = fft.irfft(power, size)
    return np.pad(correlation, (0, n_lags))[:n_lags] / (correlation[0] + 1e-300)


def _signals(data: TrainingData) -> np.ndarray:
    """(s, k) functions of the symbol: whether it is a common one, or its bin on each channel."""
    symbols = np.arange(data.records.n_symbols)
    if data.records.bins is not None:
        return np.column_stack(data.records.bins.places(symbols)).astype(float)
    # The residuals sum to 0, so the commonest symbol's say nothing new.
    common = np.argsort(-data.index_counts[:, :-1].sum(axis=0))[1 : 1 + _MAX_CHANNELS]
    return (symbols[:, None] == common).astype(float)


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
