"""A gate set as real matrices, in which error bars are found.

A good gate lies on the boundary of the completely positive ones, where Kraus operators have no
useful derivative. These coordinates run through that boundary.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hqmm.kernels.likelihood import Likelihood, SignedOperators
from hqmm.physics.gates.circuits import Circuits
from hqmm.physics.gates.paulis import components, transfer_matrices
from hqmm.physics.gates.space import GateSet, GateSetSpace

_BLOCK = 256  # circuits whose derivatives are held at once


class LinearGateSet(NamedTuple):
    """A gate set without an environment, in the orthonormal Pauli basis.

    Attributes:
        noise: (K, d^2, d^2).
        effects: (s, d^2).
        state: (d^2,).
    """

    noise: np.ndarray
    effects: np.ndarray
    state: np.ndarray

    @classmethod
    def of(cls, gate_set: GateSet) -> "LinearGateSet":
        effects, state = components(gate_set.effects).real, components(gate_set.state).real
        return cls(transfer_matrices(gate_set.noise), effects, state)

    def vector(self) -> np.ndarray:
        """The k entries that are left free by probabilities having to sum to 1."""
        return np.concatenate(
            [self.noise[:, 1:].ravel(), self.effects[:-1].ravel(), self.state[1:]]
        )


def information_and_scores(
    space: GateSetSpace, linear: LinearGateSet, circuits: Circuits
) -> tuple[np.ndarray, np.ndarray]:
    """The Fisher information (k, k), and the gradient of each circuit's log-likelihood (C, k)."""
    k, shots = len(linear.vector()), circuits.counts.sum(axis=1, keepdims=True)
    # An outcome that was never seen may still have about this probability, and is not exact.
    floor = min(2 * k / shots.sum(), 0.01)
    information, scores = np.zeros((k, k)), np.empty((len(circuits), k))
    derivatives = _derivatives(space, linear, circuits)
    for first in range(0, len(circuits), _BLOCK):
        rows = slice(first, first + _BLOCK)
        counts = circuits.counts[rows]
        found = [next(derivatives) for _ in counts]
        probabilities, slopes = (np.array(part) for part in zip(*found, strict=True))
        variances = np.maximum(probabilities, floor)
        whitened = (slopes * np.sqrt(shots[rows] / variances)[..., None]).reshape(-1, k)
        information += whitened.T @ whitened
        residuals = (counts - shots[rows] * probabilities) / variances
        scores[rows] = np.einsum("cy,cyk->ck", residuals, slopes)
    return information, scores


def _derivatives(
    space: GateSetSpace, linear: LinearGateSet, circuits: Circuits
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each circuit's probabilities (s,), and their derivatives (s, k)."""
    d, records = space.dimension, circuits.outcomes
    targets = transfer_matrices(space.targets[:, None])
    readout = np.sqrt(d) * np.eye(d * d)[0]
    mixed = readout / d  # the state after the measurement, which nothing sees
    rows = space.to_rows(linear.noise @ targets, mixed[:, None] * linear.effects[:, None])
    table, indices = SignedOperators(rows, linear.state, readout), records.indices()

    def of_outcome(row: int) -> np.ndarray:
        offsets = records.offsets[row : row + 2]
        steps = indices[slice(*offsets)]
        kernel = Likelihood(steps, offsets - offsets[0], d, records.n_tables, reused=False)
        (logarithm,), grad_rows, grad_state = kernel.gradient(table)
        grad_noise, grad_outcomes = space.from_rows(grad_rows, targets)
        slopes = LinearGateSet(grad_noise, mixed @ grad_outcomes, grad_state).vector()
        return np.exp(logarithm) * np.append(1.0, slopes)

    for first in range(0, len(records), d):
        found = np.array([of_outcome(first + outcome) for outcome in range(d - 1)])
        found = np.vstack([found, -found.sum(axis=0)])
        found[-1, 0] += 1
        yield found[:, 0], found[:, 1:]
