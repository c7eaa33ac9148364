"""Giving each column of text its type."""

from collections.abc import Callable, Mapping

import polars as pl

from hppanel.errors import HPPanelError
from hppanel.files.cells import MISSING
from hppanel.files.numbers import Numbers, mostly_numbers
from hppanel.files.request import Request
from hppanel.periods.dates import from_excel_days, mostly_dates, parse_dates
from hppanel.periods.finding import has_time_name

Place = Callable[[str, int], str]  # says where a column's cell stands in the file


def type_columns(
    frame: pl.DataFrame, request: Request, roles: Mapping[str, str | None], decimal_hint: str | None, place: Place
) -> tuple[pl.DataFrame, int]:
    """The typed frame, and the number of flags that were taken off."""
    typed: dict[str, pl.Series] = {}
    numbers: dict[str, Numbers] = {}
    values_known = "value" in roles.values()

    def settle(name: str, convert: Callable[[str], pl.Series]) -> None:
        try:
            typed[name] = convert(name)
        except HPPanelError:  # a column that plays no part stays text
            could_be_time = not request.times and "time" not in roles.values() and name not in numbers
            if roles[name] or could_be_time or not values_known:
                raise

    def is_time(name: str) -> bool:
        return roles[name] == "time" or (not roles[name] and has_time_name(name))

    def as_dates(name: str) -> pl.Series:
        cells = frame[name].replace(list(MISSING[1:8]), None)
        return parse_dates(cells, request.date_format, lambda index: place(name, index))

    def as_numbers(name: str) -> pl.Series:
        column = numbers[name]
        decimal = (
            request.decimal
            or _likelier(*evidence[name])
            or file_decimal
            or _undecided(column, name, decimal_hint, place)
        )
        if len(strays := (~column.fits(decimal)).arg_true()):
            advice = "Correct or blank it" + ("." if roles[name] else "; if the column holds ids, name it in `ids`.")
            raise HPPanelError(
                f"{frame[name][strays[0]]!r} in {place(name, strays[0])} is not a number"
                f"{' with a decimal comma' if decimal == ',' else ''}. {advice}"
            )
        parsed = column.parse(decimal)
        if parsed.dtype.is_float() and is_time(name) and parsed.n_unique() < column.cells.n_unique():
            return frame[name]  # as numbers, 2001.1 and 2001.10 would be one period
        return parsed

    for cells in frame:
        name, role = cells.name, roles[cells.name]
        if cells.dtype != pl.String:
            typed[name] = cells.fill_nan(None) if cells.dtype.is_float() else cells
        elif role == "id":
            whole = cells.cast(pl.Int64, strict=False)
            if whole.count() == cells.count() > 0 and whole.cast(pl.String).equals(cells):
                typed[name] = whole
        elif role != "value" and mostly_dates(cells, request.date_format):
            settle(name, as_dates)
        elif role == "value" or mostly_numbers(cells):
            column = Numbers.of(cells)
            if role == "value" or (column.cells.count() and (role == "time" or not column.is_code())):
                numbers[name] = column

    evidence = {name: column.evidence() for name, column in numbers.items()}
    file_decimal = _likelier(*(any(counts[mark] for counts in evidence.values()) for mark in (0, 1)))
    for name in numbers:
        settle(name, as_numbers)
    for name, cells in typed.items():
        if cells.dtype.is_numeric() and is_time(name):
            typed[name] = (
                from_excel_days(cells, request.date_format == "excel") if cells[:100].gt(2500).any() else cells
            )
    flagged = sum(column.flagged for name, column in numbers.items() if name in typed)
    return frame.with_columns(cells.alias(name) for name, cells in typed.items()), flagged


def _likelier(points: int, commas: int) -> str | None:
    return "." if points > commas else "," if commas > points else None


def _undecided(column: Numbers, name: str, hint: str | None, place: Place) -> str:
    if (index := column.first_with("," if hint else ",.")) is not None:
        raise HPPanelError(
            f"{column.cells[index]!r} in {place(name, index)} can be a decimal or a number of thousands, and nothing "
            'in the file decides it. Give the decimal mark: `decimal="."` or `decimal=","`.'
        )
    return "."
