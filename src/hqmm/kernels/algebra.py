"""One step of the filter and its derivative, on padded real arrays.

Every operator is stored as a real square matrix that multiplies rows from the right. A complex
row is its real and imaginary parts in turn, as in NumPy.

A state is usually one row u, and a step is u M. A state can also be the rows of a density matrix,
and then a step is the sum of A' rho A over the Kraus operators A, where ' is the adjoint.
"""

from typing import NamedTuple

from hqmm.kernels.jit import inner
from hqmm.kernels.lanes import LANES, Pointer, at, conjugate_transpose
from hqmm.kernels.products import add_transposed_product, matrix_product


class Layout(NamedTuple):
    """Where the numbers of one model's operators and states lie."""

    dimension: int  # of a stored matrix, without padding
    width: int  # the same with padding
    state_size: int  # `width` for a row; more for the rows of a density matrix
    operator_size: int  # of a row of the table: one matrix, or all of a symbol's Kraus operators
    state_power: int  # 2 if a probability is quadratic in the state (a ket), else 1
    operator_power: int  # the same for the stored matrices: 2 for Kraus operators


@inner
def add_kraus_step(
    out: Pointer,
    state: Pointer,
    operators: Pointer,
    size: int,
    scratch: Pointer,
    layout: Layout,
    earlier: Pointer,
    grad_operators: Pointer,
    differentiate: bool,
) -> None:
    """out += the sum of A' state A, over the matrices A in `size` numbers of `operators`.

    Given the adjoints and the derivative by a step's result, this is the derivative by the state
    before the step. With `differentiate`, that state is `earlier`, and half the derivatives by
    the operators are added up too. `scratch` has room for two states, and zeros as their padding.
    """
    width, n = layout.width, layout.dimension // 2
    n_rows = (n + LANES - 1) // LANES * LANES
    product, adjoint = scratch, at(scratch, layout.state_size)
    for offset in range(0, size, width * width):
        operator = at(operators, offset)
        matrix_product(product, state, operator, n_rows, width, 2 * n, False)
        conjugate_transpose(adjoint, product, n, width)
        matrix_product(out, adjoint, operator, n_rows, width, 2 * n, True)
        if differentiate:
            add_transposed_product(at(grad_operators, offset), earlier, adjoint, width, n)
