"""Filtering, predicting and sampling, which need the state after every symbol."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.algebra import Layout, add_kraus_step
from hqmm.kernels.buffers import aligned_zeros
from hqmm.kernels.forms import Form, forms_for
from hqmm.kernels.lanes import LANES, at, dot, set_scaled, set_zero
from hqmm.kernels.passes import kraus_span
from hqmm.kernels.plan import stepwise_plan
from hqmm.kernels.products import Loop, for_widths, vector_product
from hqmm.kernels.table import FLOOR, N_SCALES, Table, Workspace, workspace
from hqmm.kernels.values import TINY, Alphabet, AnyOperators, alphabet_of, as_signed
from hqmm.kernels.words import NO_PAIRS

_BLOCK = 2**16  # steps per compiled call
_BLOCK_DOUBLES = 2**18
_NOTHING = np.zeros(0)


def filtered_states(
    model: AnyOperators, indices: np.ndarray, n_symbols: int
) -> Iterator[np.ndarray]:
    """See `likelihood.filtered_states`."""
    alphabet = alphabet_of(indices, n_symbols, len(model.matrices) // n_symbols)
    # A workspace of its own, since the caller may use the kernels between two blocks.
    walk = _Walk(model, Workspace(_form(model, alphabet, len(indices)), alphabet, 0, 1))
    form, size = walk.space.form, walk.space.layout.state_size
    block = max(1, min(len(indices), _BLOCK_DOUBLES // size))
    states = aligned_zeros(block * size)
    for start in range(0, len(indices), block):
        piece = np.array(indices[start : start + block], dtype=np.int64)
        failed = walk.run(piece, np.zeros(len(piece), dtype=np.uint8), states=states)
        if walk.has_faint:
            rest = _filtered_in_logs(model, indices, n_symbols)[start:]
            failed = int(np.append(np.flatnonzero(np.isnan(rest[:, 0])), -1)[0])
        if failed >= 0:
            raise ValueError(
                f"the sequence is impossible under the model: symbol "
                f"{indices[start + failed] % n_symbols} at position {start + failed} (from 0) has "
                "probability 0"
            )
        if walk.has_faint:
            yield hermitian.from_coordinates(rest) if model.matrices.ndim == 4 else rest
            return
        yield form.read_states(form.states_in(states.reshape(block, size)[: len(piece)]))


def _filtered_in_logs(model: AnyOperators, indices: np.ndarray, n_symbols: int) -> np.ndarray:
    from hqmm.kernels.log_space import LogChain

    return LogChain(model, indices, n_symbols).filtered(0, len(indices))


def predictions(
    model: AnyOperators, indices: np.ndarray, offsets: np.ndarray, n_symbols: int
) -> np.ndarray:
    """See `likelihood.predictions`."""
    alphabet = alphabet_of(indices, n_symbols, len(model.matrices) // n_symbols)
    walk = _Walk(model, workspace(_form(model, alphabet, len(indices)), alphabet))
    restarts, out = np.zeros(len(indices) + 1, dtype=np.uint8), np.empty((len(indices), n_symbols))
    restarts[offsets] = 1
    walk.run(np.array(indices, dtype=np.int64), restarts, probabilities=out.reshape(-1))
    if walk.has_faint:
        effects = as_signed(model).effects().reshape(-1, n_symbols, len(as_signed(model).initial))
        inputs = np.where(
            indices < alphabet.n_rows, indices // n_symbols, indices - alphabet.n_rows
        )
        for start, stop in pairwise(offsets):  # the first step has lost nothing yet
            states = _filtered_in_logs(model, indices[start:stop], n_symbols)[:-1]
            later = effects[inputs[start + 1 : stop]] if len(effects) > 1 else effects
            out[start + 1 : stop] = (later @ states[:, :, None])[..., 0].clip(min=0)
    return out


def sample(
    model: AnyOperators,
    n_symbols: int,
    n_sequences: int,
    length: int,
    rng: np.random.Generator,
    inputs: np.ndarray | None = None,
) -> np.ndarray:
    """See `likelihood.sample`."""
    symbols = np.zeros((n_sequences, length), dtype=np.int64)
    if inputs is not None:
        symbols[:] = inputs
        symbols *= n_symbols
    flat = symbols.reshape(-1)
    if alphabet_of(flat, n_symbols, len(model.matrices) // n_symbols).n_gaps:
        raise ValueError(f"input {flat.max() // n_symbols} is beyond those of the model")
    _draw(model, flat, np.arange(n_sequences) * length, n_symbols, rng)
    return symbols


def sample_steps(
    model: AnyOperators,
    indices: np.ndarray,
    offsets: np.ndarray,
    n_symbols: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """See `likelihood.sample_steps`."""
    n_rows = alphabet_of(indices, n_symbols, len(model.matrices) // n_symbols).n_rows
    indices = indices.astype(np.int64)
    rows = np.where(indices < n_rows, indices // n_symbols, indices - n_rows) * n_symbols
    _draw(model, rows, offsets, n_symbols, rng)
    return rows


def _draw(
    model: AnyOperators,
    rows: np.ndarray,
    starts: np.ndarray,
    n_symbols: int,
    rng: np.random.Generator,
) -> None:
    """Replace the first row of each step's input by a symbol."""
    alphabet = Alphabet(n_symbols, len(model.matrices), 0)
    walk = _Walk(model, workspace(_form(model, alphabet, len(rows)), alphabet))
    for first in range(0, len(rows), _BLOCK):
        block = rows[first : first + _BLOCK]
        restarts = np.zeros(len(block), dtype=np.uint8)
        restarts[starts[slice(*np.searchsorted(starts, [first, first + len(block)]))] - first] = 1
        walk.run(block, restarts, uniforms=rng.random(len(block)))


