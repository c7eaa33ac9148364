"""Delimited text. A sample shows where the table is, and Polars parses the rest."""

import re
from contextlib import suppress
from datetime import date
from itertools import islice
from typing import Any

import polars as pl

from hppanel.errors import FileError
from hppanel.files.formats.containers import Content
from hppanel.files.formats.decoding import decode, evident_encoding
from hppanel.files.formats.separators import find_separator, split_rows, with_single_spaces
from hppanel.files.polars_version import IS_POLARS_1
from hppanel.files.request import NO_HEADER, Request
from hppanel.files.tables.headers import Rows, locate_header, rows_needed
from hppanel.files.tables.locating import CellGrid, text_frame
from hppanel.files.values.cell_kinds import kind_of
from hppanel.files.values.numbers import CODE, loses_digit
from hppanel.notices import Notice, note
from hppanel.periods.finding_columns import has_time_name

SAMPLE_BYTES = 1 << 20
_LEAST_SAMPLE_LINES = 12
_CENTS_KEPT_BELOW = 1e13
# Polars 1 pads short rows without being asked.
_PADDING: dict[str, Any] = {} if IS_POLARS_1 else {"missing_columns": "insert"}


def read_delimited(content: Content, request: Request) -> CellGrid:
    with suppress(pl.exceptions.PolarsError, UnicodeError):
        if grid := _read_in_place(content, request):
            return grid
    text, doubts = decode(content, request.encoding)
    separator = request.separator or find_separator(_sample(text))
    if separator == " ":
        text = with_single_spaces(text)
    sample = text if request.header or request.rows else _sample(text)
    grid = _read(Content(content.name, text.encode()), sample, separator, request, text)
    grid.notices += doubts
    return grid


def _sample(text: str) -> str:
    size = _sample_size(text, "\n")
    return text if len(text) <= size else text[: text.rfind("\n", 0, size) + 1]


def _sample_size(data: Any, line_end: str | bytes) -> int:
    """However long the lines are, a sample holds the header and some rows under it."""
    end = 0
    for _ in range(_LEAST_SAMPLE_LINES):
        end = data.find(line_end, end) + 1
        if not end:
            return len(data)
    return max(end, SAMPLE_BYTES)


def _read_in_place(content: Content, request: Request) -> CellGrid | None:
    """A large file is parsed where it lies, if it is clean."""
    start = content.data[: _sample_size(content.data, b"\n")]
    if len(content.data) <= len(start) or request.encoding or request.rows:
        return None
    if evident_encoding(start) not in (None, "utf-8") or b"\n" not in start or b"\0" in start:
        return None
    sample = start[: start.rindex(b"\n") + 1].decode("utf-8-sig")
    separator = request.separator or find_separator(sample)
    return None if separator == " " or _has_loose_quotes(sample) else _read(content, sample, separator, request, None)


def _has_loose_quotes(text: str) -> bool:
    return ' "' in text and re.search(r'(?:^|[,;\t|]) +"', text, re.MULTILINE) is not None


