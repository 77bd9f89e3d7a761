"""pyGSTi's notation for circuits, such as `rho0Gxpi2:0([Gx:0Gy:1]Iz:0)^4Mdefault@(0,1)`."""

import re
from collections import defaultdict

import numpy as np

from hqmm.readers.data import quoted
from hqmm.readers.source import check_symbol_count

# A gate, instrument, preparation or measurement, with its arguments, qubits and time.
_LABEL = (
    r"(?:(?:[GIM]|rho)[a-z0-9_]*|\{[a-z0-9_()]+\})"
    r"(?:;[a-z0-9_Q./+-]*)*(?::[QTLAD]?[a-z0-9_]*)*(?:![\d.]+)?"
)
_TOKEN = re.compile(rf"{_LABEL}|\[(?:{_LABEL}|[()])*\]|[()]|\^\d{{1,9}}")
_JOINS = str.maketrans("", "", "*~|")  # they only tell a compiler which layers it may merge
_LINES = re.compile(r"(?:@(\([\w,*]*\))(?:@\w+)?)?")  # and which repeat of the circuit this is


def is_circuit(text: str) -> bool:
    """Whether the text is made of nothing but the notation's parts."""
    gates = _plain(text.partition("@")[0])
    return sum(map(len, _TOKEN.findall(gates))) == len(gates)


def expand(circuit: str, tokens: defaultdict[str, int]) -> tuple[np.ndarray, str, str]:
    """A circuit's layers as codes of `tokens`, its measurement, and its lines, such as `(0,1)`.

    Powers are written out. The default preparation, `rho0`, is left out.
    """
    gates, at, extras = circuit.partition("@")
    gates = _plain(gates)
    found = _TOKEN.findall(gates)
    if sum(map(len, found)) < len(gates):
        rest = re.sub(rf"\A(?:{_TOKEN.pattern})*+", "", gates)
        raise ValueError(f"the circuit cannot be read from {quoted(rest)}")
    measurement = found.pop() if found and found[-1][0] == "M" else "Mdefault"
    if gates.count("M") > (measurement in gates):
        raise ValueError(f"a measurement must come last, unlike in {quoted(circuit)}")
    if not (lines := _LINES.fullmatch(at + extras)):
        raise ValueError(f"the circuit cannot be read from {quoted(at + extras)}")
    found = found[found[:1] == ["rho0"] :]
    if "(" in gates or ")" in gates or "^" in gates:
        codes = _with_powers(found, tokens, circuit)
    else:
        codes = np.fromiter(map(tokens.__getitem__, found), np.int32, len(found))
    return codes, measurement, "" if lines[1] in (None, "(*)", "()") else lines[1]


def input_label(token: str) -> str:
    """The input for one layer. Gates that act at once are one input, without their times."""
    labels = sorted(re.sub(r"!.*", "", label) for label in re.findall(_LABEL, token))
    return labels[0] if len(labels) == 1 else f"[{''.join(labels)}]"


def _plain(gates: str) -> str:
    return gates.translate(_JOINS).replace("{}", "()")


def _with_powers(found: list[str], tokens: defaultdict[str, int], circuit: str) -> np.ndarray:
    groups: list[list[np.ndarray]] = [[]]
    size = 0
    for token in found:
        if token == "(":
            groups.append([])
        elif token == ")" and len(groups) > 1:
            piece = _joined(groups.pop())
            groups[-1].append(piece)
        elif token[0] == "^" and groups[-1]:
            check_symbol_count(size := size + len(groups[-1][-1]) * (int(token[1:]) - 1))
            groups[-1][-1] = np.tile(groups[-1][-1], int(token[1:]))
        elif token[0] in ")^":
            raise ValueError(f"{quoted(token)} is out of place in {quoted(circuit)}")
        else:
            groups[-1].append(np.array([tokens[token]], np.int32))
    if len(groups) > 1:
        raise ValueError(f"a bracket is not closed in {quoted(circuit)}")
    return _joined(groups[0])


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int32), *pieces])
