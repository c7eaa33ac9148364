"""A table with years across, whose rows are no series but the months or quarters of those years."""

import numpy as np
import polars as pl

from hppanel.common.arrays import Ints
from hppanel.common.phrases import quoted
from hppanel.errors import FileError
from hppanel.files.request import YEARS_BY_PARTS, Found, Request
from hppanel.notices import Notice, Text, note
from hppanel.periods.year_parts import YearParts, year_parts, years_in


def join_parts_down(found: Found, request: Request, *, columns: int) -> Ints | None:
    """Move such an id of a melted table into its periods, and sort by those. Returns each row's former place."""
    name, parts = _parts_among_ids(found, request, columns) or ("", None)
    if parts is None:
        if request.shape in YEARS_BY_PARTS:
            raise FileError.of(
                "`shape` is {}, which needs a column of years and one for each month or quarter; or the reverse.",
                request.shape,
            )
        return None
    if _starts_within_year(parts):
        message = Text(
            "The rows of {!r} look like the parts of a fiscal year, but each counts as a yearly series. ", name
        ) + Text('For one series, give each value its date; else give `shape="wide"`.')
        found.notices.append(Notice("reading", message))
        return None

    message = Text('Read the years across and {!r} as one {} time; `shape="wide"` keeps them apart.', name, parts.freq)
    found.notices.append(note("reading", message))
    if summaries := sorted(str(cell) for cell, number in parts.cells.items() if not number):
        found.notices.append(note("reading", f"Left out the rows {quoted(summaries)} among the {parts.freq} ones."))
    found.by = [each for each in found.by or () if each != name]
    frame = found.frame.with_columns(period=parts.labels(pl.col("period"), pl.col(name)))
    place = pl.int_range(pl.len())
    panel = [place.min().over(found.by)] if found.by else []
    kept = pl.col("period").is_not_null()
    origins = frame.select(place.sort_by(*panel, "period").filter(kept.sort_by(*panel, "period"))).to_series()
    found.frame = frame[origins]
    return origins.to_numpy()


def _parts_among_ids(found: Found, request: Request, columns: int) -> tuple[str, YearParts] | None:
    if request.shape == "wide" or years_in(found.frame["period"][:columns]) is None:
        return None
    rows = found.frame.gather_every(columns)
    for name in found.by or ():
        parts = None if request.role(name) else year_parts(rows[name])
        if parts is None:
            continue
        others = [each for each in found.by or () if each != name]
        is_row_number = bool(others) and 2 * rows.n_unique(others) > len(rows)
        is_told = request.shape in YEARS_BY_PARTS
        if is_row_number:
            continue
        if is_told or not parts.is_bare or _reads_on(found.frame["value"], parts, columns):
            return name, parts
        what = "months" if parts.per_year == 12 else "quarters"
        message = Text(
            'Took the numbers in {!r} for ids. If they are {}, give `shape="years-by-{}"`.', name, what, what
        )
        found.notices.append(note("reading", message))
    return None


def _reads_on(values: pl.Series, parts: YearParts, columns: int) -> bool:
    """For rows that are merely numbered: whether values change less down the rows than across the years."""
    numbers = values.cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False)
    table = numbers.to_numpy().reshape(-1, columns)[parts.numbers > 0]
    down, across = (np.abs(np.diff(table, axis=axis)) for axis in (0, 1))
    down, across = down[np.isfinite(down)], across[np.isfinite(across)]
    return bool(len(down) and len(across) and np.median(down) < 0.7 * np.median(across))


def _starts_within_year(parts: YearParts) -> bool:
    """Such as April to March, where a year's heading does not say which calendar year a month is in."""
    order = np.array(list(dict.fromkeys(parts.numbers[parts.numbers > 0].tolist())))
    return bool(order[0] != 1 and (np.diff(order) % parts.per_year == 1).all() and parts.per_year > 2)
