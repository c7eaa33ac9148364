"""Telling a table's rows of data from its code rows and footers."""

from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import polars as pl

from hppanel.files.cells import DATA_KINDS, kind_of
from hppanel.files.headers import SAMPLE_ROWS, Header, Rows


@dataclass
class Grid:
    """A header, and the rows under it in columns named by their position."""

    header: Header
    body: pl.DataFrame
    first_row: int  # the number in the file of the body's first row
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    decimal_hint: str | None = None  # for numbers such as 1.234, if no other cell decides
    cut_row: int | None = None  # the last row, if it is short and has no line end


def text_frame(rows: Rows, width: int) -> pl.DataFrame:
    cells = [[*row, *[None] * (width - len(row))] for row in rows]
    return pl.DataFrame(cells, {str(i): pl.String for i in range(width)}, orient="row")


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
        return list(takewhile(lambda row: body.width > 1 and _is_note(row, grid.header), rows))

    above = notes(range(len(body)))
    below = notes(range(len(body) - 1, len(above) - 1, -1))
    data = slice(len(above), len(body) - len(below))
    return body[data], numbers[data], above, below[::-1]


def _is_note(row: list[str], header: Header) -> bool:
    kinds = {column: kind_of(row[column]) for column in header.kinds}
    times = [column for column, kind in header.kinds.items() if kind != "number"]
    if times and all(kinds[column] == "text" and not any(map(str.isdigit, row[column])) for column in times):
        return True
    if header.wide and not any(cell for column, cell in enumerate(row) if column not in kinds):
        return not any(kind in DATA_KINDS for kind in kinds.values())  # no id and no number: a row of units
    if any(kind in DATA_KINDS or (kind == "missing" and header.wide) for kind in kinds.values()):
        return False
    return not (
        header.wide and "text" not in kinds.values() and sum(map(bool, row)) > 1
    )  # else a series with no values
