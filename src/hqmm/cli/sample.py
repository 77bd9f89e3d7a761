"""Draw sequences from a model, in its own labels.

The other commands read the output back as the same sequences.
"""

import secrets
from argparse import ArgumentParser, Namespace

import hqmm
from hqmm.atomic import atomic_write
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_model, at_least

USAGE = "MODEL"
EXAMPLES = """
hqmm sample model.npz
hqmm sample model.npz --sequences 20 --length 3000 --seed 1 -o sample.csv
"""


def add_arguments(parser: ArgumentParser) -> None:
    add, count = parser.add_argument, at_least(1)
    add_model(parser)
    add("-n", "--sequences", type=count, default=1, metavar="N", help="how many (default: 1)")
    add("--length", type=count, default=100, metavar="T", help="symbols in each (default: 100)")
    add("--seed", type=at_least(0), metavar="S", help="random seed (default: a new one, reported)")
    add(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help=".txt, .csv, .tsv, .json, .fasta or .npy, plain or .gz (default: standard output)",
    )


def run(arguments: Namespace) -> None:
    from hqmm.readers.writing import check_suffix, format_sequences

    to_file = arguments.output != "-"
    if to_file:
        outputs.check_file(arguments.output, [arguments.model])
        check_suffix(arguments.output)
    model = hqmm.load(arguments.model)
    labels = inputs.labels_of(model)
    seed = secrets.randbits(32) if arguments.seed is None else arguments.seed
    sequences = model.sample(arguments.sequences, arguments.length, seed)
    console.say(f"drew {len(sequences):,} x {arguments.length:,} symbols with --seed {seed}")
    if to_file:
        content = format_sequences(sequences, labels, arguments.output)
        with atomic_write(arguments.output) as stream:
            stream.write(content)
        if arguments.json:
            console.show_json({"seed": seed, "alphabet": labels, "output": arguments.output})
    elif arguments.json:
        rows = [[labels[symbol] for symbol in row] for row in sequences.tolist()]
        console.show_json({"seed": seed, "alphabet": labels, "sequences": rows})
    else:
        console.write(format_sequences(sequences, labels))
