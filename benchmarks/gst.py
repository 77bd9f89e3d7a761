"""Gate set tomography beside pyGSTi: `python -m benchmarks.gst FOLDER`.

FOLDER holds `gst/`, as data/README.md describes. Both programs get one thread and all the data.
pyGSTi also gets the target gates, the fiducials and the germs, and runs as in the notebook of
Blume-Kohout et al. (2017): trace-preserving gates, which need not be completely positive.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import hqmm
from benchmarks.measure import one_thread, print_table

_FIDUCIALS = ("", "x", "y", "xx", "xxx", "yyy")
_GERMS = ("x", "y", "i", "xy", "xyi", "xiy", "xii", "yii", "xxiy", "xyyi", "xxyxyy")


class Run(NamedTuple):
    """How a run's circuits were made: germs, repeated to fill at most `longest` gates."""

    longest: int
    germs: tuple[str, ...] = _GERMS
    truncation: str = "whole germ powers"


RUNS = {
    "2015_03_30-GST_BB1_XYXY_8192_condensed.txt": Run(8192),
    "2015_03_02-GST_condensed.txt": Run(2048),
    "2014_12_02-GSTCompensatedDrift_randomized_condensed.txt": Run(
        512, tuple(germ for germ in _GERMS if germ != "xyyi"), "truncated germ powers"
    ),
}

Counts = dict[tuple[str, ...], dict[str, float]]  # by gates, then by outcome


def outcomes(data: Any) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the gates and the outcome of each sequence."""
    labels = np.array(data.input_labels, dtype=object)
    for sequence, inputs in zip(data.sequences, data.inputs, strict=True):
        yield tuple(labels[inputs[:-1]]), data.alphabet[sequence[-1]]


def misfit(counts: Counts, probabilities: Counts) -> float:
    """2 sum(count ln(frequency / probability)), by one formula for both programs."""
    return 2 * sum(
        count * np.log(count / sum(seen.values()) / probabilities[gates][outcome])
        for gates, seen in counts.items()
        for outcome, count in seen.items()
    )


def with_hqmm(data: Any, seed: int) -> tuple[Counts, float]:
    """The fitted probabilities, and the CPU seconds of the fit."""
    started = time.process_time()
    model = hqmm.fit(data, 2, 2, validate=False, seed=seed, progress=False).model
    seconds = time.process_time() - started
    logs = model.log_likelihood(data.sequences, inputs=data.inputs)
    return nested_counts(data, np.exp(logs)), seconds


def with_pygsti(counts: Counts, run: Run) -> tuple[Counts, float, Any, Any]:
    """The same for pyGSTi, without its gauge optimisation; and its model and its target."""
    import pygsti
    from pygsti.circuits import Circuit

    def circuits(words: tuple[str, ...]) -> list[Any]:
        return [Circuit([f"G{gate}" for gate in word], line_labels=("Q0",)) for word in words]

    target = pygsti.models.create_explicit_model_from_expressions(
        ["Q0"],
        ["Gi", "Gx", "Gy"],
        ["I(Q0)", "X(pi/2,Q0)", "Y(pi/2,Q0)"],
        effect_labels=["minus", "plus"],
        effect_expressions=["0", "1"],
    )
    target.set_all_parameterizations("full TP")
    target.sim = "matrix"  # it multiplies out repeats; the default is much slower on long circuits
    by_gates = {gates: Circuit(gates, line_labels=("Q0",)) for gates in counts}
    dataset = pygsti.data.DataSet(outcome_labels=["minus", "plus"])
    for gates, circuit in by_gates.items():
        dataset.add_count_dict(circuit, {"minus": 0, "plus": 0} | counts[gates])
    dataset.done_adding_data()
    lengths = [2**power for power in range(run.longest.bit_length())]
    fiducials = circuits(_FIDUCIALS)
    stages = pygsti.circuits.create_lsgst_circuit_lists(
        target, fiducials, fiducials, circuits(run.germs), lengths, trunc_scheme=run.truncation
    )
    design = pygsti.protocols.GateSetTomographyDesign(
        target.create_processor_spec(), stages, nested=True
    )
    if len(design.all_circuits_needing_data) != len(counts):
        raise ValueError("the design leaves out some of the run's circuits")
    protocol = pygsti.protocols.GateSetTomography(target, gaugeopt_suite=None, verbosity=0)
    model, seconds = run_protocol(protocol, design, dataset)
    found = model.sim.bulk_probs(list(by_gates.values()))
    probabilities = {
        gates: {outcome: found[circuit][outcome] for outcome in counts[gates]}
        for gates, circuit in by_gates.items()
    }
    return probabilities, seconds, model, target


def run_protocol(protocol: Any, design: Any, dataset: Any) -> tuple[Any, float]:
    """pyGSTi's model, and its CPU seconds."""
    from pygsti.protocols import ProtocolData

    started = time.process_time()
    results = protocol.run(ProtocolData(design, dataset), disable_checkpointing=True)
    seconds = time.process_time() - started
    return results.estimates[protocol.name].models["final iteration estimate"], seconds


def nested_counts(data: Any, values: np.ndarray) -> Counts:
    nested: Counts = {}
    for (gates, outcome), value in zip(outcomes(data), values, strict=True):
        nested.setdefault(gates, {})[outcome] = float(value)
    return nested


def _rows(folder: Path, programs: list[str], n_seeds: int) -> Iterator[list[str]]:
    for name, run in RUNS.items():
        data = hqmm.read_sequences(folder / "gst" / name)
        counts = nested_counts(data, data.weights)
        fits = {}
        if "hqmm" in programs:
            hqmm.fit(data, 2, 2, validate=False, time_limit=0.1, progress=False)  # loads the kernel
            fits |= {f"hqmm, seed {seed}": with_hqmm(data, seed) for seed in range(n_seeds)}
        if "pygsti" in programs:
            fits["pyGSTi"] = with_pygsti(counts, run)[:2]
        for program, (probabilities, seconds) in fits.items():
            yield [name[:10], program, f"{misfit(counts, probabilities):,.1f}", f"{seconds:.1f}"]


def main() -> None:
    """Print each program's misfit and time on each run."""
    parser = argparse.ArgumentParser("python -m benchmarks.gst", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=["hqmm", "pygsti"], default=["hqmm", "pygsti"])
    parser.add_argument("--seeds", type=int, default=3, help="fits by hqmm of each run")
    arguments = parser.parse_args()
    with one_thread(), threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        rows = _rows(arguments.folder, arguments.only, arguments.seeds)
        print_table("Gate set tomography", ["Run", "Program", "Misfit", "CPU seconds"], rows)


if __name__ == "__main__":
    main()
