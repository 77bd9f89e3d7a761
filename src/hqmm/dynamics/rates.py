"""A model whose step is a short tick, seen in continuous time."""

from typing import Any, NamedTuple

import numpy as np

from hqmm.dynamics.stationary import RealForm, long_run_state
from hqmm.kernels.deficits import deficits
from hqmm.kernels.values import SignedOperators

_SLOW, _VISIBLE = 1e-4, 0.1  # changes per step


class Rates(NamedTuple):
    """What a model of timed data does, in the data's unit of time.

    Counted events have rates, one for each channel. Labels between gaps, and dwells, have shares.

    Attributes:
        mean: (k,); the long-run rate or share of each channel.
        by_state: (k, n); the same in each state of a classical model, and otherwise `None`.
        transitions: (n, n); `[i, j]` is the rate of moving from state j to state i, and columns
            sum to 0. It is `None` for an HQMM, whose `modes()` give its rates and frequencies.
    """

    mean: np.ndarray
    by_state: np.ndarray | None = None
    transitions: np.ndarray | None = None

    def as_dict(self) -> dict[str, Any]:
        """The same as plain lists."""
        return {
            name: part if part is None else part.tolist() for name, part in self._asdict().items()
        }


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
    """`long_run_state`, however short the step."""
    return long_run_state(visible_step(form)[0], form.initial, form.readout)


def pair_correlation(form: RealForm, lags: np.ndarray) -> np.ndarray:
    """g2: how much likelier than on average an event is, so many ticks (from 1) after another.

    Every symbol but 0 is an event, and the process is stationary.
    """
    event, state = form.operators[1:].sum(axis=0), stationary(form)
    states, change = np.tile(event @ state, (len(lags), 1)), drift(form)
    for bit in range(int(lags.max(initial=1)).bit_length()):
        has_bit = (lags - 1) >> bit & 1 == 1
        states[has_bit] += states[has_bit] @ change.T
        change = 2 * change + change @ change
        change -= np.outer(state, form.readout @ change)  # or rounding would double each time
    return states @ (form.readout @ event) / (form.readout @ event @ state) ** 2