def _form(model: AnyOperators, alphabet: Alphabet, n_steps: int) -> Form:
    if model.matrices.ndim == 4 and model.initial.ndim == 1:
        raise ValueError("filtering and sampling need a density matrix, not a ket")
    # As if for 10,000 steps at least, so that walks of most lengths share one form.
    forms = forms_for(model)
    return stepwise_plan(forms, alphabet, max(n_steps, 10**4)).form


class _Walk:
    """A state that is carried from one block of steps to the next."""

    def __init__(self, model: AnyOperators, space: Workspace) -> None:
        self.space, self._table = space, space.load(model, NO_PAIRS, exact=True)
        form, size, effects = space.form, space.layout.state_size, model.effects()
        self._effects = aligned_zeros(len(effects) * size)
        form.write_states(effects, form.states_in(self._effects.reshape(-1, size)))
        self._scratch = aligned_zeros(4 * size)
        self._scratch[:size] = self._table.initial

    @property
    def has_faint(self) -> bool:
        """Whether an operator's entry, or the weight of a state so far, is near to underflow."""
        return bool(self._table.faint[0])

    def run(
        self,
        indices: np.ndarray,
        restarts: np.ndarray,
        uniforms: np.ndarray = _NOTHING,
        probabilities: np.ndarray = _NOTHING,
        states: np.ndarray = _NOTHING,
    ) -> int:
        """See `_walk`."""
        model = self.space.layout, self.space.alphabet, self._table, self._effects
        walk = _walk(self.space.layout.state_size)
        return walk(*model, indices, restarts, uniforms, probabilities, states, self._scratch)


@for_widths(LANES)
def _walk(constant: int) -> Loop:
    def loop(
        layout: Layout,
        alphabet: Alphabet,
        table: Table,
        effects: np.ndarray,
        indices: np.ndarray,
        restarts: np.ndarray,
        uniforms: np.ndarray,
        probabilities: np.ndarray,
        states: np.ndarray,
        scratch: np.ndarray,
    ) -> int:
        """Filter on from the state in `scratch`; return the first impossible position, or -1.

        `probabilities` and `states` are filled unless they are empty. With `uniforms`, each index
        is the first of its input's rows, and is replaced by the symbol that is drawn.
        """
        size = constant if constant else layout.state_size
        (n_symbols, n_rows, _), failed, faint = alphabet, -1, False
        state, result, spare = at(scratch, 0), at(scratch, size), at(scratch, 2 * size)
        for position in range(len(indices)):
            if at(restarts, 0)[position]:
                set_scaled(state, at(table.initial, 0), 1.0, size)
            index = at(indices, 0)[position]
            if len(probabilities):
                first = (index // n_symbols if index < n_rows else index - n_rows) * n_symbols
                for symbol in range(n_symbols):
                    probability = dot(state, at(effects, (first + symbol) * size), size)
                    floor = at(table.scales, (first + symbol) * N_SCALES)[FLOOR]
                    out = at(probabilities, position * n_symbols + symbol)
                    out[0] = 0.0 if probability <= floor else probability
            if len(uniforms):
                remaining, first = at(uniforms, 0)[position], index
                for row in range(first, first + n_symbols):
                    probability = dot(state, at(effects, row * size), size)
                    if probability > at(table.scales, row * N_SCALES)[FLOOR]:
                        index, remaining = row, remaining - probability
                        if remaining < 0.0:
                            break
                at(indices, 0)[position] = index - first
            operator = at(table.operators, index * layout.operator_size)
            if constant:
                vector_product(result, state, operator, size, size, False)
            elif size == layout.width:
                vector_product(result, state, operator, layout.dimension, size, False)
            else:
                offset, span = kraus_span(index, layout, alphabet)
                set_zero(result, size)
                operators = at(table.operators, offset)
                add_kraus_step(result, state, operators, span, spare, layout, spare, spare, False)
            probability = dot(result, at(table.trace, 0), size)
            if not probability > at(table.scales, index * N_SCALES)[FLOOR]:
                probability, failed = np.nan, position if failed < 0 else failed
            for offset in range(size):
                state[offset] = result[offset] * (1.0 / probability)
            if not len(uniforms):
                trace = at(table.trace, 0)
                for offset in range(size):
                    faint |= 0.0 < abs(state[offset] * trace[offset]) < TINY
            if len(states):
                set_scaled(at(states, position * size), state, 1.0, size)
        table.faint[0] |= faint
        return failed

    return loop
