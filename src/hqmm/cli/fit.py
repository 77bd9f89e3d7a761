"""Learn a model from a file of sequences.

The scores it prints are on the training data. To judge a model, use 'hqmm score'
on other data, or 'hqmm compare'.
"""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import hqmm
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_file, add_learning, at_least, positive
from hqmm.cli.info import size_of
from hqmm.cli.score import Scores

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.readers import SequenceData

USAGE = "FILE --states N -o MODEL"
EXAMPLES = """
hqmm fit data.txt --states 2 -o model.npz
hqmm fit genes.fasta --states 4 --kraus 2 --seed 1 -o model.npz
hqmm fit runs.mat --variable train --states 6 --method baum_welch -o hmm.npz
"""

_CLASSICAL = "baum_welch"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    add("--states", type=at_least(1), required=True, metavar="N", help="number of hidden states")
    add("-o", "--output", required=True, metavar="MODEL", help="model file to write")
    add("--kraus", type=at_least(1), metavar="W", help="Kraus operators a symbol (default: 1)")
    add(
        "--method",
        default="gradient",
        metavar="NAME",
        help=f"gradient (default), givens (the paper's Algorithm 3), or {_CLASSICAL} for an HMM",
    )
    add_learning(parser)
    add("--time-limit", type=positive, metavar="SECONDS", help="stop with the best model so far")
    add("--initial-model", metavar="MODEL", help="start from this HQMM, and keep its alphabet")
    add("--checkpoint", metavar="PATH", help="save progress here, and resume from it if it exists")


def run(arguments: Namespace) -> None:
    if arguments.method == _CLASSICAL and (arguments.kraus or arguments.initial_model):
        raise ValueError(f"--kraus and --initial-model are for HQMMs, not for {_CLASSICAL}")
    read = [arguments.file, arguments.initial_model]
    outputs.check_file(arguments.output, read)
    if arguments.checkpoint is not None:
        outputs.check_file(arguments.checkpoint, [*read, arguments.output])
    initial, alphabet = None, arguments.alphabet
    if arguments.initial_model is not None:
        initial = hqmm.load(arguments.initial_model)
        if alphabet and initial.alphabet not in (None, tuple(alphabet)):
            raise ValueError(f"--alphabet differs from that of {arguments.initial_model}")
        alphabet = alphabet or inputs.labels_of(initial)
    data = inputs.read_to_learn(arguments, alphabet)

    result = _learn(data, initial, arguments)
    model = result.model.with_alphabet(data.alphabet)
    model.save(arguments.output)
    report = {"model": arguments.output, "method": arguments.method, **size_of(model)}
    report |= Scores.of(model, data, arguments.burn_in).summary()
    report |= {"converged": bool(result.converged), "seconds": result.seconds}
    if arguments.json:
        console.show_json({**report, "seed": arguments.seed, "alphabet": data.alphabet})
    else:
        console.show_fields({**report, "seconds": f"{result.seconds:.1f}"})


def _learn(data: "SequenceData", initial: "Model | None", arguments: Namespace) -> "hqmm.FitResult":
    from hqmm.learners.api import METHODS

    if arguments.method not in (*METHODS, _CLASSICAL):
        known = ", ".join((*METHODS, _CLASSICAL))
        raise ValueError(f"--method must be one of {known}, got {arguments.method!r}")
    passed = ("burn_in", "seed", "effort", "time_limit", "progress", "checkpoint")
    settings = {name: getattr(arguments, name) for name in passed}
    settings["n_symbols"] = len(data.alphabet)
    if arguments.method == _CLASSICAL:
        return hqmm.fit_hmm(data.sequences, arguments.states, **settings)
    n_kraus = arguments.kraus or getattr(initial, "n_kraus", 1)
    settings["initial_model"] = initial
    return hqmm.fit(data.sequences, arguments.states, n_kraus, arguments.method, **settings)
