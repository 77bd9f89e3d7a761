"""Whose results a folder holds, so that a run replaces no one else's, and none of other code."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

from hqmm import __version__
from hqmm.atomic import write_text
from hqmm.study.layout import EARLIER, OWNER, STUDY_OUTPUTS
from hqmm.study.plan.study import Study
from hqmm.study.shipped import ROOT, find_study
from hqmm.study.staleness import content_digests, library_digest


class Owner:
    """The study that is about to write to a folder.

    It is known by where its files are, so it may be edited. It is also known by its content, so
    its files may be moved.
    """

    def __init__(self, study: Study, files: Sequence[str | Path], folder: Path) -> None:
        self._study, self.folder = study, folder
        self._origin = " and ".join(self._name(find_study(file)) for file in files)
        if data := study.config.get("data"):
            self._origin += f" with the data in {self._name(Path(data))}"

    def check(self) -> dict[str, Any]:
        """Refuse a folder that holds anything else under our names, and return its record."""
        record = _read(self.folder / OWNER)
        if "study" in record:
            if record["study"] == self._origin or record.get("content") == self._content():
                return record
            found = f"the results of another study, {record['study']} (seen from that folder)"
        elif (self.folder / "verdict.json").exists():
            found = "a comparison"
        elif (taken := outputs_in(self.folder, STUDY_OUTPUTS)) and not version_of(self.folder):
            found = f"{taken[0]}, which is not from a study"
        else:
            return {}
        raise ValueError(
            f"{self.folder} already holds {found}; give this study another `name`, as with "
            "`--config name=NEW`, or move that folder"
        )

    def is_outdated(self, ignores_edits: bool) -> bool:
        """Whether the folder holds results that this code could not make again."""
        record = self.check()
        if not record:
            return bool(version_of(self.folder))
        return record["version"] != __version__ or not (
            ignores_edits or record["library"] == library_digest()
        )

    def claim(self) -> None:
        """Put the study's name on the folder. The record of its code stays while its results do."""
        earlier = self.check()
        record = {"version": __version__, "library": library_digest()} | earlier
        record |= {"study": self._origin, "content": self._content()}
        if record != earlier:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_text(self.folder / OWNER, json.dumps(record, indent=2) + "\n")

    def _name(self, path: Path) -> str:
        """A name that stays when hqmm is installed elsewhere, or the project is moved whole."""
        is_shipped = path.parent == ROOT / "config"
        return path.stem if is_shipped else os.path.relpath(path, self.folder.resolve())

    def _content(self) -> str:
        content = [self._study.description(), content_digests(self._study.files)]
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def outputs_in(folder: Path, names: Sequence[str]) -> list[str]:
    """Those of these names that are taken. An empty folder takes nothing from anyone."""
    paths = (folder / name for name in names)
    return [path.name for path in paths if path.is_file() or any(path.glob("*"))]


def version_of(folder: Path) -> str | None:
    """The version of hqmm that wrote a folder's results, if any did."""
    provenance = _read(folder / "study.json").get("provenance")
    versions = provenance.get("versions", {}) if isinstance(provenance, dict) else {}
    return _read(folder / OWNER).get("version") or versions.get("hqmm")


def move_aside(folder: Path, names: Sequence[str]) -> Path:
    """Move these outputs to a new folder under `earlier/`, and return it."""
    stem = re.sub(r"[^\w.]", "_", str(version_of(folder)))
    places = (folder / EARLIER / (f"{stem}-{k}" if k > 1 else stem) for k in count(1))
    place = next(each for each in places if not each.exists())
    place.mkdir(parents=True)
    # What names the folder's owner goes last, so that an interrupted move is taken up again.
    for name in sorted(outputs_in(folder, names), key=lambda n: (n == OWNER, n == "study.json")):
        (folder / name).rename(place / name)
    return place


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
