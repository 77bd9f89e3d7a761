"""The columns of the study folder's CSV files, and how they are written."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any

import numpy as np

from hqmm.atomic import PathLike, atomic_write
from hqmm.readers.spelling import spreadsheet_safe

MODEL_KEY = ("family", "method", "n", "s", "w")
KEY = ("experiment", "replicate", *MODEL_KEY)
ACCURACIES = ("train_da", "train_std", "test_da", "test_std")
BITS = ("train_bits", "test_bits", "validation_bits")
FIT_QUALITY = ("free_parameters", "aic", "bic", "train_nats", "test_nats")
COLUMNS = {
    "results": (*KEY, "parameters", *ACCURACIES, *BITS, "model", *FIT_QUALITY, "states_used"),
    "scores": (
        *(*KEY, "split", "sequence", "symbols", "log_likelihood", "da"),
        *("weight", "cluster", "free_parameters", "iid_log_likelihood", "steps", "circuit"),
        *("by_length_log_likelihood", "filtered_log_likelihood"),
        *("states_used", "family_parameters"),
    ),
    "timings": (
        *KEY,
        "seconds",
        "evaluations",
        "converged",
        "stopping_reason",
        "warnings",
        "estimates",
    ),
    "histories": (*KEY, "seconds", "evaluations", "log_likelihood"),
    "rescored": ("table", "experiment", *MODEL_KEY, "saved_as", *ACCURACIES),
    "classification": (
        *("task", "classifier", "true_class", "given_class", "count"),
        *("fold_errors", "choices", "design_effect"),
    ),
    "calibration": (
        *("source", "title", "truth", "data_set", "outcome"),
        *("covered", "covered_by_test_interval", "headline", "warned", "misfit_ratio"),
    ),
}


@contextmanager
def csv_writer(path: PathLike, columns: Sequence[str]) -> Iterator[csv.DictWriter]:
    """Yield a writer of dicts; None and missing keys give empty cells. The file is atomic."""
    with atomic_write(path) as stream:
        text = io.TextIOWrapper(stream, encoding="utf-8", newline="", write_through=True)
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        yield writer
        text.detach()  # or the wrapper would close the stream before it is synced


def write_csv(path: PathLike, columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> None:
    """Write a whole file, atomically. A spreadsheet will run none of its text."""
    with csv_writer(path, columns) as writer:
        for row in rows:
            texts = {name: cell.lstrip() for name, cell in row.items() if isinstance(cell, str)}
            writer.writerow(row | {name: spreadsheet_safe(text) for name, text in texts.items()})


def write_columns(
    writer: csv.DictWriter, constants: Mapping[str, Any], columns: Mapping[str, Any]
) -> None:
    """Write one row for each entry of `columns`, with `constants` in every row."""
    cells = [
        np.asarray(columns[name]).tolist() if name in columns else repeat(constants.get(name))
        for name in writer.fieldnames
    ]
    writer.writer.writerows(zip(*cells, strict=False))
