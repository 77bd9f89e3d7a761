"""Every family behind a Gaussian readout, on the one search."""

import numpy as np
import pytest
from signals import filtered, homodyne, telegraph

import hqmm
from hqmm.learners.filtered import FilteredHMM, _Steps
from hqmm.learners.optimisers.objective import Objective
from hqmm.learners.registry import fit_method
from hqmm.learners.training import TrainingData
from hqmm.models.family import Size
from hqmm.records import as_records
from hqmm.spaces.edge import EdgeSpace
from hqmm.spaces.hmm import HMMSpace
from hqmm.spaces.kraus import KrausSpace
from hqmm.spaces.readout import ReadoutSpace
from hqmm.spaces.space import Hints

pytestmark = pytest.mark.filterwarnings("ignore::hqmm.UnexplainedStructureWarning")
FAMILIES = [(KrausSpace, 2), (EdgeSpace, None), (HMMSpace, None)]


def awkward_data(channels, rng):
    """With gaps, inputs and weights."""
    values = rng.normal(size=(4, 30, channels)).cumsum(axis=2)
    values[1, 5] = np.nan
    inputs = rng.integers(2, size=(4, 30))
    return as_records(hqmm.from_values(values, 5), inputs=inputs, weights=[1, 2, 1, 3])


def space_and_start(family, rank, n_states, records, rng):
    size = Size(n_states, records.n_symbols, rank, records.input_scheme)
    space = ReadoutSpace(family(size, learns_start=True), records.bins)
    return space, space.starts[0](space, Hints(TrainingData.of(records).frequencies), rng)


def check_gradient(function, vector, rng):
    direction = 3e-8 * rng.normal(size=len(vector))
    change = function(vector + direction)[0] - function(vector - direction)[0]
    assert change / 2 == pytest.approx(function(vector)[1] @ direction, rel=1e-5)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(("family", "rank"), FAMILIES)
def test_the_gradient_is_that_of_finite_differences(family, rank, channels):
    rng = np.random.default_rng(channels)
    records = awkward_data(channels, rng)
    space, start = space_and_start(family, rank, 2, records, rng)
    check_gradient(Objective(space, TrainingData.of(records)), space.to_vector(start), rng)


@pytest.mark.parametrize(("family", "rank"), FAMILIES)
def test_padding_with_states_and_outcomes_keeps_the_probabilities(family, rank):
    rng = np.random.default_rng(0)
    records = awkward_data(2, rng)
    space, start = space_and_start(family, rank, 3, records, rng)
    larger = space.with_states(6)
    padded = larger.to_model(larger.resized(start, 0.0, rng))
    assert padded.hidden.n_symbols == 6
    expected = space.to_model(start).log_likelihood(records)
    assert padded.log_likelihood(records) == pytest.approx(expected)
    if space.can_prune:
        pruned = space.to_model(space.pruned(larger.resized(start, 0.01, rng)))
        assert pruned.log_likelihood(records) == pytest.approx(expected, rel=0.05)


def test_fit_hmm_finds_the_gaussian_hmm_that_hmmlearn_cannot_improve():
    rng = np.random.default_rng(0)
    levels = telegraph((4, 1000), 0.03, rng, levels=(0.0, 2.0))
    values = 1e-4 + 1e-6 * (levels + rng.normal(size=levels.shape) * (0.4 + 0.1 * levels))
    model = hqmm.fit_hmm(hqmm.from_values(values), 2, seed=0).model
    assert np.sort(model.readout.means[:, 0] - 1e-4) * 1e6 == pytest.approx([0, 2], abs=0.05)
    assert model.transition[[0, 1], [1, 0]] == pytest.approx(0.03, abs=0.012)
    peer, columns = model.to_hmmlearn(), (values.reshape(-1, 1), [1000] * 4)
    before = peer.score(*columns)
    assert before == pytest.approx(model.log_density(values).sum())
    assert 0 <= peer.fit(*columns).score(*columns) - before < 2


