"""Do the 95% intervals of `fit_parameters` cover the truth, on data from QuTiP's solvers?

Run as `python -m benchmarks.parameter_coverage`. Each data set has its own true values, within 25%
of the typical ones, and its fit starts from a random point within the bounds.
"""

import argparse
import time
import warnings
from collections.abc import Iterator

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table
from benchmarks.qutip_systems import SYSTEMS, System

HEADING = ("System", "Sets", "Intervals", "Covered", "Optimum missed", "Warned", "CPU s per fit")


def trial(system: System, seed: int) -> list[float]:
    """The counts of one data set, in the order of `HEADING`."""
    rng = np.random.default_rng([seed, 1])
    truth = {name: value * rng.uniform(0.75, 1.25) for name, value in system.typical.items()}
    start = {name: rng.uniform(*system.bounds[name]) for name in truth}
    build, data, options = system.simulate(truth, seed)
    started = time.process_time()
    result = hqmm.fit_parameters(build, data, start, bounds=system.bounds, seed=rng, **options)
    intervals = {name: result.interval(name) for name in truth}
    seconds = time.process_time() - started
    covered = sum(low <= truth[name] <= high for name, (low, high) in intervals.items())
    is_missed = build(**truth).log_likelihood(data, **options).sum() > result.log_likelihood
    return [1, len(truth), covered, is_missed, bool(result.warnings), seconds]


def rows(seeds: range) -> Iterator[list[object]]:
    def row(name: str, counts: np.ndarray) -> list[object]:
        sets, intervals, covered, missed, warned = counts[:-1].astype(int)
        share = f"{covered / intervals:.1%}"
        return [name, sets, intervals, share, missed, warned, f"{counts[-1] / sets:.1f}"]

    totals = np.zeros(len(HEADING) - 1)
    for name, system in SYSTEMS.items():
        counts = np.sum([trial(system, seed) for seed in seeds], axis=0)
        totals += counts
        yield row(name, counts)
    yield row("all", totals)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=50, help="for each system")
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    warnings.simplefilter("ignore", hqmm.UnexplainedStructureWarning)
    with one_thread():
        seeds = range(options.first_seed, options.first_seed + options.data_sets)
        print_table("Coverage of 95% intervals", HEADING, rows(seeds))


if __name__ == "__main__":
    main()
