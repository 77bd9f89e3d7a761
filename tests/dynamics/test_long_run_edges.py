"""Rounded, slow, coarsely sampled, dark and padded models, against closed forms."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import FAMILIES, random_model
from scipy.linalg import block_diag, expm
from scipy.stats import entropy, unitary_group
from timed_models import LOWER, atom, blinking, chain

import hqmm
from hqmm import theory
from hqmm.cli import main
from hqmm.inspection import inspect_model

seeds = st.integers(0, 2**32 - 1)


def sticky(rate, emission):
    return hqmm.HMM([[1 - rate, 3 * rate], [rate, 1 - 3 * rate]], emission)


@given(st.sampled_from(FAMILIES), st.sampled_from([None, 2]), seeds)
def test_a_model_in_single_precision_is_renormalised(family, n_inputs, seed):
    exact = random_model(family, 3, 2, seed, n_inputs)
    arrays = (getattr(exact, name) for name in exact.array_names)
    model = type(exact)(*(each.astype("c8" if each.dtype.kind == "c" else "f4") for each in arrays))
    operators, initial, readout = model.operator_form()
    assert np.abs(readout @ operators.sum(axis=-3) - readout).max() < 2e-14
    assert readout @ initial == pytest.approx(1, abs=2e-14)
    again = type(exact)(*(getattr(model, name) for name in model.array_names))
    assert all(map(np.array_equal, again.operator_form(), model.operator_form()))


def test_rounding_adds_up_over_no_number_of_ticks():
    exact = blinking(1e-9)
    data, arrays = exact.sample_events(1, 300, seed=0), (exact.transition, exact.emission)
    rounded = hqmm.HMM(*(each.astype(np.float32) for each in arrays))
    assert rounded.log_likelihood(data) == pytest.approx(exact.log_likelihood(data), abs=1e-3)
    state = sticky(1e-7, np.full((3, 2), 0.3333333)).stationary_state()
    assert state == pytest.approx([0.75, 0.25])


def test_slow_moves_keep_their_weight_beside_fast_ones():
    model = sticky(1e-14, [[0.5, 0.9], [0.5, 0.1]])
    expected = 0.75 * np.log(2) + 0.25 * entropy([0.9, 0.1])
    assert model.entropy_rate() == pytest.approx(expected, abs=1e-3)
    both = hqmm.HMM(np.kron(model.transition, [[0.7, 0.3], [0.3, 0.7]]), np.eye(4))
    assert both.stationary_state() == pytest.approx([0.375, 0.375, 0.125, 0.125])


@given(st.integers(2, 5), st.sampled_from([1e-9, 1e-3, 0.1, 1.0]), seeds)
def test_rates_are_those_of_the_process_at_any_tick(n, tick, seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.1, 1, (n, n)) * (np.abs(np.subtract.outer(range(n), range(n))) == 1)
    rates -= np.diag(rates.sum(axis=0))
    emission = rng.dirichlet(np.ones(3), n).T
    found = hqmm.HMM(expm(rates * tick).clip(0), emission).with_tick(tick, "gap").rates()
    np.testing.assert_allclose(found.transitions, rates, atol=1e-7)
    np.testing.assert_allclose(found.by_state, emission)


@pytest.mark.parametrize(
    "moves",
    [[[0.2, 0.8], [0.8, 0.2]], np.full((2, 2), 0.5), 0.7 * np.eye(3) + 0.3 * np.eye(3)[[2, 0, 1]]],
)
def test_moves_that_no_process_in_continuous_time_has_get_no_rates(moves, tmp_path, capsys):
    model = hqmm.HMM(moves, np.eye(len(moves))).with_tick(0.1, "gap")
    with pytest.raises(ValueError, match="no Markov process in continuous time"):
        model.rates()
    model.save(tmp_path / "model.npz")
    assert main(["info", str(tmp_path / "model.npz")]) == 0
    assert "no Markov process" in capsys.readouterr().out
    assert inspect_model(model).summary()["rates"]["mean"] == pytest.approx(
        1 / len(moves) * np.ones(len(moves))
    )


@pytest.mark.parametrize("tick", [1e-2, 1e-9])
def test_an_emitter_that_ends_dark_has_no_g2(tick):
    for model in (atom(tick, rabi=0), chain([[0, 0], [0.3, 0]], [[5, 0]], tick)):
        assert model.rates().mean == 0
        with pytest.raises(ValueError, match="emits no events"):
            model.g2([1.0])
        assert "model_g2" not in inspect_model(model).figure_names
    assert atom(tick, rabi=1e-3).g2([50.0]) == pytest.approx(1, abs=1e-3)


@given(seeds)
def test_modes_leave_out_a_part_that_is_never_entered_in_any_basis(seed):
    used, unused = hqmm.random_hqmm(2, 3, seed=seed), hqmm.random_hqmm(3, 3, seed=seed + 1)
    kraus = np.array(
        [[block_diag(a[0], b[0])] for a, b in zip(used.kraus, unused.kraus, strict=True)]
    )
    turn, state = unitary_group.rvs(5, random_state=seed), np.diag([0.5, 0.5, 0, 0, 0])
    model = hqmm.HQMM(*(turn @ part @ turn.conj().T for part in (kraus, state)))
    np.testing.assert_allclose(model.modes().eigenvalues, used.modes().eigenvalues, atol=1e-8)


@pytest.mark.parametrize("step", [0.1, 1e-9])
def test_two_atoms_that_decay_together_never_show_their_dark_singlet(step):
    pair, ladder = np.kron(LOWER, np.eye(2)) + np.kron(np.eye(2), LOWER), np.diag([2**0.5] * 2, 1)
    found, expected = (
        theory.monitored_system(lower + lower.T, [lower], step, initial_state=np.eye(len(lower))[0])
        for lower in (pair, ladder)
    )
    assert found.modes(step).decay_rates == pytest.approx(expected.modes(step).decay_rates, 1e-4)


def test_a_state_that_is_never_entered_has_no_rates_and_is_not_drawn():
    timed = chain([[0, 0, 2], [0, 0, 0], [1, 7, 0]], [[5, 9, 1]], 1e-6)
    model = hqmm.HMM(timed.transition, timed.emission, [1, 0, 0])
    rates = model.with_tick(1e-6).rates()
    assert np.isnan(rates.transitions[:, 1]).all() and np.isnan(rates.by_state[:, 1]).all()
    assert model.with_tick(1e-6).modes().decay_rates == pytest.approx([3], rel=1e-4)
    listed = inspect_model(model.with_tick(1e-6)).summary()["rates"]["states"]
    assert [row["state"] for row in listed] == [0, 2]
    texts = inspect_model(model).figure("state_diagram").axes[0].texts
    assert {"0", "1", "2"} & {text.get_text() for text in texts} == {"0", "2"}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_copy_of_a_model_is_read_only_too(family):
    model = random_model(family, 2, 2, 0)
    for again in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert not any(getattr(again, name).flags.writeable for name in model.array_names)
