"""The Beveridge-Nelson filter: passes over a series, each with a search for delta.

One series can take minutes, and Python hears Ctrl-C only between kernels. So all loops keep their counters in a
`Desk`, and `advance` returns after a set amount of work, to go on from there when it is called again.
"""

import math
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.filters.autoregression import (
    Fits,
    prepare,
    shock_variances,
    solve,
    solve_with_backcasts,
    squared_residuals,
    sum_of_squares,
    unit_variance,
)
from hppanel.engine.vector.jit import kernel, part
from hppanel.engine.vector.lanes import WIDTH, load, square_root, store, zeros_like

# The deltas that are tried are these whole numbers over 2000: from 0.01 to 2.
_FIRST_STEP, _LAST_STEP, _STEPS_A_UNIT = 20, 4000, 2000
_MOST_PASSES = 100
_ROUNDING = 1e-13  # changes that differ by less than this share of the values are equal

SPAN, _FITTED, _PASS, _TRIED = range(4)  # the counters: spans done; and of this one, fits, passes and deltas
_SIZE, _SD, _LOSS, _DELTA = range(4)  # the numbers: the largest value, sd(x), and the best fit's loss and delta
DELTA, AT_BOUND, SINGULAR, SOLVED, EXPLODES, OVERFLOWS = FINDINGS = range(6)


class Settings(NamedTuple):
    lags: int
    window: int
    delta: float  # NaN to search for it
    is_refined: bool  # the version of 2025
    one_sided: bool


class Results(NamedTuple):
    cycle: Floats
    trend: Floats
    errors: Floats  # empty if they are not wanted
    findings: Floats  # a row for each span, which starts as zeros


class Desk(NamedTuple):
    """Where the work stands. Changes, x and cycles are in units of the series' largest value."""

    counters: Ints
    numbers: Floats
    changes: Floats
    x: Floats
    cycle: Floats
    products: Floats  # Σ x[t]·x[t − j], with zeros before the series
    totals: Floats  # Σ x[t − j], likewise
    phi: Floats  # of the best fit so far, as are the next two
    weights: Floats
    before: Floats
    lanes: Floats  # a tile, to get at single lanes

    @classmethod
    def for_series(cls, longest: int, lags: int) -> "Desk":
        by_period, by_lag = np.zeros((3, longest + WIDTH)), np.zeros((5, lags + 1))
        return cls._make([np.zeros(4, np.int64), np.zeros(4), *by_period, *by_lag, np.zeros((2, WIDTH))])


@part
def _take_changes(desk: Desk, y: Floats) -> bool:
    """Whether they vary."""
    size = 0.0
    for t in range(len(y)):
        size = max(size, abs(y[t]))
        desk.cycle[t] = 0.0
    desk.numbers[_SIZE] = size
    varies = False
    for t in range(len(y) - 1):
        desk.changes[t] = (0.5 * y[t + 1] - 0.5 * y[t]) / size * 2  # halves cannot overflow
        varies |= abs(desk.changes[t] - desk.changes[0]) > _ROUNDING
    return varies


@part
def _sd(total: float, squares: float, count: int) -> float:
    return math.sqrt(max(squares - total * total / count, 0.0) / (count - 1))


@part
def _start_pass(desk: Desk, fits: Fits, count: int, settings: Settings) -> None:
    """x is the changes less the mean change of the last pass's trend."""
    x, changes, cycle = desk.x, desk.changes, desk.cycle
    window = settings.window if settings.is_refined else count
    in_window = total = 0.0
    for t in range(window):
        in_window += changes[t]
    for t in range(count):
        if t >= window:
            in_window += changes[t] - changes[t - window]
        end = max(t + 1, window)
        x[t] = changes[t] - (in_window - (cycle[end] - cycle[end - window])) / window
        total += x[t]
    for lag in range(settings.lags + 1):
        product = 0.0
        for t in range(count - lag):
            product += x[t] * x[t + lag]
        desk.products[lag], desk.totals[lag] = product, total
        total -= x[count - 1 - lag]
        store(fits.before, lag, zeros_like(fits.before))
    desk.numbers[_SD] = _sd(desk.totals[0], desk.products[0], count)
    desk.numbers[_LOSS], desk.numbers[_DELTA] = np.inf, np.nan
    if not settings.is_refined:  # without backcasts, this serves every delta
        prepare(fits, x[:count], desk.products, settings.lags)


