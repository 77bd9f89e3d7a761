"""Shots in a JSON file of Qiskit, Cirq or Braket, or printed one on each line as by Qiskit."""

from hqmm.readers import json_parts, shots
from hqmm.readers.grid import Symbols
from hqmm.readers.json_results import counted_shots
from hqmm.readers.options import ReadOptions
from hqmm.readers.shots import Shots
from hqmm.readers.source import Source


def recognises(source: Source) -> bool:
    """Never by itself: a part of a JSON file shows whether it holds shots."""
    return False


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Choose the part of the file, and how its shots divide into steps."""
    if _is_json(source):
        options = json_parts.propose(source, options)
    elif options.variable is not None:
        raise ValueError("--variable does not apply to shots that stand one on each line")
    return shots.propose(_shots(source, options.variable), options)


def parse(source: Source, plan: ReadOptions) -> Symbols:
    """One sequence per shot, or one weighted sequence per bit string that was counted."""
    found = _shots(source, plan.variable)
    if plan.variable:
        found = found._replace(origin=f"{found.origin} in {plan.variable!r}")
    return shots.parse(found, plan, source.alphabet)


def _is_json(source: Source) -> bool:
    return source.text.lstrip().startswith(("{", "[", "Counter("))


def _shots(source: Source, variable: str | None) -> Shots:
    if not _is_json(source):
        lines = [line.strip() for line in source.text.split("\n") if line.strip()]
        return Shots("Qiskit shots", lines or [""])
    found = []
    for part in json_parts.chosen(source, variable).values():
        if isinstance(part, json_parts.Tally):
            part = counted_shots(part.counts)
        elif isinstance(part, list) and set(map(type, part)) in ({str}, {int}):
            part = Shots("Qiskit shots", list(map(str, part)))
        if not isinstance(part, Shots):
            raise ValueError("these are not the counts or the shots of a single Qiskit circuit")
        found.append(part)
    return shots.joined(found) if len(found) > 1 else found[0]
