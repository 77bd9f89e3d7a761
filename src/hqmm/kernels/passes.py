"""The forward and backward passes over sequences.

Each stored state is the one before, times its word's operator, times a factor that undoes the
earlier step's probability. So its trace is this step's probability, nothing underflows, and the
division is not on the path from one step to the next.

Sequences go in segments. The backward pass recomputes each segment from its first state, so
memory does not follow the length.
"""

import math
from typing import NamedTuple

import numpy as np

from hqmm.kernels.algebra import Layout, dot, set_scaled
from hqmm.kernels.corpus import Batch
from hqmm.kernels.jit import compiled, inlined, inner
from hqmm.kernels.lanes import LANES, Pointer, at, clip, load, spread, store
from hqmm.kernels.steps import step, step_back

_RARE = 1e-9  # a word less likely than this may hide an impossible symbol in rounding error
_LOG_BELOW = 1e-250  # probabilities are multiplied up, and their logarithm taken only now and then
_HUGE = 1e140  # derivatives by unreachable states grow without bound; inf * 0 would be NaN


class Tables(NamedTuple):
    """A model as the passes read it."""

    operators: np.ndarray  # (words, operator_size)
    adjoints: np.ndarray  # (words, operator_size)
    initial: np.ndarray  # (state_size,)
    readout: np.ndarray  # (state_size,): its product with a state is the trace
    floors: np.ndarray  # (s,): a probability up to this counts as zero
    word_length: int


class Trail(NamedTuple):
    """One thread's record of a segment."""

    states: np.ndarray  # (segment + 1, state_size)
    factors: np.ndarray  # (segment,)
    words: np.ndarray  # (segment,)
    starts: np.ndarray  # (segments, state_size): each segment's first state
    scratch: np.ndarray  # (3, state_size)


@inlined
def _symbol(data: np.ndarray, itemsize: int, position: int) -> int:
    low = np.intp(data[np.uintp(position * itemsize)])
    return low if itemsize == 1 else low + 256 * data[np.uintp(position * itemsize + 1)]


@inner
def _forward(
    tables: Tables, layout: Layout, batch: Batch, trail: Trail, start: int, stop: int, scored: int
) -> tuple[float, int, int]:
    """Filter from `trail.states[0]`, of trace 1, through positions `start` to `stop`.

    Return the log-probability of those from `scored` on, the number of steps, and the step that
    began at `scored` (or -1). The last state has trace 1 again.
    """
    size, n_symbols = layout.state_size, len(tables.floors)
    readout, scratch = at(tables.readout, 0), at(trail.scratch, 0)
    data, itemsize, words, factors = batch.data, batch.itemsize, trail.words, trail.factors
    log_probability, product, factor = 0.0, 1.0, 1.0
    position, steps, first_scored, singly_until = start, 0, -1, start
    while position < stop:
        if position == scored:
            first_scored = steps
        end = scored if position < scored < stop else stop
        length = 1 if position < singly_until else min(tables.word_length, end - position)
        word = -1
        for offset in range(length):
            word = (word + 1) * n_symbols + _symbol(data, itemsize, position + offset)
        state, row = at(trail.states, steps * size), word * layout.operator_size
        result = at(state, size)
        operator, adjoint = at(tables.operators, row), at(tables.adjoints, row)
        step(result, state, operator, adjoint, factor, scratch, layout)
        probability = dot(result, readout, size)
        if not probability > _RARE:
            if length > 1:
                singly_until = position + length
                continue
            if not probability > tables.floors[word]:
                return -math.inf, steps, -1
            if position >= scored:
                log_probability += math.log(probability)
            set_scaled(result, result, 1.0 / probability, size)
            factor, probability = min(factor / probability, _HUGE), 1.0
        words[steps], factors[steps] = word, factor
        factor = 1.0 / probability
        if position >= scored:
            product *= probability
            if product < _LOG_BELOW:
                log_probability += math.log(product)
                product = 1.0
        position += length
        steps += 1
    if steps > 0:
        set_scaled(at(trail.states, steps * size), at(trail.states, steps * size), factor, size)
        factors[steps - 1] *= factor
    return log_probability + math.log(product), steps, first_scored


@inner
def _backward(
    tables: Tables, layout: Layout, trail: Trail, steps: int, first_scored: int, by_word: Pointer
) -> None:
    """Carry the derivative by the state, in `trail.scratch[1]`, back through the last segment."""
    size = layout.state_size
    readout, scratch = at(tables.readout, 0), at(trail.scratch, 0)
    by_result, by_state = at(scratch, size), at(scratch, 2 * size)
    words, factors = trail.words, trail.factors
    for index in range(steps - 1, -1, -1):
        state, row = at(trail.states, index * size), words[index] * layout.operator_size
        operator, adjoint = at(tables.operators, row), at(tables.adjoints, row)
        by_operator, factor = at(by_word, row), factors[index]
        step_back(
            by_state, by_operator, by_result, state, operator, adjoint, factor, scratch, layout
        )
        for offset in range(0, size, LANES):
            store(by_result, offset, clip(load(by_state, offset), spread(_HUGE)))
        if index == first_scored:  # log P(rest | burn-in) = log P(all) - log P(burn-in)
            trace = dot(state, readout, size)
            for offset in range(size):
                by_result[offset] -= readout[offset] / trace


@compiled
def run_passes(
    tables: Tables,
    layout: Layout,
    batch: Batch,
    burn_in: int,
    trail: Trail,
    log_likelihoods: np.ndarray,
    by_word: np.ndarray,
    by_initial: np.ndarray,
) -> None:
    """Score each sequence and, unless `by_word` is empty, add up the derivatives.

    An impossible sequence scores -inf and adds nothing. With no burn-in, `by_initial` is the
    derivative of the probability as a linear function of the initial state, trace included.
    """
    size, segment, differentiate = layout.state_size, len(trail.words), len(by_word) > 0
    first, by_state = at(trail.states, 0), at(trail.scratch, size)
    for sequence in range(len(log_likelihoods)):
        begin, end = batch.offsets[sequence], batch.offsets[sequence + 1]
        scored, n_segments = begin + burn_in, (end - begin + segment - 1) // segment
        set_scaled(first, at(tables.initial, 0), 1.0, size)
        log_likelihood, steps, first_scored = 0.0, 0, -1
        for index in range(n_segments):
            set_scaled(first, at(first, steps * size), 1.0, size)
            if differentiate:
                set_scaled(at(trail.starts, index * size), first, 1.0, size)
            start = begin + index * segment
            stop = min(start + segment, end)
            part, steps, first_scored = _forward(tables, layout, batch, trail, start, stop, scored)
            log_likelihood += part
            if part == -math.inf:
                break
        log_likelihoods[sequence] = log_likelihood
        if not differentiate or log_likelihood == -math.inf:
            continue
        set_scaled(by_state, at(tables.readout, 0), 1.0, size)
        for index in range(n_segments - 1, -1, -1):
            if index < n_segments - 1:
                set_scaled(first, at(trail.starts, index * size), 1.0, size)
                start = begin + index * segment
                stop = start + segment
                _, steps, first_scored = _forward(tables, layout, batch, trail, start, stop, scored)
            boundary = first_scored if burn_in > 0 else -1
            _backward(tables, layout, trail, steps, boundary, at(by_word, 0))
        for offset in range(size):
            by_initial[offset] += by_state[offset]