def _read(content: Content, sample: str, separator: str, request: Request, text: str | None) -> CellGrid:
    numbered = list(islice(split_rows(sample, separator), rows_needed(request)))
    rows, lines = [row for row, _ in numbered], [line for _, line in numbered]
    notes = [] if request.header == NO_HEADER else _head_row_names(rows, sample, separator)
    header = locate_header(rows, lines, request, content.name)
    index = header.row
    skip = lines[index] if index >= 0 else 0
    names = [str(i) for i in range(max(map(len, rows[max(index, 0) :])))]

    def parse(types: dict[str, Any]) -> pl.DataFrame:
        return pl.read_csv(
            content.source,
            has_header=False,
            schema=dict.fromkeys(names, pl.String) | types,
            separator=separator,
            skip_lines=skip,
            raise_if_empty=False,
            glob=False,
            **_PADDING,
        )

    body, padded, types = None, True, {}
    if text is None:
        types = _plain_types(header.names, rows[index + 1 :], request, separator)
        body = parse(types)
        if huge := _huge_spare_columns(body, header.names, request):
            types = {name: dtype for name, dtype in types.items() if name not in huge}
            body = parse(types)
        from hppanel.engine.grouping.csv_bytes import scan  # only now, so that Numba can load during the parse

        zeros, padded = scan(content.data, separator)
        if zeros and pl.Int64 in types.values():
            body = parse({name: dtype for name, dtype in types.items() if dtype != pl.Int64})
        if any(days.lt(date(1000, 1, 1)).any() for days in body.select(pl.col(pl.Date))):
            raise pl.exceptions.ComputeError("Polars took 20-01-02 for the year 20; the careful path reports it.")
    elif separator == " " or not _has_loose_quotes(sample):
        with suppress(pl.exceptions.PolarsError):
            body = parse({})
    if body is None:
        body = _parse_slowly(text or "", skip, separator, len(names))
    if padded:
        body = body.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))

    grid = CellGrid(header, body, skip + 1, notices=notes, spaced=separator == " " and '"' not in sample)
    if separator in ", " or pl.Float64 in types.values():
        grid.decimal_hint = "."
    ending = content.data[content.data.rfind(b"\n", 0) + 1 :].decode(errors="replace")
    shortest = min(map(len, rows[index + 1 : -1]), default=0)
    if any(len(row) < shortest for row, _ in split_rows(ending, separator)):
        grid.cut_row = skip + len(body)
    return grid


def _huge_spare_columns(body: pl.DataFrame, header: list[str], request: Request) -> list[str]:
    """Unused columns in which a float may have lost a cent, beyond the rows of the sample."""
    if not request.values:
        return []
    spare = (column for column, name in zip(body, header, strict=False) if not request.role(name))
    return [column.name for column in spare if column.dtype == pl.Float64 and column.abs().ge(_CENTS_KEPT_BELOW).any()]


def _parse_slowly(text: str, skip: int, separator: str, width: int) -> pl.DataFrame:
    """Python's reader is forgiving, and it can say where a fault is."""
    tight = text.split("\n", skip)[-1]
    if separator != " ":
        tight = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', tight, flags=re.MULTILINE)
    rows = [row for row, line in split_rows("\n" * skip + tight, separator, strict=True) if line > skip]
    width = max([width, *map(len, rows)])
    if width * len(rows) > 50 * len(text) + 1_000_000:
        raise FileError.of("One row has {:,} cells, and most have far fewer. Check `separator`.", width)
    return text_frame(rows, width)


def _head_row_names(rows: list[list[str]], sample: str, separator: str) -> list[Notice]:
    """R writes the rows' names in a first column with no heading. Give it an empty one, and say so."""
    header, *data = [row for row in rows if row] or [[]]
    if len(data) < 2 or any(len(row) != len(header) + 1 for row in data) or not any(row[-1] for row in data):
        return []
    firsts = [row[0] for row in data]
    quoted = sample.count(f'\n"{firsts[0]}"{separator}') > 0
    counting = firsts == [str(number) for number in range(1, len(data) + 1)]
    is_header = all(kind_of(cell) != "number" for cell in header)
    if not is_header or len(set(firsts)) < len(firsts) or not (quoted or counting or separator in " \t"):
        return []
    header.insert(0, "")
    return [note("reading", "Took the first cell of each row for its name, since the header is one cell short.")]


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
            is_spare = request.values and not request.role(name)
            passes_through = is_spare and (request.writes_text or any(loses_digit(cell, float(cell)) for cell in cells))
            if passes_through or has_time_name(name) or any(re.search(CODE, cell) for cell in cells):
                continue
            decided = separator == "," or any(re.search(r"\.(\d\d?|\d{4,})$", cell) for cell in cells)
            if decided and request.decimal != "," and request.role(name) != "id":
                types[str(column)] = pl.Float64
    return types
