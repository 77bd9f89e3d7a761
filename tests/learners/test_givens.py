import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from hqmm.kernels.likelihood import Likelihood, Operators, sample
from hqmm.learners.algorithm3.rotation import Point, best_rotation, rotated, slopes
from hqmm.models.rotations import rotation_block


def evaluator(symbols, state):
    likelihood = Likelihood(symbols.ravel(), [0, symbols.size], 3, burn_ins=[4], reused=False)

    def evaluate(kraus):
        scores, by_kraus, _ = likelihood.gradient(Operators(kraus, state))
        return Point(kraus, scores.sum(), by_kraus)

    return evaluate


@given(seed=st.integers(0, 999))
def test_a_rotation_keeps_completeness_and_has_exact_derivatives(seed):
    rng, kraus = np.random.default_rng(seed), plain.random_kraus(2, 3, 2, seed)
    evaluate = evaluator(rng.integers(3, size=40), plain.random_density_matrix(2, seed))
    pair, move = np.sort(rng.choice(12, 2, replace=False)), rng.normal(size=4)
    stacked = rotated(kraus, pair, move).reshape(12, 2)
    np.testing.assert_allclose(stacked.conj().T @ stacked, np.eye(2), atol=1e-14)
    up, down = (evaluate(rotated(kraus, pair, h * move)).log_likelihood for h in (1e-6, -1e-6))
    slope = slopes(evaluate(kraus), pair)[0] @ move
    assert slope == pytest.approx((up - down) / 2e-6, rel=1e-4, abs=1e-6)


def test_a_step_is_one_unitary_on_two_rows_and_gains_most_of_what_a_full_search_does():
    rng, state = np.random.default_rng(0), np.eye(2) / 2
    evaluate = evaluator(
        sample(Operators(plain.random_kraus(2, 3, 2, 0), state), 3, 1, 2000, rng), state
    )
    point, ours, theirs = evaluate(plain.random_kraus(2, 3, 2, 1)), 0, 0
    for _ in range(15):
        pair = np.sort(rng.choice(12, 2, replace=False))
        found = best_rotation(evaluate, point, pair)
        before, after = point.kraus.reshape(12, 2), found.kraus.reshape(12, 2)
        np.testing.assert_array_equal(np.delete(before, pair, 0), np.delete(after, pair, 0))
        block = after[pair] @ np.linalg.inv(before[pair])
        np.testing.assert_allclose(block.conj().T @ block, np.eye(2), atol=1e-10)
        assert found.log_likelihood >= point.log_likelihood

        def loss(angles, before=before, pair=pair):
            stacked = before.copy()
            stacked[pair] = rotation_block(*angles) @ before[pair]
            return -evaluate(stacked.reshape(3, 2, 2, 2)).log_likelihood / 2000

        theirs += -2000 * minimize(loss, np.zeros(4), method="L-BFGS-B").fun - point.log_likelihood
        ours, point = ours + found.log_likelihood - point.log_likelihood, found
    assert ours > 0.8 * theirs > 0
