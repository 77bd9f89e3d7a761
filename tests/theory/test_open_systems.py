import numpy as np
import pytest
import qutip
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import poisson

from hqmm import theory
from hqmm.processes import build

PRECISE = {"atol": 1e-12, "rtol": 1e-11, "nsteps": 10**5}
DRIVE, DECAY = qutip.sigmax(), qutip.destroy(2)


@st.composite
def systems(draw):
    """A Hamiltonian, watched and unwatched collapse operators, a time step and a state."""
    n, seen, unseen = draw(st.integers(2, 3)), draw(st.integers(1, 2)), draw(st.integers(0, 1))
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    matrices = generator.standard_normal((1 + seen + unseen, n, 2 * n)).view(complex) / 2
    first, *collapse = map(qutip.Qobj, matrices)
    time_step = draw(st.sampled_from([1e-4, 0.1, 2.0]))
    start = qutip.rand_dm(n, density=1, seed=generator)
    return first + first.dag(), collapse[:seen], collapse[seen:], time_step, start


def apply(kraus, state):
    operators = kraus.reshape(-1, *state.shape)
    return sum(operator @ state @ operator.conj().T for operator in operators)


@given(systems())
def test_averaged_evolution_is_the_master_equation(system):
    hamiltonian, seen, unseen, time_step, start = system
    model = theory.monitored_system(
        hamiltonian, seen, time_step, unmonitored=unseen, initial_state=start
    )
    stack = model.kraus.reshape(-1, model.n_states)
    assert_allclose(stack.conj().T @ stack, np.eye(model.n_states), atol=1e-12)
    times = time_step * np.arange(4)
    state = model.initial_state
    for expected in qutip.mesolve(hamiltonian, start, times, seen + unseen, options=PRECISE).states:
        assert_allclose(state, expected.full(), atol=1e-8)
        state = apply(model.kraus, state)
    steady = qutip.steadystate(hamiltonian, seen + unseen)
    assert_allclose(model.stationary_state(), steady.full(), atol=1e-6)


@settings(max_examples=10)
@given(systems())
def test_each_symbol_matches_mesolve_with_a_register_that_latches_the_first_click(system):
    hamiltonian, seen, unseen, time_step, start = system
    s = len(seen) + 1
    idle, empty = qutip.qeye(s), qutip.fock_dm(s, 0)
    collapse = [operator & idle for operator in unseen]
    for symbol, operator in enumerate(seen, start=1):
        collapse += [operator & qutip.projection(s, symbol, 0), operator & (idle - empty)]
    result = qutip.mesolve(
        hamiltonian & idle, start & empty, [0, time_step], collapse, options=PRECISE
    )
    final = result.final_state.full()
    model = theory.monitored_system(hamiltonian, seen, time_step, unmonitored=unseen)
    for symbol, kraus in enumerate(model.kraus):
        assert_allclose(apply(kraus, start.full()), final[symbol::s, symbol::s], atol=1e-8)


def test_an_undriven_atom_decays_exponentially_and_clicks_once():
    model = theory.monitored_system(0 * DRIVE, [DECAY], 0.3, initial_state=qutip.basis(2, 1))
    assert model.n_kraus == 1
    assert np.exp(model.log_likelihood([[0] * 5])[0]) == pytest.approx(np.exp(-1.5))
    assert_allclose(model.predict_next([0, 1]), [1, 0], atol=1e-14)
    assert theory.multiple_click_probability(0 * DRIVE, [DECAY], 0.3) < 1e-14


def test_state_independent_clicks_are_a_poisson_process():
    detectors = [np.sqrt(rate) * qutip.qeye(2) for rate in (1, 3, 0)]
    model = theory.monitored_system(DRIVE, detectors, 0.5)
    some = poisson.sf(0, 2)
    assert_allclose(model.predict_next([]), [1 - some, some / 4, 3 * some / 4, 0], atol=1e-13)
    multiple = theory.multiple_click_probability(DRIVE, detectors, 0.5)
    assert multiple == pytest.approx(poisson.sf(1, 2))


def test_multiple_clicks_are_those_of_the_worst_state():
    # Only the top of a three-level ladder can click twice: at rate 2, then at rate 1.
    multiple = theory.multiple_click_probability(np.zeros((3, 3)), [qutip.destroy(3)], 0.7)
    assert multiple == pytest.approx((1 - np.exp(-0.7)) ** 2)


def test_composite_systems_and_arrays_are_accepted():
    hamiltonian, decay = DRIVE & qutip.sigmay(), DECAY & qutip.qeye(2)
    from_qutip = theory.monitored_system(hamiltonian, [decay], 0.1)
    from_arrays = theory.monitored_system(hamiltonian.full(), [decay.full()], 0.1)
    assert from_qutip.n_states == 4
    assert_allclose(from_qutip.kraus, from_arrays.kraus)


def test_driven_qubit_reaches_the_textbook_excited_population():
    model = build("driven_qubit", rabi_frequency=2, decay_rate=0.7, detuning=0.5, time_step=0.4)
    expected = (2**2 / 4) / (0.5**2 + 0.7**2 / 4 + 2**2 / 2)
    assert model.stationary_state()[1, 1] == pytest.approx(expected)
    assert_allclose(model.initial_state, np.diag([1, 0]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DECAY, [DECAY], 0.1), "not Hermitian"),
        ((DRIVE, DECAY, 0.1), "must be a list"),
        ((DRIVE, [], 0.1), "at least one detector"),
        ((DRIVE, [qutip.destroy(3)], 0.1), r"collapse_operators\[0\].*\(3, 3\)"),
        ((DRIVE, [DECAY], 0), "time_step"),
        ((DRIVE, [DECAY], 1e30), "check the units"),
        (([DRIVE, [DRIVE, np.cos]], [DECAY], 0.1), "hamiltonian must be an array"),
        ((qutip.num(10**5), [DECAY], 0.1), "100,000"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        theory.monitored_system(*arguments)
