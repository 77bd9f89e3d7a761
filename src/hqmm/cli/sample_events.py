"""What `hqmm sample` does for a model with a tick: it writes a table of events or of dwells."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import hqmm
from hqmm.cli import console, inputs
from hqmm.limits import MAX_DATA_SYMBOLS, whole_number
from hqmm.readers.writing import format_table, write_sample
from hqmm.records.events import LAST
from hqmm.records.timing import GAP, HELD, NONE

if TYPE_CHECKING:
    from hqmm.models.base import Model
    from hqmm.records import Records, Timing


def run(model: "Model", timing: "Timing", arguments: Namespace, seed: int) -> None:
    if arguments.inputs is not None:
        raise ValueError("--inputs is for a model that was fitted with inputs from a file")
    drawn = _drawn(model, timing, arguments, seed)
    names = ["id", "state", "duration"] if timing.between == HELD else ["id", "time", "channel"]
    rows = list(_rows(drawn, timing, inputs.labels_of(model)))
    content = format_table([names, *rows], arguments.output)
    again = f"; read them with --duration {arguments.duration or LAST}" * (timing.between == NONE)
    console.say(f"drew {len(rows):,} events with --seed {seed}{again * (not arguments.like)}")
    report: dict[str, Any] = {"seed": seed, **timing._asdict()}
    if arguments.output != "-":
        write_sample(arguments.output, content)
        if arguments.json:
            console.show_json({**report, "output": arguments.output})
    elif arguments.json:
        console.show_json(report | {"events": [dict(zip(names, row, strict=True)) for row in rows]})
    else:
        console.write(content)


def _drawn(model: "Model", timing: "Timing", arguments: Namespace, seed: int) -> "Records":
    if arguments.like is not None:
        return model.sample_like(hqmm.read_sequences(arguments.like, like=model), seed)
    if timing.between == GAP:
        raise ValueError("the model gives labels to given times; name a file of those with --like")
    if arguments.duration is not None:
        return model.sample_events(arguments.sequences, arguments.duration, seed)
    shape = arguments.sequences, int(arguments.length)
    whole_number("--sequences x --length", shape[0] * shape[1], maximum=MAX_DATA_SYMBOLS)
    # Any data with so many events will do, since only their number is kept.
    template = hqmm.from_dwells(np.ones(shape, np.int16), np.ones(shape), tick=1)
    return model.sample_like(replace(template, timing=timing), seed)


def _rows(drawn: "Records", timing: "Timing", labels: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    is_numbered = labels == tuple(map(str, range(len(labels))))  # then channels count from 0 too
    names = np.array(labels[timing.between == NONE and not is_numbered :], object)
    for row, (times, codes) in enumerate(zip(*drawn.events(), strict=True)):
        if timing.between == HELD:
            times = (
                np.asarray(drawn.waits)[slice(*drawn.offsets[row : row + 2])] + 1
            ) * timing.tick
        # Fewer digits drop the noise of the product, and keep every tick that a double can.
        for time, name in zip((float(f"{each:.16g}") for each in times), names[codes], strict=True):
            yield (row + 1, name, time) if timing.between == HELD else (row + 1, time, name)
