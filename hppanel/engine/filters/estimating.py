"""The search for each series' lambda, by restricted maximum likelihood or generalised cross-validation.

It runs over x = ln lambda: a grid finds the two deepest valleys, and Newton's method their floors. All series share
the grid, so its gains are worked out once.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.filters.cholesky import factor_rows
from hppanel.engine.filters.driver import CYCLE, GIVEN, SCALED, Groups, count, number, remove_line, take
from hppanel.engine.filters.gains import after_two_points, next_covariance
from hppanel.engine.filters.weighted import VARIANCE, finish, smooth, weigh
from hppanel.engine.vector.elementary import exp, log
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, any_positive, fma, if_positive, larger, load, smaller, store, zeros_like

SMALLEST, LARGEST = 1e-6, 1e10
LOG_LAMBDA, _PENALTIES = GIVEN, GIVEN + 1  # for each series; a penalty for each point of the grid
LOW, HIGH = math.log(SMALLEST), math.log(LARGEST)
_GRID_STEPS = 32
_GRID = (HIGH - LOW) / _GRID_STEPS
_STENCIL, _MOST_ROUNDS = 2e-3, 24
_TIE = 1e-7  # a criterion is flat near the bounds, and there its rounding must not decide
_NEVER = 1e300
_TINY = 1e-290  # keeps the logarithm finite for a straight line
_NUDGE = 1e-40

Valley = tuple[Lane, Lane, Lane]  # x, the criterion there, and a guess at the x of its floor


class LambdaGrid(NamedTuple):
    """The Kalman gains of each lambda that the search tries first, with a row for each period until they converge."""

    starts: Ints
    gains: Floats  # as in `cholesky.factor`
    sums: Floats  # up to that period: ln|V|, and n - tr S


@functools.lru_cache(maxsize=4)
def grid_for(length: int) -> LambdaGrid:
    lambdas = np.exp(np.linspace(LOW, HIGH, _GRID_STEPS + 1))
    starts = np.cumsum([0, *(factor_rows(lamb, length) for lamb in lambdas)])
    grid = LambdaGrid(starts, np.zeros((starts[-1], 3)), np.zeros((starts[-1], 2)))
    _fill_grid(1 / lambdas, grid)
    return grid


@kernel
def _fill_grid(variances: Floats, grid: LambdaGrid) -> None:
    """Run the recursion of the covariance for each lambda of the grid.

    n - tr S is the derivative of ln|V| by the noise's variance h. With h at 1 plus an imaginary nudge, the imaginary
    parts carry that derivative along.
    """
    h = complex(1.0, _NUDGE)
    for point, q in enumerate(variances):
        start = grid.starts[point]
        p00, p01, p11, det = h, h, 2 * h, h * h
        grid.gains[start, 1] = grid.gains[start + 1, 1] = grid.gains[start + 1, 2] = 1.0
        for row in range(start + 2, grid.starts[point + 1]):
            d = p11 + q
            b = p01 + d
            a = (p00 + p01) + b
            det, variance = det + q * p00, a + h
            shrink = variance.conjugate() * (1.0 / variance.real**2)
            p00, p01, p11, det = a * h * shrink, b * h * shrink, (d * h + det) * shrink, det * h * shrink
            grid.gains[row, 0], grid.gains[row, 1], grid.gains[row, 2] = shrink.real, p00.real, p01.real
            grid.sums[row, 0] = grid.sums[row - 1, 0] + math.log(variance.real)
            grid.sums[row, 1] = grid.sums[row - 1, 1] + variance.imag / _NUDGE / variance.real


def penalties(grid: LambdaGrid, lengths: Ints, *, by_reml: bool) -> Floats:
    """The part of the criterion that is not in the data, at each point of the grid for each of these lengths."""
    lengths, which = np.unique(np.maximum(lengths, 3), return_inverse=True)
    sums, first, last = grid.sums[:, 0 if by_reml else 1], grid.starts[:-1, None], grid.starts[1:, None] - 1
    rows = first + lengths - 1
    totals = sums[np.minimum(rows, last)] + np.maximum(rows - last, 0) * (sums[last] - sums[last - 1])
    return (totals / (lengths - 2) if by_reml else -2 * np.log(totals)).take(which, axis=1)


@part
def _grid_squares(tiles: Floats, rows: int, length: Lane, gains: Floats, by_reml: bool) -> Lane:
    """The data's part of the criterion at one point of the grid: z'V⁻¹z for REML, the cycle's squares for GCV."""
    y, cycle, last = tiles[SCALED], tiles[CYCLE], len(gains) - 1
    previous = load(y, 0)
    slope = ahead = squares = zeros_like(y)
    for t in range(rows):
        row, value = gains[np.uint64(min(t, last))], load(y, t)
        shrink, gain = load(row, 0), load(row, 2)
        surprise = (value - previous) + ahead
        ahead = fma(surprise, shrink - gain, 0.0 - slope)
        slope, previous = fma(gain, surprise, slope), value
        one_sided = if_positive(length - t, surprise * shrink, 0.0)
        squares = fma(one_sided, surprise, squares)
        store(cycle, t, one_sided)
    if by_reml:
        return squares
    r0 = r1 = squares = zeros_like(y)
    for t in range(rows - 1, -1, -1):
        row = gains[np.uint64(min(t, last))]
        result = fma(-load(row, 2), r1, fma(-load(row, 1), r0, load(cycle, t)))
        r0, r1 = r0 + result, (r1 + r0) + result
        squares = fma(result, result, squares)
    return squares


