"""Robust errors: do independent parts of the data agree as well as the likelihood says they should?

Each unit's gradient says where that unit alone would move the estimate. The sandwich estimate takes
the errors from the scatter of those moves, so it holds for a wrong model and a drifting device too.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hqmm.learners.checks import Misfit
from hqmm.learners.training import TrainingData
from hqmm.physics.parameters.differences import Differences
from hqmm.physics.parameters.surface import Place, Surface
from hqmm.physics.uncertainty import Uncertainty
from hqmm.records import Records
from hqmm.records.units import Units, weighted

FALSE_ALARM_RATE = 0.02
_ENOUGH_UNITS = 16  # with fewer, long records are cut into twice as many blocks


class Scatter(NamedTuple):
    """What the scatter of one kind of unit says.

    Attributes:
        units: Their number and kind, in words.
        covariance: (k, k).
        ratios: (2 k,), each variance over that from the information. The last k are those with the
            other parameters held, which show a drift that correlated errors would hide.
        freedom: (2 k,), the degrees of freedom of each variance.
    """

    units: str
    covariance: np.ndarray
    ratios: np.ndarray
    freedom: np.ndarray

    @property
    def p_value(self) -> float:
        """How often units that agree scatter at least as much in some parameter, at most."""
        return len(self.ratios) * float(chdtrc(self.freedom, self.freedom * self.ratios).min())


def scatters(
    surface: Surface,
    records: Records,
    best: Place,
    found: Differences,
    uncertainty: Uncertainty,
    misfit: Misfit | None,
) -> list[Scatter]:
    """The scatter of each kind of unit that the data has, the finest first.

    Args:
        surface: The likelihood.
        records: Its data in the order in which it was taken.
        best: The optimum.
        found: The table's differences there.
        uncertainty: From the observed information.
        misfit: That of the circuits, if the data has any.
    """
    results = [
        _sandwich(uncertainty, *grouping)
        for grouping in _groupings(surface, records, best, found, uncertainty.scales)
        if np.isfinite(grouping[1]).all() and grouping[2].sum() > 1
    ]
    if misfit is not None and misfit.deviation > 0:
        # A few long circuits can hold most of the information, and are then fitted too well to
        # show their scatter. The misfit of all circuits still shows it.
        ratio, ones = misfit / misfit.expected, np.ones(2 * len(best.values))
        freedom = 2 * (misfit.expected / misfit.deviation) ** 2
        units = f"{len(misfit.circuits.rows):,} circuits"
        results.append(Scatter(units, ratio * uncertainty.covariance, ratio * ones, freedom * ones))
    return results


def _groupings(
    surface: Surface, records: Records, best: Place, found: Differences, probes: np.ndarray
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each kind of unit's name, its (G, k) scores, and its (G,) numbers of copies."""
    data = surface.data
    # Equal sequences may have been sorted or counted, and then their order is not that of time.
    is_in_order = data.has_counts and not data.circuits and 2 * len(data.records) > len(records)
    is_in_order = is_in_order and bool((records.weights == 1).all())
    units, noun = data.circuits or Units.sequences(data.records), "sequences"
    if data.circuits:
        noun = "circuits"
    elif units.effective_count < _ENOUGH_UNITS:
        blocks = TrainingData(records if is_in_order else data.records).windows(
            data.n_scored / (2 * _ENOUGH_UNITS)
        )
        surface = Surface(surface.builder, TrainingData(blocks), is_cut=True)
        units, noun = Units.sequences(blocks), "blocks"
    elif is_in_order and len(records) >= 4 * _ENOUGH_UNITS:
        surface = Surface(surface.builder, TrainingData(weighted(records, records.weights)))
        units = Units.sequences(surface.data.records)

    scores = np.zeros((len(units.copies), len(best.values)))
    shares = units.records.weights / units.copies[units.owners]
    np.add.at(scores, units.owners, shares[:, None] * surface.scores(best, found, probes))
    yield noun, scores, units.copies
    if is_in_order and noun == "sequences" and len(records) >= 4 * _ENOUGH_UNITS:
        # Slow drift is lost in the noise of one short sequence, but not of a stretch of them.
        stretches = [part.sum(axis=0) for part in np.array_split(scores, _ENOUGH_UNITS)]
        yield "stretches of successive sequences", np.array(stretches), np.ones(_ENOUGH_UNITS)


def _sandwich(
    uncertainty: Uncertainty, noun: str, scores: np.ndarray, copies: np.ndarray
) -> Scatter:
    """The degrees of freedom are Satterthwaite's: few if a few units make most of the scatter."""
    covariance, count = uncertainty.robust(scores, copies).covariance, copies.sum(dtype=float)
    centred, errors = scores - copies @ scores / count, uncertainty.errors()
    moves = centred @ uncertainty.covariance / errors
    squares = np.hstack([moves, centred * uncertainty.scales * np.isfinite(errors)]) ** 2
    ratios = copies @ squares * count / (count - 1)
    squares = np.nan_to_num(squares / (copies @ squares))
    freedom = np.clip(2 / np.maximum(copies @ squares**2 - 1 / count, 1e-300), 1, count - 1)
    return Scatter(f"{count:,.0f} {noun}", covariance, ratios, freedom)
