import itertools

import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import FAMILIES, random_model

import hqmm
from hqmm.evaluation.accuracy import accuracy_from_log_likelihood

sizes = {"n": st.integers(1, 4), "s": st.integers(2, 3), "seed": st.integers(0, 999)}


def random_hmm(n, s, seed):
    return random_model("hmm", n, s, seed)


families = st.sampled_from(FAMILIES)


def all_words(s, length):
    return np.array(list(itertools.product(range(s), repeat=length)))


@given(family=families, **sizes)
def test_the_probabilities_of_all_words_sum_to_one(family, n, s, seed):
    scores = random_model(family, n, s, seed).log_likelihood(all_words(s, 4))
    assert np.exp(scores).sum() == pytest.approx(1.0)


@given(family=families, burn_in=st.integers(0, 8), **sizes)
def test_scores_predictions_and_the_operator_form_agree(family, n, s, seed, burn_in):
    model = random_model(family, n, s, seed)
    (sequence,) = model.sample(1, 9, seed)
    steps = np.log([model.predict_next(sequence[:t])[sequence[t]] for t in range(9)])
    assert model.log_likelihood([sequence], burn_in) == pytest.approx(steps[burn_in:].sum())
    np.testing.assert_allclose(np.log(model.predict_each(sequence)[range(9), sequence]), steps)
    operators, state, readout = model.operator_form()
    for symbol in sequence:
        state = operators[symbol] @ state
    assert np.log(readout @ state) == pytest.approx(steps.sum())


@given(**sizes)
def test_an_hmm_scores_as_the_sum_over_its_paths(n, s, seed):
    hmm, word = random_hmm(n, s, seed), [1, 0, 1]
    total = sum(
        hmm.initial_state[path[0]]
        * hmm.transition[path[1:], path[:-1]].prod()
        * hmm.emission[word, path[1:]].prod()
        for path in all_words(n, 4)
    )
    assert hmm.log_likelihood([word]) == pytest.approx(np.log(total))


@given(**sizes)
def test_an_hmm_is_the_same_as_an_hqmm_and_in_hmmlearn(n, s, seed):
    hmm = random_hmm(n, s, seed)
    (sequence,) = hmm.sample(1, 300, seed)
    expected = hmm.to_hmmlearn().score(sequence[:, None])
    for model in (hmm, hmm.to_hqmm(), hqmm.HMM.from_hmmlearn(hmm.to_hmmlearn())):
        assert model.log_likelihood([sequence]) == pytest.approx(expected)
    beliefs = hmm.to_hqmm().filter(sequence).diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(beliefs, hmm.filter(sequence), atol=1e-12)


def test_counts_over_several_trials_are_not_taken_for_symbols():
    from hmmlearn.hmm import MultinomialHMM

    several, single = (
        MultinomialHMM(2, random_state=0).fit(trials * np.eye(3, dtype=int)[[0, 1, 2, 2, 0] * 4])
        for trials in (5, 1)
    )
    with pytest.raises(ValueError, match="up to 5 trials"):
        hqmm.HMM.from_hmmlearn(several)
    ours = hqmm.HMM.from_hmmlearn(single).log_likelihood([[0, 1, 2, 2] + [0] * 16])
    assert ours == pytest.approx(single.score(np.eye(3, dtype=int)[[0, 1, 2, 2] + [0] * 16]))


def test_an_hmmlearn_start_that_no_move_leads_to_is_kept():
    theirs = random_hmm(3, 3, 0).to_hmmlearn()
    theirs.startprob_ = np.array([1.0, 0.0, 0.0])
    ours = hqmm.HMM.from_hmmlearn(theirs)
    assert ours.log_likelihood([[2, 0, 1]]) == pytest.approx(theirs.score([[2], [0], [1]]))


@pytest.mark.parametrize("family", FAMILIES)
def test_samples_follow_the_model(family):
    model, n_samples = random_model(family, 3, 2, 1), 40_000
    samples = model.sample(n_samples, 3, seed=0)
    shares = np.bincount(samples @ [4, 2, 1], minlength=8) / n_samples
    expected = np.exp(model.log_likelihood(all_words(2, 3)))
    assert np.all(np.abs(shares - expected) < 4 * np.sqrt(expected / n_samples))
    np.testing.assert_array_equal(samples, model.sample(n_samples, 3, seed=0))


