"""The intended gates: from pyGSTi's standard names, or as the user gives them."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from hqmm.models.checks import as_numbers
from hqmm.models.qutip_objects import dense
from hqmm.physics.gates.paulis import pauli
from hqmm.readers.data import listed, quoted
from hqmm.spaces.isometry import adjoint, completed

Target = Mapping[Any, Any]  # by label or name: a unitary, a Qobj, or standard names in time order

_UNITARY_WITHIN = 1e-3  # so that a matrix may be typed with four digits
_GATE = re.compile(r"(G[a-z0-9_]*)((?:;[\d.e+-]+)*)((?::[QT]?[a-z0-9_]+)*)")
_TURNS = {"pi": 1, "pi2": 1 / 2, "mpi2": -1 / 2, "pi4": 1 / 4, "": 1 / 2}
# Gc0 to Gc23, each as a word of Hadamard, phase and Pauli gates in time order.
_CLIFFORDS = "I PHX HP X PHZ HPZ Y PHY HPX Z PH HPY H PHP P HZ HPH PY HY HPHY PX HX HPHZ PZ"


def target_unitaries(labels: Sequence[str], target: Target | None, n_qubits: int) -> np.ndarray:
    """(G, d, d): the unitary of each label. The first qubit is the leftmost tensor factor."""
    if not isinstance(target, Mapping | None):
        raise ValueError(f"target must map labels to unitaries, got {type(target).__name__}")
    given = {str(key): value for key, value in (target or {}).items()}
    names = {gate[1] for label in labels for gate in _GATE.finditer(label)}
    if given and not given.keys() & {*labels, *names}:
        raise ValueError(
            f"target names {listed(list(given))}, but the gates of the data are {listed(labels)}"
        )
    if not {"Gix", "Giy", "Gxi", "Gyi"}.isdisjoint(labels):
        given = _with_a_letter_per_qubit() | given
    texts = [*labels, *(value for value in given.values() if isinstance(value, str))]
    register = _Register(texts, n_qubits)

    def unitary(label: str) -> np.ndarray:
        if label in given:
            named = _GATE.fullmatch(label)
            return register.placed(_given(label, given[label], register), named[3] if named else "")
        return register.product(label, given)

    return np.array([_naming_the_gate(unitary, label) for label in labels])


def _with_a_letter_per_qubit() -> dict[str, np.ndarray]:
    """The names of pyGSTi's older two-qubit data sets, in which Gxx is Gx on both qubits."""
    gates = standard_gates()
    return {f"G{a}{b}": np.kron(gates[f"G{a}"], gates[f"G{b}"]) for a in "ixy" for b in "ixy"}


def _naming_the_gate(unitary: Callable[[str], np.ndarray], label: str) -> np.ndarray:
    try:
        return unitary(label)
    except ValueError as error:
        raise ValueError(f"the gate {quoted(label)}: {error}") from None


class _Register:
    """The qubits that the labels name, in sorted order."""

    def __init__(self, texts: Sequence[str], n_qubits: int) -> None:
        found = {q for text in texts for gate in _GATE.finditer(text) for q in _split(gate[3])}
        if len(found) > n_qubits:
            raise ValueError(
                f"the gates act on the qubits {listed(sorted(found))}, but the data has "
                f"{2**n_qubits} outcomes; every qubit must be measured, and there may be two"
            )
        self._qubits = sorted(found, key=lambda name: (len(name), name))
        self._dimension = 2**n_qubits

    def product(self, text: str, given: Target) -> np.ndarray:
        """The unitary of a layer such as `[Gx:0Gy:1]`, or of gates one after another."""
        if _GATE.sub("", text).strip("[]{} "):
            raise _unknown(text)
        result = np.eye(self._dimension, dtype=complex)
        for gate in _GATE.finditer(text):
            key = next((key for key in (gate[0], gate[1]) if key in given), None)
            matrix = _given(key, given[key], self) if key else _standard(gate[1], _split(gate[2]))
            result = self.placed(matrix, gate[3]) @ result
        return result

    def placed(self, matrix: np.ndarray, suffix: str) -> np.ndarray:
        """A gate on the qubits that a suffix such as `:1:0` names, as a gate on all of them."""
        places = [self._qubits.index(qubit) for qubit in _split(suffix)]
        if len(matrix) == self._dimension:
            return _SWAP @ matrix @ _SWAP if places == [1, 0] else matrix
        if len(matrix) == 2 and len(places) == 1:
            return np.kron(np.eye(2), matrix) if places[0] else np.kron(matrix, np.eye(2))
        if len(matrix) == 2 and np.allclose(matrix, np.eye(2)):
            return np.eye(self._dimension, dtype=complex)
        raise ValueError(
            f"its target is {len(matrix)} x {len(matrix)}, but the data has {self._dimension} "
            f"outcomes; give a {self._dimension} x {self._dimension} unitary in `target`"
        )


