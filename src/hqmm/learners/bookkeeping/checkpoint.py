"""Checkpoints. A fit is a fixed series of stages, so it resumes by looking their results up."""

import json
import os
import time
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hqmm.atomic import PathLike
from hqmm.learners.bookkeeping.outcome import Ending, Run
from hqmm.models.archive import write_arrays
from hqmm.replaceable import CHECKPOINT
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
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self._path} exists and is not a checkpoint; choose another path")
        CHECKPOINT.check(self._path)  # it would be overwritten, and then removed
        if self._path.exists():
            self._read()

    def write_if_due(self, stages: dict[str, Stage], entropy: int) -> None:
        if time.monotonic() - self._written < self._interval:
            return
        arrays: dict[str, np.ndarray] = {}
        entries = {key: [_store(stage.run, arrays), *stage[1:]] for key, stage in stages.items()}
        header = json.dumps({"key": self._key, "entropy": entropy, "stages": entries})
        arrays = {"checkpoint": np.frombuffer(header.encode(), np.uint8)} | arrays
        write_arrays(self._path, arrays, CHECKPOINT)
        self._written = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    def _read(self) -> None:
        try:
            with np.load(self._path, allow_pickle=False) as arrays:
                header = json.loads(arrays["checkpoint"].tobytes())
                if header["key"] != self._key:
                    return
                self.stages = {
                    key: Stage(_restore(run, arrays), *costs)
                    for key, (run, *costs) in header["stages"].items()
                }
                self.entropy = header["entropy"]
        except (zipfile.BadZipFile, EOFError, KeyError, ValueError):
            return  # a damaged checkpoint costs only time


def _store(run: Run, arrays: dict[str, np.ndarray]) -> list[Any]:
    """The run as JSON, with the names under which its parameters are added to `arrays`."""
    names = [f"array_{len(arrays) + index}" for index in range(len(run.parameters))]
    arrays.update(zip(names, run.parameters, strict=True))
    peak = run.peak and _store(run.peak, arrays)
    return [names, run.training, run.held_out, run.ending, peak, run.key]


def _restore(entry: list[Any], arrays: Mapping[str, np.ndarray]) -> Run:
    names, training, held_out, ending, peak, key = entry
    parameters = Parameters(*(arrays[name] for name in names))
    return Run(parameters, training, held_out, Ending(ending), peak and _restore(peak, arrays), key)


def _interval() -> float:
    text = os.environ.get("HQMM_CHECKPOINT_SECONDS", _DEFAULT_SECONDS)
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"HQMM_CHECKPOINT_SECONDS must be a number, got {text!r}") from None
