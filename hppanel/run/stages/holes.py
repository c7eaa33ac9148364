"""Holes are the periods that steer no estimate: omitted ones, and bridged ones.

A method that minimises a weighted sum gives them weight 0. Any other runs on a straight line through them.
"""

from collections.abc import Iterator

import numpy as np

from hppanel.common.arrays import NO_ROWS, Floats, Ints, Spans, spread
from hppanel.common.parts import BAND
from hppanel.engine.grouping.spans import cut_to, rows_of
from hppanel.run.blocks import MAX_BRIDGED_PERIODS
from hppanel.run.stages.gaps import too_long_to_bridge
from hppanel.run.work import Work

_OF_THE_METHOD = ("cycle", "trend", "seasonal", "se", *BAND)  # the parts that are made further in


def give_weights(work: Work) -> None:
    """The user's, with 0 for the omitted periods."""
    batch, block = work.batch, work.block
    weights = None if batch.weights is None else block.read(batch.weights, "weights")
    if batch.omitted is not None:
        given, weights = weights, block.scratch("weights")
        weights[:] = 1.0 if given is None else given
        weights[np.flatnonzero(batch.omitted[block.low : block.high])] = 0.0
    work.weights, work.is_regular = weights, False


def with_stand_ins(work: Work) -> tuple[Floats, Ints]:
    """The values, with each piece's first kept one in place of those of weight 0; and where that is.

    Kernels move and scale a series by its values, so one of weight 0 would still reach every result through rounding.
    """
    values, weights, spans = work.values, work.weights, work.pieces.spans
    if weights is None or not len(places := np.flatnonzero(weights == 0)):
        return values, NO_ROWS
    places = places[~np.isnan(values[places])]
    for views in work.views.values():
        places = np.setdiff1d(places, views.places)  # a view of the cycle needs the value

    # Most pieces start with a kept value, and only the others are searched.
    first_kept = np.minimum(spans.starts, len(values) - 1)
    has_kept = (weights[first_kept] > 0) & ~np.isnan(values[first_kept])
    searched = rows_of(others := spans.take(~has_kept))
    found = cut_to(others, searched[(weights[searched] > 0) & ~np.isnan(values[searched])])
    first_kept[~has_kept], has_kept[~has_kept] = found.starts, found.starts < found.stops

    firsts, afters = places.searchsorted(spans.starts[has_kept]), places.searchsorted(spans.stops[has_kept])
    places = places[rows_of(Spans(firsts, afters))]
    stand_ins = np.repeat(values[first_kept[has_kept]], afters - firsts)
    values = values.copy()
    values[places] = stand_ins
    return values, places


def hide_weightless(work: Work) -> Iterator[None]:
    """The method does not see the values of weight 0. Their cycle is the data less its trend."""
    data = work.values
    work.values, hidden = with_stand_ins(work)
    yield
    work.parts["cycle"][hidden] = data[hidden] - work.parts["trend"][hidden]


def spell_out_periods(work: Work) -> Iterator[None]:
    """For the stages that follow, each absent period has a row without a value."""
    pieces, parts, weights = work.pieces, work.parts, work.weights
    if pieces.steps is None:
        return
    places = pieces.steps.astype(np.int64).cumsum() - 1
    starts, stops = pieces.spans
    spans = Spans(places[starts], places[stops - 1] + 1)
    absent = (spans.stops - spans.starts) - (stops - starts)
    if absent[worst := absent.argmax()] > MAX_BRIDGED_PERIODS:
        longest = starts[worst] + pieces.steps[starts[worst] : stops[worst]].argmax()
        raise too_long_to_bridge(int(longest), f"the series lacks {absent[worst]:,} periods in all")

    size = places[-1] + 1
    work.places, work.extents = places, spans
    work.pieces = pieces._replace(spans=spans, steps=None)
    work.values = spread(work.values, places, size)
    work.weights = None if weights is None else spread(weights, places, size)
    work.parts = {part: np.empty(size) for part in parts if part in _OF_THE_METHOD}
    yield
    for part, values in work.parts.items():
        np.take(values, places, out=parts[part])
    work.shown = Spans(*map(work.row_of, work.shown))
    work.places, work.parts, work.weights = None, parts, weights


def draw_lines(work: Work) -> Iterator[None]:
    """The method gets a line between the nearest kept values. The trend is its own, and the cycle the data less that.

    A result is missing if it needs a line that has no end, or, one-sided, whose end lies later.
    """
    data, weights, delay = work.values, work.weights, work.filter.delay
    if weights is None and work.pieces.bridged is None:
        return
    is_kept = ~np.isnan(data) if weights is None else ~np.isnan(data) & (weights > 0)
    kept = np.flatnonzero(is_kept)
    starts, stops = cut_to(work.pieces.spans, kept)
    holes = np.flatnonzero(~is_kept)
    holes = holes[starts.searchsorted(holes, side="right") > stops.searchsorted(holes, side="right")]
    # A trend that looks only at earlier values goes on so far without a line.
    beyond = Spans(stops, np.where(starts < stops, np.minimum(stops + delay, work.pieces.spans.stops), stops))

    work.values = data.copy()
    work.values[rows_of(beyond)] = np.repeat(data[stops - 1], beyond.stops - beyond.starts)
    if len(holes):
        work.values[holes] = np.interp(holes, kept, data[kept])
    work.weights = is_kept.astype(np.float64)
    work.pieces = work.pieces._replace(bridged=None)
    work.shorten(Spans(starts, beyond.stops))
    yield
    cycle, trend = work.parts["cycle"], work.parts["trend"]
    if work.options.one_sided:
        needing = holes + delay
        too_early = needing[needing < kept[kept.searchsorted(holes)]]
        cycle[too_early] = trend[too_early] = np.nan
    filled = np.append(holes, rows_of(beyond))
    with np.errstate(all="ignore"):  # a piece that was too short has no trend
        cycle[filled] = data[filled] - trend[filled]
    work.weights = weights
