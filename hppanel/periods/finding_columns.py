"""Telling, from a table alone, which columns hold the time."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from hppanel.common.phrases import cell_text, quoted
from hppanel.errors import TimeError
from hppanel.periods.month_names import month_number
from hppanel.periods.one_cell import FIRST_YEAR, LAST_YEAR
from hppanel.periods.readings import could_be_period
from hppanel.periods.several_columns import part_named
from hppanel.periods.spellings import parse_label
from hppanel.periods.whole_column import TimeColumn, read_times

_TIME_NAME = re.compile(
    r"(\w+[ _])?(date|datum|time|period|year|quarter)s?|t|yr|fy|fyearq?|qtr|month|week|day|jahr|zeit|année|annee|año"
    r"|fecha|jaar|anno|ano|p[ée]riod[eo]|年[份度月]?|时间|時間軸?|日期|시점|기간|[연년]도",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[\d.]+")
_AMOUNT = re.compile(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?", re.IGNORECASE)
_YEAR_OR_DATE = re.compile(r"(1\d|2[0-5])\d\d(\d\d){0,2}([.,]0+)?")
_PART_NAME = re.compile(r"(?i:fiscal[ _])?[^\W\d_]+")
_TEXTS = (pl.String, pl.Categorical, pl.Enum)
_SAMPLE_ROWS = 200_000
_MOST = {"monthly": 12, "quarterly": 4, "half-yearly": 2, "weekly": 53, "day": 31}
# How sure it is that a column holds the time.
_NO, _SPACED_LIKE_YEARS, _NAMED_COUNTER, _CONSTANT, _EVIDENT = range(5)


def has_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(name.strip()) is not None


def time_candidates(frame: pl.DataFrame, date_format: str | None = None, *, evident: bool = False) -> list[str]:
    """The columns that hold periods. Only if none evidently does, those that merely might."""
    ranks = {column.name: _time_rank(column, date_format) for column in frame}
    best = max(ranks.values(), default=_NO)
    return [name for name, rank in ranks.items() if rank == best >= (_EVIDENT if evident else _SPACED_LIKE_YEARS)]


def fits(column: pl.Series, date_format: str | None) -> bool:
    """Whether most of a column's first cells are periods, in this format if there is one."""
    cells = column.head(_SAMPLE_ROWS).drop_nulls().unique(maintain_order=True)[:50]
    return 2 * sum(could_be_period(cell, date_format) for cell in cells) > len(cells)


def starts_with_amounts(column: pl.Series, date_format: str | None = None) -> bool:
    """A quick look, which spares the thousands of series of a broad table the slow ones."""
    if not (column.dtype.is_numeric() or column.dtype == pl.String):
        return False
    first = column.slice(0, 8).to_list()
    if column.has_nulls():
        first = column.filter(column.is_not_null()).slice(0, 8).to_list()
    texts = [cell_text(cell) for cell in first if not str(cell).isalpha()]  # without NA and the like
    if not all(map(_AMOUNT.fullmatch, texts)) or all(map(_YEAR_OR_DATE.fullmatch, texts)):
        return False
    return date_format is None or not any(could_be_period(cell, date_format) for cell in first)


