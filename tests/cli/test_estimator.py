import numpy as np
import pytest
from hmmlearn.hmm import CategoricalHMM
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from hqmm import CategoricalHQMM
from hqmm.readers import SequenceData

LENGTHS = [900, 5100]


@pytest.fixture(scope="module")
def truth():
    model = CategoricalHMM(2, n_features=3)
    model.startprob_ = np.array([0.5, 0.5])
    model.transmat_ = np.array([[0.9, 0.1], [0.2, 0.8]])
    model.emissionprob_ = np.array([[0.8, 0.1, 0.1], [0.1, 0.3, 0.6]])
    return model


@pytest.fixture(scope="module")
def X(truth):
    return truth.sample(sum(LENGTHS), random_state=0)[0]


@pytest.fixture(scope="module")
def fitted(X):
    return CategoricalHQMM(2, 2, random_state=0, effort=0.2).fit(X, LENGTHS)


def test_held_out_score_is_near_that_of_the_true_hmmlearn_model(truth, fitted):
    held_out = truth.sample(sum(LENGTHS), random_state=1)[0]
    assert fitted.score(held_out, LENGTHS) == pytest.approx(
        truth.score(held_out, LENGTHS), rel=0.01
    )


def test_lengths_separate_the_sequences(X, fitted):
    assert fitted.score(X, LENGTHS) == pytest.approx(fitted.score(X[:900]) + fitted.score(X[900:]))
    assert fitted.score(X, LENGTHS) != fitted.score(X)


def test_clone_is_unfitted_and_learns_the_same(X, fitted):
    copy = clone(fitted)
    with pytest.raises(NotFittedError):
        copy.score(X)
    assert np.array_equal(copy.fit(X, LENGTHS).model_.kraus, fitted.model_.kraus)


def test_sample_has_the_shape_of_hmmlearns(truth, fitted):
    symbols, states = fitted.sample(7, random_state=np.random.RandomState(1))
    assert symbols.shape == truth.sample(7)[0].shape
    assert np.trace(states, axis1=1, axis2=2) == pytest.approx(np.ones(7))
    assert np.array_equal(fitted.sample(7, np.random.RandomState(1))[0], symbols)


def test_grid_search_prefers_two_states_to_one(X):
    search = GridSearchCV(CategoricalHQMM(n_kraus=2, random_state=0, effort=0.1), {}, cv=2)
    search.set_params(param_grid={"n_components": [1, 2]}).fit(X)
    assert search.best_params_ == {"n_components": 2}


def test_rows_are_sequences(X, fitted):
    rows = X.reshape(60, 100)
    assert fitted.score(rows) == pytest.approx(fitted.score(X, [100] * 60))
    assert fitted.score([X[:900, 0], X[900:, 0]]) == pytest.approx(fitted.score(X, LENGTHS))


def test_grid_search_on_ragged_rows_survives_a_fold_that_lacks_a_symbol(X):
    rows = np.split(X[:, 0].copy(), [700, 1500, 2400, 4000, 5500])
    rows[0][5] = 3
    estimator = CategoricalHQMM(n_kraus=2, random_state=0, effort=0.05)
    search = GridSearchCV(estimator, {"n_components": [1, 2]}, cv=2, error_score="raise")
    with pytest.warns(UserWarning, match="symbol 3 is treated as missing"):
        search.fit(rows)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    assert search.best_params_ == {"n_components": 2}
    assert search.best_estimator_.n_features_ == 4


def test_an_unseen_symbol_is_a_gap_with_a_small_probability(fitted):
    with pytest.warns(UserWarning):
        score = fitted.score([[0, 7, 1]])
    gap = np.log(sum(np.exp(fitted.score([[0, symbol, 1]])) for symbol in range(3)))
    assert score == pytest.approx(gap - np.log(sum(LENGTHS) + 2))


def test_a_stated_alphabet_is_enforced():
    with pytest.raises(ValueError, match="has symbol 3"):
        CategoricalHQMM(n_features=3).fit([[0, 1, 1, 0]]).score([[0, 3]])


@pytest.mark.parametrize(
    ("symbols", "lengths", "message"),
    [
        ([[0, 1], [1, 0]], [4], "one sequence per row"),
        ([[0], [1], [1]], [1, 1], "sum to the 3 rows"),
        ([[0], [1], [1]], [4, -1], "whole numbers from 1"),
        ([[0], [0.5]], None, "has symbol 0.5"),
        ([[0], [-1]], None, "has symbol -1"),
    ],
)
def test_bad_data(fitted, symbols, lengths, message):
    with pytest.raises(ValueError, match=message):
        fitted.score(symbols, lengths)


def test_a_pipeline_may_pass_a_target_and_lengths(X):
    alone = CategoricalHQMM().fit(X, LENGTHS).score(X, LENGTHS)
    pipeline, target = Pipeline([("model", CategoricalHQMM())]), X[:, 0] % 2
    assert pipeline.fit(X, target, model__lengths=LENGTHS).score(X, target) == pytest.approx(alone)
    rows, names = X.reshape(60, 100), ["a", "b"] * 30
    assert pipeline.fit(rows, names).score(rows, names) == pytest.approx(alone)


def test_labels_and_weights_survive_lengths_and_rows_of_one_symbol():
    def data(rows, alphabet, weights=None):
        return SequenceData(list(np.array(rows)), tuple(alphabet), weights=weights)

    counted = CategoricalHQMM().fit(data([[0], [1]], "ab", np.array([900, 100])))
    cut = CategoricalHQMM().fit(data([[0] * 9 + [1]], "ab", np.array([100])), lengths=[4, 6])
    for fitted in (counted, cut):
        assert fitted.model_.alphabet == ("a", "b")
        score = fitted.score(data([[0, 0, 0]], "b", np.array([2])), [1, 2])
        assert score == pytest.approx(6 * np.log(0.1), rel=0.01)
        assert fitted.score(data([[0], [0]], "b")) == pytest.approx(2 * np.log(0.1), rel=0.01)
    with pytest.raises(ValueError, match="different weights"):
        counted.score(data([[0], [1]], "ab", np.array([3, 4])), lengths=[2])
