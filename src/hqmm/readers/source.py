"""A file's bytes and text: standard input, compression, size limits and encodings."""

import bz2
import gzip
import io
import json
import lzma
import os
import pickletools
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import IO, Any

from hqmm.atomic import PathLike
from hqmm.limits import MAX_DATA_SYMBOLS
from hqmm.readers.data import title_note
from hqmm.records.bins import Bins

MAX_FILE_BYTES = 2**30
# Past this size, data that packs 500-fold is a decompression bomb and not a measurement.
_BOMB_BYTES, _BOMB_RATIO = 2**26, 500
_CHUNK_BYTES = 2**22

_COMPRESSIONS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "mac_roman")


@dataclass
class Source:
    """A file's unpacked content, and the labels or bins of any model that it is read for."""

    content: bytes
    suffix: str
    encoding: str | None = None
    alphabet: tuple[str, ...] = ()
    assumed_encoding: str | None = None
    input_labels: tuple[str, ...] = ()
    bins: Bins | None = None
    _made: dict[object, Any] = field(default_factory=dict)

    @classmethod
    def open(cls, path: PathLike) -> "Source":
        """Load a file, or standard input if `path` is "-"."""
        content = _unpack(_load(path))
        if not content:
            raise ValueError("the file is empty")
        if _is_pickle(content):
            raise ValueError(
                "this is a Python pickle, which can run code and is never loaded; "
                "save the sequences as text, JSON or .npz"
            )
        return cls(content, Path(re.sub(r"\.(gz|bz2|xz)$", "", os.fspath(path).lower())).suffix)

    def once(self, key: object, make: Callable[[], Any]) -> Any:
        """What `make` returns; it is called only the first time that `key` is asked for."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    @property
    def text(self) -> str:
        """The content as text whose lines end in a line feed."""
        return self.decoded[0]

    @cached_property
    def decoded(self) -> tuple[str, str]:
        """The text, and the name of its encoding."""
        marked = _marked_encoding(self.content)
        encoding = self.encoding or marked
        try:
            text = self.content.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if not self.content.startswith(_BYTE_ORDER_MARKS) and not (marked and self.encoding):
                _refuse_binary(self.content.decode("latin-1"))
            if encoding:
                raise ValueError(
                    f"byte {error.start + 1} is not valid {encoding}; give the right --encoding"
                ) from None
            text = self._decode_code_page(error.start)
        # Joined files carry a byte-order mark each, and DOS programs end a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x1a")
        _refuse_binary(text)
        text = re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
        return text, encoding or self.assumed_encoding or "utf-8"

    def below(self, skip_rows: int | None) -> tuple[str, list[str]]:
        """The text with its first lines blanked, and a note on what they held."""
        lines = self.text.split("\n", skip_rows or 0)
        rest = lines.pop() if len(lines) > (skip_rows or 0) else ""
        return "\n" * len(lines) + rest, title_note(lines)

    def _decode_code_page(self, first_fault: int) -> str:
        """Take the code page that shows most of the known labels, else the western one."""
        line = self.content.count(b"\n", 0, first_fault) + 1
        if not self.content[:first_fault].isascii():
            raise ValueError(f"line {line} is not UTF-8, unlike those above; give the --encoding")
        labels = [label for label in self.alphabet if not label.isascii()]

        def labels_shown(page: str) -> int:
            start = self.content[: 2**16].decode(page, "replace")
            return sum(label in start for label in labels)

        page = max(_CODE_PAGES, key=labels_shown)
        if page == "cp1252" and re.search(rb"[\0-\x7f]\xc3[\x80-\xbf]", self.content):
            raise ValueError(f"line {line} is not UTF-8, unlike those below; give the --encoding")
        self.assumed_encoding = page
        try:
            return self.content.decode(page)
        except UnicodeDecodeError:
            raise ValueError(
                f"the content is neither UTF-8 nor {page} text; give its --encoding"
            ) from None

    def archive(self) -> zipfile.ZipFile | None:
        """The content as a zip archive of safe size, or None if it is no archive."""
        if not self.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return None
        with parsing("zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(self.content))
        check_unpacked_size(sum(item.file_size for item in archive.infolist()), len(self.content))
        return archive


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Report whatever a library raises on a damaged file as one `ValueError`."""
    try:
        # Libraries warn of styles, extensions and objects that they drop, and we do not need.
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"not a readable {kind}: damaged or cut short ({error})") from None


def check_symbol_count(count: int) -> None:
    """Refuse more data than the library takes."""
    if count > MAX_DATA_SYMBOLS:
        raise ValueError(f"it holds {count:,} values, above the limit of {MAX_DATA_SYMBOLS:,}")


def check_unpacked_size(unpacked: int, packed: int) -> None:
    """Refuse content that is too large, or that unpacks out of all proportion."""
    if unpacked > MAX_FILE_BYTES:
        raise ValueError(f"the content is above the limit of {MAX_FILE_BYTES:,} bytes")
    if unpacked > max(_BOMB_BYTES, _BOMB_RATIO * packed):
        raise ValueError(
            f"it unpacks to over {_BOMB_RATIO} times its size, above the limit for compressed files"
        )


def _load(path: PathLike) -> bytes:
    if os.fspath(path) == "-":
        if not sys.stdin:
            raise ValueError("it is closed")
        return _read_limited(sys.stdin.buffer)
    with Path(path).open("rb") as stream:
        check_unpacked_size(os.fstat(stream.fileno()).st_size, MAX_FILE_BYTES)
        return _read_limited(stream)


def _unpack(content: bytes) -> bytes:
    for signature, module in _COMPRESSIONS.items():
        if re.match(signature, content):
            try:
                with module.open(packed := io.BytesIO(content)) as stream:
                    return _read_limited(stream, packed)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"the compressed data is damaged or cut short ({error})") from None
    return content


def _read_limited(stream: IO[bytes], packed: IO[bytes] | None = None) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        content.write(chunk)
        check_unpacked_size(content.tell(), (packed or content).tell())
    return content.getvalue()


def _refuse_binary(text: str) -> None:
    if "\0" in text or re.search(r"[\x01-\x08\x0e-\x19]|[\x1a\x1b].", text[:4096]):
        raise ValueError(
            "this is a binary file, and neither text nor a known format; if it holds shots in "
            "Stim's b8 format, pass --format b8"
        )


def _is_pickle(content: bytes) -> bool:
    """Whether the content spells pickle's instructions, which are listed here and not run."""
    if not re.match(rb"\x80[\2-\5]|[]}]q|\(.*\.\Z|c\w[\w.]*\n\w+\n[pq]", content, re.DOTALL):
        return False
    try:
        return len(list(islice(pickletools.genops(content), 100))) > 2
    except ValueError:
        return content.startswith(b"\x80")


def _marked_encoding(content: bytes) -> str | None:
    if (marked := json.detect_encoding(content)) in ("utf-8-sig", "utf-16", "utf-32"):
        return marked.removesuffix("-sig")
    # Without a mark, UTF-16 still shows a zero in every other byte of separators and ASCII.
    even, odd = content[0:4096:2], content[1:4096:2]
    if odd.count(0) > len(odd) / 4 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 4 and 0 not in odd:
        return "utf-16-be"
    return None
