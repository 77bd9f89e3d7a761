"""Tell a title and a header from the data below them.

A row is not data if its cells occur nowhere else and are of another kind than the data's.
Where it is only unusual, the reader stops and asks.
"""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from hqmm.readers.data import listed
from hqmm.readers.grid import Grid
from hqmm.readers.options import ReadOptions
from hqmm.readers.planning.columns import chance_of_new
from hqmm.readers.planning.names import find_series, meaning, role
from hqmm.readers.spelling import may_be_missing, number, numeral
from hqmm.readers.table import Table

_MOST_ROWS = 12  # of title and header together
_SAMPLE_CELLS = 2000


@dataclass
class _Evidence:
    """What the lower rows, which are surely data, look like."""

    grid: Grid
    alphabet: frozenset[str]
    spaced: bool

    def __post_init__(self) -> None:
        grid = self.grid
        self.top = min(_MOST_ROWS, (len(grid) + 1) // 2, len(grid) - 1)
        self.body = grid.rows(slice(self.top, None))
        self.width = self.body.width
        self.counts = np.bincount(grid.cells(), minlength=len(grid.texts))
        # The first columns may hold names and times, which say nothing of the symbols.
        recur = [r for r in range(1, self.top) if self.counts[grid.row_codes(r)[-1]] > 2]
        symbols = grid.rows(np.r_[recur, self.top : min(len(grid), _SAMPLE_CELLS)].astype(int))
        symbols = symbols.columns(range(self.width - 1 if self.width <= 3 else 1, self.width))
        cells = symbols.cells()[: 10 * _SAMPLE_CELLS]
        distinct = np.unique(cells[cells > 0])
        self.texts = grid.spelled(distinct)
        self.numeric = None not in map(number, self.texts)
        self.terse = all(len(t) == 1 or (len(t) < 8 and number(t) is not None) for t in self.texts)
        # Whether the labels are so well sampled that a new one would be a surprise.
        self.closed = len(cells) >= 8 and bool((self.counts[distinct] > 2).all())
        self.recurring = len(cells) >= 1.5 * len(distinct)
        self.repeated = len(grid) > 10 and bool((self.counts[distinct] > 1).all())
        self.settled = self.closed and len(cells) >= 5 * len(distinct)
        self.characters = set("".join(self.texts))

    def new_cells(self, row: int) -> np.ndarray:
        """For each cell of a row, whether its text is in no other row and is no known label."""
        codes = self.grid.row_codes(row)
        new = np.bincount(codes, minlength=1)[codes] == self.counts[codes]
        known = [text in self.alphabet for text in self.grid.row(row)] if self.alphabet else False
        return new & ~np.array(known) & (codes > 0)

    def is_alien(self, text: str) -> bool:
        """Whether a new text is also of another kind than the symbols."""
        is_unlike = len(text) > 1 if self.terse else " " in text and " " not in self.characters
        return is_unlike and _is_word(text)

    def is_odd(self, text: str) -> bool:
        """Whether a new word stands out from recurring labels by its rarity, length or spelling."""
        if not self.recurring or not _is_word(text):
            return False
        is_longer = len(text) > max(map(len, self.texts)) + 1
        return self.repeated or is_longer or _kinds(text) not in map(_kinds, self.texts)


def propose_heading(grid: Grid, options: ReadOptions, alphabet: tuple[str, ...]) -> ReadOptions:
    """Settle `skip_rows` and `header`."""
    grid = Table.of(grid, replace(options, header=False)).body
    titles, has_header = 0, bool(options.header)
    if len(grid) > 1 and (options.header is None or options.skip_rows is None):
        evidence = _Evidence(grid, frozenset(alphabet), options.is_spaced)
        titles, has_header = _scan(evidence, options)
        _refuse_other_separator(evidence, titles)
    body = grid.rows(slice(titles + has_header, None))
    if has_header:
        _refuse_second_header(grid.row(titles), body)
    elif options.header is None and _are_names(body.row(0), alphabet, every=len(body) == 1):
        if len(body) == 1:
            raise ValueError("there is a header but no data below it")
        counts = np.bincount(body.cells())[body.row_codes(0)]
        if len(counts) > 1 and not np.ptp(counts) and 2 * counts[0] < len(body):
            _refuse_second_header(body.row(0), body.rows(slice(1, None)))
    return options.settled(
        skip_rows=int(grid.lines[titles - 1]) if titles else 0, header=has_header
    )


def _are_names(cells: list[str], alphabet: tuple[str, ...], every: bool) -> bool:
    if set(cells) <= set(alphabet) or len(set(cells)) < len(cells):
        return False
    if (series := find_series(cells)) and series.prefix:
        return series.stop == len(cells) > 2 or not every
    roles = [len(cell) != 1 and (role(cell) or (every and meaning(cell, False))) for cell in cells]
    return all(roles) and "symbol" in roles if every else any(roles)


def _refuse_second_header(names: list[str], body: Grid) -> None:
    """Files joined end to end repeat their header, which must not pass for data."""
    if any(name and number(name) is None for name in names):
        for row in np.flatnonzero(body.column(len(names) - 1) == body.texts.index(names[-1]))[:100]:
            if body.row(row) == names:
                raise ValueError(f"{body.place(row)} repeats the header; remove that row")


def _refuse_other_separator(evidence: _Evidence, titles: int) -> None:
    """A row of symbols that the file's separator does not divide must not pass for a title."""
    symbols = set(evidence.body.row(0)) | set(evidence.texts) if titles else set()
    for row in range(titles):
        parts = re.split(r"[\s,;|]+", " ".join(evidence.grid.row(row)))
        if len(parts) > 2 and 2 * sum(part in symbols for part in parts) > len(parts):
            raise ValueError(
                f"{evidence.grid.place(row)} has another separator than the rows below; "
                f"use one throughout, or pass --skip-rows {evidence.grid.lines[row]}"
            )


def _scan(evidence: _Evidence, options: ReadOptions) -> tuple[int, bool]:
    """The number of title rows, and whether a header follows them."""
    grid = evidence.grid
    last = min(_MOST_ROWS, len(grid) - 1) if options.skip_rows is None else 1
    doubtful = None
    # Nothing above a row of numbered headings is data, however ordinary it looks.
    numbered = (r for r in range(1, last) if (s := find_series(grid.row(r))) and s.stop > 4)
    row = next((r for r in numbered if evidence.new_cells(r).sum() > 4), 0)
    while row < last:
        kind = _classify(evidence, row)
        if kind == "header" and row + 1 < last and _names_outrank(evidence, row):
            kind = "title"
        if kind == "header":
            if options.header is False and row == 0:
                return 0, False
            return row, options.header is not False
        if kind == "data" or options.skip_rows is not None:
            doubtful = row if kind not in ("data", "title") and doubtful is None else doubtful
            break
        if kind != "title" and doubtful is None:
            doubtful = row
        row += 1
    if options.header is not None:
        if doubtful is None and options.header and row and grid.widths[row - 1] == evidence.width:
            return row - 1, True
        return row if doubtful is None else doubtful, options.header
    if doubtful is not None:
        raise ValueError(
            f"{grid.place(doubtful)} ({listed(grid.row(doubtful), 5)}) could be a header or title, "
            "or data; pass --header to leave it out or --no-header to keep it"
        )
    return row, False


def _names_outrank(evidence: _Evidence, row: int) -> bool:
    """Whether the next row is the header, which makes this one a title."""
    names = evidence.grid.row(row)
    is_series = find_series(names) is not None
    if not names[0] and len(names) == evidence.width == 2:
        return False  # pandas' empty corner, and the name of a series
    named = [sum(map(bool, map(role, evidence.grid.row(r)))) for r in (row, row + 1)]
    is_weaker = named[1] < named[0] and len(names) == evidence.width > 1
    return not is_series and not is_weaker and _classify(evidence, row + 1) == "header"


def _heads_its_columns(evidence: _Evidence, row: int, cells: list[str], new: np.ndarray) -> bool:
    """Whether a row has a name for each column, whatever the names are."""
    if len(cells) == evidence.width - 1 == 1:  # R's write.table of a vector
        numbers = evidence.grid.spelled(evidence.grid.rows(slice(1, 4)).column(0))
        return bool(new[0]) and number(cells[0]) is None and numbers == ["1", "2", "3"]
    widest = evidence.grid.widths[row + 1 :].max() if evidence.spaced else evidence.width
    if len(cells) != widest or len(set(cells)) < len(cells):
        return False
    is_name = new[0] and _is_word(cells[0]) and len(evidence.body) >= 4
    if is_name and None not in map(numeral, evidence.body.sample(0)):
        return len(cells) > 2 or bool(new.all())
    if not new[1:].all():  # headings such as ages may also be among the covariates on the left
        right = evidence.grid.columns(range(len(cells) // 2, len(cells)))
        below = np.bincount(right.rows(slice(row + 1, _SAMPLE_CELLS)).cells())
        unseen = not np.isin(right.row_codes(row), np.flatnonzero(below)).any()
        return unseen and len(cells) > 2 and chance_of_new(below) ** right.width < 0.001
    if evidence.settled and len(cells) > 3:
        return True
    if not all(map(_is_word, cells)):
        return False
    # A word, or pandas' empty corner, above a column of numbers or of strings.
    for column, name in enumerate(cells[:_MOST_ROWS]):
        texts = evidence.body.sample(column)
        if None not in map(number, texts) and (len(texts) >= 4 or not cells[0]):
            return True
        letters = "".join(set(texts))
        is_sampled = len(letters) >= 3 * len(set(letters)) and len(letters) >= 4 * len(texts)
        if is_sampled and new.all() and 2 * len(set(name) - set(letters)) > len(set(name)):
            return True
    return False


def _classify(evidence: _Evidence, row: int) -> str:
    """Whether a row is "data", a "title", a "header" or "doubtful"."""
    grid = evidence.grid
    cells, new = grid.row(row), evidence.new_cells(row)
    if evidence.width == 1 and len(cells) == 1:
        return _classify_cell(evidence, cells[0], bool(new[0]))
    if re.match(r"\d{4}-\d\d-\d\d", cells[0]) and len(cells) == evidence.width <= 3:
        return "data"
    if verdict := _classify_series(evidence, row, cells, new):
        return verdict
    if _heads_its_columns(evidence, row, cells, new):
        return "header"
    filled = [cell for cell in cells if cell]
    fresh = [cell for cell, is_new in zip(cells, new, strict=True) if is_new]
    if 2 * len(fresh) < len(filled) or len(filled) > 2 * len(set(filled)):
        return "data"
    aliens = sum(map(evidence.is_alien, fresh))
    # R leaves out the name of its column of row names.
    spans = len(cells) >= evidence.width - (len(cells) > 1) and len(set(filled)) == len(filled)
    if spans and len(cells) <= evidence.width + 1 and set(map(numeral, filled)) == {None}:
        named = sum(role(cell) is not None for cell in fresh if len(cell) > 1)
        plain = evidence.terse or evidence.closed or not evidence.spaced
        if named and (named == len(filled) or (plain and (new[-1] or role(cells[-1])))):
            return "header"
        if new[-1] and len(filled) > 1 and (aliens > 1 or (evidence.numeric and all(new))):
            return "header"
    if len(cells) == evidence.width and not (all(new) if len(cells) <= 3 else new[-1]):
        return "data"
    if 2 * aliens >= len(filled) and (len(cells) != 2 or evidence.is_alien(cells[1])):
        return "title"
    is_narrow = len(cells) < evidence.body.widths.min() == evidence.width and all(new)
    is_narrow |= len(cells) < evidence.width and new[0] and evidence.is_alien(cells[0])
    if " " in cells[0] and is_narrow:
        return "title"
    if evidence.width == 1 and _has_new_characters(evidence, cells[0]):
        return "title"
    words = " ".join(filled).split()
    if evidence.recurring and all(new) and len(set(words)) == len(words) > 3:
        return "title" if evidence.settled else "doubtful"
    surprising = evidence.closed or bool(evidence.alphabet) or (aliens > 0 and len(fresh) > 1)
    surprising |= all(new) and evidence.is_odd(cells[-1])
    is_short = len(fresh) < 4 and all(number(cell) is not None for cell in fresh)
    is_short |= len(filled) < 4 and evidence.terse and not aliens
    return "doubtful" if surprising and not is_short and 2 * len(fresh) > len(filled) else "data"


def _classify_series(evidence: _Evidence, row: int, cells: list[str], new: np.ndarray) -> str:
    """Judge a row that counts up, as pandas' 0, 1, 2, ... does; "" if it is no such row."""
    series = find_series(cells)
    if series is None:
        return ""
    others = [*range(series.start), *range(series.stop, len(cells))]
    if len(others) > 6 or any(cells[c] and not (new[c] and _is_word(cells[c])) for c in others):
        return ""
    length, unseen = series.stop - series.start, int(new[series.start : series.stop].sum())
    if len(cells) < evidence.width - 1 or (len(cells) < evidence.width and unseen < 2):
        return ""
    if others:
        is_name = all(role(cells[column]) for column in others) or unseen > 0
        return "header" if is_name or (length > 1 and not series.prefix) else ""
    if length == evidence.width == 2 and np.bincount(evidence.grid.column(0)).max() == 1:
        return "data"  # step 0 or 1, and its symbol
    plenty = evidence.closed or length >= 5
    if unseen and (unseen == length or (plenty and (unseen > 1 or not evidence.spaced))):
        return "header"
    is_example = evidence.spaced and (length < 4 or len(evidence.body) < 4)  # typed as 0 1 2
    if series.prefix or is_example or (series.first == 1 and length <= 3):
        return "doubtful" if unseen and plenty else "data"
    return "doubtful"


def _classify_cell(evidence: _Evidence, text: str, is_new: bool) -> str:
    """Judge the top of a single column, whose cells are labels or strings of characters."""
    if not is_new or may_be_missing(text):
        return "data"
    sizes, characters = list(map(len, evidence.texts)), evidence.characters
    strings = max(sizes) > 20 or not (evidence.closed or evidence.terse)
    digits, foreign = all(map(str.isdigit, characters)), not set(text) <= characters
    if text == "0":  # pandas' name for an unnamed column
        if (foreign and not evidence.numeric) or min(sizes) > 4:
            return "header"
        return "doubtful" if evidence.closed and len(evidence.body) >= 20 else "data"
    if (text.isdigit() and digits) or set(text) <= evidence.alphabet:
        return "data"
    if len(text) == 1:
        stands_out = not text.isdigit() and (evidence.numeric or text in "xy")
        return "doubtful" if stands_out and (evidence.closed or (strings and foreign)) else "data"
    if foreign and evidence.is_alien(text) and not role(text):
        if max(sizes) == 1 and len(evidence.body) < 3 and " " not in text:
            return "data"  # a line of characters above very short ones
        return "title" if " " in text else "header"
    if role(text) and (foreign or not strings):
        return "header"
    if " " in text and " " in characters and len(characters) > 12 and not evidence.recurring:
        return "data"  # a line of prose
    is_unlike = _has_new_characters(evidence, text) and (strings or len(evidence.body) < 8)
    if is_unlike and (digits or re.search(r"[A-Z][a-z]|[a-z]_", text)):
        return "header"
    if not strings and number(text) is None and (evidence.alphabet or evidence.closed):
        return "header" if evidence.alphabet else "doubtful"
    is_sampled = sum(sizes) >= 2.5 * len(characters) and len(text) < 2 * len(set(text))
    is_unusual = (is_unlike and is_sampled) or (foreign and evidence.is_odd(text))
    return "doubtful" if is_unusual else "data"


def _kinds(text: str) -> set[str]:
    """The kinds of character in a text: capitals, small letters, digits and so on."""
    return set(map(unicodedata.category, text))


def _is_word(text: str) -> bool:
    return numeral(text) is None and not may_be_missing(text)


def _has_new_characters(evidence: _Evidence, text: str) -> bool:
    """Whether most of a text's characters are in none of the strings of data."""
    return 2 * len(set(text) - evidence.characters - evidence.alphabet) > len(set(text))
