"""Cross-validated classifiers: their errors, and which classes they confuse."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from hqmm.classifier import Choice, CrossValidation
from hqmm.learners.registry import METHODS
from hqmm.models.registry import FAMILIES
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables.table import ABSENT, Column, Record, Table

_CLASSIFIER = cells.label("Classifier", "title", "prose")


class Classified(NamedTuple):
    """One classifier's result on one task. `fields` say which they are."""

    fields: Record
    family: str
    result: CrossValidation


def classified(study: StudyFolder) -> Iterator[Classified]:
    """Yield the results in `classification.csv`, in the order of the study."""
    frame = study.frame("classification")
    for (task, name), rows in frame.groupby(["task", "classifier"], sort=False, observed=True):
        settings, first = study.settings["classification"][task], rows.iloc[0]
        options, classes = settings["classifiers"][name], tuple(rows["true_class"].unique())
        result = CrossValidation(
            classes,
            rows["count"].to_numpy().reshape(len(classes), -1),
            tuple(json.loads(first["fold_errors"])),
            tuple(Choice(**choice) for choice in json.loads(first["choices"])),
        )
        result.design_effect = float(first.get("design_effect", 1.0))
        fields = {"task": task, "task_title": settings.get("title", task), "classifier": name}
        fields |= {"title": options.get("title", name), "published": options.get("reference")}
        yield Classified(fields, METHODS[options["method"]].family, result)


def errors(study: StudyFolder) -> Table:
    """Each classifier's error, with its interval and the sizes that its folds chose."""
    records = []
    for fields, family, result in classified(study):
        low, high = result.interval
        sizes = Counter(choice.n_states for choice in result.choices if choice.has_hidden_states)
        chosen = ", ".join(f"{size} ({folds})" for size, folds in sorted(sizes.items()))
        records.append(
            fields
            | {"family": family, "error": result.error, "error_low": low, "error_high": high}
            | {"best_fold": min(result.fold_errors), "worst_fold": max(result.fold_errors)}
            | {"states": chosen or None}
        )
    columns = [
        _CLASSIFIER,
        cells.number("Error", "error", ".2%"),
        Column("95% interval", _interval),
        cells.number("Published", "published", ".2%"),
        cells.label("States (folds)", "states"),
    ]
    notes = [
        "The classifiers of a task share their folds. Each fold chooses its size and its penalty "
        "from its own training data; round brackets say how many folds chose each size.",
        "The intervals are Clopper and Pearson's, and leave out training-sample variability.",
    ]
    tasks = dict.fromkeys(record["task"] for record in records)
    findings = [_finding([row for row in records if row["task"] == task]) for task in tasks]
    return Table(columns, records, notes, "task_title", len(tasks) > 1, findings=findings)


def confusion(study: StudyFolder) -> Table:
    """For each classifier and true class, the error and the classes that were given."""
    records, displayed = [], []
    for fields, _, result in classified(study):
        for index, (true_class, counts) in enumerate(
            zip(result.classes, result.confusion, strict=True)
        ):
            given = dict(zip(result.classes, counts.tolist(), strict=True))
            common = {name: fields[name] for name in ("task", "classifier")} | {
                "true_class": true_class
            }
            records += [common | {"given_class": name, "count": n} for name, n in given.items()]
            mistakes = [
                f"{name}: {n:,.0f}" for name, n in given.items() if n and name != true_class
            ]
            displayed.append(
                {"group": f"{fields['task_title']}: {fields['title']}", "true_class": true_class}
                | {"total": counts.sum(), "error": 1 - counts[index] / counts.sum()}
                | {"mistakes": "; ".join(mistakes) or ABSENT}
            )
    columns = [
        cells.label("True class", "true_class"),
        cells.count("Sequences", "total"),
        cells.number("Error", "error", ".1%"),
        cells.label("Mistaken for", "mistakes", "prose"),
    ]
    return Table(columns, records, [], "group", True, displayed=displayed)


def _interval(row: Record) -> str:
    return f"{row['error_low']:.2%} to {row['error_high']:.2%}"


def _finding(records: list[Record]) -> str:
    sentences = [f"{records[0]['task_title']}."]
    for kind, is_classical in (("quantum", False), ("classical", True)):
        own = [
            row for row in records if FAMILIES[row["family"]].traits.is_classical == is_classical
        ]
        if own:
            best = min(own, key=lambda row: row["error"])
            sentences.append(
                f"The lowest error of a {kind} classifier is {best['error']:.2%} ({best['title']}; "
                f"95% interval {_interval(best)})."
            )
    return " ".join(sentences)
