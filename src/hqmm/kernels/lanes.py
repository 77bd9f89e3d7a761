"""Vector instructions for the compiled loops, written as LLVM code.

Our rows are 4 to 64 numbers long, too short for the compiler's own vectoriser to pay off. These
operations keep parts of a row in registers, and LLVM maps them to whatever the processor has
(AVX-512, AVX2, NEON). `products` builds on them.

Rows are padded with zeros to a multiple of `LANES` numbers. Nothing here checks bounds.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 4
Pointer = Any  # into an array, inside compiled code; the caller in Python keeps the array alive

LARGEST = 1e280  # derivatives by unreachable states grow without bound; inf * 0 would be NaN
DOUBLES, WHOLE = types.CPointer(types.float64), types.intp
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE = ir.IntType(32)


def padded(size: int) -> int:
    """The next multiple of `LANES`."""
    return size + -size % LANES


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's, which here also sees whether an argument is a constant."""
    return extending.intrinsic(prefer_literal=True)(function)


class Code:
    """An LLVM builder, with the few vector operations that we need."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def at(self, pointer: Any, count: Any, stride: Any = 1) -> Any:
        return self.builder.gep(pointer, [self.builder.mul(whole(count), whole(stride))])

    def load(self, pointer: Any, offset: Any = 0, lanes: int = LANES) -> Any:
        kind = ir.VectorType(ir.DoubleType(), lanes)
        return self.builder.load(self._vector_at(pointer, offset, kind), align=8, typ=kind)

    def store(self, vector: Any, pointer: Any, offset: Any = 0) -> None:
        self.builder.store(vector, self._vector_at(pointer, offset, vector.type), align=8)

    def spread(self, number: Any, lanes: int = LANES) -> Any:
        first = self.builder.insert_element(_VECTOR(ir.Undefined), number, _LANE(0))
        return self.shuffle(first, first, [0] * lanes)

    def shuffle(self, left: Any, right: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(left, right, ir.VectorType(_LANE, len(order))(order))

    def running_sum(
        self, lanes: int = LANES, pointer: Any = None, offset: int = 0, resume: Any = None
    ) -> Any:
        """A variable that starts at zero, or from memory if `resume` is true."""
        start = ir.VectorType(ir.DoubleType(), lanes)(None)
        if pointer is not None:
            start = self.builder.select(resume, self.load(pointer, offset, lanes), start)
        return cgutils.alloca_once_value(self.builder, start)

    def add_product(self, running_sum: Any, left: Any, right: Any) -> None:
        builder, kind = self.builder, ir.FunctionType(left.type, [left.type] * 3)
        name = f"llvm.fmuladd.v{left.type.count}f64"
        fused = cgutils.get_or_insert_function(builder.module, kind, name)
        builder.store(builder.call(fused, [left, right, builder.load(running_sum)]), running_sum)

    @contextmanager
    def loop(self, stop: Any, step: int = 1) -> Iterator[Any]:
        with cgutils.for_range_slice(self.builder, whole(0), stop, whole(step)) as (index, _):
            yield index

    def _vector_at(self, pointer: Any, offset: Any, kind: Any) -> Any:
        return self.builder.bitcast(self.at(pointer, offset), kind.as_pointer())


def whole(number: Any) -> Any:
    return cgutils.intp_t(number) if isinstance(number, int) else number


def emitter(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        result = emit(Code(builder), *values)
        return context.get_dummy_value() if result is None else result

    return generate


@intrinsic
def at(_: Any, source: Any, offset: Any) -> Any:
    """A pointer `offset` entries into a contiguous array, or past another pointer."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(source, types.Array):
            start = context.make_array(source)(context, builder, start).data
        return builder.gep(start, [values[1]])

    return types.CPointer(source.dtype)(source, WHOLE), emit


