"""Fit the noisy gates of one or two qubits, and give their errors with intervals.

FILE holds circuits and their counts, such as a pyGSTi data set. The intended
gates follow from pyGSTi's standard names, or from --target.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import hqmm
from hqmm import replaceable
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import at_least
from hqmm.cli.reading_options import add_file

USAGE = "FILE [-o PAGE]"
EXAMPLES = """
hqmm gates dataset.txt -o page.html
hqmm gates dataset.txt --environment 2 -o page.html
hqmm gates benchmarking.txt --target cliffords.yaml --shared-noise --json
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    add("-o", "--output", metavar="PAGE", help="an HTML file to write")
    add(
        "--target",
        metavar="PATH",
        help="a YAML or JSON file that gives labels their unitaries, as rows of numbers such as "
        "0.7071j, or as standard names in the order of time",
    )
    add(
        "--environment",
        type=at_least(1),
        default=1,
        metavar="D",
        help="add a hidden system of D levels, and test whether the noise has memory",
    )
    add("--shared-noise", action="store_true", help="fit one channel of noise for all gates")
    add("--save-model", metavar="MODEL", help="also write the gate set as a model file")
    add("--seed", type=at_least(0), default=0, metavar="S", help="random seed (default: 0)")


def run(arguments: Namespace) -> None:
    taken = [arguments.file, arguments.target]
    for output, kind in (
        (arguments.output, replaceable.PAGE),
        (arguments.save_model, replaceable.MODEL),
    ):
        if output is not None:
            outputs.check_file(output, kind, taken)
            taken.append(output)
    target = None if arguments.target is None else _read_target(arguments.target)
    result = hqmm.fit_gate_set(
        inputs.read_to_learn(arguments, None),
        target,
        environment=arguments.environment,
        shared_noise=arguments.shared_noise,
        seed=arguments.seed,
    )
    if arguments.save_model is not None:
        result.model.save(arguments.save_model)
    if arguments.output is not None:
        from hqmm.inspection import write_gate_page

        write_gate_page(
            result, arguments.output, f"Gates of {Path(inputs.name_of(arguments)).name}"
        )
    if arguments.json:
        console.show_json(result.as_dict() | {"output": arguments.output})
    else:
        console.show_aligned(result.rows())
        console.write("".join(f"\n{console.printable(line)}" for line in result.remarks()) + "\n")
    for sentence in result.warnings:
        console.say(f"hqmm: warning: {sentence}")


def _read_target(path: str) -> dict[Any, Any]:
    from hqmm.study.plan.config import parse_yaml

    target = parse_yaml(Path(path).read_bytes(), path)
    if not isinstance(target, dict):
        raise ValueError(f"{path}: expected lines such as 'Gv: [[0, 1], [1, 0]]' or 'Gv: Gxpi2'")
    return target
