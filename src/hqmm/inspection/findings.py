"""Everything that an inspection finds, computed when it is first asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hqmm.atomic import PathLike, write_text
from hqmm.dynamics.entropy import Estimate
from hqmm.dynamics.modes import Modes
from hqmm.dynamics.time_step import TICK
from hqmm.evaluation.value_summary import value_summary
from hqmm.inspection import data_figures, dynamics_figures, event_figures, quantum_figures
from hqmm.inspection.bootstrap import ModeIntervals, intervals_by_input, modes_by_input
from hqmm.inspection.checks import N_SIMULATIONS, Check, run_checks
from hqmm.inspection.event_checks import run_event_checks
from hqmm.inspection.histogram import histogram_figure
from hqmm.inspection.outcomes import outcome_check
from hqmm.inspection.page import page_text
from hqmm.inspection.state_diagram import state_diagram
from hqmm.inspection.surprise import Surprise, surprise_along
from hqmm.learners.checks import Misfit, circuit_misfit
from hqmm.limits import MAX_MODEL_ENTRIES, whole_number
from hqmm.models.base import Model
from hqmm.models.coarse import coarse_model, coarse_records
from hqmm.records import Inputs, Records, Sequences
from hqmm.records.timing import NONE
from hqmm.replaceable import PAGE
from hqmm.reporting.style import figure_style

MAX_DIMENSION = 512  # of the operator form, whose eigenvalues take cubic time
MAX_INPUTS = 12

_SYMBOLS_CHECKED = (10_000, 200_000)
_WORK_PER_SIMULATION = 10**8  # multiplications
_SINGLE_PASS = 10  # times as many steps for results that need no simulated sequences
_SYMBOLS_PER_EVENT = 5  # in cost
_MAX_STATES_WITH_RATES = 12
_ENDS_SPELLED = 6  # inputs at each end of a long circuit
_STREAMS = ("checks", "surprise", "states", "histogram")


def inspect_model(
    model: Model,
    sequences: Sequences | None = None,
    *,
    burn_in: int = 0,
    inputs: Inputs = None,
    weights: ArrayLike | None = None,
    time_step: float = TICK,
    n_resamples: int = 0,
    max_symbols: int | None = None,
    seed: int = 0,
) -> "Inspection":
    """Describe a model and, if data is given, check the model against it.

    The checks are predictive checks (Gelman, Meng and Stern, Statistica Sinica 6, 1996): statistics
    of the data are compared with the same statistics of data sets simulated from the model.

    Args:
        model: A model of any family.
        sequences: The data, in any form that `model.log_likelihood` takes. It may have gaps.
        burn_in: How many steps of each sequence are filtered through but not compared.
        inputs: Integers from 0, shaped like `sequences`, for a model with inputs.
        weights: One count per sequence.
        time_step: The duration of one step, which sets the unit of times and frequencies. By
            default it is the tick of a model or data that has one, and otherwise 1.
        n_resamples: If above 0, the modes get bootstrap intervals from this many refits. The data
            must then be what the model was fitted to.
        max_symbols: The most steps of data to check; a random subset of larger data is used. The
            default is 200,000, or fewer for a large model.
        seed: The seed of all simulations.

    Returns:
        An `Inspection`, which gives numbers, matplotlib figures and a web page.
    """
    if not isinstance(model, Model):
        raise ValueError(f"model must be a model such as an HQMM, got {type(model).__name__}")
    n_resamples = whole_number("n_resamples", n_resamples, minimum=0)
    records = None
    if sequences is not None:
        records = model.records(sequences, burn_in, inputs=inputs, weights=weights)
        if not records.total_scored:
            raise ValueError("the data has no observed symbol to compare with the model")
        model = model.with_tick(*records.timing) if records.timing else model
    elif n_resamples or burn_in or inputs is not None or weights is not None:
        raise ValueError("a burn-in, inputs, weights and bootstrap resamples all need sequences")
    if max_symbols is None:
        max_symbols = int(np.clip(_WORK_PER_SIMULATION // _work_per_step(model), *_SYMBOLS_CHECKED))
        max_symbols //= _SYMBOLS_PER_EVENT if records and records.timing else 1
    return Inspection(
        model,
        records,
        model.time_step(time_step),
        n_resamples,
        whole_number("max_symbols", max_symbols),
        whole_number("seed", seed, minimum=0),
    )


@dataclass(frozen=True, eq=False)
class Inspection:
    """A model, and perhaps data, seen as numbers, figures or a page. `inspect_model` makes one."""

    model: Model
    records: Records | None
    time_step: float
    n_resamples: int
    max_symbols: int
    seed: int

    @property
    def figure_names(self) -> list[str]:
        """The names of the figures that suit this model and data."""
        return list(self._drawers)

    def figure(self, name: str) -> Figure:
        """Return a new matplotlib figure. `name` is one of `figure_names`."""
        if name not in self._model_drawers and name not in self._drawers:
            raise ValueError(f"there is no figure {name!r}; choose from {self.figure_names}")
        with figure_style():
            return (self._model_drawers.get(name) or self._drawers[name])()

    def write_page(self, path: PathLike, title: str | None = None) -> None:
        """Write all numbers and figures to `path` as one self-contained HTML page."""
        figures = {name: self.figure(name) for name in self.figure_names}
        summary = self.summary() | {"n_simulations": N_SIMULATIONS, "nats_per_bit": math.log(2)}
        page = page_text("inspection.html", summary, figures, title or str(summary["label"]))
        write_text(path, page, PAGE)

    def summary(self) -> dict[str, Any]:
        """Return the page's numbers as plain values, with None for those that do not apply."""
        model, rate = self.model, self.entropy_rate
        return {
            "family": model.family,
            "description": model.traits.title,
            "label": model.label(model.size),
            "states": model.n_states,
            "symbols": model.n_symbols,
            "kraus": model.size.n_kraus,
            "inputs": model.n_inputs,
            "by_position": model.by_position,
            "free_parameters": model.n_free_parameters,
            "too_large": not self._is_small,
            "time_step": self.time_step,
            "between": model.timing and model.timing.between,
            "rates": self._rate_summary(),
            "values": value_summary(model, self.records) or None,
            "entropy_rate": None if rate is None else float(rate),
            "entropy_rate_error": None if rate is None else rate.error,
            "memory": None if rate is None else model.memory(),
            "modes": self._mode_rows(),
            "resamples": self.n_resamples,
            "data": self._data_summary(),
        }

    @cached_property
    def entropy_rate(self) -> Estimate | None:
        """The entropy rate in nats per symbol, or None with inputs, a tick or too many states."""
        is_defined = self.model.n_inputs is None and self._is_small and not self.model.timing
        return self.model.entropy_rate(self.seed) if is_defined else None

    @property
    def intervals(self) -> ModeIntervals | None:
        """The bootstrap intervals of the modes, or None with inputs or without resamples."""
        return None if self.model.n_inputs else self.intervals_by_input.get(0)

    @cached_property
    def intervals_by_input(self) -> dict[int, ModeIntervals]:
        """The bootstrap intervals of the modes of each input that other steps follow."""
        if not self.n_resamples or self.records is None:
            return {}
        return intervals_by_input(
            self.model, self.records, self.time_step, self.n_resamples, self.seed
        )

    @cached_property
    def checks(self) -> dict[str, Check]:
        """The statistics of the data and of the simulations, each with its `p_value`."""
        if self.records is None:
            return {}
        modes = self._modes.get(0) if self.model.n_inputs is None else None
        rng = self._rng("checks")
        if self.records.timing:
            return run_event_checks(self.model, self.records, modes, self.max_symbols, rng)
        coarse = coarse_records(self.model, self.records)
        checks = run_checks(self._coarse, coarse, modes, self.max_symbols, rng)
        outcomes = outcome_check(self.model, self.records, self._log_likelihoods, rng)
        return checks if outcomes is None else {**checks, "outcomes": outcomes}

    @cached_property
    def misfit(self) -> Misfit | None:
        """The misfit, or None unless the data is repeated circuits."""
        if self.records is None:
            return None
        return circuit_misfit(self.model, self.records, log_likelihoods=self._log_likelihoods)

    @cached_property
    def surprise(self) -> Surprise | None:
        """The surprise along the sequence, or None if the data is timed or all impossible."""
        if self.records is None or self.records.timing:
            return None
        possible = self.records.take(
            np.isfinite(self._log_likelihoods) & (self.records.weights > 0)
        )
        max_steps = _SINGLE_PASS * self.max_symbols
        return surprise_along(self.model, possible, max_steps, self._rng("surprise"))

    @cached_property
    def _coarse(self) -> Model:
        return coarse_model(self.model)

    @cached_property
    def _log_likelihoods(self) -> np.ndarray:
        assert self.records is not None
        return self.model.log_likelihood(self.records)

    @cached_property
    def _is_small(self) -> bool:
        model, dimension = self.model, _dimension(self.model)
        entries = model.size.n_tables * model.n_symbols * dimension**2
        return dimension <= MAX_DIMENSION and 2 * entries <= MAX_MODEL_ENTRIES

    @cached_property
    def _inputs(self) -> list[int]:
        """The inputs that are shown: the first few that the model was trained on."""
        unseen = self.model.input_scheme.unseen if self.model.input_scheme else ()
        return [each for each in range(self.model.size.n_tables) if each not in unseen][:MAX_INPUTS]

    @cached_property
    def _modes(self) -> dict[int, Modes]:
        """For each input, the modes in steps when that input is repeated."""
        if self.model.by_position or not self._is_small:
            return {}
        return modes_by_input(self.model, self._inputs)

    @cached_property
    def _model_drawers(self) -> dict[str, Callable[[], Figure]]:
        model = self.model
        drawers: dict[str, Callable[[], Figure]] = {}
        if not self._is_small:
            return drawers
        if model.timing:
            if model.timing.between == NONE and model.mean_rates().any():
                drawers["model_g2"] = partial(event_figures.model_g2_figure, model, self.time_step)
            if not model.traits.is_classical:
                drawers["occupation"] = lambda: quantum_figures.occupation_figure(
                    model, self._rng("states")
                )
            return drawers
        if model.traits.is_classical:
            drawers["state_diagram"] = partial(
                state_diagram, model.hidden or self._coarse, self._inputs
            )
        elif model.n_states == 2:
            drawers["bloch_sphere"] = lambda: quantum_figures.bloch_figure(
                model, self._rng("states")
            )
        else:
            drawers["occupation"] = lambda: quantum_figures.occupation_figure(
                model, self._rng("states")
            )
        if model.by_position:
            drawers["positions"] = partial(dynamics_figures.position_figure, self._coarse)
        else:
            drawers["eigenvalues"] = partial(dynamics_figures.eigenvalue_figure, model, self._modes)
        if model.n_inputs is None:
            drawers["spectrum"] = partial(
                dynamics_figures.spectrum_figure, self._coarse, self._modes[0], self.time_step
            )
        return drawers

    @cached_property
    def _drawers(self) -> dict[str, Callable[[], Figure]]:
        of_check: dict[str, Callable[[Check], Figure]] = {
            "autocorrelation": partial(
                data_figures.autocorrelation_figure, time_step=self.time_step
            ),
            "run_lengths": partial(data_figures.run_length_figure, self._coarse),
            "words": partial(data_figures.word_figure, self._coarse),
            "outcomes": data_figures.outcome_figure,
            "g2": partial(event_figures.g2_figure, time_step=self.time_step),
            "label_correlation": partial(event_figures.label_figure, time_step=self.time_step),
            "waits": partial(event_figures.wait_figure, self.model, time_step=self.time_step),
        }
        drawers = dict(self._model_drawers)
        drawers |= {name: partial(of_check[name], check) for name, check in self.checks.items()}
        if (records := self.records) is not None and self.model.bins:
            drawers["histogram"] = lambda: histogram_figure(
                self.model, records, self.max_symbols, self._rng("histogram")
            )
        if self.misfit is not None:
            drawers["misfit"] = partial(data_figures.misfit_figure, self.misfit)
        if self.surprise is not None:
            drawers["surprise"] = partial(data_figures.surprise_figure, self.surprise)
        return drawers

    def _rate_summary(self) -> dict[str, Any] | None:
        model = self.model
        if model.timing is None or not self._is_small:
            return None
        is_counted, per_time = model.timing.between == NONE, model.timing.tick / self.time_step
        channels = list(model.alphabet or map(str, range(model.n_symbols)))[is_counted:]
        mean = model.mean_rates() * per_time**is_counted
        summary = {"channels": channels, "mean": mean.tolist(), "states": [], "refusal": None}
        if not model.traits.has_hidden_states or model.n_states > _MAX_STATES_WITH_RATES:
            return summary
        try:
            _, by_state, transitions = model.rates()
        except ValueError as error:
            return summary | {"refusal": str(error)}
        if by_state is None or transitions is None:
            return summary
        entered, shares = np.flatnonzero(~np.isnan(transitions[0])), model.stationary_state()
        states = [
            {
                "state": state,
                "share": float(shares[state]),
                "channels": (by_state[:, state] * per_time**is_counted).tolist(),
                "moves": (transitions[entered, state] * per_time).tolist(),
            }
            for state in entered.tolist()
        ]
        return summary | {"states": states}

    def _mode_rows(self) -> list[dict[str, Any]]:
        labels, intervals = self.model.input_labels, self.intervals_by_input
        return [
            {
                "input": self.model.n_inputs and (labels[number] if labels else str(number)),
                "decay_time": float(modes.decay_times[index] * self.time_step),
                "decay_rate": float(modes.decay_rates[index] / self.time_step),
                "frequency": float(modes.frequencies[index] / self.time_step),
                "decay_rate_interval": limits and limits.decay_rates[index].tolist(),
                "frequency_interval": limits and limits.frequencies[index].tolist(),
            }
            for number, modes in self._modes.items()
            for limits in [intervals.get(number)]
            for index in range(len(modes.eigenvalues))
        ]

    def _data_summary(self) -> dict[str, Any] | None:
        if self.records is None:
            return None
        weights, is_possible = self.records.weights, np.isfinite(self._log_likelihoods)
        n_possible = (weights * self.records.n_scored)[is_possible].sum()
        total = weights[is_possible] @ self._log_likelihoods[is_possible]
        return {
            "sequences": _count(weights.sum()),
            "scored_symbols": _count(self.records.total_scored),
            "is_timed": self.records.timing is not None,
            "impossible_sequences": _count(weights[~is_possible].sum()),
            "nats_per_symbol": float(-total / n_possible) if n_possible else math.inf,
            "checked_symbols": {name: check.n_symbols for name, check in self.checks.items()},
            "surprise_symbols": self.surprise.n_symbols if self.surprise else 0,
            "p_values": {name: check.p_value for name, check in self.checks.items()},
            "differs": [name for name, check in self.checks.items() if check.differs],
            "misfit": self._misfit_summary(),
        }

    def _misfit_summary(self) -> dict[str, Any] | None:
        if (misfit := self.misfit) is None:
            return None
        worst = [each | {"circuit": self._spelled(each["row"])} for each in misfit.worst()]
        parts = {"description": misfit.describe(), "by_length": misfit.by_length(), "worst": worst}
        return misfit.as_dict() | parts

    def _spelled(self, row: int) -> str:
        """The inputs of one sequence, without the middle of a long one."""
        assert self.records is not None
        labels = self.model.input_labels or range(self.model.size.n_tables)
        names = [str(labels[each]) for each in np.asarray(self.records.take([row]).inputs)]
        if len(names) > 2 * _ENDS_SPELLED + 1:
            names[_ENDS_SPELLED:-_ENDS_SPELLED] = ["…"]
        return " ".join(names)

    def _rng(self, stream: str) -> np.random.Generator:
        """Each result has its own stream, so it does not depend on what was asked for before."""
        return np.random.default_rng([self.seed, _STREAMS.index(stream), 1])


def _dimension(model: Model) -> int:
    """The number of real coordinates of the model's state."""
    return model.n_states if model.traits.is_classical else model.n_states**2


def _work_per_step(model: Model) -> int:
    model = model.hidden or model
    if not model.traits.has_hidden_states:
        return model.n_symbols
    products = model.n_states**2 * (
        model.n_states * model.size.n_kraus if model.size.n_kraus else 1
    )
    return products + model.n_symbols * _dimension(model)


def _count(weight: float) -> float:
    return int(weight) if float(weight).is_integer() else float(weight)