@part
def _reml(y: Floats, rows: int, length: Lane, q: Lane) -> Lane:
    """REML's criterion: minus twice the log-likelihood, divided by the number of second differences."""
    zero = zeros_like(y)
    covariance, slope = after_two_points(zero), load(y, 1) - load(y, 0)
    ahead, squares, log_det, product = zero - slope, zero, zero, zero + 1.0
    for t in range(2, rows):
        shrink, covariance = next_covariance(covariance, q)
        surprise = (load(y, t) - load(y, t - 1)) + ahead
        slope = fma(covariance[1], surprise, slope)
        ahead = surprise * shrink - slope
        squares = fma(if_positive(length - t, surprise * shrink, 0.0), surprise, squares)
        product = product * if_positive(length - t, shrink, 1.0)
        if t % 32 == 0:  # before the product underflows
            log_det, product = log_det - log(product), zero + 1.0
    return log(squares + _TINY) + (log_det - log(product)) / (length - 2.0)


@part
def _gcv(tiles: Floats, rows: int, length: Lane, q: Lane) -> Lane:
    smooth(tiles, rows, q, False, False)
    squares = freedom = zeros_like(tiles[0])
    for t in range(rows):
        cycle = if_positive(length - t, load(tiles[CYCLE], t), 0.0)
        squares = fma(cycle, cycle, squares)
        freedom = freedom + if_positive(length - t, 1.0 - load(tiles[VARIANCE], t), 0.0)
    return log(squares / (freedom * freedom) + _TINY)


@part
def _criterion(tiles: Floats, rows: int, length: Lane, by_reml: bool, x: Lane) -> Lane:
    q = exp(0.0 - x)
    return _reml(tiles[SCALED], rows, length, q) if by_reml else _gcv(tiles, rows, length, q)


@inlined
def _either(test: Lane, first: Valley, second: Valley) -> Valley:
    return (
        if_positive(test, first[0], second[0]),
        if_positive(test, first[1], second[1]),
        if_positive(test, first[2], second[2]),
    )


