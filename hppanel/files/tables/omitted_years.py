"""Periods whose year is written only when it changes: 2010 Q1, Q2, Q3, Q4, 2011 Q1."""

import re

import polars as pl

from hppanel.files.request import Found, Request
from hppanel.notices import note
from hppanel.periods.spellings import parse_label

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
