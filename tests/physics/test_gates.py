"""`fit_gate_set` on simulated devices that share no code with it."""

import json
from pathlib import Path

import numpy as np
import pytest
import qutip
from gate_devices import (
    ONE_QUBIT,
    TWO_QUBITS,
    Device,
    X,
    Y,
    as_data,
    random_circuits,
    tomography,
    turn,
)

import hqmm
from hqmm.cli import main
from hqmm.physics.gates.targets import standard_gates

CIRCUITS = tomography([1, 4, 16])


def simulated(noise, size=1e-3, circuits=CIRCUITS, shots=500, targets=ONE_QUBIT):
    rng = np.random.default_rng(0)
    device = Device.noisy(targets, noise, size, rng)
    return device, device.run(circuits, shots, rng)


def assert_near_the_truth(result, device, level=0.999):
    for label, truth in device.truth().items():
        for quantity, value in truth.items():
            low, high = result.interval(label, quantity, level)
            assert low - 1e-9 <= value <= high + 1e-6, (label, quantity)


@pytest.mark.parametrize("noise", ["depolarising", "damping", "coherent"])
def test_intervals_hold_the_true_gates_and_are_narrow(noise):
    device, data = simulated(noise)
    result = hqmm.fit_gate_set(data, seed=0)
    assert_near_the_truth(result, device)
    assert max(value.error for value in result.infidelities.values()) < 1e-3
    assert abs(result.misfit.excess) < 3
    assert not result.warnings


def test_an_error_of_a_hundred_thousandth_is_seen_and_printed():
    device, data = simulated("depolarising", 1e-5, tomography([1, 8, 64]), 10**6)
    result = hqmm.fit_gate_set(data, seed=0)
    for label, infidelity, *_ in result.rows()[1:]:
        printed = float(infidelity.split()[0])
        assert printed == pytest.approx(device.truth()[label]["infidelity"], rel=0.2)


def test_two_qubits():
    circuits = random_circuits(list(TWO_QUBITS), 700, 20, np.random.default_rng(1))
    device, data = simulated("depolarising", 5e-3, circuits, 2000, TWO_QUBITS)
    result = hqmm.fit_gate_set(data, seed=0)
    assert_near_the_truth(result, device)
    assert result.gates["Gxx:0:1"].shape == (16, 16)
    assert result.infidelities["Gxx:0:1"].error < 2e-3


def test_the_model_and_the_reported_gates_agree_with_qutip():
    _, data = simulated("damping", 1e-2, tomography([1, 4]))
    result = hqmm.fit_gate_set(data, seed=0)
    paulis = [qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()]
    for index, (label, target) in enumerate(ONE_QUBIT.items()):
        kraus = [qutip.Qobj(each) for each in result.model.kraus[index].reshape(-1, 2, 2)]
        fidelity = qutip.process_fidelity(qutip.kraus_to_super(kraus), qutip.Qobj(target))
        assert result.infidelities[label] == pytest.approx(1 - fidelity, abs=1e-7)
        transfer = [
            [sum(a * k * b * k.dag() for k in kraus).tr().real / 2 for b in paulis] for a in paulis
        ]
        np.testing.assert_allclose(result.gates[label], transfer, atol=1e-7)


def test_what_the_circuits_cannot_see_is_named():
    """An idle that acts only on the initial state shows nothing of its dephasing."""
    circuits = [each for each in CIRCUITS if "Gi" not in each] + [("Gi",) * n for n in (1, 4, 16)]
    result = hqmm.fit_gate_set(simulated("dephasing", circuits=circuits)[1], seed=0)
    assert ("Gi", "infidelity") in result.undetermined
    assert ("Gx", "infidelity") not in result.undetermined
    assert "do not determine the infidelity of" in str(result)
    assert json.loads(json.dumps(result.as_dict()))["gates"]["Gi"]["infidelity"] is None


def test_an_unknown_name_needs_a_target_and_a_wrong_one_is_noticed():
    targets = {"Gx": turn(X), "Gv": turn(Y)}
    circuits = random_circuits(list(targets), 150, 10, np.random.default_rng(1))
    device, data = simulated("depolarising", circuits=circuits, targets=targets)
    with pytest.raises(ValueError, match=r"'Gv'.*give its unitary"):
        hqmm.fit_gate_set(data)
    with pytest.raises(ValueError, match="not unitary"):
        hqmm.fit_gate_set(data, {"Gv": [[1, 1], [0, 1]]})
    for given in (qutip.Qobj(turn(Y)), "Gypi2"):
        assert_near_the_truth(hqmm.fit_gate_set(data, {"Gv": given}, seed=0), device)
    assert "target" in " ".join(hqmm.fit_gate_set(data, {"Gv": "Gypi"}, seed=0).warnings)


def test_standard_names_are_pygstis():
    theirs = pytest.importorskip("pygsti.tools.internalgates").standard_gatename_unitaries()
    shared = standard_gates().keys() & theirs.keys()
    assert len(shared) > 40
    for name in shared:
        overlap = np.vdot(standard_gates()[name], theirs[name]) / len(theirs[name])
        assert abs(overlap) == pytest.approx(1), name


@pytest.mark.parametrize(("coupling", "has_memory"), [(0.0, False), (0.2, True)])
def test_memory_is_found_only_where_a_neighbour_carries_it(coupling, has_memory):
    rng = np.random.default_rng(0)
    device = Device.noisy(ONE_QUBIT, "depolarising", 2e-3, rng).with_neighbour(coupling)
    data = device.run(CIRCUITS, 500, rng)
    result = hqmm.fit_gate_set(data, environment=2, seed=0)
    assert result.memory.has_memory == has_memory
    assert result.model.n_states == 4
    assert "can look the same as memory" in str(result.memory)


def test_data_that_is_no_counts_of_circuits_is_refused():
    with pytest.raises(ValueError, match="holds no circuits"):
        hqmm.fit_gate_set([[0, 1, 1, 0]])
    shares = Device.noisy(ONE_QUBIT, "damping", 0.01, np.random.default_rng(0))
    with pytest.raises(ValueError, match="--shots"):
        hqmm.fit_gate_set(as_data(CIRCUITS, shares.probabilities(CIRCUITS), list(ONE_QUBIT)))


def test_the_command_writes_a_page_and_a_model(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    circuits = tomography([1, 4])
    counts = simulated("damping", circuits=circuits)[1].weights.reshape(-1, 2).astype(int)
    lines = [f"{''.join(c) or '{}'} {a} {b}" for c, (a, b) in zip(circuits, counts, strict=True)]
    Path("<b>.txt").write_text("\n".join(["## Columns = 0 count, 1 count", *lines]))
    assert main(["gates", "<b>.txt", "-o", "page.html", "--save-model", "m.npz", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["gates"]["Gx"]["angle"]["value"] == pytest.approx(np.pi / 2, abs=0.05)
    assert hqmm.load("m.npz").n_states == 2
    assert "Gates of &lt;b&gt;.txt" in Path("page.html").read_text()


def test_ionqs_two_qubits(shared_data):
    result = hqmm.fit_gate_set(hqmm.read_sequences(shared_data / "gst/ionq_forte.txt"), seed=0)
    assert result.misfit <= 6125
