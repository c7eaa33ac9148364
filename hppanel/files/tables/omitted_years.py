"""Periods whose year is written only when it changes: 2010 Q1, Q2, Q3, Q4, 2011 Q1. It may have a column of its own."""

import re

import numpy as np
import polars as pl

from hppanel.files.request import Found, Request
from hppanel.notices import Text, note
from hppanel.periods.spellings import parse_label
from hppanel.periods.year_parts import YearParts, direction, year_parts, years_in

_LEADING_YEAR = r"^([12][0-9]{3}[年년]?[ /.:-]*)"
_FIRST_COLUMNS, _FIRST_ROWS = 6, 30


def fill_in_years(found: Found, request: Request) -> None:
    for cells in found.frame[:, :_FIRST_COLUMNS]:
        is_free = cells.name not in (found.by or ()) and request.role(cells.name) in (None, "time")
        if is_free and cells.dtype == pl.String and (filled := _with_years(cells)) is not None:
            found.frame = found.frame.with_columns(filled)
            found.notices.append(
                note("reading", f"In column {cells.name!r}, a period without a year got that of the row above.")
            )
        elif is_free and not request.no_time and (filled := _beside_parts(cells, found.frame)) is not None:
            found.frame = found.frame.with_columns(filled)
            message = Text("Filled the empty cells of column {!r} with their years; `by` keeps them empty.", cells.name)
            found.notices.append(note("reading", message))


def _beside_parts(cells: pl.Series, frame: pl.DataFrame) -> pl.Series | None:
    """A column that has each year only once, in full; if months or quarters show where the years end."""
    if 2 * cells.null_count() < len(cells) or (years := years_in(cells)) is None:
        return None
    for parts in filter(None, map(year_parts, frame[:, :_FIRST_COLUMNS])):
        if parts.numbers.all() and (way := direction(parts)):
            filled = _spread(years, parts, way)
            return None if filled.has_nulls() else filled.cast(cells.dtype).alias(cells.name)
    return None


def _spread(years: pl.Series, parts: YearParts, way: int) -> pl.Series:
    """Each year over its run of rows, wherever in that run it is written."""
    starts_run = way * np.diff(parts.numbers, prepend=parts.numbers[0]) < 0
    rows = pl.DataFrame({"year": years, "part": parts.numbers, "run": starts_run.cumsum()})
    year = pl.col("year")
    rows = rows.with_columns(year.forward_fill().backward_fill().over("run"))
    # A series that starts after January may have no year until the next.
    next_year = year.backward_fill() if way == 1 else year.forward_fill()
    starts_late = pl.col("part").min().over("run") > 1
    return rows.select(year.fill_null(pl.when(starts_late).then(next_year - 1))).to_series()


def _with_years(cells: pl.Series) -> pl.Series | None:
    """None unless all cells become periods, and those run one way within each year."""
    first = [cell for cell in cells[:_FIRST_ROWS] if cell]
    has_year = [re.match(_LEADING_YEAR, cell) is not None for cell in first]
    if all(has_year) or not has_year[0] or not parse_label(first[0]):
        return None
    years = cells.str.extract(_LEADING_YEAR)
    lacks_year = years.is_null() & cells.is_not_null()
    filled = (years.forward_fill() + cells).zip_with(lacks_year, cells).alias(cells.name)
    steps = pl.DataFrame({"above": filled.forward_fill().shift(), "cell": filled}).filter(lacks_year).unique()
    directions = set()
    for texts in steps.iter_rows():
        above, label = (parse_label(text or "") for text in texts)
        if not (above and label) or above.clock != label.clock or above.start == label.start:
            return None
        directions.add(above.start < label.start)
    return filled if len(directions) == 1 else None
