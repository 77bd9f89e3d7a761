"""Write sequences so that `read_sequences` gives them back, whatever their labels."""

import csv
import gzip
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from hqmm import replaceable
from hqmm.atomic import atomic_write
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


def write_sample(name: str, content: bytes) -> None:
    """Write a file, compressed if its name ends in .gz, and replace no other."""
    packed = gzip.compress(content, 6, mtime=0) if name.lower().endswith(".gz") else content
    with atomic_write(name, replaceable.sample(packed)) as stream:
        stream.write(packed)


def format_table(rows: Iterable[Iterable[object]], name: str) -> bytes:
    """The content of a table of events or values, whose labels no spreadsheet will run."""
    if (suffix := check_suffix(name)) not in ("", ".csv", ".tsv", ".txt"):
        raise ValueError(f"{name}: a {suffix} file cannot hold this sample; use .csv, .tsv or .txt")
    return _table(rows, "\t" if suffix == ".tsv" else ",")


def format_sequences(
    sequences: np.ndarray | list[np.ndarray],
    alphabet: tuple[str, ...],
    name: str = "",
    inputs: np.ndarray | None = None,
    input_labels: Sequence[str] | None = None,
) -> bytes:
    """The content of a file that holds the sequences, in the plainest form that reads back.

    Args:
        sequences: Symbols from 0, shape (count, length) or one array per sequence.
        alphabet: The label of each symbol.
        name: The file's name, whose ending decides the format.
        inputs: Inputs from 0, shaped like `sequences`. They need .txt, .csv or .tsv.
        input_labels: The label of each input; by default its number.
    """
    suffix = check_suffix(name)
    rows, settings, labels = _spelled(sequences, alphabet), None, tuple(input_labels or ())
    if inputs is not None:
        labels = labels or tuple(map(str, range(np.max(inputs) + 1)))
        settings = _spelled(np.broadcast_to(inputs, np.shape(sequences)), labels)

    def reads_back(content: bytes, *known: tuple[str, ...]) -> bool:
        try:
            data = read_source(Source(content, suffix), ReadOptions(end_symbol=False), *known)
        except ValueError:
            return False
        found = data.inputs and _spelled(data.inputs, data.input_labels or ())
        return _spelled(data.sequences, data.alphabet) == rows and found == settings

    for content in _forms(suffix, rows, settings):
        if reads_back(content, alphabet, labels) and reads_back(content, ()):
            return content
    other = ".csv" if settings else ".json"
    raise ValueError(f"{name}: a {suffix} file would not read back as these sequences; use {other}")


def _forms(suffix: str, rows: Rows, settings: Rows | None) -> Iterator[bytes]:
    if suffix == ".npy":
        yield _npy(rows)
    elif suffix in FORMATS["fasta"].suffixes:
        yield "".join(f">{k}\n{''.join(row)}\n" for k, row in enumerate(rows, start=1)).encode()
    elif suffix in FORMATS["json"].suffixes:
        yield from [_json_lines(rows)] * (suffix == ".jsonl") + [json.dumps(rows).encode()]
    elif suffix in (".csv", ".tsv") or settings:
        separator = "," if suffix == ".csv" else "\t"
        yield from () if settings else [_table(rows, separator)]
        names, *steps = _long(rows, settings)
        yield _table([names, *steps], separator)
        # Labels such as NA, 1.0 or a space are told from other values only by quoting them.
        steps = [[*step[:2], *map(json.dumps, step[2:])] for step in steps]
        yield _table([[*names[:-1], "symbol (JSON)"], *steps], separator)
    else:
        yield "".join(" ".join(row) + "\n" for row in rows).encode()
        yield from (_json_lines(rows), json.dumps(rows).encode())


def _spelled(sequences: Iterable[np.ndarray], labels: Sequence[str]) -> Rows:
    texts = np.array(labels, object)
    return [texts[sequence].tolist() for sequence in sequences]


def _long(rows: Rows, settings: Rows | None) -> Rows:
    table = [["id", "step", *["input"] * bool(settings), "symbol"]]
    for k, steps in enumerate(map(zip, settings, rows) if settings else map(zip, rows), start=1):
        table += ([str(k), str(t), *labels] for t, labels in enumerate(steps, start=1))
    return table


def _table(rows: Iterable[Iterable[object]], separator: str) -> bytes:
    guarded = cache(spreadsheet_safe)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows([guarded(cell) if type(cell) is str else cell for cell in row] for row in rows)
    return text.getvalue().encode()


def _json_lines(rows: Rows) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def _npy(rows: Rows) -> bytes:
    labels = set().union(*rows)
    whole = all(
        label.removeprefix("-").isdecimal() and number(label) is not None for label in labels
    )
    if len(set(map(len, rows))) > 1:
        raise ValueError("an .npy file cannot hold sequences of unequal length; use .txt or .json")
    content = io.BytesIO()
    np.save(content, np.array(rows).astype(np.int64 if whole else str))
    return content.getvalue()
