"""Simulated devices with known gates. They share no code with the fit, so they can check it."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, polar
from scipy.optimize import minimize

from hqmm.readers import SequenceData

Circuit = tuple[str, ...]

ONE, X, Y, Z = PAULIS = np.array(
    [np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
NOISES = ("depolarising", "dephasing", "damping", "coherent")


def turn(generator: np.ndarray, angle: float = np.pi / 2) -> np.ndarray:
    return expm(-0.5j * angle * generator)


ONE_QUBIT = {"Gi": ONE, "Gx": turn(X), "Gy": turn(Y)}
TWO_QUBITS = {
    "Gxpi2:0": turn(np.kron(X, ONE)),
    "Gypi2:0": turn(np.kron(Y, ONE)),
    "Gxpi2:1": turn(np.kron(ONE, X)),
    "Gypi2:1": turn(np.kron(ONE, Y)),
    "Gxx:0:1": turn(np.kron(X, X)),
}


def tomography(powers: Sequence[int]) -> list[Circuit]:
    """Circuits of one qubit that repeat short words between four preparations and measurements."""
    ends, germs = ("", "x", "y", "xx"), ("x", "y", "i", "xy", "xyi", "xxy")
    words = {a + germ * n + b for a, germ, n, b in product(ends, germs, (0, *powers), ends)}
    return [tuple(f"G{gate}" for gate in word) for word in sorted(words)]


def random_circuits(
    labels: Sequence[str], count: int, longest: int, rng: np.random.Generator
) -> list[Circuit]:
    return [tuple(rng.choice(labels, n).tolist()) for n in rng.integers(longest + 1, size=count)]


class Device(NamedTuple):
    """The intended gates (d, d), and the Kraus operators (w, n, n) of the real ones.

    With n > d, the last tensor factor is an environment, which starts maximally mixed.
    """

    targets: Mapping[str, np.ndarray]
    gates: Mapping[str, np.ndarray]
    spam: float = 0.01

    @classmethod
    def noisy(
        cls, targets: Mapping[str, np.ndarray], noise: str, size: float, rng: np.random.Generator
    ) -> "Device":
        """Each gate has a random coherent error, and then noise of an infidelity near `size`."""
        d = len(next(iter(targets.values())))
        paulis, first = _paulis(d), np.eye(d // 2)
        gates = {}
        for label, target in targets.items():
            p, axis = size * rng.uniform(0.5, 1.5), rng.normal(size=d * d - 1)
            angle = 2 * np.sqrt(p * (1 if noise == "coherent" else 0.3))
            error = turn(np.tensordot(axis / np.linalg.norm(axis), paulis[1:], 1), angle)
            jumps = {
                "depolarising": np.sqrt(p / (d * d - 1)) * paulis[1:],
                "dephasing": [np.sqrt(p) * np.kron(Z, first)],
                "damping": [np.sqrt(2 * p) * np.kron([[0, 1], [0, 0]], first)],
                "coherent": [0 * target],
            }[noise]
            rest = np.sqrt(np.diag(1 - sum(jump.conj().T @ jump for jump in jumps).diagonal()))
            gates[label] = np.array([rest, *jumps]) @ error @ target
        return cls(targets, gates)

    def with_neighbour(self, angle: float) -> "Device":
        """The same qubit, with a ZZ coupling to a second one that is never measured or reset."""
        coupling = turn(np.kron(Z, Z), angle)
        gates = {label: coupling @ np.kron(kraus, ONE) for label, kraus in self.gates.items()}
        return self._replace(gates=gates)

    def probabilities(self, circuits: Sequence[Circuit]) -> np.ndarray:
        """(C, d)."""
        d, n = (next(iter(each.values())).shape[-1] for each in (self.targets, self.gates))
        acting = {label: sum(np.kron(k, k.conj()) for k in ks) for label, ks in self.gates.items()}
        blurred = (1 - self.spam) * np.eye(d) + self.spam / d
        effects = np.array([np.diag(row.repeat(n // d)).ravel() for row in blurred])
        start = effects[0] * d / n
        ends = [reduce(lambda state, gate: acting[gate] @ state, each, start) for each in circuits]
        return (np.array(ends) @ effects.T).real.clip(0, 1)

    def run(
        self, circuits: Sequence[Circuit], shots: int, rng: np.random.Generator
    ) -> SequenceData:
        found = self.probabilities(circuits)
        counts = rng.multinomial(shots, found / found.sum(axis=1, keepdims=True))
        return as_data(circuits, counts, list(self.targets))

    def truth(self) -> dict[str, dict[str, float]]:
        """Each gate's infidelity, angle and coherent share, where the infidelities sum to least."""
        targets, gates = np.array([*self.targets.values()]), np.array([*self.gates.values()])
        d = targets.shape[-1]

        def infidelities(kraus: np.ndarray, angles: np.ndarray) -> np.ndarray:
            basis = turn(np.tensordot(angles, _paulis(d)[1:], 1), 1.0)
            overlaps = np.einsum("gij,gwij->gw", targets.conj(), basis @ kraus @ basis.conj().T)
            return 1 - np.sum(np.abs(overlaps / d) ** 2, axis=1)

        best = minimize(lambda x: 1e4 * infidelities(gates, x).sum(), np.zeros(d * d - 1)).x
        unitaries = np.array([polar(kraus[0])[0] for kraus in gates])
        total, coherent = infidelities(gates, best), infidelities(unitaries[:, None], best)
        phases = np.sort(np.angle(np.linalg.eigvals(unitaries)))
        angles = phases[:, d // 2 :].mean(axis=1) - phases[:, : d // 2].mean(axis=1)
        return {
            label: {"infidelity": r, "angle": angle, "coherent_share": min(c / r, 1.0)}
            for label, r, angle, c in zip(self.targets, total, angles, coherent, strict=True)
        }


def as_data(circuits: Sequence[Circuit], counts: np.ndarray, labels: list[str]) -> SequenceData:
    """What reading a pyGSTi data set with these counts (C, d) would give."""
    d, sequences, inputs = counts.shape[1], [], []
    for circuit, outcome in product(circuits, range(d)):
        gaps = len(circuit)
        sequences.append(np.ma.array([0] * gaps + [outcome], mask=[True] * gaps + [False]))
        inputs.append(np.array([*map(labels.index, circuit), len(labels)]))
    alphabet = tuple(f"{outcome:0{d // 2}b}" for outcome in range(d))
    return SequenceData(sequences, alphabet, (), inputs, (*labels, "measure"), counts.ravel() * 1.0)


def _paulis(d: int) -> np.ndarray:
    return PAULIS if d == 2 else np.array([np.kron(a, b) for a, b in product(PAULIS, PAULIS)])
