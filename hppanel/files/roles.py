"""Telling, from a table alone, which columns hold the time and the panels' ids."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from hppanel.common.phrases import quoted
from hppanel.errors import HPPanelError
from hppanel.periods.labels import parse_label
from hppanel.periods.times import LAST_YEAR, TimeColumn, parse_time, read_times

_TIME_NAME = re.compile(
    r"(\w+[ _])?(date|datum|time|period|year|quarter)s?|t|yr|fyear|qtr|month|week|day|jahr|zeit|année|annee|año|fecha",
    re.IGNORECASE,
)
_SAMPLE_ROWS = 200_000


def has_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(name.strip()) is not None


def time_candidates(frame: pl.DataFrame, evident: bool = False) -> list[str]:
    """The columns that hold periods. Only if none evidently does, those that merely might."""
    ranks = {column.name: _time_rank(column) for column in frame}
    best = max(ranks.values(), default=0)
    return [name for name, rank in ranks.items() if rank == best >= (4 if evident else 1)]


def _time_rank(column: pl.Series) -> int:
    cells = column.gather_every(len(column) // _SAMPLE_ROWS + 1).drop_nulls()
    if not len(cells):
        return 0
    if cells.dtype in (pl.Date, pl.Datetime, pl.String, pl.Categorical, pl.Enum):
        found = cells.unique(maintain_order=True)[:50]
        parsed = [parse_time(cell) for cell in found]
        dated = any(each and each[0] != "numbers" for each in parsed) or has_time_name(column.name)
        if not dated or 2 * parsed.count(None) >= len(parsed):
            return 0
        return 4 if len(found) > 1 or has_time_name(column.name) else 3
    if not cells.dtype.is_numeric() or not (cells[:100].cast(pl.Float64) % 1 == 0).all():
        return 0
    numbers = cells.cast(pl.Int64, strict=False).drop_nulls().unique().sort().to_numpy()
    dated = read_times(TimeColumn(column.name, numbers)).form != "counter"
    if has_time_name(column.name):
        return 4 if dated else 2
    steps = np.diff(numbers)  # amounts that happen to lie among the years are not evenly spaced
    return int(dated and len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.8)


def find_time(frame: pl.DataFrame, excluded: Sequence[str] = ()) -> str | None:
    found = time_candidates(frame.select(pl.nth(i) for i, name in enumerate(frame.columns) if name not in excluded))
    if len(found) > 1:
        raise HPPanelError(f"Several columns hold periods: {quoted(found)}. Choose one with `time`.")
    return found[0] if found else None


def split_period(frame: pl.DataFrame) -> tuple[pl.Expr, list[str]] | None:
    """Periods whose year stands in one column and the rest in one or two others; and the names of those columns."""
    names = {name.strip().lower(): name for name in frame.columns}

    def number(part: str, most: int) -> pl.Expr | None:
        if part not in names or not (frame[names[part]].dtype.is_numeric() or frame[names[part]].dtype == pl.String):
            return None
        numbers = frame[names[part]].cast(pl.Float64, strict=False)
        fits = numbers.count() == frame[names[part]].count() > 0 and numbers.is_in(np.arange(1.0, most + 1)).all()
        return pl.col(names[part]).cast(pl.Int64).cast(pl.String).str.zfill(len(str(most))) if fits else None

    if (year := number("year", LAST_YEAR)) is None:
        return None
    if "day" in names:
        month, day = number("month", 12), number("day", 31)
        if month is None or day is None:
            return None
        return year + "-" + month + "-" + day, [names[part] for part in ("year", "month", "day")]
    for part, letter, most in ("month", "M", 12), ("quarter", "Q", 4), ("qtr", "Q", 4):
        if (count := number(part, most)) is not None:
            return year + letter + count, [names["year"], names[part]]
    for name in (names[part] for part in ("month", "quarter", "qtr", "period") if part in names):
        cells = frame[name].drop_nulls().unique()[:50].to_list() if frame[name].dtype == pl.String else []
        if 2 * sum(parse_label(f"2000 {cell}") is not None for cell in cells) > len(cells):  # Q1, M01 or Jan
            return year + " " + pl.col(name), [names["year"], name]
    return None


def could_be_id(column: pl.Series) -> bool:
    whole = not column.dtype.is_float() or (column % 1 == 0).all()
    return whole and not column.dtype.is_nested() and not column.null_count() and column.n_unique() <= len(column) / 2


def telling_columns(frame: pl.DataFrame, known: Sequence[str], excluded: Sequence[str] = ()) -> list[str] | None:
    """Few further columns that, with the `known` ones, tell all rows apart; None if there are none."""

    def distinct(names: Sequence[str]) -> int:
        return frame.select(pl.struct(pl.nth(frame.columns.index(name)) for name in names).n_unique()).item()

    others = [column for column in frame if column.name not in (*known, *excluded) and could_be_id(column)]
    texts = [column.name for column in others if not column.dtype.is_numeric()]
    for candidates in texts, [column.name for column in others]:
        chosen: list[str] = []
        if distinct([*known, *candidates]) == len(frame):
            while distinct([*known, *chosen]) < len(frame):
                chosen.append(max(candidates, key=lambda name: distinct([*known, *dict.fromkeys([*chosen, name])])))
            return chosen
    return None
