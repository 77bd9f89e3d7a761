"""The kernel written as plainly as possible. Every fast path is held to it."""

import numpy as np


def random_kraus(n, s, w, seed):
    rng = np.random.default_rng(seed)
    gaussian = rng.normal(size=(s * w * n, n)) + 1j * rng.normal(size=(s * w * n, n))
    return np.linalg.qr(gaussian)[0].reshape(s, w, n, n)


def random_density_matrix(n, seed):
    root = random_kraus(n, 2, 1, seed)[0, 0]
    return root @ root.conj().T / np.sum(np.abs(root) ** 2)


def random_stochastic(rows, columns, seed):
    return np.random.default_rng(seed).dirichlet(np.ones(rows), size=columns).T


def filtered(kraus, state, sequence):
    """The states, the initial one first, and each symbol's probability."""
    states, probabilities = [state], []
    for symbol in sequence:
        state = sum(k @ state @ k.conj().T for k in kraus[symbol])
        probabilities.append(np.trace(state).real)
        state = state / probabilities[-1]
        states.append(state)
    return states, np.array(probabilities)


def log_likelihood(kraus, state, sequence, burn_in=0):
    return np.log(filtered(kraus, state, sequence)[1][burn_in:]).sum()


def gradient(kraus, state, sequence, burn_in=0):
    """Derivatives of the log-likelihood by the Kraus operators and by the initial state."""
    states, probabilities = filtered(kraus, state, sequence)
    by_kraus, by_state = np.zeros_like(kraus), np.eye(len(state))
    for t in reversed(range(len(sequence))):
        operators = kraus[sequence[t]]
        by_kraus[sequence[t]] += 2 * by_state @ operators @ states[t] / probabilities[t]
        by_state = sum(k.conj().T @ by_state @ k for k in operators) / probabilities[t]
    if burn_in:
        of_burn_in = gradient(kraus, state, sequence[:burn_in])
        return by_kraus - of_burn_in[0], by_state - of_burn_in[1]
    return by_kraus, by_state
