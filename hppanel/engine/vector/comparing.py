"""Comparing two stretches of an array of integers, two cache lines at a time."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from hppanel.engine.vector.jit import inlined
from hppanel.engine.vector.lanes import address, call
from hppanel.engine.vector.tiles import prefetch

_MOST_BYTES, _MOST_ELEMENTS = 128, 64  # in a vector
_LINE, _BYTES_AHEAD = 64, 2048


@intrinsic
def _agreeing_in_vector(typing: Any, values: Any, at: Any, source: Any, step: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, source, step = arguments
        element = context.get_value_type(values.dtype)
        vector = ir.VectorType(element, min(8 * _MOST_BYTES // element.width, _MOST_ELEMENTS))

        def load(index: Any) -> Any:
            pointer = address(context, builder, values, array, index)
            return builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)

        first_lane = builder.insert_element(vector(ir.Undefined), builder.trunc(step, element), cgutils.int32_t(0))
        steps = builder.shuffle_vector(first_lane, first_lane, ir.VectorType(cgutils.int32_t, vector.count)(None))
        differs = builder.icmp_unsigned("!=", builder.sub(load(at), load(source)), steps)
        bits = builder.bitcast(differs, ir.IntType(vector.count))
        agreeing = call(builder, f"llvm.cttz.i{vector.count}", bits.type, [bits, cgutils.false_bit])
        return (builder.zext if vector.count < 64 else builder.trunc)(agreeing, ir.IntType(64))

    return types.int64(values, types.int64, types.int64, types.int64), generate


@intrinsic
def _element_bytes(typing: Any, values: Any) -> Any:
    """The size of an array's elements, as a constant. To the compiler, `itemsize` is a variable."""
    return types.int64(values), lambda *_: ir.IntType(64)(values.dtype.bitwidth // 8)


@inlined
def agreeing(values: NDArray[Any], at: int, source: int, step: int, most: int) -> int:
    """How many values from `at` on are those from `source` on plus `step`, up to `most`."""
    size = _element_bytes(values)
    done, width = 0, min(_MOST_BYTES // size, _MOST_ELEMENTS)
    while done + width <= most:
        prefetch(values, at + done + _BYTES_AHEAD // size)
        prefetch(values, at + done + (_BYTES_AHEAD + _LINE) // size)
        more = _agreeing_in_vector(values, at + done, source + done, step)
        if more < width:
            return done + more
        done += width
    while done < most and np.int64(values[at + done]) - np.int64(values[source + done]) == step:
        done += 1
    return done
