"""Giving each column of text its type."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import polars as pl

from hppanel.common.phrases import counted
from hppanel.errors import ColumnError, HPPanelError
from hppanel.files.request import Request
from hppanel.files.values.cell_kinds import MISSING, without_footnote
from hppanel.files.values.many_columns import type_plain_columns
from hppanel.files.values.numbers import Numbers, mostly_numbers, rows_losing_digit
from hppanel.notices import Cases, Notice, Text, Words, note
from hppanel.periods.dates import from_excel_days, mostly_dates, parse_dates
from hppanel.periods.finding_columns import has_time_name

Roles = Mapping[str, str | None]


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the kind of file says about its cells."""

    decimal: str | None  # for numbers such as 1.234, if no other cell decides
    stored: frozenset[str]  # the columns that were never text
    from_1904: bool
    place: Callable[[str, int], str]  # says where a column's cell stands in the file


def type_columns(
    frame: pl.DataFrame, request: Request, roles: Roles, hints: Hints
) -> tuple[pl.DataFrame, list[Notice]]:
    """The typed frame, and notes on what was taken off its numbers."""
    typed: dict[str, pl.Series] = {}
    numbers: dict[str, Numbers] = {}
    values_known = "value" in roles.values()
    time_known = bool(request.times) or "time" in roles.values()
    times = {name for name, role in roles.items() if role == "time" or (not role and has_time_name(name))}
    spare = {name for name, role in roles.items() if values_known and not role and name not in times}

    ids = {name for name, role in roles.items() if role == "id"}
    passing = spare - hints.stored if request.writes_text else set()  # these go out as they came in
    as_written = ids | passing
    special = as_written | times
    texts = [cells for cells in frame if cells.dtype == pl.String and cells.name not in special]
    plain = type_plain_columns(texts, request, spare=spare, decimal_hint=hints.decimal)
    typed |= plain.typed

    for cells in frame:
        name, role = cells.name, roles[cells.name]
        if name in plain.typed:
            continue
        missing = () if name in spare or name in times else request.missing
        if cells.dtype != pl.String:
            may_hold_nan = cells.dtype.is_float() and math.isnan(cells.sum())  # the quickest test, long or short
            typed[name] = cells.fill_nan(None) if may_hold_nan else cells
        elif role != "id" and role != "value" and mostly_dates(cells, request.date_format):
            with _staying_text(values_known and time_known and not role):
                dates = cells.replace(list(MISSING[1:8]), None)
                typed[name] = parse_dates(dates, request.date_format, partial(hints.place, name))
        elif name in as_written:
            typed[name] = _whole_if_exact(cells)
        elif role == "value" or mostly_numbers(cells, missing):
            column = Numbers.of(cells, missing)
            if role == "value" or (column.cells.count() and (role == "time" or not column.is_code())):
                numbers[name] = column

    evidence = {name: column.evidence() for name, column in numbers.items()}
    points, commas = zip(plain.evidence, *evidence.values(), strict=True)
    file_decimal = _likelier(any(points), any(commas))
    for name, column in numbers.items():
        with _staying_text(values_known and not roles[name]):
            decimal = request.decimal or _likelier(*evidence[name]) or file_decimal or _undecided(column, name, hints)
            parsed = _parse(column, frame[name], decimal, "time" if name in times else roles[name], hints)
            if not (name in spare or name in times) or _loses_nothing(column, parsed, is_time=name in times):
                typed[name] = parsed
    for name in times & typed.keys():
        if typed[name].dtype.is_numeric() and typed[name][:100].gt(2500).any():
            stated = request.date_format == "excel"
            typed[name] = from_excel_days(typed[name], stated=stated, from_1904=hints.from_1904)
    converted = [column for name, column in numbers.items() if name in typed]
    return pl.DataFrame({cells.name: typed.get(cells.name, cells) for cells in frame}), _notes(converted)


@contextmanager
def _staying_text(plays_no_part: bool) -> Iterator[None]:
    """A fault in a column that plays no part only keeps it as text."""
    try:
        yield
    except HPPanelError:
        if not plays_no_part:
            raise


def _whole_if_exact(cells: pl.Series) -> pl.Series:
    if cells.slice(0, 100).cast(pl.Int64, strict=False).count() < cells.slice(0, 100).count() or not cells.count():
        return cells
    whole = cells.cast(pl.Int64, strict=False)
    return whole if whole.cast(pl.String).equals(cells) else cells


def _parse(column: Numbers, written: pl.Series, decimal: str, role: str | None, hints: Hints) -> pl.Series:
    if len(strays := (~column.fits(decimal)).arg_true()):
        cell, place = written[strays[0]], hints.place(written.name, strays[0])
        advice: Words = Text('If it means "missing", give `missing="{}"`; else correct it', cell)
        if role == "time":
            advice = "Correct it, or delete its row"
        elif number := without_footnote(cell):
            advice = f"If it is a number with a footnote mark, write it as {number!r} in the file"
            advice += "; if the letters are a unit, write the number in full" * cell[-1].isalpha()
        elif any(map(str.isdigit, cell)) and not cell.startswith("#"):  # a real value, unlike #DIV/0!
            advice = "Write it as a plain number, or blank it"
        elif len(cell) > 20 or not cell.isprintable():
            advice = "Correct or blank it"
        advice += "." if role else Text("; if the column holds ids, name it in `ids`.")
        raise ColumnError(
            f"{cell!r} in {place} is not a number{' with a decimal comma' * (decimal == ',')}. " + advice,
            cases=Cases.of({"column": written.name}),
        )
    return column.parse(decimal)


def _loses_nothing(column: Numbers, parsed: pl.Series, *, is_time: bool) -> bool:
    """As numbers, 10.2 and 10.20 would be one code, and 2001.1 and 2001.10 one month."""
    if not is_time and (column.flagged or column.percentages):
        return False
    if not is_time and parsed.dtype.is_float() and next(rows_losing_digit(column.cells, parsed), None) is not None:
        return False
    return not parsed.dtype.is_float() or parsed.n_unique() == column.cells.str.replace(r"\.0+$", "").n_unique()


def _notes(columns: list[Numbers]) -> list[Notice]:
    flagged, percentages = sum(each.flagged for each in columns), sum(each.percentages for each in columns)
    notes = [f"Took the flags off {counted(flagged, 'cell')}."] if flagged else []
    notes += [f"Took the % off {counted(percentages, 'cell')}, so that 5% is 5."] if percentages else []
    return [note("reading", text) for text in notes]


def _likelier(points: int, commas: int) -> str | None:
    return "." if points > commas else "," if commas > points else None


def _undecided(column: Numbers, name: str, hints: Hints) -> str:
    if (index := column.first_with("," if hints.decimal else ",.")) is not None:
        raise ColumnError(
            f"{column.cells[index]!r} in {hints.place(name, index)} can be a decimal or a number of thousands, "
            + Text('and nothing in the file decides it. Give the decimal mark: `decimal="."` or `decimal=","`.')
        )
    return "."
