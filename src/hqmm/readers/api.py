"""`read_sequences`: propose a plan for a file, parse it by that plan, and number its labels."""

import os
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from hqmm.atomic import PathLike
from hqmm.limits import MAX_INPUTS, MAX_SYMBOLS, whole_number
from hqmm.readers.circuits import with_probabilities
from hqmm.readers.data import SequenceData, listed, quoted
from hqmm.readers.events import parse_dwells, parse_events
from hqmm.readers.grid import Grid, Symbols, filled_lengths
from hqmm.readers.kinds import check_options, has_dwells, is_measured, options_like
from hqmm.readers.labels import label_symbols, settle_gaps, with_ends
from hqmm.readers.numbers import NumberTexts
from hqmm.readers.objects import as_source, plain_rows
from hqmm.readers.options import ReadOptions, flag, parts
from hqmm.readers.planning import dialect, doubts, layout
from hqmm.readers.planning.measurements import propose_dwells, propose_events, propose_values
from hqmm.readers.probabilities import refuse_probabilities, with_shots
from hqmm.readers.registry import FORMATS, UNREAD
from hqmm.readers.source import Source
from hqmm.readers.spelling import WRITTEN_FOR_MISSING, standard_spelling
from hqmm.readers.table import parse_table
from hqmm.readers.values import parse_values
from hqmm.records.ends import END

_PREVIEW_CHARACTERS = 2**19
# What is so in any case for a format that is no table.
_IMPLIED = ReadOptions(
    None, None, "characters", "wide", False, False, 0, "skip", gaps="keep", end_symbol=False
)


def read_sequences(
    path: PathLike | Any,
    *,
    alphabet: Iterable[object] | None = None,
    input_labels: Iterable[object] | None = None,
    like: Any = None,
    **options: Any,
) -> SequenceData:
    """Read the sequences in a file, with any inputs, weights and classes beside them.

    Args:
        path: The file, or "-" for standard input; or a pandas table, a Qiskit `BitArray` or a
            pyGSTi `DataSet`.
        alphabet: The labels of symbols 0, 1, ..., which is how a file is matched to a model.
            By default they are the file's own, sorted, with numbers in order of value.
        input_labels: The same for the inputs.
        like: A model, or other data, whose labels, tick and bins this data is to share.
        **options: Fields of `ReadOptions`. Each one is either obeyed or refused.

    Raises:
        ValueError: The content is bad or ambiguous. The message names the file, the place, and
            the options that settle an ambiguity.
        OSError: The file cannot be opened.
    """
    names = [option.name for option in fields(ReadOptions)]
    for name in options.keys() - names:
        raise ValueError(f"unknown reading option {name!r}; the options are {', '.join(names)}")
    settings = options_like(like, ReadOptions(**options))
    alphabet = getattr(like, "alphabet", None) if alphabet is None else alphabet
    input_labels = getattr(like, "input_labels", None) if input_labels is None else input_labels
    if settings.bins and alphabet is not None and getattr(like, "bins", None) is None:
        raise ValueError("--bins does not go with an alphabet, or with a model of symbols")
    labels = _checked("the alphabet", alphabet, MAX_SYMBOLS)
    inputs = _checked("the list of inputs", input_labels, MAX_INPUTS)
    is_file = isinstance(path, str | bytes | os.PathLike)
    try:
        source, settings = (Source.open(path), settings) if is_file else as_source(path, settings)
        return read_source(
            replace(source, bins=getattr(like, "bins", None)), settings, labels, inputs
        )
    except ValueError as error:
        name = file_name(path) if is_file else f"the {type(path).__name__}"
        keywords = " (as keywords of hqmm.read_sequences)" * (not is_file and "--" in str(error))
        raise ValueError(f"{name}: {error}{keywords}") from None


def read_object(given: Any, alphabet: Iterable[object] | None = None, **options: Any) -> Any:
    """Another library's object as arrays, or else as `read_sequences` reads it with `options`."""
    rows = plain_rows(given, by_headings=bool(options))
    return read_sequences(given, alphabet=alphabet, **options) if rows is None else rows


