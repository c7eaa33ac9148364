"""The filter for unbroken series that share one lambda: a banded Cholesky solve.

The cycle is D'(DD' + I/lambda)^-1 Dy. The factor of that Toeplitz matrix for a short series is the
leading block of the factor for a long one, so one factor serves every length. The forward
substitution is the one-sided Kalman filter, and the back substitution makes it two-sided.
"""

import functools
import math

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.engine.vector.jit import kernel, part
from hppanel.engine.vector.lanes import WIDTH, Lane, fma, if_positive, load, store, zeros_like
from hppanel.engine.vector.tiles import (
    MAX_TILE_ROWS,
    choose_lanes,
    finish_lines,
    from_tile,
    line_out,
    prefetch,
    row_in,
    row_out,
    to_tile,
)

# Stands in for 1/lambda below lambda = 1e-100, where the cycle is far under the data's last digit.
MAX_SHOCK_VARIANCE = 1e100
_ROWS_AHEAD = 4
_CACHED_POINTS = 1 << 20  # smaller results are better left in the cache
_SHORT = 512  # one factor serves all series up to this long

# The sweep leaves the memory bus idle, so it fetches what is needed next: the values, cycles and
# trends, where this tile's lanes lie, and where the next tile's begin.
Upcoming = tuple[Floats, Floats, Floats, Ints, Ints]


