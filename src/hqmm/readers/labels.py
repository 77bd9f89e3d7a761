"""From the texts of a file's symbols to an alphabet, refusing values that are not symbols."""

import re
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.data import SequenceData, listed, quoted
from hqmm.readers.grid import EMPTY, Symbols, filled_lengths, offsets, ranges
from hqmm.readers.options import ReadOptions
from hqmm.readers.spelling import label_order, number, standard_spelling

_MISSING_WORDS = frozenset({"na", "n/a", "<na>", "nan", "null", "none", "missing", "?", "-", "."})
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_IF_A_LABEL = "if it is a label, pass --literal"


def label_symbols(
    symbols: Symbols, options: ReadOptions, alphabet: tuple[str, ...]
) -> SequenceData:
    """Number the symbols by `alphabet`, or by their own sorted labels if it is empty."""
    trusting = options.literal or symbols.exact
    if options.missing is not None:
        symbols = _blanked(symbols, {standard_spelling(str(options.missing), (), options.literal)})
    if not trusting:
        words = {text for text in _counts(symbols) if number(text) is None}
        if words <= {"nan", "NaN"}:  # how NumPy and MATLAB write a missing number
            symbols = _blanked(symbols, words - set(alphabet))
    symbols = _without_padding(symbols)
    counts = _counts(symbols)
    if not counts:
        raise ValueError("the file holds no symbols")
    if not alphabet:
        if not trusting:
            _refuse_doubtful_values(symbols, counts)
        # "+1" keeps its sign, unless the file also spells it "1".
        labels = [
            text
            for text in counts
            if trusting or not (re.fullmatch(r"\+\d+", text) and text[1:] in counts)
        ]
        if len(labels) > MAX_SYMBOLS:
            raise ValueError(
                f"{len(labels):,} distinct symbols, above the limit of {MAX_SYMBOLS:,}"
            )
        alphabet = tuple(sorted(labels, key=label_order))
    numbered = _numbered(symbols, alphabet, by_value=not options.literal)
    bounds = symbols.starts.tolist()
    sequences = list(map(numbered.__getitem__, map(slice, bounds, bounds[1:])))
    return SequenceData(sequences, alphabet, symbols.notes)


def _counts(symbols: Symbols) -> dict[str, int]:
    counts = np.bincount(symbols.codes)
    return {symbols.texts[code]: int(counts[code]) for code in np.flatnonzero(counts) if code}


def _find(symbols: Symbols, text: str) -> str:
    return f"{symbols.place_of_first(symbols.codes == symbols.texts.index(text))}: {quoted(text)}"


def _blanked(symbols: Symbols, texts: set[str]) -> Symbols:
    if not texts:
        return symbols
    blank = np.array([text in texts for text in symbols.texts])
    return replace(symbols, codes=np.where(blank[symbols.codes], EMPTY, symbols.codes))


def _without_padding(symbols: Symbols) -> Symbols:
    starts, lengths = symbols.starts[:-1], np.diff(symbols.starts)
    if symbols.codes.all() and lengths.all():
        return symbols
    lengths = filled_lengths(symbols.codes, starts, lengths)
    kept = np.flatnonzero(lengths)
    trimmed = replace(
        symbols,
        codes=symbols.codes[ranges(starts, lengths)],
        starts=offsets(lengths[kept]),
        place=lambda sequence, position: symbols.place(int(kept[sequence]), position),
    )
    if not trimmed.codes.all():
        raise ValueError(
            f"{trimmed.place_of_first(trimmed.codes == EMPTY)}: a gap (missing value) inside a "
            "sequence; fill it, or split the sequence there"
        )
    return trimmed


def _numbered(symbols: Symbols, alphabet: tuple[str, ...], by_value: bool) -> np.ndarray:
    by_text = {label: index for index, label in enumerate(alphabet)}
    values = {number(label): index for index, label in enumerate(alphabet) if by_value}
    values.pop(None, None)
    table = np.full(len(symbols.texts), -1, np.int32)
    for code in np.flatnonzero(np.bincount(symbols.codes)):
        text = symbols.texts[code]
        table[code] = by_text[text] if text in by_text else values.get(number(text), -1)
    numbered = table[symbols.codes]
    if numbered.min() < 0:
        unknown = symbols.texts[symbols.codes[numbered.argmin()]]
        raise ValueError(
            f"{_find(symbols, unknown)} is an unknown symbol, not in the alphabet "
            f"({listed(alphabet, 12)})"
        )
    return numbered


def _refuse_doubtful_values(symbols: Symbols, counts: dict[str, int]) -> None:
    """Stop at values that are more likely measurements, gaps or stray text than labels."""
    words = []
    for text in counts:
        value = number(text)
        if value is None:
            words.append(text)
        elif not value.is_integer():
            raise ValueError(
                f"{_find(symbols, text)} is not a whole number, so the values look continuous; "
                f"bin them into symbols first, or {_IF_A_LABEL}"
            )
    total = len(symbols.codes)
    if total >= 30 and len(counts) > 0.9 * total and len(counts) <= MAX_SYMBOLS:
        raise ValueError(
            f"{len(counts):,} of the {total:,} values differ ({listed(list(counts), 3)}), so they "
            "do not look like symbols; check --separator and --layout, or pass --literal"
        )
    among_numbers = len(counts) - len(words) >= 2
    words_are_rare = sum(map(counts.__getitem__, words)) <= max(1, total / 100) and total >= 20
    only_missing = all(word.lower() in _MISSING_WORDS for word in words)
    for word in words:
        if _SPREADSHEET_ERROR.fullmatch(word) or (among_numbers and only_missing):
            raise ValueError(
                f"{_find(symbols, word)} looks like a missing value (a gap); if it pads short "
                f"sequences, pass --missing={quoted(word)}; {_IF_A_LABEL}"
            )
        parts = re.split(r"[\s,;|]+", word)
        if len(parts) > 2 and all(part in counts for part in parts if part) and any(parts):
            raise ValueError(
                f"{_find(symbols, word)} looks like several symbols with another separator; "
                f"use one separator throughout, or {_IF_A_LABEL}"
            )
        if among_numbers and words_are_rare:
            raise ValueError(f"{_find(symbols, word)} is text among numbers; {_IF_A_LABEL}")
    for text in counts:
        suspect = text in ("-1", "0", "-99", "-999") or text.lower() in _MISSING_WORDS
        if suspect and len(counts) > 2 and _only_pads(symbols, text):
            raise ValueError(
                f"{_find(symbols, text)} comes only at the ends of sequences; if it pads them, "
                f"pass --missing={quoted(text)}; {_IF_A_LABEL}"
            )


def _only_pads(symbols: Symbols, text: str) -> bool:
    """Whether `text` does nothing but bring short sequences to the length of the longest."""
    lengths = np.diff(symbols.starts)
    if len(lengths) < 2 or np.ptp(lengths):
        return False
    found = (symbols.codes == symbols.texts.index(text)).reshape(len(lengths), -1)
    trailing = not (found[:, :-1] & ~found[:, 1:]).any()
    by_chance = text == "0" and found.sum() < 4
    return bool(trailing and not by_chance and not found[:, -1].all())
