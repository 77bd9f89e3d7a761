"""Write sequences so that `read_sequences` gives them back, whatever their labels."""

import csv
import gzip
import io
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hqmm.readers.api import read_source
from hqmm.readers.options import ReadOptions
from hqmm.readers.registry import FORMATS
from hqmm.readers.source import Source
from hqmm.readers.spelling import number, spreadsheet_safe

Rows = list[list[str]]


def check_suffix(name: str) -> str:
    """The ending of `name` that decides the format; a `ValueError` if we cannot write it."""
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    unwritten = (*FORMATS["xlsx"].suffixes, *FORMATS["mat"].suffixes, ".npz", ".bz2", ".xz")
    if suffix in unwritten:
        raise ValueError(
            f"{name}: cannot write {suffix}; use .txt, .csv, .tsv, .json, .fasta or .npy"
        )
    return suffix


def format_sequences(sequences: np.ndarray, alphabet: tuple[str, ...], name: str = "") -> bytes:
    """The content of a file called `name` that holds `sequences`, an array (count, length).

    Each form is tried by reading it back, and the plainest that survives is taken.
    """
    suffix = check_suffix(name)
    rows = np.array(alphabet, object)[sequences].tolist()
    for form in _forms(suffix):
        content = form(rows)
        if all(_reads_back(content, suffix, known, rows) for known in ((), alphabet)):
            return gzip.compress(content, 6, mtime=0) if name.lower().endswith(".gz") else content
    raise ValueError(f"{name}: a {suffix} file would not read back as these sequences; use .txt")


def _forms(suffix: str) -> list[Callable[[Rows], bytes]]:
    if suffix == ".npy":
        return [_npy]
    if suffix in FORMATS["fasta"].suffixes:
        return [_fasta]
    if suffix in FORMATS["json"].suffixes:
        return [_json_lines if suffix == ".jsonl" else lambda rows: json.dumps(rows).encode()]
    if suffix in (".csv", ".tsv"):
        separator = "," if suffix == ".csv" else "\t"
        return [
            lambda rows: _table(rows, separator),
            lambda rows: _table(_long(rows), separator),
            _json_lines,
        ]
    return [lambda rows: "".join(" ".join(row) + "\n" for row in rows).encode(), _json_lines]


def _reads_back(content: bytes, suffix: str, alphabet: tuple[str, ...], rows: Rows) -> bool:
    try:
        data = read_source(Source(content, suffix, alphabet=alphabet), ReadOptions(), alphabet)
    except ValueError:
        return False
    labels = np.array(data.alphabet, object)
    return [labels[sequence].tolist() for sequence in data.sequences] == rows


def _long(rows: Rows) -> Rows:
    cells = ([str(index + 1), label] for index, row in enumerate(rows) for label in row)
    return [["id", "symbol"], *cells]


def _table(rows: Rows, separator: str) -> bytes:
    guarded = {label: spreadsheet_safe(label) for label in set().union(*rows)}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(map(guarded.get, row) for row in rows)
    return text.getvalue().encode()


def _json_lines(rows: Rows) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def _fasta(rows: Rows) -> bytes:
    return "".join(f">{index + 1}\n{''.join(row)}\n" for index, row in enumerate(rows)).encode()


def _npy(rows: Rows) -> bytes:
    labels = set().union(*rows)
    whole = all(
        label.removeprefix("-").isdecimal() and number(label) is not None for label in labels
    )
    content = io.BytesIO()
    np.save(content, np.array(rows).astype(np.int64 if whole else str))
    return content.getvalue()
