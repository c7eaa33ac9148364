"""Kernels of the filters that are weighted sums: Baxter-King and Christiano-Fitzgerald."""

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import CYCLE, OWN, SCALED, Groups, count, give, last_value, take
from hppanel.engine.grouping.spans import rows_of
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import Lane, fma, if_positive, larger, load, store, zeros_like

AHEAD = 4  # sums that are under way at once, so that none waits for its last term
Sums = tuple[Lane, Lane, Lane, Lane]


def ideal_weights(low: float, high: float, lags: int) -> Floats:
    """The weights B[0] to B[lags] of the infinite filter that passes just the periods from `low` to `high`."""
    slow, fast, j = 2 * np.pi / high, 2 * np.pi / low, np.arange(1, lags + 1)
    return np.append(fast - slow, (np.sin(j * fast) - np.sin(j * slow)) / j) / np.pi


def tails(ideal: Floats) -> Floats:
    """Entry j - 1 is the sum of all weights from lag j on."""
    return ideal[0] / 2 - ideal.cumsum()


@part
def _remove_mean(y: Floats, rows: int, length: Lane) -> None:
    total = zeros_like(y)
    for t in range(rows):
        total = total + load(y, t)
    mean = total / length
    for t in range(rows):
        store(y, t, load(y, t) - mean)


@inlined
def _store_four(cycle: Floats, t: int, sums: Sums) -> None:
    for ahead in range(AHEAD):
        store(cycle, t + ahead, sums[ahead])


@kernel
def symmetric(groups: Groups, weights: Floats, about_mean: bool) -> None:
    """Take a moving average as the cycle. `weights` are for the lags from 0 up, and the same for the leads."""
    y, cycle, lags = groups.tiles[SCALED], groups.tiles[CYCLE], len(weights) - 1
    for group in range(count(groups)):
        rows, length = take(groups, group)
        if about_mean:
            _remove_mean(y, rows, length)
        for t in range(lags, rows - lags, AHEAD):
            weight = load(weights, 0)
            first, second = weight * load(y, t), weight * load(y, t + 1)
            third, fourth = weight * load(y, t + 2), weight * load(y, t + 3)
            for lag in range(1, lags + 1):
                weight, before, after = load(weights, lag), t - lag, t + lag
                first = fma(weight, load(y, before) + load(y, after), first)
                second = fma(weight, load(y, before + 1) + load(y, after + 1), second)
                third = fma(weight, load(y, before + 2) + load(y, after + 2), third)
                fourth = fma(weight, load(y, before + 3) + load(y, after + 3), fourth)
            _store_four(cycle, t, (first, second, third, fourth))
        for t in range(min(lags, rows)):
            store(cycle, t, zeros_like(y))
            store(cycle, rows - 1 - t, zeros_like(y))
        give(groups, group, rows)


def change_weights(tail: Floats, *, one_sided: bool) -> Floats:
    """For a random walk, the cycle at t weighs the change into period s by entry `len(tail) - 1 + s - t`."""
    return np.append(-tail[::-1], np.zeros_like(tail) if one_sided else tail)


@inlined
def _add_to_four(sums: Sums, change: Lane, weights: Floats, entry: int) -> Sums:
    """Add one change to the cycles of four successive periods. The first of them weighs it by this `entry`."""
    return (
        fma(load(weights, entry), change, sums[0]),
        fma(load(weights, entry - 1), change, sums[1]),
        fma(load(weights, entry - 2), change, sums[2]),
        fma(load(weights, entry - 3), change, sums[3]),
    )


@part
def _convolve(changes: Floats, rows: int, weights: Floats, one_sided: bool, cycle: Floats) -> None:
    zero = zeros_like(changes)
    for t in range(0, rows, 2 * AHEAD):
        early = late = zero, zero, zero, zero
        origin = len(weights) // 2 - 1 - t
        for s in range(1, min(t + 2 * AHEAD, rows) if one_sided else rows):
            change = load(changes, s)
            early = _add_to_four(early, change, weights, origin + s)
            late = _add_to_four(late, change, weights, origin + s - AHEAD)
        _store_four(cycle, t, early)
        _store_four(cycle, t + AHEAD, late)


