"""What each device of the search is worth: the suite's cases with that device taken out.

python -m benchmarks.ablation --devices 'slow starts' annealing --seeds 0 1 2
"""

import argparse
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.measure import print_table
from benchmarks.processes import CASES, Case, measure, select
from hqmm.learners.search import (
    annealing,
    hints,
    langevin,
    penalties,
    persistence,
    proposals,
    quasi_newton,
    trials,
)
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.space import ParameterSpace

# Regularisation matters only where data is scarce, which the suite avoids.
_MORE_CASES = [
    Case("handwritten_scarce", "scarce", "handwritten", 20, 200),
    Case("clock_by_position", "scarce", "clock", 100, 20, family="edge_hmm", inputs="position"),
    replace(*select(["automaton_7"]), name="automaton_7_scarce", n_sequences=200),
    Case("haar_6_4_1", "haar", "haar", 20, 3000, {"n_states": 6, "n_symbols": 4}),
]
_CASES = {case.name: case for case in [*CASES, *_MORE_CASES]}


class Ablation(NamedTuple):
    """The attributes to replace, and the cases on which the device should matter."""

    replacements: list[tuple[Any, str, Any]]
    cases: tuple[str, ...]


def _without(device: Any) -> list[tuple[Any, str, Any]]:
    """The lists of proposals and penalties that name this device, without it."""
    lists = (proposals, "FIRST_ROUND"), (proposals, "LATER_ROUNDS"), (penalties, "PENALTIES")
    replacements = [
        (module, name, tuple(each for each in getattr(module, name) if each is not device))
        for module, name in lists
        if device in getattr(module, name)
    ]
    assert replacements, f"no list names {device.__name__}"
    return replacements


def _only_random_starts(*spaces: type[ParameterSpace]) -> list[tuple[Any, str, Any]]:
    return [(space, "starts", space.starts[:1] * 2) for space in spaces]


_CLICKS, _READOUT = "clicks_4_states_30_steps", "readout_4_states_30_steps"
ABLATIONS = {
    "slow starts": Ablation(_only_random_starts(KrausSpace, EdgeSpace), ("fluorescence_0.005",)),
    "periodogram lines": Ablation([(hints, "_lines", lambda *_: {})], ("weak_2.6_0.08",)),
    "growth": Ablation(_without(proposals.grown), ("automaton_7_scarce",)),
    "extension by a line": Ablation(_without(proposals.extended), (_READOUT,)),
    "cutting down": Ablation(_without(proposals.cut_down), (_CLICKS,)),
    "widening the best model": Ablation([(persistence, "_widened", lambda *_: None)], (_CLICKS,)),
    "further rounds": Ablation([(proposals, "LATER_ROUNDS", ())], (_READOUT,)),
    "annealing": Ablation([(annealing, "_MIN_PARAMETERS", 10**9)], ("three_qubits",)),
    "splitting and merging": Ablation(_without(proposals.split_and_merged), ("automaton_12",)),
    "Langevin sampling": Ablation([(langevin, "explore", lambda *_: [])], ("haar_6_4_1",)),
    "long L-BFGS memory": Ablation([(quasi_newton, "_MAX_MEMORY", 10)], (_CLICKS,)),
    "scaled coordinates": Ablation(
        [(ParameterSpace, "stiffness", lambda _, shares: np.ones_like(shares))], (_CLICKS,)
    ),
    "kets": Ablation([(KrausSpace, "for_search", ParameterSpace.for_search)], ("haar_6_4_1",)),
    "early stopping": Ablation([(trials, "_SCORING_INTERVAL", 10**9)], ("handwritten_scarce",)),
    "nuclear norm": Ablation(_without(penalties.low_rank), ("handwritten_scarce",)),
    "pseudo-counts": Ablation(_without(penalties.shrinkage), ("clock_by_position",)),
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
        for name in ABLATIONS[device].cases:
            pairs = zip(*(_summary(name, seeds, each) for each in (None, device)), strict=True)
            yield [device, name, *chain(*pairs)]


@cache
def _summary(name: str, seeds: tuple[int, ...], removed: str | None) -> tuple[str, str, str]:
    with ExitStack() as stack:
        for replacement in ABLATIONS[removed].replacements if removed else ():
            stack.enter_context(mock.patch.object(*replacement))
        outcomes = [measure(_CASES[name], seed) for seed in seeds]
    missed, seconds = np.transpose([(each.missed, each.cpu_seconds) for each in outcomes])
    return f"{missed.mean():.2%}", f"{missed.max():.2%}", f"{seconds.mean():.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__)
    parser.add_argument("--devices", nargs="+", choices=ABLATIONS, default=list(ABLATIONS))
    parser.add_argument("--seeds", nargs="+", type=int, default=range(5))
    arguments = parser.parse_args()
    run(arguments.devices, arguments.seeds)
