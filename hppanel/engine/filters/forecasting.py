"""The kernels of HP on a series that is extended by forecasts.

A forecast of the change k periods on is the mean change m, plus rho^k times the last change's excess over m.
"""

from hppanel.common.arrays import Floats
from hppanel.engine.filters.driver import (
    CYCLE,
    GIVEN,
    OWN,
    SCALED,
    Groups,
    count,
    give,
    number,
    remove_line,
    shortest,
    take,
)
from hppanel.engine.filters.gains import GAIN_TILES, differ, fill_gains, to_cycle
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_positive, larger, load, smaller, store, zeros_like

Q = GIVEN  # for each series: one over lambda
_PULLS, _LEVEL_TERMS, _SLOPE_TERMS = OWN + GAIN_TILES, OWN + GAIN_TILES + 4, OWN + GAIN_TILES + 5
TWO_SIDED_TILES, ONE_SIDED_TILES = GAIN_TILES, GAIN_TILES + 6

Future = tuple[Lane, Lane, Lane, Lane]  # the information j00, j01, j11 on today's level and slope; its determinant


@inlined
def _persistence(products: Lane, squares: Lane) -> Lane:
    """The autocorrelation of the changes. It is held between -1 and 1, which only mere rounding would pass."""
    return if_positive(squares, larger(smaller(products / squares, 1.0), -1.0), 0.0)


@part
def _extend(y: Floats, rows: int, length: Lane, first_end: int, horizon: int) -> None:
    """Append `horizon` forecasts to each series, whose mean change must be 0. The shortest has `first_end` points."""
    products = squares = excess = zeros_like(y)
    for t in range(1, rows):
        change = load(y, t) - load(y, t - 1)  # 0 past the end, where the line has left the series at 0
        products, squares = fma(change, excess, products), fma(change, change, squares)
        excess = change
    rho = _persistence(products, squares)
    for t in range(first_end, rows + horizon):
        excess = rho * (load(y, t - 1) - load(y, t - 2))
        store(y, t, if_positive(length - t, load(y, t), load(y, t - 1) + excess))


@kernel
def two_sided(groups: Groups, horizon: int) -> None:
    """Filter each series with its forecasts appended. The tiles must have `horizon` spare rows for them."""
    y, gains = groups.tiles[SCALED], groups.tiles[OWN:]
    for group in range(count(groups)):
        rows, length = take(groups, group)
        if not group or differ(number(groups, Q, group), number(groups, Q, group - 1)):
            fill_gains(gains, number(groups, Q, group))
        remove_line(y, rows, length)
        _extend(y, rows, length, shortest(groups, group), horizon)
        to_cycle(y, gains, rows + horizon, length + horizon, groups.tiles[CYCLE])
        give(groups, group, rows)


@part
def _fill_terms(tiles: Floats, q: Lane, horizon: int) -> Future:
    """Row j of the terms is what a rise by 1 of all forecasts from the j-th on says of today's level and slope."""
    level_terms, slope_terms, zero = tiles[_LEVEL_TERMS], tiles[_SLOPE_TERMS], zeros_like(tiles[0])
    j00 = j01 = j11 = det = zero
    for k in range(horizon - 1, -1, -1):  # what each period passes on to the one before is kept in the terms' place
        j00, det = j00 + 1.0, det + j11
        beyond = j01 + j11
        j01 = j00 + j01
        j11 = j01 + beyond
        kept = 1.0 / fma(q, j11, 1.0)
        store(level_terms, k, fma(q, beyond, 1.0) * kept)
        store(slope_terms, k, kept)
        j00, j01, j11, det = fma(q, det, j00) * kept, j01 * kept, j11 * kept, det * kept

    a, b, c, d = zero + 1.0, zero, zero, zero + 1.0  # the product of those steps so far
    for k in range(horizon):
        passed, kept = load(level_terms, k), load(slope_terms, k)
        new_a, new_c = fma(a, passed, b * kept), fma(c, passed, d * kept)
        a, b, c, d = new_a, new_a - a, new_c, new_c - c
        store(level_terms, k, a)
        store(slope_terms, k, c)
    for k in range(horizon - 2, -1, -1):
        store(level_terms, k, load(level_terms, k) + load(level_terms, k + 1))
        store(slope_terms, k, load(slope_terms, k) + load(slope_terms, k + 1))
    return j00, j01, j11, det


