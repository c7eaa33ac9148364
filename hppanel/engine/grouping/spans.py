"""Finding the observed stretches of each series, and blanking what lies outside them."""

import math
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, read_only
from hppanel.engine.vector.jit import SMALL, kernel
from hppanel.engine.vector.lanes import WIDTH, all_between, load_eight
from hppanel.engine.vector.tiles import prefetch

_SERIES_AHEAD = 16


class Runs(NamedTuple):
    """The unbroken runs of observations, and the series each belongs to."""

    starts: Ints
    stops: Ints
    series: Ints


def checked_runs(values: Floats, offsets: Ints, jumps: Ints, floor: float = -math.inf) -> Runs | None:
    """Find the runs, or return None if a value is infinite or not above `floor`.

    `jumps` are the rows that absent periods come before.
    """
    if len(values) < SMALL:
        refused = ((values <= floor) | (values == math.inf)).any()
        return None if refused else find_runs(values, offsets, jumps)
    most = len(offsets) + len(jumps) + len(values) // 64
    while True:
        found = np.empty((3, most), np.int64)
        count = _find_runs(read_only(values), read_only(offsets), read_only(jumps), floor, found)
        if count <= most:
            return Runs(*found[:, :count]) if count >= 0 else None
        most = count


@kernel
def _find_runs(values: Floats, offsets: Ints, jumps: Ints, floor: float, found: Ints) -> int:
    """Returns the number of runs, also where `found` has no room for them all; or -1 for a refused value."""
    count = passed = 0
    for series in range(len(offsets) - 1):
        at, end = offsets[series], offsets[series + 1]
        while at < end:
            if math.isnan(values[at]):
                at += 1
                continue
            while passed < len(jumps) and jumps[passed] <= at:
                passed += 1
            start, limit = at, min(end, jumps[passed]) if passed < len(jumps) else end
            while at + WIDTH <= limit and all_between(load_eight(values, at), floor, math.inf):
                at += WIDTH
            if start < at > limit - WIDTH and all_between(load_eight(values, limit - WIDTH), floor, math.inf):
                at = limit
            while at < limit and floor < values[at] < math.inf:
                at += 1
            if at < limit and not math.isnan(values[at]):
                return -1
            if count < found.shape[1]:
                found[0, count], found[1, count], found[2, count] = start, at, series
            count += 1
    return count


def outer_runs(values: Floats, offsets: Ints) -> Runs | None:
    """Each series from its first observation to its last, without a look between them. None if an end is infinite."""
    found = np.empty((3, len(offsets) - 1), np.int64)
    count = _trim_ends(read_only(values), read_only(offsets), found)
    return Runs(*found[:, :count]) if count >= 0 else None


@kernel
def _trim_ends(values: Floats, offsets: Ints, found: Ints) -> int:
    count = 0
    for series in range(len(offsets) - 1):
        upcoming = offsets[min(series + _SERIES_AHEAD, len(offsets) - 1)]
        prefetch(values, upcoming - 1)
        prefetch(values, upcoming)
        start, stop = offsets[series], offsets[series + 1]
        while start < stop and math.isnan(values[start]):
            start += 1
        while start < stop and math.isnan(values[stop - 1]):
            stop -= 1
        if start < stop:
            if math.isinf(values[start]) or math.isinf(values[stop - 1]):
                return -1
            found[0, count], found[1, count], found[2, count] = start, stop, series
            count += 1
    return count


def find_runs(values: Floats, offsets: Ints, jumps: Ints) -> Runs:
    """Find the runs without checking the values: any but NaN counts as an observation."""
    observed = np.zeros(len(values) + 2, dtype=bool)
    np.equal(values, values, out=observed[1:-1])
    continues = observed[:-1] & observed[1:]  # entry i: row i carries on from row i - 1
    continues[offsets] = False
    continues[jumps] = False
    starts = np.flatnonzero(observed[1:] > continues)
    stops = np.flatnonzero(observed[:-1] > continues)
    return Runs(starts, stops, np.searchsorted(offsets, starts, side="right") - 1)


def rows_of(spans: Spans) -> Ints:
    """Every position that the spans cover."""
    lengths = spans.stops - spans.starts
    return np.repeat(spans.stops - lengths.cumsum(), lengths) + np.arange(lengths.sum())


def cut_to(spans: Spans, kept: Ints) -> Spans:
    """Each span from the first to the last of these rising positions that it holds; or empty."""
    firsts, afters = kept.searchsorted(spans.starts), kept.searchsorted(spans.stops)
    has_any = firsts < afters
    starts, stops = spans.starts.copy(), spans.starts.copy()
    starts[has_any], stops[has_any] = kept[firsts[has_any]], kept[afters[has_any] - 1] + 1
    return Spans(starts, stops)


def blank_outside(spans: Spans, *arrays: Floats) -> bool:
    """Set NaN wherever no span reaches, and tell whether there is such a place."""
    size = len(arrays[0])
    if (spans.stops - spans.starts).sum() == size:
        return False
    for array in arrays:
        if size < SMALL:
            array[rows_of(Spans(np.append(0, spans.stops), np.append(spans.starts, size)))] = np.nan
        else:
            _blank_outside(read_only(spans.starts), read_only(spans.stops), array)
    return True


@kernel
def _blank_outside(starts: Ints, stops: Ints, values: Floats) -> None:
    at = 0
    for span in range(len(starts) + 1):
        for row in range(at, starts[span] if span < len(starts) else len(values)):
            values[np.uint64(row)] = math.nan
        at = stops[span] if span < len(starts) else at
