"""Gaussian noise between a model's hidden outcomes and the values that are recorded."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hqmm.models import checks
from hqmm.records.bins import MAX_CHANNELS, Bins

READOUT_ARRAYS = {"readout_means", "readout_covariances"}
BIN_FLOOR = 1e-12  # the least probability of any bin, so that a glitch costs at most 28 nats

_FAR = 30.0  # standard deviations, beyond which a Gaussian has nothing left
_LOG_RANGE = 300.0  # of a standard deviation, so that its square is a finite number above 0


class Readout:
    """Each of k hidden outcomes is recorded as its mean plus Gaussian noise.

    Args:
        means: (k, channels), or (k,) for one channel.
        covariances: (k, channels, channels), or (k,) variances for one channel.
    """

    def __init__(self, means: ArrayLike, covariances: ArrayLike) -> None:
        if np.ndim(means) == 1:
            means, covariances = np.reshape(means, (-1, 1)), np.reshape(covariances, (-1, 1, 1))
        self.means = checks.as_numbers("means", means, float, 2, "(k, channels)")
        k, c = self.means.shape
        self.covariances = checks.as_numbers("covariances", covariances, float, 3, str((k, c, c)))
        if c > MAX_CHANNELS or self.covariances.shape != (k, c, c):
            raise ValueError(
                "means must have shape (k, c) and covariances (k, c, c), for 1 or 2 channels, "
                f"got {self.means.shape} and {self.covariances.shape}"
            )
        if not np.allclose(self.covariances, self.covariances.mT, rtol=checks.TOLERANCE, atol=0):
            raise ValueError("each of covariances must be symmetric")
        try:
            self._roots = np.linalg.cholesky(self.covariances)
        except np.linalg.LinAlgError:
            raise ValueError("each of covariances must be positive definite") from None

    def __setstate__(self, state: dict[str, object]) -> None:
        checks.restore_read_only(self, state)

    def __repr__(self) -> str:
        return "Readout({} outcomes, {} channel(s))".format(*self.means.shape)

    @property
    def coordinates(self) -> np.ndarray:
        """(k, 2 or 5): the means, the logarithms of the deviations, and any slope of Q on I.

        The deviation of Q is that about its regression line on I.
        """
        slopes = self._roots[:, 1:, 0] / self._roots[:, :1, 0]
        return np.hstack([self.means, np.log(self._roots.diagonal(axis1=1, axis2=2)), slopes])

    @classmethod
    def at(cls, coordinates: np.ndarray) -> "Readout":
        """The inverse of `coordinates`."""
        means, deviations, slopes = _parts(coordinates)
        roots = deviations[:, None] * np.eye(means.shape[1])
        roots[:, 1:, 0] = slopes * deviations[:, :1]
        # A cloud with no width across its slope would be singular after rounding.
        return cls(means, roots @ roots.mT * (1 + 1e-14 * np.eye(means.shape[1])))

    def masses(self, bins: Bins) -> np.ndarray:
        """(s, k): the probability of each bin, given each outcome."""
        return grid_masses(bins, self.coordinates)[0]

    def log_densities(self, values: np.ndarray) -> np.ndarray:
        """(T, k): that of each of (T, channels) values, given each outcome."""
        errors = np.einsum("kij,tkj->tki", np.linalg.inv(self._roots), values[:, None] - self.means)
        widths = math.sqrt(2 * math.pi) * self._roots.diagonal(axis1=1, axis2=2)
        return -(errors**2).sum(axis=2) / 2 - np.log(widths).sum(axis=1)

    def draw(self, outcomes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A value for each outcome, with the channel as a last axis."""
        noise = rng.standard_normal((*outcomes.shape, self.means.shape[1], 1))
        return self.means[outcomes] + (self._roots[outcomes] @ noise)[..., 0]

    def to_arrays(self) -> dict[str, np.ndarray]:
        """The entries that stand for this readout in a file."""
        return {"readout_means": self.means, "readout_covariances": self.covariances}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Readout | None":
        """The inverse of `to_arrays`, or `None` if the entries hold no readout."""
        if not (present := READOUT_ARRAYS.intersection(arrays)):
            return None
        if present != READOUT_ARRAYS:
            raise ValueError(f"a readout needs both {' and '.join(sorted(READOUT_ARRAYS))}")
        return cls(arrays["readout_means"], arrays["readout_covariances"])


def natural_units(coordinates: np.ndarray) -> np.ndarray:
    """For each coordinate, its standard error from one value of its outcome."""
    deviations = _parts(coordinates)[1]
    of_logs = np.full_like(deviations, math.sqrt(0.5))
    return np.hstack([deviations, of_logs, deviations[:, 1:] / deviations[:, :1]])


