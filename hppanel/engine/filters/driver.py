"""The driver under every filter but plain HP: it hands a kernel its series in groups, and takes back the cycles.

A kernel is a loop over groups. `take` puts a group's series into a tile, moved to start at 0 and scaled to
about 1, so that no square overflows; the kernel fills the tile of cycles; and `give` undoes the scaling. A group
is eight series side by side, or one that is too long for that; the same code serves both.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, read_only
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.vector.jit import inlined, part
from hppanel.engine.vector.lanes import (
    WIDTH,
    Lane,
    any_positive,
    bits_and,
    if_observed,
    if_positive,
    larger,
    load,
    smaller,
    store,
    zeros_like,
)
from hppanel.engine.vector.tiles import MAX_TILE_ROWS, choose_lanes, from_tile, new_tiles, prefetch, to_tile

DATA, SCALED, CYCLE, OWN = range(4)  # the tiles; a kernel's own start at OWN
LENGTH, SIZE, GIVEN = range(3)  # the numbers for each series; a kernel's own start at GIVEN
_EXPONENT = 0x7FF << 52
_SMALLEST_SIZE = 2.0**-1000


class Groups(NamedTuple):
    """What a kernel is handed: the series in order of length, where their results go, and room to work in."""

    values: Floats
    starts: Ints
    stops: Ints
    cycle: Floats
    trend: Floats
    lanes: Ints
    tiles: Floats
    numbers: Floats  # with a row for each group


def over_groups(
    kernel: Callable[..., None],
    arrays: Arrays,
    *arguments: object,
    tiles: int = 0,
    rows: int = 0,
    spare: int = 0,
    numbers: Sequence[float | Floats] = (),
) -> tuple[Flags, Floats]:
    """Call `kernel(groups, *arguments)`, which needs so many `tiles` of its own, of at least so many `rows`.

    The tiles have `spare` rows after the longest series.
    Returns the spans that overflow, and the `numbers` for each span as the kernel has left them.
    """
    spans, lengths = arrays.spans, arrays.lengths
    table = np.empty((GIVEN + len(numbers), len(lengths)))
    for row, each in zip(table, (lengths, 0, *numbers), strict=True):
        row[:] = each
    # A tile takes as long as its longest series, so series of like length go together.
    capped = np.minimum(lengths, MAX_TILE_ROWS + 1).astype(np.uint16)
    order = capped.argsort(kind="stable")
    first_short, first_long = capped.searchsorted(np.array([1, MAX_TILE_ROWS + 1], np.uint16), sorter=order)
    for members, is_tiled in (order[first_short:first_long], True), (order[first_long:], False):
        if not len(members):
            continue
        padded = np.zeros((len(table), -(-len(members) // WIDTH) * WIDTH if is_tiled else len(members)))
        padded[:, : len(members)] = table.take(members, axis=1)
        shape = OWN + tiles, max(int(lengths[members].max()) + spare, rows) + WIDTH
        groups = Groups(
            values=read_only(arrays.values),
            starts=spans.starts[members],
            stops=spans.stops[members],
            cycle=arrays.cycle,
            trend=arrays.trend,
            lanes=np.empty((2, WIDTH), np.int64),
            tiles=new_tiles(*shape) if is_tiled else np.empty(shape),
            numbers=padded.reshape(len(table), -1, WIDTH) if is_tiled else padded,
        )
        kernel(groups, *arguments)
        for row, found in zip(table[SIZE:], padded[SIZE:], strict=True):
            row[members] = found[: len(members)]
    return ~np.isfinite(table[SIZE]), table[GIVEN:]


@inlined
def count(groups: Groups) -> int:
    return groups.numbers.shape[1]


@inlined
def number(groups: Groups, which: int, group: int) -> Lane:
    return load(groups.numbers[which], group)


@inlined
def shortest(groups: Groups, group: int) -> int:
    """The length of a group's shortest series, which is its first."""
    first = group * WIDTH if groups.tiles.ndim == 3 else group
    return groups.stops[first] - groups.starts[first]


