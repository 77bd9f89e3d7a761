"""The files at the top of a study folder, from which `hqmm.reporting` works."""

import json
import platform
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import hqmm
from hqmm.atomic import atomic_write, write_text
from hqmm.study.layout import FolderLayout
from hqmm.study.rows import COLUMNS, write_csv
from hqmm.study.shipped import PRINTED_TABLES, ROOT

_LIBRARIES = ("numpy", "scipy", "numba", "hmmlearn", "qutip", "pandas", "matplotlib", "snakemake")


def collect(
    layout: FolderLayout, datasets: Sequence[tuple[str, int]], description: Mapping[str, Any]
) -> None:
    """Join the data sets' rows into each result table; write study.json and printed.csv."""
    for table, path in layout.result_tables().items():
        if datasets:
            _join([layout.result_parts(*dataset)[table] for dataset in datasets], path)
        else:
            write_csv(path, COLUMNS[table], [])
    if sources := description.get("calibration"):
        _join(list(map(layout.calibration_part, sources)), layout.file("calibration.csv"))
    if tasks := description.get("classification"):
        classifiers = [(task, name) for task in tasks for name in tasks[task]["classifiers"]]
        parts = [layout.classification_part(*classifier) for classifier in classifiers]
        _join(parts, layout.file("classification.csv"))
    write_text(layout.file("printed.csv"), PRINTED_TABLES.read_text(encoding="utf-8"))
    content = {**description, "provenance": provenance()}
    write_text(layout.file("study.json"), json.dumps(content, indent=2) + "\n")


def _join(parts: Sequence[str], path: str) -> None:
    with atomic_write(path) as joined:
        for index, name in enumerate(parts):
            with Path(name).open("rb") as part:
                if index:
                    part.readline()  # the header
                shutil.copyfileobj(part, joined)


def check_theory(circuits: str, hankel: str, *, seed: int) -> None:
    """Write the comparison of circuits with the forward algorithm, and the Hankel bounds."""
    from hqmm.theory.checks import circuit_comparison, hankel_bounds

    for path, rows in ((circuits, circuit_comparison(seed)), (hankel, hankel_bounds())):
        write_csv(path, list(rows[0]), rows)


def write_captions(captions: Mapping[str, str]) -> None:
    """Write each path's caption for `snakemake --report`, which reads it as Jinja, then reST."""
    for path, caption in captions.items():
        write_text(path, re.sub(r"([^\w\s]|_)", r"\\\1", caption) + "\n")


def provenance() -> dict[str, Any]:
    """Return the versions in use, and the commit of this package where it is known."""
    versions = {"hqmm": hqmm.__version__, "python": platform.python_version()}
    versions |= {library: metadata.version(library) for library in _LIBRARIES}
    return {"versions": versions, "commit": _commit()}


def _commit() -> str | None:
    try:
        if (ROOT / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
            return subprocess.check_output(command, cwd=ROOT, text=True).strip()
        origin = metadata.distribution("hqmm").read_text("direct_url.json")  # pip install git+...
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return None
    return json.loads(origin or "{}").get("vcs_info", {}).get("commit_id")
