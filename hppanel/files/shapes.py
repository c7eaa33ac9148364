"""From a located table to a long one, with the roles that its shape makes plain."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from hppanel.common.phrases import counted, listed, unused_name
from hppanel.errors import HPPanelError
from hppanel.files.cells import NUMBER_LIKE, header_period, kind_of
from hppanel.files.columns import type_columns
from hppanel.files.locating import Grid, trim_notes
from hppanel.files.request import Found, NoTableError, Request, fold
from hppanel.files.selecting import where
from hppanel.periods.dates import mostly_dates, parse_dates
from hppanel.periods.finding import time_candidates

_NOT_SDMX_DIMENSIONS = {"dataflow", "structure", "structure_id", "structure_name", "action", "last update"}


def from_grid(grid: Grid, request: Request, name: str) -> Found:
    body, rows, above, below = trim_notes(grid)
    if not len(body):
        raise NoTableError(f"{name} has a header but no rows of data.")
    if rows[-1] == grid.cut_row:
        raise HPPanelError(
            f"{name} stops in the middle of line {grid.cut_row}; it looks cut off. Download or save it again."
        )
    header = grid.header.names
    if grid.header.wide and above:  # a pivot table names its rows under the header
        header = [
            low if low and (not top or fold(top) == "time") else top for top, low in zip(header, above[0], strict=False)
        ]
    frame = _named(body, rows, header, grid)

    wide = grid.header.wide and not any(request.role(column) == "time" for column in frame.columns)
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

    found.frame = _without_unwanted_words(
        found.frame, request.where, [name for name in roles if roles[name] == "value"]
    )
    found.frame, flagged = type_columns(found.frame, request, roles, grid.decimal_hint, place)
    found.notes += grid.notes
    found.doubts += grid.doubts
    if flagged:
        found.notes.append(f"Took the flags off {counted(flagged, 'cell')}.")
    if dropped := grid.header.titles + len(above) + len(below):
        found.notes.append(f"Left out {counted(dropped, 'row')} of titles or notes.")
    amounts = [column for column, kind in grid.header.kinds.items() if kind == "number"]
    if numeric := [
        row for row in above + below if 2 * sum(kind_of(row[i]) == "number" for i in amounts) > len(amounts)
    ]:
        labels = [repr(next(cell for cell in row if cell)[:30]) for row in numeric[:3]]
        found.doubts.append(
            f"Rows with numbers but no period were taken for notes: {listed(labels, len(numeric), ', ')}."
        )
    if not wide and len(amounts) == len(grid.header.kinds) and (empty := rows[-1] - rows[0] + 1 - len(rows)):
        found.doubts.append(f"Left out {counted(empty, 'empty row')} in a table with no periods to show a gap.")
    return found


def _without_unwanted_words(frame: pl.DataFrame, conditions: Sequence[str], values: list[str]) -> pl.DataFrame:
    """A word among the numbers does no harm in a row that is not asked for, such as a row of status codes."""
    texts = [frame[name] for name in values if frame[name].dtype == pl.String]
    if conditions and texts:
        with suppress(HPPanelError):  # a faulty condition is reported when it is applied
            wanted = frame.select(pl.all_horizontal(where(frame.lazy(), each) for each in conditions)).to_series()
            return frame.with_columns(
                cells.set(~wanted.fill_null(False) & ~cells.str.contains(f"^{NUMBER_LIKE}$"), None) for cells in texts
            )
    return frame


def from_typed(frame: pl.DataFrame, request: Request, whole: pl.LazyFrame | None = None) -> Found:
    """For formats that store their types. `frame` may be only the first rows of `whole`."""
    if odd := [name for name in frame.columns if _is_pattern(name)]:
        raise HPPanelError(f"Polars takes the column name {odd[0]!r} for a pattern. Rename the column.")
    periods = [column for column in frame if _is_period(column.name)]
    numeric = all(column.dtype.is_numeric() or not column.count() for column in periods)
    timed = len(periods) < 2 or any(request.role(name) == "time" for name in frame.columns)
    if numeric and not timed and not time_candidates(frame.drop(column.name for column in periods), evident=True):
        return _melt(frame.cast({column.name: pl.Float64 for column in periods}), request)
    return _sdmx(frame, whole)


def _is_period(name: str) -> bool:
    return header_period(name) is not None


def _is_pattern(name: str) -> bool:
    """Whether Polars would take the name for a wildcard or a regular expression."""
    return name == "*" or (name.startswith("^") and name.endswith("$"))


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
        if grid.header.wide and not name and position - 1 in grid.header.kinds and not cells.str.contains(r"\d").any():
            grid.notes[:] = ["Left out the columns of flags."]
        elif grid.header.wide and position == 0 and "\\" in name:
            columns |= _unpacked_ids(name.partition("\\")[0].split(","), cells)
        elif name in columns and _is_period(name):
            raise HPPanelError(f"The period {name} heads more than one column. Keep one of them.")
        elif _is_pattern(name):
            columns[f"_{name}"] = cells
            grid.doubts.append(f"The column {name!r} is called '_{name}'.")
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
    periods = _header_periods(pl.Series([header_period(name) for name in headers]), request.date_format)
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


def _sdmx(frame: pl.DataFrame, whole: pl.LazyFrame | None = None) -> Found:
    """SDMX-CSV has its dimensions before TIME_PERIOD, and the number in OBS_VALUE."""
    codes = [re.sub(r":.*", "", fold(name)) for name in frame.columns]
    if "time_period" not in codes or "obs_value" not in codes:
        return Found(frame)
    time, value = codes.index("time_period"), codes.index("obs_value")
    names = [name for name, code in zip(frame.columns[:time], codes, strict=False) if code not in _NOT_SDMX_DIMENSIONS]
    names = [name for name in names if name != frame.columns[value]]
    by = _id_columns(frame if whole is None else whole.select(names).unique().collect(), names)
    return Found(frame, by, frame.columns[time], [frame.columns[value]])
