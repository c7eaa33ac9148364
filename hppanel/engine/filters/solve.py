"""Plain HP's front door, for unbroken series that share one lambda: choose a kernel for each."""

from collections.abc import Iterator

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans, read_only
from hppanel.engine.filters import cholesky
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.vector import threads
from hppanel.engine.vector.lanes import WIDTH
from hppanel.engine.vector.tiles import MAX_TILE_ROWS, new_tiles

_MIN_SERIES_FOR_LANES = 3
_TILED_ROWS = 4800  # in all the tiles of a block of columns, which should stay in the second-level cache
_LONG_ROWS = 1 << 17  # a longer series is cut into pieces,
_MAX_MARGIN = MAX_TILE_ROWS // 8  # if its lambda lets them overlap by no more than this


def solve(arrays: Arrays, *, one_sided: bool) -> Flags:
    """Fill the cycle and the trend over the spans, and flag each series whose result is not finite.

    Only a very long series takes more than the calling thread.
    """
    values, spans, lamb = read_only(arrays.values), arrays.spans, float(arrays.lamb)
    cycle, trend = arrays.cycle, arrays.trend
    failed = np.zeros(len(spans.starts), dtype=bool)
    if len(values) > _LONG_ROWS and cholesky.memory(lamb) <= _MAX_MARGIN and arrays.lengths.max(initial=0) > _LONG_ROWS:
        long = arrays.lengths > _LONG_ROWS
        for series in np.flatnonzero(long):
            rows = slice(spans.starts[series], spans.stops[series])
            failed[series] = not _solve_long(arrays, rows, one_sided=one_sided)
        spans = spans.only(~long)
    for (starts, stops), longest, in_lanes in by_lanes(spans):
        table = cholesky.factor(lamb, longest)
        if not in_lanes:
            cholesky.sweep_each(values, starts, stops, table, one_sided, cycle, trend, failed)
            continue
        order, (starts, stops) = by_length(starts, stops)
        flags = np.zeros(len(failed), dtype=bool)
        scratch = new_tiles(3, longest), np.empty((2, WIDTH), np.int64)
        cholesky.sweep_lanes(values, starts, stops, table, one_sided, cycle, trend, flags, *scratch)
        failed[order[flags]] = True
    return failed


def by_length(starts: Ints, stops: Ints) -> tuple[Ints, Spans]:
    """The spans' order by length, and the spans in it. A tile takes as long as its longest series."""
    order = np.argsort((stops - starts).astype(np.uint16), kind="stable")
    return order, Spans(read_only(starts[order]), read_only(stops[order]))


def by_lanes(spans: Spans) -> Iterator[tuple[Spans, int, bool]]:
    """The spans, their greatest length, and whether they go through tiles: not if too few, or too long for one."""
    spans = Spans(read_only(spans.starts), read_only(spans.stops))
    lengths = spans.stops - spans.starts
    longest = int(lengths.max(initial=0))
    if not longest:
        return
    if len(lengths) < _MIN_SERIES_FOR_LANES:
        yield spans, longest, False
    elif longest <= MAX_TILE_ROWS:
        yield spans, longest, True
    else:
        long = lengths > MAX_TILE_ROWS
        yield Spans(spans.starts, read_only(spans.only(long).stops)), longest, False
        yield Spans(spans.starts, read_only(spans.only(~long).stops)), MAX_TILE_ROWS, True


def _solve_long(arrays: Arrays, rows: slice, *, one_sided: bool) -> bool:
    """Share one series among lanes and threads, and tell whether its results are finite.

    The first rows take the plain sweep and the pieces start at fixed places, so a series that grows
    keeps its one-sided results to the last bit.
    """
    values, cycle, trend = read_only(arrays.values[rows]), arrays.cycle[rows], arrays.trend[rows]
    margin = int(cholesky.memory(float(arrays.lamb)))
    size = max(2048, 6 * margin) | 8
    head = min(_LONG_ROWS + margin, len(values))
    table = cholesky.factor(float(arrays.lamb), head)
    finite = cholesky.sweep_one(values[:head], table, one_sided, cycle, trend)

    def work(low: int, high: int) -> bool:
        start = _LONG_ROWS + low * WIDTH * size
        stop = min(_LONG_ROWS + high * WIDTH * size, len(values))
        scratch = new_tiles(3, size + 2 * margin), np.empty((3, WIDTH), np.int64)
        return cholesky.sweep_pieces(values, start, stop, size, margin, table, one_sided, cycle, trend, *scratch)

    groups = -(-(len(values) - _LONG_ROWS) // (WIDTH * size))
    bounds = threads.even_bounds(groups, min(groups, threads.task_count(len(values), arrays.threads)))
    return all(threads.run(work, bounds, arrays.threads)) and finite


def solve_in_place(
    matrix: Floats, lamb: float, *, one_sided: bool, n_threads: int | None
) -> tuple[Floats, Floats] | None:
    """The cycle and trend of each column, in the matrix's memory order; or None if a value is missing or overflows.

    A complete matrix needs no step but the sweep, so it is filtered where it lies, without blocks.
    """
    rows, columns = matrix.shape
    if columns == 1 and rows <= _LONG_ROWS:  # often called in a loop, so without any bookkeeping
        cycle, trend = np.empty(rows), np.empty(rows)
        finite = cholesky.sweep_one(read_only(matrix[:, 0]), cholesky.factor(lamb, rows), one_sided, cycle, trend)
        return (cycle[:, None], trend[:, None]) if finite else None
    if np.isnan(matrix[[0, -1], :1024]).any():
        return None
    if matrix.flags.f_contiguous or rows > MAX_TILE_ROWS or columns < _MIN_SERIES_FOR_LANES:
        return _solve_rows(matrix.T, lamb, one_sided, n_threads)
    return _solve_columns(matrix, lamb, one_sided, n_threads)


def _solve_rows(matrix: Floats, lamb: float, one_sided: bool, n_threads: int | None) -> tuple[Floats, Floats] | None:
    values, cycle, trend = matrix.ravel(), np.empty(matrix.shape), np.empty(matrix.shape)

    def work(low: int, high: int) -> bool:
        offsets = np.arange(low, high + 1) * matrix.shape[1]
        spans = Spans(offsets[:-1], offsets[1:])
        arrays = Arrays(
            values=values, spans=spans, cycle=cycle.ravel(), trend=trend.ravel(), lamb=lamb, threads=n_threads
        )
        return not solve(arrays, one_sided=one_sided).any()

    tasks = min(len(matrix), threads.task_count(matrix.size, n_threads))
    return (cycle.T, trend.T) if all(threads.run(work, threads.even_bounds(len(matrix), tasks), n_threads)) else None


def _solve_columns(matrix: Floats, lamb: float, one_sided: bool, n_threads: int | None) -> tuple[Floats, Floats] | None:
    rows, columns = matrix.shape
    cycle, trend = (array.reshape(matrix.shape) for array in threads.new_arrays(2, matrix.size, n_threads))
    failed = np.zeros(columns, bool)
    matrix, table = read_only(matrix), cholesky.factor(lamb, rows)

    def work(low: int, high: int) -> None:
        tiles = new_tiles(2 * max(1, min(_TILED_ROWS // rows, 32, (high - low) // WIDTH)) + 1, rows)
        cholesky.sweep_columns(matrix, low, high, table, one_sided, cycle, trend, failed, tiles)

    groups = threads.even_bounds(-(-columns // WIDTH), threads.task_count(matrix.size, n_threads))
    threads.run(work, [min(group * WIDTH, columns) for group in groups], n_threads)
    return None if failed.any() else (cycle, trend)
