"""Shots of a circuit, which are strings of bits, as sequences. A step takes one bit or several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hqmm.readers.data import listed, quoted
from hqmm.readers.grid import Symbols, code_book, offsets, placer
from hqmm.readers.labels import as_weights
from hqmm.readers.options import ReadOptions, flag
from hqmm.readers.source import check_symbol_count

SHOT = re.compile(r"[01][01 ]*|0x[\da-fA-F]+|0b[01]+")

_MOST_BITS = 12  # as many symbols as a model takes


class Shots(NamedTuple):
    """Shots as their program prints them: texts, or a matrix of bits with one row per shot.

    `first_bit` is the end at which that program puts the first bit. `registers` has the widths
    of a shot's parts from left to right, if the file states them.
    """

    origin: str
    written: Sequence[str] | np.ndarray
    counts: Sequence[str] | None = None
    settings: Sequence[str] | None = None
    registers: tuple[int, ...] = ()
    first_bit: str = "right"


def propose(shots: Shots, options: ReadOptions) -> ReadOptions:
    """Take one bit per step, unless the shots are divided into wider registers."""
    widths = shots.registers
    if not widths and isinstance(shots.written[0], str):
        widths = tuple(map(len, shots.written[0].split()))
    if options.bits_per_symbol is None and 1 < len(widths) < sum(widths):
        whole = f", or --bits-per-symbol {widths[0]} if each register is" * (len({*widths}) == 1)
        raise ValueError(
            f"a shot has several registers, of {listed(list(map(str, widths)))} bits; pass "
            f"--bits-per-symbol 1 if each bit is a step{whole}"
        )
    return options.settled(bits_per_symbol=1, first_bit=shots.first_bit)


def parse(shots: Shots, plan: ReadOptions, alphabet: tuple[str, ...]) -> Symbols:
    """One sequence per shot, weighted if it was counted. Its setting is the input of each step."""
    digits, bits = bit_matrix(shots, plan.bits_per_shot), plan.bits_per_symbol or 1
    count, length = digits.shape
    if length % bits or bits > _MOST_BITS:
        raise ValueError(
            f"--bits-per-symbol must divide the {length:,} bits of a shot and be at most "
            f"{_MOST_BITS}, got {bits}"
        )
    values = digits.reshape(count, -1, bits) @ (1 << np.arange(bits, dtype=np.int32)[::-1])
    values = values[:, ::-1] if plan.first_bit == "right" else values

    def place(shot: int) -> str:
        return f"shot {quoted(''.join(map(str, digits[shot].tolist())))}"

    starts = offsets(np.full(count, length // bits))
    symbols = Symbols(
        values.ravel() + 1,
        starts,
        ["", *map(str, range(2**bits))],
        placer(starts, lambda shot, step: f"{place(shot)}, step {step + 1}"),
        [f"{shots.origin}, read from the {plan.first_bit} end"],
        exact=True,
        weights=as_weights(shots.counts, place) if shots.counts else None,
    )
    if shots.settings:
        book = code_book()
        settings = np.fromiter(map(book.__getitem__, shots.settings), np.int32)
        symbols = replace(symbols, inputs=settings.repeat(length // bits), input_texts=list(book))
    if not _are_places(symbols, plan, alphabet):
        return symbols
    beyond = [f"number {value}" for value in range(len(alphabet), 2**bits)]
    notes = [*symbols.notes, "values taken as places in the alphabet, from 0"]
    return replace(symbols, texts=["", *alphabet, *beyond], notes=notes)


def bit_matrix(shots: Shots, width: int | None = None) -> np.ndarray:
    """(N, B): the bits as printed. `width` is B, which shots that are written as numbers lack."""
    written, stated = shots.written, sum(shots.registers)
    if isinstance(written, np.ndarray):
        digits = written
    else:
        texts = _as_bits([shot.replace(" ", "") for shot in written], stated or width)
        joined, length = "".join(texts), len(texts[0])
        if joined.strip("01") or set(map(len, texts)) != {length} or not length:
            odd = next(text for text in texts if not re.fullmatch(f"[01]{{{length or 1}}}", text))
            cause = f"does not have {length} bits like the first" if length else "is empty"
            cause = "is not a string of bits" if odd.strip("01") else cause
            advice = "; if the shots are numbers, pass --bits-per-shot" * odd.isdecimal()
            raise ValueError(f"the shot {quoted(odd)} {cause}{advice}")
        digits = (np.frombuffer(joined.encode(), "u1") - ord("0")).reshape(len(texts), -1)
    check_symbol_count(digits.size)
    if not digits.size:
        raise ValueError("the file holds no shots")
    if width not in (None, digits.shape[1]):
        raise ValueError(f"--bits-per-shot is {width}, but a shot has {digits.shape[1]:,} bits")
    return digits


def joined(parts: Sequence[Shots]) -> Shots:
    """Several registers of the same shots as one, which is read in their order."""
    first = parts[0]
    matrices = list(map(bit_matrix, parts))[:: -1 if first.first_bit == "right" else 1]
    if any(part.counts for part in parts) or len(set(map(len, matrices))) > 1:
        raise ValueError("only registers that list the same shots one by one can be joined")
    widths = tuple(matrix.shape[1] for matrix in matrices)
    return first._replace(written=np.hstack(matrices), registers=widths)


def _as_bits(texts: list[str], width: int | None) -> list[str]:
    """Hexadecimal shots as bits; and decimal ones, if `width` shows that they are not bits."""
    is_prefixed = texts[0].startswith(("0x", "0b"))
    is_plain = all(len(text) == len(texts[0]) for text in texts) and not "".join(texts).strip("01")
    if not is_prefixed and (not width or (is_plain and len(texts[0]) >= min(width, 2))):
        return texts
    try:
        values = [int(text, 0 if is_prefixed else 10) for text in texts]
    except ValueError:
        return texts
    least = max(1, max(values).bit_length())
    if width is None:
        raise ValueError(
            f"the shot {quoted(texts[0])} is not a string of bits, and its number of bits is not "
            f"stated; pass {flag('bits_per_shot', least)} or more"
        )
    if least > width:
        raise ValueError(f"a shot needs {least:,} bits, so it cannot have {width:,}")
    check_symbol_count(width * len(values))
    return [format(value, f"0{width}b") for value in values]


def _are_places(symbols: Symbols, plan: ReadOptions, alphabet: tuple[str, ...]) -> bool:
    """Whether value k is a model's symbol number k, as its exported circuit records it."""
    if plan.shot_values == "places" and not alphabet:
        raise ValueError("--shot-values places needs a model, or an alphabet")
    if plan.shot_values or plan.literal or not alphabet:
        return plan.shot_values == "places"
    found = symbols.counts().keys()
    if not found <= set(alphabet) <= set(symbols.texts):
        return True
    places = list(map(int, found))
    if max(places) < len(alphabet) and any(alphabet[k] != str(k) for k in places):
        raise ValueError(
            f"the model's labels ({listed(alphabet)}) are also values of a shot; pass "
            "--shot-values places if the shots come from a circuit that hqmm exported, or "
            "--shot-values labels if each value is its own label"
        )
    return False
