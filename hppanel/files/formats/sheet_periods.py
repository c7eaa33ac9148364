"""How the periods of several sheets stand to each other."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from hppanel.common.arrays import Ints
from hppanel.errors import HPPanelError
from hppanel.files.choosing.rows import find_column, read_periods
from hppanel.files.request import Found, Request
from hppanel.panels.keys import Keys
from hppanel.periods.finding_columns import find_parts, find_time, fits
from hppanel.periods.frequency import Clock
from hppanel.periods.whole_column import start_days

_LETTERS = {1: "M", 3: "Q", 6: "H", 12: ""}  # by the months in a period
_DAYS_OFF = 7  # around the turn of a year


class Periods(NamedTuple):
    cells: pl.DataFrame  # each time of a sheet once
    starts: Ints  # the day that each starts on, or the counter's value
    clock: Clock
    form: str


def periods_of(tables: Mapping[str, Found], request: Request) -> dict[str, Periods]:
    """Empty if those of some sheet cannot be read. That is reported once the sheets are stacked."""
    try:
        found = {name: _periods(table, request) for name, table in tables.items() if not request.no_time}
    except HPPanelError:
        return {}
    known = {name: periods for name, periods in found.items() if periods}
    return known if len(known) == len(tables) > 1 else {}


def _periods(table: Found, request: Request) -> Periods | None:
    frame, date_format = table.frame, request.date_format
    names = [find_column(name, frame.columns) for name in request.times] or ([table.time] if table.time else [])
    names = names or find_parts(frame, request.ids) or list(filter(None, [find_time(frame, request.ids, date_format)]))
    if not names or not len(cells := frame.select(names).unique().drop_nulls()):
        return None
    first = cells.to_series()
    if len(names) > 1 or first.dtype.is_temporal() or not fits(first, date_format):
        date_format = None
    timing, times = read_periods(cells, Keys.of(None, names, None, date_format))
    kept = np.ones(len(cells), bool) if times.missing is None else ~times.missing
    return Periods(cells.filter(kept), start_days(times)[kept], timing.clock, times.form) if kept.any() else None


def spell_alike(tables: Mapping[str, Found], periods: Mapping[str, Periods]) -> list[str]:
    """Where one sheet has 1979Q4 and another 1979-10-01, the dates become labels. Returns the sheets so changed."""
    clocks = {each.clock for each in periods.values() if each.form != "dates" or len(each.starts) > 1}
    if len(clocks) != 1 or len({each.form for each in periods.values()}) == 1:
        return []
    clock = clocks.pop()
    if clock.unit != "month" or clock.step not in _LETTERS or any(each.cells.width > 1 for each in periods.values()):
        return []
    dated = [name for name, each in periods.items() if each.form == "dates"]
    for name in dated:
        cells = periods[name].cells.to_series()
        labels = _labels(periods[name].starts, clock.step)
        tables[name].frame = tables[name].frame.with_columns(
            tables[name].frame[cells.name].replace_strict(cells, labels, default=None)
        )
    return dated


def _labels(days: Ints, months: int) -> pl.Series:
    dates = pl.Series(days, dtype=pl.Int32).cast(pl.Date).dt
    if months == 12:
        return dates.year().cast(pl.Int64)
    part = ((dates.month() - 1) // months + 1).cast(pl.String)
    return dates.year().cast(pl.String) + _LETTERS[months] + part.str.zfill(2 if months == 1 else 1)


def follow_each_other(periods: Mapping[str, Periods]) -> bool:
    """Whether each sheet starts where another ends. If their names hold years, one may also be absent."""
    runs = sorted((np.unique(each.starts) for each in periods.values()), key=lambda run: run[0])
    seams = [later[0] - earlier[-1] for earlier, later in pairwise(runs)]
    clocks = {each.clock.name for each in periods.values() if each.form != "dates"}
    if not seams or min(seams) <= 0 or len(clocks) > 1:
        return False
    if all(re.search(r"(?<!\d)(1[89]|20)\d\d(?!\d)", name) for name in periods):
        return True
    longest_step = max((np.diff(run).max() for run in runs if len(run) > 1), default=min(seams))
    is_counter = any(each.form == "counter" for each in periods.values())
    return bool(max(seams) <= max(1.5 * longest_step, 0 if is_counter else _DAYS_OFF))
