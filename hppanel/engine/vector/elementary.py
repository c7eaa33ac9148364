"""The logarithm and the exponential, eight numbers at a time.

Without AVX-512, NumPy takes these one number at a time, and they cost more than the filter. Both
are within 2 units in the last place. The coefficients are Chebyshev fits on the reduced ranges.
"""

import numpy as np

from hppanel.common.arrays import Floats, read_only
from hppanel.engine.vector.jit import inlined, kernel
from hppanel.engine.vector.lanes import (
    WIDTH,
    Lane,
    any_positive,
    bits_add,
    bits_and,
    fma,
    if_positive,
    load_eight,
    shift_left,
    shift_right,
    store_eight,
)

# The first part has 21 zero bits at its end, so its product with any exponent is exact.
_LN2, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10
_LOG2_E = 1.4426950408889634
_SMALLEST_NORMAL = 2.0**-1022
_FRACTION_WIDTH = 52
_FRACTION = (1 << _FRACTION_WIDTH) - 1
_BIAS = 1023
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a number's nearest integer in the low bits
_ONE_BITS, _ROOT_HALF_BITS, _ROUNDER_BITS = np.array([1.0, 0.5**0.5, _ROUNDER]).view(np.int64).tolist()
_OVERFLOWS, _UNDERFLOWS = 710.0, -746.0
_SAFE_EXPONENT = 700.0
_VANISHING = 2.0**-600
_MAGNITUDE = (1 << 63) - 1

# Each function has two stages. Their loops run the first stage a step ahead of the second, so that the processor
# has two short chains of operations to work on and not one long one.


@inlined
def _reduce_log(x: Lane) -> tuple[Lane, Lane, Lane]:
    """x is 2^k (1 + f) with 1 + f near 1. Returns k, f and s = f / (2 + f)."""
    bias = fma(x * _VANISHING, -_VANISHING, _ROUNDER + _BIAS)  # x counts here only if it is NaN or infinite
    subnormal = _SMALLEST_NORMAL - x
    if any_positive(subnormal):
        bias = if_positive(subnormal, if_positive(x, bias + 54, np.inf), bias)
        x = if_positive(subnormal, x * 2.0**54, x)
    carried = bits_add(x, _ONE_BITS - _ROOT_HALF_BITS)  # from the root of 2 up, the exponent rises by one
    k = bits_add(shift_right(carried, _FRACTION_WIDTH), _ROUNDER_BITS) - bias
    f = bits_add(bits_and(carried, _FRACTION), _ROOT_HALF_BITS) - 1.0
    return k, f, f / (2.0 + f)


@inlined
def _finish_log(reduced: tuple[Lane, Lane, Lane]) -> Lane:
    """ln(1 + f) is 2 atanh(s)."""
    k, f, s = reduced
    z = s * s
    z2 = z * z
    low = fma(fma(0.22222211089379496, z, 0.28571428626253836), z2, fma(0.3999999999989889, z, 0.666666666666667))
    high = fma(0.14617807153417325, z2, fma(0.15331611722055008, z, 0.1818289243253687))
    series = fma(high, z2 * z2, low)
    near_one = fma(s, fma(z, series, 0.0 - f), k * _LN2_REST) + f
    return fma(k, _LN2, near_one)


@inlined
def log(x: Lane) -> Lane:
    return _finish_log(_reduce_log(x))


@inlined
def _power_of_two(rounded: Lane) -> Lane:
    """2^k, from k + _ROUNDER."""
    return shift_left(bits_add(rounded, _BIAS), _FRACTION_WIDTH)


@inlined
def _reduce_exp(x: Lane) -> tuple[Lane, Lane]:
    """x is k ln 2 + r with a small r. Returns k + _ROUNDER, and r."""
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    return rounded, fma(k, -_LN2_REST, fma(k, -_LN2, x))


@inlined
def _exp_of_small(r: Lane) -> Lane:
    r2 = r * r
    r4 = r2 * r2
    low = fma(fma(0.008333333333330062, r, 0.04166666666662413), r2, fma(0.16666666666666669, r, 0.5000000000000001))
    middle = fma(2.7557268459997064e-06, r, 2.4801521295954376e-05)
    middle = fma(middle, r2, fma(0.00019841269863053618, r, 0.0013888888917213717))
    high = fma(2.510038549551032e-08, r, 2.7620088445409746e-07)
    return 1.0 + fma(fma(fma(high, r4, middle), r4, low), r2, r)


@inlined
def exp(x: Lane) -> Lane:
    x = if_positive(x - _OVERFLOWS, _OVERFLOWS, x)
    rounded, r = _reduce_exp(if_positive(_UNDERFLOWS - x, _UNDERFLOWS, x))
    # 2^k comes in two halves, because it can lie outside the doubles while the result does not.
    half = fma(rounded - _ROUNDER, 0.5, _ROUNDER)
    other_half = rounded - (half - _ROUNDER)
    return _exp_of_small(r) * _power_of_two(half) * _power_of_two(other_half)


@kernel
def _logarithms(values: Floats, results: Floats) -> None:
    whole = len(values) // WIDTH * WIDTH
    if whole:
        reduced = _reduce_log(load_eight(values, 0))
        for at in range(WIDTH, whole, WIDTH):
            following = _reduce_log(load_eight(values, at))
            store_eight(results, at - WIDTH, _finish_log(reduced))
            reduced = following
        store_eight(results, whole - WIDTH, _finish_log(reduced))
    for at in range(whole, len(values)):
        results[at] = log(values[at])


@kernel
def _exponentials(values: Floats) -> None:
    at = 0
    if len(values) >= WIDTH:
        rounded, r = _reduce_exp(load_eight(values, 0))
        while at + 2 * WIDTH <= len(values):
            x, following = load_eight(values, at), _reduce_exp(load_eight(values, at + WIDTH))
            if any_positive(bits_and(x, _MAGNITUDE) - _SAFE_EXPONENT):
                store_eight(values, at, exp(x))
            else:
                store_eight(values, at, _exp_of_small(r) * _power_of_two(rounded))
            rounded, r = following
            at += WIDTH
    for rest in range(at, len(values)):
        values[rest] = exp(values[rest])


def logarithm(values: Floats, results: Floats, *, compiled: bool) -> None:
    """Fill `results` with logarithms, which are minus infinity from 0 down.

    `compiled` is for many values: with few, NumPy is done before a kernel could be loaded.
    """
    if compiled:
        _logarithms(read_only(values), results)
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            np.log(np.maximum(values, 0), out=results)


def exponentiate(values: Floats, *, compiled: bool) -> None:
    """Replace each value by its exponential."""
    if compiled:
        _exponentials(values)
    else:
        np.exp(values, out=values)
