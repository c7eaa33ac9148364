"""The kernel that finds a seasonal beside a smooth trend.

The normal equations are banded, and are solved a period at a time. All that the data so far says about the future is
a quadratic in a *window* of unknowns: the level, the slope, and the last p seasonals. Each period the slope takes its
shock, a new seasonal comes in, and the oldest is eliminated. The window is the upper triangle of a symmetric matrix,
with the right-hand side as its last column.

A `year` is a tuple with an entry for each season. Its length is part of its type, so the loops are unrolled.
"""

import math

from hppanel.common.arrays import Floats
from hppanel.engine.filters.driver import CYCLE, GIVEN, OWN, SCALED, Groups, count, give, take
from hppanel.engine.filters.weighted import WEIGHTS, weigh
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_positive, larger, load, smaller, store, zeros_like

Year = tuple[int, ...]

STIFFNESS = 10.0  # the penalty on a year's seasonals not summing to 0
DETERMINED = GIVEN  # for each series: positive if its last seasonal could be told from the trend
_LEVEL, _SLOPE, _OLDEST = range(3)
_WINDOW, _COPY, _ROW, _SEEN, _HISTORY = range(OWN + 1, OWN + 6)  # the weights come first


def room(seasons: int) -> tuple[int, int]:
    """How many tiles the kernel needs, and of at least how many rows."""
    width = seasons + 3
    return _HISTORY - OWN + 2 * width, width * width


@inlined
def _at(i: int, j: int, size: int) -> int:
    return min(i, j) * (size + 1) + max(i, j)


@inlined
def _bend_and_move(tiles: Floats, t: int, q: float, year: Year) -> None:
    """The slope takes its shock, and the level moves on by it."""
    window, row, size = tiles[_WINDOW], tiles[_ROW], len(year) + 2
    share = q / fma(q, load(window, _at(_SLOPE, _SLOPE, size)), 1.0)
    for j in range(size + 1):
        store(row, j, load(window, _at(_SLOPE, j, size)))
        store(tiles[_HISTORY + j], t, share * load(row, j))
    for i in range(size - 1):  # nothing is known yet of the newest seasonal
        factor = (0.0 - share) * load(row, i)
        for j in range(i, size + 1):
            if j != size - 1:
                store(window, _at(i, j, size), fma(factor, load(row, j), load(window, _at(i, j, size))))

    before = load(window, _at(_LEVEL, _SLOPE, size))
    after = before - load(window, _at(_LEVEL, _LEVEL, size))
    store(window, _at(_LEVEL, _SLOPE, size), after)
    store(window, _at(_SLOPE, _SLOPE, size), load(window, _at(_SLOPE, _SLOPE, size)) - (before + after))
    for j in range(_OLDEST, size + 1):
        store(window, _at(_SLOPE, j, size), load(window, _at(_SLOPE, j, size)) - load(window, _at(_LEVEL, j, size)))


@inlined
def _former(i: int, size: int) -> int:
    """Where an unknown stood before the oldest seasonal left."""
    return i + 1 if _OLDEST <= i < size else i


@inlined
def _drop_oldest(tiles: Floats, t: int, year: Year) -> None:
    """Add the penalty on the sum of the window's seasonals, eliminate the oldest, and move the others up."""
    window, row, size = tiles[_WINDOW], tiles[_ROW], len(year) + 2
    for j in range(size + 1):
        entry = load(window, _at(_OLDEST, j, size))
        store(row, j, entry + STIFFNESS if _OLDEST <= j < size else entry)
    inverse = 1.0 / load(row, _OLDEST)
    for j in range(size + 1):
        store(tiles[_HISTORY + size + 1 + j], t, inverse * load(row, j))
    for i in range(size - 1):
        factor = 0.0 - inverse * load(row, _former(i, size))
        for j in range(i, size + 1):
            entry = zeros_like(row)
            if j != size - 1:
                entry = load(window, _at(_former(i, size), _former(j, size), size))
                if i >= _OLDEST and j < size:
                    entry = entry + STIFFNESS
                entry = fma(factor, load(row, _former(j, size)), entry)
            store(window, _at(i, j, size), entry)


