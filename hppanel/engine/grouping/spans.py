"""Finding the observed part of each series, and blanking what lies outside it."""

import math
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, read_only
from hppanel.engine.filters.solve import Spans
from hppanel.engine.vector.jit import kernel


class Runs(NamedTuple):
    """The unbroken runs of observations, and the series each belongs to."""

    starts: Ints
    stops: Ints
    series: Ints


def trim(values: Floats, offsets: Ints) -> Spans:
    """Each series without its missing ends. One with no observation gets an empty span."""
    starts, stops = offsets[:-1], offsets[1:]
    if not len(values) or not (np.isnan(values[starts]).any() or np.isnan(values[stops - 1]).any()):
        return Spans(starts, stops)
    spans = Spans(starts.copy(), stops.copy())
    _trim(read_only(values), *spans)
    return spans


@kernel
def _trim(values: Floats, starts: Ints, stops: Ints) -> None:
    for series in range(len(starts)):
        start, stop = starts[series], stops[series]
        while start < stop and math.isnan(values[start]):
            start += 1
        while start < stop and math.isnan(values[stop - 1]):
            stop -= 1
        starts[series], stops[series] = start, stop


def under_three(values: Floats, spans: Spans) -> Flags:
    """Which trimmed spans hold just one or two observations."""
    lengths = spans.stops - spans.starts
    few = (lengths > 0) & (lengths < 3)
    doubtful = np.flatnonzero(lengths >= 3)
    doubtful = doubtful[np.isnan(values[spans.starts[doubtful] + 1])]
    if len(doubtful):
        observed = ~np.isnan(values[rows_of(Spans(spans.starts[doubtful], spans.stops[doubtful]))])
        few[doubtful] = np.add.reduceat(observed, lengths[doubtful].cumsum() - lengths[doubtful], dtype=np.int64) < 3
    return few


def find_runs(values: Floats, offsets: Ints, jumps: Ints) -> Runs:
    """`jumps` are the rows that absent periods come before."""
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


def blank_outside(spans: Spans, *arrays: Floats) -> bool:
    """Set NaN wherever no span reaches, and tell whether there is such a place."""
    size = len(arrays[0])
    blanks = size - int(spans.stops.sum() - spans.starts.sum())
    if blanks:
        rows = rows_of(Spans(np.append(0, spans.stops), np.append(spans.starts, size)))
        for array in arrays:
            array[rows] = np.nan
    return blanks > 0
