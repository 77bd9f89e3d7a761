"""Waits against the same ticks one by one, and against continuous time where ticks are tiny."""

import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from hqmm.kernels.forms import forms_for
from hqmm.kernels.likelihood import Likelihood, Operators, Waits, sample_runs


def random_model(kind, n, s, seed):
    if kind == "real":
        table = plain.random_stochastic(s * n, n, seed).reshape(s, n, n)
        return Operators(table, plain.random_stochastic(n, 1, seed)[:, 0])
    return Operators(plain.random_kraus(n, s, 2, seed), plain.random_density_matrix(n, seed))


@settings(max_examples=60, deadline=None)
@given(
    kind=st.sampled_from(["real", "quantum"]),
    n=st.integers(1, 5),
    bits=st.integers(1, 7),
    longest=st.sampled_from([1, 2, 9, 3000]),
    tape_steps=st.sampled_from([3, 1000]),
    seed=st.integers(0, 10_000),
)
def test_waits_score_as_their_ticks_do(kind, n, bits, longest, tape_steps, seed):
    model, rng = random_model(kind, n, 3, seed), np.random.default_rng(seed)
    offsets, burn_ins, weights = np.array([0, 7, 7, 8, 20]), [2, 0, 0, 12], rng.random(4)
    indices, waits = rng.integers(4, size=20), Waits(*rng.integers([[longest], [4]], size=(2, 20)))
    likelihood = Likelihood(indices, offsets, 3, 1, burn_ins, weights, waits=waits)
    plan = likelihood.plan(model)._replace(digit_bits=bits, longest=tape_steps)
    likelihood._evaluator._plans[forms_for(model)] = plan
    assert not likelihood._evaluator.evaluate(model, weights)[1].has_impossible
    starts, ticks = np.cumsum([0, *waits.counts + 1]), waits.indices.repeat(waits.counts + 1)
    ticks[starts[1:] - 1] = indices
    burn_ins = starts[offsets[:-1] + burn_ins] - starts[offsets[:-1]]
    reference = Likelihood(ticks, starts[offsets], 3, 1, burn_ins, weights, False).gradient(model)
    for ours, theirs in zip(likelihood.gradient(model), reference, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-8 * (1 + np.abs(theirs).max()))


def test_rounding_in_a_coherence_does_not_add_up_over_the_ticks():
    model, waits = fluorescence(1e-14)[0], Waits(np.full(99, 2 * 10**14), np.zeros(99, int))
    likelihood = Likelihood(np.ones(99, int), [0, 99], 2, waits=waits)
    skewed = Operators(model.matrices @ np.array([[1, 2e-16j], [-2e-16j, 1]]), model.initial)
    expected = likelihood.log_likelihoods(model)
    assert likelihood.log_likelihoods(skewed) == pytest.approx(expected, abs=1e-6)


def blinking(tick):
    generator, rates = np.array([[-0.3, 0.7], [0.3, -0.7]]), np.array([2.0, 0.1])
    idle, click = generator - np.diag(rates), np.diag(rates)
    table = Operators(np.array([np.eye(2) + tick * idle, tick * click]), np.array([0.5, 0.5]))
    return table, idle, click, table.initial, np.ones(2)


def fluorescence(tick):
    """A driven atom, of whose photons some are lost."""
    lower, identity = np.array([[0, 1], [0, 0]]), np.eye(2)
    drift = -1j * np.array([[0, 1.5], [1.5, 0.4]]) - lower.T @ lower / 2
    kraus = np.zeros((2, 2, 2, 2), complex)
    kraus[0, 0] = identity + tick * drift
    kraus[0, 1], kraus[1, 0] = np.sqrt(0.3 * tick) * lower, np.sqrt(0.7 * tick) * lower
    jump, start = np.kron(lower, lower), np.diag([1.0 + 0j, 0])
    idle = np.kron(drift, identity) + np.kron(identity, drift.conj()) + 0.3 * jump
    return Operators(kraus, start), idle, 0.7 * jump, start.ravel(), identity.ravel()


@pytest.mark.parametrize("system", [blinking, fluorescence])
@pytest.mark.parametrize("tick", [1e-12, 1e-15])
def test_tiny_ticks_keep_the_precision_of_continuous_time(system, tick):
    model, idle, click, state, readout = system(tick)
    counts = (np.random.default_rng(0).exponential(2.0, 300) / tick).astype(np.int64)
    waits, expected = Waits(counts, np.zeros(300, int)), 300 * np.log(tick)
    for count in counts:
        state = click @ expm(idle * count * tick) @ state
        expected, state = expected + np.log((readout @ state).real), state / (readout @ state)
    score = Likelihood(np.ones(300, int), [0, 300], 2, waits=waits).log_likelihoods(model)
    assert score == pytest.approx(expected, abs=1e-7)


def test_a_doubtful_wait_is_taken_again():
    model = Operators(np.array([np.diag([0.5, 1]), np.diag([0.5, 0])]), np.array([1.0, 0]))
    waits = Waits(np.array([3, 700, 2]), np.zeros(3, int))
    likelihood = Likelihood(np.ones(3, int), [0, 1, 3], 2, waits=waits)
    assert likelihood._evaluator.evaluate(model, None)[1]
    result = likelihood.gradient(model)
    assert result.log_likelihoods == pytest.approx(np.log(0.5) * np.array([4, 704]))
    assert result.grad_matrices[:, 0, 0] == pytest.approx([2 * 705, 2 * 3])


def test_an_atom_can_emit_again_very_soon_but_not_at_once():
    model, idle, click, state, readout = fluorescence(1e-9)
    waits = Waits(np.array([10**9, 3000, 10**9, 0]), np.zeros(4, int))
    likelihood = Likelihood(np.ones(4, int), [0, 2, 4], 2, waits=waits)
    expected = readout @ click @ expm(idle * 3e-6) @ click @ expm(idle) @ state * 1e-18
    assert likelihood.log_likelihoods(model) == pytest.approx([np.log(expected.real), -np.inf])


@pytest.mark.parametrize("held", [False, True])
def test_runs_are_drawn_with_the_probabilities_of_their_ticks(held):
    model, rng = random_model("quantum", 2, 3, 1), np.random.default_rng(0)
    symbols, counts, _ = sample_runs(model, *np.full((2, 20_000), 4), held, rng)
    ticks = (symbols * held).repeat(counts + 1)
    ticks[(counts + 1).cumsum() - 1] = symbols
    found = np.bincount(ticks.reshape(-1, 4) @ 3 ** np.arange(3, -1, -1), minlength=81)
    words = np.indices((3,) * 4).reshape(4, -1).T.ravel()
    expected = 20_000 * np.exp(Likelihood(words, np.arange(82) * 4, 3).log_likelihoods(model))
    assert ((found - expected) ** 2 / expected).sum() < 130  # chi-squared with 80 degrees


def test_waits_that_the_loops_would_misread_are_refused():
    for counts, repeated, message in [
        ([-1], [0], "from 0"),
        ([1, 1], [0], "1 steps"),
        ([1], [3], "index 3"),
    ]:
        with pytest.raises(ValueError, match=message):
            Likelihood(np.array([0]), [0, 1], 2, waits=Waits(np.array(counts), np.array(repeated)))
