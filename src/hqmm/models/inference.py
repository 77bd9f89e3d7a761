"""Filtering and smoothing on an operator table, for every family alike."""

from collections.abc import Iterator

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Operators, filtered_states, unrolled
from hqmm.kernels.values import SMALLEST
from hqmm.records import Records


def forward_states(table: Operators, indices: np.ndarray, n_symbols: int) -> Iterator[np.ndarray]:
    """Blocks of the T + 1 states given the steps so far, starting with the initial one."""
    yield table.initial[None]
    yield from filtered_states(table, indices, n_symbols)


def states_after_steps(table: Operators, records: Records) -> Iterator[np.ndarray]:
    """`forward_states` of one sequence. Timed data has a state for each stored step."""
    if (runs := records.runs()) is None:
        yield from forward_states(table, records.indices(), records.n_symbols)
        return
    if records.likelihood(reused=False).log_likelihoods(table)[0] == -np.inf:
        raise ValueError("the sequence is impossible under the model")
    larger, indices, offsets, _ = unrolled(table, records.indices(), runs, records.n_symbols)
    is_last = np.zeros(len(indices), bool)
    is_last[offsets[1:] - 1] = True
    yield table.initial[None]
    for block in filtered_states(larger, indices, records.n_symbols):
        states, is_last = block[is_last[: len(block)]], is_last[len(block) :]
        if len(states):
            yield states if table.initial.ndim == 1 else hermitian.from_coordinates(states)


def step_matrices(table: Operators, records: Records) -> tuple[np.ndarray, np.ndarray]:
    """A classical model's matrix for each kind of step, up to a factor, and each step's kind."""
    indices, runs, n_symbols = records.indices(), records.runs(), records.n_symbols
    if runs is None:
        return _with_gaps(table.matrices, n_symbols), indices.astype(np.int64)
    larger, indices, offsets, _ = unrolled(table, indices, runs, n_symbols)
    factors, lengths = _with_gaps(larger.matrices, n_symbols), np.diff(offsets)
    products = factors[indices[offsets[:-1]]]
    for place in range(1, lengths.max(initial=0)):
        steps = np.flatnonzero(lengths > place)
        longer = factors[indices[offsets[steps] + place]] @ products[steps]
        products[steps] = longer / (longer.max(axis=(1, 2), keepdims=True) + SMALLEST)
    return products, np.arange(len(products))


def _with_gaps(matrices: np.ndarray, n_symbols: int) -> np.ndarray:
    gaps = matrices.reshape(-1, n_symbols, *matrices.shape[1:]).sum(axis=1)
    return np.concatenate([matrices, gaps])


def forward_backward(
    table: Operators, indices: np.ndarray, n_symbols: int
) -> tuple[np.ndarray, np.ndarray]:
    """The T + 1 states given the past, and the T + 1 effects of the future, each up to a factor.

    The effects are the states of the adjoint operators, run through the sequence backwards.
    """
    n = len(table.initial)
    certain = np.ones(n) if table.initial.ndim == 1 else np.eye(n, dtype=complex)
    adjoint = Operators(np.ascontiguousarray(table.matrices.conj().swapaxes(-1, -2)), certain / n)
    states = np.concatenate(list(forward_states(table, indices, n_symbols)))
    effects = np.concatenate(list(forward_states(adjoint, indices[::-1].copy(), n_symbols)))
    return states, effects[::-1]


def next_symbol_distributions(
    table: Operators, states: np.ndarray, inputs: np.ndarray, n_symbols: int
) -> np.ndarray:
    """(T, s): the distribution of the symbol that each state emits under its input."""
    effects = table.effects().reshape(-1, n_symbols, states[0].size).conj()
    floors = table.floors().reshape(-1, n_symbols)
    probabilities = np.empty((len(states), n_symbols))
    for value in np.unique(inputs):
        steps = inputs == value
        found = (states[steps].reshape(-1, states[0].size) @ effects[value].T).real
        probabilities[steps] = np.where(found > floors[value], found, 0.0)
    return probabilities / probabilities.sum(axis=1, keepdims=True)


def symbol_posteriors(table: Operators, indices: np.ndarray, n_symbols: int) -> np.ndarray:
    """(T, s): the distribution of each step's symbol, given all the observed symbols."""
    states, effects = forward_backward(table, indices, n_symbols)
    n_rows = len(table.matrices)
    posteriors = np.zeros((len(indices), n_symbols))
    observed = np.flatnonzero(indices < n_rows)
    posteriors[observed, indices[observed].astype(int) % n_symbols] = 1.0
    for gap in np.unique(indices[indices >= n_rows]).tolist():
        steps = np.flatnonzero(indices == gap)
        before, after = states[steps], effects[steps + 1]
        for symbol in range(n_symbols):
            operator = table.matrices[(gap - n_rows) * n_symbols + symbol]
            if operator.ndim == 2:
                moved = before @ operator.T
            else:
                moved = sum(kraus @ before @ kraus.conj().T for kraus in operator)
            weights = (moved * after.conj()).real.reshape(len(steps), -1).sum(axis=1)
            posteriors[steps, symbol] = np.maximum(weights, 0.0)
    return posteriors / posteriors.sum(axis=1, keepdims=True)
