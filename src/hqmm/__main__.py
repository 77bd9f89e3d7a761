"""`python -m hqmm` is the `hqmm` command."""

import sys

from hqmm.cli import main

if __name__ == "__main__":
    sys.exit(main())
