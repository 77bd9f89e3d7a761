"""The inner step of Algorithm 3: the best unitary on two rows of the stacked Kraus matrix.

The paper's angles theta and delta are polar coordinates, singular at the identity where each search
starts. So the search moves in x + iy = theta e^(i delta) and the phases of the two rows, measured
from its current point. A product of such moves is again one of the paper's matrices H.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hqmm.models.rotations import rotation_block

_MAX_EVALUATIONS = 6
# A search ends when the nats left to gain are below this share of 1 plus those gained. For scale,
# four angles gain 2 nats on average from sampling noise alone.
_TOLERANCE = 0.05
_LONGEST_MOVE = 1.0  # radians
_IDENTITY = np.eye(4)


class Point(NamedTuple):
    """Kraus operators, a batch's log-likelihood under them, and its derivative by them."""

    kraus: np.ndarray
    log_likelihood: float
    grad_kraus: np.ndarray


def rotated(kraus: np.ndarray, pair: np.ndarray, move: np.ndarray) -> np.ndarray:
    """Apply the move (x, y, first phase, second phase). Both rows change from their old values."""
    x, y, first, second = move.tolist()
    angles = math.hypot(x, y), first + second, (first - second) / 2, math.atan2(y, x)
    stacked = kraus.reshape(-1, kraus.shape[-1]).copy()
    stacked[pair] = rotation_block(*angles) @ stacked.take(pair, 0)
    return stacked.reshape(kraus.shape)


def slopes(point: Point, pair: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    """The log-likelihood's derivatives by a move, and how often each row is expected to be used."""
    n = point.kraus.shape[-1]
    rows, grad_rows = (
        part.reshape(-1, n).take(pair, 0) for part in (point.kraus, point.grad_kraus)
    )
    (first, upper), (lower, second) = (grad_rows.conj() @ rows.T).tolist()
    by_move = (upper - lower).real, -(upper + lower).imag, -first.imag, -second.imag
    return np.array(by_move), (abs(first.real) / 2, abs(second.real) / 2)


def best_rotation(evaluate: Callable[[np.ndarray], Point], point: Point, pair: np.ndarray) -> Point:
    """Maximise the likelihood over the unitaries on two rows, by BFGS with exact derivatives.

    Args:
        evaluate: Gives the `Point` of Kraus operators (s, w, n, n).
        point: Where to start. The result's likelihood is never lower.
        pair: Two rows of the operators, stacked as an s w n x n matrix.
    """
    slope, (first, second) = slopes(point, pair)
    # The information about a row grows with its use, which gives the first guess of the curvature.
    inverse = np.diag(1 / (1 + np.array([first + second, first + second, first, second])))
    reach, start = _LONGEST_MOVE, point.log_likelihood
    for count in range(_MAX_EVALUATIONS):
        move = inverse @ slope
        if count and move @ slope / 2 < _TOLERANCE * (1 + point.log_likelihood - start):
            break
        length = math.sqrt(move @ move)
        if not 0 < length < math.inf:
            break
        move *= min(1.0, reach / length)
        trial = evaluate(rotated(point.kraus, pair, move))
        new_slope = slopes(trial, pair)[0]
        change = slope - new_slope
        if (curvature := change @ move) > 0:
            projector = _IDENTITY - move[:, None] * (change / curvature)
            inverse = projector @ inverse @ projector.T + move[:, None] * (move / curvature)
        elif trial.log_likelihood > point.log_likelihood:
            inverse *= 4  # no maximum is in sight yet
        if trial.log_likelihood > point.log_likelihood:
            point, slope, reach = trial, new_slope, _LONGEST_MOVE
        else:
            reach = min(length, reach) / 2
    return point
