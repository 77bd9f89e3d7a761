"""Every model of one experiment, one per row."""

import math

from hqmm.evaluation.claims import MARGIN_DA
from hqmm.evaluation.scores import ExperimentScores
from hqmm.evaluation.wording import places_for
from hqmm.reporting.folder import TRAIN_BITS, ExperimentResults
from hqmm.reporting.names import method_name, reading_order
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import (
    FREE_PARAMETERS,
    LEARNER,
    MODEL,
    PARAMETERS,
    Column,
    Record,
    Table,
)

_ACCURACIES = ("train_da", "train_std", "test_da", "test_std")
_GAP = "The gap is a model's test DA minus the true model's."
_NAMING = (
    "A model's name gives its numbers of states and symbols, and for an HQMM its number of Kraus "
    "operators per symbol. A plain HMM is state-emitting."
)
_DEVIATION = "Round brackets hold the standard deviation over sequences."


def beside_printed(experiment: ExperimentResults) -> Table:
    """One of the paper's Tables 2 to 5: each of its rows, after our models of the same size."""
    printed_truth = next((row for key, row in experiment.printed.items() if not key.learned), None)

    def printed_gap(row: Record) -> float | None:
        comparable = row and printed_truth and row is not printed_truth
        return row["test_da"] - printed_truth["test_da"] if comparable and printed_truth else None

    records = []
    displayed: dict[tuple[float, ...], Record] = {}
    for model, record in zip(experiment.results, _records(experiment), strict=True):
        printed = experiment.printed_beside(model)
        record |= {f"printed_{name}": printed.get(name) for name in _ACCURACIES}
        records.append(record | {"printed_gap": printed_gap(printed)})
        displayed[reading_order(model)] = record
    for model, row in experiment.printed.items():
        record = row | cells.model_fields(model) | {"gap": printed_gap(row), "quoted": True}
        displayed[*reading_order(model)[:-1], math.inf] = record
    columns = [
        *(MODEL, Column("Learner", _learner_or_paper, "label"), PARAMETERS),
        cells.accuracy("Train DA", "train"),
        cells.accuracy("Test DA", "test"),
        cells.plus_minus("Gap to the true model", "gap"),
        *_recovery_columns(experiment.scores),
    ]
    notes = [
        f"{_NAMING} P is the paper's count of parameters, in which a complex number counts as one.",
        f"{_DEVIATION} {_GAP}",
        interval_note(experiment.scores),
        'Rows marked "Paper" are the printed ones. The authors chose restarts by their test '
        "score, which we never do.",
    ]
    if not experiment.source:
        notes.append(
            "Our sequences are newly sampled, so all our values differ from the paper's by "
            "sampling error. Compare the gaps."
        )
    rows = [displayed[place] for place in sorted(displayed)]
    return Table(columns, records, notes, group_by="family", key_columns=2, displayed=rows)


def beside_truth(experiment: ExperimentResults) -> Table:
    """An experiment on a known process that the paper does not have."""
    columns = [
        *(MODEL, LEARNER),
        cells.number("Train DA", "train_da"),
        cells.accuracy("Test DA", "test"),
        cells.number("Test bits", "test_bits"),
        cells.plus_minus("Gap to the true model", "gap"),
        *_recovery_columns(experiment.scores),
    ]
    notes = [_NAMING]
    if experiment.scores.models:
        notes += [f"{_DEVIATION} {_GAP}", interval_note(experiment.scores)]
    return Table(columns, _records(experiment), notes, group_by="family", key_columns=2)


