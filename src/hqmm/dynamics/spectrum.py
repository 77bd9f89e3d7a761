"""The power spectrum of a process, in closed form."""

import numpy as np

from hqmm.dynamics.stationary import RealForm, stationary

_DAMPING = 1e-12  # per step; keeps the sum finite at a mode that never decays


def power_spectrum(form: RealForm, frequencies: np.ndarray) -> np.ndarray:
    """Return the Fourier transform of the autocorrelation of the stationary process.

    The autocorrelation at lag t is C(t) = (P(y_0 = y_t) - q) / (1 - q), where q is the sum of the
    squared symbol frequencies. For two symbols this is the ordinary autocorrelation. The spectrum
    is S(omega) = 1 + 2 sum over t > 0 of C(t) cos(omega t), so independent symbols give S = 1.

    Args:
        form: A model without inputs, as `model.operator_form()` returns it.
        frequencies: (m,), angular frequencies in radians per step, from 0 to pi.

    Returns:
        (m,), the continuous part of the spectrum. A mode that never decays adds a line of zero
        width at its frequency, where the value returned has no meaning.
    """
    from scipy.linalg import schur, solve_triangular

    operators, _, readout = form
    averaged = operators.sum(axis=0)
    settled = stationary(RealForm(*form))
    effects = readout @ operators
    shares = effects @ settled
    variance = 1 - shares @ shares
    if variance < 1e-14:  # one symbol is certain
        return np.zeros(len(frequencies))
    # The covariance at lag t is the trace of averaged^(t - 1) @ coupling.
    coupling = (operators @ settled - np.outer(shares, settled)).T @ effects
    triangle, basis = schur(averaged - np.outer(settled, readout), output="complex")
    left, strengths, right = np.linalg.svd(coupling)
    rank = min(len(operators), len(strengths))
    sources, sinks = basis.conj().T @ (left * strengths)[:, :rank], right[:rank] @ basis
    identity = np.eye(len(triangle))
    sums = [
        np.sum(sinks.T * solve_triangular(shift * identity - triangle, sources, check_finite=False))
        for shift in np.exp(_DAMPING + 1j * np.asarray(frequencies))
    ]
    return (1 + 2 * np.real(sums) / variance).clip(min=0)