@part
def _fill_pulls(tiles: Floats, q: Lane, future: Future) -> None:
    """For each period, how far the level moves for a unit of: the two terms, the residual, and the slope's lag."""
    j00, j01, j11, future_det = future
    p11, det = zeros_like(tiles[0]) + 2.0, zeros_like(tiles[0]) + 1.0
    for t in range(2, tiles.shape[1]):
        shrink, p00, p01 = load(tiles[OWN], t), load(tiles[OWN + 1], t), load(tiles[OWN + 2], t)
        det = fma(q, load(tiles[OWN + 1], t - 1), det)
        p11, det = (p11 + q + det) * shrink, det * shrink
        inverse = 1.0 / (1.0 + p00 * j00 + 2.0 * p01 * j01 + p11 * j11 + det * future_det)
        by_level, by_slope = fma(det, j11, p00) * inverse, (p01 - det * j01) * inverse
        store(tiles[_PULLS], t, by_level)
        store(tiles[_PULLS + 1], t, by_slope)
        store(tiles[_PULLS + 2], t, by_level * j00 + by_slope * j01)
        store(tiles[_PULLS + 3], t, by_level * j01 + by_slope * j11)


@inlined
def _pull_of_excess(tiles: Floats, t: int, rho: Lane, horizon: int) -> Lane:
    on_level = on_slope = zeros_like(tiles[0])
    for k in range(horizon - 1, -1, -1):
        on_level = fma(on_level, rho, load(tiles[_LEVEL_TERMS], k))
        on_slope = fma(on_slope, rho, load(tiles[_SLOPE_TERMS], k))
    return rho * (load(tiles[_PULLS], t) * on_level + load(tiles[_PULLS + 1], t) * on_slope)


@part
def _real_time(tiles: Floats, rows: int, horizon: int) -> None:
    """The Kalman filter's level, moved as far as that period's forecasts would move it."""
    y, cycle, zero = tiles[SCALED], tiles[CYCLE], zeros_like(tiles[0])
    first = last = mean = slope = load(y, 1)
    residual = products = squares = zero
    store(cycle, 0, zero)
    store(cycle, 1, zero)
    for t in range(2, rows):
        change = load(y, t) - load(y, t - 1)
        surprise = (change - slope) + residual
        residual, slope = surprise * load(tiles[OWN], t), fma(load(tiles[OWN + 2], t), surprise, slope)

        # The sums about the mean are moved to the new mean, as in Welford's method, so that no digit cancels.
        shift = (change - mean) * (1.0 / t)
        products = fma(shift, (first - mean) + (last - mean) + shift * (t - 2.0), products)
        excess = (change - mean) - shift
        squares = fma(change - mean, excess, squares)
        mean = mean + shift
        products, last = fma(excess, last - mean, products), change

        pull = load(tiles[_PULLS + 2], t) * residual + load(tiles[_PULLS + 3], t) * (mean - slope)
        store(
            cycle, t, residual - fma(excess, _pull_of_excess(tiles, t, _persistence(products, squares), horizon), pull)
        )


@kernel
def one_sided(groups: Groups, horizon: int) -> None:
    tiles = groups.tiles
    for group in range(count(groups)):
        rows, _ = take(groups, group)
        q = number(groups, Q, group)
        if not group or differ(q, number(groups, Q, group - 1)):
            fill_gains(tiles[OWN:], q)
            _fill_pulls(tiles, q, _fill_terms(tiles, q, horizon))
        _real_time(tiles, rows, horizon)
        give(groups, group, rows)
