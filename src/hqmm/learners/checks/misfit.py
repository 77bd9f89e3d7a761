"""How far a model is from the counts of repeated circuits, and how far a right model would be."""

import math
from typing import Any, NamedTuple

import numpy as np

from hqmm.learners.checks.tally import Tally, tally
from hqmm.models.base import Model
from hqmm.records import Records
from hqmm.records.units import has_settings

GROSS_RATIO, FALSE_ALARM_RATE = 1.5, 0.02

_SIMULATED_COUNTS, _SIMULATIONS = 2**21, (99, 999)  # in all, and the range of the number of sets
# A parameter lowers the misfit only if the circuits constrain it, and few circuits leave many free.
_MOST_FITTED_AWAY = 0.25


class CircuitMisfits(NamedTuple):
    """One value for each circuit. `means` and `variances` are those of a right model's misfit."""

    rows: np.ndarray  # one of the circuit's sequences in the data
    steps: np.ndarray
    shots: np.ndarray
    misfits: np.ndarray
    means: np.ndarray
    variances: np.ndarray


class Misfit(float):
    """The number 2 sum(count ln(frequency / probability)) over the outcomes of all circuits.

    Attributes:
        expected: Its mean for a right model, less one for each parameter that was fitted.
        deviation: Its standard deviation for a right model.
        p_value: How often the true model's is at least as large, by simulation.
        circuits: The misfit of each circuit.
    """

    expected: float
    deviation: float
    p_value: float
    circuits: CircuitMisfits

    @property
    def excess(self) -> float:
        """How many standard deviations it lies above the expected value."""
        return _excess(self, self.expected, self.deviation)

    @property
    def is_gross(self) -> bool:
        """Whether it is half as large again as expected, and too large to be chance."""
        return self > GROSS_RATIO * self.expected and self.p_value <= FALSE_ALARM_RATE

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence if the misfit is gross, or else none."""
        sentence = (
            f"The misfit is {self.describe()}. The model does not describe these circuits: it may "
            "be too small or a poor optimum, or the device may have drifted between circuits."
        )
        return (sentence,) if self.is_gross else ()

    def describe(self) -> str:
        """The misfit, the expected value and the excess, in words."""
        places = int(self.deviation < 10)
        circuits = "1 circuit" if (count := len(self.circuits.rows)) == 1 else f"{count:,} circuits"
        return (
            f"{self:,.{places}f} on {circuits}, where a right model "
            f"has {self.expected:,.{places}f} ± {self.deviation:,.{places}f}: an excess of "
            f"{self.excess:,.1f} standard deviations"
        )

    def as_dict(self) -> dict[str, Any]:
        """The totals as plain values."""
        names = ("expected", "deviation", "excess", "p_value", "is_gross")
        totals = {"misfit": float(self), "circuits": len(self.circuits.rows)}
        return totals | {name: getattr(self, name) for name in names}

    def by_length(self) -> list[dict[str, Any]]:
        """The totals of circuits with 1, 2, 3 to 4, 5 to 8 ... steps."""
        octaves = np.ceil(np.log2(self.circuits.steps))
        return [self._of(np.flatnonzero(octaves == each)) for each in np.unique(octaves)]

    def worst(self, count: int = 10) -> list[dict[str, Any]]:
        """The circuits whose misfits are furthest above their means, each with its `row`."""
        order = np.argsort(self.circuits.means - self.circuits.misfits, kind="stable")[:count]
        return [{"row": int(self.circuits.rows[each]), **self._of([each])} for each in order]

    def _of(self, chosen: Any) -> dict[str, Any]:
        _, steps, *summed = (column[chosen] for column in self.circuits)
        shots, misfit, mean, variance = (float(column.sum()) for column in summed)
        return {
            "circuits": len(steps),
            "shortest": int(steps.min()),
            "longest": int(steps.max()),
            "shots": round(shots),
            "misfit": misfit,
            "expected": mean,
            "deviation": math.sqrt(variance),
            "excess": _excess(misfit, mean, math.sqrt(variance)),
        }


def circuit_misfit(
    model: Model, records: Records, n_fitted: int = 0, log_likelihoods: np.ndarray | None = None
) -> Misfit | None:
    """Return the model's misfit, or `None` unless the data is repeated circuits without a burn-in.

    With many shots, a right model has about one unit of misfit for each independent outcome
    (Wilks, 1938). That fails for few shots and for probabilities near 0 or 1, so the counts are
    simulated from the model instead, always with the same random numbers. Circuits with more than
    4,096 possible outcomes are left out.

    Args:
        model: Any model with inputs.
        records: The data, with symbols and inputs numbered as the model numbers them.
        n_fitted: The number of free parameters that were fitted to this data. Those that the
            circuits can show are credited, with at most a quarter of the expected misfit.
        log_likelihoods: The model's, for each of the records, if they are at hand.
    """
    found = tally(model, records, 1, log_likelihoods) if has_settings(records) else None
    if found is None or found.shots.mean() < 2:
        return None
    n_sets = int(np.clip(_SIMULATED_COUNTS // len(found.counts), *_SIMULATIONS))
    observed = _misfits(found, found.counts)
    simulated = _misfits(found, found.simulate(n_sets, np.random.default_rng(0)))
    means, variances = simulated.mean(axis=0), simulated.var(axis=0, ddof=1)

    misfit, mean = Misfit(observed.sum()), float(means.sum())
    n_fitted = n_fitted and min(n_fitted, _visible_parameters(model, records))
    kept = 1 - min(n_fitted / mean, _MOST_FITTED_AWAY) if mean else 1.0
    misfit.expected, misfit.deviation = kept * mean, math.sqrt(kept * variances.sum())
    misfit.p_value = float(1 + np.sum(simulated.sum(axis=1) >= misfit - 1e-9)) / (1 + n_sets)
    steps = records.lengths[found.rows]
    misfit.circuits = CircuitMisfits(found.rows, steps, found.shots, observed, means, variances)
    return misfit


def _visible_parameters(model: Model, records: Records) -> int:
    """How many numbers the probabilities of these circuits depend on, at most.

    The state has d real coordinates. A gate whose symbol is never seen shows only the sum of its
    operators, a final measurement shows only its effects, and nothing shows the choice of basis.
    Inputs that share their operators count once.
    """
    d, s = model.n_states ** (1 if model.traits.is_classical else 2), model.n_symbols
    operators = model.table().matrices.reshape(records.n_tables, -1)
    kinds, inputs = np.unique(operators, axis=0, return_inverse=True)[1], np.asarray(records.inputs)
    is_seen = np.ones(len(inputs), bool) if records.missing is None else ~records.missing
    is_inner = np.ones(len(inputs), bool)
    is_inner[records.offsets[1:] - 1] = False
    moves, shows, does_both = (
        len(set(kinds[np.flatnonzero(np.bincount(inputs[steps]))]))
        for steps in (is_inner, is_seen, is_inner & is_seen)
    )
    bases, start = d * (d - 1), d - 1
    return max(0, (moves + (s - 1) * does_both - 1) * bases + shows * (s - 1) * d + start)


def _misfits(found: Tally, counts: np.ndarray) -> np.ndarray:
    """(..., E) from counts of shape (..., m)."""
    from scipy.special import rel_entr

    shots = np.add.reduceat(counts, found.starts, axis=-1).repeat(found.sizes, axis=-1)
    terms = rel_entr(counts, shots * found.probabilities)
    return 2 * np.add.reduceat(terms, found.starts, axis=-1).clip(min=0)


def _excess(misfit: float, expected: float, deviation: float) -> float:
    """A model that is certain of every outcome has no deviation, and is right or infinitely off."""
    if deviation > 1e-9:
        return (misfit - expected) / deviation
    return 0.0 if misfit < expected + 1e-6 else math.inf
