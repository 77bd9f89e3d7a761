"""Checkpoints. A fit is a fixed series of stages, so it resumes by looking their results up."""

import json
import os
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hqmm.atomic import PathLike
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.models.archive import write_arrays
from hqmm.spaces.space import Parameters

_DEFAULT_SECONDS = 30.0


class Stage(NamedTuple):
    """A finished stage of a fit, with what it cost."""

    run: Run
    evaluations: int
    seconds: float


class Checkpoint:
    """The finished stages of the fit that `key` identifies. Another fit's file is ignored."""

    def __init__(self, path: PathLike, key: str) -> None:
        self._path, self._key = Path(path), key
        self._interval = _interval()
        self._written = time.monotonic()
        self.stages: dict[str, Stage] = {}
        self.entropy: int | None = None
        if not self._path.parent.is_dir():
            raise ValueError(f"the checkpoint's folder {self._path.parent} does not exist")
        if self._path.exists():
            self._read()

    def write_if_due(self, stages: dict[str, Stage], entropy: int) -> None:
        if time.monotonic() - self._written < self._interval:
            return
        numbers = {name: [*stage.run[1:], *stage[1:]] for name, stage in stages.items()}
        header = json.dumps({"key": self._key, "entropy": entropy, "stages": numbers})
        arrays = {"checkpoint": np.frombuffer(header.encode(), np.uint8)}
        for index, stage in enumerate(stages.values()):
            arrays[f"matrices_{index}"], arrays[f"initial_{index}"] = stage.run.parameters
        write_arrays(self._path, arrays)
        self._written = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _read(self) -> None:
        if not _is_checkpoint(self._path):  # it would be overwritten, and then removed
            raise ValueError(f"{self._path} exists and is not a checkpoint; choose another path")
        stages = {}
        try:
            with np.load(self._path, allow_pickle=False) as arrays:
                header = json.loads(arrays["checkpoint"].tobytes())
                if header["key"] != self._key:
                    return
                for index, (name, numbers) in enumerate(header["stages"].items()):
                    training, held_out, ending, *costs = numbers
                    found = Parameters(arrays[f"matrices_{index}"], arrays[f"initial_{index}"])
                    stages[name] = Stage(Run(found, training, held_out, Ending(ending)), *costs)
                self.stages, self.entropy = stages, header["entropy"]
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
