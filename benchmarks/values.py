"""Real values: `python -m benchmarks.values [--oxford FOLDER] [--only PART ...]`.

FOLDER holds `iq/`, as data/README.md describes. Everything runs on one thread.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import hqmm
from benchmarks.measure import one_thread, print_table
from hqmm.evaluation.advantage import advantage_verdict
from hqmm.study.compare.comparison import (
    EXPERIMENT,
    comparison_config,
    fit_and_score,
    plan_comparison,
)
from hqmm.study.layout import FolderLayout
from hqmm.theory import homodyne_system
from tests.signals import filtered, homodyne, telegraph

Rows = Iterator[tuple[object, ...]]

QUBIT = {"rabi": 3.0, "dephasing": 0.5, "efficiency": 0.4}
X, Z = np.array([[0.0, 1], [1, 0]]), np.diag([1.0, -1])
SHAPE, SETTLING = (40, 1000), 200

FILTERS = {
    "none": ([1], [1]),
    "RC, 0.6 steps": ([1], [1, -np.exp(-1 / 0.6)]),
    "RC, 1.5 steps": ([1], [1, -np.exp(-1 / 1.5)]),
    "RC, 10 steps": ([1], [1, -np.exp(-1 / 10)]),
    "mean of 3": ([1, 1, 1], [1]),
    "Bessel, 4 poles": signal.bessel(4, 0.6),
    "AC coupling": signal.butter(1, 0.03, "highpass"),
    "resonator": signal.iirpeak(0.2, 4),
}
# From the telegraph signal, two white noises and a filter, to what is recorded.
CHAINS: dict[str, Callable[..., np.ndarray]] = {
    "noise": lambda level, noise, _, through: 0.4 * level[:, SETTLING:] + through(noise),
    "signal and noise": lambda level, noise, _, through: through(level + noise),
    "noise, on white noise": lambda level, noise, white, through: (
        (0.2 * level + white)[:, SETTLING:] + 0.5 * through(noise)
    ),
}


def oxford(folder: Path) -> Rows:
    """hmmlearn gets one start each, with the options that this scale of values needs."""
    from hmmlearn.hmm import GaussianHMM

    arrays = np.load(folder / "iq" / "sequential_data_oxford.npz")
    values = np.stack([arrays["I"], arrays["Q"]], axis=-1)
    columns = values.reshape(-1, 2), [values.shape[1]] * len(values)
    hqmm.fit_hmm(hqmm.from_values(values[:50], 4), 2, seed=0)  # compiles
    for bins, seed in ((64, 11), (64, 12), (64, 13), (16, 11)):
        started = time.process_time()
        model = hqmm.fit_hmm(hqmm.from_values(values, bins), 2, seed=seed).model
        seconds = time.process_time() - started
        score = model.to_hmmlearn().score(*columns)
        yield f"hqmm, {bins} bins, seed {seed}", f"{score:,.2f}", f"{seconds:.2f}"
    for implementation in ("log", "scaling"):
        for seed in (11, 12):
            options = {"random_state": seed, "implementation": implementation, "n_iter": 1000}
            peer = GaussianHMM(2, "full", min_covar=1e-12, covars_prior=0, **options)
            started = time.process_time()
            peer.fit(*columns)
            seconds, score = time.process_time() - started, peer.score(*columns)
            yield f"hmmlearn, {implementation}, seed {seed}", f"{score:,.2f}", f"{seconds:.2f}"


def parameters(n_records: int = 20) -> Rows:
    """For each step, the estimates' mean and error, and how many 95% intervals hold the truth."""
    for step in (0.05, 0.5):
        shape, rng = (n_records * 50, round(100 / step)), np.random.default_rng(11)
        currents = homodyne(*QUBIT.values(), step, shape, rng, substeps=round(step / 0.025))
        results = [_fit_qubit(each, step) for each in np.split(currents, n_records)]
        for name, truth in QUBIT.items():
            mean = np.mean([each.values[name] for each in results])
            error = np.mean([each.errors[name] for each in results])
            limits = np.array([each.interval(name) for each in results])
            covered = np.count_nonzero((limits[:, 0] <= truth) & (truth <= limits[:, 1]))
            yield step, name, truth, f"{mean:.3f}", f"{error:.3f}", f"{covered} of {n_records}"


def _fit_qubit(currents: np.ndarray, step: float) -> "hqmm.ParameterFit":
    data = hqmm.from_values(currents)

    def build(rabi: float, dephasing: float, efficiency: float) -> hqmm.HQMM:
        seen, lost = (np.sqrt(dephasing * share) * Z for share in (efficiency, 1 - efficiency))
        return homodyne_system(rabi / 2 * X, seen, step, data.bins, [lost])

    start = {"rabi": 2.0, "dephasing": 1.0, "efficiency": 0.6}
    bounds = {"rabi": (0, 6), "dephasing": (0, 5), "efficiency": (0, 1)}
    return hqmm.fit_parameters(build, data, start, bounds=bounds, seed=0)


def qubits() -> Rows:
    for seed, efficiency in enumerate((0.4, 0.4, 0.8), 11):
        currents = homodyne(3, 0.5, efficiency, 0.2, (200, 600), np.random.default_rng(seed))
        yield efficiency, *_verdicts(currents)


def telegraphs() -> Rows:
    rng, shape = np.random.default_rng(11), (SHAPE[0], SHAPE[1] + SETTLING)
    for name, coefficients in FILTERS.items():
        for place, record in CHAINS.items():
            level = telegraph(shape, rng.choice([0.005, 0.02, 0.05]), rng)
            through = lambda each: filtered(each, *coefficients, SETTLING)  # noqa: B023, E731
            yield name, place, *_verdicts(record(level, *rng.normal(size=(2, *shape)), through))


def _verdicts(values: np.ndarray) -> tuple[str, ...]:
    """That of `compare` at 2 states, its reason, and what it would be with no filtered rival."""
    study, dataset = plan_comparison(comparison_config("data", states=2), hqmm.from_values(values))
    with tempfile.TemporaryDirectory() as folder:
        layout = FolderLayout(Path(folder))
        fit_and_score(study, dataset, layout)
        scores = pd.read_csv(layout.result_parts(EXPERIMENT, 0)["scores"])
    verdict = advantage_verdict(scores)
    unguarded = advantage_verdict(scores.drop(columns="filtered_log_likelihood"))
    size = verdict.comparisons[0]
    return verdict.outcome, size.reason, str(size.gain_on_filtered), unguarded.outcome


def main() -> None:
    verdict = ["Verdict", "Reason", "Bits saved on the filtered HMM", "Verdict without it"]
    parts = {
        "parameters": (parameters, ["Step", "Parameter", "Truth", "Mean", "Error", "Covered"]),
        "qubits": (qubits, ["Efficiency", *verdict]),
        "telegraphs": (telegraphs, ["Filter", "On", *verdict]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--oxford", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="*", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", hqmm.UnexplainedStructureWarning)
    with one_thread():
        if arguments.oxford:
            heading = ["Program", "Log-density, by hmmlearn", "Processor seconds"]
            print_table("The Oxford readouts", heading, oxford(arguments.oxford))
        for name in arguments.only:
            print_table(name.capitalize(), parts[name][1], parts[name][0]())


if __name__ == "__main__":
    main()
