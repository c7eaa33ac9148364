"""Eight numbers side by side, as a Numba type with arithmetic.

A recursion is a chain of dependent operations, so the way to speed is to run several series at
once. A *tile* is a T x 8 array with a series in each column. `load` gives a plain number from a
1-D array and eight lanes from a tile, and every operation here takes either, so each recursion is
written once and gives the same bits both ways. The vectors are generic LLVM ones, which compile
for AVX-512, AVX2, SSE and NEON alike.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)

Lane = Any  # in a kernel's signature: one float, or WIDTH of them


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), WIDTH)(picks))


def splat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    return shuffle(builder, builder.insert_element(empty, value, cgutils.int32_t(0)), empty, [0] * WIDTH)


def call(builder: Any, name: str, returns: Any, arguments: list[Any]) -> Any:
    function_type = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, function_type, name), arguments)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """A pointer to element `index` of a contiguous array, counted as if it were flat."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def _result_type(*operands: Any) -> Any:
    return _lanes if _lanes in operands else types.float64


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that first widens every operand to the type of the result."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def widen(value: Any, numba_type: Any) -> Any:
            if numba_type == _lanes:
                return value
            number = context.cast(builder, value, numba_type, types.float64)
            return splat(builder, number) if signature.return_type == _lanes else number

        return emit(builder, *map(widen, arguments, signature.args))

    return generate


def _define_operator(function: Any, instruction: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _lanes if _lanes in (left, right) else None

    type_callable(function)(lambda context: typer)
    for operands in (_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes):
        lower_builtin(function, *operands)(_lowering(instruction))


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""

    def emit(builder: Any, *operands: Any) -> Any:
        kind = operands[0].type
        suffix = f"v{WIDTH}f64" if kind == VECTOR else "f64"
        return call(builder, f"llvm.fmuladd.{suffix}", kind, list(operands))

    return _result_type(a, b, c)(a, b, c), _lowering(emit)


@intrinsic
def if_observed(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `test` is not NaN."""

    def emit(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("ord", test, test), then, otherwise)

    return _result_type(test, then, otherwise)(test, then, otherwise), _lowering(emit)


@intrinsic
def if_positive(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `test` is above zero."""

    def emit(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, test.type(None)), then, otherwise)

    return _result_type(test, then, otherwise)(test, then, otherwise), _lowering(emit)


def _extreme(comparison: str) -> Any:
    """One of two numbers, and the first if either is NaN."""

    @intrinsic
    def choose(typing: Any, first: Any, second: Any) -> Any:
        def emit(builder: Any, first: Any, second: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, second, first), second, first)

        return _result_type(first, second)(first, second), _lowering(emit)

    return choose


larger, smaller = _extreme(">"), _extreme("<")


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return call(builder, f"llvm.sqrt.{f'v{WIDTH}' * (value.type == VECTOR)}f64", value.type, [value])

    return _result_type(value)(value), _lowering(emit)


@intrinsic
def any_positive(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_ordered(">", arguments[0], arguments[0].type(None))
        bits = builder.bitcast(above, ir.IntType(WIDTH)) if value == _lanes else above
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(value), generate


@intrinsic
def running_totals(typing: Any, value: Any) -> Any:
    """Each lane plus those before it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        totals = arguments[0]
        for step in 1, 2, 4:
            picks = [lane - step if lane >= step else WIDTH for lane in range(WIDTH)]
            totals = builder.fadd(totals, shuffle(builder, totals, VECTOR(None), picks))
        return totals

    return _lanes(_lanes), generate


@intrinsic
def last_lane(typing: Any, value: Any) -> Any:
    """In every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return shuffle(builder, arguments[0], arguments[0], [WIDTH - 1] * WIDTH)

    return _lanes(_lanes), generate


def _row_type(rows: Any) -> Any:
    return _lanes if rows.ndim == 2 else types.float64


def _row_address(context: Any, builder: Any, rows_type: Any, rows: Any, t: Any) -> Any:
    if rows_type.ndim == 1:
        return address(context, builder, rows_type, rows, t)
    first = address(context, builder, rows_type, rows, builder.mul(t, t.type(WIDTH)))
    return builder.bitcast(first, VECTOR.as_pointer())


@intrinsic
def zeros_like(typing: Any, rows: Any) -> Any:
    """Zero, as wide as a row of `rows`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _row_type(rows)(rows), generate


@intrinsic
def load(typing: Any, rows: Any, t: Any) -> Any:
    """Row `t` of a tile, or element `t` of a contiguous 1-D array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, rows, *arguments), align=8)

    return _row_type(rows)(rows, types.intp), generate


@intrinsic
def store(typing: Any, rows: Any, t: Any, value: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _row_address(context, builder, rows, *arguments[:2]), align=8)

    return types.void(rows, types.intp, _row_type(rows)), generate


def _eight_address(context: Any, builder: Any, values_type: Any, values: Any, index: Any) -> Any:
    return builder.bitcast(address(context, builder, values_type, values, index), VECTOR.as_pointer())


@intrinsic
def load_eight(typing: Any, values: Any, index: Any) -> Any:
    """Eight adjacent numbers of a contiguous 1-D array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_eight_address(context, builder, values, *arguments), align=8)

    return _lanes(values, types.intp), generate


@intrinsic
def store_eight(typing: Any, values: Any, index: Any, value: Any) -> Any:
    """The reverse of `load_eight`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _eight_address(context, builder, values, *arguments[:2]), align=8)

    return types.void(values, types.intp, _lanes), generate


@intrinsic
def observed_bits(typing: Any, value: Any) -> Any:
    """A bit for each lane that is not NaN."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered("ord", arguments[0], arguments[0]), ir.IntType(WIDTH))

    return types.uint8(_lanes), generate


@intrinsic
def all_between(typing: Any, value: Any, low: Any, high: Any) -> Any:
    """Whether every lane is above `low` and below `high`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.fcmp_ordered(">", arguments[0], splat(builder, arguments[1]))
        below = builder.fcmp_ordered("<", arguments[0], splat(builder, arguments[2]))
        bits = builder.bitcast(builder.and_(above, below), ir.IntType(WIDTH))
        return builder.icmp_unsigned("==", bits, bits.type(-1))

    return types.boolean(_lanes, types.float64, types.float64), generate


def _on_bits(instruction: Callable[..., Any]) -> Any:
    """An integer operation between the bits of each number and a whole number."""

    @intrinsic
    def operation(typing: Any, value: Any, operand: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            number, whole = arguments
            whole = splat(builder, whole) if value == _lanes else whole
            return builder.bitcast(instruction(builder, builder.bitcast(number, whole.type), whole), number.type)

        return value(value, types.int64), generate

    return operation


bits_add = _on_bits(ir.IRBuilder.add)
bits_and = _on_bits(ir.IRBuilder.and_)
shift_left = _on_bits(ir.IRBuilder.shl)
shift_right = _on_bits(ir.IRBuilder.lshr)
