"""Which columns are taken as the time."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from hppanel.errors import ArgumentError, TimeError
from hppanel.files.choosing.rows import find_column, with_labels
from hppanel.files.request import Choice, Found, Tell
from hppanel.notices import Cases, Notice, Text, note
from hppanel.panels.keys import Keys
from hppanel.periods.finding_columns import (
    falls,
    find_parts,
    find_time,
    fits,
    has_time_name,
    looks_like_time,
    time_candidates,
)
from hppanel.periods.one_cell import LAST_YEAR
from hppanel.periods.patterns import names_days
from hppanel.periods.readings import check_date_format, could_be_period
from hppanel.periods.spellings import EXAMPLES
from hppanel.periods.year_parts import FIRST_COLUMNS, YearParts, direction, lie_within_years, year_parts, years_in


class ChosenTime(NamedTuple):
    rows: pl.LazyFrame
    time: list[str]
    spent: list[str]  # the columns that hold time of any kind, and so are no values
    date_format: str | None = None


class _SplitTime(NamedTuple):
    year: str
    part: str
    labels: pl.Expr
    remark: Text


def choose_time(given: Choice, found: Found, rows: pl.LazyFrame, spent: Sequence[str], tell: Tell) -> ChosenTime:
    frame = found.frame
    if given.no_time:
        if given.times:
            raise ArgumentError("--time and --no-time contradict each other. Give one of them.")
        return ChosenTime(rows, [], [name for name in frame.columns if has_time_name(name) or name == found.time])

    time = [find_column(name, frame.columns) for name in given.times] or ([found.time] if found.time else [])
    free = [name for name in ("period", "year_period") if name not in frame.columns]
    if not time and free and (parts := find_parts(frame, spent)):
        return ChosenTime(with_labels(rows, Keys.of(None, parts), free[0]), free[:1], [*parts, free[0]])
    ids = [find_column(name, frame.columns) for name in given.by or found.by or ()]
    if not time and free and (split := _split_time(frame, ids, spent)):
        tell(note("time", split.remark))
        return ChosenTime(rows.with_columns(split.labels.alias(free[0])), free[:1], [split.year, split.part, free[0]])
    if not time and (one := find_time(frame, spent, given.date_format)):
        time = [one]
    if not time:
        return ChosenTime(rows, [], _unreadable_times(frame, spent, tell))
    return ChosenTime(rows, time, time, _format_for(frame, time, given.date_format, tell))


def _split_time(frame: pl.DataFrame, ids: Sequence[str], spent: Sequence[str]) -> _SplitTime | None:
    """A year and its months or quarters, told by their cells where their names say nothing."""
    columns = [column for column in frame[:, :FIRST_COLUMNS] if column.name not in spent]
    found = {column.name: parts for column in columns if (parts := year_parts(column))}
    if not found:
        return None
    years = next((each for each in map(years_in, columns) if each is not None and not each.has_nulls()), None)
    if years is None:
        return None
    found = {name: parts for name, parts in found.items() if _run_through(parts, years)}
    if not found or frame.n_unique([*ids, years.name]) == len(frame):
        return None
    if time_candidates(frame.drop(years.name, *found, *spent, strict=False), evident=True):
        return None
    name, parts = min(found.items(), key=lambda each: (each[1].is_bare, -each[1].per_year))
    remark = Text(
        "Read {!r} and {!r} as one {} time. If the second is an id, give it as `by`.", years.name, name, parts.freq
    )
    return _SplitTime(years.name, name, parts.labels(pl.col(years.name), pl.col(name)), remark)


def _run_through(parts: YearParts, years: pl.Series) -> bool:
    """Bare numbers may be ids, unless they count through each year in turn."""
    return bool(parts.numbers.all()) and (
        not parts.is_bare or (lie_within_years(parts, years) and direction(parts) != 0)
    )


def _format_for(frame: pl.DataFrame, time: list[str], date_format: str | None, tell: Tell) -> str | None:
    """A format for days may be meant for another column, which the reader has then converted."""
    column = frame[time[0]]
    if date_format is None or len(time) > 1 or column.dtype.is_temporal():
        return None
    if date_format == "excel":
        applies = column.dtype.is_numeric() and bool((column > LAST_YEAR).all())
    else:
        is_for_dates = names_days(date_format) or any(each.dtype.is_temporal() for each in frame)
        applies = not is_for_dates or fits(column, check_date_format(date_format)) or not fits(column, None)
    if not applies:
        tell(note("time", f"Column {column.name!r} is read as it stands, since --date-format does not fit it."))
    return date_format if applies else None


def _unreadable_times(frame: pl.DataFrame, spent: Sequence[str], tell: Tell) -> list[str]:
    """The columns that look like a time, though no periods were found. Each gets a warning or an error."""
    found = [column for column in frame if column.name not in spent and looks_like_time(column)]
    for column in found:
        cells = column.drop_nulls()[:100]
        cell = next((cell for cell in cells if not could_be_period(cell)), cells[0])
        problem = f"{column.name!r} holds {cell!r}, which is not a period"
        advice = f"Give its pattern as --date-format, or write periods like {EXAMPLES}"
        if falls(column):
            raise TimeError(
                f"Column {problem}, and it falls from row to row, so time would run backwards. {advice}. "
                "If the rows are in order, oldest first, give --no-time."
            )
        text = (
            f"column {problem}, so the rows' order, gaps and frequency go unchecked. {advice}; "
            "or check the order and give --no-time and --freq."
        )
        tell(Notice("time", text, Cases.of({"column": column.name, "period": cell})))
    return [column.name for column in found]