def read_source(
    source: Source, options: ReadOptions, alphabet: tuple[str, ...], inputs: tuple[str, ...] = ()
) -> SequenceData:
    """Read content that is already in memory. Empty `alphabet` and `inputs` are unknown ones."""
    options = options.settled(end_symbol=True) if END in alphabet else options
    # With a column of probabilities, the labels in the file are those of inputs.
    written = inputs if options.probability_column not in (None, "none") else alphabet
    written = tuple(label for label in written if label != END)
    source = Source(
        source.content, source.suffix, options.encoding, written, None, inputs, source.bins
    )
    plan = propose(source, options)
    data = parse(source, plan)
    if isinstance(data, Symbols):
        data = _labelled(doubts.checked(data, plan, written), plan, alphabet, inputs)
    if plan.shots:
        data = with_shots(data, plan.shots)
    elif not alphabet:  # a model scores probabilities as they are
        refuse_probabilities(data)
    if page := source.assumed_encoding:
        for label in () if alphabet else data.alphabet:
            # Western words have an accent here and there; whole runs are another script.
            if re.search(r"[^\0-\x7f]{3}|^[^\0-\x7f]{2}$", label):
                raise ValueError(
                    f"the text is not UTF-8, and as {page} a label reads {quoted(label)}; "
                    "name its code page, as in --encoding cp1251 or --encoding cp932"
                )
        data = replace(data, notes=(*data.notes, f"not UTF-8, so read as {page}"))
    return replace(data, plan=plan)


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """The plan: `options` with every open choice made. A `ValueError` asks where in doubt."""
    name = _format(source, options)
    options = replace(options, format=name)
    obeyed = ["format", "literal", *FORMATS[name].options.split()]
    for option, value in options.given().items():
        if option not in obeyed and value not in ("none", getattr(_IMPLIED, option)):
            raise ValueError(f"{flag(option, value)} does not apply to the format {name}")
    if name == "text" and len(source.text) > 4 * _PREVIEW_CHARACTERS and not is_measured(options):
        _refuse_early(source, options)
    plan = layout.spelled_out(options)
    planner = dialect if name == "text" else _module(name)
    plan = planner.propose(source, plan) if hasattr(planner, "propose") else plan
    if "encoding" in obeyed:
        plan = plan.settled(encoding=source.decoded[1])
    if not hasattr(_module(name), "load"):
        return plan
    check_options(plan)
    grid = _grid(source, plan)
    if is_measured(plan):
        return (propose_values if plan.bins else propose_events)(grid, plan)
    plan = layout.propose_table(grid, plan, source.alphabet)
    if has_dwells(plan):
        return propose_dwells(grid, plan)
    if not plan.literal and not grid.exact and WRITTEN_FOR_MISSING & set(grid.texts):
        symbols = parse_table(_grid(source, plan), plan, source.alphabet)
        if words := doubts.missing_words(symbols, plan, source.alphabet):
            plan = replace(plan, missing=(*parts(plan.missing), *words))
    return plan


def parse(source: Source, plan: ReadOptions) -> Symbols | SequenceData:
    """The sequences as a plan describes them."""
    module = _module(str(plan.format))
    if not hasattr(module, "load"):
        return module.parse(source, plan)
    grid = _grid(source, plan)
    if plan.bins:
        return parse_values(grid, plan, source)
    if plan.tick:
        return (parse_dwells if has_dwells(plan) else parse_events)(grid, plan, source.alphabet)
    return settle_gaps(parse_table(grid, plan, source.alphabet), plan)


def file_name(path: PathLike) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def _labelled(
    symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...], inputs: tuple[str, ...]
) -> SequenceData:
    if plan.probability_column not in (None, "none"):
        if plan.end_symbol:
            raise ValueError("--end-symbol does not apply to circuits")
        return with_probabilities(symbols, plan, alphabet, inputs)
    if plan.end_symbol:
        symbols = with_ends(symbols, plan)
        alphabet += (END,) * (bool(alphabet) and END not in alphabet)
    return label_symbols(symbols, plan, alphabet, inputs)


def _grid(source: Source, plan: ReadOptions) -> Grid:
    """The cells, which planning and parsing both need, loaded once."""
    key = plan.skip_rows or 0 if plan.format == "text" else 0
    grid = source.once(("cells", key), lambda: _module(str(plan.format)).load(source, plan))
    if isinstance(grid.texts, NumberTexts):
        if is_measured(plan):
            return replace(grid, widths=filled_lengths(grid.codes, grid.starts, grid.widths))
        if not has_dwells(plan):
            doubts.refuse_many_numbers(grid)
    elif is_measured(plan):
        return source.once(("stripped", key), lambda: grid.respelled(str.strip))
    keep = {*source.alphabet, *source.input_labels}
    literal = plan.literal or plan.symbol_separator == "characters"
    spell = str if grid.exact else lambda text: standard_spelling(text, keep, literal)
    return source.once(("spelled", key, literal), lambda: grid.respelled(spell))


def _refuse_early(source: Source, options: ReadOptions) -> None:
    """Spare a large file of measurements the spelling of its millions of different values."""
    text = source.text[:_PREVIEW_CHARACTERS]
    start = Source(text.rpartition("\n" if "\n" in text.strip() else " ")[0].encode() or b"0", "")
    try:
        symbols = parse(start, propose(start, options))
    except ValueError:
        return  # the whole file may settle what its start leaves open
    if isinstance(symbols, Symbols) and len(np.unique(symbols.codes)) > 2 * MAX_SYMBOLS:
        label_symbols(doubts.checked(symbols, options, ()), options, (), ())


def _module(name: str) -> ModuleType:
    return import_module(f"hqmm.readers.{FORMATS[name].module}")


def _format(source: Source, options: ReadOptions) -> str:
    """The format that was named, or else the one whose marks the file has."""
    name = options.format or _recognised(source)
    if name == "photon-hdf5" and not options.format and re.search("[./]", options.variable or ""):
        return "hdf5"  # one array of it
    of_shots = options.bits_per_symbol or options.first_bit or options.bits_per_shot
    if of_shots and not options.format and name in ("json", "text"):
        return "qiskit"
    return "qiskit" if name == "json" and _module(name).holds_shots(source, options) else name


def _recognised(source: Source) -> str:
    for kind, mark in UNREAD.items():
        if source.suffix in mark if isinstance(mark, tuple) else re.match(mark, source.content):
            raise ValueError(f"this is {kind}")
    *names, last = [n for n in FORMATS if source.suffix in FORMATS[n].suffixes] or FORMATS
    return next((name for name in names if _module(name).recognises(source)), last)


def _checked(name: str, given: Iterable[object] | None, most: int) -> tuple[str, ...]:
    labels = () if given is None else tuple(map(str, given))
    whole_number(f"{name}'s size", len(labels), minimum=int(given is not None), maximum=most)
    if len(set(labels)) < len(labels):
        raise ValueError(f"{name} repeats a label: {listed(labels)}")
    return labels
