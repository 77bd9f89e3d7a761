"""End with a message if `make install` would fail, which pip takes minutes to find out.

This file must run on every Python 3, so that it can refuse the old ones.
"""

import os
import shlex
import subprocess
import sys
import sysconfig

OLDEST, NEWEST = (3, 11), (3, 14)
FIRST_WITHOUT_WHEELS = (3, 14)  # of hmmlearn, and of Snakemake's immutables


def can_compile(variable: str, language: str) -> bool:
    """Whether the compiler that pip would call runs, and finds Python's headers."""
    compiler = shlex.split(os.environ.get(variable) or sysconfig.get_config_var(variable) or "cc")
    options = ["-fsyntax-only", "-I", sysconfig.get_path("include"), "-x", language, "-"]
    try:
        subprocess.run(compiler + options, input=b"#include <Python.h>\n", check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    return True


def main() -> None:
    version = sys.version_info[:2]
    name, oldest, newest = (".".join(map(str, each)) for each in (version, OLDEST, NEWEST))
    if not OLDEST <= version <= NEWEST:
        sys.exit(
            f"hqmm needs Python {oldest} to {newest}, and this is {name}. "
            "Name another, as in `make install PYTHON=python3.13`."
        )
    if version >= FIRST_WITHOUT_WHEELS and not (
        can_compile("CC", "c") and can_compile("CXX", "c++")
    ):
        sys.exit(
            f"On Python {name}, pip must compile hmmlearn, but the C or C++ compiler or Python's "
            "headers are missing. Install them (on Debian: apt install g++ python3-dev), use "
            "environment.yml, or name an older Python, as in `make install PYTHON=python3.13`."
        )


if __name__ == "__main__":
    main()
