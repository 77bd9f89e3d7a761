"""What the one search finds for each family, and what it says about it."""

import numpy as np
import pytest
from random_models import random_model

import hqmm
from hqmm import processes
from hqmm.learners.bookkeeping.ledger import Ledger, OutOfTimeError
from hqmm.learners.registry import fit_method
from hqmm.readers.data import SequenceData
from hqmm.records import as_records

pytestmark = pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")

LEARNERS = {"hqmm": hqmm.fit, "edge_hmm": hqmm.fit_edge_hmm, "hmm": hqmm.fit_hmm}
EVEN = hqmm.EdgeHMM([[[0.5, 0], [0, 0]], [[0, 1], [0.5, 0]]], [2 / 3, 1 / 3])


def missed(model, truth, train, test, **options):
    """The share of the structure in `test` that `model` does not predict."""
    baseline = hqmm.fit_ngram(train, 0, truth.n_symbols).model.log_likelihood(test).sum()
    true, learned = (each.log_likelihood(test, **options).sum() for each in (truth, model))
    return (true - learned) / (true - baseline)


def contents(model):
    return [array.tobytes() for array in model._arrays().values()]


def test_two_edge_emitting_states_are_enough_for_the_even_process():
    train, test = (EVEN.sample(20, 500, seed) for seed in (0, 1))
    result = hqmm.fit_edge_hmm(train, 2, seed=0)
    assert missed(result.model, EVEN, train, test) < 0.005
    assert result.converged and "starts agreed" in result.stopping_reason and not result.warnings
    assert missed(hqmm.fit_hmm(train, 2, seed=0).model, EVEN, train, test) > 0.5


def test_the_hmm_learns_a_start_that_no_move_leads_to():
    emission = np.transpose([[0.9, 0.05, 0.05], [0.05, 0.6, 0.35]])
    truth = hqmm.HMM([[0.3, 0.1], [0.7, 0.9]], emission, first_state=[1, 0])
    rows = truth.sample(2000, 12, seed=0)
    ours = hqmm.fit_hmm(rows, 2, seed=0).model
    assert ours.n_states == 2 and ours.first_state.max() > 0.98
    assert ours.log_likelihood(rows).sum() > truth.log_likelihood(rows).sum() - 1


def test_our_baum_welch_is_at_least_as_good_as_hmmlearn_alone():
    records = as_records(processes.build("handwritten").sample(10, 200, seed=0))
    ours, theirs = (fit_method(name, records, 2, seed=0) for name in ("baum_welch", "hmmlearn"))
    assert "hmmlearn confirmed" in ours.stopping_reason
    assert ours.history[-1].log_likelihood >= theirs.history[-1].log_likelihood - 1e-4


@pytest.mark.parametrize(
    ("process", "parameters", "length"),
    [
        ("fluorescence", {"time_step": 0.01}, 20_000),
        ("weak_measurement", {"rabi_frequency": 1.0, "strength": 0.08}, 8000),
    ],
)
def test_rare_clicks_and_narrow_lines_are_found(process, parameters, length):
    truth = processes.build(process, **parameters)
    train, test = (truth.sample(20, length, seed) for seed in (0, 1))
    result = hqmm.fit(train, 2, seed=0)
    assert missed(result.model, truth, train, test) < 0.1 and not result.warnings


def test_a_model_that_is_too_small_is_warned_of():
    with pytest.warns(hqmm.UnexplainedStructureWarning):
        result = hqmm.fit_hmm(EVEN.sample(10, 1000, seed=0), 2, seed=0)
    assert result.warnings


def test_the_stopping_reason_tells_of_padding_and_of_the_time_limit():
    rows = np.random.default_rng(0).integers(3, size=(20, 50))
    results = [hqmm.fit(rows, 2, seed=seed, effort=0.1) for seed in range(6)]
    padded = [result for result in results if "1 state did best" in result.stopping_reason]
    assert padded and all(result.model.n_states == 2 for result in padded)
    assert np.ptp(padded[0].model.predict_each(rows[0]), axis=0).max() < 1e-3
    assert "time limit" in hqmm.fit(rows, 2, seed=0, time_limit=1e-9).stopping_reason


@pytest.mark.parametrize("method", ["gradient", "edge_hmm", "baum_welch"])
def test_sharing_the_smaller_searches_changes_no_bit(method):
    records, shared = as_records(processes.build("spin").sample(6, 320, seed=0)), {}
    for n in (2, 4, 3):
        alone = fit_method(method, records, n, seed=1, effort=0.05)
        together = fit_method(method, records, n, seed=1, effort=0.05, shared=shared)
        assert contents(alone.model) == contents(together.model)
        assert alone.history[-1][1:] == together.history[-1][1:]


