"""Products of padded vectors and matrices, as LLVM code that keeps strips of rows in registers.

A width that is a constant of the calling function gets the code for that width alone. Code for any
width is long and slow to compile, so that of the matrix product is compiled once, and then called.
"""

from collections.abc import Callable
from functools import cache, partial, reduce, wraps
from typing import Any

from llvmlite import ir
from llvmlite.binding import add_symbol, get_host_cpu_features
from numba import types
from numba.core import cgutils

from hqmm.kernels.jit import address_of, compiled_in_place
from hqmm.kernels.lanes import DOUBLES, LANES, WHOLE, Code, Pointer, emitter, intrinsic, whole

_HAS_AVX512 = get_host_cpu_features().get("avx512f", False)
_REGISTER = 2 * LANES if _HAS_AVX512 else LANES  # numbers in one register
# The vectors in a strip of one row and of four rows, whose running sums must stay in registers.
_ROW_STRIP, _BLOCK_STRIP = 12, 6 if _HAS_AVX512 else 3
_SHARED_PRODUCT = "hqmm_strided_product"
_STRIDED = types.void(*[DOUBLES] * 3, *[WHOLE] * 6)

Loop = Callable[..., Any]
Registers = list[tuple[int, int]]  # of each, the offset in its strip and the count of numbers


def for_widths(*constants: int) -> Callable[[Callable[[int], Loop]], Callable[[int], Loop]]:
    """Decorate a function that defines a loop for a constant width, or for any if it is given 0.

    The result takes a width, and gives the compiled loop. So a fit compiles only what it needs.
    """

    def decorate(define: Callable[[int], Loop]) -> Callable[[int], Loop]:
        @cache
        def loop(constant: int) -> Loop:
            if not constant:
                _link_shared_product()
            function = define(constant)
            function.__qualname__ = f"{define.__name__}_{constant}"
            return compiled_in_place(function)

        return wraps(define)(cache(lambda width: loop(width if width in constants else 0)))

    return decorate


@intrinsic
def vector_product(
    _: Any, out: Any, vector: Any, matrix: Any, n_rows: Any, width: Any, add: Any
) -> Any:
    """out = vector @ matrix, or out += that if `add`."""

    def emit(
        code: Code, out: Any, vector: Any, matrix: Any, n_rows: Any, stride: Any, add: Any
    ) -> None:
        builder = code.builder

        def emit_strip(column: Any, registers: Registers) -> None:
            # A narrow strip sums several rows apart, to hide the latency of a multiply-add.
            n_apart = 2 if len(registers) <= 5 else 1
            sums = [[code.running_sum(lanes) for _, lanes in registers] for _ in range(n_apart)]
            with code.loop(n_rows, n_apart) as first:
                for k in range(n_apart):
                    row = builder.add(first, whole(k))
                    number = builder.load(code.at(vector, row))
                    strip = code.at(code.at(matrix, row, stride), column)
                    for (offset, lanes), running_sum in zip(registers, sums[k], strict=True):
                        entries = code.load(strip, offset, lanes)
                        code.add_product(running_sum, code.spread(number, lanes), entries)
            target = code.at(out, column)
            for (offset, lanes), *parts in zip(registers, *sums, strict=True):
                total = reduce(builder.fadd, map(builder.load, parts))
                added = builder.fadd(total, code.load(target, offset, lanes))
                code.store(builder.select(add, added, total), target, offset)

        _for_strips(code, _constant(width) or stride, _ROW_STRIP, emit_strip)

    return types.void(*[DOUBLES] * 3, WHOLE, _kept(width), types.boolean), emitter(emit)


@intrinsic
def matrix_product(
    _: Any, out: Any, left: Any, right: Any, n_rows: Any, width: Any, depth: Any, add: Any
) -> Any:
    """out = left @ right[:depth], or out += that if `add`. All three have rows of `width`."""

    def emit(code: Code, *arguments: Any) -> None:
        *operands, n_rows, stride, depth, add = arguments
        add = code.builder.zext(add, cgutils.intp_t)
        _product(code, _constant(width), *operands, n_rows, stride, depth, add, stride, whole(1))

    return types.void(*[DOUBLES] * 3, WHOLE, _kept(width), WHOLE, types.boolean), emitter(emit)


@intrinsic
def add_transposed_product(_: Any, out: Any, left: Any, right: Any, width: Any, depth: Any) -> Any:
    """out += left[:depth].T @ right[:depth]."""

    def emit(code: Code, *arguments: Any) -> None:
        *operands, size, depth = arguments
        _product(code, _constant(width), *operands, size, size, depth, whole(1), whole(1), size)

    return types.void(*[DOUBLES] * 3, _kept(width), WHOLE), emitter(emit)


@intrinsic
def add_outer_products(
    _: Any, out: Any, left: Any, right: Any, width: Any, count: Any, chosen: Any, partners: Any
) -> Any:
    """out += outer(left[partners[k]], right[k]), for the first `count` k in `chosen`."""

    def emit(code: Code, out: Any, left: Any, right: Any, width: Any, *terms: Any) -> None:
        def look_up(table: Any, index: Any) -> Any:
            return code.builder.zext(code.builder.load(code.at(table, index)), index.type)

        def left_at(row: Any, term: Any) -> Any:
            return code.at(code.at(left, look_up(terms[2], term), width), row)

        shape, choose = (width, width, terms[0]), partial(look_up, terms[1])
        _emit_blocks(code, out, right, shape, cgutils.true_bit, left_at, choose)

    return types.void(*[DOUBLES] * 3, WHOLE, WHOLE, chosen, partners), emitter(emit)


