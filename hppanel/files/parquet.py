"""Parquet files and folders, and the types that pandas leaves in them."""

import json
import os
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from hppanel.errors import HPPanelError


def scan_parquet(path: str) -> pl.LazyFrame:
    """A Parquet file or folder, not yet read."""
    if not os.path.isdir(path):
        return with_plain_types(pl.scan_parquet(path, glob=False))
    found = [file.relative_to(path) for file in sorted(Path(path).rglob("*")) if file.is_file()]
    files = [file for file in found if not any(map(_is_no_data, file.parts))]
    if not files:
        raise HPPanelError(f"The folder {path} holds no Parquet files.")
    keys = {tuple(unquote(part).split("=", 1)) for file in files for part in file.parts[:-1] if "=" in part}
    scan = partial(pl.scan_parquet, [path / file for file in files], glob=False, hive_partitioning=bool(keys))
    if codes := {name for name, value in keys if value[:1] == "0" and value[1:2].isdigit()}:  # 001 stays as typed
        schema = scan().collect_schema()
        return with_plain_types(
            scan(hive_schema={name: pl.String if name in codes else schema[name] for name, _ in keys})
        )
    return with_plain_types(scan())


def _is_no_data(name: str) -> bool:
    """Spark and others leave markers and unfinished work, such as _SUCCESS and _temporary, beside the data."""
    return name.startswith(("_", ".")) and "=" not in name


def with_plain_types(rows: pl.LazyFrame) -> pl.LazyFrame:
    """pandas' periods become the dates that they start on."""
    for position, dtype in enumerate(rows.collect_schema().dtypes()):
        if isinstance(dtype, pl.Extension) and dtype.ext_name() == "pandas.period":
            freq = json.loads(dtype.ext_metadata() or "{}")["freq"]
            plain = _period_starts(pl.Series([0]), freq).dtype
            starts = partial(_period_starts, freq=freq)
            rows = rows.with_columns(pl.nth(position).ext.storage().map_batches(starts, plain, is_elementwise=True))
    return rows


def _period_starts(ordinals: pl.Series, freq: str) -> pl.Series:
    import pandas as pd

    periods = pd.PeriodIndex.from_ordinals(ordinals.fill_null(0).to_numpy(), freq=freq)
    starts = pl.Series(periods.to_timestamp().to_numpy("M8[us]")).set(ordinals.is_null(), None)
    return starts.dt.date() if freq.lstrip("0123456789")[0] in "YAQMWDB" else starts
