"""The gauge: a change of basis alters every gate, and no probability."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm, null_space

from hqmm.physics.gates.linear import LinearGateSet
from hqmm.physics.gates.paulis import components, pauli_basis, transfer_matrices
from hqmm.physics.gates.space import GateSet, GateSetSpace

# Errors of preparation and measurement are large and badly known. They only settle what the gates
# leave open.
_SPAM_WEIGHT = 1e-3
_MAX_STEPS, _SMALLEST_STEP = 100, 1e-10


def in_target_gauge(space: GateSetSpace, gate_set: GateSet) -> GateSet:
    """The gate set in the basis in which its gates' infidelities have the least sum.

    Only unitary changes of basis are made, since only they keep the gates completely positive.
    """
    basis = pauli_basis(space.dimension)
    commutators = -1j * (basis[1:, None] @ basis - basis @ basis[1:, None])
    generators = components(commutators).real.mT
    allowed = _allowed(space, generators)
    generators, hamiltonians = (np.tensordot(allowed, each, 1) for each in (generators, basis[1:]))
    ideal = LinearGateSet.of(space.ideal)
    weights = _weights(ideal)
    for _ in range(_MAX_STEPS if len(allowed) else 0):  # of Gauss and Newton
        linear = LinearGateSet.of(gate_set)
        shifts = _shifts(space, linear, generators) * weights
        step = np.linalg.lstsq(shifts.T, (ideal.vector() - linear.vector()) * weights)[0]
        gate_set = gate_set.rotated(expm(-1j * np.tensordot(step, hamiltonians, 1)), space.targets)
        if np.abs(step).max() < _SMALLEST_STEP:
            break
    return gate_set


def gauge_fixing(space: GateSetSpace, linear: LinearGateSet) -> Callable[[np.ndarray], np.ndarray]:
    """From derivatives (q, k) to what they become if the gauge is fixed anew after each change."""
    size = space.dimension**2
    generators = np.eye(size * size).reshape(-1, size, size)[size:]  # all that keep the trace
    shifts = _shifts(space, linear, np.tensordot(_allowed(space, generators), generators, 1))
    weights = _weights(linear)
    steps = np.linalg.pinv((shifts * weights).T) * weights
    return lambda jacobian: jacobian - jacobian @ shifts.T @ steps


def _allowed(space: GateSetSpace, generators: np.ndarray) -> np.ndarray:
    """The combinations of generators that leave shared noise the same for all gates."""
    if not space.shared_noise:
        return np.eye(len(generators))
    targets = transfer_matrices(space.targets[:, None])
    moved = targets @ generators[:, None] @ targets.mT
    differences = (moved - moved[:, :1]).reshape(len(generators), -1)
    gram = differences @ differences.T
    return null_space(gram, 1e-10).T


def _shifts(space: GateSetSpace, linear: LinearGateSet, generators: np.ndarray) -> np.ndarray:
    """(m, k): how each of m generators moves the gate set's vector."""
    noise, effects, state = linear
    targets = transfer_matrices(space.targets[: len(noise), None])
    shifts = [
        LinearGateSet(
            generator @ noise - noise @ targets @ generator @ targets.mT,
            -effects @ generator,
            generator @ state,
        ).vector()
        for generator in generators
    ]
    return np.reshape(shifts, (len(generators), len(linear.vector())))


def _weights(like: LinearGateSet) -> np.ndarray:
    weights = (1.0, _SPAM_WEIGHT, _SPAM_WEIGHT)
    return LinearGateSet(*map(np.full_like, like, weights)).vector()
