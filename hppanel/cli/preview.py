"""A few rows of a table, for a terminal."""

from typing import Any

import polars as pl

from hppanel.common.phrases import cell_text

_LONGEST_TEXT = 24
_GAP = "  "


def preview(frame: pl.DataFrame, rows: int, width: int) -> str:
    """Nothing is broken over lines. Columns that do not fit are left out of the middle."""
    is_cut = len(frame) > rows
    shown = pl.concat([frame.head((rows + 1) // 2), frame.tail(rows // 2)]) if is_cut else frame
    columns = [_lines(column, (rows + 1) // 2 if is_cut else None) for column in shown]
    kept = min(len(columns), width)
    while kept > 2 and sum(len(column[0] + _GAP) for column in _ends(columns, kept)) > width:
        kept -= 1
    return "\n".join(_GAP.join(line).rstrip() for line in zip(*_ends(columns, kept), strict=True))


def _ends(columns: list[list[str]], kept: int) -> list[list[str]]:
    if kept == len(columns):
        return columns
    return [*columns[: (kept + 1) // 2], ["…"] * len(columns[0]), *columns[-(kept // 2) :]]


def _lines(column: pl.Series, cut_after: int | None) -> list[str]:
    cells = [_cell(cell) for cell in column]
    if cut_after is not None:
        cells.insert(cut_after, "…")
    cells.insert(0, column.name)
    width = max(map(len, cells))
    return [cell.rjust(width) if column.dtype.is_numeric() else cell.ljust(width) for cell in cells]


def _cell(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.6g}"
    text = "" if cell is None else " ".join(cell_text(cell).split())
    return text if len(text) <= _LONGEST_TEXT or not isinstance(cell, str) else text[: _LONGEST_TEXT - 1] + "…"
