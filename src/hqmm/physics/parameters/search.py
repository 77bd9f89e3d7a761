"""Search the bounds for the highest optimum, in rounds of growing effort.

A round climbs from the best of many points that fill the box. It then scans each parameter in turn
through the best optimum and climbs from the scans' peaks, which finds a frequency whose basin is
too narrow for any of the points. Rounds work on a sample of the data, and end on all of it.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from hqmm.physics.parameters.climb import Summit, climb
from hqmm.physics.parameters.forgetting import Forgetting, drift
from hqmm.physics.parameters.scan import Path, peaks
from hqmm.physics.parameters.surface import Place, Surface

TIE = 1e-3  # nats within which the earlier of two optima is kept: that from the user's start
_SAME_HEIGHT = 1.0  # nats, for climbs that were stopped early
_HARMONICS = 4.0  # the largest factor by which all the parameters are scaled together


class Plan(NamedTuple):
    """The work of the first round. Each later round doubles the first six fields.

    Attributes:
        n_points: Points that fill the box.
        n_climbs: The most climbs from the best of those points, and from the scans' peaks.
        n_scanned: Points of one scan.
        lead: Climbs end once so many more have reached the best optimum than have missed it.
        n_ticks: The least size of the sample, in steps or ticks.
        n_events: The least number of its steps that do not hold the commonest symbol.
        n_rounds: The most rounds.
        n_finalists: How many different optima are climbed again on all the data.
        margin: How far below the best on the sample a finalist or a rival may be, in nats.
        smoothing: The rates of forgetting with which all climbs but the first two begin, as shares
            of the rate at which the points' models drift apart.
    """

    n_points: float
    n_climbs: float
    n_scanned: float
    lead: float
    n_ticks: float = 100_000
    n_events: float = 4000
    n_rounds: int = 4
    n_finalists: int = 4
    margin: float = 20.0
    smoothing: tuple[float, ...] = (0.6, 0.15)

    @classmethod
    def of(cls, n_parameters: int) -> "Plan":
        """More parameters leave room for more optima. Few leave time for finer scans."""
        k = n_parameters
        return cls(12 * k, max(3, k), max(20, 80 / k), max(2, k - 1))

    def times(self, factor: float) -> "Plan":
        return self._replace(**{name: getattr(self, name) * factor for name in self._fields[:6]})


class Search:
    """A search in progress.

    Attributes:
        optima: Those found on all the data, best first.
    """

    def __init__(self, surface: Surface, rng: np.random.Generator) -> None:
        self._surface, self._box, self._rng = surface, surface.box, rng
        self.optima: list[Summit] = []
        self._n_climbs, self._is_settled = 0, False

    def run(self, plan: Plan, describes_data: Callable[[Place], bool]) -> None:
        """Search until the best optimum is settled and describes the data.

        It is settled if a round's climbs agree on it, or if a further round finds nothing better.
        """
        for number in range(plan.n_rounds):
            before = _top(self.optima)
            climbs_agree = self._round(plan.times(2**number))
            self._is_settled = climbs_agree or _top(self.optima) < before + _SAME_HEIGHT
            if self._is_settled and self.optima and describes_data(self.optima[0].place):
                return

    def stopping_reason(self) -> str:
        ending = "Converged" if self.optima[0].converged else "Stopped while it was still rising"
        if not self._n_climbs:
            return f"{ending}, with no search for other optima."
        doubt = " The last round still gained, so a higher effort may find more."
        best = f"{ending}, at the best of {self._n_climbs} climbs."
        return best if self._is_settled else best + doubt

    def add(self, values: np.ndarray) -> None:
        """Climb from these values on all the data, and keep the optimum if it is new."""
        place = self._surface.at(values)
        if math.isfinite(place.height):
            summit = climb(self._surface, place, 1e-6, rival=_top(self.optima))
            self.optima = _ranked([*self.optima, summit])

    def _round(self, plan: Plan) -> bool:
        sample, found = self._sample(plan), list[Summit]()

        def climb_from(place: Place) -> None:
            if math.isfinite(place.height):
                found.append(climb(sample, place, 0.05, 40, rival=_top(found)))
                self._n_climbs += 1

        def agree(summits: list[Summit]) -> bool:
            hits = sum(each.place.height > _top(found) - _SAME_HEIGHT for each in summits)
            return 2 * hits - len(summits) >= plan.lead

        climb_from(sample.at(self.optima[0].place.values if self.optima else self._box.start))
        points = [each for each in map(sample.at, self._spread(plan.n_points)) if each.table.size]
        for number, place in enumerate(_highest(points, plan.n_climbs)):
            if not agree(found):
                climb_from(_after_smoothing(sample, place, points, plan) if number else place)
        independent, scanned = list(found), -math.inf
        while _top(found) > scanned + _SAME_HEIGHT:
            best, scanned = _ranked(found)[0].place, _top(found)
            is_agreed = agree(independent)  # then only a far peak that is a real rival matters
            others = self._other_peaks(sample, best, plan, looks_near=not is_agreed)
            rivals = [each for each in others if each.height > scanned - plan.margin]
            for place in _highest(rivals if is_agreed else others, plan.n_climbs):
                climb_from(place)
        for summit in _ranked(found)[: plan.n_finalists]:
            if summit.place.height > scanned - plan.margin:
                self.add(summit.place.values)
        return agree(independent)

    def _sample(self, plan: Plan) -> Surface:
        """More shots of the same circuits cost the kernel nothing, so those are not sampled."""
        data, records = self._surface.data, self._surface.data.records
        n_ticks = records.n_ticks.sum(dtype=float)
        n_events = min(len(records.symbols), n_ticks - np.bincount(records.symbols).max())
        share = max(plan.n_ticks / n_ticks, plan.n_events / max(n_events, 1))
        if data.circuits or share > 0.5:
            return self._surface
        sample = data.sample(share * data.n_scored, self._rng)
        return Surface(self._surface.builder, sample, is_cut=True)

    def _spread(self, n_points: float) -> np.ndarray:
        """A Latin hypercube."""
        columns = [self._grid(i, n_points) for i in range(len(self._box.names))]
        return np.column_stack([self._rng.permutation(column) for column in columns])

    def _other_peaks(
        self, surface: Surface, centre: Place, plan: Plan, looks_near: bool
    ) -> list[Place]:
        """The scans' peaks, but for those on the centre's own slopes."""
        others = []
        for path, grid, here in self._paths(centre.values, plan.n_scanned):
            known = math.nan if looks_near else here
            for values in peaks(surface, path, grid, math.ceil(plan.n_climbs), known):
                place, between = surface.at(values), surface.at((values + centre.values) / 2)
                if between.height < place.height or place.height > centre.height + _SAME_HEIGHT:
                    others.append(place)
        return others

    def _paths(
        self, centre: np.ndarray, n_points: float
    ) -> Iterator[tuple[Path, np.ndarray, float]]:
        """Each parameter alone, and then all in proportion, since harmonics are optima too."""
        for index, is_moved in enumerate(np.eye(len(centre), dtype=bool)):
            yield partial(_with_value, centre, is_moved), self._grid(index, n_points), centre[index]
        if len(centre) > 1:
            down, up = self._box.room(centre, 0.99)
            factors = np.geomspace(1 / _HARMONICS, _HARMONICS, math.ceil(n_points))
            yield lambda factor: centre + (centre * (factor - 1)).clip(down, up), factors, 1.0

    def _grid(self, index: int, count: float) -> np.ndarray:
        count = math.ceil(count)
        return self._box.quantiles(index, (np.arange(count) + self._rng.random()) / count)


def _after_smoothing(surface: Surface, place: Place, points: list[Place], plan: Plan) -> Place:
    """Climb a little on likelihoods that are less and less smoothed, to pass by false optima."""
    tables = np.array([each.table for each in points])
    middle = np.median(tables, axis=0)
    spread = np.median([drift(surface.builder, table, middle) for table in tables], axis=0)
    for share in plan.smoothing:
        smooth = surface.smoothed(Forgetting(share * spread, tables.mean(axis=0)))
        place = climb(smooth, smooth.at(place.values), 1.0, 6).place
    return surface.at(place.values)


def _with_value(values: np.ndarray, is_moved: np.ndarray, value: float) -> np.ndarray:
    return np.where(is_moved, value, values)


def _top(summits: list[Summit]) -> float:
    return max((each.place.height for each in summits), default=-math.inf)


def _highest(places: list[Place], count: float) -> list[Place]:
    return sorted(places, key=lambda place: -place.height)[: math.ceil(count)]


def _ranked(summits: list[Summit]) -> list[Summit]:
    """The different optima, best first. Two within a standard error of each other are one."""
    left, ranked = list(summits), []
    while left:
        best = next(each for each in left if each.place.height >= _top(left) - TIE)
        gaps = np.array([each.place.values - best.place.values for each in left])
        distances = np.abs(np.sum(gaps @ best.information * gaps, axis=1))
        left = [each for each, distance in zip(left, distances, strict=True) if distance > 1]
        ranked.append(best)
    return ranked
