"""Telling, from its cells, that a column holds the months, quarters or halves of a year."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from hppanel.common.arrays import Ints
from hppanel.common.phrases import cell_text
from hppanel.periods.several_columns import part_named
from hppanel.periods.spellings import parse_label

FIRST_COLUMNS = 12  # where a year and its part are looked for
_FREQUENCIES = {12: "monthly", 4: "quarterly", 2: "half-yearly"}
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_ID_NAME = re.compile(
    r"(.*[ _.])?(id|code|key|firm|company|unit|panel|group|region|country|state|sector|industry|store|item|product"
    r"|class|category|type|age|quartile|rank|series)s?",
    re.IGNORECASE,
)
_MOST_LABELS = 40
_FIRST_ROWS = 8
_SAMPLE_ROWS = 1000


class YearParts(NamedTuple):
    per_year: int
    numbers: Ints  # each row's part, from 1; or 0 for another label, such as "Total"
    cells: dict[object, int]  # the same for each distinct cell
    is_bare: bool  # the cells are numerals, and the column's name does not say of what

    @property
    def freq(self) -> str:
        return _FREQUENCIES[self.per_year]

    def labels(self, years: pl.Expr, parts: pl.Expr) -> pl.Expr:
        """Such as 2020M01 or 2020Q1; null where the cell is no part."""
        letter, digits = self.freq[0].upper(), len(str(self.per_year))
        endings = {cell: f"{letter}{number:0{digits}}" for cell, number in self.cells.items() if number}
        return years.cast(pl.Int64).cast(pl.String) + parts.replace_strict(endings, default=None)


def year_parts(column: pl.Series) -> YearParts | None:
    """None unless every part of a year occurs."""
    if not (column.dtype.is_numeric() or column.dtype == pl.String) or _ID_NAME.fullmatch(column.name.strip()):
        return None
    if not any(_numeral(cell) or _labelled(cell) for cell in column[:_FIRST_ROWS].drop_nulls()):
        return None
    if column.gather_every(len(column) // _SAMPLE_ROWS + 1).n_unique() > _MOST_LABELS:  # spares a long column of ids
        return None
    cells = column.drop_nulls().unique()
    if len(cells) > _MOST_LABELS:
        return None
    named = part_named(column.name)
    for count, freq in _FREQUENCIES.items():
        if named in _FREQUENCIES.values() and named != freq and not any(map(_labelled, cells)):
            continue
        numerals = [_numeral(cell) for cell in cells]
        are_numerals = set(numerals) - {0} == set(range(1, count + 1))
        numbers = numerals if are_numerals else [_labelled(cell, count) for cell in cells]
        others = [cell for cell, number in zip(cells, numbers, strict=True) if not number]
        may_be_ids = count == 2 and named != freq and not {"H1", "H2"} <= set(cells)  # such as the sectors S1 and S2
        is_whole_year = len(set(numbers) - {0}) == count and not may_be_ids
        if is_whole_year and len(others) <= count // 2 and all(_is_summary(cell, count) for cell in others):
            rows = column.replace_strict(cells, numbers, default=0, return_dtype=pl.Int64).to_numpy()
            return YearParts(
                count, rows, dict(zip(cells, numbers, strict=True)), is_bare=are_numerals and named != freq
            )
    return None


def _numeral(cell: object) -> int:
    """From 1 to 12, in Arabic or Roman; else 0."""
    text = cell_text(cell).strip().rstrip(".")
    if text in _ROMAN_MONTHS:
        return _ROMAN_MONTHS.index(text) + 1
    return int(text) if re.fullmatch(r"0?[1-9]|1[0-2]", text) else 0


def _labelled(cell: object, count: int | None = None) -> int:
    """The number of a part that is written like Jan or Q1, of which `count` make a year; else 0."""
    if not isinstance(cell, str) or not any(map(str.isalpha, cell)):
        return 0
    label = parse_label(f"2000 {cell}")
    if not label or label.is_mean or label.clock.name not in _FREQUENCIES.values():
        return 0
    return (label.start.month - 1) // label.clock.step + 1 if count in (None, 12 // label.clock.step) else 0


def _is_summary(cell: object, count: int) -> bool:
    """Such as "Total", or a quarter among months. Q5 or V shows that Q1 or I is no quarter."""
    is_word = isinstance(cell, str) and not _numeral(cell) and not any(map(str.isdigit, cell))
    return is_word or (count == 12 and bool(_labelled(cell)))


def years_in(column: pl.Series) -> pl.Series | None:
    """The column as whole numbers, if all that it holds are years."""
    if not (column.dtype.is_numeric() or column.dtype == pl.String):
        return None
    for cells in column[:_FIRST_ROWS], column:  # a quick look first
        numbers = cells.cast(pl.Float64, strict=False)
        if numbers.count() < cells.count() or not (numbers.is_between(1500, 2200) & (numbers % 1 == 0)).all():
            return None
    return numbers.cast(pl.Int64) if numbers.count() else None


def lie_within_years(parts: YearParts, years: pl.Series) -> bool:
    """Whether the part changes more often than the year, as the id of a table sorted by panel does not."""
    return bool(np.count_nonzero(np.diff(parts.numbers)) > np.count_nonzero(np.diff(years.to_numpy())))


def direction(parts: YearParts) -> int:
    """1 if the parts follow each other down the rows, -1 if up the rows, and 0 if they do neither."""
    steps = np.diff(parts.numbers) % parts.per_year
    steps = steps[steps != 0]
    return next((way for way in (1, -1) if np.sum(steps == way % parts.per_year) > 0.75 * len(steps)), 0)
