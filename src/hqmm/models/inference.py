"""Filtering and smoothing on an operator table, for every family alike."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.likelihood import Operators, filtered_states, unrolled
from hqmm.kernels.values import SMALLEST, is_faint
from hqmm.records import Records

if TYPE_CHECKING:
    from hqmm.kernels.log_space import LogChain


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
    yield table.initial[None]
    blocks: Iterable[np.ndarray]
    if is_faint(larger.matrices):  # a long wait may have lost a state
        blocks = [_log_chain(table, records).filtered(0, len(records.symbols))]
    else:
        blocks = _last_of_each(filtered_states(larger, indices, records.n_symbols), offsets)
    for states in blocks:
        yield states if table.initial.ndim == 1 else hermitian.from_coordinates(states)


def _last_of_each(blocks: Iterator[np.ndarray], offsets: np.ndarray) -> Iterator[np.ndarray]:
    is_last = np.zeros(offsets[-1], bool)
    is_last[offsets[1:] - 1] = True
    for block in blocks:
        states, is_last = block[is_last[: len(block)]], is_last[len(block) :]
        if len(states):
            yield states


def state_posteriors(table: Operators, records: Records) -> np.ndarray:
    """(T, n): a classical model's state after each step, given the whole of one sequence."""
    found = None
    if (steps := _step_matrices(table, records)) is not None:
        found = forward_backward(table._replace(matrices=steps[0]), steps[1], len(steps[0]))
    if found is not None:
        joint = (found[0] * found[1])[1:]
    else:
        chain, stop = _log_chain(table, records), len(records.symbols)
        if chain.log_likelihood(0, stop) == -np.inf:
            raise ValueError("the sequence is impossible under the model")
        logs = (chain.states(0, stop).real + chain.effects(0, stop).real)[1:]
        joint = np.exp(logs - logs.max(axis=1, keepdims=True))
    return joint / joint.sum(axis=1, keepdims=True)


def step_logarithms(table: Operators, records: Records) -> tuple[np.ndarray, np.ndarray]:
    """The logarithms of `_step_matrices`, however small their entries."""
    if (steps := _step_matrices(table, records)) is not None:
        with np.errstate(divide="ignore"):
            return np.log(steps[0]), steps[1]
    from hqmm.kernels.log_space import product

    chain = _log_chain(table, records)
    logs = _products(chain.words, chain.text, chain.offsets, product).real
    return np.ascontiguousarray(logs), np.arange(len(logs))


def _step_matrices(table: Operators, records: Records) -> tuple[np.ndarray, np.ndarray] | None:
    """A classical model's matrix for each kind of step, up to a factor, and each step's kind.

    Where a wait may have lost an entry, there are none.
    """
    indices, runs, n_symbols = records.indices(), records.runs(), records.n_symbols
    if runs is None:
        return _with_gaps(table.matrices, n_symbols), indices.astype(np.int64)
    larger, indices, offsets, _ = unrolled(table, indices, runs, n_symbols)
    faint = [is_faint(larger.matrices)]

    def scaled_product(later: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        faint.append(is_faint(longer := later @ earlier))
        return longer / (longer.max(axis=(1, 2), keepdims=True) + SMALLEST)

    products = _products(_with_gaps(larger.matrices, n_symbols), indices, offsets, scaled_product)
    return None if any(faint) else (products, np.arange(len(products)))


def _products(
    words: np.ndarray, text: np.ndarray, offsets: np.ndarray, multiply: Callable[..., np.ndarray]
) -> np.ndarray:
    """For each step, the product of its words."""
    products, lengths = words[text[offsets[:-1]]], np.diff(offsets)
    for place in range(1, lengths.max(initial=0)):
        steps = np.flatnonzero(lengths > place)
        products[steps] = multiply(words[text[offsets[steps] + place]], products[steps])
    return products


def _log_chain(table: Operators, records: Records) -> "LogChain":
    from hqmm.kernels.log_space import LogChain

    return LogChain(table, records.indices(), records.n_symbols, records.runs())


def _with_gaps(matrices: np.ndarray, n_symbols: int) -> np.ndarray:
    gaps = matrices.reshape(-1, n_symbols, *matrices.shape[1:]).sum(axis=1)
    return np.concatenate([matrices, gaps])


def forward_backward(
    table: Operators, indices: np.ndarray, n_symbols: int
) -> tuple[np.ndarray, np.ndarray] | None:
    """The T + 1 states given the past, and the T + 1 effects of the future, each up to a factor.

    The effects are the states of the adjoint operators, run through the sequence backwards. There
    is no result if either has weights so faint that their products could underflow.
    """
    n = len(table.initial)
    certain = np.ones(n) if table.initial.ndim == 1 else np.eye(n, dtype=complex)
    adjoint = Operators(np.ascontiguousarray(table.matrices.conj().swapaxes(-1, -2)), certain / n)
    found = []
    for operators, steps in ((table, indices), (adjoint, indices[::-1].copy())):
        found.append(states := np.concatenate(list(forward_states(operators, steps, n_symbols))))
        weights = states if states.ndim == 2 else states.diagonal(axis1=1, axis2=2)
        if is_faint(weights) or is_faint(operators.matrices):
            return None
    return found[0], found[1][::-1]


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


def symbol_posteriors(table: Operators, records: Records) -> np.ndarray:
    """(T, s): the distribution of each step's symbol, given all the observed ones of a sequence."""
    indices, n_symbols, n_rows = records.indices(), records.n_symbols, len(table.matrices)
    found = forward_backward(table, indices, n_symbols)
    weigh = _weights_in_logs(table, records) if found is None else partial(_weights, table, *found)
    posteriors = np.zeros((len(indices), n_symbols))
    observed = np.flatnonzero(indices < n_rows)
    posteriors[observed, indices[observed].astype(int) % n_symbols] = 1.0
    for gap in np.unique(indices[indices >= n_rows]).tolist():
        steps, first = np.flatnonzero(indices == gap), (gap - n_rows) * n_symbols
        posteriors[steps] = np.maximum(weigh(steps, slice(first, first + n_symbols)), 0.0)
    return posteriors / posteriors.sum(axis=1, keepdims=True)


def _weights(
    table: Operators, states: np.ndarray, effects: np.ndarray, steps: np.ndarray, rows: slice
) -> np.ndarray:
    """The weight of the whole sequence with each of these rows at each of these steps."""
    before, after, columns = states[steps], effects[steps + 1], []
    for operator in table.matrices[rows]:
        if operator.ndim == 2:
            moved = before @ operator.T
        else:
            moved = sum(kraus @ before @ kraus.conj().T for kraus in operator)
        columns.append((moved * after.conj()).real.reshape(len(steps), -1).sum(axis=1))
    return np.column_stack(columns)


def _weights_in_logs(table: Operators, records: Records) -> Callable[..., np.ndarray]:
    """`_weights` for one sequence, on which a state would be lost."""
    from hqmm.kernels.log_space import product, proportions

    chain, stop = _log_chain(table, records), len(records.symbols)
    states, effects = chain.states(0, stop), chain.effects(0, stop)

    def weigh(steps: np.ndarray, rows: slice) -> np.ndarray:
        moved = np.stack([product(states[steps], word.T) for word in chain.words[rows]], axis=1)
        return proportions(product(moved, effects[steps + 1, :, None])[..., 0])

    return weigh
