"""What each device of the search is worth: the suite's cases with that device taken out.

python -m benchmarks.ablation --devices 'slow starts' annealing --seeds 0 1 2
"""

import argparse
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from benchmarks.measure import print_table
from benchmarks.processes import CASES, Case, measure, select
from hqmm.learners.settings import Settings

# Regularisation matters only where data is scarce, which the suite avoids.
_MORE_CASES = [
    Case("handwritten_scarce", "scarce", "handwritten", 20, 200),
    Case("clock_by_position", "scarce", "clock", 100, 20, family="edge_hmm", inputs="position"),
    replace(*select(["automaton_7"]), name="automaton_7_scarce", n_sequences=200),
    Case("haar_6_4_1", "haar", "haar", 20, 3000, {"n_states": 6, "n_symbols": 4}),
]
_CASES = {case.name: case for case in [*CASES, *_MORE_CASES]}


_DEFAULTS = Settings()


def _without(name: str) -> dict[str, tuple[str, ...]]:
    """The list of starts or of moves that names this device, without it."""
    field = "starts" if name in _DEFAULTS.starts else "moves"
    names = list(getattr(_DEFAULTS, field))
    names.remove(name)
    return {field: tuple(names)}


_CLICKS, _READOUT = "clicks_4_states_30_steps", "readout_4_states_30_steps"
# The settings that take each device out, and the case on which it should matter.
ABLATIONS: dict[str, tuple[dict[str, Any], str]] = {
    "slow starts": ({"slow_starts": False}, "fluorescence_0.005"),
    "periodogram lines": ({"spectral_lines": False}, "readout_3_states_100_steps"),
    "growth": (_without("grown"), "automaton_7_scarce"),
    "extension by a line": (_without("extended"), _READOUT),
    "widening": (_without("widening"), _CLICKS),
    "restarts": (_without("restart"), _READOUT),
    "annealing": (_without("annealing"), "three_qubits"),
    "splitting and merging": (_without("split and merge"), "automaton_12"),
    "Langevin sampling": (_without("Langevin"), "haar_6_4_1"),
    "long L-BFGS memory": ({"memory": 10}, _CLICKS),
    "scaled coordinates": ({"scaled_coordinates": False}, _CLICKS),
    "kets": ({"kets": False}, "haar_6_4_1"),
    "early stopping": ({"patience": 0}, "handwritten_scarce"),
    "pseudo-counts": ({"pseudo_counts": ()}, "clock_by_position"),
}


def run(devices: Iterable[str] = tuple(ABLATIONS), seeds: Sequence[int] = range(5)) -> None:
    """Print the mean and worst share of structure missed, and the mean time, with and without."""
    measure(Case("compilation", "", "clock", 4, 200), 0)
    heading = ["Device", "Process", "Mean missed", "Without it", "Worst", "Without it"]
    heading += ["CPU seconds", "Without it"]
    with warnings.catch_warnings(action="ignore"):
        print_table("Ablation", heading, _rows(devices, tuple(seeds)))


def _rows(devices: Iterable[str], seeds: tuple[int, ...]) -> Iterator[list[str]]:
    for device in devices:
        changes, name = ABLATIONS[device]
        both = _DEFAULTS, replace(_DEFAULTS, **changes)
        pairs = zip(*(_summary(name, seeds, settings) for settings in both), strict=True)
        yield [device, name, *chain(*pairs)]


@cache
def _summary(name: str, seeds: tuple[int, ...], settings: Settings) -> tuple[str, str, str]:
    outcomes = [measure(_CASES[name], seed, settings=settings) for seed in seeds]
    missed, seconds = np.transpose([(each.missed, each.cpu_seconds) for each in outcomes])
    return f"{missed.mean():.2%}", f"{missed.max():.2%}", f"{seconds.mean():.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("--devices", nargs="+", choices=ABLATIONS, default=list(ABLATIONS))
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    arguments = parser.parse_args()
    run(arguments.devices, arguments.seeds)
