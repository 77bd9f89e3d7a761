"""Photon-by-photon HMMs beside H2MM_C: `python -m benchmarks.photons FOLDER`.

FOLDER holds `photons/`, as data/README.md describes. Both programs get one thread and all the
data. H2MM_C makes one run from its factory's model. We search from nothing, with the defaults.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table

Bursts = list[np.ndarray]

_MAX_ITERATIONS = 20_000  # so that H2MM_C stops by its own test of convergence


def read_bursts(path: Path) -> tuple[Bursts, Bursts]:
    """The arrival ticks and the detectors, which stand on alternate lines."""
    lines = [np.array(line.split(), np.int64) for line in path.read_text().splitlines()]
    return lines[::2], lines[1::2]


def ours(times: Bursts, detectors: Bursts, n_states: int, seed: int) -> tuple[float, float]:
    """The log-likelihood and the processor seconds, with the preparation and the checks."""
    started = time.process_time()
    data = hqmm.from_events(times, detectors, tick=1, between="gap")
    model = hqmm.fit_hmm(data, n_states, seed=seed, progress=False).model
    return model.log_likelihood(data).sum(), time.process_time() - started


def theirs(times: Bursts, detectors: Bursts, n_states: int, squarem: bool) -> tuple[float, float]:
    """The same for H2MM_C, with or without its acceleration of expectation-maximisation."""
    import H2MM_C

    started = time.process_time()
    model = H2MM_C.EM_H2MM_C(
        H2MM_C.factory_h2mm_model(n_states, 2),
        [burst.astype(np.uint8) for burst in detectors],
        times,
        max_iter=_MAX_ITERATIONS,
        num_cores=1,
        squarem=squarem,
        print_func=None,
    )
    return model.loglik, time.process_time() - started


def rows(bursts: tuple[Bursts, Bursts], programs: list[str]) -> Iterator[tuple[object, ...]]:
    for n_states in (2, 3):
        if "hqmm" in programs:
            ours(bursts[0][:50], bursts[1][:50], n_states, 0)  # compiles
            for seed in (11, 12, 13):
                score, seconds = ours(*bursts, n_states, seed)
                yield n_states, f"hqmm, seed {seed}", f"{score:,.3f}", f"{seconds:.1f}"
        for squarem in (False, True) if "H2MM_C" in programs else ():
            score, seconds = theirs(*bursts, n_states, squarem)
            yield n_states, f"H2MM_C, {squarem=}", f"{score:,.3f}", f"{seconds:.1f}"


def main() -> None:
    parser, programs = argparse.ArgumentParser(description=__doc__), ["hqmm", "H2MM_C"]
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=programs, default=programs)
    arguments = parser.parse_args()
    bursts = read_bursts(arguments.folder / "photons" / "sample_data_2det.txt")
    heading = ["States", "Program", "Log-likelihood", "Processor seconds"]
    with one_thread(), warnings.catch_warnings(action="ignore"):
        print_table("Photons beside H2MM_C", heading, rows(bursts, arguments.only))


if __name__ == "__main__":
    main()
