"""Sequences that are too long for one tape, in bounded memory and on two threads each.

A sequence is cut into segments. One thread filters the first half and keeps each segment's first
state, while another takes the second half backwards and keeps each segment's last effect (the
backward vector). Where they meet, the state times the effect gives the likelihood. For the
gradient each thread then returns through its half, and recomputes one segment at a time.

A ket has no backward vector of its own size, and exact tables judge each symbol given its past.
In both cases the first half is the whole sequence.
"""

import math
from collections.abc import Iterator, Sequence
from operator import call

import numpy as np

from hqmm.kernels.buffers import aligned_zeros
from hqmm.kernels.lanes import LARGEST
from hqmm.kernels.passes import N_NODE_SCALES, WEIGHT, Trellis, backward, forward, trellis_for
from hqmm.kernels.prefixes import separate_paths
from hqmm.kernels.table import Table, Workspace
from hqmm.kernels.tapes import Spelling, Tape, path_to, record
from hqmm.kernels.threads import map_in_order, thread_count
from hqmm.kernels.values import TINY

_ONLY, _UNWEIGHTED = np.zeros(1, np.int64), np.zeros(1)


class LongSequence:
    """One evaluation of one long sequence."""

    def __init__(
        self, space: Workspace, table: Table, spelling: Spelling, number: int, segment_steps: int
    ) -> None:
        self.number, self.log_likelihood = number, -math.inf
        self._space, self._table, self._spelling = space, table, spelling
        tree, length = spelling.tree, segment_steps * spelling.word_length
        self._segments: list[tuple[int, int]] = []
        self._n_burn_in = 0  # segments
        for piece in path_to(tree, int(tree.ends[number])):
            stop = int(tree.stops[piece])
            starts = range(tree.starts[piece], stop, length)
            self._segments += [(start, min(start + length, stop)) for start in starts]
            if piece == tree.origins[number]:
                self._n_burn_in = len(self._segments)
        self._middle = len(self._segments)
        if space.layout.state_power == 1 and table.rescale_below < math.inf:
            reached = np.cumsum([stop - start for start, stop in self._segments])
            self._middle = max(self._n_burn_in, int(np.abs(reached - reached[-1] / 2).argmin()) + 1)
        self._states, self._effects = [table.initial], [table.trace]  # the second, from the end
        self._scores: list[float] = []

    def filter_first_half(self) -> float:
        """Return the half's share of the log-likelihood."""
        for segment in range(self._middle):
            score, state, _, _ = self._filter(self._table, self._tape(segment), self._states[-1])
            if score == -math.inf:
                return score
            self._scores.append(score)
            self._states.append(state)
        return math.fsum(self._scores[self._n_burn_in :])

    def filter_second_half(self) -> float:
        """Return the logarithm of what rescaling took out of the middle's effect."""
        table, total = self._table, 0.0
        table = table._replace(operators=table.adjoints, adjoints=table.operators)
        for segment in reversed(range(self._middle, len(self._segments))):
            tape = self._tape(segment)
            tape.words[1:] = tape.words[:0:-1].copy()
            score, effect, _, _ = self._filter(table, tape, self._effects[-1])
            self._effects.append(effect)
            total += score
        return total

    def join(self, total: float) -> None:
        """Set the log-likelihood from the sum of what the two halves returned."""
        if total > -math.inf and len(self._effects) > 1:
            total += math.log(self._overlap(self._states[-1], self._effects[-1]) or math.nan)
        self.log_likelihood = -math.inf if math.isnan(total) else total

    def differentiate_first_half(self, weight: float) -> np.ndarray | None:
        """Return the half's gradient."""
        gradient, size = aligned_zeros(self._space.gradient_size), self._space.layout.state_size
        if self._n_burn_in == len(self._segments):
            return gradient
        grad_state = weight * self._slope(self._states[-1], self._effects[-1])
        for segment in reversed(range(self._middle)):
            if segment + 1 == self._n_burn_in:
                grad_state = grad_state - weight * self._slope(
                    self._states[segment + 1], self._table.trace
                )
            tape = self._tape(segment)
            _, _, factor, trellis = self._filter(self._table, tape, self._states[segment])
            self._carry_back(tape, trellis, grad_state, factor, gradient)
            grad_state = trellis.grad_states[:size].copy()
        gradient[-size:] = grad_state
        return gradient

    def differentiate_second_half(self, weight: float) -> np.ndarray | None:
        """Return the half's gradient, or `None` if a step turns out doubtful."""
        gradient, state = aligned_zeros(self._space.gradient_size), self._states[-1]
        for segment, effect in enumerate(self._effects[-2::-1], self._middle):
            tape = self._tape(segment)
            _, state, factor, trellis = self._filter(self._table, tape, state)
            if not self._overlap(state, effect):
                return None
            self._carry_back(tape, trellis, weight * self._slope(state, effect), factor, gradient)
        gradient[-len(state) :] = 0.0
        return gradient

    def _tape(self, segment: int) -> Tape:
        (start, stop), spelling = self._segments[segment], self._spelling
        tree = separate_paths(np.array([start]), np.array([stop]), None)
        return record(
            spelling._replace(tree=tree, by_word=False),
            _ONLY,
            -((start - stop) // spelling.word_length),
        )

    def _filter(
        self, table: Table, tape: Tape, first: np.ndarray
    ) -> tuple[float, np.ndarray, float, Trellis]:
        """The segment's score, its last state at weight 1, and the factor that brought it there."""
        layout, score, last = self._space.layout, np.empty(1), len(tape.words) - 1
        trellis = trellis_for(layout, table, tape)
        forward(layout, self._space.alphabet, table._replace(initial=first), tape, trellis, score)
        weight = trellis.scales[last * N_NODE_SCALES + WEIGHT]
        factor = weight ** (-1 / layout.state_power) if weight else 0.0
        state = factor * trellis.states[last * layout.state_size :][: layout.state_size]
        return float(score[0]), state, factor, trellis

    def _carry_back(
        self, tape: Tape, trellis: Trellis, grad_state: np.ndarray, factor: float, out: np.ndarray
    ) -> None:
        space, bound = self._space, LARGEST / max(factor, 1.0)
        grad_last = grad_state.clip(-bound, bound) * factor
        backward(
            space.layout, space.alphabet, self._table, tape, trellis, _UNWEIGHTED, grad_last, out
        )

    def _overlap(self, state: np.ndarray, effect: np.ndarray) -> float:
        """Their product, or 0 if that is doubtful."""
        overlap = float((state * effect).sum())
        return overlap if overlap > self._space.rare + TINY else 0.0

    def _slope(self, state: np.ndarray, effect: np.ndarray) -> np.ndarray:
        """The derivative, by a state of weight 1, of the logarithm of the probability to come."""
        return 2 * state if self._space.layout.state_power == 2 else effect / (state * effect).sum()


def score_long(sequences: Sequence[LongSequence]) -> None:
    """Set each sequence's `log_likelihood`."""
    halves = [half for s in sequences for half in (s.filter_first_half, s.filter_second_half)]
    totals = map_in_order(call, halves)
    for sequence, first, second in zip(sequences, totals[::2], totals[1::2], strict=True):
        sequence.join(first + second)


def differentiate_long(
    sequences: Sequence[LongSequence], weights: np.ndarray
) -> Iterator[np.ndarray]:
    """After `score_long`, yield each possible sequence's gradient. A doubtful one scores -inf."""

    def differentiate(task: tuple[LongSequence, bool]) -> np.ndarray | None:
        sequence, is_first = task
        run = sequence.differentiate_first_half if is_first else sequence.differentiate_second_half
        return run(weights[sequence.number])

    possible = [sequence for sequence in sequences if sequence.log_likelihood > -math.inf]
    for start in range(0, len(possible), thread_count()):  # a few at a time, to bound the memory
        group = possible[start : start + thread_count()]
        tasks = [(sequence, is_first) for sequence in group for is_first in (True, False)]
        halves = map_in_order(differentiate, tasks)
        for sequence, first, second in zip(group, halves[::2], halves[1::2], strict=True):
            if first is None or second is None:
                sequence.log_likelihood = -math.inf
            else:
                yield first + second
