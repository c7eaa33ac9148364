"""From a located table to a long one, with the roles that its shape makes plain."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from hppanel.errors import HPPanelError
from hppanel.files.cells import header_period, kind_of
from hppanel.files.columns import type_columns
from hppanel.files.dates import mostly_dates, parse_dates
from hppanel.files.locating import Grid, trim_notes
from hppanel.files.request import Found, NoTableError, Request, fold
from hppanel.phrases import counted, listed, unused_name
from hppanel.roles import time_candidates

_NOT_SDMX_DIMENSIONS = {"dataflow", "structure", "structure_id", "structure_name", "action", "last update"}


def from_grid(grid: Grid, request: Request, name: str) -> Found:
    body, rows, above, below = trim_notes(grid)
    if not len(body):
        raise NoTableError(f"{name} has a header but no rows of data.")
    if rows[-1] == grid.cut_row:
        raise HPPanelError(
            f"{name} stops in the middle of line {grid.cut_row}; it looks cut off. Download or save it again."
        )
    header = list(grid.header)
    if grid.wide and above:  # a pivot table names its rows under the header
        header = [
            low if low and (not top or fold(top) == "time") else top for top, low in zip(header, above[0], strict=False)
        ]
    frame = _named(body, rows, header, grid)

    wide = grid.wide and not any(request.role(column) == "time" for column in frame.columns)
    found = _melt(frame, request) if wide else _sdmx(frame)
    periods = [column for column in frame.columns if _is_period(column)]
    roles = {column: request.role(column) for column in found.frame.columns}
    roles |= {column: "id" for column in found.by or () if not roles[column]} | dict.fromkeys(
        found.values or (), "value"
    )
    if found.time:
        roles[found.time] = "time"

    def place(column: str, index: int) -> str:
        if wide:
            index, period = divmod(index, len(periods))
            column = periods[period] if column in (found.values or ()) else column
        return f"row {rows[index]}, column {column!r}"

    found.frame, flagged = type_columns(found.frame, request, roles, grid.decimal_hint, place)
    found.notes += grid.notes
    found.doubts += grid.doubts
    if flagged:
        found.notes.append(f"Took the flags off {counted(flagged, 'cell')}.")
    if dropped := grid.titles + len(above) + len(below):
        found.notes.append(f"Left out {counted(dropped, 'row')} of titles or notes.")
    if numeric := [row for row in above + below if 2 * sum(kind_of(cell) == "number" for cell in row) >= len(row)]:
        labels = [repr(next(cell for cell in row if cell)[:30]) for row in numeric[:3]]
        found.doubts.append(
            f"Rows with numbers but no period were taken for notes: {listed(labels, len(numeric), ', ')}."
        )
    return found


def from_typed(frame: pl.DataFrame, request: Request) -> Found:
    """For formats that store their types."""
    periods = [column for column in frame if _is_period(column.name)]
    numeric = all(column.dtype.is_numeric() or not column.count() for column in periods)
    timed = len(periods) < 2 or any(request.role(name) == "time" for name in frame.columns)
    if numeric and not timed and not time_candidates(frame.drop(column.name for column in periods), evident=True):
        return _melt(frame.cast({column.name: pl.Float64 for column in periods}), request)
    return _sdmx(frame)


def _is_period(name: str) -> bool:
    return kind_of(name.strip()) in ("year", "period")


def _named(body: pl.DataFrame, rows: Sequence[int], header: list[str], grid: Grid) -> pl.DataFrame:
    columns: dict[str, pl.Series] = {}
    for position, cells in enumerate(body):
        name = " ".join(header[position].split()) if position < len(header) else None
        if not name and not cells.count():
            continue
        if name is None:
            row = rows[cells.is_not_null().arg_true()[0]]
            raise HPPanelError(
                f"Row {row} has more cells than the header. Put quotes around cells that hold the separator."
            )
        if grid.wide and not name and position - 1 in grid.kinds and not cells.str.contains(r"\d").any():
            grid.notes[:] = ["Left out the columns of flags."]
        elif grid.wide and position == 0 and "\\" in name:
            columns |= _unpacked_ids(name.partition("\\")[0].split(","), cells)
        elif name in columns and _is_period(name):
            raise HPPanelError(f"The period {name} heads more than one column. Keep one of them.")
        elif name in columns:
            columns[f"{name}_{position + 1}"] = cells
            grid.doubts.append(f"The second column {name!r} is called '{name}_{position + 1}'.")
        else:
            columns[name or f"column_{position + 1}"] = cells
    return pl.DataFrame(columns)


def _unpacked_ids(names: list[str], cells: pl.Series) -> dict[str, pl.Series]:
    """Several ids in one column, as under the heading freq,unit,geo\\TIME_PERIOD."""
    parts = cells.str.splitn(",", len(names)).struct.unnest()
    return {name.strip(): part.str.strip_chars() for name, part in zip(names, parts, strict=True)}


def _melt(frame: pl.DataFrame, request: Request) -> Found:
    """Periods as column headers become the columns `period` and `value`."""
    headers = [name for name in frame.columns if _is_period(name)]
    others = frame.drop(headers)
    others.columns = [str(unused_name(name, ("period", "value"))) for name in others.columns]
    periods = _header_periods(pl.Series([header_period(name.strip()) for name in headers]), request.date_format)
    rows, columns = np.divmod(np.arange(len(frame) * len(headers)), len(headers))
    values = pl.concat([frame[name] for name in headers], rechunk=True).gather(columns * len(frame) + rows)
    long = pl.DataFrame(
        [*(column.gather(rows) for column in others), periods.gather(columns).alias("period"), values.alias("value")]
    )
    # Columns after the periods describe a series; they count as ids only where none stand before.
    leading = others.columns[: frame.columns.index(headers[0])] or others.columns
    return Found(long, _id_columns(others, leading), "period", ["value"])


def _header_periods(labels: pl.Series, date_format: str | None) -> pl.Series:
    if labels.str.contains(r"^\d{4}$").all():
        return labels.cast(pl.Int64)
    return parse_dates(labels, date_format, lambda index: "the header") if mostly_dates(labels, date_format) else labels


def _id_columns(frame: pl.DataFrame, names: list[str]) -> list[str]:
    """A column with empty cells is a remark, not an id, unless the full ones cannot tell the series apart."""
    filled = [name for name in names if frame[name].count()]
    full = [name for name in filled if not frame[name].null_count()]
    return full if full and frame.n_unique(full) == frame.n_unique(filled) else filled


def _sdmx(frame: pl.DataFrame) -> Found:
    """SDMX-CSV has its dimensions before TIME_PERIOD, and the number in OBS_VALUE."""
    codes = [re.sub(r":.*", "", fold(name)) for name in frame.columns]
    if "time_period" not in codes or "obs_value" not in codes:
        return Found(frame)
    time, value = codes.index("time_period"), codes.index("obs_value")
    names = [name for name, code in zip(frame.columns[:time], codes, strict=False) if code not in _NOT_SDMX_DIMENSIONS]
    by = _id_columns(frame, [name for name in names if name != frame.columns[value]])
    return Found(frame, by, frame.columns[time], [frame.columns[value]])
