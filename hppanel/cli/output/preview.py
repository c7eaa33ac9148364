"""A few rows of a table, for a terminal."""

import io
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from hppanel.cli.output.console import printable
from hppanel.common.phrases import cell_text
from hppanel.files.writing.rounding import is_label
from hppanel.files.writing.settings import Settings

_LONGEST_TEXT = 24
_GAP = 2
_CUT = "…"


class _Column(NamedTuple):
    name: str
    cells: list[str]
    is_numeric: bool = False


def preview(frame: pl.DataFrame, rows: int, width: int, settings: Settings | None = None) -> str:
    """Nothing is broken over lines. Rows and columns that do not fit are left out of the middle."""
    from rich.console import Console
    from rich.table import Table

    columns = _fitting([_shown(column, rows, settings or Settings()) for column in frame], width)
    table = Table(box=None, padding=(0, _GAP, 0, 0))
    for column in columns:
        table.add_column(column.name, justify="right" if column.is_numeric else "left", no_wrap=True)
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*row)

    text = io.StringIO()
    room = _width(columns) + 1  # an old Windows console keeps one cell back
    Console(file=text, width=room, color_system=None, markup=False, emoji=False, force_jupyter=False).print(table)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _shown(column: pl.Series, rows: int, settings: Settings) -> _Column:
    is_rounded = settings.digits is not None and not is_label(column, settings)
    as_text = partial(_cell, number_format=f".{settings.digits}f" if is_rounded else ".6g")
    if len(column) > rows:
        cells = [*map(as_text, column.head((rows + 1) // 2)), _CUT, *map(as_text, column.tail(rows // 2))]
    else:
        cells = [as_text(cell) for cell in column]
    return _Column(_one_line(column.name), cells, is_numeric=column.dtype.is_numeric())


def _fitting(columns: list[_Column], width: int) -> list[_Column]:
    kept = min(len(columns), max(width // _GAP, 2))
    while kept > 2 and _width(_ends(columns, kept)) > width:
        kept -= 1
    return _ends(columns, kept)


def _ends(columns: list[_Column], kept: int) -> list[_Column]:
    if kept == len(columns):
        return columns
    cut = _Column(_CUT, [_CUT] * len(columns[0].cells))
    return [*columns[: (kept + 1) // 2], cut, *columns[-(kept // 2) :]]


def _width(columns: list[_Column]) -> int:
    from rich.cells import cell_len

    return sum(max(1, *map(cell_len, [column.name, *column.cells])) + _GAP for column in columns)


def _cell(cell: Any, number_format: str) -> str:
    if isinstance(cell, float):
        return format(cell, number_format)
    text = "" if cell is None else _one_line(cell_text(cell))
    if isinstance(cell, str) and len(text) > _LONGEST_TEXT:
        return text[: _LONGEST_TEXT - 1] + _CUT
    return text


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))
