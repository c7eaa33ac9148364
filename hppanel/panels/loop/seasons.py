"""Seasons: the test for them, and the step of a block that takes them out."""

from collections.abc import Callable

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans, or_empty
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.grouping.spans import blank_outside, rows_of
from hppanel.errors import ArgumentError
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import PERIODS_A_YEAR, Clock, default_lambda

SEASONAL_ABOVE = 0.3
_MOST_TESTED = 200  # series of a column, for the warning
YEARS_TO_TEST, YEARS_TO_REMOVE, YEARS_TO_START = 4, 3, 2
_MOST_TESTED_ROWS = 4096  # the last of a series, for the warning
_ROUNDING = 1e-13  # second differences this small, beside the values, are those of a straight line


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
        raise ArgumentError(Text('`seasons="remove"` is for half-yearly, quarterly and monthly data, but {}.', known))


def evenly_spread(panels: int) -> Ints:
    """Those that are tested for the warning."""
    return np.linspace(0, panels - 1, min(panels, _MOST_TESTED)).round().astype(np.int64)


def sampled_series(layout: Layout, columns: int) -> Spans:
    """The positions of the tested panels in so many columns, one below the other."""
    panels = evenly_spread(layout.panels)
    stops = layout.offsets[panels + 1]
    starts = np.maximum(layout.offsets[panels], stops - _MOST_TESTED_ROWS)
    shifts = layout.size * np.arange(columns)[:, None]
    return Spans((starts + shifts).ravel(), (stops + shifts).ravel())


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


def remove_seasons(arrays: Arrays, clock: Clock, *, one_sided: bool) -> Flags:
    """Fill the cycle with the seasonal, and the trend with the values less that. Both are NaN where it is not known."""
    from hppanel.engine.filters import seasonal
    from hppanel.engine.filters.absent_periods import on_every_period
    from hppanel.engine.filters.driver import over_groups

    year = seasons_of(clock)
    tiles, rows = seasonal.room(year)

    def run(full: Arrays) -> Flags:
        arguments = (0,) * year, 1 / default_lambda(clock), one_sided, or_empty(full.weights)
        failed, (determined,) = over_groups(seasonal.seasonal, full, *arguments, tiles=tiles, rows=rows, numbers=[0])
        arrays.warnings["No result for {} with too few periods that count to tell each season"] = determined <= 0
        starts, stops = full.spans
        shown = Spans(np.minimum(starts + one_sided * YEARS_TO_START * year, stops), stops)
        blank_outside(shown, full.cycle, full.trend)
        return failed

    return on_every_period(run, arrays)
