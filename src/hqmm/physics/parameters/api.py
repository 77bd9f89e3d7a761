"""`fit_parameters`: search, check, and give error bars."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hqmm.kernels import clock
from hqmm.kernels.threads import serial_blas
from hqmm.learners.checks import Misfit
from hqmm.learners.checks.after_fit import check_fit
from hqmm.learners.registry import labelled
from hqmm.learners.result import Progress, UnexplainedStructureWarning
from hqmm.learners.training import TrainingData
from hqmm.models.base import Model
from hqmm.models.checks import Seed, as_generator
from hqmm.models.matching import check_channels
from hqmm.physics.parameters.box import Box
from hqmm.physics.parameters.builder import Builder
from hqmm.physics.parameters.errors import ErrorBars
from hqmm.physics.parameters.remarks import remarks
from hqmm.physics.parameters.result import ParameterFit
from hqmm.physics.parameters.search import Plan, Search
from hqmm.physics.parameters.surface import Place, Surface
from hqmm.records import Inputs, Records, Sequences
from hqmm.theory.arguments import real_number

_MAX_RESTARTS = 3  # from a higher place that a profile came across
_HIGHER = 0.01  # nats
_MAX_EFFORT = 1000


def fit_parameters(
    build: Callable[..., Model],
    data: Sequences,
    start: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    burn_in: int = 0,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    seed: Seed = None,
    effort: float = 1.0,
    check: bool = True,
) -> ParameterFit:
    """Fit the unknown numbers of a model by maximum likelihood, and give their errors.

    The gradient is the kernel's exact one by the model's operators, chained with differences of
    those operators. The covariance is the inverse of the observed information. If the data then
    has structure that the model does not predict, an `UnexplainedStructureWarning` says so.

    Args:
        build: Takes the parameters as keywords and returns any model, such as that of
            `theory.monitored_system`. It is never called outside the bounds, or on them.
        data: Sequences as for `fit`, or what `read_sequences`, `from_events` or `from_values`
            returns. One step of the model is one step or tick of the data.
        start: A first guess for each parameter, in any units.
        bounds: `(low, high)` by name, with `None` for no bound. All of this range is searched. A
            side without a bound is searched up to a factor of 10 from the start, and climbs may go
            further.
        burn_in: How many steps of each sequence are filtered through but not scored.
        inputs: Integers from 0, shaped like the data, for a model with inputs.
        weights: One count per sequence. A weight of k is the same as k copies.
        seed: An integer, a NumPy `Generator`, or `None`.
        effort: Scales the search for other optima. With 0, the fit only climbs from the start.
        check: Whether to check that the model describes the data. While it does not, the search
            goes on for up to ten times as long.

    Returns:
        The values with their errors and intervals, the model, and how the search went.

    Raises:
        ValueError: If `build` raises, returns no valid model or changes its size; the message
            names the values. While any bound is missing, values at which `build` raises are
            avoided instead, with a warning, unless the optimum needs them.
    """
    began, box, rng = clock.seconds(), Box.checked(start, bounds), as_generator(seed)
    if not 0 <= real_number("effort", effort) <= _MAX_EFFORT:
        raise ValueError(f"effort must be from 0 to {_MAX_EFFORT}, got {effort!r}")
    with serial_blas(), np.errstate(all="ignore"):
        builder = Builder(build, box)
        # A channel that is merely absent would be fitted as one that never fires.
        check_channels(data, builder.first.n_symbols, fewest=builder.first.n_symbols)
        records = builder.first.records(data, burn_in, inputs=inputs, weights=weights)
        if not records.total_scored > 0:
            raise ValueError("nothing is observed: every symbol is missing or has the weight 0")
        fit = _Fit(builder, TrainingData.of(records), effort, check, rng)
        bars = fit.error_bars(records)
        optima = [summit.place for summit in fit.search.optima]
        model, misfit, findings = fit.checked(optima[0])
        notes = (*remarks(builder.box, bars, optima), *fit.remarks())
    if findings:
        warnings.warn(" ".join(findings), UnexplainedStructureWarning, stacklevel=2)
    best, training = optima[0], fit.surface.data
    return ParameterFit(
        model,
        [Progress(clock.seconds() - began, builder.n_calls, best.height / training.n_scored)],
        fit.search.optima[0].converged,
        stopping_reason=fit.search.stopping_reason(),
        warnings=(*findings, *notes),
        misfit=misfit,
        ending="converged" if fit.search.optima[0].converged else "iteration limit",
        n_fitted=len(best.values),
        n_entries=len(best.values),
        values=box.named(best.values),
        errors=box.named(bars.errors),
        robust_errors=box.named(bars.robust_errors),
        covariance=bars.covariance,
        log_likelihood=best.height,
        optima=[(place.height, box.named(place.values)) for place in optima],
        describes_data=not findings if check and training.has_counts else None,
        _bars=bars,
        _data=training,
        _refit=partial(_refit, builder, effort),
    )


class _Fit:
    """The search for the best values, and the check of each optimum that it proposes."""

    def __init__(
        self,
        builder: Builder,
        data: TrainingData,
        effort: float,
        check: bool,
        rng: np.random.Generator,
    ) -> None:
        self.surface, self._check = Surface(builder, data), check
        self._checked: dict[bytes, tuple[Model, Misfit | None, tuple[str, ...]]] = {}
        self.search = Search(self.surface, rng)
        if effort:
            plan = Plan.of(len(builder.box.names)).times(effort)
            self.search.run(plan, lambda place: not self.checked(place)[2])
        else:
            self.search.add(builder.box.start)
        if not self.search.optima:
            raise ValueError(
                f"the data has probability 0 at {builder.box.describe(builder.box.start)} and at "
                "all the other values that were tried; the model may lack dark counts, readout "
                "errors or the right initial state"
            )

    def checked(self, place: Place) -> tuple[Model, Misfit | None, tuple[str, ...]]:
        """The model at a place, its misfit on circuits, and what it fails to predict."""
        if (key := place.values.tobytes()) not in self._checked:
            data, model = self.surface.data, self.surface.builder.model(place.values)
            if model.alphabet is None and len(data.records.alphabet or ()) in (0, model.n_symbols):
                model = labelled(model, data.records)
            elif data.records.timing:
                model = model.with_tick(*data.records.timing)
            is_checked = self._check and data.has_counts
            found = check_fit(model, data, None, len(place.values)) if is_checked else (None, ())
            self._checked[key] = model, *found
        return self._checked[key]

    def error_bars(self, records: Records) -> ErrorBars:
        for restarts_left in range(_MAX_RESTARTS, -1, -1):
            summit, failure = self.search.optima[0], self.surface.builder.failure
            if failure and not summit.converged:
                raise ValueError(
                    f"{failure}; the best values lie that way, so give bounds"
                ) from failure
            bars = ErrorBars(self.surface, records, summit, self.checked(summit.place)[1])
            if not restarts_left or bars.highest().height < summit.place.height + _HIGHER:
                break
            self.search.add(bars.highest().values)
        return bars

    def remarks(self) -> list[str]:
        sentences = []
        if failure := self.surface.builder.failure:
            sentences.append(f"Some values were avoided, so give bounds: {failure}.")
        if not self.surface.data.has_counts:
            sentences.append(
                "The weights average less than 1, so they are no counts, and the errors mean "
                "nothing. Multiply them by the number of shots."
            )
        return sentences


def _refit(builder: Builder, effort: float, data: TrainingData, rng: np.random.Generator) -> Model:
    with serial_blas(), np.errstate(all="ignore"):
        fit = _Fit(builder, data, effort, True, rng)
        return fit.checked(fit.search.optima[0].place)[0]
