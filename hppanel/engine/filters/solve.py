"""The Hodrick-Prescott filter's front door: choose a kernel for each series."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans, read_only
from hppanel.engine.filters import cholesky
from hppanel.engine.vector import threads
from hppanel.engine.vector.lanes import WIDTH
from hppanel.engine.vector.tiles import MAX_TILE_ROWS, new_tiles

_MIN_SERIES_FOR_LANES = 3
_BLOCK_ROWS = 4800  # in all the tiles of a block of columns, which should stay in the second-level cache
_LONG_ROWS = 1 << 17  # a longer series is cut into pieces,
_MAX_MARGIN = MAX_TILE_ROWS // 8  # if its lambda lets them overlap by no more than this


@dataclass(frozen=True, kw_only=True)
class Model:
    """What to compute. Anything beyond one `lamb` and `one_sided` takes the Kalman kernels."""

    lamb: float | Floats
    one_sided: bool
    bridge: bool = False  # NaN is expected; the Kalman kernels give it no weight
    steps: Floats | None = None  # periods from the row before to each row; None means 1
    states: Floats | None = None  # a row per series to start from, overwritten by the final state
    horizon: int = 0  # periods of forecast at the mean of the last `window` observations
    window: int = 0

    @property
    def is_plain(self) -> bool:
        return isinstance(self.lamb, float) and not (self.bridge or self.horizon) and self.states is None


# Filters the spans that are not empty, given the longest one's length: eight at a time, or else one by one.
Sweep = Callable[[Ints, Ints, int, bool], None]


def solve(values: Floats, spans: Spans, model: Model, cycle: Floats, trend: Floats, n_threads: int | None) -> Flags:
    """Fill `cycle` and `trend` over the spans, and flag each series whose result is not finite.

    Only a very long series takes more than the calling thread.
    """
    failed = np.zeros(len(spans.starts), dtype=bool)
    if model.is_plain and len(values) > _LONG_ROWS and cholesky.memory(float(model.lamb)) <= _MAX_MARGIN:
        long = spans.stops - spans.starts > _LONG_ROWS
        for series in np.flatnonzero(long):
            rows = slice(spans.starts[series], spans.stops[series])
            failed[series] = not _solve_long(read_only(values[rows]), model, cycle[rows], trend[rows], n_threads)
        spans = spans.only(~long)
    choose_sweep = _cholesky_sweep if model.is_plain else _kalman_sweep
    sweep_spans(choose_sweep(read_only(values), model, cycle, trend, failed), spans)
    return failed


def sweep_spans(sweep: Sweep, spans: Spans) -> None:
    """Send each span through tiles, unless there are too few to fill one or it is too long for one."""
    starts, stops = read_only(spans.starts), read_only(spans.stops)
    lengths = stops - starts
    longest = int(lengths.max(initial=0))
    if not longest:
        return
    if len(starts) < _MIN_SERIES_FOR_LANES:
        sweep(starts, stops, longest, False)
    elif longest <= MAX_TILE_ROWS:
        sweep(starts, stops, longest, True)
    else:
        long = lengths > MAX_TILE_ROWS
        sweep(starts, read_only(spans.only(long).stops), longest, False)
        sweep(starts, read_only(spans.only(~long).stops), MAX_TILE_ROWS, True)


def _solve_long(values: Floats, model: Model, cycle: Floats, trend: Floats, n_threads: int | None) -> bool:
    """Share one series among lanes and threads, and tell whether its results are finite.

    The first rows take the plain sweep and the pieces start at fixed places, so a series that grows
    keeps its one-sided results to the last bit.
    """
    margin = int(cholesky.memory(float(model.lamb)))
    size, head = max(2048, 6 * margin) | 8, min(_LONG_ROWS + margin, len(values))
    table = cholesky.factor(float(model.lamb), head)
    finite = cholesky.sweep_one(values[:head], table, model.one_sided, cycle, trend)

    def work(low: int, high: int) -> bool:
        rows = _LONG_ROWS + low * WIDTH * size, min(_LONG_ROWS + high * WIDTH * size, len(values))
        scratch = new_tiles(3, size + 2 * margin), np.empty((3, WIDTH), np.int64)
        return cholesky.sweep_pieces(values, *rows, size, margin, table, model.one_sided, cycle, trend, *scratch)

    groups = -(-(len(values) - _LONG_ROWS) // (WIDTH * size))
    bounds = threads.even_bounds(groups, min(groups, threads.task_count(len(values), n_threads)))
    return all(threads.run(work, bounds, n_threads)) and finite


def _cholesky_sweep(values: Floats, model: Model, cycle: Floats, trend: Floats, failed: Flags) -> Sweep:
    def sweep(starts: Ints, stops: Ints, longest: int, in_lanes: bool) -> None:
        table = cholesky.factor(float(model.lamb), longest)
        if not in_lanes:
            cholesky.sweep_each(values, starts, stops, table, model.one_sided, cycle, trend, failed)
            return
        # A tile takes as long as its longest series, so series of like length go together.
        order = np.argsort((stops - starts).astype(np.uint16), kind="stable")
        spans, flags = (read_only(starts[order]), read_only(stops[order])), np.zeros_like(failed)
        scratch = new_tiles(3, longest), np.empty((2, WIDTH), np.int64)
        cholesky.sweep_lanes(values, *spans, table, model.one_sided, cycle, trend, flags, *scratch)
        failed[order[flags]] = True

    return sweep


def _kalman_sweep(values: Floats, model: Model, cycle: Floats, trend: Floats, failed: Flags) -> Sweep:
    from hppanel.engine.filters import kalman

    models = kalman.models(np.atleast_1d(model.lamb), model.horizon)
    steps = read_only(np.empty(0) if model.steps is None else model.steps)
    states = np.empty((0, len(kalman.STATE_FIELDS))) if model.states is None else model.states

    def sweep(starts: Ints, stops: Ints, longest: int, in_lanes: bool) -> None:
        window = min(model.window, longest) if model.horizon else 0
        task = values, steps, starts, stops, models, states, model.one_sided, window
        results = cycle, trend, failed
        rows = max(longest, kalman.NOTE_ROWS)
        if in_lanes:
            kalman.recurse_lanes(*task, *results, new_tiles(7, rows), np.empty((2, WIDTH), np.int64))
        else:
            kalman.recurse_each(*task, *results, np.empty((3, rows)))

    return sweep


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
        return _solve_rows(matrix.T, Model(lamb=lamb, one_sided=one_sided), n_threads)
    return _solve_columns(matrix, lamb, one_sided, n_threads)


def _solve_rows(matrix: Floats, model: Model, n_threads: int | None) -> tuple[Floats, Floats] | None:
    values, cycle, trend = matrix.ravel(), np.empty(matrix.shape), np.empty(matrix.shape)

    def work(low: int, high: int) -> bool:
        offsets = np.arange(low, high + 1) * matrix.shape[1]
        return not solve(values, Spans(offsets[:-1], offsets[1:]), model, cycle.ravel(), trend.ravel(), n_threads).any()

    tasks = min(len(matrix), threads.task_count(matrix.size, n_threads))
    return (cycle.T, trend.T) if all(threads.run(work, threads.even_bounds(len(matrix), tasks), n_threads)) else None


def _solve_columns(matrix: Floats, lamb: float, one_sided: bool, n_threads: int | None) -> tuple[Floats, Floats] | None:
    rows, columns = matrix.shape
    cycle, trend = (array.reshape(matrix.shape) for array in threads.new_arrays(2, matrix.size, n_threads))
    failed = np.zeros(columns, bool)
    matrix, table = read_only(matrix), cholesky.factor(lamb, rows)

    def work(low: int, high: int) -> None:
        tiles = new_tiles(2 * max(1, min(_BLOCK_ROWS // rows, 32, (high - low) // WIDTH)) + 1, rows)
        cholesky.sweep_columns(matrix, low, high, table, one_sided, cycle, trend, failed, tiles)

    groups = threads.even_bounds(-(-columns // WIDTH), threads.task_count(matrix.size, n_threads))
    threads.run(work, [min(group * WIDTH, columns) for group in groups], n_threads)
    return None if failed.any() else (cycle, trend)
