"""Remarks on a table that was read, but perhaps not as it was meant."""

from collections.abc import Sequence

import polars as pl

from hppanel.common.phrases import cell_text
from hppanel.files.request import Request
from hppanel.files.tables.period_headers import counted_headings
from hppanel.notices import Notice, Text
from hppanel.periods.finding_columns import looks_like_time, time_candidates

_TOTAL = r"(?i)^((grand )?totals?|totaal|totale|totalt|(ins)?gesamt|summe?|[合总總総][计計]|総数|[합총]?계)$"
_ROUNDING = 0.002  # how far a total may lie from the sum of its rounded parts


def may_be_wide(frame: pl.DataFrame, request: Request) -> list[Notice]:
    """A doubt, if there is no time, each row has a name, and the headings are numbered."""
    if request.times or request.no_time or request.shape not in (None, "auto"):
        return []
    texts = [column for column in frame[:, :6] if column.dtype == pl.String]
    numeric = [column.name for column in frame if column.dtype.is_numeric()]
    headings = list(counted_headings(numeric)) if texts else []
    if len(headings) < 4 or 2 * len(headings) <= len(numeric):
        return []
    others = frame.drop(headings)
    if any(map(looks_like_time, others)) or time_candidates(others) or pl.DataFrame(texts).is_duplicated().any():
        return []
    text = (
        "The table may be wide: "
        f"it has no time column, and its headings run from {headings[0]!r} to {headings[-1]!r}. "
        + Text('If those are periods and each row is a series, give `shape="wide"`; else `shape="long"`.')
    )
    return [Notice("reading", text)]


def total_among_panels(frame: pl.DataFrame, ids: Sequence[str]) -> str | None:
    """In a table that was wide, the one series that is called a total, or that is the sum of the others."""
    if {"period", "value"} & set(ids):
        return None
    value = pl.col("value")
    of_others = value.sum().over("period") - value
    is_sum = (of_others - value).abs() < _ROUNDING * value.abs()
    adds_up = value.all() & (value.count() > 2)
    series = frame.select(*ids, is_sum.alias("value")).group_by(ids).agg(adds_up)
    if len(series) < 3:
        return None
    is_named = pl.any_horizontal(pl.col(ids).cast(pl.String).str.contains(_TOTAL))
    for found in series.filter(is_named), series.filter("value"):
        if len(found) == 1:
            return ", ".join(map(cell_text, found.select(ids).row(0)))
    return None
