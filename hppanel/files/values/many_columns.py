"""Typing thousands of columns of plain numbers in one go.

A call of Polars costs as much as reading hundreds of cells, and `columns` makes dozens of calls for each column.
This gives the same types. It leaves alone any column that needs a closer look.
"""

import re
from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from hppanel.files.request import Request
from hppanel.files.values.cell_kinds import MISSING
from hppanel.files.values.numbers import Numbers, rows_losing_digit

MANY_COLUMNS = 100


class PlainColumns(NamedTuple):
    typed: dict[str, pl.Series]
    evidence: tuple[int, int] = (0, 0)  # see `Numbers.evidence`


def type_plain_columns(
    columns: Sequence[pl.Series], request: Request, *, spare: Container[str], decimal_hint: str | None
) -> PlainColumns:
    """`columns` are text. The `spare` ones play no part, and must lose nothing by becoming numbers."""
    if len(columns) < MANY_COLUMNS or re.fullmatch(r"(%\w)+", request.date_format or ""):  # 20200131 would be a date
        return PlainColumns({})
    height = len(columns[0])

    def by_column(flags: pl.Series) -> np.ndarray:
        return flags.fill_null(False).to_numpy().reshape(len(columns), height)

    def by_cell(flags: np.ndarray) -> pl.Series:
        return pl.Series(np.repeat(flags, height))

    written = pl.concat(columns, rechunk=True)
    is_spare = np.array([column.name in spare for column in columns])
    is_code = written.is_in(list(request.missing)) & by_cell(~is_spare)
    cells = written.set(written.str.to_lowercase().is_in(MISSING) | is_code, None)

    points, commas = Numbers.of(cells).evidence()
    decimal = request.decimal or ("," if commas else ".")
    is_plain = cells.str.contains(rf"^-?(?:0|[1-9][0-9]{{0,14}})(?:[{decimal}][0-9]+)?$")
    filled = by_column(cells.is_not_null())
    plain = (by_column(is_plain) == filled).all(axis=1) & filled.any(axis=1)
    whole = by_column(cells.str.contains(decimal, literal=True)).sum(axis=1) == 0
    evidence = Numbers(cells.filter(by_cell(plain))).evidence()
    if not request.decimal and ((points and commas) or not (any(evidence) or decimal == decimal_hint)):
        plain &= whole  # the mark is in doubt, which is settled or reported column by column

    cells = cells.set(by_cell(~plain), None).str.replace(",", ".", literal=True)
    integers, floats = cells.cast(pl.Int64, strict=False), cells.cast(pl.Float64)
    stays_text = is_spare & ~whole & _merges_cells(cells, floats, height)
    for row in rows_losing_digit(cells.set(by_cell(~is_spare), None), floats):
        stays_text[row // height] = True
    typed = {}
    for place in np.flatnonzero(plain).tolist():
        column = columns[place]
        numbers = (integers if whole[place] else floats).slice(place * height, height)
        typed[column.name] = column if stays_text[place] else numbers
    return PlainColumns(typed, evidence)


def _merges_cells(cells: pl.Series, numbers: pl.Series, height: int) -> np.ndarray:
    """For each column, whether cells that differ, such as 10.2 and 10.20, would become one number."""
    both = pl.DataFrame({"text": cells.str.replace(r"\.0+$", ""), "number": numbers}).with_row_index("cell")
    distinct = both.group_by(pl.col("cell") // height).agg(pl.col("text", "number").n_unique()).sort("cell")
    return (distinct["text"] != distinct["number"]).to_numpy()