def test_the_gradient_agrees_with_finite_differences_along_complete_sets():
    from scipy.linalg import expm

    model = random_model("hqmm", 3, 2, 0)
    rows, stacked = model.sample(3, 40, seed=0), model.kraus.reshape(12, 3)
    noise = plain.random_kraus(12, 1, 1, 1)[0, 0]
    turn = noise - noise.conj().T
    up, down = (
        hqmm.HQMM((expm(h * turn) @ stacked).reshape(2, 2, 3, 3), model.initial_state)
        .log_likelihood(rows, 5)
        .sum()
        for h in (1e-6, -1e-6)
    )
    total, gradient = model.log_likelihood_gradient(rows, 5)
    assert total == pytest.approx(model.log_likelihood(rows, 5).sum())
    assert np.vdot(gradient, turn @ stacked).real == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_a_long_sequence_does_not_underflow():
    coin = hqmm.HMM([[1.0]], [[0.5], [0.5]])
    sequence = coin.sample(1, 1_000_000, seed=0)
    for model in (coin, coin.to_hqmm()):
        assert model.log_likelihood(sequence) == pytest.approx(-1e6 * np.log(2), rel=1e-12)


def test_an_impossible_sequence():
    cycle = hqmm.HMM([[0, 1], [1, 0]], np.eye(2))
    for model in (cycle, cycle.to_hqmm()):
        rows = [[0, 1, 0, 1], [0, 1, 1, 0], [1, 1, 0, 1]]
        np.testing.assert_array_equal(model.log_likelihood(rows, 2), [0, -np.inf, -np.inf])
        np.testing.assert_array_equal(hqmm.description_accuracy(model, rows, 2), [1, -1, -1])
        with pytest.raises(ValueError, match="symbol 1 at position 2"):
            model.filter(rows[1])


def test_description_accuracy_below_zero_follows_the_papers_formula():
    x = -0.7
    found = accuracy_from_log_likelihood((x - 1) * 50 * np.log(3), 50, 3)
    assert found == pytest.approx((1 - np.exp(-0.25 * x)) / (1 + np.exp(-0.25 * x)))


@given(**sizes)
def test_the_stationary_state_is_fixed(n, s, seed):
    model = random_model("hqmm", n, s, seed)
    state = model.stationary_state()
    moved = sum(k @ state @ k.conj().T for k in model.kraus.reshape(-1, n, n))
    np.testing.assert_allclose(moved, state, atol=1e-10)
    assert state.trace() == pytest.approx(1)


def test_the_authors_reference_likelihood(shared_data):
    from scipy.io import loadmat

    saved = loadmat(shared_data / "published" / "hmm_data.mat")
    model = hqmm.HQMM(np.array(saved["K_562class5"].tolist()))
    first = saved["train_data_66class"][:1].astype(int) - 1
    assert model.log_likelihood(first, 1000) == pytest.approx(-2938.2799995, abs=1e-4)


QUBIT = plain.random_kraus(2, 2, 1, 0)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hqmm.HQMM(1.01 * QUBIT), "not complete"),
        (lambda: hqmm.HQMM(QUBIT[0]), r"shape \(s, w, n, n\)"),
        (lambda: hqmm.HQMM(QUBIT * np.nan), "not finite"),
        (lambda: hqmm.HQMM(QUBIT, np.eye(2)), "trace 2"),
        (lambda: hqmm.HQMM(QUBIT, [[1.25, 0], [0, -0.25]]), "eigenvalue -0.25"),
        (lambda: hqmm.HQMM(QUBIT, [[0.5, 0.1], [0, 0.5]]), "not Hermitian"),
        (lambda: hqmm.HQMM(QUBIT, alphabet="aa"), "label 'a' 2 times"),
        (lambda: hqmm.HMM([[0.9, 0.1], [0.5, 0.5]], np.eye(2)), "transpose it"),
        (lambda: hqmm.HMM([[1.5, 0], [-0.5, 1]], np.eye(2)), "negative"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood([[0, 2]]), "symbol 2 at position 1"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood([[0, -1]]), "symbol -1"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood([[0, 0.5]]), "symbol 0.5"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood([[0, 1]], 2), "nothing to score"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood("0101"), "got a str"),
        (lambda: hqmm.HQMM(QUBIT).log_likelihood([]), "no sequences"),
        (lambda: hqmm.HQMM(QUBIT).sample(10**6, 10**6), "above the limit"),
        (lambda: hqmm.HQMM(QUBIT).sample(1, 5, seed=-1), "seed"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
