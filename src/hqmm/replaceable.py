"""The kinds of file that hqmm writes. An output replaces only an earlier one of its kind."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_HEAD_BYTES = 2**14


class Kind(NamedTuple):
    """What messages call such a file, and the test of whether an existing file is one."""

    noun: str
    recognises: Callable[[Path], bool]

    def check(self, path: str | os.PathLike[str]) -> None:
        """Refuse a path that holds a file of any other kind. An empty file holds nothing."""
        target = Path(path)
        if target.is_file() and target.stat().st_size and not self.recognises(target):
            raise ValueError(
                f"{os.fspath(path)} exists and is not {self.noun}; choose another name, "
                "or delete it first"
            )


def _marked(pattern: bytes, n_bytes: int = _HEAD_BYTES) -> Callable[[Path], bool]:
    def recognises(path: Path) -> bool:
        with path.open("rb") as stream:
            return re.match(pattern, stream.read(n_bytes), re.DOTALL) is not None

    return recognises


def _is_matlab_export(path: Path) -> bool:
    """MATLAB names its platform otherwise than SciPy does, so the user's own models are spared."""
    from scipy.io import whosmat

    if not _marked(rb"MATLAB 5.0 MAT-file Platform: (posix|nt),")(path):
        return False
    names = {name for name, *_ in whosmat(path)} - {"alphabet", "input_labels"}
    return names in ({"K", "rho"}, {"TR", "EM", "prior"}, {"TR", "EM", "first_state"})


# In a zip file, the first entry's name follows a header of 30 bytes.
MODEL = Kind("a model file", _marked(rb"PK.{28}format_version\.npy"))
CHECKPOINT = Kind("a checkpoint", _marked(rb"PK.{28}checkpoint\.npy"))
MATLAB = Kind("an exported model", _is_matlab_export)
CIRCUIT = Kind("an exported circuit", _marked(rb"OPENQASM.*// A hidden quantum Markov model with"))
PAGE = Kind("a page of hqmm's", _marked(rb'\s*<!DOCTYPE html>.*href="data:,".*; --ink: '))
FIGURE = Kind("a figure", _marked(rb"(\x89PNG|%PDF|%!PS|<\?xml).*Matplotlib", 2**24))


def sample(content: bytes) -> Kind:
    """Nothing tells an earlier sample from measured data, so it replaces only its own copy."""
    return Kind(
        "this sample",
        lambda path: path.stat().st_size == len(content) and path.read_bytes() == content,
    )
