"""Does a quantum model describe this data with fewer states than a classical one?

`margins` and `decision` hold the statistics, and `verdict_text` the words.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hqmm.evaluation import decision, verdict_text
from hqmm.evaluation.decision import TOO_LITTLE_DATA, SizeComparison
from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.margins import MARGIN_BITS, choose_margin
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.scores import ExperimentScores


@dataclass(frozen=True)
class Verdict:
    """The answer in a word or phrase, in one sentence, and with its evidence.

    Attributes:
        outcome: "advantage", "no advantage" or "too little data to tell".
        headline: The outcome and its cause, in one sentence.
        details: Sentences on the evidence at the deciding size.
        comparisons: The result at each size of HQMM.
        margin: The smallest saving that counts, in bits per symbol.
        level: The confidence level of each interval.
        structure: The bits per symbol that the best model saves over i.i.d., where known.
        rule: Sentences that state the tests and the margin.
        free_parameters: The number of free real parameters of each model.
        tie: A model with more free parameters was chosen only if it won by this many bits.
    """

    outcome: str
    headline: str
    details: tuple[str, ...] = ()
    comparisons: tuple[SizeComparison, ...] = ()
    margin: float = MARGIN_BITS
    level: float = 0.95
    structure: Interval | None = None
    rule: str = ""
    free_parameters: Mapping[ModelKey, int] = field(default_factory=dict, hash=False)
    tie: float = 0.0

    @property
    def summary(self) -> str:
        """The headline and the details, as one paragraph."""
        return " ".join((self.headline, *self.details))

    def as_dict(self) -> dict[str, Any]:
        """Return everything as strict JSON values; a number that is not finite becomes None."""

        def model(key: ModelKey) -> dict[str, Any]:
            return {**key.as_dict(), "free_parameters": self.free_parameters.get(key)}

        return {
            "outcome": self.outcome,
            "headline": self.headline,
            "summary": self.summary,
            "rule": self.rule,
            "margin_bits": self.margin,
            "structure_bits": self.structure.as_dict() if self.structure else None,
            "interval_level": self.level,
            "comparisons": [
                {
                    "outcome": comparison.outcome,
                    "reason": str(comparison.reason),
                    "quantum": model(comparison.quantum),
                    "rival": model(comparison.rival),
                    "bits_saved": comparison.gain.as_dict(),
                    "rivals": comparison.rivals,
                    "rivals_beaten": comparison.beaten,
                    "best_classical": model(comparison.best_classical),
                    "bits_saved_on_best": comparison.gain_on_best.as_dict(),
                    "bits_saved_on_filtered": comparison.gain_on_filtered
                    and comparison.gain_on_filtered.as_dict(),
                }
                for comparison in self.comparisons
            ],
        }


def advantage_verdict(scores: pd.DataFrame, margin: float | None = None) -> Verdict:
    """Judge whether an HQMM needs fewer states than the classical models of one experiment.

    Models are chosen on the validation split, or on the training split if there is none. Only the
    first replicate is used, since further splits of one file are not new data.

    Args:
        scores: One experiment's rows of `scores.csv`.
        margin: The smallest saving that counts, in bits per symbol. By default it is 5% of what
            the best model saves over an i.i.d. model.

    Returns:
        The outcome, with its evidence at each size.
    """
    if "replicate" in scores:
        scores = scores[scores["replicate"] == scores["replicate"].min()]
    table = ExperimentScores(scores)
    chosen = choose_margin(table, margin)
    sizes = decision.comparable_sizes(table)
    if not sizes:
        headline = verdict_text.NOTHING_TO_COMPARE
        return Verdict(TOO_LITTLE_DATA, headline, margin=chosen.bits, tie=chosen.tie)
    level = decision.interval_level(len(sizes))
    comparisons = [decision.compare_size(table, size, chosen, level) for size in sizes]
    deciding = decision.deciding_comparison(table, comparisons, chosen)
    return Verdict(
        outcome=deciding.outcome,
        headline=verdict_text.headline(table, comparisons, deciding, chosen),
        details=tuple(verdict_text.details(table, deciding, chosen, level)),
        comparisons=tuple(comparisons),
        margin=chosen.bits,
        level=level,
        structure=chosen.structure,
        rule=verdict_text.rule(chosen, level, len(sizes), bool(deciding.gain_on_filtered)),
        free_parameters={key: table.free_parameters(key) for key in table.models},
        tie=chosen.tie,
    )
