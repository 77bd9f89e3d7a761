"""Parse the command line, run a subcommand, and turn any failure into one line and a status."""

import argparse
import gc
import os
import signal
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from hqmm import __version__
from hqmm.cli import (
    classify,
    compare,
    export,
    fit,
    gates,
    info,
    inspect,
    parameters,
    predict,
    read,
    reproduce,
    sample,
    score,
)
from hqmm.cli.console import say

COMMANDS = {
    "compare": compare,
    "fit": fit,
    "parameters": parameters,
    "gates": gates,
    "score": score,
    "predict": predict,
    "sample": sample,
    "classify": classify,
    "info": info,
    "read": read,
    "inspect": inspect,
    "export": export,
    "reproduce": reproduce,
}

_BAD_INPUT, _BAD_USAGE = 1, 2
_INTERRUPTED, _CLOSED_PIPE, _TERMINATED = 130, 141, 143  # as a shell reports those signals

_EXAMPLES = """
hqmm compare data.csv -o comparison       does a quantum model need fewer states?
hqmm fit data.csv --states 2 -o model.npz
hqmm score model.npz held_out.csv
hqmm fit --help                           a command's options and examples
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"hqmm: error: {message} (see '{self.prog} --help')")
        self.exit(_BAD_USAGE)


def _help_text(prog: str, description: str, usage: str, examples: str) -> dict[str, Any]:
    return {
        "prog": prog,
        "usage": f"{prog} {usage} [options]",
        "description": description,
        "epilog": "examples:" + textwrap.indent(examples, "  "),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }


def build_parser() -> argparse.ArgumentParser:
    """The parser of `hqmm` and all its subcommands."""
    purpose = "Learn, score and compare hidden quantum Markov models."
    parser = _Parser(**_help_text("hqmm", purpose, "COMMAND", _EXAMPLES))
    parser.add_argument("--version", action="version", version=f"hqmm {__version__}")
    commands = parser.add_subparsers(
        title="commands", prog="hqmm", metavar="COMMAND", required=True
    )
    for name, module in COMMANDS.items():
        description = module.__doc__ or ""
        text = _help_text(f"hqmm {name}", description, module.USAGE, module.EXAMPLES)
        command = commands.add_parser(name, help=description.partition("\n")[0], **text)
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        command.set_defaults(run=module.run)
    return parser


def main(words: Sequence[str] | None = None) -> int:
    """Run `hqmm` with these arguments, or else the process's, and return its exit status."""
    if words is None:  # imports and compiling make many objects and little garbage
        gc.set_threshold(20_000)
        # By default this signal would leave partial files behind.
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(_TERMINATED))
    try:
        status = _run(list(sys.argv[1:] if words is None else words))
        if sys.stdout:
            sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        say("hqmm: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        _drop_unwritten_output()
        return _CLOSED_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"hqmm: error: {place}{error.strerror or error}")
        _drop_unwritten_output()
    except ValueError as error:
        say(f"hqmm: error: {error}")
    except MemoryError:
        say("hqmm: error: out of memory; use less data or a smaller model")
    return _BAD_INPUT


def _run(words: list[str]) -> int:
    passed_on: list[str] = []
    if words[:1] == ["reproduce"] and "--" in words:  # argparse would mix these with its own
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    try:
        arguments = build_parser().parse_args(words or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0)
    arguments.passed_on = passed_on
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"hqmm: warning: {message}")
        arguments.run(arguments)
    return 0


def _drop_unwritten_output() -> None:
    """Python would try to write it again as it exits, and complain."""
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