@part
def _valleys(
    groups: Groups, group: int, rows: int, length: Lane, grid: LambdaGrid, by_reml: bool
) -> tuple[Valley, Valley]:
    """The lowest two grid points that are no higher than their neighbours."""
    zero = zeros_like(groups.tiles[0])
    best = second = zero + LOW, zero + _NEVER, zero + LOW
    earlier = before = here = after = zero + _NEVER
    for step in range(-2, _GRID_STEPS + 1):
        later, ahead = zero + _NEVER, step + 2
        if ahead <= _GRID_STEPS:
            gains = grid.gains[grid.starts[ahead] : grid.starts[ahead + 1]]
            squares = _grid_squares(groups.tiles, rows, length, gains, by_reml)
            later = log(squares + _TINY) + number(groups, _PENALTIES + ahead, group)
        x = guess = zero + (LOW + step * _GRID)
        if 2 <= step <= _GRID_STEPS - 2:
            guess = x + _GRID * _lowest_of_five(earlier - here, before - here, after - here, later - here)
        point = x, if_positive(here - smaller(before, after), _NEVER, here), guess
        second = _either(best[1] - point[1], best, _either(second[1] - point[1], point, second))
        best = _either(best[1] - point[1], point, best)
        earlier, before, here, after = before, here, after, later
    return best, second


@inlined
def _lowest_of_five(earlier: Lane, before: Lane, after: Lane, later: Lane) -> Lane:
    """Where the quartic through five points is lowest, in steps from the middle one. The heights are above that."""
    linear = (8.0 * (after - before) - (later - earlier)) * (1 / 12)  # the coefficients of its derivative
    quadratic = (16.0 * (after + before) - (later + earlier)) * (1 / 12)
    cubic = ((later - earlier) - 2.0 * (after - before)) * (1 / 4)
    quartic = ((later + earlier) - 4.0 * (after + before)) * (1 / 6)
    x = linear * 0.0
    for _ in range(2):
        slope = fma(fma(fma(quartic, x, cubic), x, quadratic), x, linear)
        bend = fma(fma(3.0 * quartic, x, 2.0 * cubic), x, quadratic)
        x = larger(smaller(x - if_positive(bend, slope / bend, 0.0), 0.75), -0.75)
    return x


@part
def _floor(tiles: Floats, rows: int, length: Lane, by_reml: bool, valley: Valley, active: Lane) -> Valley:
    """Find a valley's lowest point by Newton's method.

    Where a step would leave the interval that is known to hold that point, the interval is halved instead.
    """
    start, height, x = valley
    low, high, found = larger(start - _GRID, LOW), smaller(start + _GRID, HIGH), height
    for _ in range(_MOST_ROUNDS):
        if not any_positive(active):
            break
        middle = _criterion(tiles, rows, length, by_reml, x)
        left = _criterion(tiles, rows, length, by_reml, x - _STENCIL) - middle
        right = _criterion(tiles, rows, length, by_reml, x + _STENCIL) - middle
        low, high = if_positive(left - right, x, low), if_positive(left - right, high, x)
        newton = x + if_positive(left + right, 0.5 * _STENCIL * (left - right) / (left + right), _NEVER)
        following = if_positive(larger(low - newton, newton - high), 0.5 * (low + high), newton)
        moved = larger(following - x, x - following)
        x, found = if_positive(active, following, x), if_positive(active, middle, found)
        active = if_positive(active, moved - _STENCIL, 0.0)
    at_bound = larger(LOW + 0.5 * _GRID - start, start + 0.5 * _GRID - HIGH)
    return _either(found - height + if_positive(at_bound, _TIE, -_TIE), valley, (x, found, x))


@kernel
def estimate(groups: Groups, grid: LambdaGrid, by_reml: bool, errors: Floats) -> None:
    tiles = groups.tiles
    for group in range(count(groups)):
        rows, length = take(groups, group)
        weighed = weigh(groups, rows, groups.values[:0])
        slope = remove_line(tiles[SCALED], rows, length)
        best, second = _valleys(groups, group, rows, length, grid, by_reml)
        # Between two grid points a criterion falls by far less than 0.1.
        is_close = if_positive(length, best[1] + 0.1 - second[1], 0.0)
        best = _floor(tiles, rows, length, by_reml, best, length)
        rival = _floor(tiles, rows, length, by_reml, second, is_close)
        best = _either(if_positive(is_close, best[1] - rival[1], 0.0), rival, best)
        store(groups.numbers[LOG_LAMBDA], group, best[0])
        q = exp(0.0 - best[0])
        smooth(tiles, rows, q, False, False)
        finish(groups, group, rows, q, weighed, slope, errors)
