"""Each derivative against finite differences, and each update against an independent one."""

import itertools
from functools import partial

import numpy as np
import plain_reference as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

import hqmm
from hqmm import processes
from hqmm.kernels.hermitian import to_coordinates
from hqmm.learners.bookkeeping.ledger import Ledger
from hqmm.learners.optimisers import baum_welch
from hqmm.learners.optimisers.lbfgs import minimise
from hqmm.learners.optimisers.objective import Objective
from hqmm.learners.search import penalties
from hqmm.learners.search.hints import data_hints
from hqmm.learners.search.word_likelihood import WordLikelihood
from hqmm.learners.training import TrainingData
from hqmm.models.family import Size
from hqmm.records import as_records
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.kraus import KetSpace, KrausSpace
from hqmm.spaces.space import Hints, Parameters

seeds = st.integers(0, 999)
spaces = st.sampled_from([KrausSpace, EdgeSpace, HMMSpace])


def ledger_on(rows, s, burn_in=0, **options):
    return Ledger(TrainingData.of(as_records(rows, s, burn_in, **options)), entropy=0)


def random_point(space, rng):
    frequencies = np.full((space.size.n_tables, space.size.n_symbols), 1 / space.size.n_symbols)
    return space.starts[0](space, Hints(frequencies), rng)


def assert_slope(function, point, rng, moves):
    direction = rng.normal(size=point.shape) * moves
    up, down = (function(point + h * direction)[0] for h in (1e-7, -1e-7))
    assert function(point)[1] @ direction == pytest.approx((up - down) / 2e-7, rel=1e-4, abs=1e-6)


@given(
    kind=st.sampled_from([KrausSpace, KetSpace, EdgeSpace, HMMSpace]),
    burn_in=st.sampled_from([0, 3]),
    inputs=st.sampled_from([None, "position", "given"]),
    penalty=st.booleans(),
    seed=seeds,
)
def test_the_objective_has_the_right_gradient(kind, burn_in, inputs, penalty, seed):
    rng = np.random.default_rng(seed)
    is_ket = kind is KetSpace
    rows = np.ma.array(rng.integers(3, size=(4, 9)), mask=rng.random((4, 9)) < 0.2 * (not is_ket))
    inputs = rng.integers(2, size=rows.shape) if inputs == "given" else inputs
    ledger = ledger_on(rows, 3, burn_in, inputs=inputs, weights=[1, 2.5, 0, 3])
    size = Size(3, 3, 1 if is_ket else 2, ledger.data.records.input_scheme)
    space = kind(size, learns_start=not burn_in and not is_ket)
    extra = partial(penalties.pseudo_counts, ledger.data.frequencies.ravel()) if penalty else None
    vector = space.to_vector(random_point(space, rng))
    scales = rng.uniform(0.5, 2, len(vector))
    objective = Objective(space, ledger.data, scales, extra)
    moves = np.arange(len(vector)) < (
        len(vector) if space.learns_start else space.n_matrix_coordinates
    )
    assert_slope(objective, vector / scales + 0.01 * rng.normal(size=len(vector)), rng, moves)


def test_l_bfgs_solves_rosenbrocks_valley_after_its_memory_wraps_round():
    iterates = list(minimise(lambda x: (rosen(x), rosen_der(x)), np.zeros(60)))
    values = [value for _, value in iterates]
    assert 150 < len(values) < 1000 and values == sorted(values, reverse=True)
    np.testing.assert_allclose(iterates[-1][0], 1, atol=1e-6)


@pytest.mark.parametrize("length", [3, 4, 5])
def test_the_word_likelihood_matches_the_kernel_on_every_word(length):
    model = hqmm.HQMM(plain.random_kraus(3, 2, 2, 0), plain.random_density_matrix(3, 0))
    counts = np.random.default_rng(0).integers(4, size=(2,) * length)
    words = np.repeat(list(itertools.product(range(2), repeat=length)), counts.ravel(), axis=0)
    _, expected = model.log_likelihood_gradient(words, burn_in=length - 1)
    found, _ = WordLikelihood(counts).gradient(model.kraus, to_coordinates(model.initial_state))
    # The two differ only in the direction that would break completeness.
    difference = (found - expected / len(words)).reshape(-1, 3)
    turn = plain.random_kraus(12, 1, 1, 1)[0, 0]
    tangent = (turn - turn.conj().T) @ model.kraus.reshape(-1, 3)
    assert np.vdot(difference, tangent).real == pytest.approx(0, abs=1e-5)


