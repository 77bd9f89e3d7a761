"""Is the user's description enough? Compare it with a free HQMM on held-out data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hqmm.evaluation.intervals import Interval, mean_interval
from hqmm.learners.registry import fit_method
from hqmm.learners.training import TrainingData
from hqmm.limits import whole_number
from hqmm.models.base import Model
from hqmm.models.checks import Seed, as_generator
from hqmm.records.units import Units

_HELD_OUT = 0.25


@dataclass(frozen=True)
class FreeComparison:
    """How a physical model and a free HQMM predict held-out data. It prints as a verdict.

    Attributes:
        gain: What the free model gains on all the held-out data, in nats, with its 95% interval.
        physical_model: The user's model, fitted without the held-out data.
        free_model: The free HQMM, fitted to the same data.
    """

    gain: Interval
    physical_model: Model
    free_model: Model

    @property
    def free_is_better(self) -> bool:
        """Whether the whole interval of the gain is above 0."""
        return self.gain.low > 0

    def __str__(self) -> str:
        verdict = "The free model is not shown to be better."
        if self.free_is_better:
            verdict = "The free model is better, so the physical one leaves something out."
        elif not self.gain.bounded:
            verdict = "There is too little held-out data to tell."
        return (
            f"On held-out data, a free HQMM of {self.free_model.n_states} states gains "
            f"{self.gain.text(1)} nats (95% interval).\n{verdict}"
        )


def compare_with_free_model(
    refit: Callable[[TrainingData, np.random.Generator], Model],
    data: TrainingData,
    n_states: int | None,
    seed: Seed,
) -> FreeComparison:
    """See `ParameterFit.compare_with_free_model`."""
    rng = as_generator(seed)
    if (parts := data.split(_HELD_OUT, rng)) is None:
        raise ValueError("the data has too few independent units to hold any out")
    training, held_out = parts
    physical = refit(training, rng)
    n_states = physical.n_states if n_states is None else whole_number("n_states", n_states)
    # With n^2 Kraus operators it contains every model of its size, the user's too.
    fitted = fit_method(
        "gradient",
        training.records,
        n_states,
        n_states**2,
        seed=rng,
        progress=False,
        diagnose=False,
    )
    records = held_out.records
    gains = fitted.model.log_likelihood(records) - physical.log_likelihood(records)
    units = held_out.circuits or Units.to_hold_out(records)
    totals = np.bincount(units.owners, gains * records.weights)
    each = mean_interval(totals / units.copies, copies=units.copies)
    gain = Interval(*(units.total * number for number in (each.mean, each.low, each.high)))
    return FreeComparison(gain, physical, fitted.model)
