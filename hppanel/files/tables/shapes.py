"""From a table of any shape to a long one, with the roles that its shape makes plain."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from hppanel.common.arrays import Ints
from hppanel.common.phrases import fold, quoted, unused_name
from hppanel.errors import FileError
from hppanel.files.request import YEARS_BY_PARTS, Found, Request
from hppanel.files.tables.parts_down import join_parts_down
from hppanel.files.tables.period_headers import Heading, counted_headings, stand_in_blocks, stubbed_headings
from hppanel.files.values.cell_kinds import header_period, kind_of
from hppanel.files.values.numbers import mostly_numbers
from hppanel.notices import Text, note
from hppanel.periods.dates import mostly_dates, parse_dates
from hppanel.periods.finding_columns import looks_like_time, time_candidates
from hppanel.periods.readings import could_be_period
from hppanel.periods.spellings import parse_label

_NOT_SDMX_DIMENSIONS = {"dataflow", "structure", "structure_id", "structure_name", "action", "last update"}


class Reshaped(NamedTuple):
    found: Found
    melted: Sequence[str] = ()  # the columns that became one, row by row
    origins: Ints | None = None  # each row's place in that order, if they have left it


def reshape(frame: pl.DataFrame, request: Request, *, is_wide: bool, whole: pl.LazyFrame | None = None) -> Reshaped:
    """`is_wide` is the reader's guess. `frame` may be only the first rows of `whole`."""
    timed = any(request.role(name) == "time" for name in frame.columns)
    if request.shape == "wide" or (is_wide and not timed and request.shape != "long"):
        return _periods_as_headers(frame, _headings(frame.columns, request), request)
    if request.shape in (None, "auto") and not (timed or request.no_time) and (stubbed := _stubbed(frame, request)):
        return _periods_as_headers(frame, stubbed, request)
    if request.shape in YEARS_BY_PARTS or (request.shape == "auto" and not timed):
        year, parts = _year_column(frame), _part_columns(frame.columns)
        if request.shape != "auto" and not (year and parts):
            raise FileError(
                Text("`shape` is {}, which needs ", request.shape)
                + f"a column of years and one for each month or quarter. The columns are {quoted(frame.columns)}."
            )
        if year and parts and (request.shape != "auto" or not any(map(request.role, parts))):
            return _years_by_parts(frame, year, parts)
    return Reshaped(_sdmx(frame, whole))


def looks_wide(frame: pl.DataFrame) -> bool:
    """Whether periods stand in the header of a table that came with types, as from Parquet."""
    periods = [column for column in frame if header_period(column.name)]
    numeric = all(column.dtype.is_numeric() or not column.count() for column in periods)
    return numeric and len(periods) > 1 and not time_candidates(frame.drop(each.name for each in periods), evident=True)


def _stubbed(frame: pl.DataFrame, request: Request) -> dict[str, Heading]:
    """Headings such as gdp2010 make a table wide, unless time runs down it or the caller names one of them."""
    headings = stubbed_headings(frame.columns)
    if not headings or not stand_in_blocks(headings) or frame.columns[0] in headings:
        return {}
    if any(map(request.role, headings)) or not all(map(_could_be_values, frame.select(list(headings)[:20]))):
        return {}
    others = frame.drop(headings)
    is_long = any(map(looks_like_time, others)) or time_candidates(others) or _year_column(others)
    return {} if is_long else headings


def _could_be_values(column: pl.Series) -> bool:
    return column.dtype.is_numeric() or not column.count() or (column.dtype == pl.String and mostly_numbers(column))


def _melt(frame: pl.DataFrame, headers: Sequence[str]) -> tuple[pl.DataFrame, pl.Series, pl.Series]:
    """The other columns, each cell's place among the headers, and the values."""
    others = frame.drop(headers)
    others.columns = [str(unused_name(name, ("period", "value"))) for name in others.columns]
    kind = pl.String if any(frame[name].dtype == pl.String for name in headers) else pl.Float64
    rows, columns = np.divmod(np.arange(len(frame) * len(headers)), len(headers))
    values = pl.concat([frame[name].cast(kind) for name in headers], rechunk=True).gather(columns * len(frame) + rows)
    return pl.DataFrame([column.gather(rows) for column in others]), pl.Series(columns), values.alias("value")


def _headings(names: Sequence[str], request: Request) -> dict[str, Heading]:
    """The period that each heading stands for, in a table that is taken to be wide."""
    found = {name: Heading(label) for name in names if (label := header_period(name))}
    if request.shape == "wide" and len(found) < 2:
        found = {name: Heading(name) for name in names if could_be_period(name, request.date_format)}
        found = found or stubbed_headings(names) or counted_headings(names[1:])
    if not found:
        raise FileError(
            Text("`shape` is wide, but none of the columns {} is headed by a period. ", quoted(names, 8))
            + Text("Give the row of periods as `header`, or their pattern as `date_format`.")
        )
    return found


