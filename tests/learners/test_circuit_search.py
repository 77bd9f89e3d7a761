"""On circuits, a fit never ends below the simple members of its family."""

import numpy as np
import pytest
from scipy.special import xlogy

import hqmm

pytestmark = pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
SHOTS = 200


def circuits(depths, n_gates, probabilities, rng):
    """Random circuits with counts, as arguments of `fit`."""
    ones = rng.binomial(SHOTS, probabilities)
    rows = [np.ma.array([0] * k + [y], mask=[1] * k + [0]) for y in (0, 1) for k in depths]
    inputs = [[*rng.integers(n_gates, size=k), n_gates] for k in depths] * 2
    return rows, inputs, np.concatenate([SHOTS - ones, ones])


def misfit(weights, log_probabilities):
    return 2 * (xlogy(weights, weights / SHOTS).sum() - weights @ log_probabilities)


@pytest.mark.parametrize(
    ("learn", "n_gates", "decay", "validate"),
    [
        (hqmm.fit, 6, 0.997, True),
        (hqmm.fit, 1, 0.9995, False),
        (hqmm.fit_edge_hmm, 24, 0.99, True),
        (hqmm.fit_hmm, 3, 0.999, True),
    ],
)
def test_the_decay_of_randomized_benchmarking_is_found(learn, n_gates, decay, validate):
    rng = np.random.default_rng(0)
    depths = np.repeat(np.geomspace(2, 0.7 / (1 - decay), 8).astype(int), 8)
    truth = 0.5 - 0.49 * decay**depths
    rows, inputs, weights = circuits(depths, n_gates, truth, rng)
    options = {"inputs": inputs, "weights": weights, "validate": validate, "effort": 0.3}
    model = learn(rows, 2, seed=0, **options).model
    rows, inputs, weights = circuits(depths, n_gates, truth, rng)
    true = misfit(weights, np.log([*(1 - truth), *truth]))
    assert misfit(weights, model.log_likelihood(rows, inputs=inputs)) < 1.3 * true


def test_scatter_between_circuits_is_not_taken_for_memory():
    rng = np.random.default_rng(0)
    depths = rng.integers(3, 12, size=120)
    rows, inputs, weights = circuits(depths, 3, rng.uniform(0.35, 0.65, len(depths)), rng)
    result = hqmm.fit(rows, 2, inputs=inputs, weights=weights, seed=0, effort=0.3)
    assert "1 state did best" in result.stopping_reason
