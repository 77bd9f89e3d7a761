"""A model whose step is a tick, seen in continuous time."""

from typing import Any, NamedTuple

import numpy as np

from hqmm.dynamics.reachable import reachable_states
from hqmm.dynamics.stationary import RealForm, drift, stationary

_SMALL = 1e-4  # a change per step, whose fourth power is negligible
_NOISE = 1e-12
# A fitted rate that is truly 0 may come out below 0, by this share of its state's rate of leaving.
_SAMPLING_ERROR = 0.05


class Rates(NamedTuple):
    """What a model of timed data does, in the data's unit of time.

    Counted events have rates, one for each channel. Labels between gaps, and dwells, have shares.
    The column of a state that the model never enters is NaN.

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
        """The same as plain lists, with `None` for NaN."""
        return {
            name: part if part is None else np.ma.masked_invalid(part).tolist()
            for name, part in self._asdict().items()
        }


def channel_means(form: RealForm, per_step: np.ndarray) -> np.ndarray:
    """(k,): the long-run mean of what each state emits, (k, d); 0 where only rounding is left."""
    means, noise = per_step @ stationary(form), 0.0 if form.is_classical else _NOISE
    return np.where(means > noise * np.abs(per_step).max(axis=1), means, 0.0)


def rate_matrix(form: RealForm) -> np.ndarray:
    """(n, n): the rates per step of the Markov process that has a classical model's moves.

    They are the logarithm of the moves. The column of a state that no step leads to is NaN.
    """
    moves = form.operators.sum(axis=0)
    entered = reachable_states(moves, moves @ form.initial)
    logarithm = _logarithm(drift(form)[np.ix_(entered, entered)])
    between = logarithm - np.diag(logarithm.diagonal())
    if not (between >= _SAMPLING_ERROR * logarithm.diagonal() - _NOISE * between.max()).all():
        raise ValueError(
            "no Markov process in continuous time has this model's moves, since their logarithm "
            "is not a matrix of rates; the states change too fast for the tick, or in step with it"
        )
    between, rates = between.clip(min=0), np.zeros_like(moves)
    rates[np.ix_(entered, entered)] = between - np.diag(between.sum(axis=0))
    return np.where(entered, rates, np.nan)


def _logarithm(change: np.ndarray) -> np.ndarray:
    """ln(I + change), or NaN if it is not real. A small change would be lost in that sum."""
    from scipy.linalg import logm

    if np.abs(change).max() < _SMALL:
        return change - change @ change / 2 + change @ change @ change / 3
    values = np.linalg.eigvals(moves := np.eye(len(change)) + change)
    is_real = ((values.real > _NOISE) | (np.abs(values.imag) > _NOISE)).all()
    return logm(moves).real if is_real else change * np.nan


def pair_correlation(form: RealForm, lags: np.ndarray) -> np.ndarray:
    """g2: how much likelier than on average an event is, so many ticks (from 1) after another.

    Every symbol but 0 is an event, and the process is stationary.
    """
    event, state = form.operators[1:].sum(axis=0), stationary(form)
    if not channel_means(form, (form.readout @ event)[None]).any():
        raise ValueError("g2 is not defined, since in the long run this model emits no events")
    states, change = np.tile(event @ state, (len(lags), 1)), drift(form)
    for bit in range(int(lags.max(initial=1)).bit_length()):
        has_bit = (lags - 1) >> bit & 1 == 1
        states[has_bit] += states[has_bit] @ change.T
        change = 2 * change + change @ change
        change -= np.outer(state, form.readout @ change)  # or rounding would double each time
    return states @ (form.readout @ event) / (form.readout @ event @ state) ** 2
