"""Known processes in continuous time, as models with a tick."""

import numpy as np

import hqmm
from hqmm import theory

LOWER = np.array([[0, 1], [0, 0.0]])


def atom(tick, rabi=3.0, decay=1.0, efficiency=1.0):
    """Resonance fluorescence."""
    seen, lost = (np.sqrt(share * decay) * LOWER for share in (efficiency, 1 - efficiency))
    model = theory.monitored_system(rabi / 2 * (LOWER + LOWER.T), [seen], tick, unmonitored=[lost])
    return model.with_tick(tick)


def chain(moves, emissions, tick, between="none"):
    """A Markov process with these rates, and the rates or shares of each channel in each state."""
    moves, emissions = np.array(moves, float), np.array(emissions, float)
    if between == "none":
        emissions = np.vstack([1 - tick * emissions.sum(axis=0), tick * emissions])
    transition = np.eye(len(moves)) + tick * (moves - np.diag(moves.sum(axis=0)))
    return hqmm.HMM(transition, emissions).with_tick(tick, between)


def blinking(tick):
    return chain([[0, 0.05], [0.02, 0]], [[5, 0.3]], tick)


def folding(tick):
    return chain([[0, 0.05], [0.02, 0]], [[0.8, 0.3], [0.2, 0.7]], tick, "gap")


def channel(tick):
    """One open state, and two closed ones."""
    return chain([[0, 2, 0], [1, 0, 0.1], [0, 0.3, 0]], [[1, 0, 0], [0, 1, 1]], tick, "held")


def photon_times(count, tick, seed=0):
    """Poisson times of two channels, with gaps between them."""
    times = np.random.default_rng(seed).exponential(0.4, count).cumsum()
    return hqmm.from_events(times, tick=tick, between="gap", channels=2)
