"""An HMM as a quantum circuit: the paper's Algorithms 1 and 2, and its Figure 2a in QuTiP.

The circuit's state is not diagonal in general. Its diagonal is the HMM's belief, and the rest has
no effect on any probability, because the next transition reads the state in the standard basis.
"""

from typing import Any, NamedTuple

import numpy as np

from hqmm.limits import check_hqmm_size
from hqmm.models.checks import check_distributions
from hqmm.models.classical import HMM
from hqmm.models.edge import EdgeHMM
from hqmm.models.quantum import HQMM
from hqmm.records import as_sequence
from hqmm.theory.arguments import check_joint_dimension, check_model, real_numbers
from hqmm.theory.states import attach_ancilla, select_first, select_second


class CircuitRun(NamedTuple):
    """The result of running a circuit along a sequence of T symbols.

    Attributes:
        probabilities: (T,), the probability of each symbol given those before it.
        states: (T, n, n), the density matrix after each symbol.
    """

    probabilities: np.ndarray
    states: np.ndarray

    @property
    def beliefs(self) -> np.ndarray:
        """The (T, n) distributions of the hidden state: the diagonals of `states`."""
        return np.einsum("tii->ti", self.states).real


def stochastic_to_unitary(matrix: Any) -> np.ndarray:
    """Turn a stochastic matrix A into a unitary U (the paper's Algorithm 1).

    U is block diagonal, and U |j>|0> = |j> sum_i sqrt(A[i, j]) |i>. The first column of block j is
    the square root of column j of A, and the other columns span its orthogonal complement.

    Args:
        matrix: (s, n), with columns that sum to 1.

    Returns:
        A real (n s, n s) unitary.
    """
    from scipy.linalg import block_diag, null_space

    roots = np.sqrt(_stochastic_matrix(matrix))
    return block_diag(*(np.column_stack([root, null_space(root[None])]) for root in roots.T))


def transition_kraus(transition: Any) -> np.ndarray:
    """Return the Kraus operators K_w = V_w U_1 W of an HMM's transition (the paper's Figure 3a).

    Args:
        transition: (n, n); entry [i, j] is the probability of moving from state j to state i.

    Returns:
        An (n, n, n) array whose first index is w, the state before the transition.
    """
    s, n = _stochastic_matrix(transition).shape
    if s != n:
        raise ValueError(f"transition must be a square matrix, got shape {(s, n)}")
    isometry = stochastic_to_unitary(transition) @ attach_ancilla((n, n))
    return np.stack([select_first((n, n), previous) @ isometry for previous in range(n)])


def emission_kraus(emission: Any) -> np.ndarray:
    """Return the Kraus operators K_y = V_y P_y U_2 W of an HMM's emission (the paper's Figure 3a).

    Args:
        emission: (s, n); entry [y, i] is the probability of symbol y in state i.

    Returns:
        An (s, n, n) array whose first index is the symbol y.
    """
    s, n = _stochastic_matrix(emission).shape
    isometry = stochastic_to_unitary(emission) @ attach_ancilla((n, s))
    # V_y P_y = V_y, so the projector needs no product of its own.
    return np.stack([select_second((n, s), symbol) @ isometry for symbol in range(s)])


def circuit_to_hqmm(hmm: HMM | EdgeHMM) -> HQMM:
    """Return the HQMM with K[y, w] = K_y K_w that simulates an HMM (the paper's Algorithm 2).

    An HMM with a `first_state` emits before it moves, so its operators are K_w K_y. An
    edge-emitting HMM needs only one unitary, which prepares the new state and the symbol together.
    `hmm.to_hqmm()` gives the same operators directly, by square roots, and suits larger models.

    Args:
        hmm: A state-emitting or edge-emitting HMM without inputs.

    Returns:
        An HQMM with the same states and symbols, and Kraus rank w = n.
    """
    check_model("hmm", hmm, HMM, EdgeHMM)
    n, s = hmm.n_states, hmm.n_symbols
    check_hqmm_size(n, s, n)
    if isinstance(hmm, EdgeHMM):
        isometry = _edge_unitary(hmm) @ attach_ancilla((n, n * s))
        kraus = isometry.reshape(n, n, s, n).transpose(2, 0, 1, 3)
    else:
        emitting, moving = emission_kraus(hmm.emission)[:, None], transition_kraus(hmm.transition)
        kraus = emitting @ moving if hmm.first_state is None else moving @ emitting
    return HQMM(kraus, np.diag(hmm.operator_form().initial), alphabet=hmm.alphabet)