def test_our_baum_welch_update_is_hmmlearns():
    transition, emission = plain.random_stochastic(3, 3, 0), plain.random_stochastic(4, 3, 1)
    hmm = hqmm.HMM(transition, emission, first_state=[0.7, 0.2, 0.1])
    rows = hmm.sample(300, 6, seed=0)
    ledger, space = ledger_on(rows, 4), HMMSpace(hmm.size, learns_start=True)
    updated, score = baum_welch.update(ledger, space, ledger.data, space.from_model(hmm))
    ours, theirs = space.to_model(updated), hmm.to_hmmlearn()
    theirs.set_params(n_iter=1, startprob_prior=1 + 1 / 3)
    assert score == pytest.approx(theirs.score(rows.reshape(-1, 1), [6] * 300))
    theirs.fit(rows.reshape(-1, 1), [6] * 300)
    np.testing.assert_allclose(ours.emission, theirs.emissionprob_.T, atol=1e-10)
    np.testing.assert_allclose(ours.transition, theirs.transmat_.T, atol=1e-10)
    np.testing.assert_allclose(ours.first_state, theirs.startprob_, atol=1e-10)


@given(kind=spaces, n=st.integers(1, 3), w=st.integers(1, 2), more=st.integers(0, 2), seed=seeds)
def test_growing_without_noise_changes_no_probability(kind, n, w, more, seed):
    rng = np.random.default_rng(seed)
    records = as_records(rng.integers(2, size=(3, 30)), inputs=rng.integers(2, size=(3, 30)))
    small = kind(Size(n, 2, w, records.input_scheme), learns_start=True)
    large = small.with_size(small.size._replace(n_states=n + more, n_kraus=w + 1))
    point = random_point(small, rng)
    np.testing.assert_allclose(
        large.to_model(large.resized(point, 0.0, rng)).log_likelihood(records),
        small.to_model(point).log_likelihood(records),
    )


def test_the_floor_makes_every_symbol_possible_in_every_state():
    kraus = np.array([[np.diag([1, 0])], [np.diag([0, 1])], [np.zeros((2, 2))]])
    smoothed = KrausSpace(Size(2, 3, 1), False).smoothed(Parameters(kraus, np.eye(2)), 1e-4)
    singular = np.linalg.svd(smoothed.matrices[:, 0], compute_uv=False)
    np.testing.assert_allclose(singular.min(axis=1) ** 2, 1e-4, rtol=1e-3)


def test_the_hints_find_a_faint_line():
    rng = np.random.default_rng(0)
    phases = 1.3 * np.arange(5000) + rng.uniform(0, 7, (8, 1))
    rows = (rng.random(phases.shape) < 0.5 + 0.04 * np.cos(phases)).astype(int)
    assert data_hints(ledger_on(rows, 2).data)[-1].lines[0] == pytest.approx(1.3, abs=0.002)


@given(lengths=st.lists(st.integers(4, 900), min_size=3, max_size=5), burn_in=st.integers(0, 3))
def test_a_split_scores_every_copy_of_every_symbol_once(lengths, burn_in):
    rng = np.random.default_rng(0)
    rows = [rng.integers(5, size=length) for length in lengths]
    weights = np.arange(1, len(rows) + 1)
    found = np.zeros(5)
    for part in ledger_on(rows, 5, burn_in, weights=weights).data.split(0.2, rng):
        records = part.records
        for row, weight in enumerate(records.weights):
            np.add.at(found, records.sequence(row)[records.burn_ins[row] :], weight)
    expected = weights @ [np.bincount(row[burn_in:], minlength=5) for row in rows]
    np.testing.assert_allclose(found, expected)


def test_the_hints_find_the_rabi_frequency_as_a_dip():
    atom = processes.build("fluorescence", rabi_frequency=20, time_step=0.01)
    hints = data_hints(ledger_on(atom.sample(20, 20_000, seed=0), 2).data)
    lines = next(each.lines for each in hints if each.time_scale == 64)
    assert min(abs(line - 0.2) for line in lines[:2]) < 0.01
