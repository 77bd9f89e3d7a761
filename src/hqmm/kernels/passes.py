"""The forward and backward passes over a tape.

Each node's state is its parent's times its word's operator, so its weight (its trace) is the
probability of the symbols since the last rescaling. States are rescaled, and a logarithm taken,
only when that weight leaves a wide range.

A qubit's step is so short that looping over sizes would cost more than its arithmetic. So the
narrowest rows have passes of their own, with the sizes as constants.
"""

import math
from typing import NamedTuple

import numpy as np

from hqmm.kernels.algebra import Layout, add_kraus_step
from hqmm.kernels.buffers import aligned_zeros, kept
from hqmm.kernels.jit import inlined, inner
from hqmm.kernels.lanes import LANES, Pointer, add_scaled, at, dot, set_scaled, set_zero
from hqmm.kernels.products import (
    Loop,
    add_outer_products,
    add_transposed_product,
    for_widths,
    matrix_product,
    vector_product,
)
from hqmm.kernels.table import FLOOR, LOG_SCALE, N_SCALES, Table, has_faint
from hqmm.kernels.tapes import Tape
from hqmm.kernels.values import TINY, Alphabet

_AT_ONCE = 32  # vectors that meet one operator together; they stay in the nearest cache
_EVERY_NODE = 2**32 - 1  # as a mask

# The columns of `Trellis.scales`.
WEIGHT, _LOG_SCALE, _FACTOR, _SHARE, N_NODE_SCALES = range(5)


class Trellis(NamedTuple):
    """What the passes keep for each node of a tape. All arrays are flat."""

    states: np.ndarray
    grad_states: np.ndarray  # a ring, with node i in place i & mask
    # The state's weight, the logarithm of what rescalings have taken out of it, what this node's
    # own rescaling multiplied the state by, and the share of its log-weight in the weighted sum.
    scales: np.ndarray
    scratch: np.ndarray
    order: np.ndarray  # the nodes sorted by word, and then where each word's begin

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


