"""Parse a grid of cells by a plan. Nothing here guesses, and what is not used is reported."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hqmm.readers.data import counted, listed, quoted, title_note
from hqmm.readers.grid import Grid, Symbols, character_codes, offsets, placer
from hqmm.readers.labels import as_weights
from hqmm.readers.options import SEPARATORS, Choice, ReadOptions, flag, parts
from hqmm.readers.spelling import standard_spelling
from hqmm.readers.steps import gather_steps

_CONTENTS = {
    "input_column": "inputs",
    "weight_column": "weights",
    "class_column": "classes",
    "probability_column": "probabilities",
    "duration_column": "durations",
}


@dataclass(frozen=True)
class Table:
    """The rows of data, and the header's names (none if there is no header)."""

    names: list[str]
    body: Grid

    @classmethod
    def of(cls, grid: Grid, plan: ReadOptions) -> "Table":
        """What is left of a grid without its title, footer, blank rows and blank left margin."""
        kept = (grid.lines > (plan.skip_rows or 0)) & ((grid.widths > 0) | (not grid.is_typed))
        kept[_footer(grid, plan)] = False
        grid = grid if kept.all() else grid.rows(kept)
        if not grid.width:
            raise ValueError("the file is empty: it holds no symbols")
        margin = int((grid.row_codes(0) > 0).argmax()) if grid.is_typed else 0
        while margin and grid.columns(range(margin)).cells().any():
            margin -= 1
        grid = grid.columns(range(margin, grid.width)) if margin else grid
        if not plan.header:
            return cls(list(grid.names), grid)
        if len(grid) == 1:
            raise ValueError("there is a header but no data below it")
        names, body = grid.row(0), grid.rows(slice(1, None))
        unnamed = plan.index and len(names) == body.width - 1  # R gives its row names no heading
        return cls(["", *names] if unnamed else names, body)

    @property
    def width(self) -> int:
        return max(len(self.names), self.body.width)

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else f"#{column + 1}"

    def headings(self, columns: Sequence[int]) -> list[str]:
        """The header's names of some columns, as far as it has any."""
        return [self.names[c] for c in columns[: len(self.names)] if c < len(self.names)]

    def listed(self, columns: Sequence[int]) -> str:
        """The names of some columns, for a message."""
        return listed([self.name(column) or f"#{column + 1}" for column in columns[:9]])

    def find(self, choice: Choice) -> Sequence[int]:
        """The columns that an option names: `a`, `3`, `#3`, `a,b`, `a:c`, `2:` or `none`."""
        words = parts(choice)
        if len(words) == 1 and words[0] not in self.names:
            words = [] if words == ["none"] else words[0].split(",")
        spans = [self._span(word if word in self.names else word.strip()) for word in words]
        return spans[0] if len(spans) == 1 else [column for span in spans for column in span]

    def _span(self, word: str) -> range:
        ends = [word] if word in self.names else word.split(":", 1)
        by_name = all(end in self.names or not end.isdecimal() for end in ends)
        found = []
        for end, default in zip(ends, (0, self.width - 1), strict=False):
            if by_name and end in self.names and (end or len(ends) == 1):
                found.append(self.names.index(end))
            elif re.fullmatch(r"#?\d{1,9}", end) and 1 <= int(end.lstrip("#")) <= self.width:
                found.append(int(end.lstrip("#")) - 1)
            elif not end and len(ends) == 2:
                found.append(default)
            else:
                known = self.listed(range(self.width))
                raise ValueError(f"there is no column {quoted(end)}; the columns are {known}")
        if found[0] > found[-1]:
            raise ValueError(f"the columns {quoted(word)} run backwards")
        return range(found[0], found[-1] + 1)

    def spell(self, columns: Sequence[int]) -> str:
        """What `find` turns into these columns."""

        def word(column: int) -> str:
            name = self.name(column)
            if re.fullmatch(r"(?!none$)[^\W\d][\w .-]*", name) and self.names.index(name) == column:
                return name
            return f"#{column + 1}" if str(column + 1) in self.names else str(column + 1)

        if len(columns) > 2 and columns[-1] - columns[0] == len(columns) - 1:
            is_open = not self.names and columns[-1] == self.width - 1
            return f"{word(columns[0])}:{'' if is_open else word(columns[-1])}"
        return ",".join(map(word, columns)) or "none"

    def taken(self, plan: ReadOptions) -> list[int]:
        """The columns to which the plan gives a role other than that of symbols."""
        roles = ("id_column", "time_column", *_CONTENTS)
        found = [column for role in roles for column in self.find(getattr(plan, role))]
        return found + [0] * bool(plan.index)

    def unused(self, plan: ReadOptions) -> list[int]:
        """The columns from which the plan takes nothing, such as a wide table's names of rows."""
        roles = ("time_column", *_CONTENTS, *["id_column"] * (plan.layout != "wide"))
        is_unused = np.ones(self.width, bool)
        is_unused[np.asarray(self.free(plan))] = False
        is_unused[[column for role in roles for column in self.find(getattr(plan, role))]] = False
        return np.flatnonzero(is_unused).tolist()

    def free(self, plan: ReadOptions) -> Sequence[int]:
        """The columns of symbols, or if the plan names none, all those without another role."""
        taken = set(self.taken(plan))
        if plan.tick and plan.symbol_column == "none":  # events of a single channel
            return self.find(plan.time_column)
        if plan.columns is not None and plan.symbol_column is not None:
            raise ValueError("--columns and --symbol-column both name the symbols; give only one")
        chosen: Sequence[int] = range(len(taken), self.width)
        if (choice := plan.symbol_column if plan.columns is None else plan.columns) is not None:
            chosen = self.find(choice)
        elif taken != set(range(len(taken))):
            chosen = [column for column in range(self.width) if column not in taken]
        if clash := [column for column in taken if column in chosen]:
            raise ValueError(f"column {self.listed(clash)} has two roles, one as the symbols")
        if not len(chosen):
            raise ValueError("no column is left to hold the symbols")
        return chosen


