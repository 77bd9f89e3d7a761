"""Check a model file, and describe the model in it."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_model

if TYPE_CHECKING:
    from hqmm.models.base import Model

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
    labels, frequencies = inputs.labels_of(model), _long_run_frequencies(model)
    if arguments.json:
        console.show_json({**size_of(model), "alphabet": labels, "frequencies": frequencies})
        return
    shown = [label if label.split() == [label] else repr(label) for label in labels]
    rounded = frequencies and " ".join(f"{share:.4f}" for share in frequencies)
    console.show_fields({**size_of(model), "alphabet": " ".join(shown), "frequencies": rounded})


def size_of(model: "Model") -> dict[str, Any]:
    """The model's family and sizes; None for a size that its family lacks."""
    return {
        "family": model.family,
        "states": model.n_states,
        "symbols": model.n_symbols,
        "kraus": getattr(model, "n_kraus", None),
        "order": getattr(model, "order", None),
        "parameters": model.n_parameters,
    }


def _long_run_frequencies(model: "Model") -> list[float] | None:
    dimension = model.n_states**2 if model.family == "hqmm" else model.n_states
    if dimension > _MAX_DIMENSION or model.n_symbols * dimension**2 > _MAX_ENTRIES:
        return None
    form = model.operator_form()
    return (form.operators @ form.stationary() @ form.readout).clip(min=0).tolist()
