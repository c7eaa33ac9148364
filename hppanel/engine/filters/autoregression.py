"""The autoregressions of the Beveridge-Nelson filter. The lanes hold eight deltas, or eight windows, of one series.

All fits work on the sums of products S[i, j] = Σ x[t − i]·x[t − j], so their time does not grow with the series.
A matrix is a tile whose row i·(p + 1) + j holds the entry (i, j).
"""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, aligned
from hppanel.engine.vector.jit import part
from hppanel.engine.vector.lanes import (
    WIDTH,
    Lane,
    any_positive,
    fma,
    if_positive,
    larger,
    load,
    load_eight,
    store,
    zeros_like,
)

_SINGULAR = 1e-12  # a pivot under this share of the sum of squares is rounding
_MOST_BACKCASTS = 98


class Fits(NamedTuple):
    """The tiles for eight fits."""

    sums: Floats
    matrix: Floats
    phi: Floats
    weights: Floats  # of x[t], x[t − 1], … in minus the cycle
    before: Floats  # x[−1], x[−2], …
    vector: Floats  # scratch

    @classmethod
    def for_lags(cls, lags: int) -> "Fits":
        rows = [(lags + 1) ** 2] * 2 + [2 * lags + 2] * 4
        return cls(*(aligned(count * WIDTH).reshape(count, WIDTH) for count in rows))


@part
def _eliminate(matrix: Floats, size: int, columns: int, side: int, floor: Lane, if_singular: float) -> None:
    """Gauss's steps on the upper triangle. Each pivot gives way to its reciprocal, or to `if_singular`."""
    for k in range(columns):
        pivot = load(matrix, k * side + k)
        reciprocal = if_positive(pivot - floor, 1.0 / pivot, if_singular)
        store(matrix, k * side + k, reciprocal)
        for i in range(k + 1, size):
            factor = load(matrix, k * side + i) * (0.0 - reciprocal)
            for j in range(i, size):
                store(matrix, i * side + j, fma(factor, load(matrix, k * side + j), load(matrix, i * side + j)))


@part
def _residual_sum(fits: Fits, lags: int, floor: Lane, if_singular: float) -> Lane:
    """Of x on its lags. With x itself put last, that is what elimination leaves in the corner."""
    side, corner = lags + 1, (lags + 1) ** 2 - 1
    for i in range(side):
        for j in range(i, side):
            store(fits.matrix, i * side + j, load(fits.sums, corner - i * side - j))
    _eliminate(fits.matrix, side, lags, side, floor, if_singular)
    return larger(load(fits.matrix, corner), 0.0)


@part
def prepare(fits: Fits, x: Floats, products: Floats, lags: int) -> None:
    """All of a fit that delta does not touch: the sums, and the factors of Z′Z with the prior.

    `products` are S[0, j] with zeros before the series. A singular regression leaves NaN.
    """
    sums, before, side, last = fits.sums, fits.before, lags + 1, len(x) - 1
    for lag in range(side):
        total = zeros_like(sums) + products[lag]
        for t in range(lag):
            total = fma(x[t], load(before, lag - 1 - t), total)
        for i in range(side - lag):  # down a diagonal, each sum gains an earlier product and loses its latest
            store(sums, i * side + i + lag, total)
            store(sums, (i + lag) * side + i, total)
            total = total + (load(before, i) * load(before, i + lag) - x[last - i] * x[last - i - lag])

    variance = _residual_sum(fits, lags, _SINGULAR * load(sums, 0), np.nan) / (len(x) - lags)
    for i in range(1, lags):
        for j in range(i, lags):
            here, below = i * side + j, (i + 1) * side + j
            product = (load(sums, here) - load(sums, here + 1)) - (load(sums, below) - load(sums, below + 1))
            store(fits.matrix, here - side - 1, product)
        diagonal = (i - 1) * (side + 1)
        store(fits.matrix, diagonal, fma(variance, 2.0 * i * i, load(fits.matrix, diagonal)))
    _eliminate(fits.matrix, lags - 1, lags - 1, side, zeros_like(sums), np.nan)


@part
def solve(fits: Fits, rho: Lane, lags: int) -> None:
    """The coefficients that add up to `rho`, and the cycle's weights."""
    sums, matrix, psi, side = fits.sums, fits.matrix, fits.vector, lags + 1
    for i in range(lags - 1):
        with_x = load(sums, i + 1) - load(sums, i + 2)
        with_lag = load(sums, side + i + 1) - load(sums, side + i + 2)
        total = with_x - rho * with_lag
        for k in range(i):
            total = total - load(matrix, k * side + i) * load(psi, k)
        store(psi, i, total * load(matrix, i * side + i))
    for i in range(lags - 2, -1, -1):
        total = zeros_like(sums)
        for k in range(lags - 2, i, -1):
            total = fma(load(matrix, i * side + k), load(psi, k), total)
        store(psi, i, load(psi, i) - total * load(matrix, i * side + i))

    store(psi, lags - 1, zeros_like(sums))
    tail, multiplier = rho, 1.0 / (1.0 - rho)  # the tail is the sum of the coefficients from j on
    for j in range(lags):
        store(fits.phi, j, tail + load(psi, j))
        store(fits.weights, j, tail * multiplier)
        tail = 0.0 - load(psi, j)


