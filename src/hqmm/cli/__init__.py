"""The `hqmm` command.

Each subcommand is a module with `USAGE`, `EXAMPLES`, `add_arguments(parser)` and `run(arguments)`,
and its docstring is its help. They import the library inside `run`, so that `--help` is instant.
"""

from hqmm.cli.program import main

__all__ = ["main"]