def held_out(experiment: ExperimentResults) -> Table:
    """A user's data: every model against the one that the validation split prefers."""
    scores = experiment.scores
    margin, tie = (experiment.verdict.margin, experiment.verdict.tie) if scores.find() else (0, 0)
    best = scores.best(scores.find(), tie) if scores.find() else None
    places = places_for(margin)
    records = []
    for model, results in experiment.results.items():
        compared = model != best and model in scores.models
        gain = scores.gain(model, best, "bits") if best and compared else None
        record = cells.model_fields(model) | results | {"chosen": model == best}
        records.append(record | cells.interval_fields("bits_saved", gain))
    saved = cells.interval("Test bits saved over the chosen model", "bits_saved", places)
    columns = [
        *(MODEL, LEARNER),
        cells.number("Train bits", "train_bits", f".{places}f"),
        cells.number("Valid. bits", "validation_bits", f".{places}f"),
        cells.number("Test bits", "test_bits", f".{places}f"),
        Column(saved.heading, lambda row: "chosen" if row["chosen"] else saved.cell(row)),
    ]
    notes = [f"{_NAMING} An n-gram's order is the number of symbols that it looks back."]
    if best:
        split = "validation" if scores.selection_split == "validation" else "training"
        notes += [
            f"Of the models within {tie:.{places}f} of the fewest bits on the "
            f"{split} split, the chosen one has the fewest free parameters.",
            interval_note(scores),
        ]
    return Table(columns, records, notes, group_by="family", key_columns=2)


def criteria(experiment: ExperimentResults) -> Table:
    """Each learned model's free parameters and information criteria."""
    kept = ("parameters", "free_parameters", "train_bits", "aic", "bic")
    records = [
        cells.model_fields(model) | {name: experiment.results[model][name] for name in kept}
        for model in experiment.learned
    ]
    columns = [MODEL, LEARNER, cells.count("States", "states_used"), FREE_PARAMETERS]
    winners = []
    for name in ("aic", "bic") if records else ():
        lowest = min(records, key=lambda record: record[name])
        winners.append(f"the {lowest['model']} has the lowest {name.upper()}")
        for record in records:
            record[f"{name}_above_lowest"] = record[name] - lowest[name]
        columns += [
            cells.count(name.upper(), name),
            cells.count("Above lowest", f"{name}_above_lowest"),
        ]
    notes = [
        "Free parameters are the real numbers that a model's likelihood depends on. With k of "
        "them, a training likelihood L and N scored training symbols, AIC is 2k \N{MINUS SIGN} "
        "2 ln L and BIC is k ln N \N{MINUS SIGN} 2 ln L.",
        "Both are rough guides for hidden-state models, whose likelihoods are not regular. No "
        "verdict rests on them.",
    ]
    findings = []
    if experiment.score is TRAIN_BITS and winners:
        findings.append(
            f"No data were held out for a test. On the training data, {' and '.join(winners)}."
        )
    return Table(columns, records, notes, group_by="family", key_columns=2, findings=findings)


def interval_note(*scores: ExperimentScores) -> str:
    """What the intervals in a table of these experiments mean."""
    replicates = max((each.replicates for each in scores), default=1)
    if replicates > 1:
        return (
            f"Values are means over {replicates} replicates. The intervals are 95% t intervals "
            "over the replicates' mean paired differences."
        )
    return (
        "The intervals are 95% t intervals of paired differences on the test data. They are "
        "about these fitted models, and do not include training-sample variability."
    )


def _records(experiment: ExperimentResults) -> list[Record]:
    truth = experiment.replicates[experiment.truth] if experiment.truth else {}
    kept = ("parameters", "free_parameters", *_ACCURACIES, "train_bits", "test_bits")
    records = []
    for model, results in experiment.results.items():
        record = cells.model_fields(model) | {name: results[name] for name in kept}
        gap, rows = experiment.gap(model), experiment.replicates[model]
        record |= cells.interval_fields("gap", gap)
        record["replicates"] = len(rows)
        record["replicates_within_margin"] = gap and sum(
            row["test_da"] - truth[index]["test_da"] > -MARGIN_DA for index, row in rows.items()
        )
        records.append(record)
    return records


def _recovery_columns(scores: ExperimentScores) -> list[Column]:
    """A mean gap cannot tell one failed fit from many mediocre ones; this count can."""
    column = cells.count(f"Runs within {MARGIN_DA}", "replicates_within_margin")
    return [column] if scores.replicates > 1 else []


def _learner_or_paper(row: Record) -> str:
    if not row.get("quoted"):
        return method_name(row["method"])
    return "True, paper" if row["method"] == "true" else "Paper"
