"""Say how well a model describes a file of sequences.

Description accuracy (DA) is 1 for certainty, 0 for a uniform guess, and -1 for
a sequence that is impossible under the model. Log-likelihoods are in nats.
"""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_burn_in, add_model
from hqmm.cli.info import values_of
from hqmm.cli.reading_options import add_file

if TYPE_CHECKING:
    from hqmm.evaluation.sequence_scores import SequenceScores

USAGE = "MODEL FILE"
EXAMPLES = """
hqmm score model.npz held_out.txt
hqmm score model.npz held_out.txt --burn-in 1000 --json
hqmm score model.npz held_out.txt --each > scores.tsv
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_file(parser)
    add_burn_in(parser)
    parser.add_argument("--each", action="store_true", help="give the scores of each sequence")


def run(arguments: Namespace) -> None:
    from hqmm.evaluation.sequence_scores import SequenceScores

    model = hqmm.load(arguments.model)
    data = inputs.read_for(model, arguments)
    records = model.records(data, arguments.burn_in)
    scores = SequenceScores.of(model, records)
    (impossible,) = ((scores.log_likelihood == -math.inf) & (scores.weight > 0)).nonzero()
    if len(impossible):
        console.say(
            f"{len(impossible):,} sequence(s) have probability 0; "
            f"the first is number {impossible[0] + 1:,}"
        )
    each = _each(scores, data.weights is not None) if arguments.each else []
    if each and model.bins:
        for row, density in zip(each, model.log_density(records).tolist(), strict=True):
            row["log_density"] = density
    summary = scores.summary() | values_of(model, records, arguments.json)
    if arguments.json:
        report = {**summary, "impossible": len(impossible)}
        console.show_json(report | ({"each": each} if each else {}))
    elif each:
        console.show_table(list(each[0]), (list(row.values()) for row in each))
    else:
        console.show_fields(summary)


def _each(scores: "SequenceScores", with_weights: bool) -> list[dict[str, Any]]:
    from hqmm.evaluation.sequence_scores import bits_per_symbol, plain_count

    columns = zip(*(values.tolist() for values in scores), strict=True)
    return [
        {"sequence": number, "scored_symbols": count, "log_likelihood": log}
        | {"bits_per_symbol": bits_per_symbol(log, count), "da": accuracy}
        | ({"weight": plain_count(weight)} if with_weights else {})
        for number, (count, log, accuracy, weight) in enumerate(columns, start=1)
    ]
