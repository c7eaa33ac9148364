"""Least squares by Givens rotations without square roots (Gentleman 1973), and Hamilton's filter on it.

The rotations take one observation at a time, so the fit on the data up to each period costs nothing more. For k
regressors a *triangle* has k rows of k + 1 entries: a squared pivot on the diagonal, and the target last.
"""

import math

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.filters.driver import CYCLE, DATA, GIVEN, OWN, SCALED, SIZE, Groups, count, give, number, read, take
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_positive, larger, load, smaller, store, zeros_like

# A regressor that varies by less than this share of the data is rounding, and must explain nothing.
NOISE = 2e-13
EQUATIONS = GIVEN  # for each series: how many its regression has
TILES = 5


@part
def start_triangle(triangle: Floats, regressors: int, noise: Lane) -> None:
    """Start a fit without observations. Each regressor but the first, the constant, gets `noise` as its pivot."""
    for entry in range(regressors * (regressors + 1)):
        store(triangle, entry, zeros_like(triangle))
    for i in range(1, regressors):
        store(triangle, i * (regressors + 2), noise * noise)


@inlined
def rotate_in(triangle: Floats, regressors: int, row: Floats, weight: Lane) -> tuple[Lane, Lane]:
    """Add an observation. Returns a weight and an error: their product is its residual in the new fit."""
    for i in range(regressors):
        origin, x = i * (regressors + 1), load(row, i)
        before, weighted = load(triangle, origin + i), weight * x
        pivot = fma(weighted, x, before)
        store(triangle, origin + i, pivot)
        inverse = if_positive(pivot - 1e-300, 1.0 / pivot, 0.0)
        share, minus_x = weighted * inverse, 0.0 - x
        weight = if_positive(inverse, weight * (before * inverse), weight)
        for j in range(i + 1, regressors + 1):
            entry = load(triangle, origin + j)
            rest = fma(minus_x, entry, load(row, j))
            store(row, j, rest)
            store(triangle, origin + j, fma(share, rest, entry))
    return weight, load(row, regressors)


@part
def solve_triangle(triangle: Floats, regressors: int, coefficients: Floats) -> None:
    for i in range(regressors - 1, -1, -1):
        total = load(triangle, i * (regressors + 1) + regressors)
        for j in range(i + 1, regressors):
            total = total - load(triangle, i * (regressors + 1) + j) * load(coefficients, j)
        store(coefficients, i, total)


@inlined
def _observation(y: Floats, t: int, horizon: int, lags: int, row: Floats) -> None:
    """Fill `row` with the regressors and the target of period t.

    The lags of a trending series are nearly collinear; its level and its changes span the same and are not.
    """
    then = t - horizon
    store(row, 0, zeros_like(y) + 1.0)
    store(row, 1, load(y, then))
    for lag in range(1, lags):
        store(row, lag + 1, load(y, then - lag + 1) - load(y, then - lag))
    store(row, lags + 1, load(y, t) - load(y, then))


@part
def _early_size(data: Floats, rows: int) -> Lane:
    """The largest magnitude in the first `rows`. Later values are left out, so that they change no one-sided result."""
    size = zeros_like(data)
    for t in range(rows):
        size = larger(larger(size, load(data, t)), 0.0 - load(data, t))
    return size


@part
def _mark_equations(weights: Floats, rows: int, horizon: int, lags: int, kept: Floats) -> None:
    """An equation is left out if it holds a period of weight 0 on either side."""
    for t in range(horizon + lags - 1, rows):
        weight = load(weights, t)
        for lag in range(lags):
            weight = weight * load(weights, t - horizon - lag)
        store(kept, t, weight)


@kernel
def random_walk_form(groups: Groups, horizons: Ints) -> None:
    y, cycle = groups.tiles[SCALED], groups.tiles[CYCLE]
    for group in range(count(groups)):
        rows, _ = take(groups, group)
        for t in range(rows):
            total = zeros_like(y)
            for horizon in horizons:
                total = total + (load(y, t) - load(y, max(t - horizon, 0)))
            store(cycle, t, total / len(horizons))
        give(groups, group, rows)


@kernel
def hamilton(groups: Groups, horizons: Ints, lags: int, one_sided: bool, weights: Floats) -> None:
    """Take the residuals of Hamilton's regression, averaged over `horizons`. `weights` are 0 or 1, or empty for 1."""
    y, cycle, share = groups.tiles[SCALED], groups.tiles[CYCLE], 1.0 / len(horizons)
    triangle, row, coefficients = groups.tiles[OWN], groups.tiles[OWN + 1], groups.tiles[OWN + 2]
    given, kept = groups.tiles[OWN + 3], groups.tiles[OWN + 4]
    regressors = lags + 1
    for group in range(count(groups)):
        rows, length = take(groups, group)
        if len(weights):
            read(weights, groups.lanes, rows, given, 0.0)
        size = _early_size(groups.tiles[DATA], 2 * lags + horizons[0] + 1) / number(groups, SIZE, group)
        for t in range(rows):
            store(cycle, t, zeros_like(y))
        fewest = length
        for horizon in horizons:
            if len(weights):
                _mark_equations(given, rows, horizon, lags, kept)
            start_triangle(triangle, regressors, smaller(NOISE * size, 1.0))
            equations = zeros_like(y)
            for t in range(horizon + lags - 1, rows):
                _observation(y, t, horizon, lags, row)
                counts = load(kept, t) if len(weights) else if_positive(length - t, 1.0, 0.0)
                weight, error = rotate_in(triangle, regressors, row, counts)
                equations = equations + counts
                if one_sided:
                    residual = if_positive(equations - regressors, if_positive(counts, weight * error, error), math.nan)
                    store(cycle, t, fma(residual, share, load(cycle, t)))
            fewest = smaller(fewest, equations)
            if one_sided:
                continue
            solve_triangle(triangle, regressors, coefficients)
            share_if_fitted = if_positive(equations - regressors, share, math.nan)
            for t in range(horizon + lags - 1, rows):
                _observation(y, t, horizon, lags, row)
                residual = load(row, regressors)
                for i in range(regressors):
                    residual = residual - load(coefficients, i) * load(row, i)
                store(cycle, t, fma(residual, share_if_fitted, load(cycle, t)))
        store(groups.numbers[EQUATIONS], group, fewest)
        give(groups, group, rows)
