"""The test for seasons."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, read_only
from hppanel.engine.grouping.spans import rows_of
from hppanel.engine.vector import threads
from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import MEAN_MONTH, NAMED, PERIODS_A_YEAR, Clock, days_in
from hppanel.run.batches import Batch

SEASONAL_ABOVE = 0.3
_MOST_TESTED = 200  # series of a column, for the warning
YEARS_TO_TEST = 4
_MOST_TESTED_ROWS = 4096  # the last of a series, for the warning
_MOST_AVERAGED = 25  # series of weeks or days, which are long
_AVERAGED = ("weekly", "daily", "business-daily")


class SeasonalCount(NamedTuple):
    """Of a column's series."""

    seasonal: int
    tested: int


def seasons_of(clock: Clock) -> int:
    """How many a year has; or 0 for a frequency whose seasons cannot be removed."""
    periods = PERIODS_A_YEAR.get(clock.name, 0)
    return periods if periods in (2, 4, 12) else 0


def is_tested(clock: Clock) -> bool:
    return clock.name in _AVERAGED or seasons_of(clock) > 0


def check_removable(clock: Clock) -> None:
    if not seasons_of(clock):
        known = (
            Text("its frequency is not known. Give `freq`")
            if clock.name == "other"
            else f"it is {clock.name}. Leave it out"
        )
        raise ArgumentError.of('`seasons="remove"` is for half-yearly, quarterly and monthly data, but {}.', known)


def evenly_spread(panels: int, clock: Clock) -> Ints:
    """Those that are tested for the warning."""
    most = _MOST_AVERAGED if clock.name in _AVERAGED else _MOST_TESTED
    return np.arange(panels) if panels <= most else np.linspace(0, panels - 1, most).round().astype(np.int64)


def seasonal_counts(batch: Batch, layout: Layout) -> dict[Hashable, SeasonalCount]:
    """For each of the batch's columns, of a sample of its series. `layout` is that of one column."""
    panels = evenly_spread(layout.panels, layout.clock)
    stops = layout.offsets[panels + 1]
    starts = np.maximum(layout.offsets[panels], stops - _MOST_TESTED_ROWS)
    sample = Spans(starts, stops)
    positions = rows_of(sample) + layout.size * np.arange(len(batch.columns))[:, None]
    found = seasonality(layout, sample, batch.counted_values(positions.ravel()).reshape(positions.shape))
    seasonal, tested = (found > SEASONAL_ABOVE).sum(axis=1).tolist(), (~np.isnan(found)).sum(axis=1).tolist()
    return dict(zip(batch.columns, map(SeasonalCount, seasonal, tested), strict=True))


def seasonality(layout: Layout, spans: Spans, values: Floats) -> Floats:
    """How much each series' second differences repeat from year to year; or NaN.

    `values` has a row for each column, with the spans' values one after the other. So has the result.
    """
    found = np.full((len(values), len(spans.starts)), np.nan)
    if not (is_tested(layout.clock) and values.size):
        return found
    from hppanel.engine.filters import diagnosing

    year = seasons_of(layout.clock) or 12
    lengths = spans.stops - spans.starts
    firsts = lengths.cumsum() - lengths
    if len(layout.jumps) or layout.clock.name in _AVERAGED:
        # No lag reaches across a longer absence.
        steps = np.clip(np.diff(_moments(layout, rows_of(spans)), prepend=0), 0, 2 * year + 3)
        steps[firsts] = 1
        places = steps.cumsum() - 1
        values, firsts = _means(values, places), places[firsts]
        lengths = np.diff(firsts, append=values.shape[1])
    starts = (firsts + values.shape[1] * np.arange(len(values))[:, None]).ravel()
    stops = starts + np.tile(lengths, len(values))
    flat, fewest = read_only(values.ravel()), YEARS_TO_TEST * year

    def test(low: int, high: int) -> None:
        room = np.empty((2, int(lengths.max()) + 2 * year))
        diagnosing.seasonality(flat, starts[low:high], stops[low:high], year, fewest, room, found.ravel()[low:high])

    threads.run(test, threads.even_bounds(len(starts), threads.task_count(len(flat), layout.threads)), layout.threads)
    return found


def _moments(layout: Layout, positions: Ints) -> Ints:
    """The period of each position; or, for weeks and days, its month.

    These months are all alike. Those of the calendar differ in length, which would give any trend a yearly pattern.
    """
    if layout.clock.name not in _AVERAGED:
        return layout.periods_at(positions)
    days: Any = layout.periods_at(positions) * days_in(NAMED[layout.clock.name])
    if layout.times is not None and layout.times.days is not None:
        days = layout.times.days[layout.times.keys[layout.rows_at(positions)]]
    return (days // MEAN_MONTH).astype(np.int64)


def _means(values: Floats, places: Ints) -> Floats:
    """In each row, the mean of the values that share a place, with NaN where there is none."""
    firsts = np.flatnonzero(np.diff(places, prepend=-1))
    is_known = ~np.isnan(values)
    means = np.full((len(values), places[-1] + 1), np.nan)
    with np.errstate(all="ignore"):
        totals = np.add.reduceat(np.where(is_known, values, 0.0), firsts, axis=1)
        means[:, places[firsts]] = totals / np.add.reduceat(is_known, firsts, axis=1, dtype=np.int64)
    return means
