"""Eight doubles as one value, so that the loops keep their sums in vector registers.

Our rows are 4 to 64 numbers long, too short for the compiler's own vectoriser to pay off. LLVM
maps these operations to whatever the processor has (AVX-512, AVX2, NEON).
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

if TYPE_CHECKING:

    def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]: ...
else:
    from numba.extending import intrinsic

LANES = 8
Pointer = Any  # to doubles, inside compiled code; the caller in Python keeps the array alive

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType("lanes")
_pointer = types.CPointer(types.float64)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line: a load that straddles two takes twice as long."""
    size = 1
    for extent in shape:
        size *= extent
    spare = np.zeros(size + LANES)
    skip = -spare.ctypes.data // spare.itemsize % LANES
    return spare[skip : skip + size].reshape(shape)


@intrinsic
def at(_: Any, source: Any, offset: Any) -> Any:
    """A pointer `offset` doubles into a contiguous array, or past another pointer."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = values[0]
        if isinstance(source, types.Array):
            start = context.make_array(source)(context, builder, start).data
        return builder.gep(start, [values[1]])

    return _pointer(source, types.intp), emit


@intrinsic
def load(_: Any, pointer: Any, offset: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(_address(builder, *values), align=8, typ=_VECTOR)

    return _lanes(_pointer, types.intp), emit


@intrinsic
def store(_: Any, pointer: Any, offset: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _address(builder, *values[:2]), align=8)
        return context.get_dummy_value()

    return types.void(_pointer, types.intp, _lanes), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), values[0], _INDEX(0))
        return _shuffle(builder, first, [0] * LANES)

    return _lanes(types.float64), emit


@intrinsic
def add(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: builder.fadd(*values)


@intrinsic
def multiply(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, builder, __, values: builder.fmul(*values)


@intrinsic
def fused(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        name = f"llvm.fmuladd.v{LANES}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def clip(_: Any, lanes: Any, bound: Any) -> Any:
    """Each lane held within plus and minus `bound`, itself in lanes."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        value, upper = values
        lower = builder.fneg(upper)
        value = builder.select(builder.fcmp_ordered("<", value, upper), value, upper)
        return builder.select(builder.fcmp_ordered(">", value, lower), value, lower)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        value = values[0]
        for distance in (4, 2, 1):
            partners = [lane ^ distance for lane in range(LANES)]
            value = builder.fadd(value, _shuffle(builder, value, partners))
        return builder.extract_element(value, _INDEX(0))

    return types.float64(_lanes), emit


def _address(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))
