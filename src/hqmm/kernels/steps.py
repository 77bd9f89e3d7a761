"""One step of the filter and its derivative, in the two forms that an operator can take.

Linear form: the state is a real row vector u, and u' = u M. It costs d^2, with d = n for an HMM
and n^2 for an HQMM. Kraus form: rho' = sum_w A_w' rho A_w with A = K', where ' is the conjugate
transpose. It costs w n^3, which wins for large n.

A ket under one Kraus operator a symbol is in linear form too, with d = 2 n.
"""

from hqmm.kernels.algebra import (
    Layout,
    add_complex_product,
    set_zero,
    vector_times_matrix,
)
from hqmm.kernels.jit import inlined
from hqmm.kernels.lanes import Pointer, at


@inlined
def step(
    out: Pointer,
    state: Pointer,
    operator: Pointer,
    adjoint: Pointer,
    scratch: Pointer,
    layout: Layout,
) -> None:
    """out = the operator applied to the state."""
    if layout.n_kraus == 0:
        vector_times_matrix(out, state, operator, layout)
        return
    set_zero(out, layout.state_size)
    for offset in range(0, layout.operator_size, layout.matrix_size):
        set_zero(scratch, layout.state_size)
        add_complex_product(scratch, state, at(operator, offset), 1.0, layout)
        add_complex_product(out, at(adjoint, offset), scratch, 1.0, layout)


@inlined
def step_back(
    by_state: Pointer,
    by_operator: Pointer,
    by_result: Pointer,
    state: Pointer,
    operator: Pointer,
    adjoint: Pointer,
    scratch: Pointer,
    layout: Layout,
) -> None:
    """From the derivative by `step`'s result, set that by its state.

    In Kraus form, add that by its operator too. In linear form that is the outer product of `state`
    and `by_result`, and is left to the caller.
    """
    if layout.n_kraus == 0:
        vector_times_matrix(by_state, by_result, adjoint, layout)
        return
    set_zero(by_state, layout.state_size)
    for offset in range(0, layout.operator_size, layout.matrix_size):
        set_zero(scratch, layout.state_size)
        add_complex_product(scratch, at(operator, offset), by_result, 1.0, layout)
        add_complex_product(by_state, scratch, at(adjoint, offset), 1.0, layout)
        add_complex_product(at(by_operator, offset), state, scratch, 2.0, layout)
