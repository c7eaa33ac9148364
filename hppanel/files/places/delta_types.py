"""Giving a result the types of a Delta table, without loss."""

from typing import Any

import polars as pl

from hppanel.errors import OutputError

_STAND_INS: dict[Any, pl.DataType] = {
    pl.UInt8: pl.Int16(),
    pl.UInt16: pl.Int32(),
    pl.UInt32: pl.Int64(),
    pl.UInt64: pl.Int64(),
    pl.Int128: pl.Int64(),
    pl.UInt128: pl.Int64(),
    pl.Float16: pl.Float32(),
    pl.Categorical: pl.String(),
    pl.Enum: pl.String(),
    pl.Null: pl.String(),
    pl.Time: pl.String(),
    pl.Duration: pl.String(),
}


def storable(frame: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """For a new table: the frame in types that Delta has, and notes on what a reader would not expect."""
    columns, notes = [], []
    for column in frame:
        wider = pl.Decimal(38, 0) if column.dtype.is_integer() else pl.String()
        tries = (_converted(column, dtype) for dtype in (_stand_in(column.dtype), wider))
        stored = next((each for each in tries if each is not None), None)
        if stored is None:
            raise OutputError(f"Delta has no type for column {column.name!r}, which is {column.dtype}. Write Parquet.")
        if column.dtype.is_temporal() and stored.dtype == pl.String:
            notes.append(f"Column {column.name!r} is stored as text, since no type of Delta holds its times.")
        elif getattr(column.dtype, "time_zone", None) not in (None, "UTC"):
            notes.append(f"Column {column.name!r} is stored in UTC, since Delta has no other time zone.")
        columns.append(stored)
    return pl.DataFrame(columns), notes


def fitted(frame: pl.DataFrame, types: pl.Schema, table: str) -> pl.DataFrame:
    """For an existing table: the frame with that table's columns. Those that it lacks are empty."""
    advice = "Nothing was written. Change the table, or write a new one."
    if extra := [name for name in frame.columns if name not in types]:
        raise OutputError(f"The Delta table {table} has no column {extra[0]!r}. {advice}")
    frame = frame.with_columns(pl.lit(None).alias(name) for name in types if name not in frame.columns)
    columns = []
    for name, dtype in types.items():
        if (column := _converted(frame[name], dtype)) is None:
            raise OutputError(
                f"Column {name!r} is {dtype} in the Delta table {table}, "
                f"which cannot hold the result's values of {frame[name].dtype} without loss. {advice}"
            )
        columns.append(column)
    return pl.DataFrame(columns)


def _stand_in(dtype: Any) -> pl.DataType:
    if isinstance(dtype, pl.Datetime):
        return pl.Datetime("us", "UTC" if dtype.time_zone else None)
    if isinstance(dtype, pl.List | pl.Array):
        return pl.List(_stand_in(dtype.inner))
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _stand_in(field.dtype) for field in dtype.fields})
    return _STAND_INS.get(dtype.base_type(), dtype)


def _converted(column: pl.Series, dtype: pl.DataType) -> pl.Series | None:
    """None unless the way back gives the same values."""
    if column.dtype == dtype:
        return column
    if column.null_count() == len(column):
        return pl.Series(column.name, dtype=dtype).extend_constant(None, len(column))
    if dtype == pl.String and column.dtype.is_temporal():
        return column.dt.to_string("iso")
    if column.dtype in (pl.Categorical, pl.Enum):
        return _converted(column.cast(pl.String), dtype)
    try:
        if column.dtype == pl.String and dtype == pl.Date:
            converted = column.str.to_date("%Y-%m-%d")
        elif _meaning(column.dtype) == _meaning(dtype):
            converted = column.cast(dtype)
        else:
            return None
        return converted if converted.cast(column.dtype).equals(column) else None
    except pl.exceptions.PolarsError:
        return None


def _meaning(dtype: pl.DataType) -> str:
    """Polars would cast the year 2020 to a day in 1975, and back again."""
    if getattr(dtype, "time_zone", None):
        return "instant"
    if dtype in (pl.Date, pl.Datetime):
        return "calendar"
    return "clock" if dtype.is_temporal() else "plain"
