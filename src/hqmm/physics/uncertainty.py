"""Error bars for any parametrisation, and the directions in which the data gives none."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Uncertainty(NamedTuple):
    """How well k coordinates are known. All linear algebra is done in units of `scales`.

    Attributes:
        covariance: (k, k), within the directions that are determined.
        undetermined: (m, k) orthonormal directions, in units of `scales`, that are not.
        scales: (k,), about each coordinate's error if all the others were known.
    """

    covariance: np.ndarray
    undetermined: np.ndarray
    scales: np.ndarray

    @classmethod
    def of(
        cls, information: np.ndarray, ranges: ArrayLike = 1.0, precision: float = 1e-10
    ) -> "Uncertainty":
        """Invert a Fisher information, observed or expected, as far as it can be inverted.

        Args:
            information: (k, k), of all the data.
            ranges: How far each coordinate could move at all. A direction whose error is larger
                than that is undetermined.
            precision: The relative error of `information`. A direction with a smaller share of
                its coordinates' information is undetermined too.
        """
        vague = np.broadcast_to(np.asarray(ranges, float) ** -2.0, len(information))
        scales = (np.abs(information.diagonal()) + vague) ** -0.5
        curvatures, directions = np.linalg.eigh(information * np.outer(scales, scales))
        is_known = curvatures > precision + (vague * scales**2) @ directions**2
        known = directions[:, is_known] * scales[:, None]
        return cls((known / curvatures[is_known]) @ known.T, directions[:, ~is_known].T, scales)

    def robust(self, scores: np.ndarray, copies: ArrayLike = 1.0) -> "Uncertainty":
        """The sandwich estimate, which holds for a wrong model too if the units are independent.

        Args:
            scores: (G, k), the gradient of the log-likelihood of one copy of each unit.
            copies: (G,), how many independent copies each unit has.
        """
        copies = np.broadcast_to(copies, len(scores)).astype(float)
        total = copies.sum()
        shifts = (scores - copies @ scores / total) @ self.covariance
        return self._replace(covariance=(shifts.T * copies) @ shifts * total / max(total - 1, 1))

    def errors(self, jacobian: np.ndarray | None = None, leak: float = 1e-3) -> np.ndarray:
        """The standard errors of q quantities, with infinity for one that is not determined.

        Args:
            jacobian: (q, k), their derivatives by the coordinates. By default they are the
                coordinates themselves.
            leak: The share of a quantity's gradient that may lie along undetermined directions.
        """
        jacobian = np.eye(len(self.scales)) if jacobian is None else np.atleast_2d(jacobian)
        variances = np.sum(jacobian @ self.covariance * jacobian, axis=1)
        scaled = jacobian * self.scales
        lost = np.linalg.norm(scaled @ self.undetermined.T, axis=1)
        is_known = lost <= leak * np.linalg.norm(scaled, axis=1)
        return np.where(is_known, np.sqrt(np.maximum(variances, 0)), np.inf)


def rounded(value: float, error: float) -> str:
    """A value down to the second significant digit of its error, or to six digits without one."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return f"{value:.6g}"
    last = math.floor(math.log10(float(f"{error:.1e}"))) - 1
    value = round(value, -last) + 0.0
    first = math.floor(math.log10(max(abs(value), error)))
    if -5 < first < 6:
        return f"{value:.{max(-last, 0)}f}"
    return f"{value / 10.0**first:.{min(first - last, 15)}f}e{first:+03d}"
