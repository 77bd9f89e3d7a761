"""Check a model file, and describe the model in it.

For figures, decay times and a comparison with data, use 'hqmm inspect'.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_model

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.records import Records

USAGE = "MODEL"
EXAMPLES = """
hqmm info model.npz
hqmm info model.npz --json
"""

# The long run takes an SVD of the operator form, which past these sizes is no longer quick.
_MAX_DIMENSION, _MAX_ENTRIES = 512, 2**21


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)


def run(arguments: Namespace) -> None:
    model = hqmm.load(arguments.model)
    report = size_of(model)
    report |= {"alphabet": inputs.labels_of(model), "input_labels": inputs.input_labels_of(model)}
    report |= {"frequencies": None, "memory": None} | _long_run(model)
    report |= rates_of(model, arguments.json) | values_of(model, None, arguments.json)
    if arguments.json:
        console.show_json(report)
        return
    for name in ("alphabet", "input_labels"):
        report[name] = report[name] and _listed(report[name])
    if model.bins:
        report["alphabet"] = report["frequencies"] = None
    if model.timing:  # those of a tick say less than the rates
        report["frequencies"] = None
    if report["frequencies"]:
        report["frequencies"] = " ".join(f"{share:.4f}" for share in report["frequencies"])
    console.show_fields(report)


def size_of(model: "Model") -> dict[str, Any]:
    """The model's family and sizes; None for a size that it lacks."""
    return {
        "family": model.family,
        "states": model.n_states,
        "symbols": model.n_symbols,
        "kraus": model.size.n_kraus,
        "order": getattr(model, "order", None),
        "inputs": None if model.by_position else model.n_inputs,
        "positions": model.n_inputs if model.by_position else None,
        "parameters": model.n_parameters,
        "free_parameters": model.n_free_parameters,
    }


def rates_of(model: "Model", as_numbers: bool) -> dict[str, Any]:
    """A model's tick and what it does per unit of time, as numbers or as lines; else nothing."""
    if model.timing is None:
        return {}
    from hqmm.dynamics.rates import Rates

    try:
        rates, refusal = model.rates().as_dict(), None
    except ValueError as error:
        rates, refusal = Rates(model.mean_rates()).as_dict(), str(error)
    modes = model.modes()
    report: dict[str, Any] = model.timing._asdict()
    if as_numbers:
        report["decay_rates"] = modes.decay_rates.tolist()
        return report | {"angular_frequencies": modes.frequencies.tolist(), "rates": rates}
    report["tick"] = f"{model.timing.tick:g}"
    kind = "rates" if model.timing.between == "none" else "shares"
    report[f"mean {kind}"] = _numbers(rates["mean"])
    if not model.traits.has_hidden_states:
        return report
    if rates["transitions"] is None:
        report["rates of moves"] = refusal
        for number, mode in enumerate(zip(modes.decay_rates, modes.frequencies, strict=True), 1):
            report[f"mode {number}"] = "decay rate {:.4g}, angular frequency {:.4g}".format(*mode)
        return report
    entered = [state for state, rate in enumerate(rates["transitions"][0]) if rate is not None]
    for state in entered:
        moves = [row[state] for row in rates["transitions"]]
        exits = [f"{moves[other]:.4g} to {other}" for other in entered if other != state]
        emitted = _numbers(row[state] for row in rates["by_state"])
        report[f"state {state}"] = f"{kind} {emitted}; moves at {', '.join(exits) or 0}"
    return report


def values_of(model: "Model", records: "Records | None", as_numbers: bool) -> dict[str, Any]:
    """A model's bins and readout, and the density of any data, as numbers or as lines."""
    from hqmm.evaluation.value_summary import value_lines, value_summary

    summary = value_summary(model, records)
    return summary if as_numbers else value_lines(summary)


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.4g}" for value in values)


def _listed(labels: Iterable[str]) -> str:
    return " ".join(label if label.split() == [label] else repr(label) for label in labels)


def _long_run(model: "Model") -> dict[str, Any]:
    dimension = model.n_states if model.traits.is_classical else model.n_states**2
    is_large = dimension > _MAX_DIMENSION or model.n_symbols * dimension**2 > _MAX_ENTRIES
    if is_large or model.n_inputs:
        return {}
    form = model.operator_form()
    frequencies = (form.operators @ form.stationary() @ form.readout).clip(min=0)
    return {"frequencies": frequencies.tolist(), "memory": model.memory()}
