"""Each derivative against finite differences, and each update against an independent one."""

import itertools

import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hqmm
from hqmm.kernels.forms import Operators
from hqmm.kernels.hermitian import to_coordinates
from hqmm.learners import baum_welch, givens, penalty
from hqmm.learners.ascent import Objective
from hqmm.learners.gradient import count_parameters
from hqmm.learners.protection import floor_kraus
from hqmm.learners.search import Search
from hqmm.learners.starts import resized, with_ket
from hqmm.learners.training import Group, TrainingData
from hqmm.learners.word_likelihood import WordLikelihood

seeds = st.integers(0, 999)


def search_on(rows, s, burn_in=0):
    return Search(TrainingData([Group(rows, burn_in)], s), entropy=0, effort=1.0)


def operators(n, s, w, seed):
    return Operators(plain.random_kraus(n, s, w, seed), plain.random_density_matrix(n, seed))


def assert_slope(function, point, rng):
    direction = rng.normal(size=point.shape)
    up, down = (function(point + h * direction)[0] for h in (1e-7, -1e-7))
    assert function(point)[1] @ direction == pytest.approx((up - down) / 2e-7, rel=1e-4, abs=1e-6)


@given(
    burn_in=st.sampled_from([0, 3]),
    kind=st.sampled_from(["plain", "ket", "nuclear", "imitation"]),
    seed=seeds,
)
def test_the_objective_has_the_right_gradient(burn_in, kind, seed):
    rng = np.random.default_rng(seed)
    search = search_on(rng.integers(3, size=(4, 12)), 3, burn_in)
    start, extra = operators(3, 3, 2 if kind in ("plain", "nuclear") else 1, seed), None
    if kind == "nuclear":
        extra = penalty.nuclear_norm(2.0)
    if kind == "imitation":
        extra = penalty.imitation(search, operators(2, 3, 2, seed), 100, rng)
    objective = Objective(search, search.data, with_ket(start) if kind == "ket" else start, extra)
    assert_slope(objective, objective.origin + 0.05 * rng.normal(size=objective.origin.shape), rng)


@given(seed=seeds)
def test_a_rotation_keeps_completeness_and_has_exact_derivatives(seed):
    rng = np.random.default_rng(seed)
    search, model = search_on(rng.integers(3, size=(2, 20)), 3, 4), operators(2, 3, 2, seed)
    pair, angles = np.sort(rng.choice(12, 2, replace=False)), rng.normal(size=4)
    stacked = givens.rotated(model, pair, angles).matrices.reshape(12, 2)
    np.testing.assert_allclose(stacked.conj().T @ stacked, np.eye(2), atol=1e-14)
    assert_slope(lambda x: givens.rotation_loss(x, search, search.data, model, pair), angles, rng)


@pytest.mark.parametrize("length", [3, 4, 5])
def test_the_word_likelihood_matches_the_kernel_on_every_word(length):
    model = operators(3, 2, 2, 0)
    counts = np.random.default_rng(0).integers(4, size=(2,) * length)
    words = np.repeat(list(itertools.product(range(2), repeat=length)), counts.ravel(), axis=0)
    _, expected = hqmm.HQMM(*model).log_likelihood_gradient(words, burn_in=length - 1)
    found, _ = WordLikelihood(counts).gradient(model.matrices, to_coordinates(model.initial))
    # The two differ only in the direction that would break completeness.
    stacked, difference = (
        model.matrices.reshape(-1, 3),
        (found - expected / len(words)).reshape(-1, 3),
    )
    turn = plain.random_kraus(12, 1, 1, 1)[0, 0]
    tangent = (turn - turn.conj().T) @ stacked
    assert np.vdot(difference, tangent).real == pytest.approx(0, abs=1e-5)


def test_our_baum_welch_update_is_hmmlearns():
    transition, emission = plain.random_stochastic(3, 3, 0), plain.random_stochastic(4, 3, 1)
    hmm = hqmm.HMM(transition, emission)
    rows = hmm.sample(1, 20_000, seed=0)
    search = search_on(rows, 4)
    stacked = Operators(np.concatenate([transition, emission]), hmm.initial_state)
    ours, score = baum_welch.update(search, search.data, stacked)
    theirs = hmm.to_hmmlearn().set_params(n_iter=1)
    assert score == pytest.approx(theirs.score(rows.T))
    theirs.fit(rows.T)
    np.testing.assert_allclose(ours.matrices[3:], theirs.emissionprob_.T, atol=1e-10)
    # We count the move before the first symbol too.
    np.testing.assert_allclose(ours.matrices[:3], theirs.transmat_.T, atol=3e-4)


@given(n=st.integers(1, 3), w=st.integers(1, 2), more=st.integers(0, 2), seed=seeds)
def test_growing_without_noise_changes_no_probability(n, w, more, seed):
    model = operators(n, 2, w, seed)
    larger = resized(model, (n + more, 2, w + 1), 0.0, np.random.default_rng(seed))
    rows = np.random.default_rng(seed).integers(2, size=(3, 30))
    expected = hqmm.HQMM(*model).log_likelihood(rows)
    np.testing.assert_allclose(hqmm.HQMM(*larger).log_likelihood(rows), expected)


def test_the_floor_makes_every_symbol_possible_in_every_state():
    kraus = floor_kraus(np.array([[np.diag([1, 0])], [np.diag([0, 1])], [np.zeros((2, 2))]]), 1e-4)
    effects = Operators(kraus, np.eye(2)).effects()
    np.testing.assert_allclose(np.linalg.eigvalsh(effects).min(axis=1), 1e-4, rtol=1e-3)


@pytest.mark.parametrize("sizes", [(2, 3, 1), (2, 2, 2)])
def test_the_parameter_count_is_the_rank_of_the_likelihood(sizes):
    n = sizes[0]
    kraus = plain.random_kraus(*sizes, 0)
    model, stacked, slopes = hqmm.HQMM(kraus), kraus.reshape(-1, n), []
    for word in model.sample(200, 8, seed=0):
        gradient = model.log_likelihood_gradient([word])[1].reshape(-1, n)
        normal = stacked.conj().T @ gradient
        slopes.append((gradient - stacked @ (normal + normal.conj().T) / 2).view(float).ravel())
    assert np.linalg.matrix_rank(slopes, tol=1e-8) == count_parameters(sizes)


@given(lengths=st.lists(st.integers(4, 900), min_size=3, max_size=5), burn_in=st.integers(0, 3))
def test_a_split_scores_every_symbol_once(lengths, burn_in):
    rng = np.random.default_rng(0)
    rows = [rng.integers(5, size=length) for length in lengths]
    parts = TrainingData([Group(rows, burn_in)], 5).split(0.2, rng)
    expected = np.bincount(np.concatenate([row[burn_in:] for row in rows]), minlength=5)
    np.testing.assert_array_equal(sum(part.symbol_counts() for part in parts), expected)
