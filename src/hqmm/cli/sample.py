"""Draw sequences from a model, in its own labels.

The other commands read the output back as the same sequences.
"""

import secrets
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_model, at_least, fields_of, positive
from hqmm.limits import MAX_DATA_SYMBOLS, whole_number

if TYPE_CHECKING:
    import numpy as np

    from hqmm.models.base import Model

USAGE = "MODEL"
EXAMPLES = """
hqmm sample model.npz
hqmm sample model.npz --sequences 20 --length 3000 --seed 1 -o sample.csv
hqmm sample controlled.npz --inputs pulse,wait,wait -o sample.csv
"""

_LONGEST_WITH_END = 1000


class _DefaultLength(int):
    """A length that the user did not ask for."""


def add_arguments(parser: ArgumentParser) -> None:
    add, count = parser.add_argument, at_least(1)
    add_model(parser)
    add("-n", "--sequences", type=count, default=1, metavar="N", help="how many (default: 1)")
    extent = parser.add_mutually_exclusive_group().add_argument
    extent(
        "--length",
        type=count,
        default=_DefaultLength(100),
        metavar="T",
        help="symbols or events in each (default: 100, the model's positions, or up to 1000 "
        "if it has an end symbol)",
    )
    extent("--duration", type=positive, metavar="X", help="with a tick: how long each lasts")
    extent("--like", metavar="FILE", help="with a tick: keep this file's times or lengths")
    add(
        "--inputs",
        type=fields_of,
        metavar="A,B,...",
        help="a model's inputs, repeated to fill each sequence (default: drawn at random)",
    )
    add("--seed", type=at_least(0), metavar="S", help="random seed (default: a new one, reported)")
    add(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help=".txt, .csv, .tsv, .json, .fasta or .npy, plain or .gz (default: standard output)",
    )


def run(arguments: Namespace) -> None:
    import numpy as np

    from hqmm.readers.writing import check_suffix, format_sequences, write_sample
    from hqmm.records.ends import END, before_end

    to_file = arguments.output != "-"
    if to_file:
        outputs.check_file(arguments.output, None, [arguments.model, arguments.like])
        check_suffix(arguments.output)
    model = hqmm.load(arguments.model)
    seed = secrets.randbits(32) if arguments.seed is None else arguments.seed
    if model.timing is not None:
        from hqmm.cli import sample_events

        sample_events.run(model, model.timing, arguments, seed)
        return
    if arguments.duration is not None or arguments.like is not None:
        raise ValueError("--duration and --like need a model that was fitted to event times")
    labels, input_labels = inputs.labels_of(model), inputs.input_labels_of(model)
    length = int(arguments.length)
    if isinstance(arguments.length, _DefaultLength):
        length = _LONGEST_WITH_END if END in labels else max(length, len(arguments.inputs or ()))
        length = model.size.n_tables if model.by_position else length
    rng, shape = np.random.default_rng(seed), (arguments.sequences, length)
    settings = _settings(model, arguments.inputs, shape, rng)
    if model.bins is not None:
        from hqmm.cli import sample_values

        given = None if settings is None else np.array(input_labels, object)[settings]
        values = model.sample_values(*shape, rng, inputs=settings)
        sample_values.write(values, model.bins, given, arguments, seed)
        return
    sequences: Any = model.sample(*shape, rng, inputs=settings)
    drawn = f"{len(sequences):,} x {length:,} symbols"
    if END in labels:  # reading adds the end symbol again
        sequences = before_end(sequences, labels)
        n_cut = sum(len(sequence) == length for sequence in sequences)
        drawn = f"{len(sequences):,} sequences, of which --length {length:,} cut {n_cut:,} short,"
    console.say(f"drew {drawn} with --seed {seed}")

    report: dict[str, Any] = {"seed": seed, "alphabet": labels}
    if to_file:
        content = format_sequences(sequences, labels, arguments.output, settings, input_labels)
        write_sample(arguments.output, content)
        if arguments.json:
            console.show_json({**report, "output": arguments.output})
    elif arguments.json:
        report["sequences"] = [np.array(labels, object)[row].tolist() for row in sequences]
        if settings is not None:
            report["inputs"] = np.array(input_labels, object)[settings].tolist()
        console.show_json(report)
    else:
        console.write(format_sequences(sequences, labels, "", settings, input_labels))


def _settings(
    model: "Model", pattern: list[str] | None, shape: tuple[int, int], rng: "np.random.Generator"
) -> "np.ndarray | None":
    """The input of each step, if the model needs to be given one."""
    import numpy as np

    whole_number("--sequences x --length", shape[0] * shape[1], maximum=MAX_DATA_SYMBOLS)
    if pattern is None:
        is_needed = inputs.input_labels_of(model) is not None
        return rng.choice(inputs.known_inputs(model), shape) if is_needed else None
    numbers = [inputs.input_number(model, label, "--inputs") for label in pattern or [""]]
    if len(numbers) > shape[1]:
        raise ValueError(f"--inputs lists {len(numbers):,} steps, but --length is {shape[1]:,}")
    return np.broadcast_to(np.resize(numbers, shape[1]), shape)