def test_the_oxford_readouts_reach_hmmlearns_optimum(shared_data):
    arrays = np.load(shared_data / "iq" / "sequential_data_oxford.npz")
    values = np.stack([arrays["I"], arrays["Q"]], axis=-1)
    model = hqmm.fit_hmm(hqmm.from_values(values), 2, seed=0).model
    assert model.to_hmmlearn().score(values.reshape(-1, 2), [20] * 1000) > 316_370


def test_a_qubit_is_learned_from_its_current_and_can_be_refined_on_other_bins():
    currents = homodyne(3, 0.5, 0.8, 0.2, (40, 200), np.random.default_rng(0), substeps=4)
    result = hqmm.fit(hqmm.from_values(currents, 16), 2, seed=0, effort=0.3)
    assert result.model.modes(0.2).frequencies.max() == pytest.approx(2.96, abs=0.2)
    assert not result.warnings
    finer = result.model.with_bins(hqmm.from_values(currents, 40).bins)
    refined = hqmm.fit(currents, 2, initial_model=finer, validate=False).model
    assert refined.n_free_parameters == result.model.n_free_parameters
    assert refined.log_likelihood(currents).sum() > finer.log_likelihood(currents).sum()


def test_a_missed_oscillation_is_reported():
    currents = homodyne(3, 0.5, 0.8, 0.2, (40, 200), np.random.default_rng(0), substeps=4)
    assert hqmm.fit_hmm(hqmm.from_values(currents), 1).warnings


def test_counts_keep_the_bins_and_methods_for_symbols_refuse():
    data = hqmm.from_values(np.random.default_rng(0).normal(size=100), 4)
    assert hqmm.fit_ngram(data, 1).model.bins == data.bins
    with pytest.raises(ValueError, match="no event times or values"):
        fit_method("givens", data, 2)


def test_the_filtered_rival_has_the_right_gradient():
    rng = np.random.default_rng(0)
    records = awkward_data(2, rng)
    space, start = space_and_start(KrausSpace, 1, 2, records, rng)
    rival = FilteredHMM(space.to_model(start), records)
    steps = _Steps(records, rival._features(records) @ rival._whitening)

    def total(vector):
        scores, log_prior, gradient = rival._evaluate(steps, vector)
        return scores @ records.weights + log_prior, gradient

    check_gradient(total, rival._vector + 0.01 * rng.normal(size=len(rival._vector)), rng)


def test_the_filtered_rival_predicts_as_if_the_filter_were_undone():
    rng = np.random.default_rng(0)
    unfiltered = telegraph((12, 1000), 0.02, rng) + rng.normal(size=(12, 1000))
    values = filtered(unfiltered, [1], [1, -0.5]) / np.sqrt(1 - 0.5**2)  # so the Jacobian is 1
    data = hqmm.from_values(values)
    rival = FilteredHMM(hqmm.random_hqmm(2, 2, 1, seed=0), data.take(range(8)))
    chain = hqmm.HMM([[0.98, 0.02], [0.02, 0.98]], np.eye(2))
    truth = chain.with_bins(data.bins, hqmm.Readout([-1, 1], [1, 1]))
    within_bins = truth.log_density(values[8:]) - truth.log_likelihood(values[8:])
    found = rival.log_likelihood(data.take(range(8, 12))) + within_bins
    assert found.sum() == pytest.approx(truth.log_density(unfiltered[8:]).sum(), abs=30)


@pytest.mark.parametrize(("method", "inputs"), [("gradient", "position"), ("counts", None)])
def test_records_are_classified_by_their_level_whatever_their_bins(method, inputs):
    rng, classes = np.random.default_rng(0), np.arange(60) % 2
    known, unknown = 1.5 * classes[:, None] + rng.normal(size=(2, 60, 10))
    classifier = hqmm.SequenceClassifier(
        [1], [1], inputs=inputs, method=method, random_state=0, effort=0.2
    ).fit(hqmm.from_values(known, 8), classes)
    assert classifier.score(hqmm.from_values(unknown, 30), classes) > 0.85