def simulate_circuit(hmm: HMM | EdgeHMM, sequence: Any) -> CircuitRun:
    """Run the circuit of the paper's Figure 2a in QuTiP, once per symbol.

    The circuit has three registers, of dimensions n, n and s. U_1 entangles the old state with a
    fresh register X, and U_2 entangles X with a fresh register Y. Then Y is measured and found to
    hold the symbol, and X becomes the new state. For an edge-emitting HMM, one unitary takes the
    place of both. For an HMM with a `first_state`, the first U_1 prepares that state in X.

    Args:
        hmm: A state-emitting or edge-emitting HMM without inputs.
        sequence: (T,), the symbols that the measurements give.

    Returns:
        The probability of each symbol, and the state after it.

    Raises:
        ValueError: If the sequence is impossible under the model.
    """
    import qutip

    check_model("hmm", hmm, HMM, EdgeHMM)
    n, s = hmm.n_states, hmm.n_symbols
    check_joint_dimension(n, n, s)
    symbols = as_sequence(sequence, s).tolist()
    run = CircuitRun(np.empty(len(symbols)), np.empty((len(symbols), n, n), np.complex128))
    # By default QuTiP rounds tiny amplitudes to 0 and merges registers of dimension 1.
    with qutip.CoreOptions(auto_tidyup=False, auto_tidyup_dims=False):
        first_gates, later_gates = _gates(hmm)
        ancillas = qutip.tensor(qutip.fock_dm(n, 0), qutip.fock_dm(s, 0)).to("CSR")
        state = qutip.Qobj(np.diag(hmm.initial_state))
        for step, symbol in enumerate(symbols):
            outcome = qutip.fock_dm(s, symbol, dtype="CSR")
            measured = qutip.tensor(qutip.qeye(n), qutip.qeye(n), outcome)
            measured *= later_gates if step else first_gates
            joint = measured * qutip.tensor(state.to("CSR"), ancillas) * measured.dag()
            probability = joint.tr().real
            if probability <= 0:
                raise ValueError(f"symbol {symbol} at position {step} is impossible under this HMM")
            state = joint.ptrace(1) / probability
            run.probabilities[step], run.states[step] = probability, state.full()
    return run


def _gates(hmm: HMM | EdgeHMM) -> tuple[Any, Any]:
    """The sparse QuTiP unitaries on all three registers, for the first step and for later ones."""
    import qutip

    def gate(unitary: np.ndarray, *dims: int) -> Any:
        return qutip.Qobj(unitary, dims=[list(dims)] * 2).to("CSR")

    n, s = hmm.n_states, hmm.n_symbols
    if isinstance(hmm, EdgeHMM):
        return (gate(_edge_unitary(hmm), n, n, s),) * 2
    emitting = qutip.tensor(qutip.qeye(n), gate(stochastic_to_unitary(hmm.emission), n, s))
    first = hmm.transition if hmm.first_state is None else np.outer(hmm.first_state, np.ones(n))
    first_gates, later_gates = (
        emitting * qutip.tensor(gate(stochastic_to_unitary(moves), n, n), qutip.qeye(s))
        for moves in (first, hmm.transition)
    )
    return first_gates, later_gates


def _edge_unitary(hmm: EdgeHMM) -> np.ndarray:
    """Algorithm 1 for the joint distribution of the new state and the symbol."""
    return stochastic_to_unitary(hmm.operators.swapaxes(0, 1).reshape(-1, hmm.n_states))


def _stochastic_matrix(value: Any) -> np.ndarray:
    name = "the stochastic matrix"
    matrix = real_numbers(name, value)
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(f"{name} must have 2 dimensions, got shape {matrix.shape}")
    check_joint_dimension(*matrix.shape)
    check_distributions(name, matrix)
    return matrix / matrix.sum(axis=0)
