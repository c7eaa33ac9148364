"""The engine's front door: choose a kernel and share the series among threads."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, read_only
from hppanel.engine.filters import cholesky
from hppanel.engine.vector import threads
from hppanel.engine.vector.lanes import WIDTH
from hppanel.engine.vector.tiles import MAX_TILE_ROWS, new_tiles

_MIN_SERIES_FOR_LANES = 3
_BLOCK_ROWS = 4800  # in all the tiles of a block of columns, which should stay in the second-level cache
_LONG_ROWS = 1 << 17  # a longer series is cut into pieces,
_MAX_MARGIN = MAX_TILE_ROWS // 8  # if its lambda lets them overlap by no more than this


class Spans(NamedTuple):
    """Where each series starts and stops in a flat array, in rising order."""

    starts: Ints
    stops: Ints


@dataclass(frozen=True)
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


Sweep = Callable[[int, int, Ints, Ints, int, bool], None]


def solve(values: Floats, spans: Spans, model: Model, cycle: Floats, trend: Floats, n_threads: int | None) -> Flags:
    """Fill `cycle` and `trend` over the spans, and flag each series whose result is not finite."""
    failed = np.zeros(len(spans.starts), dtype=bool)
    if model.is_plain and len(values) > _LONG_ROWS and cholesky.memory(float(model.lamb)) <= _MAX_MARGIN:
        long = spans.stops - spans.starts > _LONG_ROWS
        for series in np.flatnonzero(long):
            rows = slice(spans.starts[series], spans.stops[series])
            failed[series] = not _solve_long(read_only(values[rows]), model, cycle[rows], trend[rows], n_threads)
        spans = Spans(spans.starts, np.where(long, spans.starts, spans.stops)) if long.any() else spans
    sweep = (_cholesky_sweep if model.is_plain else _kalman_sweep)(read_only(values), model, cycle, trend, failed)

    def work(low: int, high: int) -> None:
        starts, stops = read_only(spans.starts[low:high]), read_only(spans.stops[low:high])
        lengths = stops - starts
        longest = int(lengths.max())
        if high - low < _MIN_SERIES_FOR_LANES:
            sweep(low, high, starts, stops, longest, False)
        elif longest <= MAX_TILE_ROWS:
            sweep(low, high, starts, stops, longest, True)
        else:
            long = lengths > MAX_TILE_ROWS
            sweep(low, high, starts, read_only(np.where(long, stops, starts)), longest, False)
            sweep(low, high, starts, read_only(np.where(long, starts, stops)), MAX_TILE_ROWS, True)

    threads.over_series(work, *spans, n_threads)
    return failed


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
        scratch = new_tiles(3, size + 2 * margin), np.empty((2, WIDTH), np.int64)
        return cholesky.sweep_pieces(values, *rows, size, margin, table, model.one_sided, cycle, trend, *scratch)

    groups = -(-(len(values) - _LONG_ROWS) // (WIDTH * size))
    bounds = threads.even_bounds(groups, min(groups, threads.task_count(len(values), n_threads)))
    return all(threads.run(work, bounds, n_threads)) and finite


def _cholesky_sweep(values: Floats, model: Model, cycle: Floats, trend: Floats, failed: Flags) -> Sweep:
    def sweep(low: int, high: int, starts: Ints, stops: Ints, longest: int, in_lanes: bool) -> None:
        table = cholesky.factor(float(model.lamb), longest)
        task = values, starts, stops, table, model.one_sided, cycle, trend, failed[low:high]
        if in_lanes:
            cholesky.sweep_lanes(*task, new_tiles(3, longest), np.empty((2, WIDTH), np.int64))
        else:
            cholesky.sweep_each(*task)

    return sweep


def _kalman_sweep(values: Floats, model: Model, cycle: Floats, trend: Floats, failed: Flags) -> Sweep:
    from hppanel.engine.filters import kalman

    models = kalman.models(np.atleast_1d(model.lamb), model.horizon)
    steps = read_only(np.empty(0) if model.steps is None else model.steps)
    states = np.empty((0, len(kalman.STATE_FIELDS))) if model.states is None else model.states

    def sweep(low: int, high: int, starts: Ints, stops: Ints, longest: int, in_lanes: bool) -> None:
        own_models = models[low:high] if len(models) > 1 else models
        window = min(model.window, longest) if model.horizon else 0
        task = values, steps, starts, stops, own_models, states[low:high], model.one_sided, window
        results = cycle, trend, failed[low:high]
        rows = max(longest, kalman.NOTE_ROWS)
        if in_lanes:
            kalman.recurse_lanes(*task, *results, new_tiles(7, rows), np.empty((2, WIDTH), np.int64))
        else:
            kalman.recurse_each(*task, *results, np.empty((3, rows)))

    return sweep


def solve_columns(matrix: Floats, lamb: float, one_sided: bool, n_threads: int | None) -> tuple[Floats, Floats, bool]:
    """The cycle and trend of each column, in the matrix's memory order, and whether all are finite."""
    rows, columns = matrix.shape
    cycle: Floats
    trend: Floats
    if columns == 1 and rows <= _LONG_ROWS:  # often called in a loop, so without any bookkeeping
        cycle, trend = np.empty(rows), np.empty(rows)
        finite = cholesky.sweep_one(read_only(matrix[:, 0]), cholesky.factor(lamb, rows), one_sided, cycle, trend)
        return cycle[:, None], trend[:, None], finite
    if matrix.flags.f_contiguous or rows > MAX_TILE_ROWS or columns < _MIN_SERIES_FOR_LANES:
        cycle, trend = np.empty((columns, rows)), np.empty((columns, rows))
        offsets = np.arange(0, matrix.size + 1, rows)
        spans = Spans(offsets[:-1], offsets[1:])
        failed = solve(matrix.ravel("F"), spans, Model(lamb, one_sided), cycle.ravel(), trend.ravel(), n_threads)
        return cycle.T, trend.T, not failed.any()

    cycle, trend = (array.reshape(matrix.shape) for array in threads.new_arrays(2, matrix.size, n_threads))
    failed = np.zeros(columns, bool)
    matrix, table = read_only(matrix), cholesky.factor(lamb, rows)

    def work(low: int, high: int) -> None:
        tiles = new_tiles(2 * max(1, min(_BLOCK_ROWS // rows, 32, (high - low) // WIDTH)) + 1, rows)
        cholesky.sweep_columns(matrix, low, high, table, one_sided, cycle, trend, failed, tiles)

    groups = threads.even_bounds(-(-columns // WIDTH), threads.task_count(matrix.size, n_threads))
    threads.run(work, [min(group * WIDTH, columns) for group in groups], n_threads)
    return cycle, trend, not failed.any()
