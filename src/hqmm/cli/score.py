"""Say how well a model describes a file of sequences.

Description accuracy (DA) is 1 for certainty, 0 for a uniform guess, and -1 for
a sequence that the model holds impossible. Log-likelihoods are in nats.
"""

import math
import statistics
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_burn_in, add_file, add_model

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.readers import SequenceData

USAGE = "MODEL FILE"
EXAMPLES = """
hqmm score model.npz held_out.txt
hqmm score model.npz held_out.txt --burn-in 1000 --json
hqmm score model.npz held_out.txt --each > scores.tsv
"""

_COLUMNS = ("sequence", "scored_symbols", "log_likelihood", "bits_per_symbol", "da")


class Scores(NamedTuple):
    """For each sequence, its number of scored symbols, its log-likelihood and its DA."""

    counts: list[int]
    log_likelihoods: list[float]
    accuracies: list[float]

    @classmethod
    def of(cls, model: "Model", data: "SequenceData", burn_in: int) -> "Scores":
        from hqmm.evaluation.accuracy import accuracy_from_log_likelihood

        counts = [len(sequence) - burn_in for sequence in data.sequences]
        logs = model.log_likelihood(data.sequences, burn_in)
        accuracies = accuracy_from_log_likelihood(logs, counts, model.n_symbols)
        return cls(counts, logs.tolist(), accuracies.tolist())

    def summary(self) -> dict[str, Any]:
        """Totals over the symbols, and the mean and sample deviation of DA over the sequences."""
        total, n_sequences = math.fsum(self.log_likelihoods), len(self.counts)
        return {
            "sequences": n_sequences,
            "scored_symbols": sum(self.counts),
            "log_likelihood": total,
            "bits_per_symbol": _bits(total, sum(self.counts)),
            "da": statistics.fmean(self.accuracies),
            "da_std": statistics.stdev(self.accuracies) if n_sequences > 1 else None,
        }

    def rows(self) -> list[tuple[int, int, float, float, float]]:
        return [
            (number, count, log, _bits(log, count), accuracy)
            for number, (count, log, accuracy) in enumerate(zip(*self, strict=True), start=1)
        ]


def add_arguments(parser: ArgumentParser) -> None:
    add_model(parser)
    add_file(parser)
    add_burn_in(parser)
    parser.add_argument("--each", action="store_true", help="give the scores of each sequence")


def run(arguments: Namespace) -> None:
    model = hqmm.load(arguments.model)
    scores = Scores.of(model, inputs.read_for(model, arguments), arguments.burn_in)
    impossible = scores.log_likelihoods.count(-math.inf)
    if impossible:
        first = scores.log_likelihoods.index(-math.inf) + 1
        console.say(f"{impossible:,} sequence(s) have probability 0; the first is number {first:,}")
    if arguments.json:
        report = {**scores.summary(), "impossible": impossible}
        if arguments.each:
            report["each"] = [dict(zip(_COLUMNS, row, strict=True)) for row in scores.rows()]
        console.show_json(report)
    elif arguments.each:
        console.show_table(_COLUMNS, scores.rows())
    else:
        console.show_fields(scores.summary())


def _bits(log_likelihood: float, count: int) -> float:
    return -log_likelihood / count / math.log(2)
