"""Fit the unknown numbers of your own model, and give their errors.

--build names a function in a Python file, which is run. The function takes the
parameters as keywords and returns a model, such as that of
hqmm.theory.monitored_system.
"""

import sys
import warnings
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import redirect_stdout

import hqmm
from hqmm import replaceable
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_burn_in, at_least, positive
from hqmm.cli.reading_options import add_file

USAGE = "FILE --build PYTHON_FILE:FUNCTION --guess NAME=X,..."
EXAMPLES = """
hqmm parameters clicks.txt --build atom.py:build --guess rabi=2,decay=1
hqmm parameters clicks.txt --build atom.py:build --guess rabi=2 --bounds rabi=0:20
hqmm parameters clicks.txt --build atom.py:build --guess rabi=2 --plot rabi.png
"""

_PLOT_FORMATS = (".png", ".pdf", ".svg")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    add("--build", required=True, metavar="PYTHON_FILE:FUNCTION", help="what makes the model")
    add(
        "--guess", required=True, type=_start, metavar="NAME=X,...", help="where each number starts"
    )
    add("--bounds", type=_bounds, metavar="NAME=LOW:HIGH,...", help="ranges; a side may be empty")
    add("-o", "--output", metavar="MODEL", help="model file to write")
    add("--plot", type=_plot, metavar="PATH", help="draw the likelihood profiles: png, pdf or svg")
    add("--compare", action="store_true", help="compare with a free HQMM on held-out data")
    add_burn_in(parser)
    add("--seed", type=at_least(0), default=0, metavar="S", help="random seed (default: 0)")
    add("--effort", type=positive, default=1.0, metavar="X", help="scales the search (default: 1)")


def run(arguments: Namespace) -> None:
    from hqmm.physics.parameters.box import Box
    from hqmm.physics.parameters.builder import Builder
    from hqmm.physics.parameters.user_file import load_function, split_reference

    taken = [arguments.file, split_reference(arguments.build)[0]]
    for output, kind in (
        (arguments.output, replaceable.MODEL),
        (arguments.plot, replaceable.FIGURE),
    ):
        if output is not None:
            outputs.check_file(output, kind, taken)
            taken.append(output)
    box = Box.checked(arguments.guess, arguments.bounds)
    # What the user's file prints is no part of the result, and the result repeats any warning.
    with redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.simplefilter("ignore", hqmm.UnexplainedStructureWarning)
        build = load_function(arguments.build)
        arguments.model = f"the model of {arguments.build}"
        data = inputs.read_for(Builder(build, box).first, arguments)
        passed = {
            name: getattr(arguments, name) for name in ("bounds", "burn_in", "seed", "effort")
        }
        result = hqmm.fit_parameters(build, data, arguments.guess, **passed)
        report, text = result.as_dict(), str(result)
        if arguments.output is not None:
            result.model.save(arguments.output)
        if arguments.plot is not None:
            result.plot_profiles(arguments.plot)
        if arguments.compare:
            comparison = result.compare_with_free_model(seed=arguments.seed)
            report["free_model_gain"], text = comparison.gain.as_dict(), f"{text}\n{comparison}"
    if arguments.json:
        console.show_json(report)
    else:
        console.write("".join(f"{console.printable(line)}\n" for line in text.split("\n")))


def _start(text: str) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in _named(text).items()}
    except ValueError:
        raise ArgumentTypeError(f"must be as in rabi=2,decay=1e-3; got {text!r}") from None


def _bounds(text: str) -> dict[str, tuple[float | None, float | None]]:
    try:
        sides = {name: value.split(":") for name, value in _named(text).items()}
        return {name: (_side(low), _side(high)) for name, (low, high) in sides.items()}
    except ValueError:
        raise ArgumentTypeError(f"must be as in rabi=0:20,decay=0:; got {text!r}") from None


def _side(text: str) -> float | None:
    return float(text) if text.strip() else None


def _named(text: str) -> dict[str, str]:
    pairs = [part.split("=") for part in text.split(",")]
    if len(named := {name.strip(): value for name, value in pairs}) < len(pairs):
        raise ArgumentTypeError(f"names a parameter twice: {text!r}")
    return named


def _plot(path: str) -> str:
    if not path.lower().endswith(_PLOT_FORMATS):
        raise ArgumentTypeError(f"must end in {', '.join(_PLOT_FORMATS)}; got {path!r}")
    return path
