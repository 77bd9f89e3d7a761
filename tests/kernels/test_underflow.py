"""Models that can lose a state for good, against passes in logarithms that are written out here."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import hqmm
from hqmm.kernels.likelihood import Operators, SignedOperators, predictions

COINS = hqmm.HMM(np.eye(2), [[0.9, 0.1], [0.1, 0.9]])
SWITCH = np.array([1] * 400 + [0] * 1200)


def passes(operators, initial, sequence):
    """ln of the forward and of the backward vectors. The symbol -1 is a gap."""
    with np.errstate(divide="ignore"):
        logs, forward = np.log([*operators, operators.sum(axis=0)]), [np.log(initial)]
    backward = [np.zeros(len(initial))]
    for early, late in zip(sequence, sequence[::-1], strict=True):
        forward.append(np.logaddexp.reduce(logs[early] + forward[-1], axis=1))
        backward.append(np.logaddexp.reduce(logs[late].T + backward[-1], axis=1))
    return np.array(forward), np.array(backward[::-1])


def shares(logs):
    return np.exp(logs - logsumexp(logs, axis=1, keepdims=True))


def one_way_model(shape, n, rng):
    moves = {
        "left to right": np.tril(rng.random((n, n))) / 100 + np.eye(n),
        "apart": np.eye(n),
        "cycle": np.roll(np.eye(n), 1, axis=0),
        "faint": np.eye(n) + 1e-250,
    }[shape]
    emission = np.eye(n) + rng.uniform(0.01, 0.05, (n, n))
    return hqmm.HMM(moves / moves.sum(axis=0), emission / emission.sum(axis=0))


def contrary(shape, n, rng):
    """Long enough to rule a state out by 1e-400, and then longer in that state's favour."""
    symbols = np.repeat([n - 1, 0], [rng.integers(350, 450), rng.integers(600, 800)])
    symbols = (symbols + np.arange(len(symbols)) * (shape == "cycle")) % n
    return np.where(rng.random(len(symbols)) < 0.02, -1, symbols)


@given(
    st.sampled_from(["left to right", "apart", "cycle", "faint"]),
    st.integers(2, 9),
    st.integers(0, 2**32 - 1),
)
def test_scores_filters_and_smoothing_agree_with_logarithms(shape, n, seed):
    rng = np.random.default_rng(seed)
    model, symbols = one_way_model(shape, n, rng), contrary(shape, n, rng)
    operators, initial, _ = model.operator_form()
    forward, backward = passes(operators, initial, symbols)
    sequence, totals = np.ma.masked_less(symbols, 0), logsumexp(forward, axis=1)
    scores = model.log_likelihood([sequence[:600], sequence], burn_in=500)
    assert scores == pytest.approx(totals[[600, -1]] - totals[500], rel=1e-10)
    np.testing.assert_allclose(model.filter(sequence), shares(forward)[1:], atol=1e-9)
    np.testing.assert_allclose(model.smooth(sequence), shares(forward + backward)[1:], atol=1e-9)
    expected = shares(forward) @ operators.sum(axis=1).T
    np.testing.assert_allclose(model.predict_each(sequence), expected, atol=1e-9)
    indices, offsets = model.records(sequence).indices(), np.array([0, len(symbols)])
    np.testing.assert_allclose(predictions(model.table(), indices, offsets, n), expected[:-1])
    gap = np.flatnonzero(symbols < 0)[5]
    with np.errstate(divide="ignore"):
        paths = backward[gap + 1][:, None] + np.log(operators) + forward[gap]
    filled = shares(logsumexp(paths, axis=(1, 2))[None])[0]
    np.testing.assert_allclose(model.infer_missing(sequence)[gap], filled, atol=1e-9)


@pytest.mark.parametrize("repeats", [1, 300])
def test_two_coins_as_an_hmm_and_as_a_qubit_in_short_and_long_sequences(repeats):
    sequence = SWITCH.repeat(repeats)
    counts = np.bincount(sequence)
    expected = np.logaddexp(*np.log(COINS.emission).T @ counts) + np.log(0.5)
    qubit = hqmm.HQMM([[np.diag(np.sqrt(row))] for row in COINS.emission], np.full((2, 2), 0.5))
    for model in (COINS, COINS.to_hqmm(), qubit):
        prepared = model.records(sequence).likelihood().log_likelihoods(model.table())
        assert [*model.log_likelihood(sequence), *prepared] == pytest.approx([expected] * 2)
    assert qubit.filter(SWITCH)[-1] == pytest.approx(np.diag([1, 0]))
    assert qubit.filter(SWITCH)[799] == pytest.approx(np.full((2, 2), 0.5))


