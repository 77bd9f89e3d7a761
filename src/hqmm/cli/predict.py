"""Give the distribution of the symbol that follows each sequence in a file."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_file, add_model
from hqmm.readers.spelling import spreadsheet_safe

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.readers import SequenceData

USAGE = "MODEL FILE"
EXAMPLES = """
hqmm predict model.npz data.txt
echo 'rain rain sun' | hqmm predict model.npz -
hqmm predict model.npz data.txt --each > every_step.tsv
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_file(parser)
    parser.add_argument(
        "--each", action="store_true", help="predict at each step, not only after the last"
    )


def run(arguments: Namespace) -> None:
    model = hqmm.load(arguments.model)
    data = inputs.read_for(model, arguments)
    logs = model.log_likelihood(data.sequences)
    if logs.min() == -float("inf"):
        raise ValueError(
            f"{inputs.name_of(arguments)}: sequence {logs.argmin() + 1:,} has probability 0 under "
            f"{arguments.model}, so nothing can follow it"
        )
    names = ("sequence", "after", "most_likely", "probabilities")
    rows = _predictions(model, data, arguments.each)
    if arguments.json:
        predictions = [dict(zip(names, row, strict=True)) for row in rows]
        console.show_json({"alphabet": data.alphabet, "predictions": predictions})
    else:
        console.show_table(
            [*names[:-1], *(f"P({label})" for label in data.alphabet)],
            ([number, seen, spreadsheet_safe(best), *rest] for number, seen, best, rest in rows),
        )


def _predictions(
    model: "Model", data: "SequenceData", each: bool
) -> Iterator[tuple[int, int, str, list[float]]]:
    """The sequence's number, how many of its symbols are seen, the best guess, and all chances."""
    for number, sequence in enumerate(data.sequences, start=1):
        table = model.predict_each(sequence) if each else model.predict_next(sequence)[None]
        for seen, row in enumerate(table, start=0 if each else len(sequence)):
            yield number, seen, data.alphabet[row.argmax()], row.tolist()
