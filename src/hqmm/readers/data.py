"""What a reader returns, and how labels are quoted in messages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hqmm.readers.options import ReadOptions
from hqmm.records.bins import Bins
from hqmm.records.timing import HELD, NONE, Timing


@dataclass(frozen=True, eq=False)
class SequenceData:
    """Sequences of symbols from 0, where symbol k stands for the label `alphabet[k]`.

    Attributes:
        sequences: One integer array per sequence. They are masked arrays if there are gaps.
        notes: How the file was understood: its layout, and what was passed over.
        inputs: Integer arrays shaped like `sequences`, where u stands for `input_labels[u]`.
        weights: How often each sequence occurred, shape (N,).
        classes: The class label of each sequence, or `None` where the file marks it as unknown.
        plan: The options by which the file was read; `plan.flags()` prints them.
        waits: For events and dwells, how many ticks pass before each stored step's own.
        timing: The tick, and what the ticks between the stored steps hold.
        bins: For measured values, the bins whose numbers the symbols are.
        values: The values themselves, (T,) or (T, 2) per sequence, with NaN for a gap.
    """

    sequences: list[np.ndarray]
    alphabet: tuple[str, ...]
    notes: tuple[str, ...] = ()
    inputs: list[np.ndarray] | None = None
    input_labels: tuple[str, ...] | None = None
    weights: np.ndarray | None = None
    classes: list[str] | None = None
    plan: ReadOptions | None = None
    waits: list[np.ndarray] | None = None
    timing: Timing | None = None
    bins: Bins | None = None
    values: list[np.ndarray] | None = None

    def lengths(self) -> list[int]:
        """The number of steps, events or dwells of each sequence."""
        if self.timing is None or self.timing.between == HELD:
            return list(map(len, self.sequences))
        # A record that outlasts its last event ends in a step that is none.
        is_event = np.count_nonzero if self.timing.between == NONE else np.ma.count
        return [int(is_event(sequence)) for sequence in self.sequences]

    def describe(self) -> str:
        """One line: the number of sequences, their lengths, the labels and the notes."""
        if self.timing is None or self.waits is None:
            line = f"{counted(len(self.sequences), 'sequence')} of length {_span(self.lengths())}, "
        else:
            ticks = _span([len(waits) + int(waits.sum()) for waits in self.waits])
            noun = "dwells" if self.timing.between == HELD else "events"
            line = f"{counted(len(self.sequences), 'record')} of {_span(self.lengths())} {noun} "
            line += f"in {ticks} ticks of {self.timing.tick:g}, "
        if self.bins is None:
            line += f"alphabet of {len(self.alphabet):,}: {listed(self.alphabet, 24)}"
        else:
            line += f"values in {' x '.join(map(str, self.bins.shape))} bins"
        line += f"; inputs {listed(self.input_labels)}" if self.input_labels else ""
        line += "" if self.weights is None else f"; total weight {self.weights.sum():,.12g}"
        line += f"; classes {listed(sorted({*filter(None, self.classes)}))}" if self.classes else ""
        return line + (f" ({'; '.join(self.notes)})" if self.notes else "")


def _span(sizes: list[int]) -> str:
    return f"{max(sizes):,}" if min(sizes) == max(sizes) else f"{min(sizes):,} to {max(sizes):,}"


def counted(count: int, noun: str) -> str:
    """A number and its noun, in the singular or plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """`text` cut short and escaped, so that it fits a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(texts: Sequence[str], most: int = 8) -> str:
    """The first few of `texts`, quoted only where they could be misread."""
    shown = [text if re.fullmatch(r"[\w+-]{1,40}", text) else quoted(text) for text in texts[:most]]
    return ", ".join(shown) + (", ..." if len(texts) > most else "")


def title_note(lines: Sequence[str], end: str = "top") -> list[str]:
    """The note on the lines that were skipped at one end, if any of them holds anything."""
    filled = [line.strip() for line in lines if line.strip()]
    count = counted(len(filled), "row")
    return [f"{count} at the {end} passed over, from {quoted(filled[0])}"] if filled else []