@pytest.mark.parametrize("learn", [*LEARNERS.values(), hqmm.fit_ngram])
def test_a_weight_of_k_is_k_copies(learn):
    rng = np.random.default_rng(0)
    rows, counts = EVEN.sample(40, 8, seed=0), rng.integers(4, size=40)
    options = {} if learn is hqmm.fit_ngram else {"seed": 0, "effort": 0.1, "validate": True}
    copied = learn(rng.permutation(rows.repeat(counts, axis=0)), 2, **options)
    assert contents(learn(rows, 2, weights=counts, **options).model) == contents(copied.model)


@pytest.mark.parametrize("family", LEARNERS)
def test_a_model_with_inputs_is_learned_through_gaps(family):
    truth, rng = random_model(family, 2, 3, 1, n_inputs=2, w=1), np.random.default_rng(0)
    inputs = rng.integers(2, size=(40, 400))
    train, test = (truth.sample(40, 400, seed, inputs=inputs) for seed in (0, 1))
    masked = np.ma.array(train, mask=rng.random(train.shape) < 0.2)
    model = LEARNERS[family](masked, 2, inputs=inputs, seed=0, effort=0.2).model
    true, learned = (each.log_likelihood(test, inputs=inputs).sum() for each in (truth, model))
    assert true - learned < 2 * model.n_free_parameters


def test_long_repeats_of_an_unobserved_gate_give_its_angle_precisely():
    angle, rng = 0.4, np.random.default_rng(0)
    depths = np.array([0, 1, 2, 3, 4, 6, 8, 16, 32, 64, 128, 256, 500, 512])
    ones = rng.binomial(500, 0.02 + 0.96 * np.sin(angle * depths / 2) ** 2)
    rows = [np.ma.array([0] * k + [y], mask=[1] * k + [0]) for y in (0, 1) for k in depths]
    inputs, weights = [[0] * k + [1] for k in depths] * 2, [*(500 - ones), *ones]
    model = hqmm.fit(rows, 2, inputs=inputs, weights=weights, validate=False, seed=0).model
    averaged = model.operator_form().operators[0].sum(axis=0)
    assert np.angle(np.linalg.eigvals(averaged)).max() == pytest.approx(angle, abs=1e-3)


@pytest.mark.parametrize("learn", LEARNERS.values())
def test_one_state_per_position_is_the_position_weight_matrix(learn):
    rows = (np.random.default_rng(0).random((500, 4)) < [0.1, 0.9, 0.5, 0.3]).astype(int)
    model = learn(rows, 1, inputs="position").model
    np.testing.assert_allclose(model.predict_each(rows[0])[:, 1], rows.mean(axis=0), atol=1e-3)


def test_data_from_a_file_keeps_its_labels_and_its_unseen_inputs():
    rows, inputs = list(EVEN.sample(4, 30, seed=0)), [np.arange(30) % 2 * 2] * 4
    data = SequenceData(rows, ("dark", "click"), inputs=inputs, input_labels=("x", "y", "z"))
    model = hqmm.fit(data, 2, seed=0, effort=0.05).model
    assert (model.alphabet, model.input_labels) == (("dark", "click"), ("x", "y", "z"))
    with pytest.raises(ValueError, match="input 'y', which the model never saw"):
        model.log_likelihood([[0]], inputs=[[1]])


@pytest.mark.parametrize(
    ("sequences", "options", "cause"),
    [
        (np.array([[0], [1], [1]]), {}, r"hmmlearn's \(n, 1\) column"),
        (np.ma.masked_all((2, 3), int), {}, "nothing is observed"),
        ([[0, 1], [1, 1]], {"weights": [0, 0]}, "nothing is observed"),
    ],
)
@pytest.mark.parametrize("learn", LEARNERS.values())
def test_data_that_cannot_be_learned_from_is_refused(learn, sequences, options, cause):
    with pytest.raises(ValueError, match=cause):
        learn(sequences, 2, **options)


def test_a_fit_that_runs_out_of_time_keeps_what_its_first_starts_found(monkeypatch):
    def count(self, number=1):
        self.evaluations += number
        if self.evaluations > 60:
            raise OutOfTimeError

    monkeypatch.setattr(Ledger, "count", count)
    train, test = (EVEN.sample(20, 500, seed) for seed in (0, 1))
    result = hqmm.fit_edge_hmm(train, 2, seed=0)
    assert not result.converged and missed(result.model, EVEN, train, test) < 0.5


@pytest.mark.parametrize("learn", [hqmm.fit_hmm, hqmm.fit_edge_hmm])
def test_by_position_a_classical_fit_is_no_worse_than_the_markov_chain(learn):
    moves = np.eye(5) + np.random.default_rng(0).gamma(0.3, 0.1, (5, 5))
    rows = hqmm.HMM(moves / moves.sum(axis=0), np.eye(5)).sample(300, 12, seed=0)
    chain = hqmm.fit_ngram(rows, 1, inputs="position").model
    model = learn(rows, 5, inputs="position", validate=False, effort=0.05, seed=0).model
    assert model.log_likelihood(rows).sum() > chain.log_likelihood(rows).sum()
