"""Show what a model says, and whether it fits a file, as one web page.

The page gives the entropy rate, the memory, the decay times and frequencies,
the spectrum and the hidden states. With FILE, it also compares the model with
the data. It is a single HTML file that needs no network.
"""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import hqmm
from hqmm import replaceable
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_burn_in, add_model, at_least, positive
from hqmm.cli.reading_options import add_reading_flags
from hqmm.dynamics.time_step import TICK
from hqmm.readers import ReadOptions

USAGE = "MODEL [FILE] -o PAGE"
EXAMPLES = """
hqmm inspect model.npz -o page.html
hqmm inspect model.npz held_out.txt -o page.html
hqmm inspect model.npz clicks.txt --dt 0.02 --bootstrap 50 -o page.html
"""

_MODES_PRINTED = _CIRCUITS_PRINTED = 3


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_model(parser)
    # With nargs="?", argparse would not find a FILE that follows an option.
    add("file", metavar="FILE", help="sequences to compare with (optional)").required = False
    add("-o", "--output", required=True, metavar="PAGE", help="the HTML file to write")
    add(
        "--dt",
        type=positive,
        default=TICK,
        metavar="DT",
        help="the duration of one symbol, in your unit of time (default: the tick, or 1)",
    )
    add(
        "--bootstrap",
        type=at_least(0),
        default=0,
        metavar="N",
        help="give the modes 95%% intervals from N refits; FILE must be the training data",
    )
    add(
        "--max-symbols",
        type=at_least(1),
        metavar="N",
        help="check at most N symbols of FILE (default: 200,000, or fewer for a large model)",
    )
    add("--seed", type=at_least(0), default=0, metavar="S", help="random seed (default: 0)")
    add_burn_in(parser)
    add_reading_flags(parser)


def run(arguments: Namespace) -> None:
    from hqmm.inspection import inspect_model

    if arguments.file is None:
        _refuse_data_options(arguments)
    outputs.check_file(arguments.output, replaceable.PAGE, [arguments.model, arguments.file])
    model = hqmm.load(arguments.model)
    data, title = None, Path(arguments.model).name
    if arguments.file is not None:
        data = inputs.read_for(model, arguments)
        title += f" and {Path(inputs.name_of(arguments)).name}"
    inspection = inspect_model(
        model,
        data,
        burn_in=arguments.burn_in,
        time_step=arguments.dt,
        n_resamples=arguments.bootstrap,
        max_symbols=arguments.max_symbols,
        seed=arguments.seed,
    )
    summary = inspection.summary()
    inspection.write_page(arguments.output, title)
    if arguments.json:
        console.show_json({**summary, "output": arguments.output})
    else:
        console.show_fields({**_fields(summary), "page": arguments.output})


def _refuse_data_options(arguments: Namespace) -> None:
    defaults = {option.name: option.default for option in fields(ReadOptions)}
    for name, default in {"bootstrap": 0, "burn_in": 0, "max_symbols": None, **defaults}.items():
        if getattr(arguments, name) not in (None, default):
            raise ValueError(f"--{name.replace('_', '-')} needs a FILE of sequences")


def _fields(summary: dict[str, Any]) -> dict[str, Any]:
    from hqmm.evaluation.value_summary import value_lines
    from hqmm.inspection.page import with_error

    shown = {"model": summary["label"]} | value_lines(summary["values"] or {})
    if summary["entropy_rate"] is not None:
        rate = with_error(summary["entropy_rate"], summary["entropy_rate_error"])
        shown["entropy rate"] = (
            f"{rate} nats per symbol for this model, without the error of its fit"
        )
        shown["memory"] = f"{round(summary['memory'], 9):.4g} nats"
    if rates := summary["rates"]:
        kind = "rate" if summary["between"] == "none" else "share"
        for name, value in zip(rates["channels"], rates["mean"], strict=True):
            shown[f"{kind} of {name}"] = f"{value:.4g}"
    if not summary["inputs"]:
        for number, mode in enumerate(summary["modes"][:_MODES_PRINTED], start=1):
            shown[f"mode {number}"] = _described(mode)
    else:
        shown |= _modes_of_inputs(summary["modes"])
    if data := summary["data"]:
        item = "event" if data["is_timed"] else "symbol"
        shown["mean surprise"] = f"{data['nats_per_symbol']:.5g} nats per {item}"
        shown["impossible sequences"] = data["impossible_sequences"] or None
        for name, p_value in data["p_values"].items():
            differs = ": the data differs from the model" if name in data["differs"] else ""
            shown[name.replace("_", " ")] = f"p = {p_value:.2f}{differs}"
        if data["misfit"]:
            shown |= _misfit_fields(data["misfit"])
    return shown


def _misfit_fields(misfit: dict[str, Any]) -> dict[str, str]:
    def compared(row: dict[str, Any]) -> str:
        return f"misfit {row['misfit']:,.1f}, expected {row['expected']:,.1f}"

    gross = "; the model does not describe these circuits" if misfit["is_gross"] else ""
    shown = {"misfit": misfit["description"] + gross}
    for row in misfit["by_length"]:
        lengths = " to ".join(f"{each:,}" for each in sorted({row["shortest"], row["longest"]}))
        shown[f"length {lengths}"] = f"{compared(row)} ± {row['deviation']:,.1f}"
    for number, row in enumerate(misfit["worst"][:_CIRCUITS_PRINTED], start=1):
        shown[f"worst circuit {number}"] = f"{compared(row)}: {row['circuit']}"
    return shown


def _modes_of_inputs(modes: list[dict[str, Any]]) -> dict[str, str]:
    """The slowest modes of each input that has intervals."""
    with_intervals = (mode for mode in modes if mode["frequency_interval"])
    return {
        f"{label}, mode {number}": _described(mode)
        for label, own in groupby(with_intervals, key=lambda mode: mode["input"])
        for number, mode in enumerate(islice(own, _MODES_PRINTED), start=1)
    }


def _described(mode: dict[str, Any]) -> str:
    from hqmm.inspection.page import digits_for

    def with_interval(name: str) -> str:
        if not (interval := mode[f"{name}_interval"]):
            return f"{mode[name]:.4g}"
        digits = digits_for(interval, 4)
        return "{} [{}, {}]".format(*(f"{each:.{digits}g}" for each in (mode[name], *interval)))

    rate, frequency = map(with_interval, ("decay_rate", "frequency"))
    return f"decay rate {rate}, angular frequency {frequency}"
