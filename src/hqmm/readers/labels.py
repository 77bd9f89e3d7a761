"""From the texts of a file's symbols to an alphabet, and to sequences of numbers from 0."""

import re
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.data import SequenceData, listed
from hqmm.readers.doubts import only_pads, refuse_doubtful_values, remarks
from hqmm.readers.grid import EMPTY, Symbols, filled_lengths, offsets, ranges
from hqmm.readers.options import ReadOptions
from hqmm.readers.spelling import WRITTEN_FOR_MISSING, label_order, number, standard_spelling


def label_symbols(
    symbols: Symbols, options: ReadOptions, alphabet: tuple[str, ...]
) -> SequenceData:
    """Number the symbols by `alphabet`, or by their own sorted labels if it is empty."""
    trusting = options.literal or symbols.exact
    if options.missing is not None:
        symbols = _blanked(symbols, {standard_spelling(str(options.missing), (), options.literal)})
    missing = set() if trusting else _missing_words(symbols, alphabet)
    notes = [f"{listed(sorted(missing))} taken as padding"] if missing else []
    symbols = _without_padding(_blanked(symbols, missing), sorted(missing))
    counts = _counts(symbols)
    if not counts:
        raise ValueError("the file holds no symbols")
    if not alphabet:
        if not trusting:
            refuse_doubtful_values(symbols, counts)
        notes += [] if options.literal else remarks(counts)
        # "+1" keeps its sign, unless the file also spells it "1".
        labels = [
            text
            for text in counts
            if trusting or not (re.fullmatch(r"\+\d+", text) and text[1:] in counts)
        ]
        if len(labels) > MAX_SYMBOLS:
            raise ValueError(
                f"{len(labels):,} or more distinct symbols, above the limit of {MAX_SYMBOLS:,}"
            )
        alphabet = tuple(sorted(labels, key=label_order))
    numbered = _numbered(symbols, alphabet, by_value=not options.literal)
    bounds = symbols.starts.tolist()
    sequences = list(map(numbered.__getitem__, map(slice, bounds, bounds[1:])))
    return SequenceData(sequences, alphabet, (*symbols.notes, *notes))


def _counts(symbols: Symbols) -> dict[str, int]:
    counts = np.bincount(symbols.codes)
    return {symbols.texts[code]: int(counts[code]) for code in np.flatnonzero(counts) if code}


def _missing_words(symbols: Symbols, alphabet: tuple[str, ...]) -> set[str]:
    """NA or NaN where it can be no label: among numbers, or filling out short rows."""
    counts = _counts(symbols)
    found = (counts.keys() & WRITTEN_FOR_MISSING) - set(alphabet)
    if not found or all(number(text) is not None for text in counts.keys() - found):
        return found
    firsts = np.unique(symbols.codes.take(symbols.starts[:-1], mode="clip"))
    found -= {symbols.texts[code] for code in firsts}
    return {text for text in found if (alphabet or counts[text] >= 3) and only_pads(symbols, text)}


def _blanked(symbols: Symbols, texts: set[str]) -> Symbols:
    if not texts:
        return symbols
    blank = np.array([text in texts for text in symbols.texts])
    return replace(symbols, codes=np.where(blank[symbols.codes], EMPTY, symbols.codes))


def _without_padding(symbols: Symbols, words: list[str]) -> Symbols:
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
        advice = f"; if {listed(words)} is a label, pass --literal" if words else ""
        raise ValueError(
            f"{trimmed.place_of_first(trimmed.codes == EMPTY)}: a gap (missing value) inside a "
            f"sequence; fill it, or split the sequence there{advice}"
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
            f"{symbols.locate(unknown)} is an unknown symbol, not in the alphabet "
            f"({listed(alphabet, 12)})"
        )
    return numbered
