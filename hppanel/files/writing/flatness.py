"""Refusing columns that a format of plain cells cannot hold."""

import polars as pl

from hppanel.errors import OutputError


def check_flat(frame: pl.DataFrame) -> None:
    for name, dtype in frame.schema.items():
        if dtype.is_nested() or isinstance(dtype, pl.BaseExtension) or dtype in (pl.Binary, pl.Duration):
            raise OutputError(
                f"Column {name!r} has type {dtype}, which only Parquet and Arrow can hold. Write one of those."
            )
