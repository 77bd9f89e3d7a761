"""What the names in a header say about the columns below them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_ROLES = {
    "id": "id seq sequence sequences seqid sequenceid run trial shot trajectory traj subject name "
    "session sample record chain series episode user participant patient replicate experiment "
    "group track",
    "time": "t time step timestep position pos index idx timestamp date datetime order day frame "
    "timestamps timetag timetags macrotime",
    "symbol": "symbol symbols sym outcome outcomes observation observations obs token tokens value "
    "values state states event events label labels measurement measurements result results output "
    "emission letter character char base nucleotide word data reading click action code category",
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}
# Names of columns that change what the symbols beside them mean, by the option that uses them.
_MEANINGS = {
    "weight": "count weight frequency frequencies freq shots nshots occurrence multiplicity copies "
    "repetitions repeats probability probabilities prob",
    "duration": "duration dur dwell dwelltime lifetime runlength sojourn wait waiting interval dt",
    "input": "input setting control basis gate stimulus",
}
_MEANING_OF = {name: use for use, names in _MEANINGS.items() for name in names.split()}
# Before a number, these words name a step, or are what a program calls an unnamed column.
_STEP = re.compile(r"[vxyso]?|var|col|column|wave|week|month|year|age|visit|round|period|choice")
_SUFFIXES = ("no", "nr", "number", "index", "idx", "tag", "stamp", "s", "ms", "us", "ns", "ps")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


class Series(NamedTuple):
    """Columns `start` to `stop` are named `prefix` and a number that counts up from `first`."""

    start: int
    stop: int
    prefix: str
    first: int


def role(name: str) -> str | None:
    """What a column of this name holds ("id", "time", "symbol" or "index"), if the name says."""
    if not name or name.startswith("Unnamed: "):
        return "index"
    words = name_words(name)
    if not words or re.match(r"[^(\[]*\d", name):
        return None
    if len(words) == 2 and words[1] in _SUFFIXES:
        return _ROLE_OF.get(words[0])
    return _ROLE_OF.get(words[-1]) if len(words) <= 2 else None


def meaning(name: str, by_steps: bool) -> str | None:
    """Whether a column of this name may hold a "weight", a "duration" or an "input".

    With one step per row (`by_steps`), a length or an end may be that of a dwell.
    """
    words = name_words(name)
    if by_steps and (words[-1:] == ["length"] or is_end_time(name)):
        return "duration"
    spellings = (form for word in words for form in (word, word.removesuffix("s")))
    return next((_MEANING_OF[word] for word in spellings if word in _MEANING_OF), None)


def is_end_time(name: str) -> bool:
    """Whether a column of this name says when a dwell ends."""
    return bool({"end", "stop"} & set(name_words(name)))


def name_words(name: str) -> list[str]:
    """The words of a name in small letters, without any unit, as in "Time (s)"."""
    name = re.sub(r"([a-z])([A-Z])", r"\1 \2", re.sub(r"\s*[(\[].*", "", name))
    return re.findall(r"[a-z]+", name.lower())


def is_repetition(name: str) -> bool:
    """Whether a column of this name may count sequences, or the steps within one."""
    return re.match(r"trial|shot|sample|record", name.lower()) is not None


def is_step(prefix: str) -> bool:
    """Whether columns of this name and a number are steps, as t1 is and det1 need not be."""
    return bool(_STEP.fullmatch(prefix.lower())) or role(prefix) in ("time", "symbol")


def find_series(names: Sequence[str], any_start: bool = False) -> Series | None:
    """The longest run of names such as t1, t2, t3 that count up from 0, 1, a year or any start."""
    found, stop = [], 0
    for start, name in enumerate(names[: 100 if any_start else 6]):
        match = _NUMBERED.fullmatch(name)
        if start < stop or not match or name.startswith("Unnamed: "):
            continue
        prefix, first, stop = match[1], int(match[2]), start + 1
        while stop < len(names) and (any_start or first <= 1 or 1900 <= first <= 2100):
            count = str(first + stop - start)
            if names[stop] not in (prefix + count, prefix + count.zfill(len(match[2]))):
                break
            stop += 1
        if stop - start >= 2 or (stop == len(names) and name == "0"):
            found.append(Series(start, stop, prefix, first))
    return max(found, key=lambda series: series.stop - series.start, default=None)


def numbering_fault(names: Sequence[str]) -> str | None:
    """What is wrong with names such as t1, t10, t2 or t0, t2, t4, t10 as those of steps."""
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    prefixes, steps = {match[1] for match in matches}, [int(match[2]) for match in matches]
    if len(prefixes) > 1 or not len(set(steps)) == len(steps) > 2:
        return None
    waits = [later - step for step, later in pairwise(steps)]
    if min(waits) < 0:
        return "are not in the order of their numbers"
    is_even = 0.6 * len(waits) < waits.count(min(waits)) < len(waits)
    return "skip some numbers (a gap?)" if is_even else None
