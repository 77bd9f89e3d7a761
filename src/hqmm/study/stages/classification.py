"""Cross-validate one classifier of a study's `classification` section."""

import json
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.study.rows import COLUMNS, write_csv

if TYPE_CHECKING:
    from hqmm.classifier import SequenceClassifier


def classify(
    output: str,
    *,
    task: str,
    classifier: str,
    source: Mapping[str, Any],
    options: Mapping[str, Any],
    folds: int,
    seed: int,
) -> None:
    """Write one row for each cell of a classifier's confusion matrix.

    Args:
        output: The CSV file to write.
        task: The name of the classification task.
        classifier: The classifier's name within the task.
        source: The `path` and reading `options` of the labelled sequences.
        options: The classifier's keys in the study.
        folds: The number of folds.
        seed: Chooses the folds and the starts. A task's classifiers share it, and so the folds.
    """
    from hqmm.classifier import cross_validate

    data = hqmm.read_sequences(source["path"], **source["options"])
    print(data.describe())
    result = cross_validate(build_classifier(options, seed), data, n_folds=folds, seed=seed)
    summary = result.as_dict()
    common = {"task": task, "classifier": classifier}
    common |= {
        name: json.dumps(summary[name]) for name in ("fold_errors", "choices", "design_effect")
    }
    rows = (
        common | {"true_class": true_class, "given_class": given_class, "count": count}
        for true_class, counts in zip(result.classes, summary["confusion"], strict=True)
        for given_class, count in zip(result.classes, counts, strict=True)
    )
    write_csv(output, COLUMNS["classification"], rows)


def build_classifier(options: Mapping[str, Any], seed: int) -> "SequenceClassifier":
    """Return the classifier that a study's keys describe."""
    from hqmm.classifier import SequenceClassifier

    return SequenceClassifier(
        options.get("states", options.get("order", 0)),
        options.get("kraus", 1),
        inputs=options.get("inputs"),
        random_state=seed,
        method=options["method"],
        effort=options.get("effort", 1.0),
        penalty=None if options.get("discriminative", True) else math.inf,
    )