@intrinsic
def dot(_: Any, left: Any, right: Any, size: Any) -> Any:
    """The sum of left * right."""

    def emit(code: Code, left: Any, right: Any, size: Any) -> Any:
        sums = code.running_sum()
        with code.loop(size, LANES) as offset:
            code.add_product(sums, code.load(left, offset), code.load(right, offset))
        value = code.builder.load(sums)
        for distance in (2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            value = code.builder.fadd(value, code.shuffle(value, value, partners))
        return code.builder.extract_element(value, _LANE(0))

    return types.float64(DOUBLES, DOUBLES, WHOLE), emitter(emit)


@intrinsic
def set_zero(_: Any, out: Any, size: Any) -> Any:
    """out = 0."""

    def emit(code: Code, out: Any, size: Any) -> None:
        cgutils.memset(code.builder, out, code.builder.mul(size, whole(8)), 0)

    return types.void(DOUBLES, WHOLE), emitter(emit)


@intrinsic
def set_scaled(_: Any, out: Any, source: Any, factor: Any, size: Any) -> Any:
    """out = factor * source, held within the finite numbers."""

    def emit(code: Code, out: Any, source: Any, factor: Any, size: Any) -> None:
        builder = code.builder
        with code.loop(size, LANES) as offset:
            value = builder.fmul(code.spread(factor), code.load(source, offset))
            for beyond, bound in ((">", LARGEST), ("<", -LARGEST)):
                bounds = _VECTOR([bound] * LANES)
                value = builder.select(builder.fcmp_ordered(beyond, value, bounds), bounds, value)
            code.store(value, out, offset)

    return types.void(DOUBLES, DOUBLES, types.float64, WHOLE), emitter(emit)


@intrinsic
def add_scaled(_: Any, out: Any, source: Any, factor: Any, size: Any) -> Any:
    """out += factor * source."""

    def emit(code: Code, out: Any, source: Any, factor: Any, size: Any) -> None:
        with code.loop(size, LANES) as offset:
            value = code.builder.fmul(code.spread(factor), code.load(source, offset))
            code.store(code.builder.fadd(value, code.load(out, offset)), out, offset)

    return types.void(DOUBLES, DOUBLES, types.float64, WHOLE), emitter(emit)


@intrinsic
def transpose(_: Any, out: Any, source: Any, width: Any) -> Any:
    """out = the transpose of another square matrix."""

    def emit(code: Code, out: Any, source: Any, width: Any) -> None:
        with code.loop(width, LANES) as row, code.loop(width, LANES) as column:
            block = code.at(code.at(source, row, width), column)
            rows = [code.load(code.at(block, k, width)) for k in range(LANES)]
            pairs = [
                [code.shuffle(rows[k], rows[k + 1], order) for k in (0, 2)]
                for order in ([0, 4, 2, 6], [1, 5, 3, 7])
            ]
            block = code.at(code.at(out, column, width), row)
            for k in range(LANES):
                order = [0, 1, 4, 5] if k < 2 else [2, 3, 6, 7]
                top, bottom = pairs[k % 2]
                code.store(code.shuffle(top, bottom, order), code.at(block, k, width))

    return types.void(DOUBLES, DOUBLES, WHOLE), emitter(emit)


@intrinsic
def conjugate_transpose(_: Any, out: Any, source: Any, n: Any, width: Any) -> Any:
    """out = the adjoint of another n x n complex matrix, whose rows are padded too."""

    def emit(code: Code, out: Any, source: Any, n: Any, width: Any) -> None:
        signs = _VECTOR([1.0, -1.0, 1.0, -1.0])
        with code.loop(n, 2) as row, code.loop(n, 2) as column:
            block = code.at(code.at(source, row, width), column, 2)
            top, bottom = code.load(block), code.load(block, width)
            block = code.at(code.at(out, column, width), row, 2)
            for offset, order in ((0, [0, 1, 4, 5]), (width, [2, 3, 6, 7])):
                code.store(
                    code.builder.fmul(code.shuffle(top, bottom, order), signs), block, offset
                )

    return types.void(DOUBLES, DOUBLES, WHOLE, WHOLE), emitter(emit)
