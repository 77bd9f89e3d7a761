"""`fit_gate_set`: from circuits and their intended gates to the gates that the device made."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hqmm.kernels.threads import serial_blas
from hqmm.learners.checks import circuit_misfit
from hqmm.learners.training import TrainingData
from hqmm.limits import whole_number
from hqmm.models.checks import Seed, as_generator
from hqmm.models.quantum import HQMM
from hqmm.physics.gates.circuits import Circuits
from hqmm.physics.gates.errors import ErrorAnalysis
from hqmm.physics.gates.gauge import in_target_gauge
from hqmm.physics.gates.memory import memory_test
from hqmm.physics.gates.paulis import transfer_matrices
from hqmm.physics.gates.result import GateSetResult
from hqmm.physics.gates.search import polished, search
from hqmm.physics.gates.space import GateSet, GateSetSpace
from hqmm.physics.gates.targets import Target, target_unitaries
from hqmm.readers.data import listed
from hqmm.records import Sequences, as_records

MAX_LEVELS = 16  # of the qubits and the environment together
_AS_GOOD = 2.0  # nats, within which another optimum lies inside a 95% interval
_FAR_FROM_TARGET = 0.25  # an infidelity


def fit_gate_set(
    data: Sequences,
    target: Target | None = None,
    *,
    environment: int = 1,
    shared_noise: bool = False,
    seed: Seed = None,
) -> GateSetResult:
    """Fit the noisy gates of one or two qubits to the counts of circuits, with error bars.

    A circuit g_1 ... g_L gives the outcome y with probability tr(E_y G_L ... G_1 rho). Each gate
    G is its target unitary followed by a completely positive channel. The channels, the state rho
    and the effects E are fitted by maximum likelihood, starting near the target.

    Args:
        data: Circuits with counts, as `read_sequences` returns them for a pyGSTi data set.
        target: For each input label, its unitary as an array or a `qutip.Qobj`, or standard names
            in the order of time, such as `"Gypi2 Gxpi2"`. The key `"Gv"` serves `Gv:0` and `Gv:1`
            too. Labels that are left out must be pyGSTi's standard names, such as `Gxpi2:0` and
            `Gxx:0:1`. The first qubit is the leftmost tensor factor, and starts in 0 as all do.
        environment: The number of levels of a hidden system that the noise also acts on, and which
            carries memory from gate to gate. Above 1, the result says whether it is needed.
        shared_noise: Whether one channel follows every gate, as randomized benchmarking assumes.
        seed: The seed of the starts, and of the choice of held-out circuits.

    Returns:
        The model, its misfit, and the gates with their infidelities, angles and coherent shares.
    """
    circuits, rng = _circuits(data), as_generator(seed)
    space = _space(circuits, target, bool(shared_noise))
    environment = whole_number("environment", environment, maximum=MAX_LEVELS // space.dimension)
    with serial_blas():
        first, *others = search(space, circuits.data, space.ideal, rng)
        best = polished(space, circuits.data, first.gate_set)
        gate_set = in_target_gauge(space, best.gate_set)
        analysis = ErrorAnalysis(space, gate_set, circuits)
        model = _model(space, gate_set, circuits)
        n_fitted = analysis.n_fitted
        misfit = circuit_misfit(model, circuits.data.records, n_fitted)
        dispersion = max(1.0, misfit / max(misfit.expected, 1.0)) if misfit else 1.0
        worst = best.log_likelihood - _AS_GOOD * dispersion
        rivals = [other.gate_set for other in others if other.log_likelihood > worst]
        errors = dict(zip(circuits.labels, analysis.gates(dispersion, rivals), strict=True))
        memory = None
        if environment > 1:
            larger = replace(space, environment=environment)
            memory, known = memory_test(larger, circuits.data, rng)
            centre = larger.embedded(gate_set)
            first, *_ = search(larger, circuits.data, centre, rng, [centre, *known])
            best = polished(larger, circuits.data, first.gate_set)
            model = _model(larger, best.gate_set, circuits)
            n_fitted = larger.n_free_parameters
            misfit = circuit_misfit(model, circuits.data.records, n_fitted)
    targets = transfer_matrices(space.targets[:, None])
    gates = transfer_matrices(gate_set.noise) @ targets
    result = GateSetResult(
        model,
        misfit,
        dict(zip(circuits.labels, gates, strict=True)),
        dict(zip(circuits.labels, targets, strict=True)),
        space.shared_noise,
        memory,
        best.converged,
        (),
        n_fitted,
        _errors=errors,
    )
    return replace(result, warnings=tuple(_warnings(result, space, circuits)))


def _circuits(data: Sequences) -> Circuits:
    records = as_records(data)
    if not records.total_scored > 0:
        raise ValueError("nothing is observed: every outcome is missing or has the count 0")
    training = TrainingData.of(records)
    if not training.has_counts:
        raise ValueError(
            "the weights are probabilities, and error bars need counts: give the number of shots, "
            "with --shots or read_sequences(..., shots=N)"
        )
    return Circuits(training)


def _space(circuits: Circuits, target: Target | None, shared_noise: bool) -> GateSetSpace:
    d = circuits.counts.shape[1]
    targets = target_unitaries(circuits.labels, target, n_qubits=d // 2)
    space = GateSetSpace(targets, circuits.measurement, np.arange(d), shared_noise)
    return replace(space, basis_states=circuits.shown_states(space.table(space.ideal)))


def _model(space: GateSetSpace, gate_set: GateSet, circuits: Circuits) -> HQMM:
    records = circuits.data.records
    dims = [2] * (space.dimension // 2) + [space.environment] * (space.environment > 1)
    labels = records.input_scheme.labels if records.input_scheme else None
    kraus = space.kraus(gate_set)
    return HQMM(kraus, gate_set.state, alphabet=records.alphabet, inputs=labels, dims=dims)


def _warnings(result: GateSetResult, space: GateSetSpace, circuits: Circuits) -> Iterator[str]:
    if result.misfit is not None and result.misfit.is_gross:
        yield (
            f"The misfit is {result.misfit.describe()}. No such gate set describes these circuits: "
            "the noise may have memory, the device may have drifted, or a target may be wrong. "
            "The intervals are widened to match, and describe only the gate set that fits best."
        )
    infidelities = result.infidelities.items()
    if far := [label for label, value in infidelities if value - value.error > _FAR_FROM_TARGET]:
        yield f"Check the target of {listed(far)}: the infidelity is above {_FAR_FROM_TARGET}."
    named = circuits.named_states
    if named is not None and not np.array_equal(named, space.basis_states):
        labels = np.array(circuits.outcomes.alphabet or range(space.dimension), str)
        order = listed(labels[np.argsort(space.basis_states)].tolist())
        yield (
            "The outcomes agree with the targets only in another order than their labels say. "
            f"The basis states, from 0 upwards, were taken to show as {order}."
        )
    if not result.converged:
        yield "The fit reached its limit of iterations, so a better one may exist."
