"""`n_free_parameters` against the numerical rank of the likelihood's Jacobian."""

import numpy as np
import pytest
from random_models import random_model

from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.kraus import KrausSpace

SPACES = {"hqmm": KrausSpace, "edge_hmm": EdgeSpace, "free_hmm": HMMSpace}


def jacobian_rank(model, family, length):
    """By central differences of the probabilities of random words."""
    rng, count = np.random.default_rng(0), 4 * model.n_free_parameters + 20
    given = model.n_inputs and not model.by_position
    inputs = rng.integers(model.n_inputs, size=(count, length)) if given else None
    records = model.records(rng.integers(model.n_symbols, size=(count, length)), inputs=inputs)
    records = records.windows(range(count), 0, rng.integers(length, size=count) + 1)
    if model.by_position:
        records = model.records(rng.integers(model.n_symbols, size=(10 * count, length)))
    likelihood, space = records.likelihood(), SPACES[family](model.size, learns_start=True)
    vector = space.to_vector(space.from_model(model))

    def scores(step):
        return likelihood.log_likelihoods(space.at(vector + step).table)

    steps = 1e-5 * np.eye(len(vector))
    slopes = [(scores(step) - scores(-step)) / 2e-5 for step in steps]
    return np.linalg.matrix_rank(slopes, tol=3e-7)


@pytest.mark.parametrize(
    ("family", "n", "s", "w", "n_inputs"),
    [
        *(("hqmm", 2, s, w, None) for s in (2, 3) for w in (1, 2, 3, 5)),
        *(("hqmm", n, s, 1, None) for n, s in ((1, 3), (3, 2), (3, 3))),
        *(
            (family, n, s, 1, None)
            for family in list(SPACES)[1:]
            for n in (1, 2, 3)
            for s in (2, 4)
        ),
        *((family, 2, 3, 1, 2) for family in SPACES),
    ],
)
def test_the_count_is_the_rank(family, n, s, w, n_inputs):
    model = random_model(family, n, s, 3, n_inputs, w=w)
    assert jacobian_rank(model, family, 9) == model.n_free_parameters


@pytest.mark.parametrize("family", SPACES)
@pytest.mark.parametrize(("n", "s"), [(1, 3), (2, 2), (2, 4), (3, 2)])
def test_with_positions_the_count_is_a_close_bound(family, n, s):
    model = random_model(family, n, s, 0, 5, "position", w=1)
    assert (
        0.9 * model.n_free_parameters <= jacobian_rank(model, family, 5) <= model.n_free_parameters
    )


def test_an_ngram_has_one_distribution_per_context_that_occurs():
    assert random_model("ngram", 2, 3, 0).n_free_parameters == 2 * (1 + 3)
    assert random_model("ngram", 2, 3, 0, 4, "position").n_free_parameters == 2 * (1 + 3 * 3)
