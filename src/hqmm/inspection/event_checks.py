"""The checks of timed data: statistics of the waits, and of pairs of events by their distance."""

import numpy as np

from hqmm.dynamics.modes import Modes
from hqmm.inspection.checks import N_SIMULATIONS, Check
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.timing import GAP, NONE
from hqmm.records.units import expanded, subsample

_N_LAG_BINS, _N_WAIT_BINS = 50, 25
_FIRST_BIN = 20  # waits
_FEWEST_PAIRS = 200  # in a bin of label correlations, roughly
_MAX_LABELS = 4
_DECAY_TIMES_SHOWN, _WAITS_SHOWN = 5, 10


class _Events:
    """The events of one data set that follow its burn-ins, with all records on one axis of time."""

    def __init__(self, records: Records, burn_ins: np.ndarray) -> None:
        assert records.timing is not None
        indices, self.spans = records.indices(), records.n_ticks.astype(float)
        is_event = (indices < records.n_symbols) & (
            (indices > 0) | (records.timing.between != NONE)
        )
        is_event &= records.positions() >= burn_ins.repeat(records.lengths)
        self.labels, self.waits = indices[is_event], np.asarray(records.waits)[is_event] + 1.0
        ends = self.spans.cumsum().repeat(records.lengths)
        self.ticks = (ends - self.spans.repeat(records.lengths) + records.ticks())[is_event]
        self._last_ticks = ends[is_event] - 1

    def n_up_to(self, lag: float) -> np.ndarray:
        """For each event, how many come up to so many ticks after it, in its record, or before."""
        return np.searchsorted(self.ticks, np.minimum(self.ticks + lag, self._last_ticks), "right")


class PairCorrelation:
    """g2: the pairs of events in each bin of lags, over those of a Poisson process."""

    is_count = False

    def __init__(self, edges: np.ndarray) -> None:
        self.edges = edges

    def __call__(self, events: _Events) -> np.ndarray:
        pairs = np.diff([events.n_up_to(edge).sum() for edge in self.edges])
        reaches = np.minimum(self.edges[:, None], events.spans)
        tick_pairs = np.diff((reaches * (events.spans - (reaches + 1) / 2)).sum(axis=1))
        expected = tick_pairs * (len(events.ticks) / events.spans.sum()) ** 2
        return pairs / np.maximum(expected, 1e-300)


class LabelCorrelation:
    """As `Autocorrelation`, for the pairs of events in each bin of lags."""

    is_count = False

    def __init__(self, edges: np.ndarray, events: _Events) -> None:
        self._labels = _commonest(events)
        self._shares = (events.labels == self._labels[:, None]).mean(axis=1)
        reached = np.array([events.n_up_to(edge) for edge in edges])  # the times never change
        n_pairs = (reached - reached[0]).sum(axis=1)
        kept = np.unique(n_pairs // _FEWEST_PAIRS, return_index=True)[1]
        kept = kept if len(kept) > 1 else np.array([0, -1])
        self.edges, self._reached = edges[kept], reached[kept]

    def __call__(self, events: _Events) -> np.ndarray:
        products = np.zeros(len(self.edges))
        for label, share in zip(self._labels, self._shares, strict=True):
            centred = (events.labels == label) - share
            products += np.append(0.0, centred.cumsum())[self._reached] @ centred
        variance = self._shares @ (1 - self._shares)
        return np.diff(products) / np.maximum(np.diff(self._reached.sum(axis=1)) * variance, 1e-300)


class WaitingTimes:
    """For the commonest labels, the number of events in each bin of the wait or dwell."""

    is_count = True

    def __init__(self, events: _Events) -> None:
        self.labels = _commonest(events)
        self.edges = _edges(events, events.waits.max(), _N_WAIT_BINS)

    def __call__(self, events: _Events) -> np.ndarray:
        bins, count = np.searchsorted(self.edges[1:-1], events.waits), len(self.edges) - 1
        return np.ravel([np.bincount(bins[events.labels == y], None, count) for y in self.labels])


def run_event_checks(
    model: Model, records: Records, modes: Modes | None, max_events: int, rng: np.random.Generator
) -> dict[str, Check]:
    """Return those of "g2", "label_correlation" and "waits" that suit the data; modes in ticks."""
    assert records.timing is not None
    between, records = records.timing.between, expanded(subsample(records, max_events, rng), rng)
    events = _Events(records, records.burn_ins)
    if len(events.ticks) < 2:
        return {}
    decay_times = () if modes is None else modes.decay_times[np.isfinite(modes.decay_times)]
    reach = max([_WAITS_SHOWN * events.waits.mean(), *np.multiply(_DECAY_TIMES_SHOWN, decay_times)])
    edges = _edges(events, min(reach, events.spans.mean() / 2), _N_LAG_BINS)
    statistics: dict = {"g2": PairCorrelation(edges)} if between == NONE else {}
    if between == GAP:
        statistics["label_correlation"] = LabelCorrelation(edges, events)
    else:
        statistics["waits"] = WaitingTimes(events)
    simulated: dict[str, list[np.ndarray]] = {name: [] for name in statistics}
    for _ in range(N_SIMULATIONS):
        simulation = _Events(model.sample_like(records, rng), records.burn_ins)
        for name, statistic in statistics.items():
            simulated[name].append(statistic(simulation))
    return {
        name: Check(each, each(events), np.array(simulated[name]), int(records.total_scored))
        for name, each in statistics.items()
    }


def _commonest(events: _Events) -> np.ndarray:
    labels, counts = np.unique(events.labels, return_counts=True)
    return np.sort(labels[np.argsort(-counts, kind="stable")[:_MAX_LABELS]])


def _edges(events: _Events, longest: float, n_bins: int) -> np.ndarray:
    """Whole ticks in equal ratios. The first bin starts from 0, and holds the shortest waits."""
    distances = np.sort(np.diff(events.ticks))[:_FIRST_BIN]
    shortest = max(min(distances[-1] / 2, longest / n_bins), 1.0)
    return np.append(0.0, np.unique(np.geomspace(shortest, max(longest, 2.0), n_bins).round()))
