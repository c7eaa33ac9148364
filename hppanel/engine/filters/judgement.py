"""The kernel of HP with a trend that is held to views.

A view fixes the slope into its period, given the level before it: slope = alpha * level + beta. Going back in time,
the least cost of all later periods is kept as a sum of two squares in today's level l and slope s:

    a * (l - h / a)² + b * (s + k * l - c)²

Going forward, each slope is then the best one, or the view's. So a view is met exactly, at any lambda.
"""

import math

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.filters.driver import (
    CYCLE,
    DATA,
    GIVEN,
    OWN,
    SCALED,
    SIZE,
    Groups,
    choose,
    count,
    number,
    read,
    write,
)
from hppanel.engine.filters.weighted import WEIGHTS, weigh
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_observed, if_positive, larger, load, store, zeros_like

Q, DETERMINED = GIVEN, GIVEN + 1  # for each series: one over lambda, and a positive number if it has one best trend
_SHARES, _TARGETS, _LEVELS, _CHANGES, _TILTS = SCALED, CYCLE, OWN + 1, OWN + 2, OWN + 3  # the weights are at OWN
TILES = 4
SAME = 1e-12  # two views that differ by less than this share of their numbers agree
_SMALLEST_Q = 1e-100


@inlined
def _grown(level: float, change: float, relative: bool) -> float:
    return level * (1.0 + change) if relative else level + change


@kernel
def carry_levels(levels: Floats, changes: Floats, places: Ints, relative: bool) -> int:
    """Fill in the levels that follow from others by the `changes` at these `places`.

    Returns the first place whose own level contradicts the one that follows, or -1.
    """
    for t in places:
        follows = _grown(levels[t - 1], changes[t], relative)
        if math.isnan(levels[t]):
            levels[t] = follows
        elif abs(follows - levels[t]) > SAME * (abs(levels[t]) + abs(levels[t - 1])):
            return t
    for t in places[::-1]:
        if math.isnan(levels[t - 1]):
            levels[t - 1] = levels[t] / (1.0 + changes[t]) if relative else levels[t] - changes[t]
    return -1


@part
def _go_back(tiles: Floats, rows: int, q: Lane, relative: bool) -> tuple[Lane, Lane, Lane]:
    """Leave a rule for each period's slope. Returns the first level and slope, and whether they are determined."""
    data, first = tiles[DATA], load(tiles[DATA], 0)
    a = h = b = k = c = zeros_like(data)
    lamb = 1.0 / q
    for t in range(rows - 1, 0, -1):
        weight = load(tiles[WEIGHTS], t)
        a, h = a + weight, h + if_positive(weight, weight * (load(data, t) - first), 0.0)

        # The same cost in the level of the period before, and the slope into this one.
        p = 1.0 + k
        whole = fma(b * p, p, a)
        inverse = if_positive(whole, 1.0 / whole, 0.0)
        share = b * inverse
        k, c, a, h = fma(b * p, k, a) * inverse, fma(b * p, c, h) * inverse, a * share, (p * h - a * c) * share

        level, change = load(tiles[_LEVELS], t), load(tiles[_CHANGES], t)
        alpha = if_observed(level, -1.0, change if relative else zeros_like(data))
        beta = if_observed(level, level - first, change * first if relative else change)  # NaN without a view
        lever = if_observed(beta, alpha + k, 0.0)
        a, h = fma(whole * lever, lever, a), h + if_observed(beta, whole * lever * (c - beta), 0.0)
        free = whole / fma(q, whole, 1.0)
        b, k, c = if_observed(beta, lamb, free), if_observed(beta, 0.0 - alpha, k), if_observed(beta, beta, c)
        store(tiles[_SHARES], t, if_observed(beta, 1.0, q * free))
        store(tiles[_TILTS], t, k)
        store(tiles[_TARGETS], t, c)

    a, level = a + load(tiles[WEIGHTS], 0), load(tiles[_LEVELS], 0)
    start = if_observed(level, level - first, h / a)
    return start, c - k * start, if_positive(b, if_observed(level, 1.0, a), 0.0)


@kernel
def judged(groups: Groups, weights: Floats, levels: Floats, changes: Floats, relative: bool) -> None:
    """Filter with views on the trend's `levels` and `changes`, which are NaN where there is none.

    Where a period has both, the level counts. `relative` changes are shares of the trend.
    """
    tiles = groups.tiles
    data, cycle = tiles[DATA], tiles[CYCLE]
    for group in range(count(groups)):
        rows = choose(groups, group)
        read(groups.values, groups.lanes, rows, data, math.nan)
        read(levels, groups.lanes, rows, tiles[_LEVELS], math.nan)
        read(changes, groups.lanes, rows, tiles[_CHANGES], math.nan)
        weigh(groups, rows, weights)
        level, slope, determined = _go_back(tiles, rows, larger(number(groups, Q, group), _SMALLEST_Q), relative)
        first = if_positive(determined, load(data, 0), math.nan)
        for t in range(rows):
            if t:
                wanted = load(tiles[_TARGETS], t) - load(tiles[_TILTS], t) * level
                slope = fma(load(tiles[_SHARES], t), wanted - slope, slope)
                level = level + slope
            store(cycle, t, (load(data, t) - first) - level)
            store(data, t, first + level)
        store(groups.numbers[SIZE], group, if_positive(determined, level, 0.0))  # not finite after an overflow
        store(groups.numbers[DETERMINED], group, determined)
        write(cycle, groups.lanes, rows, groups.cycle)
        write(data, groups.lanes, rows, groups.trend)
