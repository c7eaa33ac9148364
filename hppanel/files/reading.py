"""The way in: `read_table`, and the choice of a reader by what a file holds."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from typing import IO, Any

import polars as pl

from hppanel.common.options import as_names
from hppanel.common.origins import remember
from hppanel.errors import ArgumentError, FileError, warn
from hppanel.files.choosing.rows import as_dates
from hppanel.files.formats.containers import Content, gunzip, open_content, reading_as, unzip
from hppanel.files.formats.delimited import read_delimited
from hppanel.files.formats.json_records import record_readers
from hppanel.files.formats.lone_header import lone_header
from hppanel.files.formats.parquet import how_it_was_made, scan_parquet, with_plain_types
from hppanel.files.formats.sheets import SheetReaders, choose_sheets
from hppanel.files.overrides import as_row_range, as_separator, as_texts
from hppanel.files.places.secrets import shown
from hppanel.files.places.telling import kind_of, place_of
from hppanel.files.request import Found, NoTableError, Request
from hppanel.files.tables.assembling import from_grid, from_typed
from hppanel.periods.finding_columns import fits, time_candidates

POLARS_FAILURES = pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError
_MAX_NESTING = 2


def read_table(
    path: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | Sequence[str | int] | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    ids: str | Sequence[str] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    header: int | str | Sequence[int] | None = None,
    rows: int | str | Sequence[int | None] | None = None,
    separator: str | None = None,
    shape: str | None = None,
    table: str | None = None,
    query: str | None = None,
) -> pl.DataFrame:
    """Read a table as it was downloaded or saved.

    The format is told from the content. Titles and notes are left out, and periods that stand in
    the header become the columns `period` and `value`.

    Args:
        path: A file or file object, a folder of Parquet files, a Delta table, a URL that starts with http://,
            https://, s3:// or postgresql://, or "-" for standard input.
        sheet: A workbook's sheet, an archive's member or a list of records in JSON, by name or by number from 1.
            None takes the one that holds a time series table. Several, or "*", are stacked under a column `sheet`.
        decimal: "." or ",", where the file does not decide it.
        date_format: A pattern such as "%d/%m/%Y" or "%Y%q"; or "fiscal", "decimal" or "excel".
        encoding: The name of the text's encoding, where it is not Unicode.
        ids: Columns to keep as typed, however much they look like numbers.
        missing: A code for missing values, such as -99.99 or "C"; or several.
        header: The header's row, counted from 1; or its first and last, as (3, 4) or "3-4". With 0
            there is none, and the columns are `column_1`, `column_2` and so on.
        rows: The first and last row of data, likewise. The last may be left out.
        separator: One character, or "tab" or "space".
        shape: "long", "wide", "years-by-months" or "years-by-quarters"; or "auto" to look for all of them.
        table, query: What to read from PostgreSQL or SQLite: a table's name, or SQL that only reads.

    >>> hppanel.read_table("data/eu_gdp.csv").row(0)
    ('1995Q1', 2402903.9)
    """
    request = Request(
        sheets=as_texts(sheet),
        encoding=encoding,
        separator=as_separator(separator),
        header=as_row_range(header, "header"),
        rows=as_row_range(rows, "rows"),
        shape=shape,
        table=table,
        query=query,
        missing=as_texts(missing),
        decimal=decimal,
        date_format=date_format,
        ids=tuple(map(str, as_names(ids, "ids"))),
    )
    found = read_file(os.fspath(path) if isinstance(path, str | os.PathLike) else _content_of(path), request)
    for notice in found.notices:
        if notice.level == "warning":
            warn(notice)
    frame = found.frame if date_format in (None, "excel", "stata") else _with_dates(found, str(date_format))
    if found.made is not None:
        remember(frame, found.made)
    return frame


def _content_of(file: IO[Any]) -> Content:
    if not hasattr(file, "read"):
        raise ArgumentError.of("`path` is a {}. Give a file's name, a URL or an open file.", type(file).__name__)
    data, name = file.read(), getattr(file, "name", None)
    return Content(
        shown(name) if isinstance(name, str) else "The file", data.encode() if isinstance(data, str) else bytes(data)
    )


def _with_dates(found: Found, date_format: str) -> pl.DataFrame:
    """Periods in the given format become the dates that they start on."""
    columns = (
        found.frame[name] for name in ([found.time] if found.time else time_candidates(found.frame, date_format))
    )
    written = [column for column in columns if not column.dtype.is_temporal() and fits(column, date_format)]
    return found.frame.with_columns(as_dates(column, date_format) for column in written)


def read_file(source: str | Content, request: Request) -> Found:
    is_database = isinstance(source, str) and kind_of(source) == "sql"
    if (request.table or request.query) and not is_database:
        name = shown(source) if isinstance(source, str) else source.name
        raise ArgumentError.of("`table` and `query` are for a database, but {} is none. Leave them out.", name)
    if not isinstance(source, str):
        return _read_content(source, request, 0)
    if (place := place_of(source)) is not None:
        read = place.read(source, request)
        return _read_content(read, request, 0) if isinstance(read, Content) else from_typed(read, request)
    if os.path.isdir(source):
        with reading_as(source, "a folder of Parquet files", *POLARS_FAILURES):
            return from_typed(scan_parquet(source).collect(), request)
    return _read_content(open_content(source), request, 0)


def _read_content(content: Content, request: Request, depth: int) -> Found:
    kind = content.kind
    if kind in ("gzip", "zip") and depth >= _MAX_NESTING:
        raise FileError(f"{content.name} holds archives within archives. Unpack it first.")
    if kind == "gzip":
        return _read_content(gunzip(content), request, depth + 1)
    if kind in ("zip", "excel"):
        return choose_sheets(content.name, _sheet_readers(content, request, depth), request)
    if kind == "json":
        return choose_sheets(content.name, record_readers(content, request), request)
    if request.sheets:
        raise ArgumentError.of("`sheet` is given, but {} is no workbook or archive. Leave it out.", content.name)
    if kind == "text":
        return _read_text(content, request)
    if kind not in ("parquet", "arrow", "arrow stream"):
        from hppanel.files.formats.statistical import read_statistical

        return read_statistical(content, request)
    with reading_as(content.name, kind.title(), *POLARS_FAILURES):
        if kind == "parquet":
            frame = scan_parquet(content.source).collect()
        else:
            frame = pl.read_ipc(content.data[:]) if kind == "arrow" else pl.read_ipc_stream(content.source)
            frame = with_plain_types(frame.lazy()).collect()
        made = how_it_was_made(content.source) if kind == "parquet" else None
    return replace(from_typed(frame, request), made=made)


def _read_text(content: Content, request: Request) -> Found:
    try:
        return from_grid(read_delimited(content, request), request, content.name)
    except NoTableError:
        if request.may_be_empty and (names := lone_header(content, request)):
            return Found(pl.DataFrame(schema=dict.fromkeys(names, pl.String)))
        raise


def _sheet_readers(content: Content, request: Request, depth: int) -> SheetReaders:
    """A reader for each sheet of a workbook, or member of an archive."""
    members = unzip(content) if content.kind == "zip" else {}
    if content.kind == "zip" and not {"[Content_Types].xml", "mimetype"} & set(members):
        inner = replace(request, sheets=())
        return {
            name: partial(_read_content, Content(f"{name} in {content.name}", data), inner, depth + 1)
            for name, data in members.items()
            if not PurePosixPath(name).name.startswith(".")
        }
    from hppanel.files.formats.excel import sheet_readers

    return sheet_readers(content, members, request)
