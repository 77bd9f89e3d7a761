"""An HMM as a quantum circuit: the paper's Algorithms 1 and 2, and its Figure 2a in QuTiP.

The circuit's state is not diagonal in general. Its diagonal is the HMM's belief, and the rest has
no effect on any probability, because the next transition reads the state in the standard basis.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space

from hqmm.limits import check_hqmm_size
from hqmm.models.checks import as_sequence, check_distributions
from hqmm.models.classical import HMM
from hqmm.models.quantum import HQMM
from hqmm.theory.arguments import check_joint_dimension, check_model, real_numbers
from hqmm.theory.states import attach_ancilla, select_first, select_second


class CircuitRun(NamedTuple):
    """What a circuit gives along a sequence of T symbols."""

    probabilities: np.ndarray  # (T,): of each symbol, given those before it
    states: np.ndarray  # (T, n, n): the density matrix after each symbol

    @property
    def beliefs(self) -> np.ndarray:
        """The (T, n) distributions of the hidden state: the diagonals of `states`."""
        return np.einsum("tii->ti", self.states).real


def stochastic_to_unitary(matrix: Any) -> np.ndarray:
    """Algorithm 1: turn a column-stochastic (s, n) matrix A into a real (n s, n s) unitary U.

    U is block diagonal, and U |j>|0> = |j> sum_i sqrt(A[i, j]) |i>: the first column of block j is
    the square root of column j, and the others span its orthogonal complement.
    """
    roots = np.sqrt(_stochastic_matrix(matrix))
    return block_diag(*(np.column_stack([root, null_space(root[None])]) for root in roots.T))


def transition_kraus(transition: Any) -> np.ndarray:
    """Return K_w = V_w U_1 W for an (n, n) transition matrix, as an (n, n, n) array by w."""
    s, n = _stochastic_matrix(transition).shape
    if s != n:
        raise ValueError(f"transition must be a square matrix, got shape {(s, n)}")
    isometry = stochastic_to_unitary(transition) @ attach_ancilla((n, n))
    return np.stack([select_first((n, n), previous) @ isometry for previous in range(n)])


def emission_kraus(emission: Any) -> np.ndarray:
    """Return K_y = V_y P_y U_2 W for an (s, n) emission matrix, as an (s, n, n) array by y."""
    s, n = _stochastic_matrix(emission).shape
    isometry = stochastic_to_unitary(emission) @ attach_ancilla((n, s))
    # V_y P_y = V_y, so the projector needs no product of its own.
    return np.stack([select_second((n, s), symbol) @ isometry for symbol in range(s)])


def circuit_to_hqmm(hmm: HMM) -> HQMM:
    """Algorithm 2: return the HQMM with w = n and K_{w,y} = K_y K_w that simulates `hmm`.

    `hmm.to_hqmm()` reaches the same operators directly, by square roots, and suits larger models.
    """
    check_model("hmm", hmm, HMM)
    check_hqmm_size(hmm.n_states, hmm.n_symbols, hmm.n_states)
    kraus = emission_kraus(hmm.emission)[:, None] @ transition_kraus(hmm.transition)[None]
    return HQMM(kraus, np.diag(hmm.initial_state), alphabet=hmm.alphabet)


def simulate_circuit(hmm: HMM, sequence: Any) -> CircuitRun:
    """Run Figure 2a in QuTiP, once a symbol, on all three registers (dimensions n, n and s).

    U_1 entangles the old state with a fresh register X, U_2 entangles X with a fresh register Y,
    Y is measured and found to hold the symbol, and X goes on as the new state.
    Raises `ValueError` if the sequence is impossible.
    """
    import qutip

    check_model("hmm", hmm, HMM)
    n, s = hmm.n_states, hmm.n_symbols
    check_joint_dimension(n, n, s)
    symbols = as_sequence(sequence, s).tolist()
    run = CircuitRun(np.empty(len(symbols)), np.empty((len(symbols), n, n), np.complex128))
    # By default QuTiP rounds tiny amplitudes to 0 and merges registers of dimension 1.
    with qutip.CoreOptions(auto_tidyup=False, auto_tidyup_dims=False):
        first = qutip.Qobj(stochastic_to_unitary(hmm.transition), dims=[[n, n], [n, n]])
        second = qutip.Qobj(stochastic_to_unitary(hmm.emission), dims=[[n, s], [n, s]])
        # Kept sparse, a step never holds a dense matrix on all three registers.
        first, second = first.to("CSR"), second.to("CSR")
        gates = qutip.tensor(qutip.qeye(n), second) * qutip.tensor(first, qutip.qeye(s))
        ancillas = qutip.tensor(qutip.fock_dm(n, 0), qutip.fock_dm(s, 0)).to("CSR")
        state = qutip.Qobj(np.diag(hmm.initial_state))
        for step, symbol in enumerate(symbols):
            outcome = qutip.fock_dm(s, symbol, dtype="CSR")
            measured = qutip.tensor(qutip.qeye(n), qutip.qeye(n), outcome) * gates
            joint = measured * qutip.tensor(state.to("CSR"), ancillas) * measured.dag()
            probability = joint.tr().real
            if probability <= 0:
                raise ValueError(f"symbol {symbol} at position {step} is impossible under this HMM")
            state = joint.ptrace(1) / probability
            run.probabilities[step], run.states[step] = probability, state.full()
    return run


def _stochastic_matrix(value: Any) -> np.ndarray:
    name = "the stochastic matrix"
    matrix = real_numbers(name, value)
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(f"{name} must have 2 dimensions, got shape {matrix.shape}")
    check_joint_dimension(*matrix.shape)
    check_distributions(name, matrix)
    return matrix / matrix.sum(axis=0)