def _periods_as_headers(frame: pl.DataFrame, headings: dict[str, Heading], request: Request) -> Reshaped:
    """They become the columns `period` and `value`; and `variable`, if different words stand around them."""
    headers = list(headings)
    others, places, values = _melt(frame, headers)
    labels = pl.Series("period", [heading.period for heading in headings.values()])
    periods = _header_periods(labels, request.date_format)
    # Columns after the periods describe a series; they count as ids only where none stand before.
    leading = others.columns[: frame.columns.index(headers[0])] or others.columns
    ids = _id_columns(others.gather_every(len(headers)), leading)

    notes = []
    first = headings[headers[0]]
    if first.stub or not (header_period(headers[0]) or first.period == headers[0]):
        message = f"Read the heading {headers[0]!r} as period {first.period}, " + Text(
            'and the others alike; `shape="long"` keeps them as columns.'
        )
        notes.append(note("reading", message))
    stubs = pl.Series(str(unused_name("variable", others.columns)), [heading.stub for heading in headings.values()])
    if stubs.n_unique() > 1:
        others = pl.DataFrame([*others, stubs.gather(places)])
        ids.append(stubs.name)
        notes.append(
            note("reading", f"Took {quoted(stubs.unique(maintain_order=True).to_list(), 4)} for separate variables.")
        )
    long = pl.DataFrame([*others, periods.gather(places).alias("period"), values])
    found = Found(long, ids, "period", ["value"], was_wide=True, notices=notes)
    return Reshaped(found, headers, join_parts_down(found, request, columns=len(headers)))


def _header_periods(labels: pl.Series, date_format: str | None) -> pl.Series:
    if labels.str.contains(r"^[0-9]{1,4}$").all():
        return labels.cast(pl.Int64)
    return parse_dates(labels, date_format, lambda index: "the header") if mostly_dates(labels, date_format) else labels


def _year_column(frame: pl.DataFrame) -> str | None:
    for column in frame[:, :6]:
        cells = [] if column.dtype.is_nested() else [str(cell) for cell in column.drop_nulls()[:200]]
        if cells and all(kind_of(cell) == "year" or (header_period(cell) or "").isdigit() for cell in cells):
            return column.name
    return None


def _part_columns(names: Sequence[str]) -> dict[str, str]:
    """The columns that are all months, or else all quarters, of a year; and each one's label."""
    for letter, count in ("M", 12), ("Q", 4):
        found: dict[int, str] = {}
        for name in names:
            numbered = name.isdigit() and sum(map(str.isdigit, names)) == count
            label = parse_label(f"2000 {letter * numbered}{re.sub('(?i)^(qtr|quarter) ?', 'Q', name)}")
            if label and label.clock[1:] == ("month", 12 // count) and not label.is_mean:
                found.setdefault((label.start.month - 1) * count // 12 + 1, name)
        if list(found) == list(range(1, count + 1)):
            return {name: f"{letter}{number:0{len(str(count))}}" for number, name in found.items()}
    return {}


def _years_by_parts(frame: pl.DataFrame, year: str, parts: dict[str, str]) -> Reshaped:
    others, places, values = _melt(frame, list(parts))
    years = others[str(unused_name(year, ("period", "value")))]
    periods = years.cast(pl.String).str.extract(r"(\d{4})") + pl.Series(list(parts.values())).gather(places)
    leading = [name for name in others.columns[: frame.columns.index(next(iter(parts)))] if name != years.name]
    long = pl.DataFrame([*others, periods.alias("period"), values])
    found = Found(long, _id_columns(others, leading), "period", ["value"])
    what = "months" if len(parts) == 12 else "quarters"
    found.notices.append(
        note("reading", Text('Read the years by {} as one series; `shape="long"` keeps them as columns.', what))
    )
    return Reshaped(found, list(parts))


def _id_columns(frame: pl.DataFrame, names: list[str]) -> list[str]:
    """A column with empty cells is a remark, not an id, unless the full ones cannot tell the series apart."""
    filled = [name for name in names if frame[name].count()]
    full = [name for name in filled if not frame[name].null_count()]
    return full if full and frame.n_unique(full) == frame.n_unique(filled) else filled


def _sdmx(frame: pl.DataFrame, whole: pl.LazyFrame | None = None) -> Found:
    """SDMX-CSV has its dimensions before TIME_PERIOD, and the number in OBS_VALUE."""
    codes = [re.sub(r":.*", "", fold(name)) for name in frame.columns]
    if "time_period" not in codes or "obs_value" not in codes:
        return Found(frame)
    time, value = codes.index("time_period"), codes.index("obs_value")
    names = [name for name, code in zip(frame.columns[:time], codes, strict=False) if code not in _NOT_SDMX_DIMENSIONS]
    names = [name for name in names if name != frame.columns[value]]
    by = _id_columns(frame if whole is None else whole.select(names).unique().collect(), names)
    return Found(frame, by, frame.columns[time], [frame.columns[value]])
