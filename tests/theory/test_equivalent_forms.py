"""Operator form, stationary state, dilation and NOOMs, each held to QuTiP's own arithmetic."""

import numpy as np
import pytest
import qutip
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hqmm
from hqmm import theory
from hqmm.processes import build


@st.composite
def models(draw):
    n, s, w = draw(st.integers(2, 4)), draw(st.integers(2, 3)), draw(st.integers(1, 3))
    seed = draw(st.integers(0, 2**32))
    start = qutip.rand_dm(n, density=1, seed=seed).full()
    return hqmm.HQMM(hqmm.random_hqmm(n, s, w, seed).kraus, start)


def superoperators(model):
    return [qutip.kraus_to_super([qutip.Qobj(k) for k in symbol]) for symbol in model.kraus]


def unnormalised_state(model, word):
    maps, state = superoperators(model), qutip.Qobj(model.initial_state)
    for symbol in word:
        state = maps[symbol](state)
    return state


words = st.lists(st.integers(0, 1), min_size=1, max_size=5)


@given(models(), words)
def test_operator_form_is_real_of_dimension_n_squared(model, word):
    operators, vector, readout = model.operator_form()
    assert operators.shape == (model.n_symbols, model.n_states**2, model.n_states**2)
    assert operators.dtype == vector.dtype == readout.dtype == np.float64
    for symbol in word:
        vector = operators[symbol] @ vector
    assert readout @ vector == pytest.approx(unnormalised_state(model, word).tr().real, abs=1e-12)


@given(models())
def test_stationary_state_is_qutips_steady_state(model):
    generator = sum(superoperators(model)) - qutip.to_super(qutip.qeye(model.n_states))
    assert_allclose(model.stationary_state(), qutip.steadystate(generator).full(), atol=1e-9)


def test_stationary_state_of_periodic_and_reducible_models():
    flip = hqmm.HQMM(np.array([[[[0, 1], [0, 0]]], [[[0, 0], [1, 0]]]]), np.diag([1, 0]))
    assert_allclose(flip.stationary_state(), np.eye(2) / 2, atol=1e-9)
    start = np.array([[0.8, 0.3], [0.3, 0.2]])
    frozen = hqmm.HQMM(np.array([[np.diag([1, 0])], [np.diag([0, 1])]]), start)
    assert_allclose(frozen.stationary_state(), np.diag([0.8, 0.2]), atol=1e-9)


@given(models(), words, st.booleans())
def test_measuring_the_dilation_runs_the_model(model, word, qubits):
    dilation = theory.dilate(model, qubits=qubits)
    (n, s, w), gate = dilation.dims, dilation.to_qutip()
    assert_allclose((gate.dag() * gate).full(), np.eye(n * s * w), atol=1e-12)
    assert not qubits or (n * s * w).bit_count() == 1

    padding = (0, n - model.n_states)
    state = qutip.Qobj(np.pad(model.initial_state, padding))
    for symbol in word:
        step = qutip.tensor(qutip.qeye(n), qutip.fock_dm(s, symbol), qutip.qeye(w)) * gate
        joint = qutip.tensor(state, qutip.fock_dm(s, 0), qutip.fock_dm(w, 0))
        state = (step * joint * step.dag()).ptrace(0)
    expected = np.pad(unnormalised_state(model, word).full(), padding)
    assert_allclose(state.full(), expected, atol=1e-12)


@given(models())
def test_dilation_converts_back(model):
    restored = theory.unitary_to_hqmm(*theory.dilate(model), model.initial_state)
    assert_allclose(restored.kraus, model.kraus, atol=1e-14)
    assert_allclose(restored.initial_state, model.initial_state, atol=1e-14)


def test_a_cnot_onto_the_ancilla_measures_the_system():
    model = theory.unitary_to_hqmm(qutip.gates.cnot(), (2, 2, 1), qutip.basis(2, 1))
    assert_allclose(model.kraus[:, 0], [np.diag([1, 0]), np.diag([0, 1])])
    assert_allclose(model.predict_next([]), [0, 1], atol=1e-15)


@given(st.integers(1, 4), words, st.integers(0, 2**32))
def test_a_noom_gives_squared_norms(n, word, seed):
    stack = np.linalg.qr(np.random.default_rng(seed).standard_normal((2 * n, n)))[0]
    operators, vector = stack.reshape(2, n, n), np.ones(n) / np.sqrt(n)
    model = theory.noom(operators, vector)
    for symbol in word:
        vector = operators[symbol] @ vector
    assert np.exp(model.log_likelihood([word])[0]) == pytest.approx(vector @ vector, abs=1e-12)


@given(models(), words)
def test_every_hqmm_is_a_noom_of_twice_the_states(model, word):
    real = theory.to_noom(model)
    assert theory.is_noom(real)
    assert real.n_states == 2 * model.n_states
    expected = unnormalised_state(model, word).tr().real
    assert np.exp(real.log_likelihood([word])[0]) == pytest.approx(expected, abs=1e-12)


def test_which_of_the_papers_models_are_nooms():
    for model in (build("clock"), build("monras"), build("handwritten").to_hqmm()):
        assert theory.to_noom(model) is model
    assert not theory.is_noom(build("spin"))
    clock = build("clock")
    assert_allclose(theory.noom(clock.to_qutip(), qutip.basis(2, 0)).kraus, clock.kraus)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.dilate(build("handwritten")), "HQMM, got HMM"),
        (lambda: theory.dilate(hqmm.random_hqmm(8, 40, 16, seed=0)), "8 x 40 x 16"),
        (lambda: theory.unitary_to_hqmm(np.eye(4), (2, 3, 1)), "size 6, got 4"),
        (lambda: theory.unitary_to_hqmm(np.eye(4), (2, 2)), "dims"),
        (lambda: theory.noom(build("spin").kraus, [1, 0]), "must be real"),
        (lambda: theory.noom(build("clock").kraus, [1, 1]), "trace"),
        (lambda: theory.noom(build("clock").kraus, None), "initial_state.*got NoneType"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
