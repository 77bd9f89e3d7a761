"""The log-likelihood of some data as a function of the parameters, with its derivatives."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hqmm.learners.training import TrainingData
from hqmm.physics.parameters.builder import Builder, BuildError
from hqmm.physics.parameters.differences import Differences, Differentiator, slope_weights
from hqmm.physics.parameters.forgetting import Forgetting

_MIXED = 1e-6  # a window starts in mid-record, where a pure initial state may be impossible
_PROBE = 1e-4  # of a parameter's scale: the likelihood may be far narrower than the table is


class Place(NamedTuple):
    """Values of the parameters, their flat table, and their log-likelihood in nats."""

    values: np.ndarray
    table: np.ndarray
    height: float


class Surface:
    """The kernel's exact gradient by the table, chained with the table's differences.

    Args:
        builder: The user's model.
        data: The data.
        is_cut: Whether the data is windows of longer records.
        forgetting: Is applied to every model.
    """

    def __init__(
        self,
        builder: Builder,
        data: TrainingData,
        is_cut: bool = False,
        forgetting: Forgetting | None = None,
    ) -> None:
        self.builder, self.box, self.data = builder, builder.box, data
        self._is_cut, self._forgetting = is_cut, forgetting
        self.differences = Differentiator(self._built, self.box)

    def smoothed(self, forgetting: Forgetting) -> "Surface":
        return Surface(self.builder, self.data, self._is_cut, forgetting)

    def at(self, values: np.ndarray) -> Place:
        if (table := self.table(values)) is None:
            return Place(values, np.zeros(0), -math.inf)
        return Place(values, table, self.height(table))

    def table(self, values: np.ndarray) -> np.ndarray | None:
        """Where a bound is missing, values at which `build` fails just have no table."""
        try:
            return self._built(values)
        except BuildError:
            if self.box.is_closed:
                raise
            return None

    def height(self, table: np.ndarray) -> float:
        height = self.data.total(self._log_likelihoods(table))
        return height if math.isfinite(height) else -math.inf

    def gradient(self, table: np.ndarray) -> np.ndarray:
        """The derivative by the flat table."""
        operators = self.builder.operators(table, _MIXED * self._is_cut)
        return self.builder.flat(self.data.likelihood.gradient(operators), operators)

    def slope(self, place: Place) -> tuple[np.ndarray, np.ndarray]:
        """The gradient, and Gauss and Newton's information, which takes the table as linear."""
        scales = self.box.scales(place.values)
        found = self.differences.first(place.values, place.table, scales)
        by_table = self.gradient(place.table)
        return found.slopes @ by_table, self._linear(place, found, by_table, _PROBE * scales)

    def information(self, place: Place, found: Differences, probes: np.ndarray) -> np.ndarray:
        """The observed information, minus the Hessian, from differences of order 2."""
        by_table = self.gradient(place.table)
        bends = self.differences.second(place.values, place.table, found)
        return self._linear(place, found, by_table, probes) - bends @ by_table

    def scores(self, place: Place, found: Differences, probes: np.ndarray) -> np.ndarray:
        """(N, k): the gradient of each sequence's log-likelihood."""
        here = self._log_likelihoods(place.table)
        columns = [
            weights @ [self._log_likelihoods(table) - here for table in tables]
            for weights, tables in _neighbours(place, found, probes)
        ]
        return np.column_stack(columns)

    def _built(self, values: np.ndarray) -> np.ndarray:
        table = self.builder.table(values)
        return self._forgetting.applied(self.builder, table) if self._forgetting else table

    def _linear(
        self, place: Place, found: Differences, by_table: np.ndarray, probes: np.ndarray
    ) -> np.ndarray:
        rows = [
            weights @ [self.gradient(table) - by_table for table in tables]
            for weights, tables in _neighbours(place, found, probes)
        ]
        hessian = np.array(rows) @ found.slopes.T
        return -(hessian + hessian.T) / 2

    def _log_likelihoods(self, table: np.ndarray) -> np.ndarray:
        return self.data.likelihood.log_likelihoods(
            self.builder.operators(table, _MIXED * self._is_cut)
        )


def _neighbours(
    place: Place, found: Differences, probes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each parameter, tables at most a probe away, and the weights that differentiate.

    They lie on the straight way to tables that were built, so they are valid models too.
    """
    for steps, changes, probe in zip(found.steps, found.changes, probes, strict=True):
        share = min(1.0, probe / abs(steps[0]))
        yield slope_weights(steps) / share, place.table + share * changes
