"""A spin measured along a random axis at each step: the paper's Tables 3 and 4."""

import math

from hqmm.models.quantum import HQMM

# Up and down along an axis are (|+z> +- phase |-z>) / sqrt 2.
_EQUATOR_PHASES = {"x": 1, "y": 1j}


def monras_model() -> HQMM:
    """Return the model of Monras, Beige and Wiesner (2010), (n, s, w) = (2, 4, 1).

    Symbols 0 to 3 are the outcomes +z, -z, +x, -x. The spin starts in |+z>.
    """
    return _measured_spin("x")


def spin_model() -> HQMM:
    """Return the paper's fully quantum model, (n, s, w) = (2, 6, 1).

    Symbols 0 to 5 are the outcomes +z, -z, +x, -x, +y, -y. The spin starts in |+z>.
    """
    return _measured_spin("x", "y")


def _measured_spin(*other_axes: str) -> HQMM:
    """Measure along z or one of `other_axes`: K = |outcome><outcome| / sqrt(number of axes)."""
    import qutip

    up, down = qutip.basis(2, 0), qutip.basis(2, 1)
    kets = [up, down]
    for axis in other_axes:
        kets += [(up + sign * _EQUATOR_PHASES[axis] * down).unit() for sign in (1, -1)]
    weight = 1 / math.sqrt(1 + len(other_axes))
    return HQMM.from_qutip([[weight * ket.proj()] for ket in kets], initial_state=up.proj())