@part
def _try_deltas(desk: Desk, fits: Fits, count: int, settings: Settings) -> tuple[bool, int]:
    """The next eight. Returns whether the search is over, and the number of fits."""
    lags, searches = settings.lags, math.isnan(settings.delta)
    step = _FIRST_STEP + desk.counters[_TRIED]
    desk.counters[_TRIED] += WIDTH
    for lane in range(WIDTH):
        desk.lanes[0, lane] = min(step + lane, _LAST_STEP) / _STEPS_A_UNIT if searches else settings.delta
    delta, rounds = load(desk.lanes, 0), 1
    rho = 1.0 - 1.0 / square_root(delta)
    if settings.is_refined:
        rounds = solve_with_backcasts(fits, desk.x[:count], desk.products, rho, lags, 1e-5 * desk.numbers[_SD])
        store(desk.lanes, 1, delta * squared_residuals(fits, lags))
    else:
        solve(fits, rho, lags)
        total = zeros_like(fits.sums)
        for j in range(lags):
            total = total + load(fits.weights, j) * desk.totals[j]
        spread = sum_of_squares(fits, fits.weights, 0, lags) - total * total / count
        store(desk.lanes, 1, (0.0 - spread) / squared_residuals(fits, lags))

    better = 0  # the lanes that each beat the one before; equal deltas end the search too
    while better < WIDTH and desk.lanes[1, better] < desk.numbers[_LOSS]:
        desk.numbers[_DELTA], desk.numbers[_LOSS] = desk.lanes[0, better], desk.lanes[1, better]
        better += 1
    if better:
        for j in range(lags):
            desk.phi[j] = fits.phi[j, better - 1]
            desk.weights[j] = fits.weights[j, better - 1]
            desk.before[j] = fits.before[j, better - 1]
    return better < WIDTH, rounds


@part
def _end_pass(desk: Desk, count: int, lags: int) -> bool:
    """Make the best fit's cycle. Returns whether it has settled."""
    total = squares = 0.0
    for t in range(count + 1):
        cycle = 0.0
        for j in range(min(t, lags)):
            cycle -= desk.weights[j] * desk.x[t - 1 - j]
        for j in range(t, lags):
            cycle -= desk.weights[j] * desk.before[j - t]
        if t:
            move = cycle - desk.cycle[t]
            total += move
            squares += move * move
        desk.cycle[t] = cycle
    return _sd(total, squares, count) <= 0.001 * desk.numbers[_SD]


@part
def _give_errors(desk: Desk, fits: Fits, errors: Floats, settings: Settings) -> bool:
    """Returns whether the autoregression explodes."""
    lags, count = settings.lags, len(errors) - 1
    window = settings.window if settings.is_refined else count
    variance = unit_variance(desk.phi[:lags], desk.weights[:lags])
    for start in range(0, count - window + 1, WIDTH):
        store(desk.lanes, 0, square_root(variance * shock_variances(fits, desk.x, start, window, lags)))
        for lane in range(min(WIDTH, count - window + 1 - start)):
            errors[window + start + lane] = desk.lanes[0, lane] * desk.numbers[_SIZE]
    for t in range(window):
        errors[t] = errors[window]
    return math.isnan(variance)


@part
def _give(desk: Desk, y: Floats, start: int, results: Results, settings: Settings) -> None:
    """The results of a finished fit. Without a delta, it has failed."""
    findings, delta = results.findings[desk.counters[SPAN]], desk.numbers[_DELTA]
    has_failed = math.isnan(delta)
    findings[DELTA] = delta
    findings[SINGULAR if has_failed else SOLVED] = 1
    if math.isnan(settings.delta) and delta == _LAST_STEP / _STEPS_A_UNIT:
        findings[AT_BOUND] = 1
    for t in range(len(y) - 1 if settings.one_sided else 0, len(y)):
        cycle = np.nan if has_failed else desk.cycle[t] * desk.numbers[_SIZE]
        results.cycle[start + t], results.trend[start + t] = cycle, y[t] - cycle
        if math.isinf(y[t] - cycle):
            findings[OVERFLOWS] = 1


@kernel
def advance(
    values: Floats, starts: Ints, stops: Ints, settings: Settings, results: Results, desk: Desk, fits: Fits, budget: int
) -> float:
    """Go on for about `budget` multiplications. Returns how many spans are done, with a part for the one in hand."""
    counters, lags = desk.counters, settings.lags
    share = 0.0
    while budget > 0 and counters[SPAN] < len(starts):
        start, stop = starts[counters[SPAN]], stops[counters[SPAN]]
        first_stop = start + settings.window + 1 if settings.one_sided else stop
        y = values[start : first_stop + counters[_FITTED]]
        count = len(y) - 1

        varies = True
        if counters[_TRIED] == 0:
            varies = counters[_PASS] > 0 or _take_changes(desk, y)
            _start_pass(desk, fits, count, settings)
            budget -= 2 * count * (lags + 8)
        if varies:
            is_over, rounds = _try_deltas(desk, fits, count, settings)
            budget -= rounds * (lags + 8) ** 3 // 3
            if not is_over:
                continue
        counters[_TRIED] = 0
        counters[_PASS] += 1
        is_solved = not math.isnan(desk.numbers[_DELTA])
        if is_solved and not _end_pass(desk, count, lags) and settings.is_refined and counters[_PASS] < _MOST_PASSES:
            continue

        _give(desk, y, start, results, settings)
        if is_solved and len(results.errors):
            results.findings[counters[SPAN], EXPLODES] = _give_errors(desk, fits, results.errors[start:stop], settings)
            budget -= count * (lags + 8) ** 3 // 48
        counters[_PASS] = 0
        counters[_FITTED] += 1
        if start + len(y) == stop:
            counters[_FITTED] = 0
            counters[SPAN] += 1
        share = counters[_FITTED] / (stop - first_stop + 1)
    return float(counters[SPAN] + share)
