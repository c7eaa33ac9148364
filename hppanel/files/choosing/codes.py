"""Numbers that are no series: they are constant in each panel, or repeat the time."""

from collections.abc import Sequence

import polars as pl

from hppanel.errors import HPPanelError
from hppanel.files.choosing.rows import read_periods
from hppanel.panels.keys import Keys
from hppanel.periods.whole_column import start_days

_PROBED_ROWS = 1000
_LEAST_VALUES = 3  # fewer may well agree by chance


def code_columns(rows: pl.LazyFrame, names: Sequence[str], keys: Keys) -> list[str]:
    """A look at the first panel clears most series, so that all rows are seldom gone through."""
    ids, time = list(map(str, keys.by)), list(map(str, keys.parts))
    first = rows.head(1).collect()
    if not len(first):
        return []
    first_panel = rows.filter(pl.col(name).eq_missing(pl.lit(first[name]).first()) for name in ids) if ids else rows
    probe = first_panel.head(_PROBED_ROWS).collect()

    numbers = probe.select(names)
    extremes = zip(names, numbers.min().row(0), numbers.max().row(0), strict=True)
    codes = _constant(rows, [name for name, least, most in extremes if least == most], ids)
    whole = [column.name for column in numbers if column.dtype.is_integer() and column.name not in codes]
    if time and whole and (likely := _repeating_time(probe, whole, keys)):
        codes += _repeating_time(rows.select(*time, *likely).unique().collect(), likely, keys)
    return [name for name in names if name in codes]


def _constant(rows: pl.LazyFrame, names: list[str], ids: list[str]) -> list[str]:
    if not names:
        return []
    column = pl.col(names)
    # For each panel, the count of its values; or -1 if they differ.
    counts = pl.when(column.min() != column.max()).then(-1).otherwise(column.count().cast(pl.Int64)).name.keep()
    panels = (rows.group_by(ids).agg(counts) if ids else rows.select(counts)).select(names).collect()
    return [each.name for each in panels if (each >= 0).all() and (each >= _LEAST_VALUES).any()]


def _repeating_time(frame: pl.DataFrame, names: list[str], keys: Keys) -> list[str]:
    time = list(map(str, keys.parts))
    frame = frame.select(*time, *names).drop_nulls(time)
    if len(frame) < _LEAST_VALUES:
        return []
    try:
        _, times = read_periods(frame, keys)
    except HPPanelError:  # reported when the panels are laid out
        return []
    starts = pl.Series(start_days(times))
    numbers = [starts] if times.form == "counter" else _numbers_for(starts.cast(pl.Int32).cast(pl.Date))
    numbers += [column for column in frame.select(time) if column.dtype.is_integer()]
    firsts = {each[0] for each in numbers}  # a quick test, for tables of thousands of columns
    likely = [column for column in frame.select(names) if column[0] in firsts]
    return [column.name for column in likely if any(column.eq_missing(each).all() for each in numbers)]


def _numbers_for(dates: pl.Series) -> list[pl.Series]:
    """The ways to write a period, or a part of it, as a whole number."""
    year, quarter, month = (part.cast(pl.Int64) for part in (dates.dt.year(), dates.dt.quarter(), dates.dt.month()))
    year_month = 100 * year + month
    packed = [10 * year + quarter, 100 * year + quarter, year_month, 100 * year_month + dates.dt.day()]
    return [year, quarter, month, *packed]
