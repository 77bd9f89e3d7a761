"""Run the benchmarks, and print their results as Markdown."""

import argparse
import os
import platform
from importlib.metadata import version

from llvmlite.binding import get_host_cpu_name

from benchmarks import growth, kernel, recovery

# The kernel goes last: JAX keeps its memory, and a child process would report that as its own.
BENCHMARKS = {"growth": growth.run, "recovery": recovery.run, "kernel": kernel.run}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    chosen = parser.parse_args().only
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "hmmlearn"))
    python = platform.python_version()
    print(f"{os.cpu_count()} cores ({get_host_cpu_name()}), Python {python}, {libraries}")
    for name, run in BENCHMARKS.items():
        if name in chosen:
            run()


if __name__ == "__main__":
    main()
