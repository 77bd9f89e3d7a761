"""Write a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hqmm.replaceable import Kind

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike, kind: Kind | None = None) -> Iterator[BinaryIO]:
    """Yield a binary stream that replaces `path` only once it is complete and on disk.

    An `OSError` on the way (a full disk, no permission) names `path`, not the temporary file.
    Where the user chose the path, give the output's `kind`: no other file is then replaced.
    """
    if kind:
        kind.check(path)
    target = Path(path).resolve()  # write through a link, not over it
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        if target.exists() and not target.is_file():  # a device or pipe must not be replaced
            with target.open("wb") as stream:
                yield stream
            return
        stream = partial.open("xb")
        try:
            with stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def write_text(path: PathLike, text: str, kind: Kind | None = None) -> None:
    """Write UTF-8 text atomically, with the same line ends on every system."""
    with atomic_write(path, kind) as stream:
        stream.write(text.encode())