def scoring_step(coordinates: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Fisher's step for the gradient per value of each outcome, but at most one natural unit."""
    units, (_, _, slopes) = natural_units(coordinates), _parts(coordinates)
    of_q = slice(1, 1 + slopes.shape[1])  # Q's mean follows I's along the slope
    gradient = gradient.copy()
    gradient[:, 0] += (slopes * gradient[:, of_q]).sum(axis=1)
    step = units * (units * gradient).clip(-1, 1)
    step[:, of_q] += slopes * step[:, :1]
    return step


def grid_masses(bins: Bins, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`cell_masses` of every cell: (s, k), and the derivatives (coordinates, k, s)."""
    k, p = coordinates.shape
    shared = coordinates.reshape(k, *[1] * bins.n_channels, p)
    masses, derivatives = cell_masses(bins, np.ix_(*map(range, bins.shape)), shared)
    return masses.reshape(k, -1).T, derivatives.reshape(p, k, -1)


def cell_masses(
    bins: Bins, places: Sequence[np.ndarray], coordinates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The probabilities (k, ...) of some cells, and their derivatives (coordinates, k, ...).

    Within a bin of I, Q has the distribution that it has at that bin's centre. So the cells' masses
    sum to 1, and differ from a bivariate Gaussian's only in the second order of the bins' width.

    Args:
        bins: The grid.
        places: For each channel, the cells' bins on it.
        coordinates: (k, ..., 2 or 5), so that each cell may have its own.
    """
    means, deviations, slopes = _parts(coordinates)
    limits = [bins.limits(channel)[:, each] for channel, each in enumerate(places)]
    mass, *derivatives = _normal_mass(limits[0], means[..., 0], deviations[..., 0])
    if bins.n_channels == 2:
        offsets, slope = bins.centres[0][places[0]] - means[..., 0], slopes[..., 0]
        line = means[..., 1] + slope * offsets
        second, by_mean, by_log = _normal_mass(limits[1], line, deviations[..., 1])
        by_mean *= mass
        first_mean, first_log = (each * second for each in derivatives)
        derivatives = [first_mean - slope * by_mean, by_mean, first_log, by_log * mass]
        mass, derivatives = mass * second, [*derivatives, by_mean * offsets]
    kept = 1 - BIN_FLOOR * len(bins)
    return kept * mass + BIN_FLOOR, kept * np.stack(derivatives)


def _parts(coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    c = coordinates.shape[-1] // 2
    logs = coordinates[..., c : 2 * c].clip(-_LOG_RANGE, _LOG_RANGE)
    return coordinates[..., :c], np.exp(logs), coordinates[..., 2 * c :]


def _normal_mass(
    limits: np.ndarray, mean: np.ndarray, deviation: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mass between two limits, and its derivatives by the mean and by ln(deviation)."""
    from scipy.special import ndtr

    lower, upper = (((limit - mean) / deviation).clip(-_FAR, _FAR) for limit in limits)
    side = np.where(lower > 0, -1.0, 1.0)  # the upper tail is mirrored, so that nothing cancels
    mass = side * (ndtr(side * upper) - ndtr(side * lower))
    at_lower, at_upper = (np.exp(z * z / -2) / math.sqrt(2 * math.pi) for z in (lower, upper))
    return mass, (at_lower - at_upper) / deviation, at_lower * lower - at_upper * upper


def mixed(matrices: np.ndarray, channel: np.ndarray) -> np.ndarray:
    """The table of a model whose symbol j is recorded as i with the probability `channel[i, j]`.

    Real operators are added up. Kraus operators are laid side by side, so their number grows.
    """
    (s, k), n = channel.shape, matrices.shape[-1]
    if matrices.ndim == 3:
        return (channel @ matrices.reshape(-1, k, n * n)).reshape(-1, n, n)
    scaled = np.sqrt(channel)[:, :, None] * matrices.reshape(-1, 1, k, matrices[0].size)
    return scaled.reshape(s * len(scaled), -1, n, n)


def pull_back_mixed(
    matrices: np.ndarray, channel: np.ndarray, grad_mixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From the derivative by the result of `mixed` to those by its two arguments."""
    (s, k), size = channel.shape, matrices[0].size
    rows = matrices.reshape(-1, k, size)
    if matrices.ndim == 3:
        grad_rows = grad_mixed.reshape(-1, s, size)
        return (channel.T @ grad_rows).reshape(matrices.shape), (grad_rows @ rows.mT).sum(axis=0)
    grad, roots = grad_mixed.reshape(-1, s, k, size), np.sqrt(channel)
    grad_roots = np.einsum("uske,uke->sk", grad, rows.conj()).real
    return np.einsum("uske,sk->uke", grad, roots).reshape(matrices.shape), grad_roots / (2 * roots)
