"""Equal sequences stay together, unless chance explains them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import FAMILIES, random_model

from hqmm.classifier import SequenceClassifier, cross_validate
from hqmm.classifier.examples import as_examples
from hqmm.learners.training import TrainingData
from hqmm.records import as_records
from hqmm.records.duplicates import has_duplicates
from hqmm.study.compare import compare
from hqmm.study.stages.data import split_data

seeds = st.integers(0, 2**32 - 1)


def rows_of(records):
    return {tuple(records[row]) for row in range(len(records))}


@given(st.sampled_from(FAMILIES), st.integers(2, 14), st.sampled_from([200, 20_000]), seeds)
def test_shots_of_any_process_repeat_by_chance(family, length, count, seed):
    shots = random_model(family, 3, 2, seed).sample(count, length, seed=seed)
    assert not has_duplicates(as_records(shots).merged())


@pytest.mark.parametrize("flips", [0, 0.001, 0.02])
@pytest.mark.parametrize("patterns", [["0" * 30, "1" * 30], ["001" * 10]])
def test_long_shots_that_are_nearly_certain_repeat_by_chance_too(patterns, flips):
    rng, clean = np.random.default_rng(0), np.array([list(map(int, each)) for each in patterns])
    shots = clean[rng.integers(len(clean), size=1000)] ^ (rng.random((1000, 30)) < flips)
    assert not has_duplicates(as_records(shots).merged())


@given(st.sampled_from([(2, 20), (4, 12), (20, 6), (4, 90)]), seeds)
def test_duplicates_stay_together_in_folds_inner_folds_splits_and_validation(shape, seed):
    rng, (n_symbols, length) = np.random.default_rng(seed), shape
    copies = rng.integers(1, 7, size=40)
    strings = rng.integers(n_symbols, size=(40, length)).repeat(copies, axis=0)
    outer = as_examples(strings, (np.arange(40) % 2).repeat(copies)).folds(5, rng)
    pairs = [[each.records for each in fold] for fold in (*outer, *outer[0][0].folds(3, rng))]
    pairs.append([each.records for each in TrainingData.of(as_records(strings)).split(0.2, rng)])
    splits = split_data(strings, burn_in=0, validation=0.2, test=0.2, blocks=100, seed=seed).splits
    pairs += [[splits["train"], splits[name]] for name in ("validation", "test")]
    for trained, held in pairs:
        assert not rows_of(trained) & rows_of(held)


def test_arbitrary_classes_of_duplicated_strings_cannot_be_learned():
    strings = np.random.default_rng(0).integers(4, size=(40, 30))
    classifier = SequenceClassifier(1, inputs="position", method="counts", random_state=0)
    result = cross_validate(classifier, strings, np.arange(40) % 2, weights=np.full(40, 5))
    low, high = result.interval
    assert low < 0.5 < high
    assert result.design_effect > 4


def test_duplicates_do_not_narrow_a_verdicts_intervals(tmp_path):
    strings = np.random.default_rng(0).integers(2, size=(20, 80))
    compare(strings.repeat(5, axis=0), tmp_path, states=2, kraus=1, effort=0.05, progress=False)
    scores = pd.read_csv(tmp_path / "scores.csv")
    assert scores["cluster"].nunique() == 20
    assert set(scores["weight"]) == {5}