def _constant(width: Any) -> int | None:
    return width.literal_value if isinstance(width, types.IntegerLiteral) else None


def _kept(width: Any) -> Any:
    """Numba finds the code by the signature alone, so a constant width must stay in it."""
    return width if _constant(width) else WHOLE


def _product(code: Code, constant: int | None, *arguments: Any) -> None:
    """The arguments are those of `_strided_product`."""
    if constant:
        _emit_strided(code, *arguments[:4], constant, *arguments[5:])
    else:
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        shared = cgutils.get_or_insert_function(code.builder.module, kind, _SHARED_PRODUCT)
        code.builder.call(shared, arguments)


@intrinsic
def _strided(_: Any, arguments: Any) -> Any:
    def emit(code: Code, arguments: Any) -> None:
        _emit_strided(code, *cgutils.unpack_tuple(code.builder, arguments))

    return types.void(arguments), emitter(emit)


def _strided_product(
    out: Pointer,
    left: Pointer,
    right: Pointer,
    n_rows: int,
    width: int,
    depth: int,
    add: int,
    row_stride: int,
    term_stride: int,
) -> None:
    """out[i] (+)= the sum over k < depth of left[i row_stride + k term_stride] right[k]."""
    _strided((out, left, right, n_rows, width, depth, add, row_stride, term_stride))


@cache
def _link_shared_product() -> None:
    add_symbol(_SHARED_PRODUCT, address_of(_strided_product, _STRIDED))


def _emit_strided(code: Code, out: Any, left: Any, right: Any, *sizes: Any) -> None:
    n_rows, width, depth, add, row_stride, term_stride = sizes

    def left_at(row: Any, term: Any) -> Any:
        return code.at(code.at(left, row, row_stride), term, term_stride)

    add = code.builder.trunc(add, cgutils.bool_t)
    _emit_blocks(code, out, right, (n_rows, width, depth), add, left_at)


def _emit_blocks(
    code: Code,
    out: Any,
    right: Any,
    shape: tuple[Any, Any, Any],
    add: Any,
    left_at: Callable[[Any, Any], Any],
    choose: Callable[[Any], Any] = lambda term: term,
) -> None:
    """out[i] (+)= the sum over k < depth of left_at(i, choose(k)) * right[choose(k)]."""
    builder, (n_rows, width, depth) = code.builder, shape

    def emit_strip(column: Any, registers: Registers) -> None:
        with code.loop(n_rows, LANES) as first:
            rows = [builder.add(first, whole(k)) for k in range(LANES)]
            targets = [code.at(code.at(out, row, width), column) for row in rows]
            sums = [
                [code.running_sum(lanes, target, offset, add) for offset, lanes in registers]
                for target in targets
            ]
            with code.loop(depth) as term:
                chosen = choose(term)
                strip = code.at(code.at(right, chosen, width), column)
                vectors = [code.load(strip, offset, lanes) for offset, lanes in registers]
                for row, row_sums in zip(rows, sums, strict=True):
                    number = builder.load(left_at(row, chosen))
                    for running_sum, vector in zip(row_sums, vectors, strict=True):
                        spread = code.spread(number, vector.type.count)
                        code.add_product(running_sum, spread, vector)
            for target, row_sums in zip(targets, sums, strict=True):
                for (offset, _), running_sum in zip(registers, row_sums, strict=True):
                    code.store(builder.load(running_sum), target, offset)

    _for_strips(code, width, _BLOCK_STRIP, emit_strip)


def _for_strips(code: Code, width: Any, most: int, emit: Callable[[Any, Registers], None]) -> None:
    """Cover a row by strips of up to `most` vectors; `emit(column, registers)` does one."""
    if isinstance(width, int):
        return emit(whole(0), _registers(width))
    builder = code.builder
    columns = cgutils.alloca_once_value(builder, whole(0))
    top, body, done = (builder.append_basic_block() for _ in range(3))
    builder.branch(top)
    builder.position_at_end(top)
    column = builder.load(columns)
    left = builder.sub(width, column)
    builder.cbranch(builder.icmp_signed(">", left, whole(0)), body, done)
    builder.position_at_end(body)
    blocks = {n_vectors: builder.append_basic_block() for n_vectors in range(1, most + 1)}
    switch = builder.switch(left, blocks[most])
    # A last strip of one vector would wait on its own sums.
    switch.add_case(whole((most + 1) * LANES), blocks[most - _REGISTER // LANES])
    for n_vectors, block in blocks.items():
        if n_vectors < most:
            switch.add_case(whole(n_vectors * LANES), block)
        builder.position_at_end(block)
        emit(column, _registers(n_vectors * LANES))
        builder.store(builder.add(column, whole(n_vectors * LANES)), columns)
        builder.branch(top)
    builder.position_at_end(done)


def _registers(width: int) -> Registers:
    return [(offset, min(_REGISTER, width - offset)) for offset in range(0, width, _REGISTER)]
