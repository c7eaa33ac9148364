"""Denton-Cholette interpolation, in time linear in a series' length.

The ratio z of the result to the indicator minimises the sum of its squared steps, where each given period fixes a
weighted mean of z. Let c be the share of a period's weight up to and including a row. At the minimum, the step after
that row is (1 - c) times the step into the period, plus c times the step out of it. So only the steps between periods
are unknown, and the differences of the fixed means give a tridiagonal, positive definite system for them. The steps
into a run's first period and out of its last one are 0.
"""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, read_only
from hppanel.engine.grouping.aggregating import LAST, MEAN
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import inlined, kernel, part

# What the forward pass keeps of each period.
_SCALE, _MEAN_RATIO, _OF_STEP_IN, _OF_STEP_OUT, _UPPER, _RIGHT = range(6)


class Given(NamedTuple):
    """The given periods of all panels, in the order of the result's rows."""

    offsets: Ints  # each panel's first period, and where the last one ends
    starts: Ints  # by period: its first row
    stops: Ints
    values: Floats


def interpolate(given: Given, how: int, indicator: Floats, reach: Spans, result: Floats) -> None:
    """Write the rows of the given periods, and go on from each panel's ends as far as its span in `reach`.

    An empty indicator stands for ones.
    """
    given, reach = Given(*map(read_only, given)), Spans(*map(read_only, reach))
    indicator = read_only(indicator)
    longest = int(np.diff(given.offsets).max())

    def work(first: int, stop: int) -> None:
        _interpolate(given, how, indicator, reach, first, stop, np.empty((longest, _RIGHT + 1)), result)

    periods = threads.even_bounds(len(given.values), threads.task_count(len(result), None))
    threads.run(work, given.offsets.searchsorted(periods).tolist(), None)


@kernel
def _interpolate(
    given: Given, how: int, indicator: Floats, reach: Spans, first: int, stop: int, kept: Floats, result: Floats
) -> None:
    for panel in range(first, stop):
        low, high = given.offsets[panel], given.offsets[panel + 1]
        if low == high:
            continue
        run_start = low
        for after in range(low + 1, high + 1):
            if after == high or given.starts[after] != given.stops[after - 1]:
                _eliminate(given, how, indicator, run_start, after, kept)
                _substitute(given, how, indicator, run_start, after, kept, result)
                run_start = after
        if len(indicator):
            head, tail = given.starts[low], given.stops[high - 1] - 1
            for row in range(reach.starts[panel], head):
                result[row] = result[head] / indicator[head] * indicator[row]
            for row in range(tail + 1, reach.stops[panel]):
                result[row] = result[tail] / indicator[tail] * indicator[row]


@inlined
def _at(indicator: Floats, row: int) -> float:
    return indicator[np.uint64(row)] if len(indicator) else 1.0


@inlined
def _weight(indicator: Floats, how: int, row: int, stop: int) -> float:
    return 0.0 if how == LAST and row < stop - 1 else _at(indicator, row)


@part
def _eliminate(given: Given, how: int, indicator: Floats, low: int, high: int, kept: Floats) -> None:
    """Afterwards, the step into a period is its _RIGHT less its _UPPER times the step out of it."""
    upper = right = ratio_before = mixed_before = done_before = 0.0
    for period in range(low, high):
        start, stop = given.starts[period], given.stops[period]
        total = 0.0
        for row in range(start, stop):
            total += _weight(indicator, how, row, stop)
        scale = 1 / total
        ratio = given.values[period] * scale * (stop - start if how == MEAN else 1)

        # The sums of c * c, c * (1 - c) and (1 - c) * (1 - c). In the last row c is 1.
        share, done, mixed, left = 0.0, 1.0, 0.0, 0.0
        for row in range(start, stop - 1):
            share += _weight(indicator, how, row, stop) * scale
            done += share * share
            mixed += share * (1 - share)
            left += (1 - share) * (1 - share)

        if period > low:
            inverse = 1 / (done_before + left - mixed_before * upper)
            right = (ratio - ratio_before - mixed_before * right) * inverse
            upper = mixed * inverse
        ratio_before, mixed_before, done_before = ratio, mixed, done
        own = kept[period - low]
        own[_SCALE], own[_MEAN_RATIO] = scale, ratio
        own[_OF_STEP_IN], own[_OF_STEP_OUT] = left, mixed
        own[_UPPER], own[_RIGHT] = upper, right


@part
def _substitute(given: Given, how: int, indicator: Floats, low: int, high: int, kept: Floats, result: Floats) -> None:
    step_out = 0.0
    for period in range(high - 1, low - 1, -1):
        start, stop = given.starts[period], given.stops[period]
        own = kept[period - low]
        step_in = own[_RIGHT] - own[_UPPER] * step_out
        ratio = own[_MEAN_RATIO] - own[_OF_STEP_IN] * step_in - own[_OF_STEP_OUT] * step_out
        share = 0.0
        for row in range(start, stop):
            result[np.uint64(row)] = ratio * _at(indicator, row)
            share += _weight(indicator, how, row, stop) * own[_SCALE]
            ratio += step_in + share * (step_out - step_in)
        if how == LAST or stop - start == 1:
            result[stop - 1] = given.values[period]  # to the last digit
        step_out = step_in
