"""Reading a table from any supported file."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import polars as pl

from hppanel.common.options import as_names
from hppanel.common.phrases import quoted
from hppanel.errors import HPPanelError, warn
from hppanel.files.containers import Content, gunzip, open_content, reading_as, unzip
from hppanel.files.delimited import read_delimited
from hppanel.files.locating import Grid
from hppanel.files.parquet import scan_parquet, with_plain_types
from hppanel.files.request import Found, NoTableError, Request, fold
from hppanel.files.shapes import from_grid, from_typed
from hppanel.periods.finding import time_candidates

POLARS_FAILURES = pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError
_MAX_NESTING = 2


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    ids: str | Sequence[str] | None = None,
) -> pl.DataFrame:
    """Read a table as it was downloaded or saved.

    The format is told from the content. Titles and notes are left out, and periods that stand in
    the header become the columns `period` and `value`.

    Args:
        path: A file, a folder of Parquet files, or "-" for standard input.
        sheet: A workbook's sheet or an archive's member, by name or by number from 1. None takes
            the one that holds a time series table.
        decimal: "." or ",", where the file does not decide it.
        date_format: A pattern such as "%d/%m/%Y", or "excel" for Excel's day numbers.
        encoding: The name of the text's encoding, where it is not Unicode.
        ids: Columns to keep as typed, however much they look like numbers.
    """
    request = Request(sheet, decimal, date_format, encoding, tuple(map(str, as_names(ids, "ids"))))
    found = load(os.fspath(path), request)
    for doubt in found.doubts:
        warn(doubt)
    return found.frame


def load(path: str, request: Request) -> Found:
    if os.path.isdir(path):
        with reading_as(path, "a folder of Parquet files", *POLARS_FAILURES):
            return from_typed(scan_parquet(path).collect(), request)
    return _load(open_content(path), request, 0)


def _load(content: Content, request: Request, depth: int) -> Found:
    kind = content.kind
    if kind in ("gzip", "zip") and depth >= _MAX_NESTING:
        raise HPPanelError(f"{content.name} holds archives within archives. Unpack it first.")
    if kind == "gzip":
        return _load(gunzip(content), request, depth + 1)
    if kind in ("zip", "excel"):
        return _choose(content, _parts(content, request, depth), request.sheet)
    if request.sheet is not None:
        raise HPPanelError(f"`sheet` is given, but {content.name} is no workbook or archive. Leave it out.")
    if kind == "text":
        return from_grid(read_delimited(content, request), request, content.name)
    if kind == "stata":
        from hppanel.files.stata import read_stata

        frame, freq = read_stata(content)
        return replace(from_typed(frame, request), freq=freq)
    with reading_as(content.name, kind.title(), *POLARS_FAILURES):
        if kind == "parquet":
            frame = pl.read_parquet(content.source, glob=False)
        else:
            frame = pl.read_ipc(content.data[:]) if kind == "arrow" else pl.read_ipc_stream(content.source)
    return from_typed(with_plain_types(frame.lazy()).collect(), request)


def _parts(content: Content, request: Request, depth: int) -> dict[str, Callable[[], Found]]:
    members = unzip(content) if content.kind == "zip" else {}
    if content.kind == "zip" and not {"[Content_Types].xml", "mimetype"} & set(members):
        inner = replace(request, sheet=None)
        return {
            name: partial(_load, Content(f"{name} in {content.name}", data), inner, depth + 1)
            for name, data in members.items()
            if not PurePosixPath(name).name.startswith(".")
        }
    from hppanel.files import excel

    def load_sheet(name: str, read: Callable[[], Grid]) -> Found:
        return from_grid(read(), request, f"Sheet {name!r} of {content.name}")

    excel.check_extent(content, members)
    return {name: partial(load_sheet, name, read) for name, read in excel.sheets(content, request).items()}


def _choose(content: Content, parts: Mapping[str, Callable[[], Found]], wanted: str | int | None) -> Found:
    names = list(parts)
    if wanted is not None:
        chosen = [name for name in names if fold(name) == fold(str(wanted))]
        if not chosen and str(wanted).isdigit() and 0 < int(wanted) <= len(names):
            chosen = [names[int(wanted) - 1]]
        if not chosen:
            raise HPPanelError(f"{content.name} has no sheet or member {wanted!r}. It has {quoted(names)}.")
        return parts[chosen[0]]()
    if len(names) == 1:
        return parts[names[0]]()

    tables: dict[str, Found | HPPanelError] = {}
    for name in (name for name in names if not fold(PurePosixPath(name).name).startswith("metadata")):
        try:
            found = parts[name]()
        except NoTableError:
            continue
        except HPPanelError as error:  # a table with a fault is still a table
            tables[name] = error
        else:
            times = [found.time] if found.time else time_candidates(found.frame)
            if times and len(found.frame) > 2 and any(column.dtype.is_numeric() for column in found.frame.drop(times)):
                tables[name] = found
    if len(tables) != 1:
        problem = f"several tables, {quoted(list(tables))}" if tables else f"no time series table in {quoted(names)}"
        raise HPPanelError(f"{content.name} has {problem}. Choose one with `sheet`.")
    name, table = tables.popitem()
    if isinstance(table, HPPanelError):
        raise table
    table.notes.insert(0, f"Read {name!r}.")
    return table
