"""From the texts of a file's symbols to an alphabet, and to sequences of numbers from 0."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hqmm.limits import MAX_INPUTS, MAX_SYMBOLS
from hqmm.readers.data import SequenceData, counted, listed, quoted
from hqmm.readers.grid import EMPTY, Symbols, filled_lengths
from hqmm.readers.options import ReadOptions, parts
from hqmm.readers.spelling import label_order, number, numeral, standard_spelling
from hqmm.records.ends import END

BINS_ADVICE = "pass --bins 64 to bin measured values"
GAPS_ADVICE = "--gaps keep to mask unobserved steps, or --gaps split to cut the sequence there"


def settle_gaps(symbols: Symbols, plan: ReadOptions, missing: list[str] | None = None) -> Symbols:
    """Drop the padding after each sequence, and keep, cut at or refuse the gaps within it."""
    marks = {standard_spelling(text, (), plan.literal) for text in missing or parts(plan.missing)}
    found = sorted(marks & symbols.counts().keys()) if marks else []
    meaning = "missing" if plan.gaps else "padding"
    notes = [*symbols.notes, *([f"{listed(found)} taken as {meaning}"] if found else [])]
    written, codes = symbols.codes, _blanked(symbols.codes, symbols.texts, marks)
    if symbols.inputs is not None:
        symbols = replace(symbols, inputs=_blanked(symbols.inputs, symbols.input_texts, marks))
        written = codes | symbols.inputs
    symbols, starts = replace(symbols, codes=codes), symbols.starts[:-1]
    if not codes.any():
        raise ValueError("the file holds no symbols")
    if not codes.all():
        steps = written if plan.gaps == "keep" else codes
        symbols = symbols.pieces(starts, filled_lengths(steps, starts, np.diff(symbols.starts)))
    seen = symbols.codes != EMPTY
    if not seen.all():
        if plan.gaps is None:
            place = symbols.place(int(seen.argmin()))
            advice = f"; if {listed(found)} is a label, pass --literal" * bool(found)
            raise ValueError(
                f"{place}: a gap (missing value) inside a sequence; pass {GAPS_ADVICE}{advice}"
            )
        action = "kept" if plan.gaps == "keep" else "cut out"
        notes.append(f"{counted(len(seen) - seen.sum(), 'missing symbol')} {action}")
        symbols = _cut_at_gaps(symbols, seen) if plan.gaps == "split" else symbols
    if empty := int((np.diff(symbols.starts) == 0).sum()):
        notes.append(f"{counted(empty, 'empty sequence')} kept")
    return replace(symbols, notes=notes)


def with_ends(symbols: Symbols, plan: ReadOptions) -> Symbols:
    """Each sequence with the end symbol after it."""
    if plan.gaps == "split" or symbols.inputs is not None:
        cause = (
            "a piece of a sequence does not end" if symbols.inputs is None else "it has no input"
        )
        raise ValueError(f"the end symbol cannot be added, as {cause}; pass --no-end-symbol")
    if END in symbols.counts():
        raise ValueError(f"{symbols.locate(END)} is the end symbol already; pass --no-end-symbol")
    return symbols.ending_in(END)


def label_symbols(
    symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...], inputs: tuple[str, ...]
) -> SequenceData:
    """Number the symbols by `alphabet` and the inputs by `inputs`, or else by sorting them."""
    codes, alphabet = numbered(symbols, plan, alphabet, "symbol")
    if codes.min() < 0:
        codes = np.ma.masked_array(codes.clip(min=0), codes < 0)
    classes = None if symbols.classes is None else symbols.classes.tolist()
    sequences, settings = _cut(codes, symbols.starts), numbered_inputs(symbols, plan, inputs)
    return SequenceData(
        sequences, alphabet, tuple(symbols.notes), *settings, symbols.weights, classes
    )


def numbered_inputs(
    symbols: Symbols, plan: ReadOptions, labels: tuple[str, ...]
) -> tuple[list[np.ndarray] | None, tuple[str, ...] | None]:
    """Each sequence's inputs and their labels, if there are any."""
    if symbols.inputs is None:
        return None, None
    if not symbols.inputs.all():
        place = symbols.place(int(symbols.inputs.argmin()))
        raise ValueError(f"{place}: this step has no input, and even a gap needs one")
    settings = replace(symbols, codes=symbols.inputs, texts=symbols.input_texts)
    codes, labels = numbered(settings, plan, labels, "input")
    return _cut(codes, symbols.starts), labels


def numbered(
    symbols: Symbols, plan: ReadOptions, labels: tuple[str, ...], kind: str
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The place of each text among `labels` (-1 for a gap), and the labels, found if empty."""
    counts, most = symbols.counts(), MAX_INPUTS if kind == "input" else MAX_SYMBOLS
    if not labels:
        # "+1" keeps its sign, unless the file also spells it "1".
        signed = {text for text in counts if re.fullmatch(r"\+\d+", text) and text[1:] in counts}
        own = counts.keys() - (() if plan.literal or symbols.exact else signed)
        if len(own) > most:
            advice = f"; {BINS_ADVICE}" * (kind == "symbol" and None not in map(number, own))
            raise ValueError(
                f"{len(own):,} or more distinct {kind}s, above the limit of {most:,}{advice}"
            )
        labels = tuple(sorted(own, key=lambda text: (text == END, label_order(text))))
    by_text = {label: index for index, label in enumerate(labels)}
    by_value = {number(label): index for index, label in enumerate(labels) if not plan.literal}
    by_value.pop(None, None)
    table = {text: by_text.get(text, by_value.get(number(text))) for text in counts}
    for text in (text for text in counts if table[text] is None):
        known = "not in the alphabet" if kind == "symbol" else "which the model never saw"
        raise ValueError(
            f"{symbols.locate(text)} is an unknown {kind}, {known} ({listed(labels, 12)})"
        )
    return np.array([table.get(t, -1) for t in symbols.texts], np.int32)[symbols.codes], labels


def as_weights(texts: Sequence[str], place: Callable[[int], str], least: float = 0) -> np.ndarray:
    """The weights that `texts` spell; `place(k)` says where text k stands."""
    values = {text: numeral(text) for text in set(texts)}
    weights = np.array([values[text] for text in texts], float)
    for k in np.flatnonzero(~(np.isfinite(weights) & (weights >= least)))[:1].tolist():
        raise ValueError(f"{place(k)}: the weight {quoted(texts[k])} is not a number from 0 up")
    return weights


def _blanked(codes: np.ndarray, texts: Sequence[str], marks: set[str]) -> np.ndarray:
    return codes * np.array([text not in marks for text in texts])[codes] if marks else codes


def _cut_at_gaps(symbols: Symbols, seen: np.ndarray) -> Symbols:
    boundary = np.zeros(len(seen) + 1, bool)
    boundary[symbols.starts] = True
    boundary[1:-1] |= seen[1:] != seen[:-1]
    bounds = np.flatnonzero(boundary)
    observed = seen[bounds[:-1]]
    return symbols.pieces(bounds[:-1][observed], np.diff(bounds)[observed])


def _cut(values: np.ndarray, starts: np.ndarray) -> list[np.ndarray]:
    bounds = starts.tolist()
    return list(map(values.__getitem__, map(slice, bounds, bounds[1:])))