@part
def _choose(starts: Ints, stops: Ints, group: int, lanes: Ints, tile: Floats) -> int:
    if tile.ndim == 2:
        return choose_lanes(starts, stops, group * WIDTH, lanes)
    lanes[0, 0] = starts[group]
    return stops[group] - starts[group]


@inlined
def choose(groups: Groups, group: int) -> int:
    """Turn to a group, and return the rows of its longest series."""
    return _choose(groups.starts, groups.stops, group, groups.lanes, groups.tiles[DATA])


@part
def read(values: Floats, lanes: Ints, rows: int, tile: Floats, padding: float) -> None:
    """Copy a column's values into a tile, for the group that `choose` last turned to."""
    if tile.ndim == 2:
        to_tile(values, lanes, rows, tile, padding)
    else:
        for t in range(rows):
            tile[t] = values[lanes[0, 0] + t]


@part
def write(tile: Floats, lanes: Ints, rows: int, values: Floats) -> None:
    if tile.ndim == 2:
        from_tile(tile, lanes, rows, values)
    else:
        for t in range(rows):
            values[lanes[0, 0] + t] = tile[t]


@inlined
def _fetch(values: Floats, starts: Ints, first: int, line: int) -> None:
    """Called for each row of a tile, this asks for all the cache lines of the eight series from `first`."""
    series = min(first + (line & (WIDTH - 1)), len(starts) - 1)
    prefetch(values, starts[np.uint64(series)] + (line & -WIDTH))


@part
def take(groups: Groups, group: int) -> tuple[int, Lane]:
    """Fill the tiles DATA and SCALED with a group's series. In SCALED, missing values and all past the end are 0.

    Returns the rows of the longest series, and each one's length.
    """
    data, scaled = groups.tiles[DATA], groups.tiles[SCALED]
    rows = choose(groups, group)
    read(groups.values, groups.lanes, rows, data, math.nan)
    first, high, low = load(data, 0), zeros_like(data), zeros_like(data)
    values, starts, cycle, trend = groups.values, groups.starts, groups.cycle, groups.trend
    this_group, next_group = group * WIDTH, (group + 1) * WIDTH  # the first series of each
    for t in range(rows):
        _fetch(cycle, starts, this_group, t)
        _fetch(values, starts, next_group, t)
        moved = load(data, t) - first
        high, low = larger(high, moved), smaller(low, moved)
    size = larger(bits_and(larger(high, 0.0 - low), _EXPONENT), _SMALLEST_SIZE)  # a power of 2 changes no digit
    store(groups.numbers[SIZE], group, size)
    shrink = 1.0 / size
    for t in range(rows):
        _fetch(trend, starts, this_group, t)
        value = load(data, t)
        store(scaled, t, if_observed(value, (value - first) * shrink, 0.0))
    return rows, number(groups, LENGTH, group)


@part
def last_value(y: Floats, rows: int, length: Lane) -> Lane:
    last, t = zeros_like(y), rows - 1
    while t >= 0:
        last = if_positive(t + 2.0 - length, load(y, t), last)
        t = t - 1 if any_positive(if_positive(length, t + 1.0 - length, 0.0)) else -1
    return last


@part
def remove_line(y: Floats, rows: int, length: Lane) -> Lane:
    """Subtract the line through the first and the last point, and return its slope. The HP filter then rounds less."""
    slope = last_value(y, rows, length) / larger(length - 1.0, 1.0)
    for t in range(rows):
        store(y, t, if_positive(length - t, load(y, t) - slope * t, 0.0))
    return slope


@part
def give(groups: Groups, group: int, rows: int) -> None:
    data, cycle, size = groups.tiles[DATA], groups.tiles[CYCLE], number(groups, SIZE, group)
    for t in range(rows):
        whole = load(cycle, t) * size
        store(cycle, t, whole)
        store(data, t, load(data, t) - whole)
    write(cycle, groups.lanes, rows, groups.cycle)
    write(data, groups.lanes, rows, groups.trend)
