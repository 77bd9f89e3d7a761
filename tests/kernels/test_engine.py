import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hqmm
from hqmm.kernels.algebra import padded_layout
from hqmm.kernels.corpus import batches
from hqmm.kernels.engine import Engine
from hqmm.kernels.forms import Operators
from hqmm.kernels.plan import Plan, choose_plan, sorts_by_word


def engine_for(n, s, w, form, word_length, n_tasks=1, n_data=100):
    layout = padded_layout(n, w) if form == "kraus" else padded_layout(n * n, 0)
    length = 1 if form == "kraus" and w > 1 else word_length
    return Engine((n, s, w), n_data, Plan(layout, length, n_tasks))


def assert_matches_reference(engine, model, rows, burn_in):
    result = engine.gradient(model, batches(rows), burn_in)
    expected = [plain.log_likelihood(*model, row, burn_in) for row in rows]
    parts = [plain.gradient(*model, row, burn_in) for row in rows]
    np.testing.assert_allclose(result.log_likelihoods, expected, rtol=1e-10, atol=1e-10)
    scores = engine.log_likelihoods(model, batches(rows), burn_in)
    np.testing.assert_allclose(scores, expected, rtol=1e-10, atol=1e-10)
    for ours, theirs in zip(result[1:], zip(*parts, strict=True), strict=True):
        np.testing.assert_allclose(ours, sum(theirs), rtol=1e-8, atol=1e-8)


def test_the_reference_gradient_agrees_with_finite_differences():
    kraus, state = plain.random_kraus(3, 3, 2, 0), plain.random_density_matrix(3, 1)
    direction, sequence = plain.random_kraus(3, 3, 2, 2), [0, 2, 1, 1, 0, 2, 2]
    up, down = (
        plain.log_likelihood(kraus + h * direction, state, sequence, 2) for h in (1e-6, -1e-6)
    )
    slope = np.vdot(plain.gradient(kraus, state, sequence, 2)[0], direction).real
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-6)


@settings(max_examples=80)
@given(
    n=st.integers(1, 9),
    s=st.integers(1, 4),
    w=st.integers(1, 3),
    form=st.sampled_from(["kraus", "linear"]),
    word_length=st.integers(1, 3),
    n_tasks=st.integers(1, 4),
    burn_in=st.integers(0, 7),
    lengths=st.lists(st.integers(1, 40), min_size=1, max_size=4),
    seed=st.integers(0, 1000),
)
def test_every_path_matches_the_reference(
    n, s, w, form, word_length, n_tasks, burn_in, lengths, seed
):
    model = Operators(plain.random_kraus(n, s, w, seed), plain.random_density_matrix(n, seed))
    rng = np.random.default_rng(seed)
    rows = [rng.integers(s, size=burn_in + length) for length in lengths]
    engine = engine_for(n, s, w, form, word_length, n_tasks)
    assert_matches_reference(engine, model, rows, burn_in)
    states = np.concatenate(list(engine.states(model, rows[0])))
    np.testing.assert_allclose(states, plain.filtered(*model, rows[0])[0][1:], atol=1e-10)


@pytest.mark.parametrize("form", ["kraus", "linear"])
@pytest.mark.parametrize("burn_in", [0, 4096, 5000])
def test_sequences_of_several_segments(form, burn_in):
    model = Operators(plain.random_kraus(2, 3, 1, 0), plain.random_density_matrix(2, 0))
    rows = np.random.default_rng(0).integers(3, size=(1, 8200))
    assert_matches_reference(engine_for(2, 3, 1, form, 3), model, rows, burn_in)


@pytest.mark.parametrize("size", [(2, 6, 1), (5, 6, 3), (16, 6, 1), (17, 3, 2), (2, 300, 1)])
def test_the_chosen_plan_matches_the_reference(size):
    model = Operators(plain.random_kraus(*size, 0), plain.random_density_matrix(size[0], 0))
    rows = np.random.default_rng(0).integers(size[1], size=(2, 150))
    assert_matches_reference(Engine(size, 60_000), model, rows, 20)


@pytest.mark.parametrize("form", ["kraus", "linear"])
def test_very_rare_symbols_inside_words(form):
    kraus = plain.random_kraus(2, 3, 1, 0)
    kraus[2] *= 1e-6
    model = Operators(kraus, plain.random_density_matrix(2, 0))
    rows = np.random.default_rng(0).integers(3, size=(2, 60))
    assert_matches_reference(engine_for(2, 3, 1, form, 4), model, rows, 5)


