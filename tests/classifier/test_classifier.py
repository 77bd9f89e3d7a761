import math

import numpy as np
import pytest
import sklearn
from scipy.special import softmax
from scipy.stats import binomtest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score

import hqmm
from hqmm import processes
from hqmm.classifier import SequenceClassifier, cross_validate
from hqmm.classifier.discriminative import Training
from hqmm.classifier.examples import as_examples
from hqmm.learners.registry import METHODS


def quick(n_states, n_kraus=1, **settings):
    return SequenceClassifier(n_states, n_kraus, random_state=0, effort=0.1, **settings)


def aligned(count, seed):
    """Rows of 6 independent symbols, whose distributions depend on the position and the class."""
    tables = np.random.default_rng(0).dirichlet([2, 2, 2], (3, 6))
    rng = np.random.default_rng(seed)
    y = rng.integers(3, size=count)
    return (rng.random((count, 6, 1)) > tables[y].cumsum(axis=2)).sum(axis=2), y


@pytest.mark.parametrize(("method", "n_kraus"), [("gradient", 2), ("edge_hmm", None)])
def test_the_gradient_matches_finite_differences(method, n_kraus):
    X, y = aligned(30, 1)
    X = np.ma.array(X, mask=np.random.default_rng(0).random(X.shape) < 0.1)
    examples = as_examples(X, y, "position", np.arange(1, 31) / 10)
    anchors = [
        hqmm.random_hqmm(2, 3, 2, k)
        if n_kraus
        else processes.build("random_edge_hmm", k, n_symbols=3)
        for k in range(3)
    ]
    size = anchors[0].size._replace(inputs=examples.records.input_scheme)
    training = Training(examples, METHODS[method].space(size, False), anchors, False)
    point, direction = 0.3 * np.random.default_rng(2).normal(size=(2, training.n_parameters))
    ahead, behind = (training.objective(point + h * direction, 2.0)[0] for h in (1e-6, -1e-6))
    assert training.objective(point, 2.0)[1] @ direction == pytest.approx(
        (ahead - behind) / 2e-6, 1e-5
    )


def test_one_state_with_a_weak_penalty_is_logistic_regression():
    X, y = aligned(600, 1)
    features = np.eye(3)[X].reshape(len(X), -1)
    expected = LogisticRegression(C=1e4, max_iter=1000).fit(features, y).predict_proba(features)
    fitted = quick(1, inputs="position", penalty=0.01).fit(X, y)
    logs = np.transpose([model.log_likelihood(X) for model in fitted.models_])
    assert abs(softmax(logs + fitted.biases_, axis=1) - expected).max() < 0.03


def test_an_infinite_penalty_is_bayes_rule():
    X, y = aligned(200, 1)
    fitted = quick([1], inputs="position", method="counts", penalty=math.inf).fit(X, y)
    chains = [hqmm.fit_ngram(X[y == k], 1, inputs="position").model for k in range(3)]
    joint = np.exp([chain.log_likelihood(X) for chain in chains]).T * np.bincount(y)
    np.testing.assert_allclose(
        fitted.predict_proba(X), joint / joint.sum(axis=1)[:, None], atol=1e-3
    )


def test_memory_is_chosen_where_only_memory_tells_the_classes_apart():
    sources = {
        name: processes.build("weak_measurement", rabi_frequency=f, strength=0.8)
        for name, f in (("slow", 0.5), ("fast", 2.0))
    }

    def draw(seed):
        X = np.concatenate([source.sample(40, 40, seed) for source in sources.values()])
        return X, np.repeat(list(sources), 40)

    fitted, (X, y) = quick(2).fit(*draw(0)), draw(1)
    best = np.array(list(sources))[
        np.argmax([m.log_likelihood(X) for m in sources.values()], axis=0)
    ]
    assert fitted.choice_.n_states == 2
    assert fitted.score(X, y) >= np.mean(best == y) - 0.05


def test_a_weight_is_that_many_copies():
    (X, y), weights = aligned(60, 1), np.random.default_rng(0).integers(4, size=60)
    order = np.random.default_rng(1).permutation(weights.sum())
    classifier = quick([0], inputs="position", method="counts")
    weighted = cross_validate(classifier, X, y, 3, weights=weights)
    copied = cross_validate(classifier, X.repeat(weights, 0)[order], y.repeat(weights)[order], 3)
    assert np.array_equal(weighted.confusion, copied.confusion)
    assert weighted.confusion.sum(axis=1).tolist() == np.bincount(y, weights).tolist()


