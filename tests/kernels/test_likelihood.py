"""Every path through the kernels against the plain reference."""

import threading
import time
from itertools import accumulate
from unittest.mock import patch

import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hqmm
from hqmm.kernels.evaluators import SharingEvaluator
from hqmm.kernels.forms import forms_for
from hqmm.kernels.likelihood import Likelihood, Operators, SignedOperators
from hqmm.kernels.threads import map_in_order


def prepared(rows, n_symbols, n_inputs=1, burn_ins=None, weights=None, reused=True):
    offsets = np.cumsum([0, *map(len, rows)])
    indices = np.concatenate([np.zeros(0, int), *rows]).astype(int)
    return Likelihood(indices, offsets, n_symbols, n_inputs, burn_ins, weights, reused)


def force(likelihood, model, form=0, n_found=0, **choices):
    """Override the plan, as far as the form allows."""
    evaluator, forms = likelihood._evaluator, forms_for(model)
    plan = evaluator.plan(model)._replace(form=forms[form], word_length=1, n_found=0)
    plan = plan._replace(longest=choices.get("tape_steps", plan.longest), **choices)
    if n_found and isinstance(evaluator, SharingEvaluator):
        plan = plan._replace(word_length=1, n_found=min(n_found, len(evaluator._grammar.pairs)))
    if plan.form is not forms[0] and (plan.form.w > 1 or evaluator._alphabet.n_gaps):
        plan = plan._replace(word_length=1, n_found=0)
    evaluator._plans[forms] = plan
    return likelihood


def quantum_model(n, s, w, n_inputs=1, seed=0):
    kraus = np.concatenate([plain.random_kraus(n, s, w, seed + u) for u in range(n_inputs)])
    return Operators(kraus, plain.random_density_matrix(n, seed))


def classical_model(n, s, n_inputs=1, seed=0):
    tables = [plain.random_stochastic(s * n, n, seed + u) for u in range(n_inputs)]
    return Operators(np.reshape(tables, (-1, n, n)), plain.random_stochastic(n, 1, seed)[:, 0])


def expected(model, n_symbols, rows, burn_ins=None, weights=None):
    data = rows, burn_ins or [0] * len(rows), np.ones(len(rows)) if weights is None else weights
    matrices, initial = model
    if matrices.ndim == 3:
        kraus = plain.as_kraus(matrices)
        scores, by_kraus, by_state = plain.weighted_gradient(
            kraus, np.diag(initial), n_symbols, *data
        )
        by_roots = (by_kraus * (kraus > 0)).sum(axis=1)
        return scores, by_roots / (2 * np.sqrt(matrices)), np.diag(by_state)
    if initial.ndim == 1:
        projector = np.outer(initial, initial.conj())
        scores, by_kraus, by_state = plain.weighted_gradient(matrices, projector, n_symbols, *data)
        return scores, by_kraus, 2 * by_state @ initial
    return plain.weighted_gradient(matrices, initial, n_symbols, *data)


def assert_matches(likelihood, model, reference, doubts=False):
    """Unless `doubts`, the slow path must not have made up for a mistake of the fast one."""
    if not doubts:
        assert not likelihood._evaluator.evaluate(model, likelihood._weights)[1].has_impossible
    result = likelihood.gradient(model)
    np.testing.assert_allclose(result.log_likelihoods, reference[0], rtol=1e-10, atol=1e-9)
    np.testing.assert_array_equal(likelihood.log_likelihoods(model), result.log_likelihoods)
    for ours, theirs in zip(result[1:], reference[1:], strict=True):
        assert ours.shape == theirs.shape
        np.testing.assert_allclose(ours, theirs, atol=1e-8 * (1 + np.abs(theirs).max()))


def test_the_reference_gradient_agrees_with_finite_differences():
    kraus, state = quantum_model(3, 3, 2, n_inputs=2)
    direction, data = quantum_model(3, 3, 2, 2, seed=5)[0], (3, [[0, 6, 2, 4, 7, 1, 5]], [2], [1.5])
    up, down = (plain.weighted_gradient(kraus + h * direction, state, *data) for h in (1e-6, -1e-6))
    slope = np.vdot(plain.weighted_gradient(kraus, state, *data)[1], direction).real
    assert slope == pytest.approx(1.5 * (up[0][0] - down[0][0]) / 2e-6, rel=1e-6)


