"""Telling a table's rows of data from its code rows, its footers and the tables below it."""

import re
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from hppanel.errors import FileError
from hppanel.files.request import Request
from hppanel.files.tables.headers import SAMPLE_ROWS, Header, Rows
from hppanel.files.values.cell_kinds import DATA_KINDS, kind_of
from hppanel.notices import Notice, Text
from hppanel.periods.month_names import month_number

_TOTAL = re.compile(r"(grand )?totals?\b|totaal|totale|(ins)?gesamt|summe?\b|average\b|mean\b", re.IGNORECASE)
_TITLE_ROWS = 4  # between an empty row and the next table's header


@dataclass
class CellGrid:
    """A header, and the rows under it in columns named by their position."""

    header: Header
    body: pl.DataFrame
    first_row: int  # the number in the file of the body's first row
    notices: list[Notice] = field(default_factory=list)
    decimal_hint: str | None = None  # for numbers such as 1.234, if no other cell decides
    cut_row: int | None = None  # the last row, if it is short and has no line end
    spaced: bool = False  # cells are set apart by spaces, so that an empty one leaves no trace
    stored: frozenset[str] = frozenset()  # the columns that a workbook holds as numbers or dates, not as text
    from_1904: bool = False  # a workbook counts its days from then


class DataRows(NamedTuple):
    body: pl.DataFrame
    rows: Any  # the number of each in the file
    above: list[list[str]]  # the notes between the header and the data
    below: list[list[str]]


def text_frame(rows: Rows, width: int) -> pl.DataFrame:
    cells = [[*row, *[None] * (width - len(row))] for row in rows]
    return pl.DataFrame(cells, {str(i): pl.String for i in range(width)}, orient="row")


def find_data(grid: CellGrid, request: Request) -> DataRows:
    """Part the rows of data from the notes above and below them, and drop empty rows."""
    body = grid.body
    numbers: Any = range(grid.first_row, grid.first_row + len(body))
    if request.rows:
        chosen = slice(max(request.rows.start - grid.first_row, 0), max(request.rows.stop - grid.first_row, 0))
        numbers = numbers[chosen]
        body = body.slice(chosen.start, len(numbers))
    if all(column.null_count() for column in body):
        kept = body.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true().to_numpy()
        if body.width == 1 and len(kept):  # in a single column, an empty line is a missing value
            return DataRows(body[: int(kept[-1]) + 1], numbers[: kept[-1] + 1], [], [])
        body, numbers = body[kept], kept + numbers.start
        if not request.rows and (end := _end_of_first_table(body, numbers, grid.header)):
            message = Text(
                "Another table starts at row {}, and is left out. To choose the rows, give `rows`.",
                numbers[end],
            )
            grid.notices.append(Notice("reading", message))
            body, numbers = body[:end], numbers[:end]

    def notes(indices: range) -> list[list[str]]:
        rows = (_cells(body, index) for index in indices[:SAMPLE_ROWS])
        return list(takewhile(lambda row: body.width > 1 and not request.rows and _is_note(row, grid.header), rows))

    above = notes(range(len(body)))
    below = notes(range(len(body) - 1, len(above) - 1, -1))
    data = slice(len(above), len(body) - len(below))
    if grid.spaced:
        _check_full(body[data], numbers[data], grid.header)
    return DataRows(body[data], numbers[data], above, below[::-1])


def _cells(body: pl.DataFrame, index: int) -> list[str]:
    return ["" if cell is None else str(cell) for cell in body.row(index)]


def holds_amounts(row: list[str], header: Header) -> bool:
    kinds = [kind_of(row[column]) for column in header.amounts]
    return 2 * (kinds.count("number") + kinds.count("year")) > len(kinds)


def _end_of_first_table(body: pl.DataFrame, numbers: Any, header: Header) -> int | None:
    """Another table shows as an empty row, perhaps titles, a header, and numbers again."""

    def is_header(row: list[str]) -> bool:
        kinds = [kind_of(row[column]) for column in header.amounts if row[column]]
        repeats = [*filter(None, row[1:])] == [*filter(None, header.names[1:])]
        return repeats or (bool(kinds) and all(kind in ("text", "period") for kind in kinds))

    for start in (np.flatnonzero(np.diff(numbers) > 1) + 1)[:SAMPLE_ROWS].tolist():
        ahead = [_cells(body, index) for index in range(start, min(start + 2 * _TITLE_ROWS, len(body)))]
        titles = len(list(takewhile(lambda row: sum(map(bool, row)) == 1, ahead[:_TITLE_ROWS])))
        if titles + 1 >= len(ahead) or not is_header(ahead[titles]):
            continue
        behind = (_cells(body, index) for index in range(max(start - SAMPLE_ROWS, 0), start))
        goes_on = any("number" in map(kind_of, row[1:]) for row in ahead[titles + 1 :])
        if goes_on and any(holds_amounts(row, header) and not _is_note(row, header) for row in behind):
            return start
    return None


def _check_full(body: pl.DataFrame, numbers: Any, header: Header) -> None:
    """The last row may end early, as a year that is not yet over does."""
    short = body.to_series(min(len(header.names), body.width) - 1)[:-1].is_null().arg_true()
    if len(short):
        raise FileError(
            f"Row {numbers[short[0]]} has fewer cells than the header, and with spaces between them there is no "
            "telling which is empty. Write NA in empty cells."
        )


def _is_caption(cell: str) -> bool:
    """Such as "Weight per 1000" or "2001-2008". A mistyped period is none, and must not be dropped."""
    word = re.search(r"[^\W\d_]{3,}", cell)
    if kind_of(cell) != "text" or (cell.isalpha() and month_number(cell)):
        return False
    if not any(map(str.isdigit, cell)) or re.fullmatch(r"\d{4} ?[-–] ?\d{4}", cell):
        return True
    return word is not None and not month_number(word[0]) and (word.start() == 0 or " " in cell)


def _is_note(row: list[str], header: Header) -> bool:
    kinds = {column: kind_of(row[column]) for column in header.kinds}
    if header.times and all(_is_caption(row[column]) for column in header.times):
        return True
    if header.times and not any(row[column] for column in header.times) and any(map(_TOTAL.match, row)):
        return True
    if header.wide and not any(cell for column, cell in enumerate(row) if column not in kinds):
        return not any(kind in DATA_KINDS for kind in kinds.values())  # no id and no number: a row of units
    if any(kind in DATA_KINDS or (kind == "missing" and header.wide) for kind in kinds.values()):
        return False
    is_series_without_values = header.wide and "text" not in kinds.values() and sum(map(bool, row)) > 1
    return not is_series_without_values
