"""A gate's infidelity, its rotation angle, and the coherent part of its error."""

import numpy as np
from scipy.linalg import schur
from scipy.optimize import linear_sum_assignment

from hqmm.physics.gates.paulis import components, leading_kraus
from hqmm.spaces.isometry import adjoint, completed

_STEP = 1e-6
_SAME_PHASE = 1e-6


class Rotation:
    """A target gate as a rotation, whose angle is the spread of the phases of its eigenvalues.

    The phases are taken on the shortest arc that holds them all, so Gxpi2 and Gxx both have pi / 2.
    A turn by pi has two such arcs, and counts as one about the axis whose main part is positive.
    """

    def __init__(self, target: np.ndarray) -> None:
        self.target = target
        values, self._states = _eigensystem(target)
        choices = (np.angle(values / values[:, None]) + _SAME_PHASE) % (2 * np.pi) - _SAME_PHASE
        shortest = choices[choices.max(axis=1) < choices.max(axis=1).min() + _SAME_PHASE]
        self._phases = max(shortest, key=self._main_part)
        self.angle = float(self._phases.max())

    @property
    def is_idle(self) -> bool:
        return self.angle < _SAME_PHASE

    def angle_after(self, error: np.ndarray) -> float:
        """The angle of the target followed by a unitary error. It may exceed pi."""
        values, states = _eigensystem(error @ self.target)
        order = linear_sum_assignment(-(np.abs(adjoint(self._states) @ states) ** 2))[1]
        ratios = values[order] * np.exp(-1j * self._phases)
        phases = self._phases + np.angle(ratios * ratios.sum().conj())
        if self.is_idle:
            return float(np.ptp(phases))
        highest, lowest = self._phases > self.angle - _SAME_PHASE, self._phases < _SAME_PHASE
        return float(phases[highest].mean() - phases[lowest].mean())

    def _main_part(self, phases: np.ndarray) -> float:
        axis = components(self._states * -phases @ adjoint(self._states)).real[1:].round(6)
        return float(axis[np.abs(axis).argmax()])


def quantities(noise: np.ndarray, rotation: Rotation) -> np.ndarray:
    """The infidelity, the angle, and then amplitudes whose squares sum to the coherent part.

    The entanglement infidelity is 1 - tr(noise) / d^2. The coherent error is the unitary nearest
    to the noise's largest Kraus operator, and the coherent part is that unitary's infidelity.
    """
    error = completed(leading_kraus(noise))
    parts = components(error) / np.sqrt(len(error))
    amplitudes = (parts[1:] * np.exp(-1j * np.angle(parts[0]))).imag
    infidelity = 1 - noise.trace() / len(noise)
    return np.concatenate([[infidelity, rotation.angle_after(error)], amplitudes])


def derivatives(noise: np.ndarray, rotation: Rotation) -> np.ndarray:
    """(q, d^2, d^2): those of `quantities` by each entry of the noise."""
    steps = _STEP * np.eye(noise.size).reshape(-1, *noise.shape)
    changes = [quantities(noise + h, rotation) - quantities(noise - h, rotation) for h in steps]
    return np.transpose(changes).reshape(-1, *noise.shape) / (2 * _STEP)


def _eigensystem(unitary: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Unlike `eig`, this gives orthogonal eigenvectors for equal eigenvalues too."""
    triangle, states = schur(unitary, output="complex")
    return triangle.diagonal(), states
