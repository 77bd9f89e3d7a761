"""The passes in logarithms, for sequences on which a scaled filter would lose a state.

A scaled filter keeps one exponent for its whole state. So an entry that falls 1e-200 behind
underflows, and if no move leads back to it, later evidence cannot revive it. Here each entry has
its own exponent, which costs about a hundred times as much. A number x is held as the complex
number ln|x| + i sign(x).
"""

import math
from collections.abc import Iterable

import numpy as np

from hqmm.kernels import hermitian
from hqmm.kernels.deficits import deficits
from hqmm.kernels.digits import longest_waits, spell
from hqmm.kernels.jit import compiled, inner
from hqmm.kernels.values import ROUNDING, AnyOperators, Waits, as_signed

_NEGLIGIBLE = -100.0  # the logarithm of a term, beside the largest
_LARGEST_SLOPE = 300.0  # a logarithm; derivatives by moves that never happen grow without bound


def to_logs(numbers: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.ascontiguousarray(np.log(np.abs(numbers)) + 1j * np.sign(numbers))


def from_logs(logs: np.ndarray) -> np.ndarray:
    return np.exp(logs.real) * logs.imag


def proportions(logs: np.ndarray) -> np.ndarray:
    """The rows of (T, k) logarithms, as numbers whose largest is 1."""
    return from_logs(logs - logs.real.max(axis=1, keepdims=True))


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`left @ right` in logarithms, for two matrices or two stacks of them."""
    stacks = (each.reshape(-1, *each.shape[-2:]) for each in (left, right.swapaxes(-1, -2)))
    return _products(*(np.array(each, order="C") for each in stacks)).reshape(*left.shape[:-1], -1)


def walk(
    words: np.ndarray, text: np.ndarray, first: np.ndarray, keep: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The state before and after each word, or just the last, with what was taken out of each."""
    return _walk(np.array(words, order="C"), np.array(text, np.int64), np.array(first), keep)


class LogChain:
    """A model's words in logarithms, and steps spelled in them. Steps are taken by their numbers.

    The arguments are those of `Likelihood`.
    """

    def __init__(
        self, model: AnyOperators, indices: np.ndarray, n_symbols: int, waits: Waits | None = None
    ) -> None:
        self._model, self._n_symbols, table = model, n_symbols, as_signed(model)
        self.initial, self.readout = to_logs(table.initial), to_logs(table.readout)
        gaps = table.matrices.reshape(-1, n_symbols, *table.matrices.shape[1:]).sum(axis=1)
        words = list(to_logs(np.concatenate([table.matrices, gaps])))
        self.text, self.offsets, self._pairs = (
            indices,
            np.arange(len(indices) + 1),
            np.zeros((0, 2)),
        )
        if waits is not None:
            self.text, self.offsets, self._pairs = spell(indices, waits, len(words), 1, False)
            repeated = list(longest_waits(waits))
            for index, lacking in zip(repeated, deficits(model, n_symbols, repeated), strict=True):
                near = np.flatnonzero(np.abs(lacking) < 0.5)
                words[index][near, near] = np.log1p(-lacking[near]) + 1j
        for earlier, later in self._pairs:
            words.append(product(words[later], words[earlier]))
        self.words = np.array(words)

    def log_likelihood(self, start: int, stop: int) -> float:
        """Of these steps, from the initial state."""
        states, taken = walk(self.words, self._text(start, stop), self.initial, keep=False)
        total = product(self.readout[None], states.T).item()
        return taken.item() + total.real if total.imag > 0 else -math.inf

    def states(self, start: int, stop: int) -> np.ndarray:
        """The states before and after each of these steps, each up to a factor."""
        states, _ = walk(self.words, self._text(start, stop), self.initial)
        return states[self.offsets[start : stop + 1] - self.offsets[start]]

    def effects(self, start: int, stop: int) -> np.ndarray:
        """The effects of the future at the same places."""
        effects, _ = walk(self.words.mT, self._text(start, stop)[::-1], self.readout)
        return effects[::-1][self.offsets[start : stop + 1] - self.offsets[start]]

    def filtered(self, start: int, stop: int) -> np.ndarray:
        """The normalised state after each step, in plain numbers; NaN once one is impossible."""
        with np.errstate(invalid="ignore"):
            states = proportions(self.states(start, stop)[1:])
            return states / (states @ from_logs(self.readout))[:, None]

    def gradient(self, spans: Iterable[tuple[int, int, float]]) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of a weighted sum of `log_likelihood`s, as in `Gradient`."""
        slopes, first = to_logs(np.zeros(self.words.shape)), np.zeros(len(self.initial))
        identity = to_logs(np.eye(len(self.initial)))

        def add(word: int, left: np.ndarray, right: np.ndarray) -> None:
            slopes[word] = product(np.hstack([identity, left]), np.vstack([slopes[word], right]))

        for start, stop, weight in spans:
            text = self._text(start, stop)
            states, earlier = walk(self.words, text, self.initial)
            effects, later = (part[::-1] for part in walk(self.words.mT, text[::-1], self.readout))
            total = later[0] + product(effects[:1], self.initial[:, None]).real.item()
            first += weight * _slopes(effects[0] + later[0] - total)
            after = (
                effects[1:] + (earlier[:-1] + later[1:] - total + math.log(abs(weight)))[:, None]
            )
            after.imag *= math.copysign(1, weight)
            for word in np.unique(text):
                add(word, after[text == word].T, states[:-1][text == word])
        n_rows = len(self._model.matrices)
        n_single = len(slopes) - len(self._pairs)
        for word, (left, right) in reversed(list(enumerate(self._pairs, n_single))):
            add(left, self.words[right].T, slopes[word])
            add(right, slopes[word], self.words[left].T)
        rows, gaps = np.split(_slopes(slopes[:n_single]), [n_rows])
        rows = rows + gaps.repeat(self._n_symbols, axis=0)
        if self._model.matrices.ndim == 3:
            return rows, first
        return hermitian.kraus_gradient(self._model.matrices, rows), hermitian.from_coordinates(
            first
        )

    def _text(self, start: int, stop: int) -> np.ndarray:
        return self.text[self.offsets[start] : self.offsets[stop]]


def _slopes(logs: np.ndarray) -> np.ndarray:
    return np.exp(np.minimum(logs.real, _LARGEST_SLOPE)) * logs.imag


@inner
def _dot(left: np.ndarray, right: np.ndarray) -> complex:
    """log1p keeps what a diagonal lacks of 1, and what cancels to rounding error is 0."""
    top, leader = -math.inf, 0
    for k in range(len(left)):
        if left[k].real + right[k].real > top:
            top, leader = left[k].real + right[k].real, k
    sign, rest, size = left[leader].imag * right[leader].imag, 0.0, 1.0
    for k in range(len(left)):
        behind = left[k].real + right[k].real - top
        if k != leader and behind > _NEGLIGIBLE:
            share = math.exp(behind)
            rest, size = rest + share * sign * left[k].imag * right[k].imag, size + share
    if top == -math.inf or abs(1 + rest) < ROUNDING * size:
        return complex(-math.inf, 0.0)
    if rest < -1:
        return complex(top + math.log(-1 - rest), -sign)
    return complex(top + math.log1p(rest) if rest else top, sign)


@compiled
def _products(left: np.ndarray, transposed: np.ndarray) -> np.ndarray:
    out = np.empty((len(left), left.shape[1], transposed.shape[1]), np.complex128)
    for index in range(len(left)):
        for i in range(left.shape[1]):
            for j in range(transposed.shape[1]):
                out[index, i, j] = _dot(left[index, i], transposed[index, j])
    return out


@compiled
def _walk(
    words: np.ndarray, text: np.ndarray, first: np.ndarray, keep: bool
) -> tuple[np.ndarray, np.ndarray]:
    states = np.empty((len(text) + 1 if keep else 1, len(first)), np.complex128)
    taken, moved, row = np.zeros(len(states)), np.empty_like(first), 0
    for i in range(len(first)):
        states[0, i] = first[i]
    for word in text:
        top = -math.inf
        for i in range(len(first)):
            moved[i] = _dot(words[word, i], states[row])
            top = max(top, moved[i].real)
        taken[row + keep] = taken[row] + top
        row += keep
        for i in range(len(first)):
            states[row, i] = moved[i] - top if top > -math.inf else moved[i]
    return states, taken
