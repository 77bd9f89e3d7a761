"""`read_sequences`: choose a file's format, read it, and name the file in any error."""

import os
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from importlib import import_module
from types import ModuleType
from typing import Any

from hqmm.atomic import PathLike
from hqmm.limits import MAX_SYMBOLS, whole_number
from hqmm.readers.data import SequenceData, listed, quoted
from hqmm.readers.labels import label_symbols
from hqmm.readers.options import ReadOptions
from hqmm.readers.registry import FORMATS
from hqmm.readers.source import Source


def read_sequences(
    path: PathLike, *, alphabet: Iterable[object] | None = None, **options: Any
) -> SequenceData:
    """Read the sequences in a file, or on standard input if `path` is "-".

    The labels are numbered in sorted order (numbers by value), or as in `alphabet`, which is how
    a second file is matched to a model. `options` are the fields of `ReadOptions`.

    Raises a `ValueError` that names the file and the place if the content is bad, and also the
    option that settles it if the content is ambiguous. Raises `OSError` if it cannot be opened.
    """
    names = [option.name for option in fields(ReadOptions)]
    for name in options.keys() - names:
        raise ValueError(f"unknown reading option {name!r}; the options are {', '.join(names)}")
    settings = ReadOptions(**options)
    labels = () if alphabet is None else _checked_alphabet(alphabet)
    try:
        return read_source(Source.open(path, settings.encoding, labels), settings, labels)
    except ValueError as error:
        raise ValueError(f"{file_name(path)}: {error}") from None


def read_source(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> SequenceData:
    """Read content that is already in memory. An empty `alphabet` is an unknown one."""
    symbols = _reader(source, options).read(source, options, alphabet)
    data = label_symbols(symbols, options, alphabet)
    if source.assumed_encoding is None:
        return data
    for label in () if alphabet else data.alphabet:
        # Western words have an accent here and there; whole runs are another script.
        if re.search(r"[^\0-\x7f]{3}|^[^\0-\x7f]{2}$", label):
            raise ValueError(
                f"the text is not UTF-8, and as {source.assumed_encoding} a label reads "
                f"{quoted(label)}; give the --encoding, such as cp1251 or cp932"
            )
    note = f"not UTF-8, so read as {source.assumed_encoding}, which --encoding changes"
    return replace(data, notes=(*data.notes, note))


def file_name(path: PathLike) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def _reader(source: Source, options: ReadOptions) -> ModuleType:
    if options.format:
        return import_module(FORMATS[options.format].module)
    for entry in FORMATS.values():
        if source.suffix in entry.suffixes:
            return import_module(entry.module)
    readers = (import_module(entry.module) for entry in FORMATS.values())
    return next(reader for reader in readers if reader.recognises(source))


def _checked_alphabet(alphabet: Iterable[object]) -> tuple[str, ...]:
    labels = tuple(map(str, alphabet))
    whole_number("the alphabet's size", len(labels), maximum=MAX_SYMBOLS)
    if len(set(labels)) < len(labels):
        raise ValueError(f"the alphabet repeats a label: {listed(labels)}")
    return labels
