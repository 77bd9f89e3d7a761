"""How often the check after a fit warns: on well-fitted data, and on fits that missed structure.

python -m benchmarks.diagnostics --repeats 100
"""

import argparse
import time
from collections.abc import Callable, Iterable

import numpy as np

import hqmm
from benchmarks.measure import one_thread, print_table
from benchmarks.processes import Case, select
from hqmm import processes
from hqmm.learners.checks import unexplained_structure
from hqmm.learners.registry import fit_method
from hqmm.models.base import Model
from hqmm.records import Records, as_records

Draw = tuple[Model, Records]


def _sampled(name: str, count: int, length: int, **parameters: object) -> Callable[[int], Draw]:
    def draw(seed: int) -> Draw:
        model = processes.build(name, seed, **parameters)
        return model, as_records(model.sample(count, length, seed), model.n_symbols)

    return draw


def _counted_shots(seed: int) -> Draw:
    model, records = _sampled("haar", 50_000, 5, n_states=2, n_symbols=4)(seed)
    return model, records.merged()


def _arbitrary_weights(seed: int) -> Draw:
    model, records = _sampled("haar", 30, 500, n_states=2, n_symbols=3)(seed)
    return model, records.with_weights(np.random.default_rng(seed).uniform(0.5, 20, len(records)))


def _inputs_and_gaps(seed: int) -> Draw:
    rng = np.random.default_rng(seed)
    model = hqmm.HQMM([hqmm.random_hqmm(2, 2, seed=rng).kraus for _ in range(3)])
    inputs = rng.integers(3, size=(100, 200))
    symbols = np.ma.array(
        model.sample(100, 200, rng, inputs=inputs), mask=rng.random((100, 200)) < 0.3
    )
    return model, as_records(symbols, inputs=inputs)


SOURCES = {
    "The paper's spin, 20 x 3,000": _sampled("spin", 20, 3000),
    "Haar-random qubit, 1 x 20,000": _sampled("haar", 1, 20_000, n_states=2, n_symbols=3),
    "Fluorescence, 20 x 5,000": _sampled("fluorescence", 20, 5000),
    "Rare events, 10 x 2,000": _sampled("random_edge_hmm", 10, 2000, rarity=300),
    "Little data, 3 x 50": _sampled("random_edge_hmm", 3, 50),
    "Short sequences, 2,000 x 12": _sampled("random_edge_hmm", 2000, 12, fixed_start=True),
    "50,000 shots as counts": _counted_shots,
    "Arbitrary weights": _arbitrary_weights,
    "Three inputs, 30% gaps": _inputs_and_gaps,
}


def run(repeats: int = 100) -> None:
    with one_thread():
        heading = ["Data", "True model", "Fitted model", "Check, ms", "Share of the fit's time"]
        rows = ([name, *_false_alarms(draw, repeats)] for name, draw in SOURCES.items())
        print_table("False alarms", heading, rows)
        rows = (_power(case, max(1, repeats // 10)) for case in select(["physical", "random"]))
        print_table("Warnings about the i.i.d. model", ["Process", "Warned"], rows)


def _false_alarms(draw: Callable[[int], Draw], repeats: int) -> list[str]:
    """Fits are dearer than checks, so one data set in five is fitted too."""
    of_truth, of_fits, shares, seconds = [], [], [], []
    for seed in range(repeats):
        truth, records = draw(seed)
        started = time.process_time()
        of_truth.append(unexplained_structure(truth, records))
        seconds.append(time.process_time() - started)
        if seed % 5 == 0:
            method, started = (
                "edge_hmm" if truth.traits.is_classical else "gradient",
                time.process_time(),
            )
            of_fits.append(fit_method(method, records, 2, seed=seed, progress=False).warnings)
            shares.append(seconds[-1] / (time.process_time() - started))
    return [
        _count(of_truth),
        _count(of_fits),
        f"{1000 * np.median(seconds):.0f}",
        f"{np.median(shares):.0%}",
    ]


def _power(case: Case, repeats: int) -> list[str]:
    def warnings(seed: int) -> tuple[str, ...]:
        truth, train, _ = case.problem(seed)
        independent = hqmm.fit_ngram(train, 0, truth.n_symbols).model
        return unexplained_structure(independent, as_records(train, truth.n_symbols))

    return [case.name, _count(map(warnings, range(repeats)))]


def _count(findings: Iterable[tuple[str, ...]]) -> str:
    flags = list(map(bool, findings))
    return f"{sum(flags)} of {len(flags)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.diagnostics", description=__doc__)
    parser.add_argument("--repeats", type=int, default=100)
    run(parser.parse_args().repeats)
