"""Kernels that reduce cycles to statistics. A missing value is NaN, and so is a statistic that has no meaning."""

import math

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.filters.driver import GIVEN, Groups, choose, count, read
from hppanel.engine.vector.jit import kernel, part
from hppanel.engine.vector.lanes import (
    Lane,
    fma,
    if_observed,
    if_positive,
    larger,
    load,
    smaller,
    square_root,
    store,
    zeros_like,
)

TILES = 1  # with the driver's three, a series and its mask twice


@part
def _centre(x: Floats, mask: Floats, rows: int) -> tuple[Lane, Lane, Lane, Lane]:
    """Move and scale `x`, with 0 for missing. Returns its count, its mean, its standard deviation, and the scale."""
    n = total = size = zeros_like(x)
    for t in range(rows):
        value = load(x, t)
        present = if_observed(value, 1.0, 0.0)
        store(mask, t, present)
        n, total = n + present, total + if_observed(value, value, 0.0)
        size = larger(size, larger(value, 0.0 - value))
    mean, shrink, squares = total / n, if_positive(size - 1e-300, 1.0 / size, 1.0), zeros_like(x)
    for t in range(rows):
        value = load(x, t)
        moved = if_observed(value, (value - mean) * shrink, 0.0)
        store(x, t, moved)
        squares = fma(moved, moved, squares)
    return n, mean, if_positive(n - 1.0, square_root(squares / (n - 1.0)) / shrink, math.nan), shrink


@part
def _products(x: Floats, x_mask: Floats, y: Floats, y_mask: Floats, rows: int, lag: int) -> tuple[Lane, Lane, Lane]:
    """The centred sums xx, yy and xy of x at t and y at t + lag, where both exist. Mere rounding counts as 0."""
    n = sx = sy = sxx = syy = sxy = zeros_like(x)
    for t in range(max(0, -lag), min(rows, rows - lag)):
        present = load(x_mask, t) * load(y_mask, t + lag)
        a, b = load(x, t) * present, load(y, t + lag) * present
        n, sx, sy = n + present, sx + a, sy + b
        sxx, syy, sxy = fma(a, a, sxx), fma(b, b, syy), fma(a, b, sxy)
    xx, yy = sxx - sx * sx / n, syy - sy * sy / n
    xx = if_positive(smaller(xx - 1e-14 * sxx, n - 1.0), xx, 0.0)
    yy = if_positive(smaller(yy - 1e-14 * syy, n - 1.0), yy, 0.0)
    return if_positive(n, xx, 0.0), if_positive(n, yy, 0.0), sxy - sx * sy / n


@part
def _pearson(x: Floats, x_mask: Floats, y: Floats, y_mask: Floats, rows: int, lag: int) -> Lane:
    xx, yy, xy = _products(x, x_mask, y, y_mask, rows, lag)
    return if_positive(smaller(xx, yy), larger(smaller(xy / square_root(xx * yy), 1.0), -1.0), math.nan)


@kernel
def moments(groups: Groups, reference: Floats, lags: int) -> None:
    """The count, the deviation and the autocorrelation; then, given a reference, the statistics against it."""
    x, x_mask, y, y_mask = groups.tiles[0], groups.tiles[1], groups.tiles[2], groups.tiles[3]
    for group in range(count(groups)):
        rows = choose(groups, group)
        read(groups.values, groups.lanes, rows, y, math.nan)
        n, _, deviation, y_scale = _centre(y, y_mask, rows)
        store(groups.numbers[GIVEN], group, n)
        store(groups.numbers[GIVEN + 1], group, deviation)
        store(groups.numbers[GIVEN + 2], group, _pearson(y, y_mask, y, y_mask, rows, 1))
        if len(reference):
            read(reference, groups.lanes, rows, x, math.nan)
            x_scale = _centre(x, x_mask, rows)[3]
            xx, yy, _ = _products(x, x_mask, y, y_mask, rows, 0)
            relative = if_positive(xx, square_root(yy / xx) * (x_scale / y_scale), math.nan)
            store(groups.numbers[GIVEN + 3], group, relative)
            for lag in range(-lags, lags + 1):
                store(groups.numbers[GIVEN + 4 + lags + lag], group, _pearson(x, x_mask, y, y_mask, rows, lag))


@kernel
def lay_side_by_side(
    cycle: Floats,
    cuts: Ints,
    windows: Ints,
    before: Ints,
    first_periods: Ints,
    columns: Ints,
    periods: Ints,
    references: Floats,
    laid_out: Floats,
    beside: Floats,
) -> None:
    """Put each stretch of the cycle into its window, after so many empty rows, and a reference's values beside it."""
    for stretch in range(len(before)):
        low, high = windows[stretch], windows[stretch + 1]
        for row in range(np.uint64(low), np.uint64(high)):
            laid_out[row] = beside[row] = math.nan
        values, target = cycle[cuts[stretch] : cuts[stretch + 1]], laid_out[low + before[stretch] :]
        for row in range(len(values)):
            target[row] = values[row]
        first, reference = first_periods[stretch], references[columns[stretch]]
        for at in range(np.uint64(np.searchsorted(periods, first)), np.uint64(len(periods))):
            if periods[at] - first >= high - low:
                break
            beside[np.uint64(low + periods[at] - first)] = reference[at]


@kernel
def revisions(groups: Groups, final_values: Floats) -> None:
    """The groups hold the one-sided cycles. The results are in the order of the public call's columns."""
    early, final, revision, mask = groups.tiles[0], groups.tiles[1], groups.tiles[2], groups.tiles[3]
    for group in range(count(groups)):
        rows, opposite = choose(groups, group), zeros_like(early)
        read(groups.values, groups.lanes, rows, early, math.nan)
        read(final_values, groups.lanes, rows, final, math.nan)
        for t in range(rows):
            q, f = load(early, t), load(final, t)
            store(revision, t, f - q)
            store(early, t, if_observed(f, q, f))
            store(final, t, if_observed(q, f, q))
            opposite = opposite + if_positive(smaller(larger(q, f), 0.0 - smaller(q, f)), if_observed(f, 1.0, 0.0), 0.0)
        n, mean, noise, _ = _centre(revision, mask, rows)
        signal = _centre(final, mask, rows)[2]
        _centre(early, mask, rows)
        squares = fma(mean, mean, if_positive(n - 1.0, noise * noise * (n - 1.0) / n, 0.0))
        correlation = _pearson(early, mask, final, mask, rows, 0)
        results = (
            n,
            correlation,
            mean,
            square_root(squares),
            if_positive(signal, noise / signal, math.nan),
            opposite / n,
        )
        for place in range(len(results)):
            store(groups.numbers[GIVEN + place], group, results[place])
