"""Rows of cells, and sequences of symbols, as integer codes into a list of texts.

Each distinct text is stored and examined once, so that large files cost array operations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from hqmm.readers.data import quoted
from hqmm.readers.source import check_symbol_count

EMPTY = 0  # the code of the empty text


@dataclass(frozen=True)
class Symbols:
    """Sequence k is `codes[starts[k]:starts[k + 1]]`, and code c stands for `texts[c]`.

    `place(i)` says where `codes[i]` stands in the file. With `exact`, the format leaves no doubt
    that every text is a label. `inputs` has one code per symbol, into `input_texts`.
    """

    codes: np.ndarray
    starts: np.ndarray
    texts: Sequence[str]
    place: Callable[[int], str]
    notes: Sequence[str] = ()
    exact: bool = False
    inputs: np.ndarray | None = None
    input_texts: Sequence[str] = ()
    weights: np.ndarray | None = None
    classes: np.ndarray | None = None

    def counts(self) -> dict[str, int]:
        """How often each text occurs."""
        counts = np.bincount(self.codes)
        return {
            self.texts[code]: int(counts[code]) for code in counts.nonzero()[0].tolist() if code
        }

    def locate(self, text: str) -> str:
        """Where `text` first stands, and the text itself, to begin a message."""
        return f"{self.place(int((self.codes == self.texts.index(text)).argmax()))}: {quoted(text)}"

    def noting(self, *notes: str) -> "Symbols":
        """The same, with more to report."""
        return replace(self, notes=[*self.notes, *notes])

    def ending_in(self, text: str) -> "Symbols":
        """The same sequences, each with one more symbol, which none of them holds yet."""
        starts, last = (
            self.starts + np.arange(len(self.starts), dtype=np.int32),
            len(self.codes) - 1,
        )
        return replace(
            self,
            codes=np.insert(self.codes, self.starts[1:], len(self.texts)),
            starts=starts,
            texts=[*self.texts, text],
            place=placer(starts, lambda row, step: self.place(min(self.starts[row] + step, last))),
        )

    def without_padding(self) -> "Symbols":
        """The sequences without the empty cells at their ends."""
        starts = self.starts[:-1]
        return self.pieces(starts, filled_lengths(self.codes, starts, np.diff(self.starts)))

    def pieces(self, starts: np.ndarray, lengths: np.ndarray) -> "Symbols":
        """New sequences, each cut from within an old one, whose weight and class it keeps."""
        kept, bounds = ranges(starts, lengths), offsets(lengths)
        same = np.array_equal(starts, self.starts[:-1])
        owners = slice(None) if same else np.searchsorted(self.starts, starts, "right") - 1
        return replace(
            self,
            codes=self.codes[kept],
            starts=bounds,
            place=placer(bounds, lambda piece, step: self.place(starts[piece] + step)),
            inputs=None if self.inputs is None else self.inputs[kept],
            weights=None if self.weights is None else self.weights[owners],
            classes=None if self.classes is None else self.classes[owners],
        )


@dataclass(frozen=True)
class Grid:
    """Row r is `codes[starts[r]:starts[r] + widths[r]]`, from line `lines[r]` of the file.

    `unit` is what the file calls a row: a "line" of text, a "row" of a worksheet, a "matrix row",
    or a "sequence" in a list of them. Only the first two may hold titles or be blank. `names` are
    the names of the columns, where the format keeps them apart from the rows.
    """

    codes: np.ndarray
    starts: np.ndarray
    widths: np.ndarray
    texts: Sequence[str]
    lines: np.ndarray
    unit: str = "line"
    first_column: int = 1
    notes: Sequence[str] = ()
    exact: bool = False
    names: Sequence[str] = ()

    @classmethod
    def from_codes(
        cls, codes: np.ndarray, widths: np.ndarray, texts: Sequence[str], unit: str = "line"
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

    @cached_property
    def width(self) -> int:
        """The number of cells in the longest row."""
        return int(self.widths.max(initial=0))

    @property
    def is_typed(self) -> bool:
        """Whether a person may have laid the rows out."""
        return self.unit in ("line", "row")

    def row_codes(self, row: int) -> np.ndarray:
        return self.codes[self.starts[row] : self.starts[row] + self.widths[row]]

    def row(self, row: int) -> list[str]:
        return self.spelled(self.row_codes(row))

    def spelled(self, codes: np.ndarray) -> list[str]:
        return [self.texts[code] for code in codes.tolist()]

    def column(self, column: int) -> np.ndarray:
        """One code per row; `EMPTY` where the row is too short."""
        cells = self.codes.take(self.starts + column, mode="clip")
        return np.where(self.widths > column, cells, EMPTY)

    def sample(self, column: int) -> list[str]:
        """The filled cells among up to 2,000 rows, which are spread over the column."""
        spread = self.rows(slice(None, None, 1 + len(self) // 2000))
        return list(filter(None, self.spelled(spread.column(column))))

    def cells(self) -> np.ndarray:
        """The codes of all rows, one after another."""
        return self.codes[ranges(self.starts, self.widths)]

    def rows(self, chosen: slice | np.ndarray) -> "Grid":
        return replace(
            self, starts=self.starts[chosen], widths=self.widths[chosen], lines=self.lines[chosen]
        )

    def columns(self, chosen: Sequence[int]) -> "Grid":
        """Some columns. A `range` gives a view; a list gives a copy whose rows are all full."""
        if isinstance(chosen, range):
            widths = (self.widths.clip(max=chosen.stop) - chosen.start).clip(min=0)
            starts, first = self.starts + chosen.start, self.first_column + chosen.start
            return replace(self, starts=starts, widths=widths, first_column=first)
        check_symbol_count(len(self) * len(chosen))
        codes = np.stack([self.column(column) for column in chosen], axis=1).ravel()
        widths = np.full(len(self), len(chosen), np.int32)
        return replace(self, codes=codes, starts=offsets(widths)[:-1], widths=widths)

    def respelled(self, spell: Callable[[str], str]) -> "Grid":
        """Texts replaced by their spelling, equal ones merged, and rows cut at their last cell."""
        book = code_book()
        merged = np.fromiter(map(book.__getitem__, map(spell, self.texts)), np.int32)
        codes = merged[self.codes]
        widths = filled_lengths(codes, self.starts, self.widths)
        return replace(self, codes=codes, widths=widths, texts=list(book))

    def place(self, row: int, column: int | None = None) -> str:
        where = f"{self.unit.split()[-1]} {self.lines[row]}"
        if column is None or self.width + self.first_column == 2:
            return where
        part = "position" if self.unit == "sequence" else "column"
        return f"{where}, {part} {self.first_column + column}"


def placer(starts: np.ndarray, place: Callable[[int, int], str]) -> Callable[[int], str]:
    """`place(piece, step)` as a function of the position in the pieces laid end to end."""

    def place_of(position: int) -> str:
        piece = int(np.searchsorted(starts, position, side="right")) - 1
        return place(piece, position - int(starts[piece]))

    return place_of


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
