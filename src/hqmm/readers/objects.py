"""Data that is already in Python: a pandas table, a Qiskit `BitArray` or a pyGSTi `DataSet`.

Each is written out as its program would save it, so that it reads exactly as its file does.
"""

import base64
import io
import json
from dataclasses import replace
from typing import Any

import numpy as np

from hqmm.readers.options import ReadOptions
from hqmm.readers.planning.names import meaning, role
from hqmm.readers.source import Source
from hqmm.readers.spelling import number, spell_number


def as_source(given: Any, options: ReadOptions) -> tuple[Source, ReadOptions]:
    """The object as a file's content, and the options with what is known of that file."""
    if _is(given, "pandas", "DataFrame", "Series"):
        known = {"format": "text", "comments": "keep", "brackets": False, "skip_rows": 0}
        separator = None if options.separator == "characters" else "comma"
        if not options.bins and _has_numerals_as_names(given):
            given, options = given.convert_dtypes(), replace(options, literal=True)
        return Source(_csv(given), ".csv"), options.settled(
            **known, separator=separator, header=True
        )
    if _is(given, "qiskit", "BitArray"):
        return Source(_bit_array(given), ".json"), options.settled(format="qiskit")
    if _is(given, "pygsti", "DataSet"):
        return Source(_data_set(given), ".txt"), options.settled(format="pygsti")
    advice = "; pass one of its data sets" * _is(given, "pygsti", "MultiDataSet")
    if _is(given, "qiskit", "PrimitiveResult", "PubResult", "DataBin"):
        advice = "; pass one of its registers, such as result[0].data.meas"
    raise ValueError(
        "give a file, a pandas table, a Qiskit BitArray or a pyGSTi DataSet, not a "
        f"{type(given).__name__}{advice}"
    )


def plain_rows(given: Any, by_headings: bool = False) -> Any:
    """A pandas object that is just numbered symbols, as arrays; None for anything else.

    Such a table has no labels, as an array has none. NaN after a row's last symbol is padding.
    With `by_headings`, no table whose columns have names counts as plain.
    """
    if not _is(given, "pandas", "DataFrame", "Series"):
        return given if hasattr(given, "__array__") else None
    if given.index.nlevels > 1 and given.shape[1:] in ((), (1,)):
        return None  # one symbol per row, by id and time
    if given.ndim == 1:
        return None if any(isinstance(value, str) for value in given) else given
    names = [name for name in given.columns if isinstance(name, str)]
    if by_headings:
        return None if names else given.to_numpy(na_value=np.nan)
    is_named = any((role(name) not in (None, "index")) or meaning(name, False) for name in names)
    if given.shape[1] == 1 and given.dtypes.iloc[0].kind in "iub":
        return given.iloc[:, 0] if is_named else given
    if is_named or any(kind.kind not in "iufb" for kind in given.dtypes):
        return None
    if not given.isna().any(axis=None):
        return given
    rows = given.to_numpy(float, na_value=np.nan)
    return [row[: np.flatnonzero(~np.isnan(row)).max(initial=-1) + 1] for row in rows]


def _is(given: Any, library: str, *names: str) -> bool:
    """By name, so that no library is imported to find out."""
    kinds = type(given).__mro__
    return any(k.__module__.partition(".")[0] == library and k.__name__ in names for k in kinds)


def _has_numerals_as_names(table: Any) -> bool:
    """Whether any text, such as "1.0" or "+1", would lose its spelling if it were a number."""
    columns = (table.to_frame() if table.ndim == 1 else table).items()
    cells = (cell for _, column in columns if column.dtype.kind == "O" for cell in column.tolist())
    values = {text: number(text) for text in {cell for cell in cells if isinstance(cell, str)}}
    return any(value is not None and spell_number(value) != text for text, value in values.items())


def _csv(table: Any) -> bytes:
    table = (
        table.to_frame("symbol" if table.name is None else table.name) if table.ndim == 1 else table
    )
    if table.columns.nlevels > 1:
        raise ValueError("the table has several rows of headings; keep one of them")
    if table.index.dtype.kind == "M" and table.index.name is None:
        table = table.rename_axis("time")
    if table.shape[1] == 1 and list(table.index.names) == [None, None]:  # as from pandas.concat
        table = table.rename_axis(["id", "time"])
    if any(kind == np.dtype(object) for kind in table.dtypes):
        table = table.map(_cell)
    return table.to_csv(index=any(table.index.names), lineterminator="\n").encode()


def _cell(value: Any) -> Any:
    """NumPy would print a long array with most of it left out."""
    is_list = isinstance(value, list | tuple | np.ndarray)
    return json.dumps(np.asarray(value).tolist()).replace('"', "'") if is_list else value


def _bit_array(shots: Any) -> bytes:
    np.save(content := io.BytesIO(), shots.array)
    array = {"__type__": "ndarray", "__value__": base64.b64encode(content.getvalue()).decode()}
    value = {"array": array, "num_bits": shots.num_bits}
    return json.dumps({"__type__": "BitArray", "__value__": value}).encode()


def _data_set(data: Any) -> bytes:
    lines = []
    for circuit in data:
        counts = data[circuit].allcounts.items()
        lines.append(" ".join([circuit.str, *(f"{':'.join(y)}:{float(n)!r}" for y, n in counts)]))
    return "\n".join(lines).encode()
