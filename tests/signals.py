"""Real-valued records, simulated without any code of the package."""

import numpy as np
from scipy import signal


def telegraph(shape, rate, rng, levels=(-1.0, 1.0)):
    """A level that moves on to another with the probability `rate` per step."""
    moves = (rng.random(shape) < rate) * rng.integers(1, len(levels), shape)
    moves[:, 0] = rng.integers(len(levels), size=len(moves))
    return np.asarray(levels)[moves.cumsum(axis=1) % len(levels)]


def filtered(values, numerator, denominator, settling=0):
    """Through a filter that keeps the variance of white noise, less the first steps."""
    gain = np.linalg.norm(signal.lfilter(numerator, denominator, signal.unit_impulse(4096)))
    return signal.lfilter(numerator, denominator, values)[:, settling:] / gain


def homodyne(rabi, dephasing, efficiency, time_step, shape, rng, substeps=10):
    """The mean currents of H = rabi X / 2, with sqrt(efficiency dephasing) Z measured.

    Each substep is Bayes' rule for a current that is centred on +1 or -1, between two half turns.
    """
    dt, strength = time_step / substeps, 2 * np.sqrt(efficiency * dephasing)
    half_turn, unseen = np.exp(0.5j * rabi * dt), np.exp(-2 * dephasing * (1 - efficiency) * dt)
    bloch, currents = np.zeros(shape[0], complex), np.zeros(shape)  # z + i y
    for step in np.arange(shape[1]).repeat(substeps):
        bloch = bloch * half_turn
        found = np.where(rng.uniform(-1, 1, shape[0]) < bloch.real, 1, -1)
        charge = strength * found * dt + rng.normal(0, np.sqrt(dt), shape[0])
        cosh, sinh = np.cosh(strength * charge), np.sinh(strength * charge)
        moved = bloch.real * cosh + sinh + 1j * unseen * bloch.imag
        bloch = moved / (cosh + bloch.real * sinh) * half_turn
        currents[:, step] += charge / time_step
    return currents