def trellis_for(layout: Layout, table: Table, tape: Tape) -> Trellis:
    """This thread's trellis, which the next tape of a similar size overwrites."""
    sizes = len(tape.words).bit_length(), (len(table.scales) // N_SCALES).bit_length()
    return kept(_new_trellis, layout, *sizes)


def _new_trellis(layout: Layout, node_bits: int, word_bits: int) -> Trellis:
    sizes = [size << node_bits for size in (layout.state_size, layout.state_size, N_NODE_SCALES)]
    order = np.empty((1 << node_bits) + (1 << word_bits), np.int32)
    states, grad_states, scales = map(aligned_zeros, sizes)
    return Trellis(states, grad_states, scales, aligned_zeros(_AT_ONCE * layout.state_size), order)


@inlined
def _named(fields: tuple) -> tuple[Layout, Alphabet, Table, Tape, Trellis]:
    """Python passes plain tuples, since Numba takes a microsecond to recognise a named one."""
    layout, alphabet, table, tape, trellis = fields
    return Layout(*layout), Alphabet(*alphabet), Table(*table), Tape(*tape), Trellis(*trellis)


@inlined
def kraus_span(word: int, layout: Layout, alphabet: Alphabet) -> tuple[int, int]:
    """Where a word's Kraus operators start, and their size. A gap has all those of its input."""
    gap, size = word - alphabet.n_rows, layout.operator_size
    if 0 <= gap < alphabet.n_gaps:
        return gap * alphabet.n_symbols * size, alphabet.n_symbols * size
    return word * size, size


@inner
def _rescale(state: Pointer, scales: Pointer, least: float, size: int, power: int) -> None:
    """Bring the state's weight to 1, or to 0 if it is no more than `least`."""
    weight = scales[WEIGHT]
    if least < weight < math.inf:
        scales[_FACTOR] = 1.0 / (math.sqrt(weight) if power == 2 else weight)
        set_scaled(state, state, scales[_FACTOR], size)
        scales[WEIGHT], scales[_LOG_SCALE] = 1.0, scales[_LOG_SCALE] + math.log(weight)
    else:
        set_zero(state, size)
        scales[WEIGHT] = 0.0


@inlined
def _weigh(
    state: Pointer,
    scales: Pointer,
    before: Pointer,
    of_word: Pointer,
    trace: Pointer,
    size: int,
    power: int,
    rescale_below: float,
) -> None:
    weight = dot(state, state if power == 2 else trace, size)
    least = of_word[FLOOR] * before[WEIGHT]
    scales[WEIGHT], scales[_FACTOR], scales[_SHARE] = weight, 1.0, 0.0
    scales[_LOG_SCALE] = before[_LOG_SCALE] + of_word[LOG_SCALE]
    if not least + rescale_below < weight < 1 / TINY:
        _rescale(state, scales, least, size, power)


@inlined
def _count_alike(tape: Tape, node: int, direction: int) -> int:
    """How many nodes from this one on can go through their one word together: 0, 4, 8, ..."""
    words, parents, count, latest_parent = at(tape.words, 0), at(tape.parents, 0), 0, 0
    other = node
    while count < _AT_ONCE and 0 < other < len(tape.words) and words[other] == words[node]:
        latest_parent = parents[other] if parents[other] > latest_parent else latest_parent
        if latest_parent >= node or latest_parent >= other:
            break
        count, other = count + 1, other + direction
    return count // LANES * LANES


@inner
def _score(
    size: int, table: Table, tape: Tape, trellis: Trellis, log_likelihoods: np.ndarray
) -> int:
    if has_faint(at(trellis.states, 0), len(tape.words) * size, TINY * TINY):
        table.faint[0] = True
    n_impossible = 0
    for index in range(len(tape.ends)):
        origin = at(trellis.scales, at(tape.origins, 0)[index] * N_NODE_SCALES)
        end = at(trellis.scales, at(tape.ends, 0)[index] * N_NODE_SCALES)
        score = -math.inf
        if end[WEIGHT] > 0:
            score = math.log(end[WEIGHT] / origin[WEIGHT]) + (end[_LOG_SCALE] - origin[_LOG_SCALE])
        else:
            n_impossible += 1
        at(log_likelihoods, 0)[at(tape.sequences, 0)[index]] = score
    return n_impossible


@inlined
def _start(trellis: Trellis, first: np.ndarray) -> None:
    set_scaled(at(trellis.states, 0), at(first, 0), 1.0, len(first))
    scales = at(trellis.scales, 0)
    scales[WEIGHT], scales[_LOG_SCALE], scales[_FACTOR], scales[_SHARE] = 1.0, 0.0, 1.0, 0.0


@for_widths(LANES, 2 * LANES)
def _forward_rows(constant: int) -> Loop:
    def loop(fields: tuple, log_likelihoods: np.ndarray) -> int:
        layout, _, table, tape, trellis = _named(fields)
        _start(trellis, table.initial)
        width = constant if constant else layout.width
        dimension = constant if constant else layout.dimension
        parents, words, trace = at(tape.parents, 0), at(tape.words, 0), at(table.trace, 0)
        scratch, power, ready = at(trellis.scratch, 0), layout.state_power, 0
        for node in range(1, len(tape.words)):
            parent, word, state = parents[node], words[node], at(trellis.states, node * width)
            operator = at(table.operators, word * width * width)
            if not constant:
                count = _count_alike(tape, node, 1) if node >= ready else 0
                if count:
                    for k in range(count):
                        earlier = at(trellis.states, parents[node + k] * width)
                        set_scaled(at(scratch, k * width), earlier, 1.0, width)
                    matrix_product(state, scratch, operator, count, width, dimension, False)
                    ready = node + count
            if node >= ready:
                earlier = at(trellis.states, parent * width)
                vector_product(state, earlier, operator, dimension, width, False)
            scales = at(trellis.scales, node * N_NODE_SCALES)
            before = at(trellis.scales, parent * N_NODE_SCALES)
            of_word = at(table.scales, word * N_SCALES)
            _weigh(state, scales, before, of_word, trace, width, power, table.rescale_below)
        return _score(layout.state_size, table, tape, trellis, log_likelihoods)

    return loop


@for_widths()
def _forward_matrices(_: int) -> Loop:
    def loop(fields: tuple, log_likelihoods: np.ndarray) -> int:
        layout, alphabet, table, tape, trellis = _named(fields)
        _start(trellis, table.initial)
        size, scratch, trace = layout.state_size, at(trellis.scratch, 0), at(table.trace, 0)
        for node in range(1, len(tape.words)):
            parent, word = at(tape.parents, 0)[node], np.int64(at(tape.words, 0)[node])
            state, earlier = at(trellis.states, node * size), at(trellis.states, parent * size)
            offset, span = kraus_span(word, layout, alphabet)
            set_zero(state, size)
            operators = at(table.operators, offset)
            add_kraus_step(
                state, earlier, operators, span, scratch, layout, scratch, scratch, False
            )
            scales = at(trellis.scales, node * N_NODE_SCALES)
            before = at(trellis.scales, parent * N_NODE_SCALES)
            of_word = at(table.scales, word * N_SCALES)
            _weigh(state, scales, before, of_word, trace, size, 1, table.rescale_below)
        return _score(layout.state_size, table, tape, trellis, log_likelihoods)

    return loop


def forward(
    layout: Layout,
    alphabet: Alphabet,
    table: Table,
    tape: Tape,
    trellis: Trellis,
    log_likelihoods: np.ndarray,
) -> int:
    """Filter from `table.initial`, score the tape's sequences, and count those that score -inf."""
    run = _forward_rows if layout.state_size == layout.width else _forward_matrices
    return run(layout.width)(
        (layout[:], alphabet[:], table[:], tape[:], trellis[:]), log_likelihoods
    )


@inner
def _seed(tape: Tape, trellis: Trellis, weights: np.ndarray) -> None:
    """Note the nodes' shares: log P(rest | burn-in) = log P(all) - log P(burn-in)."""
    for index in range(len(tape.ends)):
        origin, end = at(tape.origins, 0)[index], at(tape.ends, 0)[index]
        scales = at(trellis.scales, end * N_NODE_SCALES)
        if scales[WEIGHT] == 0 or end == origin != 0:
            continue
        share = at(weights, 0)[at(tape.sequences, 0)[index]]
        scales[_SHARE] += share
        if origin:
            at(trellis.scales, origin * N_NODE_SCALES)[_SHARE] -= share


@inlined
def _complete(
    grad_state: Pointer, node: int, size: int, power: int, table: Table, trellis: Trellis
) -> None:
    """Add a node's own term to what its children passed back, and undo its rescaling."""
    scales = at(trellis.scales, node * N_NODE_SCALES)
    if scales[_SHARE] != 0.0:
        slope = at(trellis.states, node * size) if power == 2 else at(table.trace, 0)
        add_scaled(grad_state, slope, power * scales[_SHARE] / scales[WEIGHT], size)
    if scales[_FACTOR] != 1.0:
        set_scaled(grad_state, grad_state, scales[_FACTOR], size)


@inner
def _start_back(size: int, mask: int, tape: Tape, trellis: Trellis, grad_last: np.ndarray) -> None:
    last = len(tape.words) - 1
    set_zero(at(trellis.grad_states, 0), (1 + (last if last < mask else mask)) * size)
    add_scaled(at(trellis.grad_states, (last & mask) * size), at(grad_last, 0), 1.0, len(grad_last))


@inner
def _add_word_by_word(
    width: int, n_words: int, tape: Tape, trellis: Trellis, gradient: np.ndarray
) -> None:
    """Sort the nodes by word, so that each word's derivative is summed in registers."""
    n_nodes, words = len(tape.words), at(tape.words, 0)
    order, bounds = at(trellis.order, 0), at(trellis.order, n_nodes)
    for word in range(n_words + 1):
        bounds[word] = 0
    for node in range(1, n_nodes):
        bounds[words[node]] += 1
    for word in range(n_words):
        bounds[word + 1] += bounds[word]
    for node in range(n_nodes - 1, 0, -1):
        bounds[words[node]] -= 1
        order[bounds[words[node]]] = node
    states, grad_states, parents = (
        at(trellis.states, 0),
        at(trellis.grad_states, 0),
        at(tape.parents, 0),
    )
    for word in range(n_words):
        out, stop = at(gradient, word * width * width), bounds[word + 1]
        for first in range(bounds[word], stop, _AT_ONCE):
            count = stop - first if stop - first < _AT_ONCE else _AT_ONCE
            add_outer_products(out, states, grad_states, width, count, at(order, first), parents)


@for_widths(LANES, 2 * LANES)
def _backward_rows(constant: int) -> Loop:
    def loop(
        fields: tuple, weights: np.ndarray, grad_last: np.ndarray, gradient: np.ndarray
    ) -> None:
        layout, _, table, tape, trellis = _named(fields)
        width = constant if constant else layout.width
        parents, words, grad_states = (
            at(tape.parents, 0),
            at(tape.words, 0),
            at(trellis.grad_states, 0),
        )
        mask = tape.mask if constant else _EVERY_NODE  # wide rows are all summed afterwards
        power, node = layout.state_power, len(tape.words) - 1
        _seed(tape, trellis, weights)
        _start_back(width, mask, tape, trellis, grad_last)
        if constant:
            while node > 0:
                grad_state, row = (
                    at(grad_states, (node & mask) * width),
                    words[node] * width * width,
                )
                _complete(grad_state, node, width, power, table, trellis)
                grad_parent = at(grad_states, (parents[node] & mask) * width)
                vector_product(grad_parent, grad_state, at(table.adjoints, row), width, width, True)
                earlier = at(trellis.states, parents[node] * width)
                add_transposed_product(at(gradient, row), earlier, grad_state, width, 1)
                set_zero(grad_state, width)
                node -= 1
        else:
            scratch, dimension = at(trellis.scratch, 0), layout.dimension
            while node > 0:
                count = _count_alike(tape, node, -1)
                first = node - count + 1 if count else node
                for other in range(first, node + 1):
                    _complete(at(grad_states, other * width), other, width, power, table, trellis)
                grad_state = at(grad_states, first * width)
                adjoint = at(table.adjoints, words[node] * width * width)
                if count:
                    matrix_product(scratch, grad_state, adjoint, count, width, dimension, False)
                    for k in range(count):
                        grad_parent = at(grad_states, parents[first + k] * width)
                        add_scaled(grad_parent, at(scratch, k * width), 1.0, width)
                else:
                    grad_parent = at(grad_states, parents[node] * width)
                    vector_product(grad_parent, grad_state, adjoint, dimension, width, True)
                node = first - 1
            _add_word_by_word(width, len(table.scales) // N_SCALES, tape, trellis, gradient)
        _complete(at(trellis.grad_states, 0), 0, width, power, table, trellis)
        add_scaled(at(gradient, len(gradient) - width), at(trellis.grad_states, 0), 1.0, width)

    return loop


@for_widths()
def _backward_matrices(_: int) -> Loop:
    def loop(
        fields: tuple, weights: np.ndarray, grad_last: np.ndarray, gradient: np.ndarray
    ) -> None:
        layout, alphabet, table, tape, trellis = _named(fields)
        size, mask, scratch = layout.state_size, tape.mask, at(trellis.scratch, 0)
        _seed(tape, trellis, weights)
        _start_back(size, mask, tape, trellis, grad_last)
        for node in range(len(tape.words) - 1, 0, -1):
            parent, word = at(tape.parents, 0)[node], np.int64(at(tape.words, 0)[node])
            grad_state = at(trellis.grad_states, (node & mask) * size)
            grad_parent = at(trellis.grad_states, (parent & mask) * size)
            _complete(grad_state, node, size, 1, table, trellis)
            offset, span = kraus_span(word, layout, alphabet)
            adjoints, grad_word = at(table.adjoints, offset), at(gradient, offset)
            earlier = at(trellis.states, parent * size)
            add_kraus_step(
                grad_parent, grad_state, adjoints, span, scratch, layout, earlier, grad_word, True
            )
            set_zero(grad_state, size)
        _complete(at(trellis.grad_states, 0), 0, size, 1, table, trellis)
        add_scaled(at(gradient, len(gradient) - size), at(trellis.grad_states, 0), 1.0, size)

    return loop


def backward(
    layout: Layout,
    alphabet: Alphabet,
    table: Table,
    tape: Tape,
    trellis: Trellis,
    weights: np.ndarray,
    grad_last: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """After `forward`, add the derivatives of the weighted log-likelihoods to `gradient`.

    An impossible sequence adds nothing. `grad_last`, unless it is empty, is a further derivative by
    the state of the last node.
    """
    run = _backward_rows if layout.state_size == layout.width else _backward_matrices
    run(layout.width)(
        (layout[:], alphabet[:], table[:], tape[:], trellis[:]), weights, grad_last, gradient
    )
