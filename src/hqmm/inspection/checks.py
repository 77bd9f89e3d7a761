"""Compare statistics of the data with those of data sets that are simulated from the model.

The simulated sets have the data's lengths, inputs and gaps, and start from the model's initial
state. So the comparison also holds for short sequences and for models that are not stationary.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hqmm.dynamics.modes import Modes
from hqmm.inspection.replicates import replicates
from hqmm.inspection.statistics import BLANK, Autocorrelation, RunLengths, Words, runs
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import expanded, subsample

N_SIMULATIONS = 99

_MIN_LAGS = 20
_DECAY_TIMES_SHOWN, _PERIODS_SHOWN = 4, 8


class Check(NamedTuple):
    """A statistic with m entries, on the data and on the simulated data sets.

    Attributes:
        statistic: What was computed, and its bins.
        observed: (m,), the values on the data.
        simulated: (N_SIMULATIONS, m), the values on each simulated set.
        n_symbols: The number of observed symbols in each set.
    """

    statistic: Any
    observed: np.ndarray
    simulated: np.ndarray
    n_symbols: int

    @property
    def p_value(self) -> float:
        """The fraction of all sets, the data included, that deviate at least as much as the data.

        A set's deviation is its sum of squared z-scores. Data and simulations are treated alike, so
        the test is exact if the model is true (Besag and Diggle, Applied Statistics 26, 1977).
        """
        values = np.vstack([self.observed, self.simulated])
        # The added variance keeps one event in an otherwise empty bin from dominating.
        variances = values.var(axis=0) + (1.0 if self.statistic.is_count else 1e-14)
        deviations = ((values - values.mean(axis=0)) ** 2 / variances).sum(axis=1)
        return float((deviations >= deviations[0]).mean())

    @property
    def differs(self) -> bool:
        """Whether the data deviates more than every simulation, which is a test at the 1% level."""
        return self.p_value < 1.5 / (len(self.simulated) + 1)

    def band(self) -> np.ndarray:
        """(3, m): the mean of the simulations, and the limits within which 95% of them lie."""
        limits = np.quantile(self.simulated, [0.025, 0.975], axis=0, method="weibull")
        return np.vstack([self.simulated.mean(axis=0), limits])


def run_checks(
    model: Model, records: Records, modes: Modes | None, max_symbols: int, rng: np.random.Generator
) -> dict[str, Check]:
    """Return the checks "autocorrelation", "run_lengths" and "words", as far as the data allows."""
    records = expanded(subsample(records, max_symbols, rng), rng)
    if not records.total_scored:
        return {}
    adjacent = _track_maker(records, 1)(records.symbols)
    max_lag = _max_lag(records, adjacent, modes)
    make_track = _track_maker(records, max_lag)
    track = make_track(records.symbols)

    statistics: dict[str, Callable[[np.ndarray], np.ndarray]] = {}
    autocorrelation, words = Autocorrelation(track, max_lag), Words(track, model.n_symbols)
    if len(autocorrelation.lags):
        statistics["autocorrelation"] = autocorrelation
    if ((track[1:] != BLANK) & (track[:-1] != BLANK)).any():
        statistics["run_lengths"] = RunLengths(track)
    statistics["words"] = words

    simulated: dict[str, list[np.ndarray]] = {name: [] for name in statistics}
    for simulation in map(make_track, replicates(model, records, N_SIMULATIONS, rng)):
        for name, statistic in statistics.items():
            simulated[name].append(statistic(simulation))
    return {
        name: Check(each, each(track), np.array(simulated[name]), int(records.total_scored))
        for name, each in statistics.items()
    }


def scored_steps(records: Records) -> np.ndarray:
    """Return, for each step, whether its symbol is observed and comes after the burn-in."""
    scored = records.past_burn_in()
    return scored if records.missing is None else scored & ~records.missing


def _track_maker(records: Records, padding: int) -> Callable[[np.ndarray], np.ndarray]:
    steps = np.flatnonzero(scored_steps(records))
    places = steps + padding * np.repeat(np.arange(len(records)), records.lengths)[steps]

    def make_track(symbols: np.ndarray) -> np.ndarray:
        track = np.full(len(symbols) + padding * len(records), BLANK, np.int16)
        track[places] = symbols[steps]
        return track

    return make_track


def _max_lag(records: Records, track: np.ndarray, modes: Modes | None) -> int:
    """Reach past the model's slowest mode and the data's runs, but stay within the sequences."""
    values, lengths = runs(track)
    spans = [_MIN_LAGS, _DECAY_TIMES_SHOWN * lengths[values != BLANK].mean()]
    if modes is not None:
        periods = 2 * np.pi / modes.frequencies.clip(min=1e-12)
        spans.extend(np.minimum(_DECAY_TIMES_SHOWN * modes.decay_times, _PERIODS_SHOWN * periods))
    scored = records.lengths - records.burn_ins
    longest = min(scored.max() - 1, max(_MIN_LAGS, scored.mean() / 2), 2 * scored.mean())
    return max(1, int(min(max(spans), longest)))
