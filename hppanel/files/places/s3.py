"""Files and folders of Parquet on S3."""

import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import polars as pl
from pyarrow.fs import FileSelector, FileType

from hppanel.errors import OutputError
from hppanel.files.formats.containers import Content
from hppanel.files.formats.parquet import data_files, refuse_logged_table, scan_fetched, table_root
from hppanel.files.places import delta
from hppanel.files.places.buckets import check_bucket, connect, explaining, path_of
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.files.writing.formats import format_of
from hppanel.files.writing.settings import Settings

_DOWNLOADS_AT_ONCE = 8
_POLARS_FAILURES = pl.exceptions.PolarsError, pl.exceptions.PanicException


def read(name: str, request: Request) -> Content | pl.DataFrame:
    path = path_of(name)
    with explaining(name, *_POLARS_FAILURES):
        client = connect()
        found = client.get_file_info(path).type
        if found == FileType.File:
            return Content(shown(name), _download(client, path))
        if found == FileType.NotFound:
            check_bucket(client, name)
            raise OSError("the bucket has no such file or folder")
        if _has_delta_log(client, path):
            return delta.read(name, request)
        return _read_folder(client, PurePosixPath(path), shown(name).rstrip("/"))


def check(target: Target) -> None:
    path = path_of(target.name)
    with explaining(target.name, is_writing=True):
        client = connect()
        check_bucket(client, target.name)
        if _is_file(target):
            format_of(shown(target.name))
        elif _has_delta_log(client, path):
            delta.check(target)
        else:
            raise OutputError(
                f"Cannot tell a format from the name {shown(target.name)}. "
                "End it as a file, such as in .parquet, or in .delta for a new Delta table."
            )


def write(frame: pl.DataFrame, target: Target, settings: Settings) -> list[str]:
    if not _is_file(target):
        return delta.write(frame, target, settings)
    with explaining(target.name, *_POLARS_FAILURES, is_writing=True):
        # PyArrow publishes what it has been given when a stream closes, even after an exception. So the file is
        # made first, and sent from a thread, where no signal's handler can raise one.
        whole = io.BytesIO()
        notes = format_of(target.name).write(frame, whole, settings)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(_upload, connect(), path_of(target.name), whole.getbuffer()).result()
    return notes


def _is_file(target: Target) -> bool:
    return bool(PurePosixPath(target.name).suffix)


def _has_delta_log(client: Any, path: str) -> bool:
    return client.get_file_info(f"{path}/_delta_log").type == FileType.Directory


def _download(client: Any, path: str) -> bytes:
    with client.open_input_file(path) as file:
        return file.read()


def _upload(client: Any, path: str, data: memoryview) -> None:
    with client.open_output_stream(path, compression=None) as stream:
        stream.write(data)


def _read_folder(client: Any, folder: PurePosixPath, name: str) -> pl.DataFrame:
    refuse_logged_table(name, partial(_names_in, client, table_root(folder)))
    listed = client.get_file_info(FileSelector(str(folder), recursive=True))
    # Some tools mark a folder with an empty object.
    paths = {PurePosixPath(each.path).relative_to(folder): each.path for each in listed if each.is_file and each.size}
    files = data_files(name, paths)
    with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool:
        contents = pool.map(partial(_download, client), [paths[file] for file in files])
        return scan_fetched(name, dict(zip(files, contents, strict=True))).collect()


def _names_in(client: Any, root: PurePosixPath, folder: str) -> list[str]:
    return [each.base_name for each in client.get_file_info(FileSelector(str(root / folder), allow_not_found=True))]
