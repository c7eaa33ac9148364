"""Parquet files and folders, and the types that pandas leaves in them."""

import json
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import groupby
from pathlib import Path, PurePath
from typing import Any, TypeVar
from urllib.parse import unquote

import polars as pl

from hppanel.errors import FileError
from hppanel.files.polars_version import IS_POLARS_1

_FILE = "__hppanel_file"
_BY_OTHERS = "Read it with {}, and give that frame to filter_panels or save it as one Parquet file."
_LOGS = {
    "_delta_log": ("part of a Delta table", "Name the folder that holds _delta_log."),
    ".hoodie": ("a Hudi table", _BY_OTHERS.format("Spark")),
}

ColumnTypes = dict[str, pl.DataType]
AnyPath = TypeVar("AnyPath", bound=PurePath)

if IS_POLARS_1 and pl.get_extension_type("pandas.period") is None:
    pl.register_extension_type("pandas.period", pl.Extension)  # or Polars 1 reads periods as bare counts


def scan_parquet(source: str | Path | bytes) -> pl.LazyFrame:
    """A Parquet file or folder, not yet read."""
    if not isinstance(source, bytes) and os.path.isdir(source):
        return with_plain_types(_scan_folder(Path(source)))
    return with_plain_types(_with_range_index(pl.scan_parquet(source, glob=False, hive_partitioning=False), source))


def how_it_was_made(source: str | Path | bytes) -> dict[str, Any] | None:
    """The settings that the command stores with a result."""
    with suppress(KeyError, TypeError, ValueError):  # no such metadata
        return dict(json.loads(pl.read_parquet_metadata(source)["hppanel"])["settings"])
    return None


def _with_range_index(rows: pl.LazyFrame, source: str | Path | bytes) -> pl.LazyFrame:
    """pandas keeps an index of consecutive numbers, such as years, only in the file's metadata."""
    with suppress(KeyError, TypeError, ValueError):  # no such metadata
        for index in json.loads(pl.read_parquet_metadata(source)["pandas"])["index_columns"]:
            if not isinstance(index, dict):
                continue
            span, name = range(index["start"], index["stop"], index["step"]), index["name"]
            are_years = len(span) > 0 and min(span[0], span[-1]) >= 1800 and max(span[0], span[-1]) <= 2100
            name = "index" if name is None and are_years else name
            if (
                name is None
                or str(name) in rows.collect_schema()
                or rows.select(pl.len()).collect().item() != len(span)
            ):
                continue
            numbers = pl.col(_FILE).cast(pl.Int64) * span.step + span.start
            rows = rows.with_row_index(_FILE).with_columns(numbers.alias(str(name))).drop(_FILE)
    return rows


def data_files(folder: str, found: Iterable[AnyPath]) -> list[AnyPath]:
    """Those of a folder's files that hold its rows, in their order."""
    files = sorted((file for file in found if not any(map(_is_no_data, file.parts))), key=_natural_order)
    if not files:
        raise FileError(f"The folder {folder} holds no Parquet files.")
    return files


def scan_fetched(folder: str, files: dict[AnyPath, bytes]) -> pl.LazyFrame:
    """A folder whose files are in memory."""
    shared = _shared_types({f"{folder}/{file}": dict(pl.read_parquet_schema(data)) for file, data in files.items()})
    keys = _key_columns(files, shared)
    scans = []
    for number, data in enumerate(files.values()):
        scan = pl.scan_parquet(data).select(pl.selectors.by_name(name).cast(dtype) for name, dtype in shared.items())
        scans.append(scan.with_columns(pl.lit(key[number], key.dtype).alias(name) for name, key in keys.items()))
    return with_plain_types(pl.concat(scans))


def _scan_folder(folder: Path) -> pl.LazyFrame:
    root = table_root(folder.resolve())
    refuse_logged_table(str(folder), lambda inner: [each.name for each in (root / inner).glob("*")])
    files = data_files(str(folder), (file.relative_to(folder) for file in folder.rglob("*") if file.is_file()))
    paths = [str(folder.resolve() / file) for file in files]
    schemas = {path: dict(pl.read_parquet_schema(path)) for path in paths}
    shared = _shared_types(schemas)
    if not (columns := _key_columns(files, shared)):
        return _scan_files(schemas, shared, path_column=None)
    file_of_row = pl.col(_FILE).str.replace_all("\\", "/", literal=True)
    known = [path.replace("\\", "/") for path in paths]
    added = (file_of_row.replace_strict(known, column).alias(name) for name, column in columns.items())
    return _scan_files(schemas, shared, path_column=_FILE).with_columns(added).drop(_FILE)


