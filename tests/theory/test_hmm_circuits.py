import itertools

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hqmm
from hqmm import theory
from hqmm.theory import checks

cases = st.tuples(st.integers(1, 4), st.integers(2, 4), st.sampled_from([0, 0.5, 1]))
seeds = st.integers(0, 2**32)


def stochastic(generator, rows, columns, zero_share):
    """With `zero_share` 1, each column is a single 1."""
    matrix = generator.random((rows, columns))
    matrix[(generator.random(matrix.shape) < zero_share) & (matrix < matrix.max(axis=0))] = 0
    return matrix / matrix.sum(axis=0)


def random_hmm(case, seed):
    n, s, zero_share = case
    generator = np.random.default_rng(seed)
    transition, emission, start = (
        stochastic(generator, *shape, zero_share) for shape in ((n, n), (s, n), (n, 1))
    )
    return hqmm.HMM(transition, emission, start[:, 0])


def sum_over_paths(hmm, sequence):
    """P(sequence, last state), by listing every hidden path."""
    joint = np.zeros(hmm.n_states)
    for path in itertools.product(range(hmm.n_states), repeat=len(sequence) + 1):
        steps = hmm.transition[path[1:], path[:-1]] * hmm.emission[sequence, path[1:]]
        joint[path[-1]] += hmm.initial_state[path[0]] * steps.prod()
    return joint


@given(st.integers(1, 5), st.integers(1, 5), st.sampled_from([0, 0.5, 1]), seeds)
def test_algorithm_1_gives_a_block_unitary_that_prepares_square_roots(n, s, zero_share, seed):
    matrix = stochastic(np.random.default_rng(seed), s, n, zero_share)
    unitary = theory.stochastic_to_unitary(matrix)
    assert_allclose(unitary.T @ unitary, np.eye(n * s), atol=1e-14)
    assert not unitary[np.kron(np.eye(n), np.ones((s, s))) == 0].any()
    for j in range(n):
        assert_allclose(unitary[j * s : (j + 1) * s, j * s], np.sqrt(matrix[:, j]))


@given(cases, seeds)
@example((1, 3, 0), 0)
@example((4, 2, 0.5), 0)
def test_every_construction_matches_the_sum_over_hidden_paths(case, seed):
    hmm = random_hmm(case, seed)
    sequence = hmm.sample(1, 4, seed=seed)[0]
    joints = np.array([sum_over_paths(hmm, sequence[:length]) for length in range(1, 5)])
    totals = joints.sum(axis=1)

    run = theory.simulate_circuit(hmm, sequence)
    assert_allclose(np.cumprod(run.probabilities), totals, rtol=1e-10)
    assert_allclose(run.beliefs, joints / totals[:, None], atol=1e-10)
    for model in (theory.circuit_to_hqmm(hmm), hmm.to_hqmm()):
        assert_allclose(np.exp(model.log_likelihood([sequence])), totals[-1], rtol=1e-10)
        assert_allclose(model.filter(sequence), run.states, atol=1e-10)


@given(cases, seeds)
def test_algorithm_2_is_its_printed_formula_and_the_square_root_construction(case, seed):
    hmm = random_hmm(case, seed)
    dims = (hmm.n_states, hmm.n_symbols)
    prepared = theory.stochastic_to_unitary(hmm.emission) @ theory.attach_ancilla(dims)
    for y, operator in enumerate(theory.emission_kraus(hmm.emission)):
        printed = theory.select_second(dims, y) @ theory.projector(dims, y) @ prepared
        assert_allclose(operator, printed, atol=1e-15)
    roots = np.sqrt(hmm.emission[:, :, None] * hmm.transition)
    direct = np.einsum("yij,wj->ywij", roots, np.eye(hmm.n_states))
    assert_allclose(theory.circuit_to_hqmm(hmm).kraus, direct, atol=1e-14)


def test_the_circuit_keeps_tiny_probabilities():
    hmm = hqmm.HMM(np.eye(2), [[1, 1], [1e-40, 3e-40]])
    run = theory.simulate_circuit(hmm, [1])
    assert_allclose(run.probabilities, [2e-40])
    assert_allclose(run.beliefs, [[0.25, 0.75]])


def test_the_circuit_state_has_coherences():
    uniform = np.full((2, 2), 0.5)
    assert_allclose(theory.simulate_circuit(hqmm.HMM(uniform, uniform), [0]).states[0], uniform)


def test_comparison_table_is_reproducible_and_within_rounding():
    rows = checks.circuit_comparison(seed=3)
    assert rows == checks.circuit_comparison(seed=3)
    assert len({row["construction"] for row in rows}) == 3
    assert any(row["n"] > row["s"] and row["zeros"] for row in rows)
    assert any(row["n"] < row["s"] and row["zeros"] for row in rows)
    assert max(max(row["probability_error"], row["belief_error"]) for row in rows) < 1e-10


def test_comparison_table_exposes_a_wrong_construction(monkeypatch):
    monkeypatch.setattr(
        checks, "circuit_to_hqmm", lambda hmm: hqmm.random_hqmm(hmm.n_states, hmm.n_symbols, seed=0)
    )
    for row in checks.circuit_comparison(seed=3):
        wrong = row["construction"] == "Algorithm 2"
        assert (row["probability_error"] > 1e-3) == (row["belief_error"] > 1e-3) == wrong


STUCK = hqmm.HMM(np.eye(2), np.eye(2))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (theory.stochastic_to_unitary, ([[0.9, 0.1], [0.5, 0.5]],), "transpose"),
        (theory.stochastic_to_unitary, ([[1.5], [-0.5]],), "negative"),
        (theory.stochastic_to_unitary, ([[1j]],), "real"),
        (theory.stochastic_to_unitary, ([0.5, 0.5],), "2 dimensions"),
        (theory.transition_kraus, ([[0.5], [0.5]],), "square"),
        (theory.circuit_to_hqmm, (np.eye(2),), "HMM, got ndarray"),
        (theory.simulate_circuit, (STUCK, [0, 0, 1]), "position 2 is impossible"),
        (theory.simulate_circuit, (STUCK, [0, 2]), "symbol 2"),
        (theory.simulate_circuit, (STUCK, [0.5]), "0.5"),
    ],
)
def test_bad_arguments_are_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
