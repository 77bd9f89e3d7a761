"""Products of small padded matrices.

A real matrix is `rows` rows of `width` doubles, zero beyond its true size `n`. A complex matrix
is two of them, the real part first. Nothing here checks bounds.
"""

from typing import NamedTuple

import numpy as np

from hqmm.kernels.jit import inlined, inner
from hqmm.kernels.lanes import LANES, Pointer, add, at, fused, load, multiply, spread, store, total

ROW_GROUP = 4  # independent sums in flight, to hide the latency of a multiply-add
_OUTERS_AT_ONCE = 24  # their vectors stay in the nearest cache


class Layout(NamedTuple):
    """Where the numbers of one model's operators and states lie."""

    n: int
    n_kraus: int  # 0 for the linear form, whose matrices are real
    rows: int
    width: int
    matrix_size: int
    operator_size: int
    state_size: int
    pure: bool  # the state is a ket, and its weight is its squared length


def padded_layout(n: int, n_kraus: int, pure: bool = False) -> Layout:
    rows, width = n + -n % ROW_GROUP, n + -n % LANES
    if n_kraus == 0:
        return Layout(n, 0, rows, width, rows * width, rows * width, width, pure)
    size = 2 * rows * width
    return Layout(n, n_kraus, rows, width, size, n_kraus * size, size, False)


@inlined
def dot(left: Pointer, right: Pointer, size: int) -> float:
    sums = multiply(load(left, 0), load(right, 0))
    for offset in range(LANES, size, LANES):
        sums = fused(load(left, offset), load(right, offset), sums)
    return total(sums)


@inlined
def set_scaled(out: Pointer, source: Pointer, factor: float, size: int) -> None:
    for offset in range(0, size, LANES):
        store(out, offset, multiply(spread(factor), load(source, offset)))


@inlined
def set_zero(out: Pointer, size: int) -> None:
    for offset in range(0, size, LANES):
        store(out, offset, spread(0.0))


@inlined
def vector_times_matrix(out: Pointer, vector: Pointer, matrix: Pointer, layout: Layout) -> None:
    """out = vector @ matrix."""
    width = layout.width
    for column in range(0, width, LANES):
        block = at(matrix, column)
        a = multiply(spread(vector[0]), load(block, 0))
        b = multiply(spread(vector[1]), load(block, width))
        c = multiply(spread(vector[2]), load(block, 2 * width))
        d = multiply(spread(vector[3]), load(block, 3 * width))
        for row in range(ROW_GROUP, layout.rows, ROW_GROUP):
            block = at(matrix, row * width + column)
            a = fused(spread(vector[row]), load(block, 0), a)
            b = fused(spread(vector[row + 1]), load(block, width), b)
            c = fused(spread(vector[row + 2]), load(block, 2 * width), c)
            d = fused(spread(vector[row + 3]), load(block, 3 * width), d)
        store(out, column, add(add(a, b), add(c, d)))


@inlined
def add_outer(out: Pointer, left: Pointer, right: Pointer, layout: Layout) -> None:
    """out += outer(left, right)."""
    width = layout.width
    for column in range(0, width, LANES):
        strip = load(right, column)
        for row in range(0, layout.rows, ROW_GROUP):
            for member in range(ROW_GROUP):
                offset = (row + member) * width + column
                store(out, offset, fused(spread(left[row + member]), strip, load(out, offset)))


@inlined
def add_outers(
    out: Pointer,
    lefts: Pointer,
    rights: Pointer,
    chosen: np.ndarray,
    first: int,
    last: int,
    layout: Layout,
) -> None:
    """out += outer(lefts[i], rights[i]), for each i of chosen[first:last]."""
    width = layout.width
    for start in range(first, last, _OUTERS_AT_ONCE):
        for row in range(0, layout.rows, ROW_GROUP):
            for column in range(0, width, LANES):
                block = at(out, row * width + column)
                a, b = load(block, 0), load(block, width)
                c, d = load(block, 2 * width), load(block, 3 * width)
                for index in range(start, min(start + _OUTERS_AT_ONCE, last)):
                    offset = chosen[np.uintp(index)] * width
                    weights, strip = at(lefts, offset + row), load(rights, offset + column)
                    a = fused(spread(weights[0]), strip, a)
                    b = fused(spread(weights[1]), strip, b)
                    c = fused(spread(weights[2]), strip, c)
                    d = fused(spread(weights[3]), strip, d)
                store(block, 0, a)
                store(block, width, b)
                store(block, 2 * width, c)
                store(block, 3 * width, d)


@inner
def add_real_product(out: Pointer, left: Pointer, right: Pointer, layout: Layout) -> None:
    """out += left @ right."""
    width = layout.width
    for row in range(0, layout.rows, ROW_GROUP):
        weights = at(left, row * width)
        for column in range(0, width, LANES):
            block = at(out, row * width + column)
            a, b = load(block, 0), load(block, width)
            c, d = load(block, 2 * width), load(block, 3 * width)
            for k in range(layout.n):
                strip = load(right, k * width + column)
                a = fused(spread(weights[k]), strip, a)
                b = fused(spread(weights[k + width]), strip, b)
                c = fused(spread(weights[k + 2 * width]), strip, c)
                d = fused(spread(weights[k + 3 * width]), strip, d)
            store(block, 0, a)
            store(block, width, b)
            store(block, 2 * width, c)
            store(block, 3 * width, d)


@inlined
def _complex_fused(
    weight: Pointer, plane: int, real: Pointer, imaginary: Pointer, sums: tuple
) -> tuple:
    """sums + weight * (real + i imaginary), for one complex weight and a strip of lanes."""
    a, b = spread(weight[0]), spread(weight[plane])
    negated = multiply(spread(-1.0), imaginary)
    return fused(b, negated, fused(a, real, sums[0])), fused(b, real, fused(a, imaginary, sums[1]))


@inlined
def _add_complex(out: Pointer, plane: int, factor: float, sums: tuple) -> None:
    store(out, 0, fused(spread(factor), sums[0], load(out, 0)))
    store(out, plane, fused(spread(factor), sums[1], load(out, plane)))


@inner
def add_complex_product(
    out: Pointer, left: Pointer, right: Pointer, factor: float, layout: Layout
) -> None:
    """out += factor * left @ right."""
    width, plane = layout.width, layout.rows * layout.width
    for row in range(0, layout.rows, ROW_GROUP):
        for column in range(0, width, LANES):
            a = b = c = d = (spread(0.0), spread(0.0))
            for k in range(layout.n):
                real = load(right, k * width + column)
                imaginary = load(right, k * width + column + plane)
                weights = at(left, row * width + k)
                a = _complex_fused(weights, plane, real, imaginary, a)
                b = _complex_fused(at(weights, width), plane, real, imaginary, b)
                c = _complex_fused(at(weights, 2 * width), plane, real, imaginary, c)
                d = _complex_fused(at(weights, 3 * width), plane, real, imaginary, d)
            block = at(out, row * width + column)
            _add_complex(block, plane, factor, a)
            _add_complex(at(block, width), plane, factor, b)
            _add_complex(at(block, 2 * width), plane, factor, c)
            _add_complex(at(block, 3 * width), plane, factor, d)


@inner
def add_product(out: Pointer, left: Pointer, right: Pointer, layout: Layout) -> None:
    """out += left @ right, real or complex as the layout says."""
    if layout.n_kraus == 0:
        add_real_product(out, left, right, layout)
    else:
        add_complex_product(out, left, right, 1.0, layout)