@pytest.mark.parametrize("form", ["kraus", "linear"])
@pytest.mark.parametrize("word_length", [1, 3])
def test_a_zero_hidden_by_rounding_is_still_impossible(form, word_length):
    basis = plain.random_kraus(2, 1, 1, 3)[0, 0]
    projectors = np.array([[np.outer(column, column.conj())] for column in basis.T])
    model = Operators(projectors, np.eye(2) / 2)
    rows = np.array([[0, 0, 0, 0, 1, 1], [1, 1, 1, 1, 1, 1]])
    result = engine_for(2, 2, 1, form, word_length).gradient(model, batches(rows))
    np.testing.assert_allclose(result.log_likelihoods, [-np.inf, np.log(0.5)])
    np.testing.assert_allclose(result.by_matrices, plain.gradient(*model, rows[1])[0], atol=1e-10)


def test_an_unreachable_state_gives_no_nan():
    hmm = hqmm.HMM(np.eye(2), [[0.01, 0.99], [0.99, 0.01]], [1, 0])
    total, gradient = hmm.to_hqmm().log_likelihood_gradient(np.zeros((1, 5000), dtype=int))
    assert total == pytest.approx(5000 * np.log(0.01))
    assert np.isfinite(gradient).all()


def test_results_do_not_depend_on_the_number_of_threads():
    assert choose_plan(5, 6, 3, 60_000).n_tasks > 1
    model = hqmm.HQMM(plain.random_kraus(5, 6, 3, 0))
    rows, results = model.sample(20, 3000, seed=0), set()
    try:
        for n_threads in (1, 2, 5):
            hqmm.set_threads(n_threads)
            total, gradient = model.log_likelihood_gradient(rows, 100)
            results.add((total, gradient.tobytes(), model.log_likelihood(rows).tobytes()))
    finally:
        hqmm.set_threads(None)
    assert len(results) == 1


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", ">i4", "u8", "f8"])
def test_every_integer_type_and_memory_order_scores_alike(dtype):
    model = hqmm.HQMM(plain.random_kraus(2, 5, 1, 0))
    rows = model.sample(3, 50, seed=0)
    expected = model.log_likelihood(rows)
    typed = rows.astype(dtype)
    for variant in (typed, np.asfortranarray(typed), list(typed), typed.repeat(2, 1)[:, ::2]):
        np.testing.assert_array_equal(model.log_likelihood(variant), expected)
    np.testing.assert_allclose(model.log_likelihood([typed[0]]), expected[:1])


def test_a_list_larger_than_one_batch_keeps_its_order():
    model = hqmm.HMM([[1.0]], [[0.25], [0.75]])
    rows = [np.ones(length, dtype=int) for length in (5, 300_000, 0, 200_000, 100_000, 7)]
    np.testing.assert_allclose(model.log_likelihood(rows), [len(r) * np.log(0.75) for r in rows])


@given(n=st.integers(1, 9), s=st.integers(1, 4), burn_in=st.integers(0, 7), seed=st.integers(0, 99))
def test_a_ket_scores_as_its_projector_does(n, s, burn_in, seed):
    kraus, ket = plain.random_kraus(n, s, 1, seed), plain.random_kraus(n, 1, 1, seed + 1)[0, 0, 0]
    model, projector = Operators(kraus, ket), np.outer(ket, ket.conj())
    rows = np.random.default_rng(seed).integers(s, size=(2, 300))
    result = Engine(model.sizes, 60_000).gradient(model, batches(rows), burn_in)
    expected = [plain.log_likelihood(kraus, projector, row, burn_in) for row in rows]
    np.testing.assert_allclose(result.log_likelihoods, expected, atol=1e-9)
    by_kraus = sum(plain.gradient(kraus, projector, row, burn_in)[0] for row in rows)
    np.testing.assert_allclose(result.by_matrices, by_kraus, rtol=1e-7, atol=1e-7)


def test_derivatives_summed_word_by_word():
    engine = engine_for(3, 3, 2, "linear", 2)
    assert sorts_by_word(padded_layout(9, 0), n_words=12, n_steps=350)
    model = Operators(plain.random_kraus(3, 3, 2, 0), plain.random_density_matrix(3, 0))
    rows = np.random.default_rng(0).integers(3, size=(2, 701))
    assert_matches_reference(engine, model, rows, 33)


def test_probabilities_near_the_smallest_float_stay_finite():
    hmm = hqmm.HMM([[1.0]], [[1e-300], [0.5], [0.5]])
    sequence = [1] * 300 + [0, 0, 2, 0] * 5
    assert hmm.log_likelihood([sequence]) == pytest.approx(305 * np.log(0.5) + 15 * np.log(1e-300))