def test_an_impossible_sequence_stays_impossible():
    model = hqmm.HMM(np.eye(2), [[0.9, 0.1], [0.1, 0.9], [0, 0]])
    assert model.log_likelihood([*SWITCH, 2]) == -np.inf
    for infer in (model.filter, model.smooth, model.decode):
        with pytest.raises(ValueError, match="impossible"):
            infer([*SWITCH, 2])


@pytest.mark.parametrize("kind", ["classical", "signed", "quantum", "timed"])
def test_the_gradient_counts_the_state_that_was_lost(kind):
    rng, table = np.random.default_rng(0), COINS.table()
    data = [SWITCH, SWITCH[::-1], SWITCH[390:420]]
    if kind == "signed":
        table = SignedOperators(*COINS.operator_form())
    elif kind == "quantum":
        table = Operators(np.sqrt(table.matrices[:, None]) + 0j, np.full((2, 2), 0.5 + 0j))
    elif kind == "timed":
        data = hqmm.from_dwells([[1, 0], [0, 1], [1, 0]], [[400, 1200], [900, 500], [9, 9]], tick=1)
    weights = np.array([2.0, -0.5, 1.0])
    likelihood = COINS.records(data, burn_in=3).likelihood()
    found = likelihood.gradient(table, weights)
    moved = 1e-7 * table.matrices * rng.normal(size=table.matrices.shape)
    up, down = (
        likelihood.log_likelihoods(table._replace(matrices=table.matrices + sign * moved)) @ weights
        for sign in (1, -1)
    )
    assert np.vdot(found.grad_matrices, moved).real == pytest.approx((up - down) / 2, rel=1e-5)


@pytest.mark.parametrize("tick", [1e-3, 1e-13])
def test_a_photon_after_a_long_dark_wait_revives_the_bright_state(tick):
    bright, bleaching = 100.0, 0.5
    moves = [[1 - bleaching * tick, 0], [bleaching * tick, 1]]
    model = hqmm.HMM(moves, [[1 - bright * tick, 1], [bright * tick, 0]], [1, 0])
    data = hqmm.from_events([0.5, 1.0, 21.0], tick=tick, start=0)
    n_ticks = float(data.n_ticks[0])
    expected = n_ticks * np.log1p(-bleaching * tick) + (n_ticks - 3) * np.log1p(-bright * tick)
    assert model.log_likelihood(data) == pytest.approx(expected + 3 * np.log(bright * tick), 1e-9)
    assert model.filter(data).tolist() == model.smooth(data).tolist() == [[1, 0]] * 3
    assert model.decode(data).tolist() == [0, 0, 0]


@pytest.mark.parametrize("moves", [[[0.99, 0], [0.01, 1]], [[0.99, 0.02], [0.01, 0.98]]])
@pytest.mark.parametrize("start", ["initial_state", "first_state"])
def test_a_bleaching_trace_with_a_blink_has_hmmlearns_density(moves, start):
    readout = hqmm.Readout([1.0, 0.0], [1e-4, 1e-4])
    model = hqmm.HMM(moves, np.eye(2), **{start: [1, 0]}).with_bins([0.5], readout)
    trace = np.repeat([0, 1, 0, 1, 0], [1, 100, 20, 200, 100])
    trace = trace + np.random.default_rng(0).normal(0, 0.01, len(trace))
    assert model.log_density(trace) == pytest.approx(model.to_hmmlearn().score(trace[:, None]))


@pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
def test_a_parameter_of_a_reducible_model_is_fitted_by_the_true_likelihood():
    def coins(p):
        return hqmm.HMM(np.eye(2), [[p, 0.01], [1 - p, 0.99]])

    fit = hqmm.fit_parameters(coins, SWITCH, {"p": 0.95}, bounds={"p": (0.7, 1)}, seed=0)
    assert fit.values["p"] == pytest.approx(0.75, abs=1e-4)
