"""Rows of cells, and sequences of symbols, as integer codes into a list of texts.

Each distinct text is stored and examined once, so that large files cost array operations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from hqmm.readers.data import quoted
from hqmm.readers.source import check_symbol_count

EMPTY = 0  # the code of the empty text


@dataclass(frozen=True)
class Symbols:
    """Sequence k is `codes[starts[k]:starts[k + 1]]`, and code c stands for `texts[c]`.

    `place(k, t)` says where symbol t of sequence k stands in the file. With `exact`, the format
    leaves no doubt that every text is a label.
    """

    codes: np.ndarray
    starts: np.ndarray
    texts: list[str]
    place: Callable[[int, int], str]
    notes: tuple[str, ...] = ()
    exact: bool = False

    def place_of_first(self, chosen: np.ndarray) -> str:
        """Where the first symbol stands for which `chosen`, shaped as `codes`, is true."""
        position = int(chosen.argmax())
        sequence = int(np.searchsorted(self.starts, position, side="right")) - 1
        return self.place(sequence, position - int(self.starts[sequence]))

    def locate(self, text: str) -> str:
        """Where `text` first stands, and the text itself, to begin a message."""
        return f"{self.place_of_first(self.codes == self.texts.index(text))}: {quoted(text)}"

    def noting(self, *notes: str) -> "Symbols":
        """The same symbols with `notes` put first."""
        return replace(self, notes=(*notes, *self.notes))


@dataclass(frozen=True)
class Grid:
    """Row r is `codes[starts[r]:starts[r] + widths[r]]`, from line `lines[r]` of the file."""

    codes: np.ndarray
    starts: np.ndarray
    widths: np.ndarray
    texts: list[str]
    lines: np.ndarray
    unit: str = "line"
    first_column: int = 1

    @classmethod
    def from_codes(
        cls, codes: np.ndarray, widths: np.ndarray, texts: list[str], unit: str = "line"
    ) -> "Grid":
        """A grid whose rows follow each other in `codes`."""
        starts, lines = offsets(widths)[:-1], np.arange(1, len(widths) + 1, dtype=np.int32)
        return cls(codes, starts, widths.astype(np.int32), texts, lines, unit)

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]], unit: str = "line") -> "Grid":
        """A grid from the texts of its cells."""
        book = code_book()
        codes: list[int] = []
        widths = []
        for row in rows:
            codes += map(book.__getitem__, row)
            widths.append(len(row))
            check_symbol_count(len(codes))
        return cls.from_codes(np.array(codes, np.int32), np.array(widths, int), list(book), unit)

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def width(self) -> int:
        """The number of cells in the longest row."""
        return int(self.widths.max(initial=0))

    def row_codes(self, row: int) -> np.ndarray:
        return self.codes[self.starts[row] : self.starts[row] + self.widths[row]]

    def row(self, row: int) -> list[str]:
        return self.spelled(self.row_codes(row))

    def spelled(self, codes: np.ndarray) -> list[str]:
        return [self.texts[code] for code in codes.tolist()]

    def column(self, column: int) -> np.ndarray:
        """One code a row; `EMPTY` where the row is too short."""
        cells = self.codes.take(self.starts + column, mode="clip")
        return np.where(self.widths > column, cells, EMPTY)

    def cells(self) -> np.ndarray:
        """The codes of all rows, one after another."""
        return self.codes[ranges(self.starts, self.widths)]

    def rows(self, chosen: slice | np.ndarray) -> "Grid":
        return replace(
            self, starts=self.starts[chosen], widths=self.widths[chosen], lines=self.lines[chosen]
        )

    def columns(self, start: int, stop: int | None = None) -> "Grid":
        widths = (self.widths.clip(max=stop) if stop else self.widths) - start
        return replace(
            self,
            starts=self.starts + start,
            widths=widths.clip(min=0),
            first_column=self.first_column + start,
        )

    def respelled(self, spell: Callable[[str], str]) -> "Grid":
        """Texts replaced by their spelling, equal ones merged, and rows cut at their last cell."""
        book = code_book()
        merged = np.fromiter(map(book.__getitem__, map(spell, self.texts)), np.int32)
        codes = merged[self.codes]
        widths = filled_lengths(codes, self.starts, self.widths)
        return replace(self, codes=codes, widths=widths, texts=list(book))

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.unit} {self.lines[row]}"
        return where if column is None else f"{where}, column {self.first_column + column}"

    def as_sequences(self) -> Symbols:
        """A sequence a row."""
        return Symbols(self.cells(), offsets(self.widths), self.texts, self.place)


def code_book() -> defaultdict[str, int]:
    """A dictionary that gives each new text the next code."""
    return defaultdict(count(1).__next__, {"": EMPTY})


def offsets(lengths: np.ndarray | Sequence[int]) -> np.ndarray:
    """Where each of consecutive pieces starts, and where the last one ends."""
    bounds = np.zeros(len(lengths) + 1, np.int32)  # the limit on data keeps positions this small
    np.cumsum(lengths, dtype=np.int32, out=bounds[1:])
    return bounds


def ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The positions `starts[k]` to `starts[k] + lengths[k]`, for each k in turn."""
    positions = np.repeat(starts - offsets(lengths)[:-1], lengths)
    positions += np.arange(len(positions), dtype=np.int32)
    return positions


def filled_lengths(codes: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The length of each piece of `codes` without the empty cells at its end."""
    if codes.all():
        return lengths
    ends = np.arange(len(codes) + 1, dtype=np.int32)
    ends[1:][codes == EMPTY] = 0
    np.maximum.accumulate(ends, out=ends)  # now just past the last filled cell before each place
    return (ends[starts + lengths] - starts).clip(min=0)


def character_codes(text: str) -> tuple[np.ndarray, list[str]]:
    """A code for each character of `text`, and the texts of the codes."""
    check_symbol_count(len(text))
    encoding, kind = ("ascii", "u1") if text.isascii() else ("utf-32-le", "<u4")
    points = np.frombuffer(text.encode(encoding), kind)
    present = np.zeros(int(points.max(initial=0)) + 1, bool)
    present[points] = True
    return present.cumsum(dtype=np.int32)[points], ["", *map(chr, np.flatnonzero(present))]
