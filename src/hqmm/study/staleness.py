"""Digests of what results depend on besides their settings: source files and the library.

The rules list them as parameters, so Snakemake reruns a job when one of them changes.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

import hqmm

_PACKAGE = Path(hqmm.__file__).parent
_NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba", "hmmlearn", "qutip")
# Everything else in the package counts as a cause of every number, which errs on the safe side.
_UNUSED_BY_JOBS = ("cli/", "study/bundle/")
_ONLY_IN_REPORTS = ("reporting/",)


def content_digests(paths: Iterable[str | Path]) -> list[str]:
    """Return a digest of each file's bytes. Dates miss a file that an older one has replaced."""
    return [_content_digest(Path(path)) for path in paths]


@cache
def library_digest(*, reporting: bool = False) -> str:
    """Return a digest of hqmm's source and of the versions of the numerical libraries.

    Args:
        reporting: Also cover the code that only draws tables, figures and the page.
    """
    left_out = _UNUSED_BY_JOBS + (() if reporting else _ONLY_IN_REPORTS)
    digest = hashlib.sha256(str(list(map(metadata.version, _NUMERICAL_LIBRARIES))).encode())
    for path in sorted({*_PACKAGE.rglob("[!.]*.py"), *_PACKAGE.rglob("templates/[!.]*.*")}):
        name = path.relative_to(_PACKAGE).as_posix()
        if not name.startswith(left_out):
            digest.update(f"{name} {_content_digest(path)}".encode())
    return f"hqmm {hqmm.__version__} {digest.hexdigest()[:16]}"


def drop_outdated_checkpoint(checkpoint: str, sequences: str) -> None:
    """Delete a checkpoint that predates the sequences, which any change of the library renews."""
    path = Path(checkpoint)
    if path.exists() and path.stat().st_mtime < Path(sequences).stat().st_mtime:
        path.unlink()


@cache
def _content_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
