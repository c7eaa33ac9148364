"""Kernels that look at a series' second differences: for seasons, and for an outlier."""

import math

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.vector.jit import kernel, part

CLIPPED_FROM = 0.8  # the quantile of the differences' sizes
ROUNDING = 1e-13  # second differences this small, beside the values, are those of a straight line


@part
def _move_smaller_left(sizes: Floats, low: int, high: int, pivot: float) -> int:
    """Returns where the others start. It has no branch, which would be mispredicted half the time."""
    border = np.uint64(low)
    for at in range(np.uint64(low), np.uint64(high)):
        size = sizes[at]
        sizes[at], sizes[border] = sizes[border], size
        border += np.uint64(size < pivot)
    return int(np.int64(border))


@part
def _quantile(sizes: Floats, count: int) -> float:
    """Linear between ranks, by quickselect on the first `count` sizes."""
    exact = CLIPPED_FROM * (count - 1)
    rank, low, high = int(exact), 0, count
    while True:
        a, b, c = sizes[low], sizes[(low + high) // 2], sizes[high - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        border = _move_smaller_left(sizes, low, high, pivot)
        if border == low:  # the pivot is the smallest, so those that equal it go left
            border = _move_smaller_left(sizes, low, high, np.nextafter(pivot, math.inf))
            if rank < border:
                break
        low, high = (low, border) if rank < border else (border, high)
    following = pivot if rank + 1 < border else math.inf
    for at in range(border, count):
        following = min(following, sizes[np.uint64(at)])
    return pivot + (exact - rank) * (following - pivot)


@kernel
def seasonality(values: Floats, starts: Ints, stops: Ints, year: int, least: int, work: Floats, found: Floats) -> None:
    """For each span with at `least` so many values. `work` has two rows, two years longer than the longest span."""
    changes, sizes = work[0, 2 * year :], work[1]
    work[0, : 2 * year] = 0.0
    for span in range(len(starts)):
        y, found[span] = values[starts[span] : stops[span]], math.nan
        observed = known = 0
        largest = 0.0
        for t in range(len(y)):
            observed += y[t] == y[t]
            largest = abs(y[t]) if abs(y[t]) > largest else largest
        length = len(y) - 2
        for t in range(length):
            changes[t] = change = (y[t + 2] - y[t + 1]) - (y[t + 1] - y[t])
            sizes[np.uint64(known)] = abs(change)
            known += abs(change) < math.inf
        if observed < least or known < 2:
            continue
        limit = _quantile(sizes, known)
        limit = limit if limit > ROUNDING * largest else math.inf  # a few steps may be all that there is
        total = 0.0
        for t in range(length):
            if abs(changes[t]) < math.inf:
                changes[t] = max(min(changes[t], limit), -limit)
                total += changes[t]
        mean, earlier = total / known, work[0]
        squares = one_year = two_years = nearer = recent = 0.0
        for t in range(length):
            changes[t] = change = changes[t] - mean if abs(changes[t]) < math.inf else 0.0
            squares += change * change
            one_year += change * earlier[t + year]
            two_years += change * earlier[t]
            nearer += change * recent  # which is the sum at the lags under a year
            recent += change - earlier[t + year + 1]
        if math.sqrt(squares / known) > ROUNDING * largest:
            found[span] = (min(one_year, two_years) - max(nearer / (year - 1), 0.0)) / squares


@part
def _kink(values: Floats, weights: Floats, t: int) -> float:
    """The size of the second difference around a period; NaN if one of the three does not count."""
    if len(weights) and weights[t - 1] * weights[t] * weights[t + 1] == 0:
        return math.nan
    return abs(values[t + 1] - 2 * values[t] + values[t - 1])


@kernel
def sharpest_kinks(
    values: Floats, weights: Floats, starts: Ints, stops: Ints, reach: int, places: Ints, ratios: Floats
) -> None:
    """Each span's largest, and its ratio to the mean of those within `reach` that it has no part in."""
    for span in range(len(starts)):
        start, stop = starts[span] + 1, stops[span] - 1
        place, largest = start, 0.0
        for t in range(start, stop):
            kink = _kink(values, weights, t)
            if kink > largest:
                place, largest = t, kink
        total, count = 0.0, 0
        for t in range(max(start, place - reach), min(stop, place + reach + 1)):
            kink = _kink(values, weights, t)
            if abs(t - place) > 1 and kink == kink:
                total, count = total + kink, count + 1
        places[span], ratios[span] = place, 0.0
        if 2 * count >= reach and largest > 1e-6 * abs(values[place]):
            ratios[span] = largest * count / total
