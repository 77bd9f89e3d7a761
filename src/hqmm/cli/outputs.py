"""Find out before any work starts that its result can be written, and harms no input."""

import errno
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from hqmm.replaceable import Kind


def check_file(output: str, kind: Kind | None, others: Iterable[str | None]) -> None:
    """Refuse an output that cannot be written, is of another `kind`, or is one of the `others`."""
    if output in ("", "-"):
        raise ValueError(f"the output needs a file name, got {output!r}")
    target = Path(os.path.realpath(output))
    if target.is_dir() or output.endswith(("/", os.sep)):
        raise ValueError(f"{output}: cannot write a file here, as this names a folder")
    for other in filter(None, others):
        if _is_same_file(target, other):
            raise ValueError(f"{output}: this would overwrite an input; choose another name")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"{output}: cannot write here: {os.strerror(errno.EACCES)}")
    if kind:
        kind.check(output)
    if target.is_file() or not target.exists():
        _try_writing(target.parent, output)


def check_folder(output: str) -> None:
    """Refuse an output folder that cannot be made or written, without making it."""
    if output in ("", "-"):
        raise ValueError(f"the output needs a folder name, got {output!r}")
    target = Path(os.path.realpath(output))
    _try_writing(next(path for path in (target, *target.parents) if path.exists()), output)


def _try_writing(folder: Path, output: str) -> None:
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")  # a full disk still lets an empty file be made
    except OSError as error:
        cause = f"there is no folder {folder}" if error.errno == errno.ENOENT else error.strerror
        raise ValueError(f"{output}: cannot write here: {cause}") from None


def _is_same_file(target: Path, other: str) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if other == "-" else Path(other).stat())
    except OSError:
        return str(target) == os.path.realpath(other)
