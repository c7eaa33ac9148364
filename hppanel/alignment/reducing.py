"""One frame's values, brought to the result's periods."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from hppanel.alignment.inputs import Part, ValueColumn
from hppanel.alignment.targets import Targets, months_left, period_numbers
from hppanel.common.arrays import Floats, Ints
from hppanel.common.phrases import FIRST_FEW, and_more_panels, listed
from hppanel.engine.grouping.aggregating import ANY_COUNT, LAST, MEAN, SUM, Cover, aggregate, find_groups
from hppanel.errors import DuplicatePeriodError, TimeError, warn
from hppanel.notices import Argument, Notice, Text
from hppanel.panels.layout.own_frequency import DAYS, FREQUENCIES, MONTHS, MONTHS_A_VALUE, NO_LEVEL, WEEKS, level_of
from hppanel.periods.finding_frequency import months, weekdays
from hppanel.periods.frequency import BUSINESS_DAILY, MONTHLY, QUARTERLY, WEEKLY, Clock

HOWS = {"mean": MEAN, "sum": SUM, "last": LAST}
_TELLING_VALUES = 4  # fewer could lie evenly apart by chance, between holes


class Reduced(NamedTuple):
    """A *group* is one panel in one period of the result."""

    part: Part
    offsets: Ints  # each panel's first group, and where the last one ends
    periods: Ints  # of each group
    columns: dict[Hashable, Floats]  # by group

    def groups_of(self, panels: Ints, days: Ints, targets: Targets) -> Ints:
        """The group of each panel's day. The panel must have a row on that day."""
        count = len(targets.numbers)
        groups = np.repeat(np.arange(self.part.layout.panels), np.diff(self.offsets)) * count + self.periods
        return groups.searchsorted(panels * count + targets.places(days))