def _scan_files(schemas: dict[str, ColumnTypes], shared: ColumnTypes, *, path_column: str | None) -> pl.LazyFrame:
    """Polars scans files together only if their types agree, so each run of such files gets a scan."""
    scans = []
    for schema, paths in groupby(schemas, key=schemas.__getitem__):
        scan = pl.scan_parquet(list(paths), glob=False, hive_partitioning=False, include_file_paths=path_column)
        widened = [pl.col(name).cast(dtype) for name, dtype in shared.items() if schema[name] != dtype]
        scans.append(scan.with_columns(widened) if widened else scan)
    return scans[0] if len(scans) == 1 else pl.concat(scans, how="diagonal")


def _shared_types(schemas: dict[str, ColumnTypes]) -> ColumnTypes:
    """For each column, a type that holds the values of every file."""
    first_path, first = next(iter(schemas.items()))
    a_file_with: dict[str, dict[pl.DataType, str]] = {name: {} for name in first}
    for path, schema in schemas.items():
        if unshared := sorted(schema.keys() ^ first.keys()):
            raise FileError(
                f"Only one of {first_path} and {path} has the column {unshared[0]!r}. "
                "Give all files of the folder the same columns, or move out those of another table."
            )
        for name, dtype in schema.items():
            a_file_with[name].setdefault(dtype, path)
    return {name: _widest_type(name, files) for name, files in a_file_with.items()}


def _widest_type(column: str, a_file_with: dict[pl.DataType, str]) -> pl.DataType:
    types = [dtype for dtype in a_file_with if dtype != pl.Null] or [pl.Null()]
    if len(types) == 1:
        return types[0]
    if all(dtype.is_integer() for dtype in types):
        widest = pl.concat([pl.DataFrame(schema={"": dtype}) for dtype in types], how="vertical_relaxed").dtypes[0]
        return widest if widest.is_integer() else pl.Int128()  # Polars 1 would round UInt64 beside Int64
    if all(dtype.is_numeric() for dtype in types):
        return pl.Float64()
    if all(dtype in (pl.String, pl.Categorical, pl.Enum) for dtype in types):
        return pl.String()
    moments = [dtype for dtype in types if isinstance(dtype, pl.Datetime)]
    if len(moments) == len(types) and len({dtype.time_zone for dtype in moments}) == 1:
        return max(moments, key=lambda dtype: ("ms", "us", "ns").index(dtype.time_unit))
    found = " and ".join(f"{dtype} in {a_file_with[dtype]}" for dtype in types)
    raise FileError(f"Column {column!r} is {found}. Save it with one type in all files.")


def _key_columns(files: Iterable[PurePath], stored: ColumnTypes) -> dict[str, pl.Series]:
    """For each key in the folders' names, its value for each file."""
    # Polars would take keys from the folders above this one too, and make one number of 2.1 and 2.10.
    keys = [_hive_keys(file) for file in files]
    names = [name for name in dict.fromkeys(name for each in keys for name in each) if name not in stored]
    return {name: _key_column([each.get(name) for each in keys]) for name in names}


def _hive_keys(file: PurePath) -> dict[str, str]:
    pairs = (part.split("=", 1) for part in file.parts[:-1] if "=" in part)
    return {unquote(name): unquote(value) for name, value in pairs}


def table_root(folder: AnyPath) -> AnyPath:
    """The folder itself, unless it is one partition of a table."""
    while "=" in folder.name:
        folder = folder.parent
    return folder


def refuse_logged_table(name: str, names_in: Callable[[str], list[str]]) -> None:
    """`names_in` lists a folder, given by its path from the table's root."""
    beside = names_in(".")
    logs = [about for log, about in _LOGS.items() if log in beside]
    if "metadata" in beside and any(file.endswith(".metadata.json") for file in names_in("metadata")):
        logs.append(("an Iceberg table", _BY_OTHERS.format("polars.scan_iceberg")))
    for kind, advice in logs:
        raise FileError(f"{name} is {kind}, whose files also hold deleted and outdated rows. {advice}")


def _natural_order(path: PurePath) -> list[str | int]:
    """part.2 comes before part.10."""
    return [int(piece) if place % 2 else piece for place, piece in enumerate(re.split(r"([0-9]+)", path.as_posix()))]


def _key_column(texts: list[str | None]) -> pl.Series:
    """Numbers or dates only where those spell the same text again."""
    keys = pl.Series(texts, dtype=pl.String).replace("__HIVE_DEFAULT_PARTITION__", None)
    dates = keys.str.to_date("%Y-%m-%d", strict=False)
    moments = keys.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
    if moments.count() == keys.count() > 0:
        return moments
    truths = keys.replace_strict({"true": True, "false": False}, default=None)
    typed = keys.cast(pl.Int64, strict=False), keys.cast(pl.Float64, strict=False), dates, truths
    return next((column for column in typed if column.cast(pl.String).equals(keys)), keys)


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
