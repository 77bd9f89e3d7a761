"""The paper's H matrices: a unitary on two rows, given by four angles."""

import numpy as np


def rotation_block(theta: float, phi: float, psi: float, delta: float) -> np.ndarray:
    """e^(i phi/2) [[e^(i psi) cos, e^(i delta) sin], [-e^(-i delta) sin, e^(-i psi) cos]]."""
    cos, sin = np.cos(theta), np.sin(theta)
    phases = np.exp(1j * (phi / 2 + np.array([[psi, delta], [-delta, -psi]])))
    return phases * np.array([[cos, sin], [-sin, cos]])


def rotation_derivatives(theta: float, phi: float, psi: float, delta: float) -> np.ndarray:
    """(4, 2, 2): the derivative of `rotation_block` by each angle."""
    block = rotation_block(theta, phi, psi, delta)
    return np.array(
        [
            rotation_block(theta + np.pi / 2, phi, psi, delta),
            0.5j * block,
            block * [[1j, 0], [0, -1j]],
            block * [[0, 1j], [-1j, 0]],
        ]
    )
