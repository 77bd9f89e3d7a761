"""Models with bins and a Gaussian readout, against hmmlearn, SciPy and brute force."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import hqmm

READOUT = hqmm.Readout([[0, 1], [2, -1]], [[[1, 0.3], [0.3, 0.5]], [[0.6, -0.2], [-0.2, 1]]])
GRID = [np.linspace(-4, 6, 39), np.linspace(-5, 4, 39)]
CHAIN = hqmm.HMM([[0.9, 0.2], [0.1, 0.8]], np.eye(2), first_state=[0.3, 0.7])


def qubit():
    noise = hqmm.Readout([-1.0, 0.2, 1.5], [0.5, 1.0, 0.7])
    return hqmm.random_hqmm(2, 3, 2, seed=0).with_bins(np.linspace(-3, 3, 7), noise)


def test_a_cell_has_the_mass_of_the_bivariate_gaussian():
    masses = READOUT.masses(CHAIN.with_bins(GRID, READOUT).bins).reshape(40, 40, 2)
    assert masses.sum(axis=(0, 1)) == pytest.approx(1, abs=1e-12)
    exact = multivariate_normal(READOUT.means[0], READOUT.covariances[0], seed=0)
    corners = [[GRID[0][i], GRID[1][j]] for i, j in ((18, 28), (10, 21))]
    expected = exact.cdf(corners[0], lower_limit=corners[1])
    assert masses[11:19, 22:29, 0].sum() == pytest.approx(expected, abs=5e-4)


def test_the_density_is_hmmlearns_whatever_the_bins():
    model = CHAIN.with_bins([[0.0], [0.0]], READOUT)
    values = model.sample_values(3, 50, seed=0)
    values[0, 7] = 40.0
    peer = model.to_hmmlearn()
    assert type(peer).__name__ == "GaussianHMM"
    assert model.log_density(values) == pytest.approx([peer.score(row) for row in values])
    later = peer.score(values[1]) - peer.score(values[1, :10])
    assert model.log_density(values, burn_in=10)[1] == pytest.approx(later)


def test_a_qubit_sums_over_its_hidden_outcomes(monkeypatch):
    monkeypatch.setattr("hqmm.models.densities._BLOCK_ENTRIES", 48)  # three steps
    model, values = qubit(), np.array([0.3, np.nan, -1.2, 3.5, 0.9])
    paths = np.array(list(itertools.product(range(3), repeat=5)))
    chances = np.exp(model.hidden.log_likelihood(paths))
    noise = norm(model.readout.means[paths, 0], np.sqrt(model.readout.covariances[paths, 0, 0]))
    in_bins = noise.cdf([1, np.nan, -1, np.inf, 1]) - noise.cdf([0, np.nan, -2, 3, 0])
    assert np.exp(model.log_density(values)) == pytest.approx(
        chances @ np.nanprod(noise.pdf(values), axis=1)
    )
    assert np.exp(model.log_likelihood(values)) == pytest.approx(chances @ np.nanprod(in_bins, 1))


@pytest.mark.parametrize("has_readout", [True, False])
def test_samples_follow_the_density_which_integrates_to_one(has_readout):
    model = qubit() if has_readout else hqmm.random_hqmm(2, 4, 1, seed=0).with_bins([-1, 0, 2])
    points = np.linspace(-30, 30, 601) + 0.05
    densities = np.exp(model.log_density(points[:, None, None]))
    drawn = model.sample_values(40_000, 1, seed=0)
    shares = (drawn <= points[::10] + 0.05).mean(axis=0)
    assert densities.sum() * 0.1 == pytest.approx(1, abs=1e-3)
    assert shares == pytest.approx(densities.cumsum()[::10] * 0.1, abs=0.01)


def test_other_data_goes_into_the_models_bins_and_far_values_are_scored():
    model, values = qubit(), np.array([[0.3, 1e12, -1e12, 0.1]])
    score = model.log_likelihood(hqmm.from_values(values, model.bins))
    assert np.isfinite(score)
    assert model.log_likelihood(hqmm.from_values(values, 2)) == score
    assert model.log_likelihood(model.bins.numbered([[4, 7, 0, 4]])) == score
    assert np.array_equal(model.filter(values[0]), model.filter(model.bins.numbered([4, 7, 0, 4])))
    with pytest.raises(ValueError, match="the model has no bins"):
        model.hidden.log_likelihood(hqmm.from_values(values, 4))
    with pytest.raises(ValueError, match="these are symbols"):
        model.log_density(model.sample(1, 2, seed=0))


def test_the_size_does_not_grow_with_the_bins(tmp_path):
    finer = qubit().with_bins(np.linspace(-3, 3, 500))
    assert finer.n_symbols == 501
    assert finer.n_free_parameters == qubit().n_free_parameters
    assert CHAIN.with_bins(GRID, READOUT).n_free_parameters == 2 + 1 + 2 * 5
    finer.save(tmp_path / "model.npz")
    assert np.load(tmp_path / "model.npz")["kraus"].shape == (3, 2, 2, 2)


def test_stored_files_open_whole_and_are_written_alike(tmp_path):
    plain = hqmm.EdgeHMM([[[0.25]], [[0.75]]]).with_bins([0.5])
    for name, built in {"gaussian": CHAIN.with_bins(GRID, READOUT), "binned": plain}.items():
        stored = Path(__file__).parent / "format_3" / f"{name}.npz"
        model, values = hqmm.load(stored), built.sample_values(2, 9, seed=0)
        assert model.bins == built.bins
        assert model.log_density(values) == pytest.approx(built.log_density(values))
        assert model.to_hqmm().log_density(values) == pytest.approx(built.log_density(values))
        model.save(tmp_path / "again.npz")
        assert (tmp_path / "again.npz").read_bytes() == stored.read_bytes()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("bin_edges", np.zeros(7), "must rise"),
        ("bin_counts", np.array([3]), "for 8 centres"),
        ("bin_centres", None, "bins need"),
        ("readout_means", None, "needs both"),
        ("readout_covariances", np.zeros((3, 1, 1)), "positive definite"),
    ],
)
def test_damaged_bins_and_readouts_are_refused(tmp_path, name, value, message):
    qubit().save(tmp_path / "model.npz")
    arrays = dict(np.load(tmp_path / "model.npz")) | {name: value}
    np.savez(tmp_path / "model.npz", **{k: v for k, v in arrays.items() if v is not None})
    with pytest.raises(ValueError, match=message):
        hqmm.load(tmp_path / "model.npz")
