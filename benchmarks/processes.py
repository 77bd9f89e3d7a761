"""A suite of known processes, and how much of their structure the learners miss.

    python -m benchmarks.processes --cases 'fluorescence*' physical --seeds 0 1 2

The share of structure missed is (true - learned) / (true - i.i.d.), where each term is a model's
log-likelihood of test data. It is 0 for the true model and 1 for one that learned nothing. Every
model is fitted at the true size, with the learner's defaults.
"""

import argparse
import time
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table
from hqmm import processes
from hqmm.learners.registry import fit_method
from hqmm.models.base import Model
from hqmm.records import as_records

TOLERATED_SHARE = 0.1

Sequences = np.ndarray | list[np.ndarray]


class Problem(NamedTuple):
    """One draw of a case."""

    truth: Model
    train: Sequences
    test: Sequences


@dataclass(frozen=True)
class Case:
    """A process, and how much data to learn it from.

    With a `length` of None, sequences run until the last symbol of the alphabet, which ends them.
    """

    name: str
    group: str
    process: str
    n_sequences: int
    length: int | None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    family: str = "hqmm"  # of the model to fit
    inputs: str | None = None  # of that model

    def problem(self, seed: int) -> Problem:
        """The true model and equal amounts of training and test data, all fixed by `seed`."""
        entropy = [zlib.crc32(self.name.encode()), seed]
        process, train, test = map(int, np.random.SeedSequence(entropy).generate_state(3))
        truth = processes.build(self.process, process, **self.parameters)
        return Problem(truth, self._sample(truth, train), self._sample(truth, test))

    def fit(self, problem: Problem, seed: int, **options: Any) -> hqmm.FitResult:
        """Fit a model of the true size. The learner is told nothing else about the truth."""
        truth = problem.truth
        method = {"hqmm": "gradient", "hmm": "baum_welch"}.get(self.family, self.family)
        records = as_records(problem.train, truth.n_symbols, inputs=self.inputs)
        size = truth.n_states, getattr(truth, "n_kraus", 1)
        return fit_method(method, records, *size, seed=seed, progress=False, **options)

    def _sample(self, truth: Model, seed: int) -> Sequences:
        if self.length is not None:
            return truth.sample(self.n_sequences, self.length, seed)
        # The end symbol returns an automaton to its start, so one long run is a row of strings.
        rng, strings = np.random.default_rng(seed), []
        while len(strings) < self.n_sequences:
            symbols = truth.sample(1, 10 * self.n_sequences, rng)[0]
            strings += np.split(symbols, np.flatnonzero(symbols == truth.n_symbols - 1) + 1)[:-1]
        return strings[: self.n_sequences]


class Outcome(NamedTuple):
    """How one fit did on the test data."""

    missed: float  # the share of structure
    within_sampling_error: bool  # of the truth: one standard error of its test log-likelihood
    cpu_seconds: float
    result: hqmm.FitResult


def _physical(name: str, process: str, length: int, **parameters: Any) -> Case:
    return Case(name, "physical", process, 20, length, parameters)


def _weak(rabi_frequency: float, strength: float, length: int) -> Case:
    settings = {"rabi_frequency": rabi_frequency, "strength": strength}
    return _physical(f"weak_{rabi_frequency}_{strength}", "weak_measurement", length, **settings)


def _slow(n_states: int, n_symbols: int, time_scale: int, record: str, length: int) -> Case:
    name = f"{record}_{n_states}_states_{time_scale}_steps"
    parameters = {"n_states": n_states, "n_symbols": n_symbols, "time_scale": time_scale}
    return Case(name, "random", f"random_{record}", 20, length, parameters)


def _haar(n_states: int, n_symbols: int, n_kraus: int, n_sequences: int, group: str) -> Case:
    size = {"n_states": n_states, "n_symbols": n_symbols, "n_kraus": n_kraus}
    return Case(f"haar_{n_states}_{n_symbols}_{n_kraus}", group, "haar", n_sequences, 3000, size)


def _automaton(n_states: int, n_symbols: int, unifilar: bool) -> Case:
    name = f"automaton_{n_states}{'_unifilar' if unifilar else ''}"
    parameters = {"n_states": n_states, "n_symbols": n_symbols, "unifilar": unifilar}
    return Case(name, "automata", "automaton", 20_000, None, parameters, "edge_hmm")


