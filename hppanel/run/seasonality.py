"""The test for seasons."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import PERIODS_A_YEAR, Clock
from hppanel.run.batches import Batch

SEASONAL_ABOVE = 0.3
_MOST_TESTED = 200  # series of a column, for the warning
YEARS_TO_TEST = 4
_MOST_TESTED_ROWS = 4096  # the last of a series, for the warning
_ROUNDING = 1e-13  # second differences this small, beside the values, are those of a straight line


class SeasonalCount(NamedTuple):
    """Of a column's series."""

    seasonal: int
    tested: int


def seasons_of(clock: Clock) -> int:
    """How many a year has; or 0 for a frequency whose seasons are not looked at."""
    periods = PERIODS_A_YEAR.get(clock.name, 0)
    return periods if periods in (2, 4, 12) else 0


def check_removable(clock: Clock) -> None:
    if not seasons_of(clock):
        known = (
            Text("its frequency is not known. Give `freq`")
            if clock.name == "other"
            else f"it is {clock.name}. Leave it out"
        )
        raise ArgumentError.of('`seasons="remove"` is for half-yearly, quarterly and monthly data, but {}.', known)


def evenly_spread(panels: int) -> Ints:
    """Those that are tested for the warning."""
    return np.linspace(0, panels - 1, min(panels, _MOST_TESTED)).round().astype(np.int64)


def seasonal_counts(batch: Batch, layout: Layout) -> dict[Hashable, SeasonalCount]:
    """For each of the batch's columns, of a sample of its series. `layout` is that of one column."""
    panels = evenly_spread(layout.panels)
    stops = layout.offsets[panels + 1]
    starts = np.maximum(layout.offsets[panels], stops - _MOST_TESTED_ROWS)
    shifts = layout.size * np.arange(len(batch.columns))[:, None]
    spans = Spans((starts + shifts).ravel(), (stops + shifts).ravel())
    found = seasonality(batch.layout, spans, batch.counted_values).reshape(len(batch.columns), len(panels))
    seasonal, tested = (found > SEASONAL_ABOVE).sum(axis=1).tolist(), (~np.isnan(found)).sum(axis=1).tolist()
    return dict(zip(batch.columns, map(SeasonalCount, seasonal, tested), strict=True))


def seasonality(layout: Layout, spans: Spans, values_at: Callable[[Ints], Floats]) -> Floats:
    """For each span, the smaller autocorrelation of its second differences at one year and at two; or NaN."""
    year = seasons_of(layout.clock)
    if not (year and len(spans.starts)):
        return np.full(len(spans.starts), np.nan)
    values, starts = _spaced(layout, spans, values_at, reach=2 * year + 2)

    def total(terms: Floats | Flags) -> Floats:
        return np.add.reduceat(terms, starts, dtype=np.float64)

    with np.errstate(all="ignore"):
        changes = np.diff(values, 2)
        known = ~np.isnan(changes)
        changes[~known] = 0
        changes -= np.repeat(total(changes) / total(known), np.diff(starts, append=len(changes)))
        changes[~known] = 0
        squares = total(changes * changes)
        products = np.minimum(
            total(changes[year:] * changes[:-year]), total(changes[2 * year :] * changes[: -2 * year])
        )
        is_long = total(~np.isnan(values)) >= YEARS_TO_TEST * year
        varies = np.sqrt(squares / total(known)) > _ROUNDING * np.fmax.reduceat(np.abs(values), starts)
        return np.where(is_long & varies, products / squares, np.nan)


def _spaced(layout: Layout, spans: Spans, values_at: Callable[[Ints], Floats], *, reach: int) -> tuple[Floats, Ints]:
    """The spans' values by the calendar, and where each starts. After each come `reach` NaNs, which no lag crosses."""
    positions, lengths = rows_of(spans), spans.stops - spans.starts
    firsts = lengths.cumsum() - lengths
    steps = np.ones(len(positions), np.int64)
    if len(layout.jumps):
        nearest = np.minimum(layout.jumps.searchsorted(positions), len(layout.jumps) - 1)
        jumping = layout.jumps[nearest] == positions
        steps[jumping] = np.minimum(layout.jump_sizes[nearest[jumping]], reach + 1)
    steps[firsts], steps[0] = reach + 1, 0
    places = steps.cumsum()
    values = np.full(places[-1] + 1 + reach, np.nan)
    values[places] = values_at(positions)
    return values, places[firsts]
