"""Delta tables, local or on S3."""

import os
from contextlib import AbstractContextManager
from pathlib import Path
from types import ModuleType
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow.fs import LocalFileSystem, SubTreeFileSystem

from hppanel.common.scratch import try_writing
from hppanel.errors import HPPanelError, OutputError
from hppanel.files.places import buckets
from hppanel.files.places.delta_types import fitted, storable
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.files.writing.settings import Settings

_MODES = {"fail": "error", "replace": "overwrite", "append": "append"}


def read(name: str, request: Request) -> pl.DataFrame:
    with _explaining(name):
        if (table := _open(name)) is None:
            raise OSError("there is no Delta table")
        # polars.read_delta mistakes names with blanks in some versions, and would not keep our time limits.
        return pl.DataFrame(table.to_pyarrow_dataset(filesystem=_files(name)).to_table())


def check(target: Target) -> None:
    with _explaining(target.name, is_writing=True):
        _open_target(target)
        if not buckets.is_on_s3(target.name):
            folder = Path(target.name).resolve()
            if folder.is_file():
                raise OSError("it is a file, and a Delta table is a folder")
            if not folder.parent.is_dir():
                raise OSError("its folder does not exist")
            try_writing(folder if folder.is_dir() else folder.parent)


def write(frame: pl.DataFrame, target: Target, settings: Settings) -> list[str]:
    deltalake = _library()
    with _explaining(target.name, is_writing=True):
        table = _open_target(target)
        frame, notes = storable(frame) if table is None else (fitted(frame, _columns(table), shown(target.name)), [])
        deltalake.write_deltalake(
            _address(target.name) if table is None else table,
            frame.to_arrow(),
            mode=_MODES[target.if_exists],
            storage_options=_options(target.name),
            commit_properties=deltalake.CommitProperties(custom_metadata=settings.metadata),
        )
    return notes


def _library() -> ModuleType:
    try:
        import deltalake
    except ImportError:
        raise HPPanelError('Delta tables need deltalake: pip install "hppanel[delta]".', code="install") from None
    return deltalake


def _explaining(name: str, *, is_writing: bool = False) -> AbstractContextManager[None]:
    # deltalake raises a bare Exception for some faults.
    return buckets.explaining(name, Exception, pl.exceptions.PanicException, is_writing=is_writing)


def _open(name: str) -> Any:
    """None where there is no table."""
    deltalake = _library()
    if buckets.is_on_s3(name):
        buckets.check_bucket(buckets.connect(), name)
    elif not os.path.isdir(os.path.join(name, "_delta_log")):
        return None
    try:
        return deltalake.DeltaTable(_address(name), storage_options=_options(name))
    except deltalake.exceptions.TableNotFoundError:
        return None


def _open_target(target: Target) -> Any:
    table = _open(target.name)
    if table is not None and target.if_exists == "fail":
        raise OutputError(
            f"The Delta table {shown(target.name)} exists. Give --if-exists replace or --if-exists append."
        )
    return table


def _columns(table: Any) -> pl.Schema:
    return pl.DataFrame(pa.schema(table.schema().to_arrow()).empty_table()).schema


def _files(name: str) -> Any:
    if buckets.is_on_s3(name):
        return SubTreeFileSystem(buckets.path_of(name), buckets.connect())
    return SubTreeFileSystem(Path(name).resolve().as_posix(), LocalFileSystem())


def _address(name: str) -> str:
    return f"s3://{buckets.path_of(name)}" if buckets.is_on_s3(name) else os.path.abspath(name)


def _options(name: str) -> dict[str, str] | None:
    if not buckets.is_on_s3(name):
        return None
    options = {
        "connect_timeout": f"{buckets.SILENT_SECONDS}s",
        "timeout": f"{buckets.SILENT_SECONDS * buckets.ATTEMPTS}s",  # for a whole request, not for a silence
        "max_retries": str(buckets.ATTEMPTS - 1),
    }
    if endpoint := buckets.endpoint():
        options |= {"aws_endpoint_url": endpoint, "allow_http": str(endpoint.startswith("http://")).lower()}
    return options
