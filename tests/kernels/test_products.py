"""The products against NumPy, at constant and at general widths."""

import numba
import numpy as np

from hqmm.kernels import products
from hqmm.kernels.lanes import at


def compiled_for(constant):
    def all_three(out, left, right, given):
        width = constant if constant else given
        first, second, square = at(left, 0), at(right, 0), width * width
        products.matrix_product(at(out, 0), first, second, width, width, width, False)
        products.add_transposed_product(at(out, square), first, second, width, width)
        products.vector_product(at(out, 2 * square), first, second, width, width, False)

    return numba.njit(all_three)


def test_a_product_does_not_depend_on_which_width_was_compiled_before():
    """Numba finds an intrinsic's code by its signature, so that must tell the widths apart."""
    products._link_shared_product()
    for constant, widths in [(4, [4]), (8, [8]), (4, [4]), (0, range(4, 72, 4))]:
        multiply = compiled_for(constant)
        for width in widths:
            left, right = np.random.default_rng(width).normal(size=(2, width, width))
            out = np.zeros((3, width, width))
            multiply(out, left, right, width)
            np.testing.assert_allclose(out[:2], [left @ right, left.T @ right], atol=1e-12)
            np.testing.assert_allclose(out[2, 0], left[0] @ right, atol=1e-12)
