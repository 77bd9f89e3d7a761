import json
import math
import re

import pandas as pd
import pytest
from evaluation.made_up_scores import edge, hmm, ngram, quantum, scores_frame

from hqmm.evaluation.advantage import advantage_verdict
from hqmm.evaluation.decision import ADVANTAGE, NO_ADVANTAGE, TOO_LITTLE_DATA
from hqmm.evaluation.margins import MARGIN_BITS

QUANTUM_DATA = {quantum(2): 1.5, quantum(4): 1.5, hmm(2): 1.8, hmm(4): 1.5, ngram(0): 2.0}


def judge(bits, **options):
    return advantage_verdict(scores_frame(bits, **options))


def test_an_advantage_names_both_sizes():
    verdict = judge(QUANTUM_DATA)
    assert verdict.outcome == ADVANTAGE
    assert "HQMM with 2 states" in verdict.headline
    assert f"4,4-HMM (4 states, {hmm(4).free_parameters} free parameters)" in verdict.summary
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
    assert verdict.comparisons[0].gain.mean > verdict.margin
    assert verdict.comparisons[0].beaten == 0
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


def test_an_edge_emitting_hmm_is_a_rival_and_its_absence_is_pointed_out():
    assert "No edge-emitting HMM with 2 or more states" in judge(QUANTUM_DATA).summary
    verdict = judge(QUANTUM_DATA | {edge(2): 1.5})
    assert (verdict.outcome, verdict.comparisons[0].rival) == (NO_ADVANTAGE, edge(2))


def test_each_family_has_its_own_stand_in():
    assert judge({quantum(3): 1.5, hmm(3): 1.8, edge(4): 1.5}).outcome == NO_ADVANTAGE


@pytest.mark.parametrize("bins", [1, 10, 1000])
def test_the_verdict_does_not_depend_on_how_finely_time_was_binned(bins):
    frame = scores_frame(QUANTUM_DATA)
    verdict = advantage_verdict(frame.assign(symbols=frame.symbols * bins))
    assert verdict.outcome == ADVANTAGE
    assert verdict.margin == pytest.approx(0.05 * 0.5 / bins, rel=0.01)


def test_a_given_margin_is_in_bits_per_symbol():
    frame = scores_frame(QUANTUM_DATA)
    verdicts = [advantage_verdict(frame, margin) for margin in (0, 0.29, 0.31)]
    assert [each.outcome for each in verdicts] == [ADVANTAGE, ADVANTAGE, NO_ADVANTAGE]
    assert [each.margin for each in verdicts] == [0, 0.29, 0.31]


def test_a_shortfall_that_is_not_ruled_out_gives_no_advantage_yet():
    bits = {quantum(2): 1.55, hmm(2): 1.9, hmm(4): 1.5, ngram(0): 2.0}
    outcomes = [judge(bits, noise=noise).outcome for noise in (0.001, 0.1)]
    assert outcomes == [NO_ADVANTAGE, TOO_LITTLE_DATA]


def test_a_larger_rival_is_not_held_to_what_it_loses_by_overfitting():
    short_of_data = {"train": 1.3, "validation": 1.5, "test": 1.5}  # 1.4 with unlimited data
    verdict = judge(QUANTUM_DATA | {edge(8): short_of_data, edge(2): 1.8})
    assert verdict.outcome == TOO_LITTLE_DATA
    assert "larger classical model" in verdict.headline


def test_an_hqmm_is_not_held_to_what_it_loses_by_overfitting():
    short_of_data = {"train": 1.3, "validation": 1.5, "test": 1.5}
    assert judge({quantum(2): short_of_data, hmm(2): 1.5}).outcome == TOO_LITTLE_DATA


def test_an_advantage_needs_enough_data_to_fit_one_more_classical_state():
    verdict = judge(QUANTUM_DATA, sequences=10, length=30)
    assert verdict.comparisons[0].wins_at_its_size
    assert (verdict.outcome, "300 training" in verdict.headline) == (TOO_LITTLE_DATA, True)


def test_data_without_structure_has_no_advantage_at_a_stated_resolution():
    verdict = judge({quantum(2): 2.0, hmm(2): 2.0, ngram(0): 2.0})
    assert verdict.outcome == NO_ADVANTAGE
    assert verdict.margin == pytest.approx(0.01, rel=0.05)
    assert "could show with more data" in verdict.headline


def test_faint_structure_is_never_judged_by_the_margin_for_no_structure():
    faint = {quantum(2): 1.999, hmm(2): 2.0, ngram(0): 2.0}
    outcomes = [judge(faint, noise=1e-5, length=length).outcome for length in (1000, 100_000)]
    assert outcomes == [TOO_LITTLE_DATA, ADVANTAGE]


def test_test_scores_choose_no_model_even_through_the_margin():
    """The richer HQMM wins the validation by more than a fifth of that split's margin."""
    chosen = []
    for on_test in (1.9, 1.0):
        levels = {quantum(2): 1.9, quantum(2, 2): 1.897, edge(2): 1.95}
        bits = {
            key: {"train": level, "validation": level, "test": level - 1.9 + on_test}
            for key, level in levels.items()
        }
        verdict = advantage_verdict(scores_frame({ngram(0): 2.0, **bits}))
        chosen.append(verdict.comparisons[0].quantum)
    assert verdict.margin / 5 > 0.003
    assert chosen == [quantum(2, 2)] * 2


@pytest.mark.parametrize(
    ("trained", "held_out", "outcome"),
    [(0.02, 0.02, ADVANTAGE), (-0.02, -0.02, NO_ADVANTAGE), (-0.02, 0.5, TOO_LITTLE_DATA)],
)
def test_on_values_the_hqmm_must_beat_a_filter_and_not_by_its_overfitting(
    trained, held_out, outcome
):
    frame = scores_frame(QUANTUM_DATA)
    lost = frame["symbols"] * math.log(2) * frame["split"].map({"train": trained}).fillna(held_out)
    frame["filtered_log_likelihood"] = frame["log_likelihood"] - lost
    assert advantage_verdict(frame).outcome == outcome
