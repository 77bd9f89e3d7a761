"""Entropy rates that are closed sums. Each function returns None for a model that has none."""

import numpy as np

from hqmm.dynamics.stationary import RealForm, stationary

_DECIMALS = 12  # states that agree this far are the same state
_MAX_NEW_BELIEFS = 256
_MAX_RENEWAL_WORK = 2**29  # multiplications
_BLOCK_ENTRIES = 2**14


def entropy_terms(probabilities: np.ndarray) -> np.ndarray:
    """Return -p ln p for each entry p, and 0 where p is 0."""
    return -probabilities * np.log(np.where(probabilities > 0, probabilities, 1.0)) + 0.0


def next_symbol_entropy(probabilities: np.ndarray) -> np.ndarray:
    """Return m H(p / m) for each row p of (..., s), where m is the sum of the row."""
    probabilities = probabilities.clip(min=0)
    return entropy_terms(probabilities).sum(axis=-1) - entropy_terms(probabilities.sum(axis=-1))


def renewal_entropy(form: RealForm) -> float | None:
    """Sum over the time since the last reset, if all symbols but one reset the state.

    A symbol resets the state if its operator has rank one, as a click does that leaves an atom in
    its ground state. `form.initial` must be the stationary state.
    """
    operators, settled, readout = form
    effects = readout @ operators
    after = operators @ settled  # the state after each symbol, times the symbol's frequency
    resets = np.array(
        [
            np.abs(operator * (effect @ settled) - np.outer(state, effect)).max()
            <= 10.0**-_DECIMALS * np.abs(state).max() * np.abs(effect).max()
            for operator, effect, state in zip(operators, effects, after, strict=True)
        ]
    )
    if (~resets).sum() > 1 or not resets.any():
        return None
    states, waiting = after[resets], operators[~resets].sum(axis=0).T
    # `states` holds a block of consecutive waiting times, and `waiting` leads to the next block.
    total, work = float(next_symbol_entropy(states @ effects.T).sum()), 0
    while work < _MAX_RENEWAL_WORK:
        later = states @ waiting
        total += float(next_symbol_entropy(later @ effects.T).sum())
        if (later @ readout).sum() <= 1e-16 * (after[resets] @ readout).sum():
            return total
        work += later.size * (len(readout) + 8 * len(effects))
        if states.size < _BLOCK_ENTRIES:
            states, waiting = np.concatenate([states, later]), waiting @ waiting
        else:
            states = later
    return None


def finite_belief_entropy(
    form: RealForm, weights: np.ndarray, starts: np.ndarray, floors: np.ndarray
) -> float | None:
    """Average over the filtered states (beliefs), if only a few can be reached.

    The beliefs form a Markov chain. It begins in `starts` (k, d) with probabilities `weights` (k,).
    `floors` (s,) gives the probability of each symbol that cannot be told from 0.
    """
    operators, _, readout = form
    beliefs = list(starts)
    numbers = {_key(belief): number for number, belief in enumerate(beliefs)}
    limit = len(starts) + _MAX_NEW_BELIEFS
    chain, entropies = np.zeros((limit, limit)), []
    for source, belief in enumerate(beliefs):  # the list grows while it is read
        images = operators @ belief
        probabilities = images @ readout
        possible = probabilities > floors
        entropies.append(next_symbol_entropy(probabilities[possible]))
        for image, probability in zip(images[possible], probabilities[possible], strict=True):
            target = numbers.setdefault(_key(image / probability), len(beliefs))
            if target == limit:
                return None
            if target == len(beliefs):
                beliefs.append(image / probability)
            chain[target, source] += probability
    size = len(beliefs)
    chain = chain[:size, :size] / chain[:size, :size].sum(axis=0)
    visits = stationary(
        RealForm(chain[None], np.pad(weights, (0, size - len(weights))), np.ones(size))
    )
    return float(visits @ entropies)


def _key(belief: np.ndarray) -> bytes:
    return (belief.round(_DECIMALS) + 0.0).tobytes()  # adding 0 turns -0.0 into 0.0
