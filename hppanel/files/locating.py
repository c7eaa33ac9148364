"""Finding the table among title lines, code rows and footers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from statistics import median_low
from typing import Any

import polars as pl

from hppanel.files.cells import Kind, kind_of
from hppanel.files.request import NoTableError
from hppanel.roles import has_time_name

SAMPLE_ROWS = 400
_DATA: tuple[Kind, ...] = ("number", "year", "period")

Rows = Sequence[Sequence[str]]


@dataclass
class Grid:
    """A header, and the rows under it in columns named by their position."""

    header: list[str]
    body: pl.DataFrame
    first_row: int  # the number in the file of the body's first row
    kinds: dict[int, Kind]  # of the columns that hold numbers or periods
    wide: bool  # the header holds periods
    titles: int
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    decimal_hint: str | None = None  # for numbers such as 1.234, if no other cell decides
    cut_row: int | None = None  # the last row, if it is short and has no line end


def text_frame(rows: Rows, width: int) -> pl.DataFrame:
    cells = [[*row, *[None] * (width - len(row))] for row in rows]
    return pl.DataFrame(cells, {str(i): pl.String for i in range(width)}, orient="row")


def find_header(rows: Rows, name: str) -> tuple[int, dict[int, Kind], bool]:
    """The header's index among the first rows, the kinds of the columns, and whether it is wide."""
    width = max(map(len, rows), default=0)
    kinds: list[list[Kind]] = [[*map(kind_of, row), *[kind_of("")] * (width - len(row))] for row in rows]
    filled = [width - row.count("empty") for row in kinds]
    if not any(filled):
        raise NoTableError(f"{name} is empty.")
    least = min(2, max(filled))
    records = [i for i, row in enumerate(kinds) if filled[i] >= least and any(kind in _DATA for kind in row)]
    if not records:
        raise NoTableError(f"{name} holds no table with numbers in it. Check that it is the right file, and whole.")
    typed = _column_kinds([kinds[i] for i in records[len(records) // 3 + (len(records) > 1) :]])
    usual = median_low(filled[i] for i in records)

    best, best_score = None, (0, False)
    for i, row in enumerate(kinds):
        words = sum(row[column] == "text" for column in typed)
        periods = [rows[i][column] for column, kind in enumerate(row) if kind in ("year", "period")]
        named = best is not None and _names_every_column(rows[best], typed, filled[i])
        if not named and _heads_periods(row, periods, typed):
            return i, {column: "number" for column, kind in enumerate(row) if kind in ("year", "period")}, True
        if not words and i in records and filled[i] >= usual:
            break
        if best is not None and i and not filled[i - 1] and filled[i] >= best_score[0] and words == len(typed):
            best_score = (0, False)  # titles end at an empty row
        score = (
            filled[i] + (row[0] == "empty" and 0 in typed),
            any(has_time_name(rows[i][column]) for column in typed if row[column] == "text"),
        )
        if words and score > best_score and not (named and any(row[column] in _DATA for column in typed)):
            best, best_score = i, score
    if best is None:
        raise NoTableError(f"{name} has no header row above its numbers. Add a row of column names.")
    return best, typed, False


def _column_kinds(records: list[list[Kind]]) -> dict[int, Kind]:
    typed: dict[int, Kind] = {}
    for column, cells in enumerate(zip(*records, strict=True)):
        counts = Counter(cells)
        data = sum(counts[kind] for kind in _DATA)
        if data and data >= counts["text"]:
            typed[column] = "period" if 2 * counts["period"] > data else "year" if counts["year"] == data else "number"
    return typed


def _names_every_column(row: Sequence[str], typed: dict[int, Kind], filled_below: int) -> bool:
    names = [cell for cell in row if cell]
    covered = sum(column < len(row) and bool(row[column]) for column in typed)
    return len(set(names)) > len(names) / 2 and len(names) + 1 >= filled_below and covered + (not row[0]) >= len(typed)


def _heads_periods(row: list[Kind], periods: list[str], typed: dict[int, Kind]) -> bool:
    covered = sum(row[column] in ("year", "period") for column in typed)
    return (
        len(set(periods)) >= 2 and "number" not in row and 2 * covered > len(typed) and "period" not in typed.values()
    )


def trim_notes(grid: Grid) -> tuple[pl.DataFrame, Any, list[list[str]], list[list[str]]]:
    """The rows of data, their numbers in the file, and the notes above and below. Empty rows are dropped."""
    body = grid.body
    numbers: Any = range(grid.first_row, grid.first_row + len(body))
    if all(column.null_count() for column in body):
        kept = body.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true().to_numpy()
        if body.width == 1 and len(kept):  # in a single column, an empty line is a missing value
            return body[: int(kept[-1]) + 1], numbers[: kept[-1] + 1], [], []
        body, numbers = body[kept], kept + grid.first_row

    def notes(indices: range) -> list[list[str]]:
        rows = (["" if cell is None else str(cell) for cell in body.row(index)] for index in indices[:SAMPLE_ROWS])
        return list(takewhile(lambda row: body.width > 1 and _is_note(row, grid), rows))

    above = notes(range(len(body)))
    below = notes(range(len(body) - 1, len(above) - 1, -1))
    data = slice(len(above), len(body) - len(below))
    return body[data], numbers[data], above, below[::-1]


def _is_note(row: list[str], grid: Grid) -> bool:
    kinds = {column: kind_of(row[column]) for column in grid.kinds}
    times = [column for column, kind in grid.kinds.items() if kind != "number"]
    if times and all(kinds[column] == "text" and not any(map(str.isdigit, row[column])) for column in times):
        return True
    if grid.wide and not any(cell for column, cell in enumerate(row) if column not in kinds):
        return not any(kind in _DATA for kind in kinds.values())  # no id and no number: a row of units
    if any(kind in _DATA or (kind == "missing" and grid.wide) for kind in kinds.values()):
        return False
    return not (grid.wide and "text" not in kinds.values() and sum(map(bool, row)) > 1)  # else a series with no values
