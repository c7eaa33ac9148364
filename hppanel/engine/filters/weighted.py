"""The HP filter with weights, and the variance of its trend, from two information filters.

One runs forward and one back. Each holds what its side says of the level and the slope, and their sum is the
answer. No information is simply 0, so weights of 0 and the series' ends need no special case.
"""

import math

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, read_only
from hppanel.engine.filters.cholesky import MAX_SHOCK_VARIANCE
from hppanel.engine.filters.driver import (
    CYCLE,
    DATA,
    GIVEN,
    OWN,
    SCALED,
    SIZE,
    Groups,
    count,
    number,
    read,
    remove_line,
    take,
    write,
)
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import (
    Lane,
    any_positive,
    fma,
    if_observed,
    if_positive,
    larger,
    load,
    square_root,
    store,
    zeros_like,
)

Q, WEIGHED = GIVEN, GIVEN + 1  # for each series: one over lambda, and how many of its points have weight
WEIGHTS, STEPS, VARIANCE, FORWARD = range(OWN, OWN + 4)
TILES = 9

# The matrix (j00, j01, j11), its determinant, and the vector (h0, h1). Carrying the determinant leaves sums of
# terms of one sign, since j01 is never positive.
Information = tuple[Lane, Lane, Lane, Lane, Lane, Lane]


@inlined
def observe(known: Information, weight: Lane, y: Lane) -> Information:
    j00, j01, j11, det, h0, h1 = known
    return j00 + weight, j01, j11, fma(weight, j11, det), fma(weight, y, h0), h1


@inlined
def bend(known: Information, q: Lane) -> Information:
    """The slope takes a shock."""
    j00, j01, j11, det, h0, h1 = known
    kept = 1.0 / fma(q, j11, 1.0)
    return fma(q, det, j00) * kept, j01 * kept, j11 * kept, det * kept, h0 - (q * j01) * (h1 * kept), h1 * kept


@inlined
def move(known: Information, periods: Lane) -> Information:
    """The level moves on by the slope, for 1 period or for none."""
    j00, j01, j11, det, h0, h1 = known
    moved = j01 - periods * j00
    return j00, moved, j11 - periods * (j01 + moved), det, h0, h1 - periods * h0


@inlined
def _pass_absent(known: Information, q: Lane, steps: Lane) -> Information:
    while any_positive(steps - 1.0):
        goes_on = if_positive(steps - 1.0, 1.0, 0.0)
        known, steps = move(bend(known, q * goes_on), goes_on), steps - 1.0
    return known


@part
def smooth(tiles: Floats, rows: int, q: Lane, stepped: bool, one_sided: bool) -> None:
    """Fill the tiles of cycles and, if two-sided, of the diagonal of (W + lambda D'D)^-1."""
    y, weights, steps, cycle = tiles[SCALED], tiles[WEIGHTS], tiles[STEPS], tiles[CYCLE]
    zero = zeros_like(y)
    known = zero, zero, zero, zero, zero, zero
    for t in range(rows):
        known = move(known, 1.0)
        if stepped and t:
            known = _pass_absent(known, q, load(steps, t))
        weight = load(weights, t)
        known = observe(known, weight, load(y, t))
        if one_sided:
            _, j01, j11, det, h0, h1 = known
            alone = if_positive(weight, 0.0, math.nan)  # the trend passes through the first point that has weight
            store(cycle, t, if_positive(det, load(y, t) - (j11 * h0 - j01 * h1) / det, alone))
        known = bend(known, q)
        for field in range(6):
            store(tiles[FORWARD + field], t, known[field])
    if one_sided:
        return

    known = zero, zero, zero, zero, zero, zero
    for t in range(rows - 1, -1, -1):
        b00, b01, b11, b_det, b0, b1 = known  # its slope points back
        f00, f01, f11 = load(tiles[FORWARD], t), load(tiles[FORWARD + 1], t), load(tiles[FORWARD + 2], t)
        det = (load(tiles[FORWARD + 3], t) + b_det) + fma(f00, b11, fma(f11, b00, 2.0 * f01 * b01))
        h0, h1 = load(tiles[FORWARD + 4], t) + b0, load(tiles[FORWARD + 5], t) - b1
        inverse = if_positive(det, 1.0 / det, math.nan)
        store(cycle, t, load(y, t) - ((f11 + b11) * h0 - (f01 - b01) * h1) * inverse)
        store(tiles[VARIANCE], t, (f11 + b11) * inverse)
        known = move(bend(observe(known, load(weights, t), load(y, t)), q), 1.0)
        if stepped and t:
            known = _pass_absent(known, q, load(steps, t))


@part
def weigh(groups: Groups, rows: int, weights: Floats) -> Lane:
    """Fill the tile of weights, with 0 for missing values, and count those above 0. Empty `weights` mean 1."""
    tile = groups.tiles[WEIGHTS]
    weighed, one = zeros_like(tile), zeros_like(tile) + 1.0
    if len(weights):
        read(weights, groups.lanes, rows, tile, 0.0)
    for t in range(rows):
        weight = if_observed(load(groups.tiles[DATA], t), load(tile, t) if len(weights) else one, 0.0)
        store(tile, t, weight)
        weighed = weighed + if_positive(weight, 1.0, 0.0)
    return weighed


