"""Dates written as text, day first or month first, and Excel's day numbers."""

import re
from collections.abc import Callable
from typing import TypeGuard

import numpy as np
import polars as pl

from hppanel.errors import ArgumentError, HPPanelError, TimeError
from hppanel.notices import Cases, Text
from hppanel.periods.epochs import EXCEL_1904_DAYS_TO_1970, EXCEL_DAYS_TO_1970
from hppanel.periods.finding_columns import starts_with_amounts
from hppanel.periods.month_names import ENGLISH
from hppanel.periods.patterns import first_short_year
from hppanel.periods.spellings import DATE_LIKE, ISO_DATE

_DAY_FIRST, _MONTH_FIRST = "%d/%m/%Y", "%m/%d/%Y"
_UNAMBIGUOUS = ("%Y/%m/%d", "%d/%b/%Y", "%d%b%Y", "%b/%d/%Y")
_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?( UTC)?|12:00(:00)? ?AM)$"
_LONG_MONTHS = {**{name: name[:3] for name in ENGLISH}, "sept": "sep"}

Place = Callable[[int], str]  # says where the cell at an index stands in the file


def mostly_dates(cells: pl.Series, date_format: str | None) -> bool:
    if not _is_for_polars(date_format) and starts_with_amounts(cells):
        return False
    sample = cells.drop_nulls().gather_every(max(1, cells.count() // 1000))
    looks = sample.str.contains(f"^(?:{ISO_DATE}|{DATE_LIKE})$")
    if _is_for_polars(date_format):
        looks |= _parse(sample, date_format).is_not_null()
    return 2 * looks.sum() > len(sample)


def parse_dates(cells: pl.Series, date_format: str | None, place: Place) -> pl.Series:
    found = cells.drop_nulls().unique(maintain_order=True)
    plain = found.str.replace(_MIDNIGHT, "")
    if _is_for_polars(date_format) and (dates := _by_pattern(found, plain, date_format)).count():
        readings = [_in_one_run(dates, date_format)]
    else:
        if plain.str.contains(f"^{ISO_DATE}$").all() and plain.str.len_bytes().gt(10).any():
            return cells  # timestamps, which the filter reads as they are
        plain = plain.str.replace_all(r"[-., ]+", "/")
        for name, shortened in _LONG_MONTHS.items():  # some releases of Polars crash on whole names
            plain = plain.str.replace(f"(?i){name}", shortened)
        short = ~plain.str.contains(r"\d{4}")
        if short.any() and not date_format:
            raise _unclear(cells, found.filter(short)[0], place, "has a year of two digits", "%d/%m/%y")
        fixed = pl.select(pl.coalesce(_parse(plain, form) for form in _UNAMBIGUOUS)).to_series()
        fixed = fixed.set(plain.str.contains(r"^\d\d?/\d") | short, None)
        readings = [fixed.fill_null(_parse(plain, form).set(short, None)) for form in (_DAY_FIRST, _MONTH_FIRST)]

    whole = [reading for reading in readings if not reading.null_count()]
    if not whole:
        wrong = found.filter(min(readings, key=pl.Series.null_count).is_null())[0]
        raise _unclear(cells, wrong, place, "is not a date like the others", None)
    if len(whole) > 1 and not whole[0].equals(whole[1]):
        regular = [reading for reading in whole if _is_regular(reading)]
        if len(regular) != 1:
            raise _unclear(
                cells, found.filter(whole[0] != whole[1])[0], place, "can be day first or month first", _DAY_FIRST
            )
        whole = regular
    return cells.replace_strict(found, whole[0], default=None)


def _is_for_polars(date_format: str | None) -> TypeGuard[str]:
    """Polars knows no quarters, nor that 2001.1 is October. Those patterns are read with the other periods."""
    return date_format is not None and "%" in date_format and not re.search(r"%-?q|%V|^%Y\.%-?m$", date_format)


def _by_pattern(cells: pl.Series, without_midnight: pl.Series, pattern: str) -> pl.Series:
    """A pattern of days also fits dates that a spreadsheet wrote with 00:00 after them."""
    dates = _parse(cells, pattern)
    return dates.fill_null(_parse(without_midnight, pattern)) if dates.has_nulls() else dates


def _in_one_run(dates: pl.Series, pattern: str) -> pl.Series:
    """Years of two digits that pass through 69 and 70 belong to one century."""
    if "%y" not in pattern:
        return dates
    first = first_short_year(set(dates.dt.year().drop_nulls() % 100))
    return dates.zip_with((dates.dt.year() < 2000 + first).fill_null(True), dates.dt.offset_by("-100y"))


def _parse(texts: pl.Series, form: str) -> pl.Series:
    try:
        if any(code in form for code in ("%H", "%I", "%T")):
            return texts.str.to_datetime(form, strict=False)
        return texts.str.to_date(form, strict=False)
    except pl.exceptions.PolarsError:
        raise ArgumentError.of("`date_format` is {!r}. Give a pattern such as %d/%m/%Y, or 'excel'.", form) from None


def _unclear(cells: pl.Series, cell: str, place: Place, problem: str, example: str | None) -> HPPanelError:
    advice = Text("Correct it, or give the pattern as `date_format`.")
    if example and (named := re.fullmatch(r"(\d\d?([-. ]*))?[A-Za-z]{3}([a-z]*)([-. ]*)\d\d", cell)):
        day = f"%d{named[2]}" if named[1] else ""
        month = "%B" if named[3] else "%b"
        advice = Text('Give the pattern, such as `date_format="{}{}{}%y"`.', day, month, named[4])
    elif example:
        example = example.replace("/", next((mark for mark in cell if mark in "-./"), "/"))
        if re.search(r"\d:\d\d", re.sub(_MIDNIGHT, "", cell)):
            example += _clock_pattern(cell)
        other = example.replace("%d", "%_").replace("%m", "%d").replace("%_", "%m")
        advice = Text('Give the pattern, such as `date_format="{}"` or `date_format="{}"`.', example, other)
    return TimeError(
        f"{cell!r} in {place((cells == cell).arg_true()[0])} {problem}. " + advice,
        cases=Cases.of({"column": cells.name, "period": cell}),
    )


def _clock_pattern(cell: str) -> str:
    seconds = ":%S" if cell.count(":") > 1 else ""
    return f" %I:%M{seconds} %p" if cell.endswith(("AM", "PM")) else f" %H:%M{seconds}"


def _is_regular(dates: pl.Series) -> bool:
    """Whether the dates are months, weeks or days of a calendar. Read the wrong way round, they come in bursts."""
    steps = np.diff(dates.unique().sort().to_physical().to_numpy())
    if not len(steps) or dates.dt.day().n_unique() == 1 or (steps % 7 == 0).all():
        return True
    return bool(steps.min() >= 27 and steps.max() < 2 * steps.min()) or bool(np.median(steps) == 1 and steps.max() <= 5)


def from_excel_days(numbers: pl.Series, *, stated: bool, from_1904: bool) -> pl.Series:
    """Dates, if the user said so or the numbers all fall on the first or all on the last day of a month."""
    found = numbers.drop_nulls().unique()
    zero = EXCEL_1904_DAYS_TO_1970 if from_1904 else EXCEL_DAYS_TO_1970
    if not (len(found) and found.is_between(61, 110_000).all() and (found == found.floor()).all()):
        return numbers
    dates = (found.cast(pl.Int32) - zero).cast(pl.Date)
    if stated or (len(found) > 3 and ((dates.dt.day() == 1).all() or (dates == dates.dt.month_end()).all())):
        return (numbers.cast(pl.Int32) - zero).cast(pl.Date)
    return numbers
