import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hqmm import theory

dimensions = st.tuples(st.integers(2, 4), st.integers(2, 5))
seeds = st.integers(0, 2**32)


@given(dimensions, seeds)
def test_operations_match_qutip_on_entangled_states(dims, seed):
    n, s = dims
    state = qutip.rand_dm([n, s], density=1, seed=seed)
    first, second = state.ptrace(0), state.ptrace(1)
    assert_allclose(theory.partial_trace(state, dims, 0), first.full(), atol=1e-13)
    assert_allclose(theory.partial_trace(state, dims, 1), second.full(), atol=1e-13)
    assert_allclose(theory.joint_state(first, second), (first & second).full(), atol=1e-13)

    projectors = [qutip.qeye(n) & qutip.fock_dm(s, y) for y in range(s)]
    collapsed, probabilities = qutip.measurement.measurement_statistics(state, projectors)
    for y in range(s):
        assert_array_equal(theory.projector(dims, y), projectors[y].full())
        probability, joint = theory.project(state, dims, y)
        assert probability == pytest.approx(probabilities[y], abs=1e-13)
        assert_allclose(joint, collapsed[y].full(), atol=1e-12)
        reduced = collapsed[y].ptrace(0).full()
        assert_allclose(theory.condition(state, dims, y)[1], reduced, atol=1e-12)


@given(dimensions, seeds)
def test_appendix_matrices_attach_and_trace_out_as_qutip_does(dims, seed):
    n, s = dims
    state = qutip.rand_dm([n, s], density=1, seed=seed)
    attach, first = theory.attach_ancilla(dims), state.ptrace(0)
    with_ancilla = first & qutip.fock_dm(s, 0)
    assert_allclose(attach @ first.full() @ attach.T, with_ancilla.full(), atol=1e-13)
    for keep, select, count in ((0, theory.select_second, s), (1, theory.select_first, n)):
        total = sum(select(dims, k) @ state.full() @ select(dims, k).T for k in range(count))
        assert_allclose(total, state.ptrace(keep).full(), atol=1e-13)


@given(st.integers(1, 4), st.integers(1, 4), seeds)
def test_diagonal_states_obey_classical_probability(n, s, seed):
    joint = np.random.default_rng(seed).dirichlet(np.ones(n * s)).reshape(n, s)
    state = np.diag(joint.ravel())
    assert_allclose(theory.partial_trace(state, (n, s), 1), np.diag(joint.sum(axis=0)))
    probability, conditional = theory.condition(state, (n, s), s - 1)
    assert probability == pytest.approx(joint[:, -1].sum())
    assert_allclose(conditional, np.diag(joint[:, -1] / probability))


def test_kets_are_taken_as_pure_states():
    up_y = (qutip.basis(2, 0) + 1j * qutip.basis(2, 1)).unit()
    joint = theory.joint_state(up_y, [0, 1, 0])
    assert_allclose(joint, (up_y & qutip.basis(3, 1)).proj().full())
    assert_allclose(theory.partial_trace(qutip.bell_state(), (2, 2)), np.eye(2) / 2)
    probability, pair = theory.condition(qutip.ghz_state(3), (4, 2), 1)
    assert probability == pytest.approx(0.5)
    assert_allclose(pair, np.diag([0, 0, 0, 1]))


def test_appendix_worked_examples():
    rows = np.eye(12)
    assert_array_equal(theory.attach_ancilla((3, 4)), rows[[0, 4, 8]].T)
    assert_array_equal(theory.select_second((3, 4), 1), rows[[1, 5, 9]])
    for w in range(3):
        assert_array_equal(theory.select_first((3, 4), w), rows[4 * w : 4 * w + 4])


@pytest.mark.parametrize(("coherence", "lowest_eigenvalue"), [(-0.5, -0.25), (-0.25, 0)])
def test_section_2_2_example_as_printed_and_as_a_valid_state(coherence, lowest_eigenvalue):
    state = np.eye(4) / 4
    state[1, 2] = state[2, 1] = coherence
    assert np.linalg.eigvalsh(state)[0] == pytest.approx(lowest_eigenvalue)
    probability, collapsed = theory.project(state, (2, 2), 1)
    assert probability == 0.5
    assert_array_equal(collapsed, np.diag([0, 0.5, 0, 0.5]))
    assert_array_equal(theory.partial_trace(collapsed, (2, 2), keep=1), np.diag([0, 1]))
    assert_array_equal(theory.partial_trace(collapsed, (2, 2), keep=0), np.eye(2) / 2)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (theory.partial_trace, (np.eye(4), (2, 3)), r"shape \(6, 6\)"),
        (theory.partial_trace, (np.eye(4), (2, 2), 2), "keep"),
        (theory.partial_trace, (np.eye(4), 4), "pair"),
        (theory.partial_trace, (qutip.qeye([2, 3]), (3, 2)), r"parts are \(2, 3\)"),
        (theory.condition, (np.diag([1, 0, 0, 0]), (2, 2), 1), "cannot occur"),
        (theory.projector, ((2, 2), 2), "outcome"),
        (theory.attach_ancilla, ((1000, 1000),), "limit"),
        (theory.joint_state, ([[np.nan]], [[1]]), "NaN"),
        (theory.joint_state, ("state", [[1]]), "array of numbers"),
    ],
)
def test_bad_arguments_are_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