@part
def _fill_changes(y: Floats, rows: int, length: Lane, less_drift: bool, changes: Floats) -> None:
    slope = zeros_like(y)
    store(changes, 0, slope)
    if less_drift:
        slope = last_value(y, rows, length) / larger(length - 1.0, 1.0)
    for t in range(1, rows):
        store(changes, t, if_positive(length - t, (load(y, t) - load(y, t - 1)) - slope, 0.0))


@kernel
def random_walk(groups: Groups, weights: Floats, drift: bool, one_sided: bool) -> None:
    """Christiano-Fitzgerald's cycle by plain sums. `weights` reach 2 · AHEAD periods beyond the longest series."""
    y, cycle, changes = groups.tiles[SCALED], groups.tiles[CYCLE], groups.tiles[OWN]
    for group in range(count(groups)):
        rows, length = take(groups, group)
        _fill_changes(y, rows, length, drift and not one_sided, changes)
        _convolve(changes, rows, weights, one_sided, cycle)
        if drift and one_sided:  # each date has its own line
            all_weights = 0.0
            for t in range(1, rows):
                all_weights += load(weights, len(weights) // 2 - t)
                store(cycle, t, load(cycle, t) - load(y, t) * (all_weights / t))
        give(groups, group, rows)


@kernel
def end_at_mean(
    values: Floats, starts: Ints, stops: Ints, tail: Floats, one_sided: bool, cycle: Floats, trend: Floats
) -> None:
    """Correct the cycle of `random_walk` for a series that goes on at its mean, not at its first and last values."""
    for span in range(len(starts)):
        start, n = starts[span], stops[span] - starts[span]
        y, mean = values[start : start + n], 0.0  # the mean is less the first value
        for t in range(0 if one_sided else n):
            mean += (y[t] - y[0]) * (1.0 / n)
        for t in range(n):
            last = t if one_sided else n - 1
            if one_sided:
                mean += (y[t] - y[0] - mean) * (1.0 / (t + 1))
            beyond = tail[last - t] * (y[last] - y[0] - mean) - tail[t] * mean
            cycle[start + t] -= beyond
            trend[start + t] = y[t] - cycle[start + t]


def random_walk_by_fft(arrays: Arrays, tail: Floats, *, drift: bool, one_sided: bool) -> Flags:
    """The cycle of `random_walk` in n log n steps, for series of like length. Flags those that overflow."""
    is_used = arrays.lengths > 0
    lengths, rows = arrays.lengths[is_used, None], rows_of(arrays.spans)
    n, values = int(lengths.max()), arrays.values[rows]
    is_inside = np.arange(n) < lengths
    y = np.zeros(is_inside.shape)  # a series in each row
    y[is_inside] = values

    changes = np.diff(y, prepend=y[:, :1])
    if drift and not one_sided:
        changes[:, 1:] -= (np.take_along_axis(y, lengths - 1, axis=1) - y[:, :1]) / (lengths - 1)
    changes[~is_inside] = 0
    size = 2 << (n - 1).bit_length()  # at least 2n, so that nothing wraps round into the part that is kept
    weights = change_weights(tail[:n], one_sided=one_sided)[::-1]
    cycle = np.fft.irfft(np.fft.rfft(changes, size) * np.fft.rfft(weights, size), size)[:, n : 2 * n]
    if drift and one_sided:  # each date has its own line
        cycle[:, 1:] += (y[:, 1:] - y[:, :1]) * (tail[: n - 1].cumsum() / np.arange(1, n))

    arrays.cycle[rows] = cycles = cycle[is_inside]
    arrays.trend[rows] = values - cycles
    failed = np.zeros(len(is_used), bool)
    failed[is_used] = ~np.isfinite(cycle).all(axis=1, where=is_inside)
    return failed
