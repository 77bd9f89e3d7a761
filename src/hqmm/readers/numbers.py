"""Cells as numbers, for times and measured values, of which a file may hold millions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hqmm.readers.data import quoted
from hqmm.readers.grid import Symbols
from hqmm.readers.spelling import WRITTEN_FOR_MISSING, spell_number, standard_spelling
from hqmm.readers.steps import time_value


class NumberTexts(Sequence[str]):
    """The texts of a numeric array's codes, each spelled only when it is asked for."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values  # of the codes from 1

    def __len__(self) -> int:
        return len(self.values) + 1

    def __getitem__(self, code: Any) -> Any:
        if not code:
            return ""
        value = self.values[code - 1]
        return spell_number(float(str(value))) if self.values.dtype.kind == "f" else str(int(value))


def numbers_in(cells: Symbols, noun: str, missing: Sequence[str] | None = None) -> np.ndarray:
    """Each cell's number; integers if all are. Gaps are NaN, or errors if `missing` is None."""
    is_present = np.bincount(cells.codes, minlength=1) > 0
    present = np.flatnonzero(is_present[1:]) + 1
    if isinstance(cells.texts, NumberTexts):
        values = cells.texts.values[present - 1]
    else:
        texts = [cells.texts[code] for code in present.tolist()]
        values = _parsed(texts, {*WRITTEN_FOR_MISSING, *(missing or ())}, cells, noun)
    marks = [mark for text in missing or () if (mark := time_value(text)) is not None]
    values = np.where(np.isin(values, marks), np.nan, values) if marks else values
    values = np.append(np.nan, values) if is_present[0] else values
    numbers = values[(is_present.cumsum() - 1)[cells.codes]]
    for step in np.flatnonzero(~np.isfinite(numbers) if missing is None else np.isinf(numbers))[:1]:
        cause = "missing" if np.isnan(numbers[step]) else "infinite"
        raise ValueError(f"{cells.place(step)}: the {noun} is {cause}")
    return numbers


def _parsed(texts: list[str], marks: set[str], cells: Symbols, noun: str) -> np.ndarray:
    for kind in (np.int64, float) if "_" not in "".join(texts) else ():
        try:
            return np.array(texts, kind)
        except (ValueError, OverflowError):
            continue
    values = []
    for text in texts:  # with a decimal comma, or as dates
        value = np.nan if text in marks else time_value(standard_spelling(text, (), False))
        if value is None:
            advice = f"; if it marks a gap, pass --missing={quoted(text)}" * (noun == "value")
            raise ValueError(f"{cells.locate(text)} is no number, so it is no {noun}{advice}")
        values.append(value)
    return np.array(values)
