"""Noisy gate sets as a parametrisation: each gate is its target, and then a channel of noise."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Gradient, SignedOperators
from hqmm.spaces.isometry import Isometry, adjoint, gaussian
from hqmm.spaces.parametrisation import Point

_SPAM_ERROR = 0.1  # the amplitude of a start's errors of preparation and measurement


class GateSet(NamedTuple):
    """Noise, preparation and measurement on n levels: the qubits, times any environment.

    Attributes:
        noise: (K, w, n, n), the Kraus operators of one channel per gate, or of one for all.
        measurement: (s, n, n), a Kraus operator for each outcome.
        root: (n, n), where root root' is the prepared state.
    """

    noise: np.ndarray
    measurement: np.ndarray
    root: np.ndarray

    @property
    def state(self) -> np.ndarray:
        return self.root @ adjoint(self.root)

    @property
    def effects(self) -> np.ndarray:
        return adjoint(self.measurement) @ self.measurement

    def smoothed(self, floor: float) -> "GateSet":
        """The same, but no outcome has a probability below `floor`."""
        values, bases = np.linalg.eigh(self.effects)
        values = floor + (1 - len(values) * floor) * values.clip(min=0)
        return self._replace(measurement=bases * np.sqrt(values)[:, None] @ adjoint(bases))

    def rotated(self, unitary: np.ndarray, targets: np.ndarray) -> "GateSet":
        """The same probabilities in another basis. Shared noise allows only some bases."""
        targets, inverse = targets[: len(self.noise), None], adjoint(unitary)
        noise = unitary @ self.noise @ targets @ inverse @ adjoint(targets)
        return GateSet(noise, unitary @ self.measurement @ inverse, unitary @ self.root)


@dataclass(frozen=True, eq=False)
class GateSetSpace:
    """All completely positive gate sets. Any matrices stand for the nearest complete ones.

    Attributes:
        targets: (G, d, d), the intended gates.
        measurement: The input that is the measurement. The others are the gates, in order.
        basis_states: (d,), the state that each outcome is meant to show.
        shared_noise: Whether the same channel follows every gate.
        environment: The number of levels of a hidden system, on which the noise also acts.
    """

    targets: np.ndarray
    measurement: int
    basis_states: np.ndarray
    shared_noise: bool = False
    environment: int = 1

    @property
    def dimension(self) -> int:
        """That of the qubits alone."""
        return self.targets.shape[-1]

    @cached_property
    def ideal(self) -> GateSet:
        """No noise, the first basis state, and a projective measurement."""
        d, n_channels = self.dimension, 1 if self.shared_noise else len(self.targets)
        noise = np.zeros((n_channels, d * d, d, d), complex)
        noise[:, 0] = np.eye(d)
        projectors = np.eye(d, dtype=complex)[:, None] * np.eye(d)[..., None]
        return self.embedded(GateSet(noise, projectors[self.basis_states], projectors[0]))

    @property
    def n_free_parameters(self) -> int:
        """Those of the noise, the measurement and the state, less the changes of basis."""
        n_channels, w, n, _ = self.ideal.noise.shape
        return n_channels * ((2 * w - 1) * n * n - w * w) + (self.dimension - 1) * n * n

    def embedded(self, memoryless: GateSet) -> GateSet:
        """A gate set of the qubits as one of this space, which leaves any environment alone."""
        identity = np.eye(self.environment)
        noise, measurement, root = (np.kron(part, identity) for part in memoryless)
        noise = np.broadcast_to(noise, (self._n_channels, *noise.shape[1:]))
        return GateSet(noise, measurement, root / np.sqrt(self.environment))

    def shaken(self, gate_set: GateSet, size: float, rng: np.random.Generator) -> GateSet:
        """With random errors of about this amplitude. A Kraus operator of 0 would never move."""
        noise, measurement, root = gate_set
        n = len(root)
        return GateSet(
            noise + size * gaussian(noise.shape, rng),
            measurement + _SPAM_ERROR * gaussian((1, len(measurement), n, n), rng)[0],
            root + _SPAM_ERROR * gaussian((1, n, n, n), rng)[0, 0],
        )

    def to_vector(self, gate_set: GateSet) -> np.ndarray:
        return np.concatenate([part.ravel() for part in gate_set]).view(float)

    def at(self, vector: np.ndarray) -> Point:
        shapes, entries, n = self.ideal, vector.view(complex), len(self.ideal.root)
        free_noise, free_root = entries[: shapes.noise.size], entries[-n * n :]
        free_measurement, norm = entries[len(free_noise) : -n * n], np.linalg.norm(free_root)
        noise = Isometry(free_noise.reshape(self._n_channels, -1, n))
        measurement = Isometry(free_measurement.reshape(1, -1, n))
        gate_set = GateSet(
            noise.matrix.reshape(shapes.noise.shape),
            measurement.matrix.reshape(shapes.measurement.shape),
            free_root.reshape(n, n) / norm,
        )

        def pull_back(gradient: Gradient) -> np.ndarray:
            grad_channels, grad_outcomes = self.from_rows(gradient.grad_matrices, self._transfers)
            grad_noise = hermitian.kraus_gradient(gate_set.noise, grad_channels)
            grad_measurement = hermitian.kraus_gradient(
                gate_set.measurement[:, None], grad_outcomes
            )
            grad_root = 2 * hermitian.from_coordinates(gradient.grad_initial) @ gate_set.root
            grad_root -= np.vdot(gate_set.root, grad_root).real * gate_set.root
            return self.to_vector(
                GateSet(
                    noise.pull_back(grad_noise),
                    measurement.pull_back(grad_measurement),
                    grad_root / norm,
                )
            )

        return Point(gate_set, self.table(gate_set), pull_back)

    def table(self, gate_set: GateSet) -> SignedOperators:
        gates = hermitian.real_operators(gate_set.noise) @ self._transfers
        outcomes = hermitian.real_operators(gate_set.measurement[:, None])
        state, readout = hermitian.to_coordinates(
            np.array([gate_set.state, np.eye(len(gate_set.root))])
        )
        return SignedOperators(self.to_rows(gates, outcomes), state, readout)

    def to_rows(self, gates: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
        """The kernel's table, in which the unseen symbol of a gate is uniformly random."""
        rows = np.empty((len(gates) + 1, *outcomes.shape))
        rows[self._gates], rows[self.measurement] = gates[:, None] / len(outcomes), outcomes
        return rows.reshape(-1, *gates.shape[1:])

    def from_rows(
        self, grad_rows: np.ndarray, targets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From derivatives by `to_rows(channels @ targets, outcomes)` to those by its parts."""
        by_input = grad_rows.reshape(-1, self.dimension, *grad_rows.shape[1:])
        grad_channels = by_input[self._gates, 0] @ targets.mT
        if self.shared_noise:
            grad_channels = grad_channels.sum(axis=0, keepdims=True)
        return grad_channels, by_input[self.measurement]

    def kraus(self, gate_set: GateSet) -> np.ndarray:
        """(U, s, w, n, n), as an `HQMM` has them."""
        d, (_, w, n, _) = self.dimension, gate_set.noise.shape
        # A gate's symbol is never seen, so its d^2 operators can be dealt out to the d symbols.
        gates = (gate_set.noise @ self._unitaries[:, None]).reshape(-1, d, w // d, n, n)
        outcomes = np.zeros(gates.shape[1:], complex)
        outcomes[:, 0] = gate_set.measurement
        return np.insert(gates, self.measurement, outcomes, axis=0)

    @property
    def _n_channels(self) -> int:
        return 1 if self.shared_noise else len(self.targets)

    @cached_property
    def _gates(self) -> np.ndarray:
        """Which inputs they are."""
        return np.delete(np.arange(len(self.targets) + 1), self.measurement)

    @cached_property
    def _unitaries(self) -> np.ndarray:
        return np.kron(self.targets, np.eye(self.environment))

    @cached_property
    def _transfers(self) -> np.ndarray:
        return hermitian.real_operators(self._unitaries[:, None])
