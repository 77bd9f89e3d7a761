"""`fit_gate_set` beside pyGSTi: `python -m benchmarks.gates FOLDER`.

FOLDER holds `gst/`, as data/README.md describes. Both programs get one thread. Our time is that of
the whole analysis with its intervals. pyGSTi's is that of its fit alone, and its gauge is then
optimised for the gates, as ours is.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pygsti
from pygsti.modelpacks import smq2Q_XYXX
from pygsti.models.gaugegroup import UnitaryGaugeGroup
from threadpoolctl import threadpool_limits

import hqmm
from benchmarks.gst import RUNS, misfit, nested_counts, run_protocol, with_pygsti
from benchmarks.measure import one_thread, print_table

# pyGSTi's model, its target, its misfit and its CPU seconds
Peer = tuple[Any, Any, float, float]


def _two_qubits(path: Path) -> Peer:
    """Completely positive gates, in four stages of growing length."""
    pack, dataset = smq2Q_XYXX, pygsti.io.read_dataset(str(path), verbosity=0)
    design = pack.create_gst_experiment_design([1, 2, 4, 8, 16, 32], fpr=True)
    stages = [design.circuit_lists[stage] for stage in (0, 2, 4, 5)]
    design = pygsti.protocols.GateSetTomographyDesign(pack.processor_spec(), stages, nested=True)
    protocol = pygsti.protocols.GateSetTomography(
        pack.target_model("CPTPLND"), gaugeopt_suite=None, optimizer={"tol": 1e-3}, verbosity=0
    )
    model, seconds = run_protocol(protocol, design, dataset)
    return model, pack.target_model(), pygsti.tools.two_delta_logl(model, dataset), seconds


def _one_qubit(path: Path) -> Peer:
    data = hqmm.read_sequences(path)
    counts = nested_counts(data, data.weights)
    probabilities, seconds, model, target = with_pygsti(counts, RUNS[path.name])
    return model, target, misfit(counts, probabilities), seconds


def _infidelities(model: Any, target: Any) -> dict[str, float]:
    """A fit that may leave the positive maps may also leave the target by more than a unitary."""
    is_positive = model.dim > 4
    model = model.copy()
    model.set_all_parameterizations("full TP")
    group = UnitaryGaugeGroup(model.state_space, "pp") if is_positive else None
    weights = {"gates": 1, "spam": 1e-3}
    model = pygsti.gaugeopt_to_target(model, target, item_weights=weights, gauge_group=group)
    return {
        str(label): pygsti.tools.entanglement_infidelity(
            model.operations[label].to_dense(), gate.to_dense(), "pp"
        )
        for label, gate in target.operations.items()
    }


def _rows(path: Path, peer: Callable[[Path], Peer]) -> Iterator[list[str]]:
    data = hqmm.read_sequences(path)
    hqmm.fit_gate_set(data, seed=0)  # loads the kernel
    for seed in (11, 12, 13):
        started = time.process_time()
        result = hqmm.fit_gate_set(data, seed=seed)
        rows, seconds = result.rows(), time.process_time() - started
        yield [f"misfit, seed {seed}", f"{result.misfit:,.1f} in {seconds:.1f} s", ""]
    model, target, their_misfit, seconds = peer(path)
    yield ["misfit", "", f"{their_misfit:,.1f} in {seconds:.0f} s"]
    theirs = _infidelities(model, target)
    for label, infidelity, *_ in rows[1:]:
        yield [label, infidelity, f"{theirs[label]:.3g}"]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gates", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder / "gst"
    with one_thread(), threadpool_limits(1):
        for name, peer in ((next(iter(RUNS)), _one_qubit), ("ionq_forte.txt", _two_qubits)):
            print_table(
                name, ["Misfit or infidelity", "hqmm", "pyGSTi"], _rows(folder / name, peer)
            )


if __name__ == "__main__":
    main()
