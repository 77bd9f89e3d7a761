"""The verdict on a user's data: does a quantum model need fewer states?"""

from collections import Counter

from hqmm.evaluation.wording import listed, places_for
from hqmm.reporting.catalogue import has_verdict
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import Record, Table

_MOST_QUOTED = 2  # with more data sets than this, the finding counts their verdicts


def advantage(experiment: ExperimentResults) -> Table:
    """Both tests of the verdict, for each size of HQMM."""
    verdict, results = experiment.verdict, experiment.results
    records = [
        {
            **cells.model_fields(comparison.quantum),
            "parameters": results[comparison.quantum]["parameters"],
            "free_parameters": results[comparison.quantum]["free_parameters"],
            "rival": comparison.rival.label,
            "rival_parameters": results[comparison.rival]["parameters"],
            "rival_free_parameters": results[comparison.rival]["free_parameters"],
            **cells.interval_fields("bits_saved", comparison.gain),
            "rivals": comparison.rivals,
            "rivals_beaten": comparison.beaten,
            "best_classical": comparison.best_classical.label,
            **cells.interval_fields("bits_saved_on_best", comparison.gain_on_best),
            **(
                cells.interval_fields("bits_saved_on_filtered", comparison.gain_on_filtered)
                if comparison.gain_on_filtered
                else {}
            ),
            "outcome": comparison.outcome,
            "reason": str(comparison.reason),
        }
        for comparison in verdict.comparisons
    ]
    places = places_for(verdict.margin)
    columns = [
        cells.states("States"),
        cells.interval("Over the best classical model with no more states", "bits_saved", places),
        cells.interval("Over the best classical model of any size", "bits_saved_on_best", places),
        cells.label("Result", "reason", "prose"),
    ]
    if any(comparison.gain_on_filtered for comparison in verdict.comparisons):
        heading = "Over an HMM of its size behind a filter"
        columns.insert(-1, cells.interval(heading, "bits_saved_on_filtered", places))
    pairs = [f"the {record['model']} with the {record['rival']}" for record in records]
    notes = [verdict.rule, *verdict.details]
    if records:
        notes.append(
            f"The rows compare {listed(pairs)}. The best classical model of any size is the "
            f"{records[0]['best_classical']}."
        )
    return Table(columns, records, list(filter(None, notes)), findings=[verdict.headline])


def by_experiment(study: StudyFolder) -> Table:
    """The verdict on each data set of a study, with its best model of each kind."""
    experiments = [each for each in study.experiments.values() if has_verdict(each.settings)]
    columns = [
        cells.label("Data", "title", "prose"),
        cells.label("Verdict", "outcome", "verdict"),
        cells.label("Best HQMM", "quantum"),
        cells.number("Bits", "quantum_bits"),
        cells.label("Best classical", "classical"),
        cells.number("Bits", "classical_bits"),
    ]
    if len(experiments) <= _MOST_QUOTED:
        findings = [f"{each.title}. {each.verdict.headline}" for each in experiments]
    else:
        counts = Counter(each.verdict.outcome for each in experiments)
        shares = listed(f'"{outcome}" for {count}' for outcome, count in counts.most_common())
        findings = [
            f"Does an HQMM need fewer states than a classical model? Of {len(experiments)} data "
            f"sets, the verdict is {shares}."
        ]
    notes = ["The best models may have any size, and are chosen without the test data."]
    return Table(columns, [_summary(each) for each in experiments], notes, findings=findings)


def _summary(experiment: ExperimentResults) -> Record:
    scores = experiment.scores
    record: Record = {
        "experiment": experiment.name,
        "title": experiment.title,
        "outcome": experiment.verdict.outcome,
    }
    for kind, models in (("quantum", scores.quantum()), ("classical", scores.classical())):
        best = scores.best(models) if models else None
        record[kind] = best and best.label
        record[f"{kind}_bits"] = best and scores.mean(best, "bits")
    return record
