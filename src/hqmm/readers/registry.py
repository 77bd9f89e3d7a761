"""The file formats. Each is a module with `read(source, options, alphabet) -> Symbols`."""

from typing import NamedTuple


class Format(NamedTuple):
    """Where a format's reader lives, and the file-name endings that select it.

    For other names, the first module whose `recognises(source)` is true gets the file.
    """

    module: str
    suffixes: tuple[str, ...] = ()


FORMATS = {
    "npy": Format("hqmm.readers.npy", (".npy",)),
    "xlsx": Format("hqmm.readers.xlsx", (".xlsx", ".xlsm")),
    "npz": Format("hqmm.readers.npz", (".npz",)),
    "mat": Format("hqmm.readers.matlab", (".mat",)),
    "fasta": Format("hqmm.readers.fasta", (".fasta", ".fa", ".fna", ".faa", ".fas")),
    "json": Format("hqmm.readers.json_lists", (".json", ".jsonl")),
    "text": Format("hqmm.readers.text"),
}