def _time_rank(column: pl.Series, date_format: str | None) -> int:
    named = has_time_name(column.name)
    if not named and starts_with_amounts(column, date_format):
        return _NO
    cells = column.gather_every(len(column) // _SAMPLE_ROWS + 1).drop_nulls()
    if not len(cells):
        return _NO
    if cells.dtype in (pl.Date, pl.Datetime, *_TEXTS):
        found = cells.unique(maintain_order=True)[:50]
        spelled = any(could_be_period(cell) and not _NUMBER.fullmatch(str(cell).strip()) for cell in found)
        if not (((spelled or named) and fits(found, None)) or (date_format and fits(found, date_format))):
            return _NO
        return _EVIDENT if len(found) > 1 or named else _CONSTANT
    if not cells.dtype.is_numeric():
        return _NO
    if date_format and "%" in date_format and (named or cells.dtype.is_integer()) and fits(cells, date_format):
        return _EVIDENT if named else _NAMED_COUNTER
    if not (cells[:100].cast(pl.Float64) % 1 == 0).all():
        return _EVIDENT if named and (fits(cells, None) or fits(cells, date_format)) else _NO
    numbers = cells.cast(pl.Int64, strict=False).drop_nulls().unique().sort().to_numpy()
    dated = read_times(TimeColumn(column.name, numbers)).form != "counter"
    if named:
        return _EVIDENT if dated else _NAMED_COUNTER
    steps = np.diff(numbers)  # amounts that happen to lie among the years are not evenly spaced
    return _SPACED_LIKE_YEARS if dated and len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.8 else _NO


def _others(frame: pl.DataFrame, excluded: Sequence[str]) -> pl.DataFrame:
    unwanted = set(excluded)
    return pl.DataFrame([column for column in frame if column.name not in unwanted])


def find_time(frame: pl.DataFrame, excluded: Sequence[str] = (), date_format: str | None = None) -> str | None:
    found = time_candidates(_others(frame, excluded), date_format)
    if len(found) > 1:
        raise TimeError.of("Several columns hold periods: {}. Choose one with `time`.", quoted(found))
    return found[0] if found else None


def find_parts(frame: pl.DataFrame, excluded: Sequence[str] = ()) -> list[str] | None:
    """A column of years, and one or two that hold the rest of the time."""
    frame = _others(frame, excluded)
    years = [column.name for column in frame if _could_be(column, "year")]
    if not years:
        return None
    parts = {part: next((column.name for column in frame if _could_be(column, part)), None) for part in _MOST}
    day = parts.pop("day")
    rest = next(filter(None, parts.values()), None) or next((each.name for each in frame if _holds_labels(each)), None)
    if rest is None or (day and rest != parts["monthly"]):
        return None
    year = min(years, key=lambda name: name.strip().lower() != "year")
    chosen = [year, rest, *([day] if day else [])]
    # A table often has fiscal years or week numbers beside its dates, which say more.
    is_plain = year.strip().lower() == "year" and rest.strip().lower() in ("month", "quarter", "qtr", "period")
    if not is_plain and time_candidates(_others(frame, chosen + years), evident=True):
        return None
    return chosen


def _could_be(column: pl.Series, part: str) -> bool:
    name = column.name.strip()
    unnamed_year = part == "year" and re.fullmatch(r"column_\d+", name) and not starts_with_amounts(column)
    named = len(name) > 2 and _PART_NAME.fullmatch(name) and part_named(name) == part
    if not (unnamed_year or named) or not (column.dtype.is_numeric() or column.dtype == pl.String):
        return False
    numbers = column.cast(pl.Float64, strict=False)
    least, most = (FIRST_YEAR, LAST_YEAR) if part == "year" else (1, _MOST[part] + (part == "monthly"))
    return numbers.count() == column.count() > 0 and bool((numbers.is_between(least, most) & (numbers % 1 == 0)).all())


def _holds_labels(column: pl.Series) -> bool:
    """Such as Q1, M01 or Jan. Ids look like the first two, so there the column's name must agree."""
    if column.dtype not in _TEXTS or starts_with_amounts(column):
        return False
    cells = column.head(_SAMPLE_ROWS).drop_nulls().unique()[:50].to_list()
    if part_named(column.name) in _MOST or re.fullmatch(r"period|column_\d+", column.name.strip().lower()):
        return 2 * sum(parse_label(f"2000 {cell}") is not None for cell in cells) > len(cells)
    return len(cells) > 3 and all(map(month_number, cells))


def looks_like_time(column: pl.Series) -> bool:
    """Whether a column has a time's name, or a year in nearly every cell."""
    if has_time_name(column.name):
        return column.count() > 0
    if column.dtype not in _TEXTS:
        return False
    cells = column.drop_nulls().head(1000)
    if cells.n_unique() < 3:
        return False
    return cells.cast(pl.String).str.contains(r"^\D{0,12}(\d{1,2}\D{1,12}){0,2}(19|20)\d\d(\D|$)").mean() == 1


def falls(column: pl.Series) -> bool:
    """Whether the cells mostly go down from row to row: by their years if they have any, else by their numbers."""
    numbers = [re.findall(r"\d+", str(cell)) for cell in column.drop_nulls().head(5000)]
    years = [[int(each) for each in found if len(each) == 4][:1] for found in numbers]
    if not (all(years) and len({year[0] for year in years}) > 1):
        years = [[int(each) for each in found] for found in numbers]
    changes = [later < earlier for earlier, later in pairwise(years) if later != earlier]
    return 2 * sum(changes) > len(changes)