def _split(suffix: str) -> list[str]:
    """The parts of `:0:1` or `;0.5`."""
    return suffix[1:].split(suffix[0]) if suffix else []


def _given(key: str, value: Any, register: _Register) -> np.ndarray:
    if isinstance(value, str):
        return register.product(value, {})
    if isinstance(value, list):  # YAML and JSON hold a complex number as text, such as "0.5j"
        value = np.array(value, dtype=object)
    matrix = as_numbers("its target", dense(value), complex, 2, "(d, d)")
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"its target must be a square matrix, got the shape {matrix.shape}")
    if (error := np.abs(adjoint(matrix) @ matrix - np.eye(len(matrix))).max()) > _UNITARY_WITHIN:
        raise ValueError(f"its target is not unitary: U'U is {error:.3g} from the identity")
    return completed(matrix)


def _unknown(name: str) -> ValueError:
    return ValueError(
        f"{quoted(name)} is none of pyGSTi's standard names, such as Gxpi2:0 or Gcnot:0:1; give "
        f"its unitary, as in target={{{quoted(name)}: [[0, 1], [1, 0]]}} or with --target FILE"
    )


def _standard(name: str, arguments: list[str]) -> np.ndarray:
    angles = [float(argument) for argument in arguments]
    match name, angles:
        case "Gzr", [angle]:
            return _rotation("Z", angle)
        case "Gczr", [angle]:
            return np.diag([1, 1, 1, np.exp(1j * angle)])
        case "Gu3", [theta, phi, lam]:
            return _rotation("Z", phi) @ _rotation("Y", theta) @ _rotation("Z", lam)
        case _, [] if name in standard_gates():
            return standard_gates()[name]
    raise _unknown(name)


def _rotation(axis: str, angle: float) -> np.ndarray:
    return np.cos(angle / 2) * np.eye(2 ** len(axis)) - 1j * np.sin(angle / 2) * pauli(axis)


_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


@cache
def standard_gates() -> dict[str, np.ndarray]:
    """The unitaries that pyGSTi's names without arguments stand for, up to a phase."""
    quarter = np.pi / 2
    gates = {
        f"G{axis.lower()}{name}": _rotation(axis, turn * np.pi)
        for axis in "XYZ"
        for name, turn in _TURNS.items()
    }
    gates |= {f"G{axes.lower()}": _rotation(axes, quarter) for axes in ("XX", "YY", "ZZ")}
    root_iswap = _rotation("XX", -quarter / 2) @ _rotation("YY", -quarter / 2)
    echoed = (pauli("IX") - pauli("XY")) / np.sqrt(2)
    gates |= {
        "Gi": pauli("I"),
        "Gidle": pauli("I"),
        "Gh": (pauli("X") + pauli("Z")) / np.sqrt(2),
        "Gp": gates["Gzpi2"],
        "Gpdag": gates["Gzmpi2"],
        "Gt": gates["Gzpi4"],
        "Gtdag": adjoint(gates["Gzpi4"]),
        "Gn": _rotation("Y", np.pi / 6) @ gates["Gx"] @ _rotation("Y", -np.pi / 6),
        "Gcphase": np.diag([1, 1, 1, -1 + 0j]),
        "Gcnot": np.eye(4, dtype=complex)[[0, 1, 3, 2]],
        "Gswap": _SWAP,
        "Giswap": root_iswap @ root_iswap,
        "Gsqrtiswap": root_iswap,
        "Gcres": _rotation("XZ", quarter),
        "Gecr": echoed,
        "Gecres": echoed,
    }
    letters = {"H": gates["Gh"], "P": gates["Gp"]} | {axis: pauli(axis) for axis in "IXYZ"}
    for number, word in enumerate(_CLIFFORDS.split()):
        gates[f"Gc{number}"] = reduce(np.matmul, (letters[letter] for letter in reversed(word)))
    return gates
