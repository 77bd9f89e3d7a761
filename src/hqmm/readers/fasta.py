"""FASTA: a `>` line starts a record, whose letters may be wrapped and in either case."""

import re

from hqmm.readers.data import quoted
from hqmm.readers.grid import Symbols, character_codes, offsets
from hqmm.readers.options import ReadOptions
from hqmm.readers.source import Source

_RECORD = re.compile(r"^[ \t]*>(.*)", re.MULTILINE)
_COMMENT = re.compile(r"^[;#].*", re.MULTILINE)


def recognises(source: Source) -> bool:
    """Whether a record starts near the top, and `>` is not simply one of the symbols."""
    if ">" in source.alphabet:
        return False
    start = source.text[:20_000]
    if re.match(r"@.*\n[A-Za-z]+\n\+.*\n", start):
        raise ValueError("this is FASTQ; convert it to FASTA")
    record = re.match(r"(?:.*\n){0,5}?[ \t]*>[^>\n].*\n\s*[^\s>,]+ *(\n|$)", start)
    return record is not None and ">" not in _RECORD.sub("", start)


def read(source: Source, options: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """Read a sequence a record, in upper case unless the known alphabet has lower case."""
    text = source.text.split("\n", options.skip_rows or 0)[-1]
    preamble, *parts = _RECORD.split(_COMMENT.sub("", text))
    names, records = parts[::2], ["".join(part.split()) for part in parts[1::2]]
    if not names:
        raise ValueError("no line starts with '>', so it is not FASTA; try --format text")
    if re.search(r"^[A-Z]+$|^[a-z]+$", preamble, re.MULTILINE):
        raise ValueError("there are letters before the first '>' line; name them or --skip-rows")
    for name, record in zip(names, records, strict=True):
        if not record:
            raise ValueError(f"record {quoted(name.strip())} is empty")
    letters, known = "".join(records), "".join(alphabet)
    if not options.literal and known in (known.upper(), known.lower()):
        folded = letters.upper() if known == known.upper() else letters.lower()
        letters = folded if len(folded) == len(letters) else letters
    codes, texts = character_codes(letters)
    symbols = Symbols(
        codes,
        offsets(list(map(len, records))),
        texts,
        lambda record, step: f"record {quoted(names[record].strip())}, position {step + 1}",
        ("FASTA", *([f"title {quoted(preamble.strip())} skipped"] if preamble.strip() else [])),
    )
    for mark, meaning in (("-", "an alignment gap"), (".", "a gap"), (">", "a record in mid-line")):
        allowed = options.literal or mark in alphabet or mark == options.missing
        if mark in texts and not allowed:
            raise ValueError(
                f"{symbols.place_of_first(codes == texts.index(mark))}: {mark!r} looks like "
                f"{meaning}; if it is a symbol, pass --literal"
            )
    return symbols