@inlined
def _observe(window: Floats, weight: Lane, y: Lane, year: Year) -> None:
    size, latest = len(year) + 2, len(year)
    for i in _LEVEL, latest:
        store(window, _at(i, i, size), load(window, _at(i, i, size)) + weight)
        store(window, _at(i, size, size), fma(weight, y, load(window, _at(i, size, size))))
    store(window, _at(_LEVEL, latest, size), load(window, _at(_LEVEL, latest, size)) + weight)


@part
def _solve_window(tiles: Floats, year: Year) -> None:
    """Solve for the window's unknowns, and leave them in the tile _ROW. The window itself stays as it is."""
    copy, solution, size = tiles[_COPY], tiles[_ROW], len(year) + 2
    for i in range(size - 1):
        for j in range(i, size + 1):
            store(copy, _at(i, j, size), load(tiles[_WINDOW], _at(i, j, size)))
    for k in range(size - 1):
        inverse = 1.0 / load(copy, _at(k, k, size))
        store(copy, _at(k, k, size), inverse)
        for i in range(k + 1, size - 1):
            factor = 0.0 - inverse * load(copy, _at(k, i, size))
            for j in range(i, size + 1):
                store(copy, _at(i, j, size), fma(factor, load(copy, _at(k, j, size)), load(copy, _at(i, j, size))))
    for k in range(size - 2, -1, -1):
        rest = load(copy, _at(k, size, size))
        for j in range(k + 1, size - 1):
            rest = rest - load(copy, _at(k, j, size)) * load(solution, j)
        store(solution, k, rest * load(copy, _at(k, k, size)))


@inlined
def _is_determined(seen: Floats, year: Year) -> Lane:
    """Positive once every season has been seen, and one of them twice."""
    fewest = most = load(seen, 0)
    for season in range(1, len(year)):
        fewest, most = smaller(fewest, load(seen, season)), larger(most, load(seen, season))
    return smaller(fewest, most - 1.0)


@inlined
def _step_back(tiles: Floats, t: int, year: Year) -> None:
    """From the unknowns after period t's step to those before it."""
    solution, size = tiles[_ROW], len(year) + 2
    dropped = _HISTORY + size + 1
    oldest = load(tiles[dropped + size], t)
    for i in range(size - 1):
        oldest = oldest - load(tiles[dropped + _former(i, size)], t) * load(solution, i)
    for i in range(size - 2, _OLDEST, -1):
        store(solution, i, load(solution, i - 1))
    store(solution, _OLDEST, oldest)
    store(solution, _LEVEL, load(solution, _LEVEL) - load(solution, _SLOPE))
    shock = load(tiles[_HISTORY + size], t)
    for i in range(size - 1):
        shock = shock - load(tiles[_HISTORY + i], t) * load(solution, i)
    store(solution, _SLOPE, load(solution, _SLOPE) + shock)


@kernel
def seasonal(groups: Groups, year: Year, q: float, one_sided: bool, weights: Floats) -> None:
    """The seasonal takes the place of the cycle, and so the adjusted series that of the trend."""
    tiles, latest = groups.tiles, len(year)
    y, result, seen = tiles[SCALED], tiles[CYCLE], tiles[_SEEN]
    for group in range(count(groups)):
        rows, _ = take(groups, group)
        weigh(groups, rows, weights)
        for entry in range((latest + 3) ** 2):
            store(tiles[_WINDOW], entry, zeros_like(y))
            store(seen, entry, zeros_like(y))
        for step in range(rows):
            # Two-sided, time may run either way. Backwards, a short series' padding comes first and changes nothing.
            t = step if one_sided else rows - 1 - step
            weight = load(tiles[WEIGHTS], t)
            _bend_and_move(tiles, t, q, year)
            _drop_oldest(tiles, t, year)
            _observe(tiles[_WINDOW], weight, load(y, t), year)
            store(seen, t % latest, load(seen, t % latest) + if_positive(weight, 1.0, 0.0))
            if one_sided:
                _solve_window(tiles, year)
                store(result, t, if_positive(_is_determined(seen, year), load(tiles[_ROW], latest), math.nan))
        determined = _is_determined(seen, year)
        if not one_sided:
            _solve_window(tiles, year)
            for t in range(rows):
                store(result, t, if_positive(determined, load(tiles[_ROW], latest), math.nan))
                _step_back(tiles, t, year)
        store(groups.numbers[DETERMINED], group, determined)
        give(groups, group, rows)
