"""Each frame's ids, time and value columns, laid out by the calendar."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.phrases import quoted
from hppanel.engine.grouping.spans import Runs, checked_runs, find_runs
from hppanel.errors import HPPanelError, TimeError, warn
from hppanel.frames.tables import Table
from hppanel.notices import Argument, Case, Cases, Notice, Text, Words
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import check_homeless, lay_out
from hppanel.panels.layout.causes import FinerPanelError
from hppanel.panels.layout.ordering import frequency_of, time_column
from hppanel.panels.layout.own_frequency import DAYS, NO_LEVEL, WEEKS, level_of, levels_of, settled
from hppanel.panels.layout.positions import Layout
from hppanel.periods.epochs import EXCEL_DAYS_TO_1970
from hppanel.periods.finding_frequency import UNTOLD, MixedFrequenciesError, weekdays
from hppanel.periods.frequency import DAILY, MONTHLY, step_name
from hppanel.periods.one_cell import LAST_YEAR
from hppanel.periods.whole_column import NotAPeriodError, as_cells, day_table

_TO_THURSDAY = 3
# For uneven steps the filters advise observed periods, but those have no place in the calendar.
_LABELS_ADVICE = "write the times as labels, such as 2020-01, 2020Q1 or 2020H1, with one row for each"


class NamedFrame(NamedTuple):
    """A frame, and the parts that its columns play."""

    name: str  # in messages: a file, or "frame 2"
    table: Table
    keys: Keys
    columns: tuple[Hashable, ...]
    takes_freq: bool = True  # as the command does


class ValueColumn(NamedTuple):
    name: Hashable
    values: Floats  # by position
    runs: Runs
    levels: Ints  # each panel's frequency; NO_LEVEL where it has no value
    has_weekend: bool  # of daily values


@dataclass(frozen=True)
class Part:
    """A frame's rows; or, if its labels mix frequencies, those of one."""

    source: NamedFrame
    layout: Layout
    keys: Ints  # for each position, its place in `days`
    days: Ints  # the distinct times, as days from 1970
    columns: list[ValueColumn]

    def series_name(self, column: ValueColumn, panel: int) -> str:
        return f"{self.layout.series_name(column.name, panel)} in {self.source.name}"

    def cases(self, panels: Ints, column: ValueColumn | None = None) -> Cases:
        table, by = self.source.table, self.source.keys.by
        rows = self.layout.rows_at(self.layout.offsets[panels])

        def each_case() -> Iterator[Case]:
            for row in rows:
                panel = {"panel": {name: table.cells(name, [row])[0] for name in by}} if by else {}
                yield panel if column is None else {**panel, "column": column.name}

        return Cases(len(panels), makers=(each_case,))


def parts_of(source: NamedFrame) -> list[Part]:
    with _naming(source):
        layouts = _layouts(source)
        for remark in dict.fromkeys(remark for layout in layouts for remark in layout.remarks):
            warn(remark.amended(before=f"In {source.name}:", after=_in_place_of_freq(remark, source)))
        return [_part(source, layout) for layout in layouts if layout.panels]


@contextmanager
def _naming(source: NamedFrame) -> Iterator[None]:
    try:
        yield
    except HPPanelError as error:
        place = f"In {source.name}, which gives {quoted(source.columns, 5)}:"
        error.amended(before=place, after=_in_place_of_freq(error.notice, source))
        raise


def _in_place_of_freq(notice: Notice, source: NamedFrame) -> Words:
    remedies = notice.text.remedies if isinstance(notice.text, Text) else []
    if source.takes_freq or not any(isinstance(each, Argument) and each.name == "freq" for each in remedies):
        return ""
    return Text("In Python, align has no `freq`, so {}.", _LABELS_ADVICE)


