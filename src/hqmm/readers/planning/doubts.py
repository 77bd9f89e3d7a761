"""Values that are more likely measurements, gaps or stray text than labels.

Each check raises a `ValueError` that names the place. `counts` says how often each text occurs.
"""

import re
import unicodedata
from dataclasses import replace
from statistics import median
from typing import NoReturn

import numpy as np

from hqmm.limits import MAX_SYMBOLS
from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import Grid, Symbols
from hqmm.readers.labels import BINS_ADVICE
from hqmm.readers.options import ReadOptions, flag, parts
from hqmm.readers.spelling import SPREADSHEET_ERROR, WRITTEN_FOR_MISSING, may_be_missing, number

_FEW_LABELS = 30  # among more, as in prose, odd and rare labels are to be expected
_TYPED_FOR_MISSING = {"?", ".", "*", "-", "-99", "-999"}

Counts = dict[str, int]


def checked(symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Stop at a value that a user would not expect in the alphabet, and remark on lesser doubts."""
    if alphabet or plan.literal:
        return symbols
    counts = symbols.counts()
    words = [text for text in counts if number(text) is None]
    if not symbols.exact:
        _refuse_measurements(symbols, counts)
        _refuse_gaps(symbols, counts, words, plan.symbol_separator == "characters")
        _refuse_unsplit_cells(symbols, counts, words)
        _refuse_stray_text(symbols, counts, words)
    odd = [text for text in words if len(text) > 1 and may_be_missing(text)]
    notes = [f"{quoted(text)} is taken as a label, not a gap" for text in odd]
    notes += [f"{quoted(a)} and {quoted(b)} are different labels" for a, b in _twins(counts)[:1]]
    return replace(symbols, notes=[*symbols.notes, *notes])


def refuse_many_numbers(grid: Grid) -> None:
    """Spare a large array of measurements the spelling of all its values."""
    if len(np.unique(grid.codes[:100_000])) > 60_000:  # a long table's steps are fewer
        raise ValueError(
            f"the values ({grid.row(0)[0]}, ...) look continuous, as more of them differ than the "
            f"limit of {MAX_SYMBOLS:,} symbols; {BINS_ADVICE}, or give the --tick of events' times"
        )


def missing_words(symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...]) -> list[str]:
    """NA or NaN where it can be no label: among numbers, or filling out short rows."""
    counts = symbols.counts()
    found = (counts.keys() & WRITTEN_FOR_MISSING) - {*alphabet, *parts(plan.missing)}
    others = counts.keys() - found - {*parts(plan.missing)}
    if not plan.gaps and not all(number(text) is not None for text in others):
        firsts = np.unique(symbols.codes.take(symbols.starts[:-1], mode="clip"))
        found -= {symbols.texts[code] for code in firsts}
        found = {t for t in found if (alphabet or counts[t] >= 3) and _only_pads(symbols, t)}
    return sorted(found)


def _only_pads(symbols: Symbols, text: str) -> bool:
    """Whether `text` does nothing but bring short sequences to the length of the longest."""
    lengths = np.diff(symbols.starts)
    if len(lengths) < 2 or np.ptp(lengths):
        return False
    found = (symbols.codes == symbols.texts.index(text)).reshape(len(lengths), -1)
    return not (found[:, :-1] & ~found[:, 1:]).any() and not found[:, -1].all()


def _stop(symbols: Symbols, text: str, doubt: str) -> NoReturn:
    raise ValueError(f"{symbols.locate(text)} {doubt}; if it is a label, pass --literal")


def _refuse_measurements(symbols: Symbols, counts: Counts) -> None:
    values = {text: value for text in counts if (value := number(text)) is not None}
    spins = [step - (len(counts) - 1) / 2 for step in range(len(counts))]  # as -1/2 and 1/2
    for text, value in values.items() if sorted(values.values()) != spins else ():
        if not value.is_integer():
            doubt = f"is not a whole number, so the values look continuous; {BINS_ADVICE}"
            _stop(symbols, text, doubt)
    total = len(symbols.codes)
    if total >= 30 and 0.9 * total < len(counts) <= MAX_SYMBOLS:
        raise ValueError(
            f"{len(counts):,} of the {total:,} values differ ({listed(list(counts), 3)}), so they "
            f"do not look like symbols; check the separator and layout, {BINS_ADVICE}, or pass "
            "--literal"
        )


def _refuse_gaps(symbols: Symbols, counts: Counts, words: list[str], in_strings: bool) -> None:
    marks = WRITTEN_FOR_MISSING | (set() if in_strings or len(counts) < 3 else _TYPED_FOR_MISSING)
    among_numbers = len(counts) - len(words) >= 2 and all(map(may_be_missing, words))
    usual = median(counts.values())
    for text, count in counts.items():
        advice = f"if it marks padding or a gap, pass --missing={quoted(text)}"
        rare = text in marks and 5 * count < usual and len(counts) <= _FEW_LABELS
        if rare or SPREADSHEET_ERROR.fullmatch(text) or (among_numbers and number(text) is None):
            _stop(symbols, text, f"looks like a missing value (a gap); {advice}")
        filler = text in ("-1", "-99", "-999") or may_be_missing(text)
        filler |= text == "0" and count >= 4  # fewer may come last by chance
        if filler and len(counts) > 2 and _only_pads(symbols, text):
            _stop(symbols, text, f"comes only at the ends of sequences; {advice}")


def _refuse_unsplit_cells(symbols: Symbols, counts: Counts, words: list[str]) -> None:
    for word in words:
        parts = re.split(r"[\s,;|]+", word)
        if len(parts) > 2 and all(part in counts for part in parts if part) and any(parts):
            _stop(symbols, word, "looks like several symbols with another separator")
    strings = [text for text in counts if len(text) >= max(10, 2.5 * len(set(text)))]
    if 3 * sum(counts[text] == 1 for text in strings) >= max(len(counts), 9):
        _stop(symbols, strings[0], "looks like a string of symbols (--symbol-separator characters)")


def _refuse_stray_text(symbols: Symbols, counts: Counts, words: list[str]) -> None:
    total = len(symbols.codes)
    words_are_rare = sum(map(counts.__getitem__, words)) <= max(1, total / 100) and total >= 20
    if words and words_are_rare and len(counts) - len(words) >= 2:
        advice = f"if it marks a gap, pass {flag('missing', words[0])}"
        _stop(symbols, words[0], f"is text among numbers; {advice}")
    if len(counts) > _FEW_LABELS:
        return
    if 0 < counts.get("...", 0) < len(symbols.starts):
        _stop(symbols, "...", "looks like a printout that leaves symbols out")
    for rare, usual in _twins(counts):
        if len(usual) > 2 and 10 * counts[rare] <= counts[usual]:
            _stop(symbols, rare, f"looks like a slip for {quoted(usual)}")
    last = [symbols.texts[c] for c in symbols.codes[symbols.starts[-2] :][:_FEW_LABELS] if c]
    apart = len(last) < 2 * len(set(last)) and all(counts[t] == last.count(t) for t in last)
    if apart and total - len(last) >= 10 * (len(counts) - len(set(last))) > 0:
        _stop(symbols, last[0], "may start a footer, as its row shares no symbol with the rest")


def _twins(counts: Counts) -> list[tuple[str, str]]:
    """Pairs of a label and a commoner one that differ only in case, width or end punctuation."""
    commonest: dict[str, str] = {}
    pairs = []
    for text in sorted(counts, key=counts.__getitem__, reverse=True):
        key = unicodedata.normalize("NFKC", text).casefold().strip(" .,;") or text
        if commonest.setdefault(key, text) != text:
            pairs.append((text, commonest[key]))
    return pairs
