import json
import math
import re

import pandas as pd
import pytest
from evaluation.made_up_scores import hmm, ngram, quantum, scores_frame

from hqmm.evaluation.advantage import (
    ADVANTAGE,
    MARGIN_BITS,
    NO_ADVANTAGE,
    TOO_LITTLE_DATA,
    advantage_verdict,
)

QUANTUM_DATA = {quantum(2): 1.5, quantum(4): 1.5, hmm(2): 1.8, hmm(4): 1.5, ngram(0): 2.0}


def judge(bits, **options):
    return advantage_verdict(scores_frame(bits, **options))


def test_an_advantage_names_both_sizes():
    verdict = judge(QUANTUM_DATA)
    assert verdict.outcome == ADVANTAGE
    assert "HQMM with 2 states" in verdict.headline
    assert "4,4-HMM (4 states, 32 parameters)" in verdict.summary
    assert [each.outcome for each in verdict.comparisons] == [ADVANTAGE, NO_ADVANTAGE]


def test_an_advantage_that_costs_parameters_says_so():
    assert "states alone" not in judge(QUANTUM_DATA).summary
    verdict = judge({quantum(2, 4): 1.5, hmm(2): 1.8, hmm(4): 1.5})
    assert "states alone: the 4,4-HMM" in verdict.summary


def test_more_operators_must_earn_their_place():
    verdict = judge({quantum(2): 1.5, quantum(2, 2): 1.4995, hmm(2): 1.8}, noise=0)
    assert verdict.comparisons[0].quantum == quantum(2)


@pytest.mark.parametrize("saved", [-0.1, 0, MARGIN_BITS / 2])
def test_a_gain_shown_to_be_below_the_margin_is_no_advantage(saved):
    assert judge({quantum(2): 1.5 - saved, hmm(2): 1.5}).outcome == NO_ADVANTAGE


def test_a_wide_interval_is_not_taken_for_no_advantage():
    assert judge({quantum(2): 1.5, hmm(2): 1.5}, noise=0.2).outcome == TOO_LITTLE_DATA


def test_an_ngram_counts_as_a_classical_model():
    assert judge({quantum(4): 1.5, hmm(4): 1.8, ngram(1): 1.5}).outcome == NO_ADVANTAGE


def test_the_best_of_poor_models_has_no_advantage_and_the_headline_says_why():
    verdict = judge({quantum(2): 1.7, hmm(2): 1.8, ngram(2): 1.5})
    assert verdict.outcome == NO_ADVANTAGE
    assert "at 2 states an HQMM beats" in verdict.headline
    assert "order-2 n-gram" in verdict.headline
    assert re.search(r"It does better than this HQMM, which loses 0\.(199|200)", verdict.summary)


def test_a_missing_hmm_size_is_stood_in_for_by_a_larger_one():
    verdict = judge({quantum(3): 1.5, hmm(2): 1.8, hmm(4): 1.5})
    assert (verdict.outcome, verdict.comparisons[0].rival) == (NO_ADVANTAGE, hmm(4))


def test_an_hqmm_that_is_only_lucky_on_the_test_split_is_not_picked():
    lucky = {"train": 1.6, "validation": 1.6, "test": 1.0}
    verdict = judge({quantum(2): 1.5, quantum(2, 2): lucky, hmm(2): 1.5})
    assert (verdict.outcome, verdict.comparisons[0].quantum) == (NO_ADVANTAGE, quantum(2))


def test_beating_an_overfitted_rival_is_no_proof():
    overfitted = {"train": 1.9, "test": 2.1}
    verdict = judge({quantum(2): 2.0, hmm(2): overfitted, ngram(0): 2.0}, validation=False)
    assert verdict.comparisons[0].gain.low > MARGIN_BITS
    assert verdict.outcome == TOO_LITTLE_DATA


@pytest.mark.parametrize("size", [{"sequences": 2}, {"sequences": 10, "length": 10}])
def test_a_tiny_test_split_gives_no_verdict(size):
    verdict = judge(QUANTUM_DATA, **size)
    assert verdict.outcome == TOO_LITTLE_DATA
    assert "the test split has" in verdict.headline
    assert {each.outcome for each in verdict.comparisons} == {TOO_LITTLE_DATA}


def test_an_hqmm_that_loses_for_want_of_training_data_gives_no_verdict():
    verdict = judge({quantum(2): 1.6, hmm(2): 1.5}, sequences=10, length=50)
    assert verdict.outcome == TOO_LITTLE_DATA
    assert "500 training symbols" in verdict.headline


@pytest.mark.parametrize("models", [[hmm(2)], [quantum(2)], [quantum(1), hmm(1)]])
def test_without_both_families_there_is_nothing_to_compare(models):
    assert "Nothing to compare" in judge(dict.fromkeys(models, 1.5)).summary


def test_an_impossible_sequence_gives_no_verdict_and_strict_json():
    frame = scores_frame({quantum(2): 1.5, hmm(2): 1.8})
    frame.loc[frame.index[-1], "log_likelihood"] = -math.inf
    verdict = advantage_verdict(frame)
    assert "zero probability" in verdict.headline
    content = json.loads(json.dumps(verdict.as_dict(), allow_nan=False))
    assert content["outcome"] == TOO_LITTLE_DATA
    assert content["comparisons"][0]["bits_saved"] == {"mean": None, "low": None, "high": None}


def test_further_splits_of_one_file_do_not_count_as_more_data():
    frame = scores_frame(QUANTUM_DATA)
    assert advantage_verdict(pd.concat([frame, frame.assign(replicate=1)])) == judge(QUANTUM_DATA)


@pytest.mark.parametrize("margin", [-1, math.nan, math.inf])
def test_a_bad_margin_is_refused(margin):
    with pytest.raises(ValueError, match="margin"):
        advantage_verdict(scores_frame(QUANTUM_DATA), margin)


def test_trying_many_sizes_does_not_breed_false_advantages():
    # The worst case: each HQMM saves exactly the margin over its HMM. Uncorrected, 14% would pass.
    sizes = range(2, 8)
    bits = {hmm(n): 1.9 - 0.05 * n for n in sizes}
    bits |= {quantum(n): bits[hmm(n)] - MARGIN_BITS for n in sizes}
    verdicts = [judge(bits, noise=0.005, sequences=8, seed=seed) for seed in range(100)]
    false_finds = sum(any(c.wins_at_its_size for c in each.comparisons) for each in verdicts)
    assert false_finds <= 6  # 2.5 expected
    assert sum(each.outcome == NO_ADVANTAGE for each in verdicts) <= 6