def shock_variance(lamb: float | Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(1 / np.abs(np.asarray(lamb, np.float64)), MAX_SHOCK_VARIANCE)


def memory(lamb: float) -> float:
    """The number of periods after which an observation's weight has fallen below 1e-24."""
    return 64 + 80 * lamb**0.25


def factor_rows(lamb: float, length: int) -> int:
    """How many rows a factor needs: one for each period, until the gains have converged."""
    return int(min(length, 32 + memory(lamb) / 2))


@functools.lru_cache(maxsize=8)
def _kept_factor(lamb: float, length: int) -> Floats:
    return _factor(lamb, length)


def factor(lamb: float, length: int) -> Floats:
    """Rows of (1/f, k0, k1), one per period until they have converged. Short factors are kept between calls."""
    if length > MAX_TILE_ROWS:
        return _factor(lamb, length)
    return _kept_factor(lamb, _SHORT if length <= _SHORT else 1 << (length - 1).bit_length())


def _factor(lamb: float, length: int) -> Floats:
    table = np.empty((factor_rows(lamb, length), 3))
    _fill_factor(min(1 / lamb, MAX_SHOCK_VARIANCE) if lamb else math.inf, table)
    return table


@kernel
def _fill_factor(q: float, table: Floats) -> None:
    # Carrying the determinant leaves only sums of positive terms, so no digit cancels.
    p00, p01, p11, det = 1.0, 1.0, 2.0, 1.0
    for t in range(len(table)):
        shrink = 0.0  # the trend passes through the first two points, or all of them at lambda 0
        if t >= 2 and q < math.inf:
            d = p11 + q
            b = p01 + d
            a = (p00 + p01) + b
            det += q * p00
            shrink = 1.0 / (a + 1.0)
            p00, p01, p11, det = a * shrink, b * shrink, (d + det) * shrink, det * shrink
        table[t, 0] = shrink
        table[t, 1] = p00
        table[t, 2] = p01
    table[0, 2] = 0.0


@part
def _fetch_input(upcoming: Upcoming | None, line: int) -> None:
    if upcoming is not None:
        values, _, _, _, next_starts = upcoming
        lane = line & (WIDTH - 1)
        if lane < len(next_starts):
            prefetch(values, next_starts[np.uint64(lane)] + (line & -WIDTH))


@part
def _fetch_output(upcoming: Upcoming | None, line: int) -> None:
    if upcoming is not None:
        _, cycles, trends, lanes, _ = upcoming
        output = lanes[0, np.uint64(line & (WIDTH - 1))] + (line & -WIDTH)
        prefetch(cycles, output)
        prefetch(trends, output)


@part
def _sweep(
    y: Floats,
    rows: int,
    length: Lane,
    table: Floats,
    one_sided: bool,
    cycle: Floats,
    trend: Floats,
    upcoming: Upcoming | None,
) -> Lane:
    """Filter one series or a tile. The result is finite unless a value was not, or overflowed.

    `trend` may be `y` itself, which is how tiles stay small.
    """
    last = len(table) - 1
    zero = zeros_like(y)
    previous = load(y, 0)
    # The slope is base + slope. Moving its bulk into base keeps the small corrections of a large
    # lambda from being rounded away on data with a strong drift.
    base = slope = ahead = zero
    for t in range(rows):
        row = t if t < last else last
        shrink, k1 = load(table[row], 0), load(table[row], 2)
        _fetch_input(upcoming, t)
        if one_sided:
            _fetch_output(upcoming, t)
        value = load(y, t)
        surprise = ((value - previous) - base) + ahead
        one_sided_cycle = surprise * shrink
        slope = fma(k1, surprise, slope)
        if t % 16 == 15:
            moved = base + slope
            slope = slope - (moved - base)
            base = moved
        ahead = one_sided_cycle - slope
        previous = value
        store(cycle, t, if_positive(length - t, one_sided_cycle, 0.0))
        if one_sided:
            store(trend, t, value - one_sided_cycle)
    if one_sided:
        return slope + base

    r0 = r1 = zero
    for t in range(rows - 1, -1, -1):
        row = t if t < last else last
        k0, k1 = load(table[row], 1), load(table[row], 2)
        _fetch_output(upcoming, rows - 1 - t)  # here, so that both passes keep the bus busy
        two_sided_cycle = fma(-k1, r1, fma(-k0, r0, load(cycle, t)))
        r0 = r0 + two_sided_cycle
        r1 = r1 + r0
        store(cycle, t, two_sided_cycle)
        store(trend, t, load(y, t) - two_sided_cycle)
    return r1


@kernel
def sweep_one(values: Floats, table: Floats, one_sided: bool, cycle: Floats, trend: Floats) -> bool:
    """Filter one whole series where it lies, and tell whether its results are finite."""
    return math.isfinite(_sweep(values, len(values), float(len(values)), table, one_sided, cycle, trend, None))


@kernel
def sweep_each(
    values: Floats,
    starts: Ints,
    stops: Ints,
    table: Floats,
    one_sided: bool,
    cycle: Floats,
    trend: Floats,
    failed: Flags,
) -> None:
    """Filter one series at a time, where it lies, and flag those whose results are not finite."""
    for series in range(len(starts)):
        start, stop = starts[series], stops[series]
        if start < stop:
            failed[series] = not sweep_one(values[start:stop], table, one_sided, cycle[start:], trend[start:])


@kernel
def sweep_lanes(
    values: Floats,
    starts: Ints,
    stops: Ints,
    table: Floats,
    one_sided: bool,
    cycle: Floats,
    trend: Floats,
    failed: Flags,
    tiles: Floats,
    lanes: Ints,
) -> None:
    """Filter eight series of any lengths at a time, and flag those whose results are not finite."""
    y, y_cycle, notes = tiles[0], tiles[1], tiles[2]
    for first in range(0, len(starts), WIDTH):
        rows = choose_lanes(starts, stops, first, lanes)
        for lane in range(WIDTH):
            notes[0, lane] = lanes[1, lane]
        to_tile(values, lanes, rows, y, 0.0)
        upcoming = values, cycle, trend, lanes, starts[first + WIDTH :]
        store(notes, 0, _sweep(y, rows, load(notes, 0), table, one_sided, y_cycle, y, upcoming))
        from_tile(y_cycle, lanes, rows, cycle)
        from_tile(y, lanes, rows, trend)
        for lane in range(WIDTH):
            if not math.isfinite(notes[0, lane]) and lanes[1, lane]:
                failed[first + lane] = True


@kernel
def sweep_columns(
    matrix: Floats,
    low: int,
    high: int,
    table: Floats,
    one_sided: bool,
    cycle: Floats,
    trend: Floats,
    failed: Flags,
    tiles: Floats,
) -> None:
    """Columns `low` to `high` of a C-ordered matrix, whose lanes are adjacent already.

    Several tiles are moved at once, because memory is fast only in long stretches of a row.
    The results must start on a cache line.
    """
    rows, columns = matrix.shape
    count, notes = len(tiles) // 2, tiles[len(tiles) - 1]
    whole_lines = columns % WIDTH == 0 and matrix.size > _CACHED_POINTS
    for first in range(low, high, count * WIDTH):
        used = min(count, (high - first + WIDTH - 1) // WIDTH)
        for t in range(rows):
            for tile in range(used):
                column = first + tile * WIDTH
                prefetch(matrix, (t + _ROWS_AHEAD) * columns + column)
                row_in(matrix, t * columns + column, high - column, tiles[tile], t)
        for tile in range(used):
            y, y_cycle = tiles[tile], tiles[count + tile]
            store(notes, 0, _sweep(y, rows, float(rows), table, one_sided, y_cycle, y, None))
            for lane in range(WIDTH):
                if not math.isfinite(notes[0, lane]):
                    failed[first + tile * WIDTH + lane] = True
        for t in range(rows):
            for tile in range(used):
                column = first + tile * WIDTH
                at, y_cycle, y_trend = t * columns + column, tiles[count + tile], tiles[tile]
                if whole_lines:
                    line_out(cycle, at, y_cycle, t)
                    line_out(trend, at, y_trend, t)
                else:
                    prefetch(cycle, at + _ROWS_AHEAD * columns)
                    prefetch(trend, at + _ROWS_AHEAD * columns)
                    row_out(cycle, at, high - column, y_cycle, t)
                    row_out(trend, at, high - column, y_trend, t)
    finish_lines()


@kernel
def sweep_pieces(
    values: Floats,
    low: int,
    high: int,
    size: int,
    margin: int,
    table: Floats,
    one_sided: bool,
    cycle: Floats,
    trend: Floats,
    tiles: Floats,
    lanes: Ints,
) -> bool:
    """Positions `low` to `high` of one long series, as eight pieces of `size` at a time. True if all went well.

    Each piece is filtered with `margin` more periods on either side, beyond which the data has no
    weight that a float could hold.
    """
    y, y_cycle, notes = tiles[0], tiles[1], tiles[2]
    finite = True
    for first in range(low, high, WIDTH * size):
        for lane in range(WIDTH):
            start = first + lane * size
            lanes[0, lane] = start - margin
            lanes[2, lane] = start + WIDTH * size
            notes[0, lane] = lanes[1, lane] = (
                min(size + 2 * margin, len(values) - start + margin) if start < high else 0
            )
        rows = lanes[1, 0]
        to_tile(values, lanes, rows, y, 0.0)
        upcoming = values, cycle, trend, lanes, lanes[2]
        store(notes, 0, _sweep(y, rows, load(notes, 0), table, one_sided, y_cycle, y, upcoming))
        for lane in range(WIDTH):
            finite &= math.isfinite(notes[0, lane])
            lanes[0, lane] += margin
            lanes[1, lane] = min(size, high - lanes[0, lane])
        from_tile(y_cycle[margin:], lanes, size, cycle)
        from_tile(y[margin:], lanes, size, trend)
    return finite