def repetitive_rows(rng, radix, n_rows):
    """Sequences that repeat motifs, start like each other, or are equal or empty."""
    rows = [np.zeros(0, int)]
    for _ in range(n_rows):
        earlier = rows[rng.integers(len(rows))]
        motif = np.tile(rng.integers(radix, size=rng.integers(5)), rng.integers(1, 9))
        rows.append(np.concatenate([earlier[: rng.integers(2 * len(earlier) + 1)], motif]))
    return rows[1:]


@settings(max_examples=200, deadline=None)
@given(
    kind=st.sampled_from(["real", "ket", "superoperator", "kraus"]),
    sizes=st.tuples(st.integers(1, 9), st.integers(1, 3), st.integers(1, 3), st.integers(1, 2)),
    gaps=st.booleans(),
    reused=st.booleans(),
    word_length=st.integers(1, 4),
    n_found=st.sampled_from([0, 3, 1000]),
    by_word=st.booleans(),
    n_tasks=st.integers(1, 4),
    tape_steps=st.sampled_from([2, 7, 20, 1000]),
    seed=st.integers(0, 10_000),
)
def test_every_path_matches_the_reference(kind, sizes, gaps, reused, seed, **choices):
    (n, s, w, n_inputs), rng = sizes, np.random.default_rng(seed)
    if n > 4:
        choices["word_length"] = min(choices["word_length"], 2)
    model = quantum_model(n, s, 1 if kind == "ket" else w, n_inputs, seed)
    if kind == "ket":
        model, gaps = model._replace(initial=plain.random_kraus(n, 1, 1, seed)[0, 0, 0]), False
    if kind == "real":
        model = classical_model(n if w > 1 else min(n, 4), s, n_inputs, seed)
    rows = repetitive_rows(rng, (s + gaps) * n_inputs, rng.integers(1, 4 if kind == "real" else 8))
    burn_ins = [int(rng.integers(len(row) + 1) * rng.integers(2)) for row in rows]
    weights = rng.choice([0, 0.3, 1, 250], len(rows))
    likelihood = prepared(rows, s, n_inputs, burn_ins, weights, reused)
    force(likelihood, model, form=-(kind == "kraus"), **choices)
    assert_matches(likelihood, model, expected(model, s, rows, burn_ins, weights))


