"""How far HP's trend is likely to be revised, learnt from the series' own past revisions.

Later data reaches the trend only through its last level and slope. The forward sweep of `weighted` holds those as
they were known at each period. A sweep back gives them with hindsight, and another says how each period follows the
last ones.
"""

import math

from hppanel.common.arrays import Floats
from hppanel.engine.filters.driver import CYCLE, GIVEN, SCALED, SIZE, Groups, count, number, remove_line, take, write
from hppanel.engine.filters.weighted import WEIGHTS, Q, bend, move, observe, weigh
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_positive, larger, load, smaller, square_root, store, zeros_like

MARGIN, COUNTED = GIVEN + 1, GIVEN + 2  # for each series: the periods left out at either end, and those that count
# The level and slope as known at the time; and the slope given the next one, as PULL + KEPT * that - LEAN * level.
_LEVEL, _SLOPE, _PULL, _KEPT, _LEAN = range(WEIGHTS + 1, WEIGHTS + 6)
TILES = 6


@part
def _sweep_forward(tiles: Floats, rows: int, q: Lane) -> None:
    """A period's weight becomes 0 if the data up to it does not fix the slope."""
    zero = zeros_like(tiles[SCALED])
    known = zero, zero, zero, zero, zero, zero
    for t in range(rows):
        weight = load(tiles[WEIGHTS], t)
        known = observe(move(known, 1.0), weight, load(tiles[SCALED], t))
        j00, j01, j11, det, h0, h1 = known
        inverse, kept = if_positive(det, 1.0 / det, 0.0), 1.0 / fma(q, j11, 1.0)
        store(tiles[WEIGHTS], t, if_positive(det, weight, 0.0))
        store(tiles[_LEVEL], t, (j11 * h0 - j01 * h1) * inverse)
        store(tiles[_SLOPE], t, (j00 * h1 - j01 * h0) * inverse)
        store(tiles[_PULL], t, q * h1 * kept)
        store(tiles[_KEPT], t, kept)
        store(tiles[_LEAN], t, q * j01 * kept)
        known = bend(known, q)


@inlined
def _step_back(tiles: Floats, t: int, level: Lane, slope: Lane) -> tuple[Lane, Lane]:
    """From the level and slope of the period after t to those of t, as far as they follow from them."""
    level = level - slope
    return level, load(tiles[_KEPT], t) * slope - load(tiles[_LEAN], t) * level


@part
def _past_revisions(tiles: Floats, rows: int, length: Lane, margin: Lane) -> tuple[Lane, Lane, Lane, Lane]:
    """Their count, and the mean products of those of the level and the slope."""
    level = slope = counted = levels = both = slopes = zeros_like(tiles[SCALED])
    for t in range(rows - 1, -1, -1):
        level, slope = _step_back(tiles, t, level, slope)
        is_inner = length - (t + 1.0)
        level = if_positive(is_inner, level, load(tiles[_LEVEL], t))
        slope = if_positive(is_inner, slope + load(tiles[_PULL], t), load(tiles[_SLOPE], t))
        counts = smaller(smaller(t + 1.0 - margin, length - margin - t), load(tiles[WEIGHTS], t))
        of_level = if_positive(counts, level - load(tiles[_LEVEL], t), 0.0)
        of_slope = if_positive(counts, slope - load(tiles[_SLOPE], t), 0.0)
        counted = counted + if_positive(counts, 1.0, 0.0)
        levels, both, slopes = (
            fma(of_level, of_level, levels),
            fma(of_level, of_slope, both),
            fma(of_slope, of_slope, slopes),
        )
    return counted, levels / counted, both / counted, slopes / counted


@kernel
def revision_spread(groups: Groups, weights: Floats) -> None:
    """The root mean square of the revisions to come takes the place of the cycle. Empty `weights` mean 1."""
    tiles = groups.tiles
    for group in range(count(groups)):
        rows, length = take(groups, group)
        weigh(groups, rows, weights)
        remove_line(tiles[SCALED], rows, length)
        _sweep_forward(tiles, rows, number(groups, Q, group))
        counted, levels, both, slopes = _past_revisions(tiles, rows, length, number(groups, MARGIN, group))
        size = if_positive(counted, number(groups, SIZE, group), math.nan)
        # What a unit of the last level, and one of the last slope, does to each period's level and slope.
        level_a = slope_a = level_b = slope_b = zeros_like(tiles[SCALED])
        for t in range(rows - 1, -1, -1):
            is_inner = length - (t + 1.0)
            level_a, slope_a = _step_back(tiles, t, level_a, slope_a)
            level_b, slope_b = _step_back(tiles, t, level_b, slope_b)
            level_a, slope_a = _unless_faded(is_inner, level_a, 1.0), _unless_faded(is_inner, slope_a, 0.0)
            level_b, slope_b = _unless_faded(is_inner, level_b, 0.0), _unless_faded(is_inner, slope_b, 1.0)
            square = level_a * fma(level_a, levels, 2.0 * level_b * both) + level_b * level_b * slopes
            store(tiles[CYCLE], t, size * square_root(larger(square, 0.0)))
        write(tiles[CYCLE], groups.lanes, rows, groups.cycle)
        store(groups.numbers[COUNTED], group, counted)


@inlined
def _unless_faded(is_inner: Lane, effect: Lane, at_end: float) -> Lane:
    """Far back in a long series an effect becomes 0, since arithmetic on the tiniest floats is very slow."""
    return if_positive(is_inner, if_positive(larger(effect, 0.0 - effect) - 1e-100, effect, 0.0), at_end)