def reduce_part(part: Part, targets: Targets, hows: Mapping[Hashable, str]) -> Reduced:
    """A value of a lower frequency stays as it is, in the period of its day."""
    into = targets.into
    groups = find_groups(part.keys, targets.places(part.days), part.layout.offsets)
    reduced = Reduced(part, groups.offsets, groups.periods, {})
    for column in part.columns:
        how = _checked_how(part, column, into, hows.get(column.name))
        months_a_value = MONTHS_A_VALUE[column.levels]
        needed = np.where(column.levels >= MONTHS, into.step // months_a_value, ANY_COUNT)
        cover = Cover(needed, months_left(part.days, into), months_a_value)
        values = aggregate(column.values, groups, how, cover)
        _blank_partial_ends(values, column, reduced, targets, how)
        if into == WEEKLY:
            _check_weeks(values, column, reduced)
        if how == SUM and into in (MONTHLY, QUARTERLY) and (column.levels == WEEKS).any():
            counts = aggregate(np.where(np.isnan(column.values), np.nan, 1.0), groups, SUM, cover)
            _warn_of_unequal_weeks(np.where(np.isnan(values), np.nan, counts), column, reduced, into)
        _warn_if_nothing_is_left(values, column, part, into)
        _warn_of_lost_ends(values, column, reduced, targets)
        reduced.columns[column.name] = values
    return reduced


def first_case(part: Part, column: ValueColumn, panels: Ints) -> str:
    frequency = FREQUENCIES[column.levels[panels[0]]].name
    return f"The values of {part.series_name(column, panels[0])} are {frequency}{and_more_panels(len(panels))}"


def _checked_how(part: Part, column: ValueColumn, into: Clock, how: str | None) -> int:
    daily = np.flatnonzero(column.levels == DAYS)
    if into == BUSINESS_DAILY and column.has_weekend:
        raise TimeError(
            Text('{}, and the column has values on weekends. Give `into="daily"`.', first_case(part, column, daily)),
            cases=part.cases(daily, column),
        )
    higher = np.flatnonzero((column.levels != NO_LEVEL) & (column.levels < level_of(into)))
    if not len(higher):
        return LAST  # of a period's one value
    if how is None:
        raise TimeError(
            Text("{}, and `how` does not say how to make them {}. ", first_case(part, column, higher), into.name)
            + Text("Give {} for a price or a rate, ", Argument("how", {column.name: "mean"}))
            + "sum for a flow such as GDP, or last for a stock such as credit.",
            cases=part.cases(higher, column),
        )
    return HOWS[how]


def _blank_partial_ends(values: Floats, column: ValueColumn, reduced: Reduced, targets: Targets, how: int) -> None:
    """Days and weeks have holidays, so only a series' ends show that it covers part of a period."""
    panels = np.flatnonzero((column.levels == DAYS) | (column.levels == WEEKS))
    if not len(panels):
        return
    part, runs = reduced.part, column.runs
    ends = {+1: runs.stops[runs.series.searchsorted(panels, side="right") - 1] - 1}
    if how != LAST:
        ends[-1] = runs.starts[runs.series.searchsorted(panels)]
    cut_panels, cut_days = [], []
    for direction, positions in ends.items():
        days = part.days[part.keys[positions]]
        beyond = np.where(column.levels[panels] == WEEKS, days + 7 * direction, _next_day(days, direction, column))
        partial = period_numbers(beyond, targets.into) == period_numbers(days, targets.into)
        cut_panels.append(panels[partial])
        cut_days.append(days[partial])
    values[reduced.groups_of(np.concatenate(cut_panels), np.concatenate(cut_days), targets)] = np.nan


def _next_day(days: Ints, direction: int, column: ValueColumn) -> Ints:
    """The day after, or with a direction of -1 the day before. A column that has no weekends does not need them."""
    beyond = days + direction
    return beyond if column.has_weekend else beyond + 2 * direction * (weekdays(beyond) > 4)


def _check_weeks(values: Floats, column: ValueColumn, reduced: Reduced) -> None:
    """Weeks that start on another day than Monday can put two values in one of ours."""
    part, runs = reduced.part, column.runs
    results = np.add.reduceat(~np.isnan(values), reduced.offsets[:-1], dtype=np.int64)
    given = np.bincount(runs.series, runs.stops - runs.starts, part.layout.panels)
    if len(crowded := np.flatnonzero((column.levels == WEEKS) & (results < given))):
        raise DuplicatePeriodError(
            f"Two values of {part.series_name(column, crowded[0])} fall in one week from Monday to Sunday. "
            "Date them all on the same weekday.",
            cases=part.cases(crowded, column),
        )


def _warn_of_unequal_weeks(counts: Floats, column: ValueColumn, reduced: Reduced, into: Clock) -> None:
    """`counts` are the values in each group. A fifth week lifts a month's sum by a quarter, as a boom would."""
    fewest, most = (extreme.reduceat(counts, reduced.offsets[:-1]) for extreme in (np.fmin, np.fmax))
    if len(panels := np.flatnonzero((column.levels == WEEKS) & (fewest < most))):
        first, part = panels[0], reduced.part
        message = (
            f"The {into.name} sums of {part.series_name(column, first)} hold from {fewest[first]:.0f} to "
            f"{most[first]:.0f} weeks{and_more_panels(len(panels))}, so they jump with the calendar. "
        ) + Text("For the mean week of each period, give {} instead.", Argument("how", {column.name: "mean"}))
        warn(Notice("align", message, part.cases(panels, column)))


def _warn_if_nothing_is_left(values: Floats, column: ValueColumn, part: Part, into: Clock) -> None:
    if len(panels := np.flatnonzero(column.levels != NO_LEVEL)) and np.isnan(values).all():
        cases = listed((part.series_name(column, panel) for panel in panels[:FIRST_FEW]), len(panels))
        message = f"No {into.name} period is covered in full, so nothing is left of {cases}."
        warn(Notice("align", message, part.cases(panels, column)))


def _warn_of_lost_ends(values: Floats, column: ValueColumn, reduced: Reduced, targets: Targets) -> None:
    """Quarterly dates before monthly ones leave blanks at an end, which a filter would pass over without a word."""
    part = reduced.part
    panels, days = _slower_ends(column, part)
    if len(panels) and (lost := np.isnan(values[reduced.groups_of(panels, days, targets)])).any():
        more = and_more_panels(len(np.unique(panels[lost])))
        message = (
            f"The values of {part.series_name(column, panels[lost][0])} have a lower frequency around "
            f"{targets.label(targets.places(days[lost])[0])} than elsewhere{more}, so those periods count as "
            "covered in part, and are missing. To keep them, write the times as labels, such as 2020Q4 and "
            "then 2021-01."
        )
        warn(Notice("align", message, part.cases(np.unique(panels[lost]), column)))


def _slower_ends(column: ValueColumn, part: Part) -> tuple[Ints, Ints]:
    """The panels that start or end with lone values a quarter, a half or a year apart; and a day among those."""
    runs, steps = column.runs, np.arange(_TELLING_VALUES)
    counts = np.bincount(runs.series, minlength=len(column.levels))
    panels = np.flatnonzero((counts >= _TELLING_VALUES) & (column.levels >= MONTHS))
    stops = counts.cumsum()[panels, None]
    firsts = stops - counts[panels, None]
    outer_runs = np.concatenate([firsts + steps, stops - 1 - steps])
    panels = np.tile(panels, 2)

    days = part.days[part.keys[runs.starts[outer_runs]]]
    apart = np.abs(np.diff(months(days), axis=1))
    is_even = (apart == apart[:, :1]).all(axis=1) & np.isin(apart[:, 0], MONTHS_A_VALUE)
    are_lone = (runs.stops[outer_runs] - runs.starts[outer_runs] == 1).all(axis=1)
    slower = is_even & are_lone & (apart[:, 0] > MONTHS_A_VALUE[column.levels[panels]])
    return panels[slower], days[slower, 1]