@part
def finish(groups: Groups, group: int, rows: int, q: Lane, weighed: Lane, slope: Lane, errors: Floats) -> None:
    """Like `give`, but a row with no value gets a trend; and so do `errors`, unless empty."""
    data, y, cycles = groups.tiles[DATA], groups.tiles[SCALED], groups.tiles[CYCLE]
    first, size, smoothing = load(data, 0), number(groups, SIZE, group), MAX_SHOCK_VARIANCE - q
    minimum = zeros_like(y)
    for t in range(rows):
        value, weight, cycle = load(data, t), load(groups.tiles[WEIGHTS], t), load(cycles, t)
        cycle = if_positive(weight, if_positive(smoothing, cycle, 0.0), cycle)  # exactly 0 at lambda 0
        minimum = minimum + if_positive(weight, weight * load(y, t) * cycle, 0.0)
        store(cycles, t, if_observed(value, cycle * size, value))
        store(data, t, if_observed(value, value - cycle * size, first + (slope * t + load(y, t) - cycle) * size))
    write(cycles, groups.lanes, rows, groups.cycle)
    write(data, groups.lanes, rows, groups.trend)
    if len(errors):
        variances = groups.tiles[VARIANCE]
        noise = if_positive(weighed - 2.0, larger(minimum, 0.0) / (weighed - 2.0), math.nan)
        for t in range(rows):
            store(variances, t, size * square_root(noise * load(variances, t)))
        write(variances, groups.lanes, rows, errors)


@kernel
def weighted(groups: Groups, weights: Floats, steps: Floats, one_sided: bool, errors: Floats) -> None:
    """The HP filter with a weight for each row. `steps` are the periods from row to row; empty ones mean 1."""
    y = groups.tiles[SCALED]
    for group in range(count(groups)):
        rows, length = take(groups, group)
        q, weighed, slope = number(groups, Q, group), weigh(groups, rows, weights), zeros_like(y)
        if len(steps):
            read(steps, groups.lanes, rows, groups.tiles[STEPS], 1.0)
        elif not one_sided:
            slope = remove_line(y, rows, length)
        smooth(groups.tiles, rows, q, len(steps) > 0, one_sided)
        finish(groups, group, rows, q, weighed, slope, errors)
        store(groups.numbers[WEIGHED], group, weighed)


@kernel
def _fill_information(q: float, forward: Floats, backward: Floats) -> None:
    """Tabulate what points of weight 1 tell of the level and slope at one of them.

    `forward` is for that point and the t before it. `backward` is for the t after it, and is stored from its end.
    """
    known, last = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), forward.shape[1] - 1
    for t in range(last + 1):
        known = move(known, 1.0)
        for field in range(4):
            backward[field, last - t] = known[field]
        known = bend(observe(known, 1.0, 0.0), q)
        for field in range(4):
            forward[field, t] = known[field]


def plain_errors(values: Floats, spans: Spans, q: float, cycle: Floats, errors: Floats) -> None:
    """Standard errors for unbroken series with one lambda and no weights, which all share their information."""
    forward, backward = np.empty((2, 4, int((spans.stops - spans.starts).max(initial=1))))
    _fill_information(q, forward, backward)
    _plain_errors(read_only(values), read_only(spans.starts), read_only(spans.stops), forward, backward, cycle, errors)


@kernel
def _plain_errors(
    values: Floats, starts: Ints, stops: Ints, forward: Floats, backward: Floats, cycle: Floats, errors: Floats
) -> None:
    for span in range(len(starts)):
        start, n = starts[span], stops[span] - starts[span]
        if n == 0:
            continue
        deviation, its_errors = _deviation(values[start : start + n], cycle[start:]), errors[start:]
        skipped = backward.shape[1] - n
        f00, f01, f11, f_det = forward[0], forward[1], forward[2], forward[3]
        b00, b01, b11, b_det = (
            backward[0, skipped:],
            backward[1, skipped:],
            backward[2, skipped:],
            backward[3, skipped:],
        )
        for t in range(np.uint64(n)):
            det = (f_det[t] + b_det[t]) + fma(f00[t], b11[t], fma(f11[t], b00[t], 2.0 * f01[t] * b01[t]))
            its_errors[t] = deviation * square_root((f11[t] + b11[t]) / det)


@part
def _deviation(y: Floats, cycle: Floats) -> float:
    """Estimate the noise's standard deviation from the objective's minimum, y'c. Any line may be taken from y."""
    n = len(y)
    size = max(abs(y[0]), abs(y[n // 2]), abs(y[n - 1]), abs(cycle[0]), 1e-300)  # so that no product overflows
    shrink, slope, minimum = 1.0 / size, (y[n - 1] / size - y[0] / size) / (n - 1), 0.0
    for t in range(np.uint64(n)):
        minimum = fma(fma(-slope, t, (y[t] - y[0]) * shrink), cycle[t] * shrink, minimum)
    return size * math.sqrt(max(minimum, 0.0) / (n - 2))
