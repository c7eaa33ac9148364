"""Delimited text. A sample shows where the table is, and Polars parses the rest."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

import polars as pl

from hppanel.errors import HPPanelError
from hppanel.files.cells import kind_of
from hppanel.files.containers import Content
from hppanel.files.decoding import decode, evident_encoding
from hppanel.files.headers import SAMPLE_ROWS, Rows, find_header
from hppanel.files.locating import Grid, text_frame
from hppanel.files.request import Request

SAMPLE_BYTES = 1 << 20
_SEPARATORS = "\t;|,"  # a tie goes to the earlier, since commas also occur in names and numbers


def read_delimited(content: Content, request: Request) -> Grid:
    start = content.data[:SAMPLE_BYTES]
    if len(content.data) > SAMPLE_BYTES and not request.encoding and evident_encoding(start) in (None, "utf-8"):
        with suppress(pl.exceptions.PolarsError, UnicodeError):  # a large file is read where it lies, if it is clean
            sample = (
                start[: start.rindex(b"\n") + 1].decode("utf-8-sig") if b"\n" in start and b"\0" not in start else ""
            )
            if sample and not _has_loose_quotes(sample):
                return _read(content, sample, request, None)
    text, doubts = decode(content, request.encoding)
    sample = text if len(text) <= SAMPLE_BYTES else text[: text.rfind("\n", 0, SAMPLE_BYTES) + 1]
    grid = _read(Content(content.name, text.encode()), sample, request, text)
    grid.doubts += doubts
    return grid


def _has_loose_quotes(text: str) -> bool:
    return ' "' in text and re.search(r'(?:^|[,;\t|]) +"', text, re.MULTILINE) is not None


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and the line that it ends on."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for row in reader:
            yield [cell.strip() for cell in row], reader.line_num
    except csv.Error as error:
        if strict:
            raise HPPanelError(
                f"The quotation marks do not pair up by line {reader.line_num} ({error}). Mend them; "
                "if the file is cut off, download it again."
            ) from None


def _separator(sample: str) -> str:
    if declared := re.match(r'"?sep=(.)"?\s', sample):
        return declared[1]
    first, *rest = sample.strip().split("\n", 50)[:50]
    if not any(mark in first for mark in _SEPARATORS) and all(kind_of(line.strip()) != "text" for line in rest):
        return "\t"  # a single column, whose commas belong to its numbers

    def clean_cells(separator: str) -> int:
        rows = [row for row, _ in islice(_rows(sample, separator), 100) if len(row) > 1]
        return sum(kind_of(cell) not in ("text", "empty") for row in rows for cell in row[:50]) + len(rows)

    return max((mark for mark in _SEPARATORS if mark in sample), key=clean_cells, default=",")


def _read(content: Content, sample: str, request: Request, text: str | None) -> Grid:
    separator = _separator(sample)
    numbered = list(islice(_rows(sample, separator), SAMPLE_ROWS))
    rows = [row for row, _ in numbered]
    header = find_header(rows, content.name)
    index, skip = header.row, numbered[header.row][1]
    names = [str(i) for i in range(max(map(len, rows[index:])))]

    def parse(types: dict[str, Any]) -> pl.DataFrame:
        schema = dict.fromkeys(names, pl.String) | types
        options: dict[str, Any] = {
            "separator": separator,
            "skip_lines": skip,
            "missing_columns": "insert",
            "glob": False,
        }
        return pl.read_csv(content.source, has_header=False, schema=schema, raise_if_empty=False, **options)

    body, padded, types = None, True, {}
    if text is None:
        types = _plain_types(header.names, rows[index + 1 :], request, separator)
        body = parse(types)
        from hppanel.engine.grouping.scanning import scan  # only now, so that Numba can load during the parse

        zeros, padded = scan(content.data, separator)
        if zeros and pl.Int64 in types.values():
            body = parse({name: dtype for name, dtype in types.items() if dtype != pl.Int64})
        if any(days.lt(date(1000, 1, 1)).any() for days in body.select(pl.col(pl.Date))):
            raise pl.exceptions.ComputeError("Polars took 20-01-02 for the year 20; the careful path reports it.")
    elif not _has_loose_quotes(sample):
        with suppress(pl.exceptions.PolarsError):
            body = parse({})
    if body is None:  # Python's reader is slow, but forgiving, and it can say where a fault is
        tight = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', (text or "").split("\n", skip)[-1], flags=re.MULTILINE)
        rest = [row for row, line in _rows("\n" * skip + tight, separator, strict=True) if line > skip]
        body = text_frame(rest, max([len(names), *map(len, rest)]))
    if padded:
        body = body.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))

    grid = Grid(header, body, skip + 1)
    if separator == "," or pl.Float64 in types.values():
        grid.decimal_hint = "."
    ending = content.data[-SAMPLE_BYTES:].rpartition(b"\n")[2].decode(errors="replace")
    if ending and any(len(row) < min(map(len, rows[index + 1 : -1]), default=0) for row, _ in _rows(ending, separator)):
        grid.cut_row = skip + len(body)
    return grid


def _plain_types(header: list[str], rows: Rows, request: Request, separator: str) -> dict[str, Any]:
    """The columns that Polars can parse as it reads, which is much faster than converting text."""
    types: dict[str, Any] = {}
    for column, name in enumerate(header):
        cells = [row[column] for row in rows if column < len(row) and row[column]]
        if not cells or request.date_format:
            continue
        if all(re.fullmatch(r"-?\d{1,15}", cell) for cell in cells):
            types[str(column)] = pl.Int64
        elif all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
            types[str(column)] = pl.Date
        elif all(re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?|NaN", cell) for cell in cells):
            decided = separator == "," or any(re.search(r"\.(\d\d?|\d{4,})$", cell) for cell in cells)
            if decided and request.decimal != "," and request.role(name) != "id":
                types[str(column)] = pl.Float64
    return types
