"""Filtering and sampling across waits, whose ticks are never taken one by one."""

from typing import NamedTuple

import numpy as np

from hqmm.kernels.digits import longest_waits, spell, squares
from hqmm.kernels.forms import form_for_waits, forms_for
from hqmm.kernels.jit import compiled, inner
from hqmm.kernels.table import LOG_SCALE, N_SCALES, Workspace
from hqmm.kernels.values import Alphabet, AnyOperators, SignedOperators, Waits, alphabet_of


class Unrolled(NamedTuple):
    """Steps with waits, as plain steps of a larger table that the walks can take.

    Attributes:
        table: The model in real coordinates, with more inputs. Symbol 0 under each of those is
            a power of two of a repeated operator, times a factor that keeps it from underflow.
        indices: Each step's wait in binary, and then the step's own index.
        offsets: (T + 1,); where each step's indices start.
        log_factors: For each row and then each gap of the table, what was taken out of it.
    """

    table: SignedOperators
    indices: np.ndarray
    offsets: np.ndarray
    log_factors: np.ndarray


def unrolled(model: AnyOperators, indices: np.ndarray, waits: Waits, n_symbols: int) -> Unrolled:
    """See `Unrolled`."""
    n_rows, n_inputs = len(model.matrices), len(model.matrices) // n_symbols
    for part in (indices, waits.indices):
        alphabet_of(part, n_symbols, n_inputs)
    text, offsets, pairs = spell(indices, waits, n_rows + n_inputs, 1, joined=False)
    words, log_factors = _with_squares(model, n_symbols, pairs, list(longest_waits(waits)))
    n_new = n_rows + len(pairs) * n_symbols
    powers = np.arange(n_rows, n_new, n_symbols)
    rows = np.concatenate([np.arange(n_rows), n_new + np.arange(n_inputs), powers])
    matrices = np.zeros((n_new + n_inputs, *words.matrices.shape[1:]))
    logs = np.zeros(len(matrices))
    matrices[rows], logs[rows] = words.matrices, log_factors
    return Unrolled(words._replace(matrices=matrices[:n_new]), rows[text], offsets, logs)


def sample_runs(
    model: AnyOperators,
    n_ticks: np.ndarray,
    n_steps: np.ndarray,
    held: bool,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """See `likelihood.sample_runs`."""
    n_symbols = len(model.matrices)
    longest = dict.fromkeys(range(n_symbols if held else 1), int(n_ticks.max(initial=1)))
    powers, pairs = squares(longest, n_symbols + 1)
    words, log_factors = _with_squares(model, n_symbols, pairs, list(longest))
    matrices = words.matrices * np.exp(log_factors)[:, None, None]
    fields = matrices[:n_symbols], matrices[list(powers.values())], words.initial, words.readout
    return _draw_runs(*fields, np.column_stack([n_ticks, n_steps]).astype(np.int64), held, rng)


def _with_squares(
    model: AnyOperators, n_symbols: int, pairs: np.ndarray, repeated: list[int]
) -> tuple[SignedOperators, np.ndarray]:
    """The real operators of the rows, the gaps and the squares, and their logarithmic scales."""
    alphabet = Alphabet(n_symbols, len(model.matrices), len(model.matrices) // n_symbols)
    form = form_for_waits(forms_for(model), alphabet.n_rows + len(pairs))
    table = Workspace(form, alphabet, len(pairs), 1).load(model, pairs, True, repeated, len(pairs))
    width, d = form.layout.width, form.layout.dimension
    matrices = table.adjoints.reshape(-1, width, width)[:, :d, :d]
    words = SignedOperators(matrices, table.initial[:d], table.trace[:d])
    return words, table.scales[LOG_SCALE::N_SCALES]


@compiled
def _draw_runs(
    operators: np.ndarray,
    powers: np.ndarray,
    initial: np.ndarray,
    readout: np.ndarray,
    limits: np.ndarray,
    held: bool,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each run's length is found bit by bit: the longest that is likelier than a uniform number."""
    symbols, counts = [0][:0], [0][:0]
    offsets, d = np.zeros(len(limits) + 1, np.int64), len(initial)
    state, moved = np.empty(d), np.empty(d)
    for record in range(len(limits)):
        left, repeated = limits[record, 0], -1 if held else 0
        for i in range(d):
            state[i] = initial[i]
        while left:
            count, threshold = 0, rng.random()
            for bit in range(powers.shape[1] - 1 if repeated >= 0 else -1, -1, -1):
                fits = count + (1 << bit) <= left
                if fits and _apply(moved, powers[repeated, bit], state, readout) > threshold:
                    state, moved, count = moved, state, count + (1 << bit)
            left -= count
            if held and count:  # it lengthens the dwell that was drawn last
                counts[-1], count = counts[-1] + count, 0
            if len(symbols) - offsets[record] == limits[record, 1]:
                break
            if left:
                symbol = _other_symbol(operators, repeated, state, moved, readout, rng.random())
                symbols.append(symbol)
                counts.append(count)
                left, repeated = left - 1, symbol if held else 0
            elif count:
                symbols.append(0)
                counts.append(count - 1)
        offsets[record + 1] = len(symbols)
    return np.array(symbols), np.array(counts), offsets


@inner
def _other_symbol(
    operators: np.ndarray,
    repeated: int,
    state: np.ndarray,
    spare: np.ndarray,
    readout: np.ndarray,
    uniform: float,
) -> int:
    """Draw the symbol that ends a run, and move the state on."""
    total, symbol = 0.0, repeated
    for other in range(len(operators)):
        if other != repeated:
            total += max(_apply(spare, operators[other], state, readout), 0.0)
    remaining = uniform * total
    for other in range(len(operators)):
        weight = _apply(spare, operators[other], state, readout)
        if other != repeated and weight > 0 and remaining >= 0:
            symbol, remaining = other, remaining - weight
    weight = _apply(spare, operators[symbol], state, readout)
    for i in range(len(state)):
        state[i] = spare[i] / weight
    return symbol


@inner
def _apply(out: np.ndarray, matrix: np.ndarray, state: np.ndarray, readout: np.ndarray) -> float:
    """out = matrix @ state, and return its weight."""
    weight = 0.0
    for i in range(len(state)):
        out[i] = 0.0
        for j in range(len(state)):
            out[i] += matrix[i, j] * state[j]
        weight += readout[i] * out[i]
    return weight
