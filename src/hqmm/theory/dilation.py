"""An HQMM as one unitary on system plus ancilla (Stinespring's dilation), and back.

The ancilla is two registers: the symbol y and the Kraus index w. With both prepared in |0>,

    U |psi>|0>|0> = sum over y, w of K_{w,y} |psi> |y>|w>.

A step on hardware is: reset the ancilla, apply U, measure the symbol register.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hqmm.limits import whole_number
from hqmm.models.quantum import HQMM
from hqmm.theory.arguments import check_joint_dimension, check_model, density_matrix, unitary_matrix

if TYPE_CHECKING:
    import qutip


class Dilation(NamedTuple):
    """A unitary, and the dimensions of its registers: system, symbol, Kraus index."""

    unitary: np.ndarray
    dims: tuple[int, int, int]

    def to_qutip(self) -> "qutip.Qobj":
        """Return the unitary as a QuTiP operator on the three registers."""
        import qutip

        return qutip.Qobj(self.unitary, dims=[list(self.dims), list(self.dims)])


def dilate(model: HQMM, *, qubits: bool = False) -> Dilation:
    """Return a unitary of size n s w that carries out one step of `model`.

    With `qubits`, each register is padded to a power of two; the added levels are never reached.
    The model fixes only the n columns in which the ancilla is |0>|0>; the rest are one choice.
    """
    check_model("model", model, HQMM)
    sizes = (model.n_states, model.n_symbols, model.n_kraus)
    n, s, w = (1 << (size - 1).bit_length() for size in sizes) if qubits else sizes
    check_joint_dimension(n, s, w)
    padded = np.zeros((n, s, w, model.n_states), np.complex128)
    padded[: model.n_states, : model.n_symbols, : model.n_kraus] = model.kraus.transpose(2, 0, 1, 3)
    isometry = padded.reshape(-1, model.n_states)

    fixed = np.zeros(n * s * w, dtype=bool)
    fixed[np.arange(model.n_states) * s * w] = True
    unitary = np.empty((n * s * w, n * s * w), np.complex128)
    unitary[:, fixed] = isometry
    unitary[:, ~fixed] = np.linalg.qr(isometry, mode="complete")[0][:, model.n_states :]
    return Dilation(unitary, (n, s, w))


def unitary_to_hqmm(unitary: Any, dims: tuple[int, int, int], initial_state: Any = None) -> HQMM:
    """Return the HQMM that a unitary on registers of dimensions `dims` = (n, s, w) carries out."""
    if np.shape(dims) != (3,):
        raise ValueError(f"dims must be (n_states, n_symbols, n_kraus), got {dims!r}")
    n, s, w = (whole_number("each of dims", size) for size in dims)
    matrix = unitary_matrix("unitary", unitary)
    if len(matrix) != n * s * w:
        raise ValueError(f"dims {(n, s, w)} need a unitary of size {n * s * w}, got {len(matrix)}")
    kraus = matrix[:, :: s * w].reshape(n, s, w, n).transpose(1, 2, 0, 3)
    return HQMM(kraus, density_matrix(initial_state))
