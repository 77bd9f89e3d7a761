"""Read symbol sequences from files as people save them.

A format's reader turns bytes into `Symbols`, most of them by way of a `Grid` of cells whose
layout `table` works out. `labels` then turns the symbols' texts into an alphabet.
"""

from typing import TYPE_CHECKING, Any

from hqmm.readers.options import ReadOptions

if TYPE_CHECKING:
    from hqmm.readers.api import read_sequences
    from hqmm.readers.data import SequenceData

__all__ = ["ReadOptions", "SequenceData", "read_sequences"]


def __getattr__(name: str) -> Any:
    # The command line's help needs the options, and should not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hqmm.readers import api

    return getattr(api, name)
