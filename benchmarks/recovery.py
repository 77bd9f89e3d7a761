"""How often `hqmm.fit`, with its defaults, recovers a Haar-random process of known size."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table

# (n, s, w), and the number of training sequences of 3,000 symbols
CASES = [
    *((size, 20) for size in [(3, 5, 1), (4, 4, 1), (3, 3, 2), (6, 4, 1), (7, 4, 1), (8, 4, 1)]),
    ((8, 4, 1), 80),
]
N_PROCESSES = 10
MARGIN = 0.002  # of test DA


def run() -> None:
    heading = ["n, s, w", "Sequences", f"Within {MARGIN}", "Median gap", "Worst gap", "Seconds"]
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        print_table("Recovery", heading, (_row(pool, *case) for case in CASES))


def _row(pool: ProcessPoolExecutor, size: tuple[int, int, int], n_sequences: int) -> list[str]:
    results = list(pool.map(partial(_fit, size, n_sequences), range(N_PROCESSES)))
    gaps, seconds = np.transpose(results)
    return [
        ", ".join(map(str, size)),
        str(n_sequences),
        f"{(gaps <= MARGIN).sum()} of {len(gaps)}",
        f"{np.median(gaps):.4f}",
        f"{gaps.max():.4f}",
        f"{np.median(seconds):.1f}",
    ]


def _fit(size: tuple[int, int, int], n_sequences: int, index: int) -> tuple[float, float]:
    """How far the learned model's test DA is below the true model's, and the seconds it took."""
    process, train, test, search = np.random.SeedSequence([*size, index]).spawn(4)
    true_model = hqmm.random_hqmm(*size, seed=process)
    with one_thread():
        result = hqmm.fit(
            true_model.sample(n_sequences, 3000, train),
            size[0],
            size[2],
            seed=search,
            progress=False,
        )
    sequences = true_model.sample(10, 3000, test)
    true, learned = (
        hqmm.description_accuracy(model, sequences, 1000).mean()
        for model in (true_model, result.model)
    )
    return true - learned, result.seconds
