"""What `hqmm sample` does for a model with bins: it writes real values."""

import csv
import gzip
import io
import json
from argparse import Namespace
from typing import Any

import numpy as np

from hqmm.atomic import atomic_write
from hqmm.cli import console
from hqmm.readers.spelling import spreadsheet_safe
from hqmm.readers.writing import check_suffix
from hqmm.records import Bins

_DELIMITERS = {"": ",", ".csv": ",", ".tsv": "\t", ".txt": ","}


def write(
    values: np.ndarray, bins: Bins, inputs: np.ndarray | None, arguments: Namespace, seed: int
) -> None:
    """Write (N, T) or (N, T, 2) values, with any labels (N, T) of their inputs."""
    name, report = arguments.output, {"seed": seed}
    content = _formatted(values, bins, inputs, "" if name == "-" else name)
    console.say(f"drew {values.shape[0]:,} x {values.shape[1]:,} values with --seed {seed}")
    if name != "-":
        with atomic_write(name) as stream:
            is_packed = name.lower().endswith(".gz")
            stream.write(gzip.compress(content, 6, mtime=0) if is_packed else content)
        if arguments.json:
            console.show_json({**report, "output": name})
    elif arguments.json:
        given = {} if inputs is None else {"inputs": inputs.tolist()}
        console.show_json({**report, "values": values.tolist(), **given})
    else:
        console.write(content)


def _formatted(values: np.ndarray, bins: Bins, inputs: np.ndarray | None, name: str) -> bytes:
    suffix = check_suffix(name)
    if suffix == ".json" and inputs is None:
        return json.dumps(values.tolist()).encode()
    if suffix == ".npy" and inputs is None:
        np.save(stream := io.BytesIO(), values)
        return stream.getvalue()
    if suffix not in _DELIMITERS:
        raise ValueError(f"{name}: a {suffix} file cannot hold these values; use .csv")
    columns: dict[str, Any] = {"id": np.arange(1, len(values) + 1).repeat(values.shape[1])}
    if inputs is not None:
        columns["input"] = map(spreadsheet_safe, inputs.ravel())
    columns |= zip(bins.channel_names, values.reshape(-1, bins.n_channels).T.tolist(), strict=True)
    writer = csv.writer(text := io.StringIO(), delimiter=_DELIMITERS[suffix], lineterminator="\n")
    writer.writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()