@part
def solve_with_backcasts(fits: Fits, x: Floats, products: Floats, rho: Lane, lags: int, tolerance: float) -> int:
    """Fit and backcast in turn, until the backcasts' mean settles in each lane. Returns the number of fits."""
    path, count, zero = fits.vector, lags + 2, zeros_like(fits.sums)
    for i in range(count):
        store(fits.before, i, zero)
    mean, moving, rounds = zero, zero + 1.0, 0
    while True:
        prepare(fits, x, products, lags)
        solve(fits, rho, lags)
        rounds += 1
        if rounds > _MOST_BACKCASTS or not any_positive(moving):
            return rounds
        for t in range(lags):  # the path runs backwards in time
            store(path, t, zero + x[lags - 1 - t])
        total = zero
        for i in range(count):
            value = zero
            for j in range(lags - 1, -1, -1):
                value = fma(load(fits.phi, j), load(path, lags + i - 1 - j), value)
            store(path, lags + i, value)
            store(fits.before, i, if_positive(moving, value, load(fits.before, i)))
            total = total + value
        move, mean = total / count - mean, total / count
        moving = if_positive(moving, larger(move, 0.0 - move) - tolerance, 0.0)


@part
def sum_of_squares(fits: Fits, coefficients: Floats, first_lag: int, lags: int) -> Lane:
    """Of Σ coefficients[j]·x[t − first_lag − j], over t."""
    total, side = zeros_like(fits.sums), lags + 1
    for i in range(lags):
        row = (first_lag + i) * side + first_lag
        inner = 0.5 * load(fits.sums, row + i) * load(coefficients, i)
        for j in range(i):
            inner = fma(load(fits.sums, row + j), load(coefficients, j), inner)
        total = fma(inner, load(coefficients, i), total)
    return 2.0 * total


@part
def squared_residuals(fits: Fits, lags: int) -> Lane:
    total = load(fits.sums, 0) + sum_of_squares(fits, fits.phi, 1, lags)
    for j in range(lags):
        total = total - 2.0 * load(fits.phi, j) * load(fits.sums, j + 1)
    return total


@part
def shock_variances(fits: Fits, x: Floats, start: int, window: int, lags: int) -> Lane:
    """Of x on a constant and its lags, in the eight windows from `start` on. Memory must go on for seven past x."""
    sums, totals, side = fits.sums, fits.vector, lags + 1
    first, stop, equations = start + lags, start + window, window - lags
    total = zeros_like(sums)
    for t in range(first, stop):
        total = total + load_eight(x, t)
    store(totals, 0, total)
    for lag in range(1, side):
        total = total + (load_eight(x, first - lag) - load_eight(x, stop - lag))
        store(totals, lag, total)

    floor = zeros_like(sums)
    for lag in range(side):
        total = zeros_like(sums)
        for t in range(first, stop):
            total = fma(load_eight(x, t), load_eight(x, t - lag), total)
        for i in range(side - lag):
            if i:
                total = total + load_eight(x, first - i) * load_eight(x, first - i - lag)
                total = total - load_eight(x, stop - i) * load_eight(x, stop - i - lag)
            floor = larger(floor, _SINGULAR * total)
            centred = total - load(totals, i) * load(totals, i + lag) / equations
            store(sums, (i + lag) * side + i, centred)
    # A lag that repeats the others explains nothing more, so it is passed over.
    return _residual_sum(fits, lags, floor, 0.0) / (equations - lags - 1)


@part
def unit_variance(phi: Floats, weights: Floats) -> float:
    """w′Γw for unit shocks, or NaN if the autoregression explodes. It uses up both arrays.

    Levinson's recursion, run backwards, splits the lags into uncorrelated parts, whose variances add up.
    """
    total, variance = 0.0, 1.0
    for order in range(len(phi) - 1, -1, -1):
        reflection = phi[order]
        shrinking = 1.0 - reflection * reflection
        if not shrinking > 0:
            return np.nan
        variance /= shrinking
        for j in range((order + 1) // 2):
            near, far = phi[j], phi[order - 1 - j]
            phi[j] = (near + reflection * far) / shrinking
            phi[order - 1 - j] = (far + reflection * near) / shrinking
        total += weights[order] * weights[order] * variance
        for j in range(order):
            weights[order - 1 - j] += weights[order] * phi[j]
    return total
