"""The filter for series that each need their own covariance: the Kalman recursion and smoother.

It serves bridged gaps, one lambda per series, a prior or saved state, and forecast-augmented
trends. The state is the trend's level and slope. Its covariance is kept as (p00, p01, p11)/weight
and its determinant as det/weight, so that the exact diffuse start is simply weight 0.
"""

import math

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, or_empty, read_only
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.cholesky import MAX_SHOCK_VARIANCE, shock_variance
from hppanel.engine.filters.solve import by_lanes, by_length
from hppanel.engine.vector.jit import kernel, part
from hppanel.engine.vector.lanes import WIDTH, Lane, fma, if_observed, if_positive, load, store, zeros_like
from hppanel.engine.vector.tiles import choose_lanes, from_tile, new_tiles, to_tile

# A series' state: its last observed value, that value less the level, the slope, the covariance.
STATE_FIELDS = ("value", "residual", "slope", "weight", "p00", "p01", "p11", "det")
DIFFUSE_STATE = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
_STATE = len(STATE_FIELDS)
_MODEL = 5
NOTE_ROWS = _STATE + _MODEL + 1  # a series' notes: its state, its model, its length


def recurse(
    arrays: Arrays, *, one_sided: bool, states: Floats | None = None, horizon: int = 0, window: int = 0
) -> Flags:
    """Fill the cycle and the trend over the spans, and flag each series whose result is not finite.

    Args:
        states: A row for each series to start from, which is overwritten by its final state.
        horizon, window: So many periods of forecast, at the mean of so many last observations.
    """
    values, model = read_only(arrays.values), models(np.atleast_1d(arrays.lamb), horizon)
    steps = or_empty(arrays.steps)
    states = np.empty((0, _STATE)) if states is None else states
    failed = np.zeros(len(arrays.spans.starts), bool)
    results = arrays.cycle, arrays.trend, failed
    for (starts, stops), longest, in_lanes in by_lanes(arrays.spans):
        settings = model, states, one_sided, min(window, longest) if horizon else 0
        rows = max(longest, NOTE_ROWS)
        if in_lanes:
            order, (starts, stops) = by_length(starts, stops)
            scratch = new_tiles(7, rows), np.empty((2, WIDTH), np.int64)
            recurse_lanes(values, steps, starts, stops, order, *settings, *results, *scratch)
        else:
            recurse_each(values, steps, starts, stops, *settings, *results, np.empty((3, rows)))
    return failed


def prior_states(mean: Floats, covariance: Floats) -> Floats:
    """States from the mean (2 x n) and covariance (n x 2 x 2) of the trend now and a period before."""
    (a, b), (_, d) = covariance.transpose(1, 2, 0)
    zero, det = np.zeros_like(a), np.maximum(a * d - b * b, 0)
    return np.column_stack([mean[0], zero, mean[0] - mean[1], zero + 1, a, a - b, (a - b) + (d - b), det])


def models(lamb: Floats, horizon: int) -> Floats:
    """A row per lambda: the shock variance q, then what `horizon` future points add.

    Those points, all at one value, carry an information matrix (j00, j01, j11, its determinant)
    on today's level and slope that does not depend on the date. So it is found once, here.
    """
    q = shock_variance(lamb)
    if not horizon:
        model = np.zeros((len(q), _MODEL))
        model[:, 0] = q
        return model
    q, which = np.unique(q, return_inverse=True)
    j00 = j01 = j11 = det = np.zeros_like(q)
    for _ in range(horizon):
        j00, det = j00 + 1, det + j11
        j01, j11 = j00 + j01, j00 + 2 * j01 + j11
        j00, j01, j11, det = np.array([j00 + q * det, j01, j11, det]) / (1 + q * j11)
    return np.column_stack([q, j00, j01, j11, det])[which]


@part
def _predict(
    weight: Lane, p00: Lane, p01: Lane, p11: Lane, det: Lane, q: Lane, g: Lane
) -> tuple[Lane, Lane, Lane, Lane]:
    """The covariance `g` periods on, in closed form, so that absent periods cost nothing."""
    squared = g * g
    sum_before = (squared - g) * 0.5  # of 0, 1 .. g - 1
    squares_before = sum_before * (g + g - 1.0) / 3.0
    shock = q * weight
    slope_part = fma(g, p11, p01)
    a = fma(g, p01 + slope_part, fma(shock, squares_before + squared, p00))
    b = fma(shock, sum_before + g, slope_part)
    d = fma(shock, g, p11)
    spread = fma(g, p00, fma(sum_before + sum_before, p01, squares_before * p11))
    return a, b, d, fma(q, fma(shock, squared * (squared - 1.0) * (1 / 12), spread), det)


