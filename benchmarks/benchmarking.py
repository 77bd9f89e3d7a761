"""How well the default fit predicts randomized benchmarking, simulated or from a file.

python -m benchmarks.benchmarking [--file counts.txt] [--seeds 10 11 12]
"""

import argparse
import warnings
from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import xlogy

import hqmm
from benchmarks.measure import one_thread, print_table
from hqmm.learners.checks import circuit_misfit

SHOTS, CIRCUITS_PER_DEPTH = 200, 20
_CLIFFORDS = Rotation.create_group("O").as_matrix().round()
GATE_SETS = {
    "24 Cliffords": _CLIFFORDS,
    "4 Paulis": Rotation.create_group("D2").as_matrix().round(),
    "12 rotations": Rotation.create_group("T").as_matrix().round(),
}
# The gate set, the mean loss of polarisation per gate, and the coherent error's angle.
CASES = [
    ("24 Cliffords", 1e-2, 0.0),
    ("24 Cliffords", 1e-4, 0.002),
    ("12 rotations", 2e-3, 0.01),
    ("4 Paulis", 5e-4, 0.0),
]


def experiment(gates: np.ndarray, loss: float, angle: float, device: int, draw: int) -> tuple:
    """Arguments of `fit`, and the true log-probabilities. Each gate has its own noise."""
    rng = np.random.default_rng([0, device])
    errors = Rotation.from_rotvec(angle * rng.normal(size=(len(gates), 3)) / 3**0.5).as_matrix()
    noisy = (1 - loss * rng.uniform(0.5, 1.5, (len(gates), 1, 1))) * errors @ gates
    rng, inputs, ones = np.random.default_rng([1 + draw, device]), [], []
    for depth in np.repeat(np.geomspace(2, 0.7 / loss, 7).astype(int), CIRCUITS_PER_DEPTH):
        word = rng.integers(len(gates), size=depth)
        undo = reduce(np.matmul, gates[word[::-1]]).T
        word = np.append(word, np.abs(gates - undo).sum(axis=(1, 2)).argmin())
        inputs.append(np.append(word, len(gates)))
        ones.append(0.5 - 0.49 * reduce(np.matmul, noisy[word[::-1]])[2, 2])
    counts = rng.binomial(SHOTS, ones)
    ends = [np.arange(len(each)) == len(each) - 1 for each in inputs]
    rows = [np.ma.array(outcome * end, mask=~end) for outcome in (0, 1) for end in ends]
    return (
        rows,
        inputs * 2,
        np.append(SHOTS - counts, counts),
        np.log([*(1 - np.array(ones)), *ones]),
    )


def fresh_misfit_ratio(name: str, loss: float, angle: float, seed: int) -> float:
    """The fitted model's misfit on fresh circuits, over the true model's."""
    rows, inputs, weights, _ = experiment(GATE_SETS[name], loss, angle, seed, 0)
    model = hqmm.fit(rows, 2, inputs=inputs, weights=weights, seed=seed, progress=False).model
    rows, inputs, weights, true = experiment(GATE_SETS[name], loss, angle, seed, 1)
    saturated = xlogy(weights, weights / SHOTS).sum()
    fitted = model.log_likelihood(rows, inputs=inputs)
    return (saturated - weights @ fitted) / (saturated - weights @ true)


def run(seeds: Sequence[int] = range(10, 15), file: Path | None = None) -> None:
    with one_thread(), warnings.catch_warnings(action="ignore"):
        if file:
            data = hqmm.read_sequences(file)
            models = (hqmm.fit(data, 2, seed=seed, progress=False).model for seed in seeds)
            misfits = (circuit_misfit(model, model.records(data)) for model in models)
            rows: Iterable[list[str]] = (
                [str(seed), f"{misfit:.0f}"] for seed, misfit in zip(seeds, misfits, strict=True)
            )
            print_table(file.name, ["Seed", "Misfit"], rows)
            return
        heading = ["Gates", "Loss per gate", "Angle", "Fresh misfit over the true model's"]
        rows = (
            [*map(str, case), " ".join(f"{fresh_misfit_ratio(*case, seed):.2f}" for seed in seeds)]
            for case in CASES
        )
        print_table("Randomized benchmarking", heading, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.benchmarking", description=__doc__)
    parser.add_argument("--file", type=Path)
    parser.add_argument("--seeds", nargs="+", type=int, default=range(10, 15))
    arguments = parser.parse_args()
    run(arguments.seeds, arguments.file)
