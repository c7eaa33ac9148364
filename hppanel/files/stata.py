"""Stata files, read and written by pandas."""

import io
import struct
import warnings
from contextlib import suppress
from typing import IO

import pandas as pd
import polars as pl

from hppanel.files.containers import Content, reading_as
from hppanel.periods.finding import has_time_name


def read_stata(content: Content) -> tuple[pl.DataFrame, str | None]:
    """The table, and its frequency where the time column cannot show it."""
    failures = ValueError, struct.error, EOFError, KeyError, IndexError, OverflowError, OSError, MemoryError
    with reading_as(content.name, "a Stata file", *failures):
        frame = pl.from_pandas(pd.read_stata(io.BytesIO(content.data), convert_categoricals=False))
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # labels that repeat: the codes are kept
        labelled = pd.read_stata(io.BytesIO(content.data)).select_dtypes("category")
        texts = [name for name, column in labelled.items() if pd.api.types.is_string_dtype(column.cat.categories)]
        texts = [name for name in texts if not has_time_name(name)]  # a year labelled "Wave 1" stays a year
        frame = frame.with_columns(pl.from_pandas(labelled[texts]).cast(pl.String))
    freq = None
    for column in frame.select(pl.col(pl.Datetime)):
        if (column.dt.truncate("1d") == column).all():
            days, dates = column.dt.ordinal_day() - 1, column.dt.date()
            # Stata has 52 weeks a year, counted from 1 January. No calendar has those, so they stay its counter.
            if (days % 7 == 0).all() and days.n_unique() > 2 and column.dt.weekday().drop_nulls().n_unique() > 1:
                dates, freq = ((column.dt.year() - 1960) * 52 + days // 7).alias(column.name), "weekly"
            frame = frame.with_columns(dates)
    return frame.with_columns(pl.col(pl.String).replace("", None)), freq


def write_stata(frame: pl.DataFrame, file: IO[bytes]) -> list[str]:
    dates = {name: "td" for name, dtype in frame.schema.items() if dtype == pl.Date}
    inexact = [
        column.name for column in frame if column.dtype.is_integer() and column.cast(pl.Float64).abs().ge(2**53).any()
    ]
    frame = frame.with_columns(
        pl.col(pl.Categorical, pl.Enum, pl.Null, pl.Boolean).cast(pl.String),
        *(pl.col(name).cast(pl.String) for name in inexact),
    )
    frame = frame.with_columns(pl.col(pl.String).fill_null(""), pl.col(pl.Decimal).cast(pl.Float64))
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame.to_pandas().to_stata(file, write_index=False, version=118, convert_dates=dates)
    renamed = [" ".join(line.split()) for each in caught for line in str(each.message).splitlines() if "->" in line]
    return [f"Renamed columns for Stata: {'; '.join(renamed)}."] if renamed else []