def in_a_random_basis(model, seed):
    matrices, initial, readout = hqmm.HQMM(*model).operator_form()
    basis = np.eye(len(initial)) + 0.3 * np.random.default_rng(seed).normal(size=matrices.shape[1:])
    inverse = np.linalg.inv(basis)
    return SignedOperators(basis @ matrices @ inverse, basis @ initial, readout @ inverse)


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("reused", [False, True])
@pytest.mark.parametrize("tape_steps", [3, 1000])
def test_a_signed_table_scores_as_its_model_and_has_exact_derivatives(n, reused, tape_steps):
    model, rng = quantum_model(n, 3, 2), np.random.default_rng(n)
    signed, rows = in_a_random_basis(model, n), repetitive_rows(rng, 4, 7)
    burn_ins, weights = [len(row) // 3 * (k % 2) for k, row in enumerate(rows)], rng.random(7)
    likelihood = prepared(rows, 3, 1, burn_ins, weights, reused)
    force(likelihood, signed, n_found=9, word_length=2, tape_steps=tape_steps)
    result = likelihood.gradient(signed)
    np.testing.assert_allclose(result[0], expected(model, 3, rows, burn_ins)[0], atol=1e-9)

    def total(matrices, initial, readout):
        table = [*matrices, matrices.sum(axis=0)]
        logs = [
            np.log([readout @ state for state in accumulate(row, step, initial=initial)])
            for row in rows
            for step in [lambda state, index: table[index] @ state]
        ]
        return weights @ [p[-1] - (b and p[b]) for p, b in zip(logs, burn_ins, strict=True)]

    derivatives = *result[1:], signed.grad_readout(result)
    for k, derivative in enumerate(derivatives):
        direction = rng.normal(size=derivative.shape)
        moved = [*signed[:k], signed[k] + 1e-30j * direction, *signed[k + 1 :]]  # a complex step
        assert np.vdot(derivative, direction) == pytest.approx(total(*moved).imag * 1e30, rel=1e-7)


@pytest.mark.parametrize(
    ("probability", "score"), [(1e-12, np.log(1e-12)), (0, -np.inf), (-0.1, -np.inf)]
)
def test_a_signed_probability_at_or_below_zero_is_impossible(probability, score):
    matrices = np.array([[[1.0, probability - 1], [0, 0]], [[0.5, 0], [0, 0.5]]])
    model = SignedOperators(matrices, np.ones(2), np.array([1.0, 0]))
    result = prepared([[1, 0], [1]], 2).gradient(model)
    assert result.log_likelihoods == pytest.approx([score + np.log(0.5), np.log(0.5)], rel=1e-4)
    assert np.isfinite(result.grad_matrices).all()


@pytest.mark.parametrize("reused", [False, True])
@pytest.mark.parametrize("size", [(2, 6, 1), (5, 6, 3), (16, 6, 1), (27, 3, 2), (2, 300, 1)])
def test_the_chosen_plan_matches_the_reference(size, reused):
    model, rows = quantum_model(*size), np.random.default_rng(0).integers(size[1], size=(2, 150))
    likelihood = prepared(rows, size[1], burn_ins=[20, 20], reused=reused)
    assert_matches(likelihood, model, expected(model, size[1], rows, [20, 20]))


@pytest.mark.parametrize("n", [3, 4, 7])
def test_many_records_that_meet_one_operator_go_through_it_together(n):
    model, rng = quantum_model(n, 2, 2, n_inputs=9), np.random.default_rng(0)
    model.matrices[::4] *= 1e-30  # so that states are rescaled on the way
    rows = rng.integers(2, size=(90, 9)) + 2 * np.arange(9)
    burn_ins, weights = rng.integers(3, size=90).tolist(), rng.random(90)
    likelihood = force(prepared(rows, 2, 9, burn_ins, weights), model, by_word=True)
    words = likelihood._evaluator._schedule(model).tasks[0][0]().words
    assert np.count_nonzero(np.diff(words)) <= 18
    result, reference = likelihood.gradient(model), expected(model, 2, rows, burn_ins, weights)
    for ours, theirs in zip(result, reference, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7)


def test_an_interrupted_call_leaves_no_task_running():
    started, finished = threading.Event(), []

    def work(task):
        if task == 0:
            started.wait(10)
            raise KeyboardInterrupt
        started.set()
        time.sleep(0.05)
        finished.append(task)

    with patch("hqmm.kernels.threads._chosen", 2), pytest.raises(KeyboardInterrupt):
        map_in_order(work, [0, 1])
    assert finished == [1]


def test_indices_beyond_two_bytes():
    s, n_inputs = 17, 4000
    matrices = np.random.default_rng(0).dirichlet(np.ones(s), n_inputs).reshape(-1, 1, 1)
    row = np.array([67_999, 300, 65_536, 71_999, 5])
    for reused in (False, True):
        scores = prepared([row], s, n_inputs, reused=reused).log_likelihoods(
            Operators(matrices, np.ones(1))
        )
        assert scores == pytest.approx(np.log(matrices[[67_999, 300, 65_536, 5]]).sum())


def test_weights_of_any_sign_for_one_call():
    model, rows = quantum_model(2, 2, 2), [[0, 1, 1], [0, 1, 1], [0, 1], [1]]
    likelihood, weights = prepared(rows, 2), np.array([2, -0.5, 0, -3])
    reference = expected(model, 2, rows, weights=weights)
    np.testing.assert_allclose(likelihood.gradient(model, weights)[1], reference[1], atol=1e-12)
    assert_matches(likelihood, model, expected(model, 2, rows))


@pytest.mark.parametrize("reused", [False, True])
def test_no_sequences(reused):
    result = prepared([], 2, reused=reused).gradient(quantum_model(2, 2, 1))
    assert result.log_likelihoods.shape == (0,)
    assert not result.grad_matrices.any()


@pytest.mark.parametrize("kind", ["real", "ket", "superoperator", "kraus"])
def test_long_runs_are_multiplied_out_without_underflow(kind):
    model = classical_model(2, 2) if kind == "real" else quantum_model(2, 2, 1)
    if kind == "ket":
        model = model._replace(initial=np.array([0.6, 0.8j]))
    rows = [np.repeat([0, 1, 0, 1], [2500, 1, 300, 2])]
    likelihood = force(prepared(rows, 2), model, -(kind == "kraus"), n_found=100)
    assert np.count_nonzero(likelihood._evaluator._grammar.text >= 0) < 30
    assert_matches(likelihood, model, expected(model, 2, rows))


def test_circuits_of_repeated_gates_cost_a_few_steps_each():
    model, rng = quantum_model(2, 2, 2, n_inputs=4), np.random.default_rng(0)
    ends = [rng.integers(8, 11, size=length) for length in (0, 1, 3)]
    germs = [np.tile(rng.integers(8, 11, size=size), 4096 // size) for size in (1, 2, 3, 6)]
    rows = [
        np.concatenate([a, g, b, [y]]) for a in ends for g in germs for b in ends for y in (6, 7)
    ]
    likelihood = prepared(rows, 2, 4, weights=np.arange(len(rows)) == 50)
    assert (
        likelihood.plan(model).cycles < prepared(rows, 2, 4, reused=False).plan(model).cycles / 20
    )
    result, reference = likelihood.gradient(model), expected(model, 2, rows[50:51])
    assert result.log_likelihoods[50] == pytest.approx(reference[0][0], abs=1e-9)
    np.testing.assert_allclose(result.grad_matrices, reference[1], rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("form", [0, 1])
@pytest.mark.parametrize("tape_steps", [5, 1000])
def test_very_rare_symbols_inside_words(form, tape_steps):
    model, rows = quantum_model(2, 3, 1), np.random.default_rng(0).integers(3, size=(2, 60))
    model.matrices[2] *= 1e-6
    likelihood = force(prepared(rows, 3), model, form, word_length=4, tape_steps=tape_steps)
    assert_matches(likelihood, model, expected(model, 3, rows))


@pytest.mark.parametrize("form", [0, 1])
@pytest.mark.parametrize("word_length", [1, 3])
@pytest.mark.parametrize("tape_steps", [1, 1000])
@pytest.mark.parametrize("switch", [1, 3, 5])
def test_a_zero_hidden_by_rounding_is_still_impossible(form, word_length, tape_steps, switch):
    basis = plain.random_kraus(2, 1, 1, 3)[0, 0]
    projectors = np.array([[np.outer(column, column.conj())] for column in basis.T])
    model = Operators(projectors, np.eye(2) / 2)
    rows = [np.arange(6) < switch, np.ones(6, int)]
    likelihood = prepared(rows, 2, burn_ins=[1, 0])
    force(likelihood, model, form, word_length=word_length, tape_steps=tape_steps)
    _, *derivatives = expected(model, 2, rows[1:])
    assert_matches(likelihood, model, ([-np.inf, np.log(0.5)], *derivatives), doubts=True)


def test_a_doubtful_but_possible_sequence_is_taken_again():
    turn = np.array([[np.cos(3e-6), -np.sin(3e-6)], [np.sin(3e-6), np.cos(3e-6)]])
    model = Operators(np.eye(2)[:, None, :, None] * turn + 0j, np.diag([1.0 + 0j, 0]))
    rows, weights = [[0, 0, 0, 1, 1, 1], [0, 0, 0, 0], [0, 0, 0, 1, 1, 1]], np.array([1, 2, 3])
    likelihood = force(prepared(rows, 2, weights=weights), model, word_length=2)
    assert likelihood._evaluator.evaluate(model, None)[1]
    assert_matches(likelihood, model, expected(model, 2, rows, weights=weights), doubts=True)


@pytest.mark.parametrize("reused", [False, True])
@pytest.mark.parametrize("tape_steps", [50, 10_000])
@pytest.mark.parametrize("quantum", [False, True])
def test_an_unreachable_state_gives_no_nan(reused, tape_steps, quantum):
    matrices, initial = np.array([np.diag([0.01, 0.99]), np.diag([0.99, 0.01])]), np.eye(2)[0]
    model = Operators(matrices, initial)
    if quantum:
        model = Operators(np.sqrt(matrices)[:, None] + 0j, np.diag(initial) + 0j)
    likelihood = prepared([np.zeros(5000)], 2, reused=reused)
    result = force(likelihood, model, n_found=100, tape_steps=tape_steps).gradient(model)
    assert result.log_likelihoods == pytest.approx(5000 * np.log(0.01))
    assert np.isfinite(result.grad_matrices).all()
    assert np.vdot(result.grad_matrices, model.matrices).real == pytest.approx(5000 * (1 + quantum))


@pytest.mark.parametrize("reused", [False, True])
def test_probabilities_near_the_smallest_float_stay_finite(reused):
    model = Operators(np.array([1e-300, 0.5, 0.5]).reshape(3, 1, 1), np.ones(1))
    scores = prepared([[1] * 300 + [0, 0, 2, 0] * 5], 3, reused=reused).log_likelihoods(model)
    assert scores == pytest.approx(305 * np.log(0.5) + 15 * np.log(1e-300))


@pytest.mark.parametrize("shape", [(20, 3000), (1, 90_000)])
@pytest.mark.parametrize("reused", [False, True])
def test_results_do_not_depend_on_the_number_of_threads(shape, reused):
    model, rows = quantum_model(5, 6, 3), np.random.default_rng(0).integers(6, size=shape)
    likelihood, results = prepared(rows, 6, burn_ins=[100] * len(rows), reused=reused), set()
    schedule = likelihood._evaluator._schedule(model)
    assert len(schedule.tasks) > 1 or schedule.long
    for n_threads in (1, 2, 5):
        with patch("hqmm.kernels.threads._chosen", n_threads):
            results.add(b"".join(part.tobytes() for part in likelihood.gradient(model)))
    assert len(results) == 1


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", ">i4", "u8"])
def test_every_integer_type_and_memory_order_scores_alike(dtype):
    model, indices = quantum_model(2, 5, 1), np.random.default_rng(0).integers(5, size=90)
    reference = expected(model, 5, indices.reshape(3, 30))[0]
    for variant in (indices.astype(dtype), indices.astype(dtype).repeat(2)[::2]):
        scores = Likelihood(variant, [0, 30, 60, 90], 5).log_likelihoods(model)
        np.testing.assert_allclose(scores, reference)
        assert variant.flags.writeable


def test_lists_of_very_different_lengths_keep_their_order():
    model = hqmm.HMM([[1.0]], [[0.25], [0.75]])
    rows = [np.ones(length, dtype=int) for length in (5, 2_000_000, 0, 200_000, 100_000, 7)]
    np.testing.assert_allclose(model.log_likelihood(rows), [len(r) * np.log(0.75) for r in rows])


@pytest.mark.parametrize(
    ("indices", "offsets", "message"),
    [
        ([0, 3], [0, 2], "index 3"),
        ([-1], [0, 1], "index -1"),
        ([0], [0, 2], "offsets"),
        ([0, 1], [0, 2, 1], "offsets"),
        ([0.5], [0, 1], "integers"),
    ],
)
def test_data_that_the_loops_would_misread_is_refused(indices, offsets, message):
    with pytest.raises(ValueError, match=message):
        Likelihood(np.array(indices), np.array(offsets), 2)


def test_a_model_that_does_not_fit_the_data_is_refused():
    with pytest.raises(ValueError, match="expected 2 operators, got 3"):
        prepared([[0, 1]], 2).gradient(quantum_model(2, 3, 1))
    with pytest.raises(ValueError, match="not a ket"):
        prepared([[0, 2]], 2).gradient(quantum_model(2, 2, 1)._replace(initial=np.eye(2)[0]))