def _layouts(source: NamedFrame) -> list[Layout]:
    try:
        return [_with_fitting_format(source)]
    except MixedFrequenciesError:
        _, cells = as_cells(time_column(source.table, source.keys, None))
        frequencies = dict.fromkeys(filter(None, map(frequency_of, cells)))
        if len(frequencies) < 2:
            raise
    layouts = [_by_calendar(source, replace(source.keys, only=each, date_format=None)) for each in frequencies]
    homeless: Flags = np.ones(source.table.rows, bool)
    for layout in layouts:
        homeless[layout.rows_at(np.arange(layout.size))] = False
    check_homeless(source.table, source.keys, source.columns, homeless, strict=True)
    return layouts


def _with_fitting_format(source: NamedFrame) -> Layout:
    """Lay a frame out, without a `date_format` that fits only the other frames."""
    keys = source.keys
    plain = replace(keys, date_format=None)
    try:
        layout = _by_calendar(source, keys)
    except NotAPeriodError as misfit:
        try:
            return _by_calendar(source, plain)
        except (NotAPeriodError, _NoCalendarError):
            raise misfit from None
    if keys.date_format == "excel" and layout.times is not None:
        are_years = day_table(layout.times)[1].max() + EXCEL_DAYS_TO_1970 <= LAST_YEAR
        return _by_calendar(source, plain) if are_years else layout
    return layout


class _NoCalendarError(TimeError):
    """The times have no named frequency."""


def _by_calendar(source: NamedFrame, keys: Keys) -> Layout:
    """Dates of several steps are counted in months or days. Each series then shows its own frequency."""
    try:
        layout = lay_out(source.table, replace(keys, if_uneven=_LABELS_ADVICE), source.columns)
    except FinerPanelError as error:
        if source.keys.freq is not None:
            raise
        return _by_calendar(source, replace(keys, freq=MONTHLY if error.clock.unit == "month" else DAILY))
    clock = layout.clock
    if not layout.panels or level_of(clock) != NO_LEVEL:
        return layout
    assert layout.times is not None
    problem: Words
    if clock.unit == "count":
        problem = Text(
            "holds plain numbers, which have no place in the calendar. Give dates or labels, or `date_format`"
        )
    elif clock == UNTOLD:
        problem = "has one date for each panel, which shows no frequency. Give labels such as 2020Q1"
    elif clock.is_observed:
        problem = Text("must be read by the calendar, and trading days need no more. Leave `freq` out")
    elif clock.unit == "nanosecond" or keys.freq is not None:
        problem = f"has steps of {step_name(clock)}. Bring it to days, or to another named frequency, first"
    else:
        return _by_calendar(source, replace(keys, freq=MONTHLY if clock.unit == "month" else DAILY))
    raise _NoCalendarError.of("Column {!r} {}.", keys.time, problem)


def _part(source: NamedFrame, layout: Layout) -> Part:
    assert layout.times is not None
    keys, days = day_table(layout.times)
    if layout.times.own is not None and level_of(layout.times.own) == WEEKS:
        days = days + _TO_THURSDAY  # a week with no date belongs to the month that has most of it
    keys = layout.arrange(keys)
    return Part(
        source, layout, keys, days, [_column(source.table, name, layout, keys, days) for name in source.columns]
    )


def _column(table: Table, name: Hashable, layout: Layout, keys: Ints, days: Ints) -> ValueColumn:
    values = layout.arrange(table.numbers(name))
    # Infinite values are for the filter to refuse.
    runs = checked_runs(values, layout.offsets, layout.jumps) or find_runs(values, layout.offsets, layout.jumps)
    table_level = level_of(layout.clock)
    levels = settled(levels_of(runs, layout.panels, table_level, keys, days), table_level)
    levels[np.bincount(runs.series, minlength=layout.panels) == 0] = NO_LEVEL
    weekend = weekdays(days) > 4
    has_weekend = table_level == DAYS and weekend.any() and not np.isnan(values[weekend[keys]]).all()
    return ValueColumn(name, values, runs, levels, bool(has_weekend))
