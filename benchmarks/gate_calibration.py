"""Check `fit_gate_set` on simulated devices: `python -m benchmarks.gate_calibration`."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle, islice, product

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table
from hqmm.readers import SequenceData
from tests.gate_devices import (
    NOISES,
    ONE_QUBIT,
    TWO_QUBITS,
    Device,
    as_data,
    random_circuits,
    tomography,
)

QUANTITIES = ("infidelity", "angle", "coherent_share")

Draw = Callable[[str, np.random.Generator], SequenceData]


def coverage(n_sets: int, rng: np.random.Generator) -> Iterator[list[str]]:
    """Each data set has a new device, and the four kinds of noise take turns."""
    cases = [
        ("One qubit, errors of 1e-3", ONE_QUBIT, 1e-3, tomography([1, 4, 16]), 500, n_sets),
        ("One qubit, errors of 1e-5", ONE_QUBIT, 1e-5, tomography([1, 8, 64]), 10**5, n_sets // 2),
        ("One qubit, errors of 1e-2", ONE_QUBIT, 1e-2, tomography([1, 4]), 50, n_sets // 2),
        (
            "Two qubits, errors of 3e-3",
            *(TWO_QUBITS, 3e-3, random_circuits(list(TWO_QUBITS), 1000, 24, rng), 300, n_sets // 8),
        ),
    ]
    for title, targets, size, circuits, shots, count in cases:
        covered, scores = [], []
        for noise in islice(cycle(NOISES), count):
            device = Device.noisy(targets, noise, size, rng)
            result = hqmm.fit_gate_set(device.run(circuits, shots, rng), seed=rng)
            for (label, true), name in product(device.truth().items(), QUANTITIES):
                low, high = result.interval(label, name)
                covered.append(low - 1e-9 <= true[name] <= high + 1e-6 * high)
                if name == "infidelity":
                    found = result.infidelities[label]
                    scores.append((found - true[name]) / found.error)
        shares = np.reshape(covered, (-1, len(QUANTITIES))).mean(axis=0)
        spread = f"{np.mean(scores):+.2f} ± {np.std(scores):.2f}"
        yield [title, str(len(scores)), *(f"{share:.1%}" for share in shares), spread]


def _tomography(noise: str, rng: np.random.Generator, coupling: float = 0.0) -> SequenceData:
    device = Device.noisy(ONE_QUBIT, noise, 2e-3, rng)
    device = device.with_neighbour(coupling) if coupling else device
    return device.run(tomography([1, 4, 16]), 500, rng)


def _random(noise: str, rng: np.random.Generator) -> SequenceData:
    """The gates' noise differs, which an environment with shared noise could try to imitate."""
    device = Device.noisy(ONE_QUBIT, noise, 10 ** rng.uniform(-4, -2), rng)
    return device.run(random_circuits(list(ONE_QUBIT), 300, 20, rng), 200, rng)


def _scatter(noise: str, rng: np.random.Generator) -> SequenceData:
    """Each circuit meets the device in one of several conditions, at random."""
    circuits = tomography([1, 4, 16])
    conditions = [Device.noisy(ONE_QUBIT, noise, 1e-3, rng).probabilities(circuits) for _ in "abc"]
    met = np.choose(rng.integers(3, size=(len(circuits), 1)), conditions)
    return as_data(circuits, rng.multinomial(500, met / met.sum(1, keepdims=True)), list(ONE_QUBIT))


def alarms(n_sets: int, rng: np.random.Generator) -> Iterator[list[str]]:
    """How often the answer is "memory"."""
    cases: list[tuple[str, Draw, bool, int]] = [
        ("No memory, tomography", _tomography, False, n_sets),
        ("No memory, random circuits, wrongly taken as shared noise", _random, True, n_sets),
        ("No memory, drift between circuits", _scatter, False, n_sets // 3),
        ("A ZZ coupling of 0.1 rad per gate", partial(_tomography, coupling=0.1), False, 8),
        ("A ZZ coupling of 0.2 rad per gate", partial(_tomography, coupling=0.2), False, 8),
    ]
    for title, draw, shared_noise, count in cases:
        tests = [
            hqmm.fit_gate_set(
                draw(noise, rng), environment=2, shared_noise=shared_noise, seed=rng
            ).memory
            for noise in islice(cycle(NOISES), count)
        ]
        least = min(test.p_value for test in tests)
        yield [title, f"{sum(map(bool, tests))} of {count}", f"{least:.2g}"]


def main() -> None:
    """Print the coverage of the intervals, and the alarms of the test for memory."""
    parser = argparse.ArgumentParser("python -m benchmarks.gate_calibration", description=__doc__)
    parser.add_argument("--coverage", type=int, default=64, help="data sets of the first kind")
    parser.add_argument("--memory", type=int, default=24, help="data sets of the first kind")
    parser.add_argument("--seed", type=int, default=2026)
    arguments = parser.parse_args()
    first, _, second = np.random.default_rng(arguments.seed).spawn(3)
    with one_thread():
        if arguments.coverage:
            heading = ["Device", "Gates", *QUANTITIES, "Infidelity's deviation / its error"]
            print_table("95% intervals that cover", heading, coverage(arguments.coverage, first))
        if arguments.memory:
            heading = ["Device", "Memory found", "Least p"]
            print_table("The test for memory", heading, alarms(arguments.memory, second))


if __name__ == "__main__":
    main()
