"""A cheap stand-in for the likelihood: that of each symbol given only the few before it.

The probabilities of all words of one length form a block of the Hankel matrix: the states after
each prefix times the effects of each suffix. So the cost does not depend on the amount of data.
"""

import numpy as np

from hqmm.kernels import hermitian

_SMALLEST = 1e-9  # single precision, which is twice as fast, cannot resolve less


class WordLikelihood:
    """`counts` is (s,) * length: how often each word occurs."""

    def __init__(self, counts: np.ndarray) -> None:
        s = len(counts)
        self._prefix_length = counts.ndim // 2
        self._suffix_length = counts.ndim - self._prefix_length
        by_last_symbol = counts.reshape(s**self._prefix_length, -1, s).T / counts.sum()
        self._shares = np.ascontiguousarray(by_last_symbol, dtype=np.float32)
        self._context_shares = self._shares.sum(axis=0)

    def gradient(self, kraus: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient of the mean log-likelihood of words that begin in `state` (n^2,).

        Also that state one step later, so that a caller can track the stationary one.
        """
        s, _, n, _ = kraus.shape
        d, operators = n * n, hermitian.real_operators(kraus)
        trace, stacked = np.eye(n, dtype=np.float32).reshape(d), operators.reshape(s * d, d)
        states, effects = [state[None]], [trace @ operators]
        for _ in range(self._prefix_length):
            states.append((states[-1] @ stacked.T).reshape(-1, d))
        for _ in range(self._suffix_length - 1):
            effects.append((effects[-1].reshape(s, 1, -1, d) @ operators).reshape(-1, d))

        words = (effects[-1] @ states[-1].T).reshape(self._shares.shape)
        np.maximum(words, _SMALLEST, out=words)
        grad_words = self._shares / words
        grad_words -= self._context_shares / words.sum(axis=0)
        grad_words = grad_words.reshape(len(effects[-1]), -1)

        grad_states, grad_effects = grad_words.T @ effects[-1], grad_words @ states[-1]
        grad_operators = np.zeros_like(operators)
        for shorter in states[-2::-1]:
            grad_states = grad_states.reshape(len(shorter), s * d)
            grad_operators += (grad_states.T @ shorter).reshape(s, d, d)
            grad_states = grad_states @ stacked
        for shorter in effects[-2::-1]:
            grad_effects = grad_effects.reshape(s, s, -1, d).swapaxes(0, 1).reshape(s, -1, d)
            grad_operators += shorter.T @ grad_effects
            grad_effects = (grad_effects @ operators.swapaxes(1, 2)).sum(axis=0)
        grad_operators += trace[:, None] * grad_effects[:, None, :]
        later = states[1].sum(axis=0)
        return hermitian.kraus_gradient(kraus, grad_operators), later / (later @ trace)