@part
def _recent_mean(recent: Floats, window: int, y: Lane, count: Lane) -> Lane:
    """Shift `y`, if observed, into the last `window` observations, and average them."""
    total, newer = zeros_like(recent), y
    for age in range(window):
        older = load(recent, age)
        kept = if_observed(y, newer, older)
        store(recent, age, kept)
        total, newer = total + kept, older
    return total / count


@part
def _recurse(
    y: Floats,
    steps: Floats,
    stepped: bool,
    rows: int,
    notes: Floats,
    one_sided: bool,
    window: int,
    cycle: Floats,
    trend: Floats,
    k0: Floats,
    k1: Floats,
) -> Lane:
    """Filter one series or a tile, and leave the final state in `notes`.

    The result is finite unless a value was infinite or overflowed. Two-sided, it is the cycle of
    the first row.
    """
    value, residual, base, weight = load(notes, 0), load(notes, 1), load(notes, 2), load(notes, 3)
    p00, p01, p11, det = load(notes, 4), load(notes, 5), load(notes, 6), load(notes, 7)
    q, length = load(notes, _STATE), load(notes, _STATE + _MODEL)
    slope = count = zero = zeros_like(y)
    smoothing = MAX_SHOCK_VARIANCE - q  # zero at lambda 0, where the cycle is exactly zero
    for age in range(window):
        store(k0, age, zero)

    for t in range(rows):
        seen = load(y, t)
        g = load(steps, t) if stepped else if_positive(length - t, 1.0, 0.0)
        a, b, d, det = _predict(weight, p00, p01, p11, det, q, g)
        total = if_observed(seen, weight + a, 0.0)
        scale = if_positive(total, 1.0 / total, 1.0)
        p00, p01, p11, det = a * scale, b * scale, (d + if_observed(seen, det, 0.0)) * scale, det * scale

        previous, value = value, if_observed(seen, seen, value)
        surprise = ((value - previous) - g * base) + (residual - g * slope)
        residual = surprise * if_observed(seen, weight * scale, 1.0)
        weight = if_positive(total, 1.0, weight)
        # As in the Cholesky sweep, base takes the bulk of the slope and slope what it rounds away.
        slope = fma(if_observed(seen, p01, 0.0), surprise, slope)
        moved = base + slope
        base, slope = moved, slope - (moved - base)

        result = residual
        if window:
            count = if_observed(seen, if_positive(window - count, count + 1.0, count), count)
            mean = _recent_mean(k0, window, seen, count)
            j00, j01 = load(notes, _STATE + 1), load(notes, _STATE + 2)
            j11, j_det = load(notes, _STATE + 3), load(notes, _STATE + 4)
            inertia = weight + p01 * j01 + p11 * j11
            above_mean = inertia * ((value - mean) - residual) - (p00 * j01 + p01 * j11) * base
            result = (value - mean) - above_mean / (inertia + p00 * j00 + p01 * j01 + det * j_det)
        if one_sided:
            result = if_observed(seen, if_positive(smoothing, result, 0.0), result)
            store(cycle, t, if_observed(seen, result, seen))
            store(trend, t, value - result)
        else:
            store(cycle, t, residual)
            store(trend, t, value)
            store(k0, t, if_positive(weight, p00, 1.0))
            store(k1, t, p01)

    state = value, residual, base + slope, weight, p00, p01, p11, det
    for field in range(_STATE):
        store(notes, field, state[field])
    if one_sided:
        return base + residual

    r0 = r1 = result = zero
    for t in range(rows - 1, -1, -1):
        seen = load(y, t)
        result = load(cycle, t) - load(k0, t) * r0 - load(k1, t) * r1
        r0 = r0 + if_observed(seen, result, 0.0)
        r1 = fma(load(steps, t), r0, r1) if stepped else r1 + r0
        store(cycle, t, if_observed(seen, if_positive(smoothing, result, 0.0), seen))
        store(trend, t, load(trend, t) - result)
    return result


