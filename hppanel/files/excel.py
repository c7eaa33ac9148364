"""Workbooks, read by fastexcel."""

import re
from collections.abc import Callable, Mapping
from functools import partial

import fastexcel
import polars as pl

from hppanel.errors import HPPanelError
from hppanel.files.containers import Content, reading_as
from hppanel.files.headers import SAMPLE_ROWS, find_header
from hppanel.files.locating import Grid
from hppanel.files.request import Request

MAX_SHEET_CELLS = 100_000_000
_MAY_HAVE_DECIMAL_COMMA = r"^[^\pL]*(?:,\d|\.\d{3}\.\d{3}(?:\D|$))"


def check_extent(content: Content, members: Mapping[str, bytes]) -> None:
    """A sheet is held as a full rectangle, so one stray far cell can fill the memory."""
    for name, xml in members.items():
        if name.startswith("xl/worksheets/") and (wide := set(re.findall(rb' r="([A-Z]{2,3})\d', xml))):
            columns = max(sum((letter - 64) * 26**power for power, letter in enumerate(label[::-1])) for label in wide)
            if columns * max(map(int, re.findall(rb' r="[A-Z]+(\d+)"', xml))) > MAX_SHEET_CELLS:
                raise HPPanelError(
                    f"A sheet of {content.name} spans more than {MAX_SHEET_CELLS:,} cells, which is the limit. "
                    "Delete the stray cells far from the table, or save it as CSV."
                )


def sheets(content: Content, request: Request) -> dict[str, Callable[[], Grid]]:
    with reading_as(content.name, "a workbook", fastexcel.FastExcelError):
        book = fastexcel.read_excel(content.source)
    return {name: partial(_read_sheet, content, book, name, request) for name in book.sheet_names}


def _read_sheet(content: Content, book: fastexcel.ExcelReader, name: str, request: Request) -> Grid:
    load = partial(book.load_sheet, name, header_row=None, skip_rows=0)
    with reading_as(content.name, "a workbook", fastexcel.FastExcelError):
        batch, errors = load(dtypes="string").to_arrow_with_errors()
        numbers = load(dtypes="float").to_polars()
    columns = [_in_full(text, number) for text, number in zip(pl.DataFrame(batch), numbers, strict=True)]
    for error in errors.errors if errors else ():  # such as #DIV/0!, which must not pass for an empty cell
        if (code := re.search(r"Error\((\w+)\)", error.detail)) and code[1] != "NA":
            columns[error.position[1]].scatter(error.offset_position[0], f"#{code[1].upper()}!")
    cells = pl.DataFrame({str(i): column.str.strip_chars().replace("", None) for i, column in enumerate(columns)})
    header = find_header(cells.head(SAMPLE_ROWS).fill_null("").rows(), f"Sheet {name!r} of {content.name}")
    if request.decimal == "," or any(column.str.contains(_MAY_HAVE_DECIMAL_COMMA).any() for column in cells):
        stored = load(dtypes="boolean").to_polars()  # which text does not convert to, but a number does
        cells = pl.DataFrame(_without_mark(text, flag.is_not_null()) for text, flag in zip(cells, stored, strict=True))
    return Grid(header, cells[header.row + 1 :], header.row + 2, decimal_hint=".")


def _without_mark(text: pl.Series, stored: pl.Series) -> pl.Series:
    """A number stored as 1.234 becomes 1234e-3, so that the decimal mark of numbers typed as text cannot touch it."""
    whole, fraction, exponent = text.str.extract_groups(r"^(-?\d+)\.(\d+)(?:e([-+]?\d+))?$").struct.unnest()
    power = exponent.cast(pl.Int64).fill_null(0) - fraction.str.len_bytes()
    return text.zip_with(~stored | whole.is_null(), whole + fraction + "e" + power.cast(pl.String))


def _in_full(text: pl.Series, number: pl.Series) -> pl.Series:
    """As text, fastexcel rounds a number to nine decimals."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return number.cast(pl.String).zip_with(rounded, text)
