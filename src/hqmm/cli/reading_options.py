"""The flags that say how to read a file of sequences, one for each field of `ReadOptions`."""

import argparse
from dataclasses import fields
from typing import Any

from hqmm.readers import ReadOptions


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add the argument FILE and the flags that say how to read it."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="text, CSV, xlsx, FASTA, JSON, NumPy, MATLAB, HDF5 and others; - is standard input",
    )
    add_reading_flags(parser)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags alone, for a command that declares its own file argument."""
    group = parser.add_argument_group(
        "reading FILE", "Most files need none of these. An ambiguous one names the one it needs."
    )
    for option in fields(ReadOptions):
        details: dict[str, Any] = dict(option.metadata)
        if details.pop("switch", False):
            details["action"] = argparse.BooleanOptionalAction
        elif option.default is False:
            details["action"] = "store_true"
        group.add_argument("--" + option.name.replace("_", "-"), **details)


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `read_sequences` that the user gave as flags."""
    given = ((option, getattr(arguments, option.name)) for option in fields(ReadOptions))
    return {option.name: value for option, value in given if value is not option.default}
