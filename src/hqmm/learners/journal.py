"""Checkpoints. A fit is a fixed series of stages, so it resumes by replaying their results."""

import json
import os
import time
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hqmm.atomic import PathLike
from hqmm.kernels.forms import Operators
from hqmm.models.storage import write_arrays

_DEFAULT_SECONDS = 30.0


class Run(NamedTuple):
    """Where one stage of a search ended."""

    model: Operators
    score: float  # what the stage maximised, in nats a symbol
    converged: bool


class Journal:
    """The finished stages of the fit that `key` identifies. Another fit's checkpoint is ignored."""

    def __init__(self, path: PathLike, key: str) -> None:
        self._path, self._key = Path(path), key
        self._interval = _interval()
        self._written = time.monotonic()
        self.runs: list[Run] = []
        self.notes: dict[str, Any] = {}
        if not self._path.parent.is_dir():
            raise ValueError(f"the checkpoint's folder {self._path.parent} does not exist")
        if self._path.exists():
            self._read()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._written >= self._interval

    def write(self, notes: dict[str, Any]) -> None:
        outcomes = [(run.score, run.converged) for run in self.runs]
        header = json.dumps({"key": self._key, "outcomes": outcomes, "notes": notes})
        arrays = {"checkpoint": np.frombuffer(header.encode(), np.uint8)}
        for index, run in enumerate(self.runs):
            arrays[f"matrices_{index}"], arrays[f"initial_{index}"] = run.model
        write_arrays(self._path, arrays)
        self._written = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _read(self) -> None:
        if not _is_checkpoint(self._path):  # it would be overwritten, and then removed
            raise ValueError(f"{self._path} exists and is not a checkpoint; choose another path")
        try:
            with np.load(self._path, allow_pickle=False) as arrays:
                header = json.loads(arrays["checkpoint"].tobytes())
                if header["key"] != self._key:
                    return
                self.runs = [
                    Run(Operators(arrays[f"matrices_{i}"], arrays[f"initial_{i}"]), *outcome)
                    for i, outcome in enumerate(header["outcomes"])
                ]
                self.notes = header["notes"]
        except (zipfile.BadZipFile, EOFError, KeyError, ValueError):
            return  # a damaged checkpoint costs only time


def _is_checkpoint(path: Path) -> bool:
    """An empty file counts. In a zip file, the first entry's name follows a header of 30 bytes."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(44)
    return not head or head[30:] == b"checkpoint.npy"


def _interval() -> float:
    text = os.environ.get("HQMM_CHECKPOINT_SECONDS", _DEFAULT_SECONDS)
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"HQMM_CHECKPOINT_SECONDS must be a number, got {text!r}") from None
