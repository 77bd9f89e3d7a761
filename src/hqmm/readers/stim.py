"""Stim's `dets` and `b8` files. Neither says how many bits a shot has."""

import re

import numpy as np

from hqmm.readers import shots
from hqmm.readers.data import counted, quoted
from hqmm.readers.grid import Symbols
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.source import Source, check_symbol_count

_SHOT = re.compile(r"shot((?:[ \t]+[DLM]\d{1,9})*+)[ \t]*")


def recognises(source: Source) -> bool:
    """Whether the first lines are shots of a `dets` file."""
    lines = [line for line in source.text[:20_000].split("\n")[:-1] or [source.text] if line]
    is_dets = all(_SHOT.fullmatch(line) or line[0] == "#" for line in lines)
    return is_dets and any(map(_SHOT.fullmatch, lines))


def propose(source: Source, options: ReadOptions) -> ReadOptions:
    """Ask for the width of a shot."""
    if options.bits_per_shot is None and options.format == "b8":
        raise ValueError(
            "Stim's b8 format does not say where a shot ends; pass --bits-per-shot N, with the "
            "number of detectors or measurements, and of any observables that were appended"
        )
    if options.bits_per_shot is None:
        least = 1 + max((bit for _, bit in _dets(source)[1]), default=0)
        raise ValueError(
            "Stim's dets format lists only the bits that are 1; give the number of detectors or "
            f"measurements, as in {flag('bits_per_shot', least)}, which is the least that fits"
        )
    return options.settled(bits_per_symbol=1, first_bit="left")


def parse(source: Source, plan: ReadOptions) -> Symbols:
    """One sequence per shot, with bit 0 at the left, as in Stim's `01` format."""
    width = plan.bits_per_shot or 1
    if plan.format == "b8":
        found = shots.Shots("Stim's b8 shots", _unpacked(source.content, width))
        return shots.parse(found, plan, source.alphabet)
    n_shots, ones, n_flips = _dets(source)
    check_symbol_count(n_shots * width)
    rows, columns = np.array(ones, int).reshape(-1, 2).T
    if columns.max(initial=0) >= width:
        raise ValueError(f"bit {columns.max():,} occurs, so a shot has more than {width:,} bits")
    bits = np.zeros((n_shots, width), np.uint8)
    bits[rows, columns] = 1
    symbols = shots.parse(shots.Shots("Stim's dets shots", bits), plan, source.alphabet)
    flips = f"{counted(n_flips, 'flip')} of observables (L) passed over"
    return symbols.noting(flips) if n_flips else symbols


def _unpacked(content: bytes, width: int) -> np.ndarray:
    """Each shot fills whole bytes, lowest bit first, and the bits that are left over are 0."""
    size = -(-width // 8)
    check_symbol_count(8 * len(content))
    if len(content) % size:
        raise ValueError(f"its {len(content):,} bytes are no whole number of {width}-bit shots")
    packed = np.frombuffer(content, "u1").reshape(-1, size)
    bits = np.unpackbits(packed, axis=1, bitorder="little")
    if bits[:, width:].any():
        raise ValueError(f"a bit beyond the first {width:,} is set, so --bits-per-shot is wrong")
    return bits[:, :width]


def _dets(source: Source) -> tuple[int, list[tuple[int, int]], int]:
    """The number of shots, the shot and place of each bit that is 1, and the flips of L."""
    n_shots, ones, kinds = 0, [], []
    for number, line in enumerate(source.text.split("\n"), start=1):
        if not (line := line.partition("#")[0].strip()):
            continue
        if not (shot := _SHOT.fullmatch(line)):
            raise ValueError(f"line {number}: {quoted(line)} is no shot of Stim's dets format")
        names = shot[1].split()
        ones += [(n_shots, int(name[1:])) for name in names if name[0] != "L"]
        kinds += [name[0] for name in names]
        n_shots += 1
    if "D" in kinds and "M" in kinds:
        raise ValueError("Stim's shots hold both measurements and detectors; save one of the two")
    return n_shots, ones, kinds.count("L")
