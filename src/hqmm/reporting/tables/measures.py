"""Results in an experiment's own measure: beside published values, and on held-out data."""

from collections import Counter
from dataclasses import astuple
from itertools import pairwise

from hqmm.evaluation.intervals import Interval
from hqmm.evaluation.model_key import ModelKey
from hqmm.evaluation.wording import counted, listed
from hqmm.models.registry import FAMILIES
from hqmm.reporting.folder import ExperimentResults, StudyFolder
from hqmm.reporting.measures import BASELINE, MEASURES, Measure, Measured, measured
from hqmm.reporting.names import capitalised, family_name
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.scores import interval_note
from hqmm.reporting.tables.table import ABSENT, LEARNER, MODEL, Column, Record, Table

_MOST_DESCRIBED = 2  # more data sets than this are counted in a finding, not described one by one
_DATA = cells.label("Data", "title", "prose")
_PUBLISHED = Column(  # with the digits that the source gives
    "Published", lambda row: ABSENT if row["published"] is None else f"{row['published']:,}"
)


def beside_references(study: StudyFolder) -> Table:
    """Every model of a study that has a published value, with that value."""
    experiments = [each for each in measured(study) if each.references]
    records, findings = [], []
    for heading in dict.fromkeys(map(_comparison, experiments)):
        own = [
            _fields(each, model)
            | {"comparison": heading, "ours": each.value(model), "published": published}
            | {"excess": each.value(model) - published, "baseline": each.baseline()}
            for each in experiments
            if _comparison(each) == heading
            for model, published in each.references.items()
        ]
        findings.append(f"{heading}. {_excess_sentence(own)}")
        records += own
    columns = [
        _DATA,
        MODEL,
        _value("Ours", "ours"),
        _PUBLISHED,
        _value("Ours minus published", "excess"),
        _value(BASELINE, "baseline"),
    ]
    return Table(columns, records, _definitions(experiments), "comparison", True, 2, findings)


def held_out(study: StudyFolder) -> Table:
    """For each experiment with a test split, the best model of each family."""
    experiments = [each for each in measured(study) if each.split == "test"]
    records, findings, savings = [], [], []
    for each in experiments:
        scores = each.experiment.scores
        record = _fields(each) | {"unit": capitalised(each.title)}
        for family in FAMILIES:
            best = scores.best(models) if (models := scores.find(family=family)) else None
            record |= {
                family: best and each.value(best),
                f"{family}_states": best and best.states_used,
            }
        saving = None
        if scores.quantum() and scores.classical():
            savings.append(
                saving := each.saving(*map(scores.best, (scores.quantum(), scores.classical())))
            )
        records.append(record | cells.interval_fields("saving", saving))
        if len(experiments) <= _MOST_DESCRIBED and (sentences := _growth_sentences(each)):
            findings.append(f"{each.experiment.title}. {sentences}")
    if len(savings) > _MOST_DESCRIBED:
        outcomes = listed(
            f"{word} on {count}" for word, count in Counter(map(_outcome, savings)).most_common()
        )
        findings.append(
            f"Against the best classical model on {len(savings)} test splits, the best HQMM is "
            f"{outcomes} (by 95% intervals)."
        )
    columns = [_DATA, *map(_family_column, FAMILIES), _saving("The HQMM saves", "saving")]
    notes = [
        *_definitions(experiments),
        "Each cell is the family's best model, with the states that it uses in round brackets. The "
        "saving is over the best classical model. All are chosen without the test data.",
        interval_note(*(each.experiment.scores for each in experiments)),
    ]
    return Table(columns, records, notes, "unit", True, findings=findings)


