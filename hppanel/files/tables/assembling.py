"""The steps from a located table to a long, typed one."""

from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from hppanel.common.phrases import counted, listed, unused_name
from hppanel.errors import ArgumentError, ColumnError, FileError, HPPanelError
from hppanel.files.choosing.rows import where
from hppanel.files.request import Found, NoTableError, Request
from hppanel.files.tables.blocks import find_blocks
from hppanel.files.tables.locating import CellGrid, DataRows, find_data, holds_amounts
from hppanel.files.tables.naming import choose_names, is_pattern, named_columns
from hppanel.files.tables.oddities import may_be_wide
from hppanel.files.tables.omitted_years import fill_in_years
from hppanel.files.tables.shapes import looks_wide, reshape
from hppanel.files.values.cell_kinds import NUMBER_LIKE
from hppanel.files.values.columns import Hints, type_columns
from hppanel.files.values.missing import settle_missing_codes
from hppanel.notices import Notice, Text, note
from hppanel.periods.year_parts import years_in


def from_grid(grid: CellGrid, request: Request, name: str) -> Found:
    """The long table in the cells of a text file or a sheet."""
    data = find_data(grid, request)
    _check_whole(data, grid, name)
    empty_rows = data.rows[-1] - data.rows[0] + 1 - len(data.rows)
    data, headings = find_blocks(data, grid.header) or (data, None)
    frame, stored = named_columns(data.body, data.rows, choose_names(grid.header, data.above, request), grid)
    if headings is not None:
        headings = headings.alias(str(unused_name("heading", frame.columns)))
        frame = pl.DataFrame([headings, *frame])
    found, melted, origins = reshape(frame, request, is_wide=grid.header.wide)
    if headings is not None:
        _account_for_headings(found, headings)
    found.was_text = True
    if not melted:
        fill_in_years(found, request)
    if request.dummies:
        found.frame = found.frame.with_columns(_as_digits(each) for each in found.frame if request.is_dummy(each.name))
    roles = _roles(found, request)

    def place(column: str, index: int) -> str:
        if melted:
            index, which = divmod(index if origins is None else origins[index], len(melted))
            column = melted[which] if column in (found.values or ()) else column
        return f"row {data.rows[index]}, column {column!r}"

    texts = _without_unwanted_words(found.frame, request.where, [name for name in roles if roles[name] == "value"])
    hints = Hints(decimal=grid.decimal_hint, stored=stored, from_1904=grid.from_1904, place=place)
    found.frame, remarks = type_columns(texts, request, roles, hints)
    if request.writes_text:
        unused = [column for column in texts if not roles[column.name] and column.name not in stored]
        found.original = pl.DataFrame([each for each in unused if each.dtype != found.frame[each.name].dtype])
    found.notices += grid.notices + remarks + may_be_wide(found.frame, request)
    _account_for_rows(found, data, grid, empty_rows=0 if melted else empty_rows)
    return settle_missing_codes(found, request)


def from_typed(frame: pl.DataFrame, request: Request, whole: pl.LazyFrame | None = None) -> Found:
    """For formats that store their types. `frame` may be only the first rows of `whole`."""
    if useless := request.layout_overrides:
        raise ArgumentError.of(
            "`{}` is for text and workbooks, but this file names its columns. Leave it out.", useless[0]
        )
    if odd := [name for name in frame.columns if is_pattern(name)]:
        raise ColumnError(f"Polars takes the column name {odd[0]!r} for a pattern. Rename the column.")
    found = reshape(frame, request, is_wide=looks_wide(frame), whole=whole).found
    found.notices += may_be_wide(found.frame, request)
    return settle_missing_codes(found, request)


def _check_whole(data: DataRows, grid: CellGrid, name: str) -> None:
    if not len(data.body):
        raise NoTableError(f"{name} has a header but no rows of data.")
    if data.rows[-1] == grid.cut_row:
        raise FileError(
            f"{name} stops in the middle of line {grid.cut_row}; it looks cut off. Download or save it again."
        )


def _as_digits(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells
    return cells.str.replace("(?i)^true$", "1").str.replace("(?i)^false$", "0")


def _roles(found: Found, request: Request) -> dict[str, str | None]:
    roles = {column: request.role(column) for column in found.frame.columns}
    roles |= {column: "id" for column in found.by or () if not roles[column]}
    roles |= dict.fromkeys(found.values or (), "value")
    return roles | ({found.time: "time"} if found.time else {})


def _without_unwanted_words(frame: pl.DataFrame, conditions: Sequence[str], values: list[str]) -> pl.DataFrame:
    """A word among the numbers does no harm in a row that is not asked for, such as a row of status codes."""
    texts = [frame[name] for name in values if frame[name].dtype == pl.String]
    if conditions and texts:
        with suppress(HPPanelError):  # a faulty condition is reported when it is applied
            filters = [where(frame.lazy(), each, needs_all=False) for each in conditions]
            wanted = frame.select(pl.all_horizontal(filters)).to_series()
            return frame.with_columns(
                cells.set(~wanted.fill_null(False) & ~cells.str.contains(f"^{NUMBER_LIKE}$"), None) for cells in texts
            )
    return frame


def _account_for_headings(found: Found, headings: pl.Series) -> None:
    if found.by is None and years_in(headings) is None:
        found.by = [headings.name]
    message = Text(
        "Put the headings over blocks of rows, such as {!r}, into the column {!r}. `rows` reads one block alone.",
        headings[0],
        headings.name,
    )
    found.notices.append(note("reading", message))


def _account_for_rows(found: Found, data: DataRows, grid: CellGrid, *, empty_rows: int) -> None:
    """Say which rows were left out."""
    notes = data.above + data.below
    if dropped := grid.header.titles + len(notes):
        found.notices.append(note("reading", f"Left out {counted(dropped, 'row')} of titles or notes."))
    if numeric := [row for row in notes if holds_amounts(row, grid.header)]:
        labels = listed((repr(next(cell for cell in row if cell)[:30]) for row in numeric[:3]), len(numeric), ", ")
        message = Text("Rows with numbers but no period were taken for notes: {}. `rows` overrides that.", labels)
        found.notices.append(Notice("reading", message))
    if empty_rows and not grid.header.times:
        found.notices.append(
            Notice("reading", f"Left out {counted(empty_rows, 'empty row')} in a table with no periods to show a gap.")
        )
