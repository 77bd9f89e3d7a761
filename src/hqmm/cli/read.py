"""Show how a file is read: the plan, as flags, and the first sequences.

Passing the plan's flags to any command reads the file in the same way.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console
from hqmm.cli.arguments import at_least
from hqmm.cli.reading_options import add_file, reading_options

if TYPE_CHECKING:
    from hqmm.readers import SequenceData

USAGE = "FILE"
EXAMPLES = """
hqmm read data.csv
hqmm read panel.csv --columns jan:jun --gaps keep
"""

_STEPS_SHOWN = 30


def add_arguments(parser: ArgumentParser) -> None:
    add_file(parser)
    parser.add_argument(
        "-n",
        "--sequences",
        type=at_least(0),
        default=5,
        metavar="N",
        help="how many sequences to show (default: 5)",
    )


def run(arguments: Namespace) -> None:
    data = hqmm.read_sequences(arguments.file, **reading_options(arguments))
    plan = data.plan or hqmm.readers.ReadOptions()
    shown = [_sequence(data, *each) for each in enumerate(data.lengths()[: arguments.sequences])]
    if arguments.json:
        labels = {"alphabet": data.alphabet, "input_labels": data.input_labels}
        summary = {"n_sequences": len(data.sequences), **labels, "notes": data.notes}
        console.show_json({"plan": plan.given(), "flags": plan.flags(), **summary, "first": shown})
        return
    console.show_fields({"read": data.describe(), "plan": plan.flags()})
    if shown:
        rows = ([_cell(value) for value in sequence.values()] for sequence in shown)
        console.write("\n")
        console.show_table(list(shown[0]), rows)


def _sequence(data: "SequenceData", k: int, length: int) -> dict[str, Any]:
    """Sequence k in the file's labels, with None for a missing symbol."""
    import numpy as np

    shown: dict[str, Any] = {"sequence": k + 1, "length": length}
    if data.weights is not None:
        shown["weight"] = float(data.weights[k])
    if data.classes is not None:
        shown["class"] = data.classes[k]
    if data.inputs is not None and data.input_labels is not None:
        shown["inputs"] = [data.input_labels[u] for u in data.inputs[k].tolist()]
    if data.timing and data.waits:
        is_dwell, ticks = data.timing.between == "held", data.waits[k] + 1
        shown["ticks" if is_dwell else "at_tick"] = (
            ticks if is_dwell else ticks.cumsum() - 1
        ).tolist()
    if data.values is not None:
        shown["values"] = [
            None if np.isnan(step).any() else step.tolist() for step in data.values[k]
        ]
    shown["symbols"] = [y if y is None else data.alphabet[y] for y in data.sequences[k].tolist()]
    return shown


def _cell(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    return " ".join(map(_step, value[:_STEPS_SHOWN])) + (
        " ..." if len(value) > _STEPS_SHOWN else ""
    )


def _step(step: str | float | list[float] | None) -> str:
    """A label, a tick, a value, or I and Q; and _ for a gap."""
    if isinstance(step, str):
        return step if step.split() == [step] != ["_"] else repr(step)
    if isinstance(step, list):
        return ",".join(map(_step, step))
    return "_" if step is None else f"{step:.4g}" if isinstance(step, float) else str(step)
