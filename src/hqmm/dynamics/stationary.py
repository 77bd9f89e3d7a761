"""A model in real coordinates, and the state that it reaches in the long run."""

from typing import NamedTuple

import numpy as np

from hqmm.kernels.deficits import deficits
from hqmm.kernels.likelihood import Operators
from hqmm.kernels.values import SignedOperators, as_signed

_SLOW, _VISIBLE = 1e-4, 0.1  # changes per step
_MAX_SQUARINGS = 1100  # enough for the smallest double


class RealForm(NamedTuple):
    """P(y_1 ... y_T) = readout @ operators[y_T] @ ... @ operators[y_1] @ initial, all real."""

    operators: np.ndarray  # (s, d, d)
    initial: np.ndarray  # (d,)
    readout: np.ndarray  # (d,)

    @property
    def is_classical(self) -> bool:
        """Whether the coordinates are probabilities. Those of a quantum state never all are."""
        return bool((self.readout == 1).all())


def real_form(table: Operators) -> RealForm:
    """Return the table in real coordinates: n for a classical model, n^2 for a quantum one."""
    return RealForm(*as_signed(table))


def drift(form: RealForm) -> np.ndarray:
    """The sum of the operators less the identity, without the loss of that subtraction."""
    n_symbols, summed = len(form.operators), form.operators.sum(axis=0)
    np.fill_diagonal(summed, -deficits(SignedOperators(*form), n_symbols, [n_symbols])[0])
    return summed


def visible_step(form: RealForm) -> tuple[np.ndarray, int]:
    """The averaged operator of enough steps for its changes to outweigh rounding, and how many."""
    change, n_steps = drift(form), 1
    if not 1e-30 < np.abs(change).max() < _SLOW:
        return form.operators.sum(axis=0), n_steps
    while np.abs(change).sum(axis=0).max() < _VISIBLE:
        change, n_steps = 2 * change + change @ change, 2 * n_steps
    return np.eye(len(change)) + change, n_steps


def stationary(form: RealForm) -> np.ndarray:
    """`long_run_state` of a model, however short its step.

    Squaring a classical model's moves subtracts nothing, so slow moves beside fast ones keep their
    digits, and a state that is left for good gets exactly 0.
    """
    if not form.is_classical:
        return long_run_state(visible_step(form)[0], form.initial, form.readout)
    moves = (np.eye(len(form.initial)) + form.operators.sum(axis=0)) / 2  # so that it has no period
    for _ in range(_MAX_SQUARINGS):
        earlier, moves = moves, moves @ moves
        moves /= moves.sum(axis=0)
        if (np.abs(moves - earlier) <= 1e-10 * moves).all():
            break
    return moves @ form.initial


def long_run_state(averaged: np.ndarray, initial: np.ndarray, readout: np.ndarray) -> np.ndarray:
    """Return the limit of (x + A x + ... + A^(T-1) x) / T, for A = `averaged` and x = `initial`.

    The limit is the projection of x onto the fixed points of A, so it exists for periodic and
    reducible models too.

    Args:
        averaged: (d, d), the sum of the operators of all symbols.
        initial: (d,), the state at the start.
        readout: (d,), the vector whose product with a state is its total probability.

    Returns:
        The (d,) stationary state, with total probability 1.
    """
    drift = averaged - np.eye(len(initial))
    left, singular, right = np.linalg.svd(drift)
    # A model that is only approximately normalised has only approximate fixed points.
    noise = 10 * np.linalg.norm(readout @ drift) + 1e-13
    n_fixed = max(1, int((singular < noise).sum()))
    conserved, fixed = left[:, -n_fixed:].T, right[-n_fixed:].T
    state = fixed @ np.linalg.solve(conserved @ fixed, conserved @ initial)
    return state / (readout @ state)