CASES = [
    *(
        _physical(f"fluorescence_{step}", "fluorescence", length, time_step=step)
        for step, length in ((0.2, 5000), (0.05, 5000), (0.02, 5000), (0.005, 50_000))
    ),
    _physical("fluorescence_fast_drive", "fluorescence", 20_000, rabi_frequency=20, time_step=0.01),
    _physical("detuned_qubit", "driven_qubit", 10_000, detuning=1.5, time_step=0.05),
    _physical("shelving", "shelving", 20_000),
    _physical("shelving_coarse", "shelving", 10_000, weak_coupling=0.05, time_step=0.3),
    _weak(0.4, 0.3, 5000),
    _weak(0.04, 0.1, 20_000),
    _weak(1.0, 0.06, 20_000),
    _weak(2.6, 0.08, 20_000),
    _weak(0.006, 0.05, 50_000),
    _physical("two_qubits", "qubit_chain", 5000, n_qubits=2, time_step=0.3),
    _physical("two_qubits_fine", "qubit_chain", 20_000, n_qubits=2, time_step=0.03),
    _slow(2, 2, 1000, "clicks", 200_000),
    _slow(3, 2, 10, "clicks", 10_000),
    _slow(3, 3, 100, "clicks", 30_000),
    _slow(4, 3, 30, "clicks", 40_000),
    _slow(2, 2, 1000, "readout", 50_000),
    _slow(3, 2, 100, "readout", 20_000),
    _slow(3, 3, 10, "readout", 5000),
    _slow(4, 2, 30, "readout", 20_000),
    *(Case(name, "paper", name, 20, 3000) for name in ("clock", "monras", "spin")),
    Case("handwritten", "paper", "handwritten", 20, 3000, family="hmm"),
    _haar(2, 4, 1, 20, "haar"),
    _haar(3, 3, 2, 200, "haar"),
    _haar(4, 4, 1, 20, "haar"),
    _automaton(5, 5, True),
    _automaton(7, 5, False),
    _automaton(12, 7, False),
    _automaton(20, 9, True),
    _automaton(20, 9, False),
    Case("three_qubits", "large", "qubit_chain", 20, 5000, {"n_qubits": 3, "time_step": 0.25}),
    _haar(8, 4, 1, 80, "large"),
]


def select(patterns: Iterable[str]) -> list[Case]:
    """The cases whose name or group matches one of these shell-style patterns."""
    chosen: dict[str, Case] = {}
    for pattern in patterns:
        found = [case for case in CASES if fnmatchcase(case.name, pattern) or case.group == pattern]
        if not found:
            names = dict.fromkeys([*(case.group for case in CASES), *(case.name for case in CASES)])
            raise ValueError(f"no case matches {pattern!r}; choose from {', '.join(names)}")
        chosen |= {case.name: case for case in found}
    return list(chosen.values())


def measure(case: Case, seed: int, **options: Any) -> Outcome:
    """Draw the case, fit it on one thread with these options, and score the fit."""
    problem = case.problem(seed)
    with one_thread():
        started = time.process_time()
        result = case.fit(problem, seed, **options)
        cpu_seconds = time.process_time() - started
    independent = hqmm.fit_ngram(problem.train, 0, problem.truth.n_symbols).model
    true, learned, baseline = (
        model.log_likelihood(problem.test) for model in (problem.truth, result.model, independent)
    )
    gap = (true - learned).mean()
    error = true.std(ddof=1) / np.sqrt(len(true))
    return Outcome(float(gap / (true - baseline).mean()), bool(gap <= error), cpu_seconds, result)


def run(
    cases: Iterable[str] = ("*",),
    seeds: Sequence[int] = range(10),
    measure: Callable[[Case, int], Outcome] = measure,
) -> None:
    """Print one row per case, summarised over the seeds."""
    chosen = select(cases)
    measure(Case("compilation", "", "clock", 4, 200), 0)
    heading = ["Process", "Median missed", "Worst missed", f"At most {TOLERATED_SHARE:.0%}"]
    heading += ["Within sampling error", "Warned", "Median CPU seconds"]
    rows = (_summary(case, [measure(case, seed) for seed in seeds]) for case in chosen)
    print_table("Share of structure missed", heading, rows)


def _summary(case: Case, outcomes: list[Outcome]) -> list[str]:
    def count(flags: Iterable[object]) -> str:
        return f"{sum(map(bool, flags))} of {len(outcomes)}"

    missed = np.array([outcome.missed for outcome in outcomes])
    return [
        case.name,
        f"{np.median(missed):.1%}",
        f"{missed.max():.1%}",
        count(missed <= TOLERATED_SHARE),
        count(outcome.within_sampling_error for outcome in outcomes),
        count(outcome.result.warnings for outcome in outcomes),
        f"{np.median([outcome.cpu_seconds for outcome in outcomes]):.1f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.processes", description=__doc__)
    parser.add_argument("--cases", nargs="+", default=["*"], help="names, patterns or groups")
    parser.add_argument("--seeds", nargs="+", type=int, default=range(10))
    parser.add_argument("--effort", type=float, default=1.0)
    arguments = parser.parse_args()
    run(arguments.cases, arguments.seeds, partial(measure, effort=arguments.effort))