def test_cross_validation_finds_nothing_in_random_labels():
    rng = np.random.default_rng(0)
    X, y = rng.integers(4, size=(120, 40)), np.arange(120) % 2
    result = cross_validate(quick([0], inputs="position", method="counts", penalty=0.5), X, y, 4)
    assert result.error > 0.3  # on its training data, this classifier makes no error
    exact = binomtest(round(120 * result.error), 120).proportion_ci()
    assert result.interval == pytest.approx(tuple(exact))


def test_it_works_in_scikit_learn_when_a_fold_lacks_a_symbol():
    X, y = aligned(150, 1)
    X[0, 0] = 3
    with pytest.warns(UserWarning, match="treated as missing"):
        scores = cross_val_score(quick(1, inputs="position"), X, y, cv=2, error_score="raise")
    assert scores.min() > 0.5


def test_inputs_reach_the_models():
    rng = np.random.default_rng(0)
    inputs, y = rng.integers(2, size=(40, 8)), np.arange(40) % 2
    X = inputs ^ y[:, None]
    fitted = quick(1).fit(X, y, inputs=inputs)
    assert fitted.predict([[0, 1], [1, 0]], inputs=[[0, 1], [0, 1]]).tolist() == [0, 1]
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(quick([0], method="counts"), X, y, cv=2, params={"inputs": inputs})
    assert scores.tolist() == [1, 1]


def test_sample_weights_count_at_any_scale():
    X, y = [[0], [0], [1], [1]], [0.5, 1.5, 0.5, 1.5]
    for scale in (1, 1e-4):
        weights = scale * np.array([90, 10, 20, 80])
        fitted = quick([0], method="counts", penalty=math.inf).fit(X, y, sample_weight=weights)
        assert fitted.predict([[0], [1]]).tolist() == [0.5, 1.5]
        assert fitted.score(X, y, weights) == pytest.approx(0.85)


def test_the_fold_with_the_longest_row_is_scored_by_position():
    X, y = aligned(150, 1)
    rows = [np.append(X[0], [1, 2]), *X[1:]]
    classifier = quick([0], inputs="position", method="counts")
    with pytest.warns(UserWarning, match="only 6 positions"):
        assert cross_val_score(classifier, rows, y, cv=2, error_score="raise").min() > 0.5


def test_circuits_are_held_out_whole_and_are_the_units_of_the_interval():
    """Two devices are alike, but each run of a circuit has its own bias."""
    rng = np.random.default_rng(0)
    inputs = rng.integers(6, size=(24, 5)).repeat(4, axis=0)
    X = np.ma.array(np.tile([[0], [1]], (48, 5)), mask=[[True] * 4 + [False]] * 96)
    ones = rng.binomial(1000, rng.uniform(0.1, 0.9, 48))
    y, counts = np.tile([0, 0, 1, 1], 24), np.column_stack([1000 - ones, ones]).ravel()
    for parts in as_examples(X, y, inputs, counts).folds(4, rng):
        left, held = (set(map(tuple, each.records.inputs.reshape(-1, 5))) for each in parts)
        assert (len(left), len(held), len(left | held)) == (18, 6, 24)
    result = cross_validate(quick([0], method="counts"), X, y, 4, inputs=inputs, weights=counts)
    deviation = np.std(ones / 1000) / np.sqrt(48)  # of the error; by shots it would be 0.002
    assert np.ptp(result.interval) == pytest.approx(4 * deviation, rel=0.4)


@pytest.mark.parametrize(
    ("settings", "y", "cause"),
    [
        ({}, None, "no classes"),
        ({}, [0, 1], "one label for each of the 4"),
        ({}, [1, 1, 1, 1], "from 2 to 256 classes"),
        ({}, [0, 1, np.nan, 1], "sequence 2 has no class"),
        ({}, [0.1, 0.7, 0.2, 0.1], "target is continuous"),
        ({}, [0, 0, 0, 1], "class 1 has only one sequence"),
        ({"method": "givens"}, [0, 0, 1, 1], "method must be one of"),
        ({"penalty": 0}, [0, 0, 1, 1], "penalty must be above 0"),
        ({"n_kraus": []}, [0, 0, 1, 1], "at least one size"),
    ],
)
def test_bad_input_is_named(settings, y, cause):
    with pytest.raises(ValueError, match=cause):
        cross_validate(quick(2, **settings), [[0, 1], [1, 1], [1, 0], [0, 0]], y, 2)
