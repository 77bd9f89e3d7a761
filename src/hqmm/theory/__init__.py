"""The mathematics around HQMMs: circuits, dilations, Hankel ranks and open systems.

"The paper" is Srinivasan, Gordon and Boots, Learning Hidden Quantum Markov Models (AISTATS 2018).
A model has n states, s symbols and w Kraus operators per symbol, and K' is the conjugate transpose
of K. Matrices may be given as arrays or as QuTiP objects. Indices count from 0, whereas the paper's
count from 1. The parts of a joint system are ordered as in `numpy.kron` and `qutip.tensor`.
"""

from hqmm.theory.circuits import (
    CircuitRun,
    circuit_to_hqmm,
    emission_kraus,
    simulate_circuit,
    stochastic_to_unitary,
    transition_kraus,
)
from hqmm.theory.dilation import Dilation, dilate, unitary_to_hqmm
from hqmm.theory.equivalent import equivalent_hmm
from hqmm.theory.factorisation import (
    Rotation,
    align_vector,
    factor_unitary,
    multiply_rotations,
)
from hqmm.theory.hankel import hankel_matrix, hankel_rank
from hqmm.theory.homodyne import homodyne_system
from hqmm.theory.noom import is_noom, noom, to_noom
from hqmm.theory.open_systems import monitored_system, multiple_click_probability
from hqmm.theory.states import (
    attach_ancilla,
    condition,
    joint_state,
    partial_trace,
    project,
    projector,
    select_first,
    select_second,
)

__all__ = [
    "CircuitRun",
    "Dilation",
    "Rotation",
    "align_vector",
    "attach_ancilla",
    "circuit_to_hqmm",
    "condition",
    "dilate",
    "emission_kraus",
    "equivalent_hmm",
    "factor_unitary",
    "hankel_matrix",
    "hankel_rank",
    "homodyne_system",
    "is_noom",
    "joint_state",
    "monitored_system",
    "multiple_click_probability",
    "multiply_rotations",
    "noom",
    "partial_trace",
    "project",
    "projector",
    "select_first",
    "select_second",
    "simulate_circuit",
    "stochastic_to_unitary",
    "to_noom",
    "transition_kraus",
    "unitary_to_hqmm",
]