def parse_table(grid: Grid, plan: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """The sequences of a table, with empty cells still in them."""
    table = Table.of(grid, plan)
    symbols = sequences_in(table, plan, table.free(plan))
    symbols = replace(symbols, notes=[*table_notes(grid, table, plan), *symbols.notes])
    return symbols if plan.symbol_separator == "none" else _divided(symbols, plan, alphabet)


def sequences_in(table: Table, plan: ReadOptions, chosen: Sequence[int]) -> Symbols:
    """The cells of some columns as the plan arranges them, with inputs, weights and classes."""
    body, inputs = table.body, table.find(plan.input_column)
    if plan.layout == "wide":
        symbols = _by_rows(table, plan, chosen, inputs)
        rows, starts = np.arange(len(body)), np.arange(len(body) + 1)
        notes = ["one sequence per row"]
    else:
        ids, times = table.find(plan.id_column), table.find(plan.time_column)
        rows, starts, notes = gather_steps(body, table.listed, ids, times, plan)
        symbols = _by_steps(body, plan, chosen, inputs, rows, starts)
    copies = (len(symbols.starts) - 1) // (len(starts) - 1)
    if table.find(plan.weight_column) and table.find(plan.probability_column):
        raise ValueError("give either --weight-column or --probability-column")
    for choice, least in ((plan.weight_column, 0), (plan.probability_column, -np.inf)):
        if (cells := _per_sequence(table, choice, rows, starts)) is not None:
            weights = as_weights(body.spelled(cells), lambda k: body.place(rows[starts[k]]), least)
            symbols = replace(symbols, weights=np.tile(weights, copies))
    if (cells := _per_sequence(table, plan.class_column, rows, starts)) is not None:
        classes = np.array(body.spelled(np.tile(cells, copies)), object)
        if (is_unknown := np.isin(classes, parts(plan.missing))).any():
            classes[is_unknown] = None
            notes.append(f"{counted(is_unknown.sum(), 'sequence')} without a class")
        symbols = replace(symbols, classes=None if is_unknown.all() else classes)
    return replace(symbols, notes=notes, exact=body.exact)


def table_notes(grid: Grid, table: Table, plan: ReadOptions) -> list[str]:
    """Which columns hold what, and which rows and columns were passed over."""
    top = np.flatnonzero(grid.lines <= (plan.skip_rows or 0))
    notes = list(grid.notes)
    for rows, end in ((top, "top"), (_footer(grid, plan), "bottom")):
        notes += title_note([" ".join(grid.row(row)[:9]) for row in rows.tolist()], end)
    notes += [f"header {listed(table.names, 4)}"] if table.names else []
    if len(chosen := table.free(plan)) == table.width:
        return notes
    roles = {"symbols": chosen} if len(chosen) == 1 or plan.layout == "long" else {}
    roles |= {role: table.find(getattr(plan, option)) for option, role in _CONTENTS.items()}
    notes += [f"{role} from column {table.listed(found)}" for role, found in roles.items() if found]
    if others := table.unused(plan):
        notes.append(f"column{'s' * (len(others) > 1)} {table.listed(others)} passed over")
    return notes


def _footer(grid: Grid, plan: ReadOptions) -> np.ndarray:
    return (
        np.flatnonzero(grid.widths)[-plan.skip_footer :] if plan.skip_footer else np.zeros(0, int)
    )


def _by_rows(
    table: Table, plan: ReadOptions, chosen: Sequence[int], inputs: Sequence[int]
) -> Symbols:
    for name in ("time_column", "time_step", "blank_rows", "duration_column"):
        if getattr(plan, name) not in (None, "none", "skip"):
            raise ValueError(f"{flag(name, getattr(plan, name))} needs one step per row")
    if len(inputs) not in (0, 1, len(chosen)):
        raise ValueError(
            f"{len(inputs):,} columns of inputs do not fit {len(chosen):,} of symbols; give one "
            "for the whole row, or one per step"
        )
    body = table.body
    cells = body.columns(list(chosen) if len(inputs) > 1 else chosen)
    starts = offsets(cells.widths)
    place = placer(starts, lambda row, step: body.place(row, chosen[step]))
    symbols = Symbols(cells.cells(), starts, body.texts, place, input_texts=body.texts)
    if len(inputs) == 1:
        return replace(symbols, inputs=np.repeat(body.column(inputs[0]), cells.widths))
    return replace(symbols, inputs=body.columns(list(inputs)).cells()) if inputs else symbols


def _by_steps(
    body: Grid,
    plan: ReadOptions,
    chosen: Sequence[int],
    inputs: Sequence[int],
    rows: np.ndarray,
    starts: np.ndarray,
) -> Symbols:
    """Sequences that run down the rows: one of joint symbols, or one per chosen column."""

    def place(position: int) -> str:
        column, step = divmod(position, len(rows))
        return body.place(rows[: step + 1][rows[: step + 1] >= 0][-1], chosen[column])

    if plan.layout == "columns":
        chosen = [column for column in chosen if body.column(column).any()] or chosen
        codes, texts = body.columns(list(chosen)).codes.reshape(len(body), -1), body.texts
    else:
        codes, texts = _joint(body, chosen, plan)
    codes = codes.reshape(len(body), -1)
    starts = offsets(np.tile(np.diff(starts), codes.shape[1]))
    symbols = Symbols((codes[rows].T * (rows >= 0)).ravel(), starts, texts, place)
    if not inputs:
        return symbols
    settings, texts = _joint(body, inputs, plan)
    settings = np.tile(settings[rows] * (rows >= 0), codes.shape[1])
    return replace(symbols, inputs=settings, input_texts=texts)


def _joint(
    body: Grid, columns: Sequence[int], plan: ReadOptions
) -> tuple[np.ndarray, Sequence[str]]:
    """One label per row, such as `1_0_1`. It is missing if any of its parts is."""
    codes, texts, missing = body.column(columns[0]), body.texts, {"", *parts(plan.missing)}
    for column in columns[1:]:
        pairs = codes.astype(np.int64) * len(body.texts) + body.column(column)
        distinct, codes = np.unique(pairs, return_inverse=True)
        halves = [(texts[k // len(body.texts)], body.texts[k % len(body.texts)]) for k in distinct]
        texts = ["", *("" if missing & set(pair) else "_".join(pair) for pair in halves)]
        if len(set(texts)) - 1 < len(texts) - texts.count(""):
            raise ValueError("two joint labels are spelled alike; take the _ out of their parts")
        codes = (codes + 1) * np.array(list(map(bool, texts[1:])))[codes]
    return codes, texts


def _per_sequence(
    table: Table, choice: Choice, rows: np.ndarray, starts: np.ndarray
) -> np.ndarray | None:
    """The one value that a column has in each sequence."""
    if not (columns := table.find(choice)):
        return None
    if len(columns) > 1:
        raise ValueError(f"weights and classes take one column, not {table.listed(columns)}")
    cells = table.body.column(columns[0])[rows]
    wrong = (cells != np.repeat(cells[starts[:-1]], np.diff(starts))) | (cells == 0)
    for row in rows[wrong & (rows >= 0)][:1]:
        place = table.body.place(row, columns[0])
        raise ValueError(f"{place}: {table.listed(columns)} must have one value per sequence")
    return cells[starts[:-1]]


def _divided(symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Each cell replaced by the symbols in it. A cell of inputs has one per symbol, or just one."""
    pieces, outer = _pieces(symbols.codes, symbols.texts, plan, alphabet), symbols.place
    bounds = offsets(pieces.widths)
    unit = "character" if plan.symbol_separator == "characters" else "symbol"
    inputs, texts = symbols.inputs, symbols.input_texts
    if inputs is not None:
        settings = _pieces(inputs, texts, plan, ())
        if (fits := settings.widths == pieces.widths).all():
            inputs, texts = settings.cells(), settings.texts
        elif 2 * fits.sum() >= len(fits):
            raise ValueError(f"{outer(int(fits.argmin()))}: inputs and symbols differ in number")
        else:
            inputs = np.repeat(inputs, pieces.widths)
    mark = SEPARATORS.get(str(plan.symbol_separator), str(plan.symbol_separator))
    note = "one symbol per character" if unit == "character" else f"cells divided at {mark!r}"
    place = placer(bounds, lambda cell, step: f"{outer(cell)}, {unit} {step + 1}")
    symbols = replace(symbols, codes=pieces.cells(), starts=bounds[symbols.starts], place=place)
    notes = [*symbols.notes, note]
    return replace(symbols, texts=pieces.texts, notes=notes, inputs=inputs, input_texts=texts)


def _pieces(
    codes: np.ndarray, texts: Sequence[str], plan: ReadOptions, alphabet: tuple[str, ...]
) -> Grid:
    """One row per cell. Each distinct cell is divided only once."""
    present = np.bincount(codes, minlength=1) > 0
    cells = [texts[code] for code in np.flatnonzero(present).tolist()]
    if plan.symbol_separator == "characters":
        characters, spelled = character_codes("".join(cells))
        grid = Grid.from_codes(characters, np.array(list(map(len, cells))), spelled)
    else:
        mark, keep = SEPARATORS.get(str(plan.symbol_separator), plan.symbol_separator), {*alphabet}
        rows = (cell.strip("[]").split(None if mark == " " else mark) for cell in cells)
        grid = Grid.from_rows(rows)
        grid = grid.respelled(lambda text: standard_spelling(text.strip(" '"), keep, plan.literal))
    return grid.rows((present.cumsum() - 1)[codes])