@part
def _join_first_two(values: Floats, steps: Floats, start: int, stop: int, bend: float, trend: Floats) -> None:
    """Set the trend of empty rows between the first two observations, where the start is diffuse.

    The exact solution there is a cubic, and `bend` is q times the first cycle.
    """
    second, distance = start, 0.0
    while second + 1 < stop and (second == start or math.isnan(values[second])):
        second += 1
        distance += steps[second] if len(steps) else 1.0
    t = 0.0
    for row in range(start + 1, second):
        t += steps[row] if len(steps) else 1.0
        line = trend[start] + (trend[second] - trend[start]) * (t / distance)
        trend[row] = line + bend * t * (t - distance) * (t + distance) / 6


@part
def _take_notes(series: int, length: int, model: Floats, states: Floats, notes: Floats) -> None:
    for field in range(_STATE):
        notes[field] = states[series, field] if len(states) else DIFFUSE_STATE[field]
    for field in range(_MODEL):
        notes[_STATE + field] = model[series if len(model) > 1 else 0, field]
    notes[_STATE + _MODEL] = length


@part
def _finish(
    values: Floats,
    steps: Floats,
    start: int,
    stop: int,
    one_sided: bool,
    check: float,
    notes: Floats,
    series: int,
    states: Floats,
    trend: Floats,
    failed: Flags,
) -> None:
    if not math.isfinite(check):
        failed[series] = True
    elif len(states):
        for field in range(_STATE):
            states[series, field] = notes[field]
    elif not one_sided:
        _join_first_two(values, steps, start, stop, notes[_STATE] * check, trend)


@kernel
def recurse_each(
    values: Floats,
    steps: Floats,
    starts: Ints,
    stops: Ints,
    model: Floats,
    states: Floats,
    one_sided: bool,
    window: int,
    cycle: Floats,
    trend: Floats,
    failed: Flags,
    scratch: Floats,
) -> None:
    """Filter one series at a time, where it lies. Empty `steps` mean 1; empty `states` mean a diffuse start."""
    notes = scratch[2]
    for series in range(len(starts)):
        start, stop = starts[series], stops[series]
        if start < stop:
            _take_notes(series, stop - start, model, states, notes)
            check = _recurse(
                values[start:],
                steps[start:],
                len(steps) > 0,
                stop - start,
                notes,
                one_sided,
                window,
                cycle[start:],
                trend[start:],
                scratch[0],
                scratch[1],
            )
            _finish(values, steps, start, stop, one_sided, check, notes, series, states, trend, failed)


@kernel
def recurse_lanes(
    values: Floats,
    steps: Floats,
    starts: Ints,
    stops: Ints,
    order: Ints,
    model: Floats,
    states: Floats,
    one_sided: bool,
    window: int,
    cycle: Floats,
    trend: Floats,
    failed: Flags,
    tiles: Floats,
    lanes: Ints,
) -> None:
    """Filter eight series of any lengths at a time. `order` says which series each span is."""
    y, y_steps, y_cycle, y_trend, notes = tiles[0], tiles[1], tiles[2], tiles[3], tiles[4]
    for first in range(0, len(starts), WIDTH):
        rows = choose_lanes(starts, stops, first, lanes)
        for lane in range(WIDTH):
            series = order[first + lane if lanes[1, lane] else first]
            _take_notes(series, lanes[1, lane], model, states, notes[:, lane])
        to_tile(values, lanes, rows, y, math.nan)
        if len(steps):
            to_tile(steps, lanes, rows, y_steps, 0.0)
        checks = _recurse(
            y, y_steps, len(steps) > 0, rows, notes, one_sided, window, y_cycle, y_trend, tiles[5], tiles[6]
        )
        store(y, 0, checks)
        from_tile(y_cycle, lanes, rows, cycle)
        from_tile(y_trend, lanes, rows, trend)
        for lane in range(WIDTH):
            start, stop = lanes[0, lane], lanes[0, lane] + lanes[1, lane]
            if start < stop:
                _finish(
                    values,
                    steps,
                    start,
                    stop,
                    one_sided,
                    y[0, lane],
                    notes[:, lane],
                    order[first + lane],
                    states,
                    trend,
                    failed,
                )
