"""Gaussian mixtures of a histogram, from which a readout starts."""

import numpy as np

from hqmm.models.readout import grid_masses, scoring_step
from hqmm.records.bins import Bins

_CLUSTERING_ROUNDS = 5
_TOLERANCE = 1e-6  # nats per value


def fit_mixture(
    bins: Bins, frequencies: np.ndarray, k: int, n_rounds: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random clusters, improved by expectation-maximisation with one scoring step per round.

    Args:
        bins: The histogram's.
        frequencies: (U, s), the share of each bin under each input.
        k: The number of Gaussians.
        n_rounds: The most rounds.
        rng: Seeds the clusters.

    Returns:
        The share of each Gaussian under each input (U, k), and their `Readout.coordinates`.
    """
    unevenness = np.ptp(frequencies, axis=1, keepdims=True)  # 0 for an input with only gaps
    frequencies = frequencies * ((unevenness > 0) + 1e-9)
    coordinates = _clusters(bins, frequencies.mean(axis=0), k, rng)
    shares, score = np.full((len(frequencies), k), 1 / k), -np.inf
    for _ in range(n_rounds):
        masses, slopes = grid_masses(bins, coordinates)
        predicted = shares @ masses.T
        before, score = score, (frequencies * np.log(predicted)).sum(axis=1).mean()
        if abs(score - before) < _TOLERANCE:
            break
        ratios = frequencies / predicted
        gradient = np.vecdot(slopes, shares.T @ ratios)
        shares = shares * (ratios @ masses) + 1e-15
        coordinates = coordinates + scoring_step(coordinates, (gradient / shares.sum(axis=0)).T)
    return shares / shares.sum(axis=1, keepdims=True), coordinates


def _clusters(bins: Bins, weights: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++ on the bins' numbers, and then quantiles, so that outliers mislead neither."""
    places = np.indices(bins.shape).reshape(bins.n_channels, -1).T / bins.shape
    seeds, nearest = np.zeros((0, bins.n_channels)), np.ones(len(places))
    for _ in range(k):
        chances = weights * (nearest + 1e-9)
        seeds = np.vstack([seeds, rng.choice(places, p=chances / chances.sum())])
        nearest = np.minimum(nearest, ((places - seeds[-1]) ** 2).sum(axis=1))
    for _ in range(_CLUSTERING_ROUNDS):
        owners = ((places[:, None] - seeds) ** 2).sum(axis=2).argmin(axis=1)
        members = ((owners == np.arange(k)[:, None]) + 1e-12) * weights
        seeds = members @ places / members.sum(axis=1, keepdims=True)
    low, middle, high = np.stack(
        [
            np.quantile(bins.points, [0.16, 0.5, 0.84], 0, weights=each, method="inverted_cdf")
            for each in members
        ],
        axis=1,
    )
    deviations = np.maximum((high - low) / 2, [np.diff(each).min() / 2 for each in bins.centres])
    return np.hstack([middle, np.log(deviations), np.zeros((k, bins.n_channels - 1))])
