"""Write a model as an OpenQASM 3 circuit or as a MATLAB file.

The circuit measures one symbol per step, and has one classical register. With
b = ceil(log2 s), the symbol of step t is in bits t*b to t*b + b - 1, lowest
first. It needs Qiskit: pip install "hqmm[qiskit]". The MATLAB file has the
layout of the paper's authors.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm import replaceable
from hqmm.atomic import write_text
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_model, at_least, fields_of

if TYPE_CHECKING:
    from hqmm.models.base import Model

USAGE = "MODEL"
EXAMPLES = """
hqmm export model.npz --steps 20 -o circuit.qasm
hqmm export gates.npz --inputs Gx,Gx,Gy,measure -o circuit.qasm
hqmm export model.npz -o model.mat
"""

_FORMATS = {".qasm": "qasm", ".qasm3": "qasm", ".mat": "mat"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_model(parser)
    add(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help=".qasm or .mat (default: the circuit, on standard output)",
    )
    add("--format", choices=("qasm", "mat"), help="the format, if FILE has another suffix")
    add(
        "--steps",
        type=at_least(1),
        metavar="T",
        help="symbols per shot of the circuit (default: one per input or position, if any)",
    )
    add("--inputs", metavar="A,B,...", help="the input of each step, for a model with inputs")


def run(arguments: Namespace) -> None:
    kind = _format(arguments)
    if arguments.output != "-" or kind == "mat":
        replaced = replaceable.MATLAB if kind == "mat" else replaceable.CIRCUIT
        outputs.check_file(arguments.output, replaced, [arguments.model])
    model = hqmm.load(arguments.model)
    details = (
        _write_circuit(model, arguments) if kind == "qasm" else _write_matlab(model, arguments)
    )
    if arguments.json:
        console.show_json({"format": kind, "output": arguments.output, **details})


def _format(arguments: Namespace) -> str:
    by_suffix = (
        "qasm" if arguments.output == "-" else _FORMATS.get(Path(arguments.output).suffix.lower())
    )
    if not (kind := arguments.format or by_suffix):
        raise ValueError(f"{arguments.output}: end the name in .qasm or .mat, or give --format")
    if arguments.output != "-" and by_suffix not in (None, kind):
        raise ValueError(f"{arguments.output}: the suffix contradicts --format {kind}")
    return kind


def _write_matlab(model: Any, arguments: Namespace) -> dict[str, Any]:
    if arguments.steps or arguments.inputs is not None:
        raise ValueError("--steps and --inputs describe a circuit, and a MATLAB file holds none")
    (model if hasattr(model, "save_matlab") else model.to_hqmm()).save_matlab(arguments.output)
    console.say(f"wrote {arguments.output}")
    return {}


def _write_circuit(model: Any, arguments: Namespace) -> dict[str, Any]:
    settings = _input_numbers(model, arguments.inputs)
    n_steps = arguments.steps or (model.n_inputs if settings is None else len(settings))
    if n_steps is None:
        raise ValueError("a circuit needs --steps, the number of symbols per shot")
    if settings is not None and len(settings) != n_steps:
        raise ValueError(f"--inputs names {len(settings)} steps, but --steps is {n_steps}")
    quantum = model.to_hqmm() if model.traits.is_classical else model
    try:
        text = quantum.to_qasm(n_steps, inputs=settings)
    except ImportError as error:
        raise ValueError(str(error)) from None
    bits = (model.n_symbols - 1).bit_length()
    details = {"steps": n_steps, "bits_per_symbol": bits}
    if arguments.output != "-":
        write_text(arguments.output, text, replaceable.CIRCUIT)
        console.say(f"wrote {arguments.output}; read its shots with --bits-per-symbol {bits}")
    elif arguments.json:
        details["qasm"] = text
    else:
        console.write(text)
    return details


def _input_numbers(model: "Model", text: str | None) -> list[int] | None:
    if (labels := inputs.input_labels_of(model)) is None:
        if text is not None:
            raise ValueError("--inputs was given, but the model takes no inputs")
        return None
    if not (names := fields_of(text or "")):
        known = ", ".join(labels[:20]) + (", ..." if len(labels) > 20 else "")
        raise ValueError(f"the model has inputs, so --inputs must name one per step, from: {known}")
    return [inputs.input_number(model, name, "--inputs") for name in names]
