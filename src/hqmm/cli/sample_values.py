"""What `hqmm sample` does for a model with bins: it writes real values."""

import io
import json
from argparse import Namespace
from typing import Any

import numpy as np

from hqmm.cli import console
from hqmm.readers.writing import check_suffix, format_table, write_sample
from hqmm.records import Bins


def write(
    values: np.ndarray, bins: Bins, inputs: np.ndarray | None, arguments: Namespace, seed: int
) -> None:
    """Write (N, T) or (N, T, 2) values, with any labels (N, T) of their inputs."""
    name, report = arguments.output, {"seed": seed}
    content = _formatted(values, bins, inputs, "" if name == "-" else name)
    console.say(f"drew {values.shape[0]:,} x {values.shape[1]:,} values with --seed {seed}")
    if name != "-":
        write_sample(name, content)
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
    columns: dict[str, Any] = {"id": np.arange(1, len(values) + 1).repeat(values.shape[1])}
    if inputs is not None:
        columns["input"] = inputs.ravel()
    columns |= zip(bins.channel_names, values.reshape(-1, bins.n_channels).T.tolist(), strict=True)
    return format_table([list(columns), *zip(*columns.values(), strict=True)], name)
