"""The columns of the study folder's CSV files, and how they are written."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from hqmm.atomic import PathLike, atomic_write

MODEL_KEY = ("family", "method", "n", "s", "w")
KEY = ("experiment", "replicate", *MODEL_KEY)
ACCURACIES = ("train_da", "train_std", "test_da", "test_std")
BITS = ("train_bits", "test_bits", "validation_bits")
COLUMNS = {
    "results": (*KEY, "parameters", *ACCURACIES, *BITS, "model"),
    "scores": (*KEY, "split", "sequence", "symbols", "log_likelihood", "da"),
    "timings": (*KEY, "seconds", "evaluations", "converged"),
    "histories": (*KEY, "seconds", "evaluations", "log_likelihood"),
    "rescored": ("table", "experiment", *MODEL_KEY, "saved_as", *ACCURACIES),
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
    with csv_writer(path, columns) as writer:
        writer.writerows(rows)
