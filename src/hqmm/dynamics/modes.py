"""Decay times and frequencies of the dynamics that remain when the symbols are not looked at."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

_ROUNDING = 1e-13


class Modes(NamedTuple):
    """The modes of a model's averaged dynamics, slowest first.

    A mode with eigenvalue lambda contributes exp(-t / decay_time) cos(frequency t + phase) to a
    correlation function. A pair of complex conjugate eigenvalues is one mode.

    Attributes:
        eigenvalues: (m,) complex, with imaginary parts of at least 0.
        decay_times: (m,), -time_step / ln|lambda|. It is infinite for a mode that never decays.
        frequencies: (m,), the angular frequencies arg(lambda) / time_step, which lie between 0
            and pi / time_step.
    """

    eigenvalues: np.ndarray
    decay_times: np.ndarray
    frequencies: np.ndarray

    @property
    def decay_rates(self) -> np.ndarray:
        """(m,), the reciprocals of the decay times."""
        with np.errstate(divide="ignore"):
            return 1 / self.decay_times


def decay_modes(averaged: np.ndarray, time_step: float = 1.0) -> Modes:
    """Return the decay times and frequencies of the operator that is summed over symbols.

    If a step is exp(L time_step) for a Liouvillian or rate matrix L, each mode is an eigenvalue
    -1 / decay_time + i frequency of L (Breuer and Petruccione, The Theory of Open Quantum Systems,
    2002, chapter 3). Frequencies above pi / time_step are aliased, as in any sampled signal.

    Args:
        averaged: (d, d) real, the sum over symbols of the operators in `operator_form()`.
        time_step: The duration of one symbol, in the unit that the results should have.

    Returns:
        The modes, without the eigenvalue 1 of the stationary state. A reducible model has further
        eigenvalues 1, which are listed with an infinite decay time. Eigenvalues 0 are left out,
        since they stand for memory that is gone after a fixed number of steps.
    """
    time_step = checked_time_step(time_step)
    values = np.linalg.eigvals(_without_nilpotent_part(averaged)).astype(complex)
    stationary = np.abs(values - 1).argmin()
    noise = 10 * abs(values[stationary] - 1) + _ROUNDING
    values = np.delete(values, stationary)
    # Rounding can split a repeated real eigenvalue into a complex pair.
    values.imag[np.abs(values.imag) < noise] = 0
    values = values[values.imag >= 0]
    with np.errstate(divide="ignore"):
        rates = -np.log(np.abs(values))
        decay_times = time_step / np.where(rates < noise, 0.0, rates)
    frequencies = np.angle(values) / time_step
    order = np.lexsort((frequencies, -decay_times))
    return Modes(values[order], decay_times[order], frequencies[order])


def _without_nilpotent_part(matrix: np.ndarray) -> np.ndarray:
    """Restrict a matrix to its range until it is invertible, which keeps every eigenvalue but 0.

    Otherwise rounding turns the k zeros of a Jordan block into a ring of radius 1e-16^(1 / k).
    """
    while True:
        left, strengths, _ = np.linalg.svd(matrix)
        basis = left[:, strengths > _ROUNDING]
        if basis.shape == matrix.shape:
            return matrix
        matrix = basis.T @ matrix @ basis


def checked_time_step(value: object) -> float:
    """Return the duration of a step as a float, or raise a `ValueError`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"time_step must be a finite number above 0, got {value!r}")
    return float(value)
