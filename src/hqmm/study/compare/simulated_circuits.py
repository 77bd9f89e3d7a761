"""Counts of random circuits on a simulated device, which may drift or scatter as real ones do."""

from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from hqmm.records import Records, as_records


def simulated_circuits(
    n_circuits: int,
    longest: int,
    rng: np.random.Generator,
    *,
    system: Literal["coin", "bit", "qubit"],
    shots: int,
    gates: int = 3,
    noise: float = 0.02,
    dispersion: float = 1.0,
    drift: float = 0.0,
    by_length: bool = False,
) -> Records:
    """Draw a device, and run random circuits of 1 to `longest` gates and a measurement on it.

    The state is a Bloch vector, which starts at the north pole and is measured along z.

    Args:
        n_circuits: How many circuits are run.
        longest: The most gates in one.
        rng: Decides everything.
        system: The gates of a "qubit" are random rotations. Those of a classical "bit" keep or
            flip z. A "coin" has no state, and shows 1 with one probability after every circuit.
        shots: How often each circuit is run.
        gates: The number of different gates.
        noise: The mean probability that a gate resets the state to a random mixture of 0 and 1,
            and the probability that the measurement gives a random outcome.
        dispersion: The variance of a circuit's counts, as a multiple of the binomial one. Above 1,
            each circuit's probability is drawn from a beta distribution about the device's.
        drift: From the first circuit to the last, the probability of 1 moves by up to this much,
            and each gate changes: a qubit's turns by this angle, and a bit's loses this share of z.
        by_length: Whether short circuits are run first, so that drift looks like memory.
    """
    if not 1 <= dispersion < shots:
        raise ValueError(f"dispersion must be at least 1 and below the shots, got {dispersion}")
    lengths = rng.integers(1, longest + 1, n_circuits)
    circuits = [rng.integers(gates, size=n) for n in (np.sort(lengths) if by_length else lengths)]
    flips = np.outer(np.arange(gates) % 2, [np.pi, 0, 0])
    turns = Rotation.random(gates, rng) if system == "qubit" else Rotation.from_rotvec(flips)
    axes = Rotation.random(gates, rng).apply([0, 0, 1])
    resets, targets = rng.uniform(0, 2 * noise, gates), rng.uniform(-1, 1, gates)

    chances = []
    for circuit, change in zip(circuits, np.linspace(0, drift, n_circuits), strict=True):
        if system == "qubit":
            matrices = (Rotation.from_rotvec(change * axes) * turns).as_matrix()
        else:
            matrices = (1 - change) * turns.as_matrix()
        state = np.array([0.0, 0.0, 1.0])
        for gate in circuit:
            state = (1 - resets[gate]) * matrices[gate] @ state
            state[2] += resets[gate] * targets[gate]
        z = targets[0] if system == "coin" else state[2]
        chances.append((1 - change) * (1 - (1 - noise) * z) / 2 + change)
    ones = np.clip(chances, 1e-12, 1 - 1e-12)
    if dispersion > 1:
        concentration = (shots - dispersion) / (dispersion - 1)
        ones = rng.beta(concentration * ones, concentration * (1 - ones))
    counts = rng.binomial(shots, ones)

    inputs = [np.append(circuit, gates) for circuit in circuits for _ in (0, 1)]
    rows = [np.ma.array(np.full(len(row), k % 2), mask=row < gates) for k, row in enumerate(inputs)]
    weights = np.column_stack([shots - counts, counts]).ravel()
    return as_records(rows, 2, inputs=inputs, weights=weights)