def every_model(experiment: ExperimentResults) -> Table:
    """Each model of one experiment on each split, and what it saves over the next smaller one."""
    results = Measured(experiment)
    smaller = {larger: small for line in experiment.series for small, larger in pairwise(line)}
    records = []
    for model in experiment.results:
        compared = results.split == "test" and model in smaller
        records.append(
            _fields(results, model)
            | {split: results.value(model, split) for split in ("train", "test")}
            | {"published": results.references.get(model)}
            | cells.interval_fields(
                "saving", results.saving(model, smaller[model]) if compared else None
            )
        )
    displayed = list(records)
    if results.baseline() is not None:
        baseline = {split: results.baseline(split) for split in ("train", "test")}
        named = {"model": BASELINE, "method": ABSENT, "family": "baseline"}
        displayed.append(dict.fromkeys(records[0]) | _fields(results) | named | baseline)
    columns = [MODEL, LEARNER, _value("Training", "train"), _value("Test", "test"), _PUBLISHED]
    columns.append(_saving("Test saving over the next smaller size", "saving"))
    notes = _definitions([results])
    if results.name == "misfit":
        sizes = [
            f"{counted(count, 'setting')} in the {word} split"
            for split, word in (("train", "training"), ("test", "test"))
            if (count := len(results.settings(experiment.learned[0], split)))
        ]
        notes.append(f"There are {listed(sizes)}.")
    if results.references:
        notes.append(f"The published values are the {results.title} of {results.cited}.")
    if results.split == "test":
        notes.append(interval_note(experiment.scores))
    return Table(columns, records, notes, "family", key_columns=2, displayed=displayed)


def _comparison(results: Measured) -> str:
    return f"{capitalised(results.title)}, beside {results.cited}"


def _fields(results: Measured, model: ModelKey | None = None) -> Record:
    experiment = results.experiment
    fields = {"experiment": experiment.name, "title": experiment.title, "measure": results.name}
    return fields | ({} if model is None else cells.model_fields(model))


def _definitions(experiments: list[Measured]) -> list[str]:
    return list(
        dict.fromkeys(f"{each.measure.definition} Lower is better." for each in experiments)
    )


def _number(measure: Measure, value: float) -> str:
    return cells.figure(value, f",.{measure.places}f")


def _interval(measure: Measure, interval: Interval) -> str:
    mean, low, high = (_number(measure, value) for value in astuple(interval))
    return f"{mean} [{low} to {high}]" if interval.bounded else f"{mean} [no interval]"


def _text(row: Record, name: str) -> str:
    return _number(MEASURES[row["measure"]], row[name])


def _value(heading: str, name: str) -> Column:
    return Column(heading, lambda row: _text(row, name))


def _saving(heading: str, name: str) -> Column:
    def cell(row: Record) -> str:
        mean, low, high = (row[name + ending] for ending in ("", "_low", "_high"))
        if mean is None:
            return ABSENT
        return _interval(MEASURES[row["measure"]], Interval(mean, low, high))

    return Column(heading, cell)


def _family_column(family: str) -> Column:
    def cell(row: Record) -> str:
        states = row[f"{family}_states"]
        return ABSENT if states is None else f"{_text(row, family)} ({states:,})"

    return Column(capitalised(family_name(family)), cell)


def _excess_sentence(records: list[Record]) -> str:
    shown = (record for record in records if _text(record, "excess").strip("0."))  # not 0.00
    higher = [record for record in shown if record["excess"] > 0]
    cases = counted(len(records), "case")
    if not higher:
        return f"In {len(records)} of {cases}, ours is at most the published value."
    worst = max(higher, key=lambda record: record["excess"])
    return (
        f"Ours is higher, which is worse, in {len(higher)} of {cases}. The largest excess is "
        f"{_text(worst, 'excess')} ({worst['title']}, {worst['model']})."
    )


def _outcome(saving: Interval) -> str:
    if saving.low > 0:
        return "better"
    return "worse" if saving.high < 0 else "not shown to differ"


def _growth_sentences(results: Measured) -> str:
    """What each further size of HQMM does on the test split."""
    measure, lines = results.measure, results.experiment.series
    return " ".join(
        f"From {small.n} to {larger.n} states, the HQMM's {results.title} goes from "
        f"{_number(measure, results.value(small))} to {_number(measure, results.value(larger))}. "
        "The saving, with its 95% interval, is "
        f"{_interval(measure, results.saving(larger, small))}."
        for line in lines
        for small, larger in pairwise(line)
        if not small.traits.is_classical
    )
