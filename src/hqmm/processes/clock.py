"""The probability clock of Zhao and Jaeger (2010): the paper's Table 2."""

import math

from hqmm.models.quantum import HQMM

_ANGLE = 0.6  # radians a step
_DAMPING = 0.6  # the share of the amplitude of |0> that survives a step


def probability_clock() -> HQMM:
    """Return the clock, (n, s, w) = (2, 2, 1), starting in |0> as the authors' data does.

    Symbol 0 damps the amplitude of |0> and turns the state; symbol 1 resets it to |0>. So the
    probability of the next symbol oscillates along a run of 0s, with a period that is not a whole
    number of steps, which no finite HMM reproduces exactly.
    """
    import qutip

    zero, one = qutip.basis(2, 0).proj(), qutip.basis(2, 1).proj()
    turn = math.cos(_ANGLE) * qutip.qeye(2) - 1j * math.sin(_ANGLE) * qutip.sigmay()
    tick = turn * (_DAMPING * zero + one)
    reset = math.sqrt(1 - _DAMPING**2) * zero
    return HQMM.from_qutip([[tick], [reset]], initial_state=zero)
