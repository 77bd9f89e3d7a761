"""Give the distribution of the symbol that follows each sequence in a file.

With --infer-missing, give that of each missing symbol instead. For real values,
give the mean and the standard deviation.
"""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_model
from hqmm.cli.reading_options import add_file

if TYPE_CHECKING:
    import numpy as np

    from hqmm.models.base import Model
    from hqmm.records import Records

USAGE = "MODEL FILE"
EXAMPLES = """
hqmm predict model.npz data.txt
echo 'rain rain sun' | hqmm predict model.npz -
hqmm predict model.npz data.txt --each > every_step.tsv
hqmm predict controlled.npz shots.csv --next-input pulse
"""

# The number of earlier steps, the step's input if the user gives inputs, and the distribution.
Prediction = tuple[int, int | None, "np.ndarray"]


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_file(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--each", action="store_true", help="predict at each step, not only after the last")
    add(
        "--infer-missing",
        action="store_true",
        help="give each missing symbol's distribution, from the symbols before and after it",
    )
    parser.add_argument(
        "--next-input",
        metavar="LABEL",
        help="the input of the step after each sequence (default: one row for every input)",
    )


def run(arguments: Namespace) -> None:
    model = hqmm.load(arguments.model)
    labels, input_labels = inputs.labels_of(model), inputs.input_labels_of(model)
    next_inputs = inputs.known_inputs(model)
    if arguments.next_input is not None:
        if arguments.infer_missing:
            raise ValueError("--infer-missing looks at no next step, so it takes no --next-input")
        next_inputs = [inputs.input_number(model, arguments.next_input, "--next-input")]
    # What follows a sequence is asked of one that has not ended.
    is_whole = {} if arguments.infer_missing else {"end_symbol": False}
    records = model.records(inputs.read_for(model, arguments, **is_whole))
    _check(model, records, arguments)

    def rows() -> Iterator[list[Any]]:
        for row in range(len(records)):
            found = _predictions(model, records.take([row]), next_inputs, arguments)
            for after, setting, shares in found:
                given = [input_labels[setting]] if input_labels and setting is not None else []
                yield [row + 1, after, *given, *summarise(shares), shares.tolist()]

    headings, summarise = _summariser(model)
    names = ["sequence", "after", *["input"] * bool(input_labels), *headings]
    if arguments.json:
        predictions = [dict(zip([*names, "probabilities"], row, strict=True)) for row in rows()]
        edges = {"edges": [each.tolist() for each in model.bins.edges]} if model.bins else {}
        console.show_json({"alphabet": labels, **edges, "predictions": predictions})
    elif model.bins:
        # Values may be tiny, so they get significant digits in place of decimal places.
        cells = ([f"{x:.6g}" if isinstance(x, float) else x for x in row[:-1]] for row in rows())
        console.show_table(names, cells)
    else:
        names += [f"P({label})" for label in labels]
        console.show_table(names, ([*first, *shares] for *first, shares in rows()))


def _summariser(model: "Model") -> tuple[list[str], Callable[["np.ndarray"], list[Any]]]:
    """The headings and cells that sum a distribution up: its mode, or the moments of values."""
    if model.bins is None:
        labels = inputs.labels_of(model)
        return ["most_likely"], lambda shares: [labels[shares.argmax()]]
    points, channels = model.bins.points, model.bins.channel_names

    def moments(shares: "np.ndarray") -> list[Any]:
        mean = shares @ points
        return [*mean.tolist(), *((shares @ (points - mean) ** 2) ** 0.5).tolist()]

    return [f"{each}_{name}" for name in ("mean", "deviation") for each in channels], moments


def _check(model: "Model", records: "Records", arguments: Namespace) -> None:
    """Refuse what cannot be answered, before any row is printed."""
    name, logs = inputs.name_of(arguments), model.log_likelihood(records)
    if logs.min() == -math.inf:
        raise ValueError(
            f"{name}: sequence {logs.argmin() + 1:,} has probability 0 under {arguments.model}, "
            "so nothing can be predicted from it"
        )
    if arguments.infer_missing:
        if records.missing is None:
            raise ValueError(f"{name} has no missing symbols; --gaps keep reads them as such")
    elif model.by_position and not arguments.each and records.lengths.max() == model.n_inputs:
        raise ValueError(
            f"{name}: sequence {records.lengths.argmax() + 1:,} fills all {model.n_inputs:,} "
            "positions of the model, so no symbol follows it; --each predicts at each position"
        )


def _predictions(
    model: "Model", record: "Records", next_inputs: list[int], arguments: Namespace
) -> Iterator[Prediction]:
    sequence: Any = record if record.timing else record.sequence(0)
    length = len(record.symbols)
    given = None if model.by_position or record.inputs is None else record.inputs.tolist()
    if arguments.infer_missing:
        gaps = [] if record.missing is None else record.missing.nonzero()[0].tolist()
        if gaps:
            table = model.infer_missing(sequence, inputs=given)
            yield from ((step, given and given[step], table[step]) for step in gaps)
        return
    if arguments.each:
        for step, shares in enumerate(model.predict_each(sequence, inputs=given)[:length]):
            yield step, given and given[step], shares
    if given is not None:
        for setting in next_inputs:
            yield length, setting, model.predict_next(sequence, inputs=[*given, setting])
    elif not model.by_position or length < model.size.n_tables:
        yield length, None, model.predict_next(sequence)
