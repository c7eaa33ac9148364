"""Workbooks, read by fastexcel."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial

import fastexcel
import polars as pl

from hppanel.errors import ArgumentError
from hppanel.files.formats.containers import Content, reading_as
from hppanel.files.formats.workbook_xml import check_extent, sheet_xml, with_errors_as_text
from hppanel.files.request import Found, Request
from hppanel.files.tables.assembling import from_grid
from hppanel.files.tables.headers import locate_header, rows_needed
from hppanel.files.tables.locating import CellGrid
from hppanel.files.values.cell_kinds import NUMBER_LIKE

# From fastexcel's names to Excel's spelling. #N/A is left empty, since it says "missing".
_ERROR_CODES = {
    "Div0": "#DIV/0!",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
    "Value": "#VALUE!",
    "GettingData": "#GETTING_DATA",
}
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the record of the date system, in the old format
_MAY_HAVE_DECIMAL_COMMA = r"^[^\pL]*(?:,\d|\.\d{3}\.\d{3}(?:\D|$))"


def _counts_from_1904(content: Content, members: Mapping[str, bytes]) -> bool:
    if "xl/workbook.xml" in members:
        return re.search(rb"""date1904=["'](1|true)""", members["xl/workbook.xml"]) is not None
    return not members and _XLS_1904 in content.data[: 1 << 16]


def sheet_readers(content: Content, members: Mapping[str, bytes], request: Request) -> dict[str, Callable[[], Found]]:
    """For each sheet, a function that reads it. `members` are the files inside the workbook, if it is a zip file."""
    with reading_as(content.name, "a workbook", fastexcel.FastExcelError):
        book = fastexcel.read_excel(with_errors_as_text(members) or content.source)
    from_1904 = _counts_from_1904(content, members)

    def read(name: str) -> Found:
        title = f"Sheet {name!r} of {content.name}"
        for xml in sheet_xml(members, name):
            check_extent(xml, title)
        return from_grid(_read_sheet(content, book, request, name, from_1904=from_1904), request, title)

    return {name: partial(read, name) for name in book.sheet_names}


def _read_sheet(
    content: Content, book: fastexcel.ExcelReader, request: Request, name: str, *, from_1904: bool
) -> CellGrid:
    if request.separator:
        raise ArgumentError.of("`separator` is for text, but {} is a workbook. Leave it out.", content.name)
    load = partial(book.load_sheet, name, header_row=None, skip_rows=0)
    with reading_as(content.name, "a workbook", fastexcel.FastExcelError):
        batch, errors = load(dtypes="string").to_arrow_with_errors()
        numbers = load(dtypes="float").to_polars()
    columns = [_in_full(text, number) for text, number in zip(pl.DataFrame(batch), numbers, strict=True)]
    for error in errors.errors if errors else ():  # such as #DIV/0!, which must not pass for an empty cell
        if (code := re.search(r"Error\((\w+)\)", error.detail)) and code[1] in _ERROR_CODES:
            columns[error.position[1]].scatter(error.offset_position[0], _ERROR_CODES[code[1]])
    cells = pl.DataFrame({str(i): column.str.strip_chars().replace("", None) for i, column in enumerate(columns)})
    rows = cells.head(rows_needed(request)).fill_null("").rows()
    header = locate_header(rows, range(1, len(rows) + 1), request, f"Sheet {name!r} of {content.name}")

    is_number = cache(lambda: [flags.is_not_null() for flags in load(dtypes="boolean").to_polars()])  # as text is not
    stored: frozenset[str] = frozenset()
    if request.writes_text:
        start = header.row + 1
        pairs = zip(cells, is_number(), strict=True)
        stored = frozenset(text.name for text, number in pairs if _never_text(text[start:], number[start:]))
    if request.decimal == "," or any(column.str.contains(_MAY_HAVE_DECIMAL_COMMA).any() for column in cells):
        cells = pl.DataFrame(_without_mark(text, number) for text, number in zip(cells, is_number(), strict=True))
    return CellGrid(
        header, cells[header.row + 1 :], header.row + 2, decimal_hint=".", stored=stored, from_1904=from_1904
    )


def _never_text(cells: pl.Series, is_number: pl.Series) -> bool:
    """Words may stand among a column's numbers and dates, but no digits that were typed as text."""
    typed = cells.filter(~is_number)
    return not (typed.str.contains(f"^{NUMBER_LIKE}$") | typed.str.contains(r"^\d+[./]\d+[./]\d+$")).any()


def _without_mark(text: pl.Series, stored: pl.Series) -> pl.Series:
    """A number stored as 1.234 becomes 1234e-3, so that the decimal mark of numbers typed as text cannot touch it."""
    whole, fraction, exponent = text.str.extract_groups(r"^(-?\d+)\.(\d+)(?:e([-+]?\d+))?$").struct.unnest()
    power = exponent.cast(pl.Int64).fill_null(0) - fraction.str.len_bytes()
    return text.zip_with(~stored | whole.is_null(), whole + fraction + "e" + power.cast(pl.String))


def _in_full(text: pl.Series, number: pl.Series) -> pl.Series:
    """As text, fastexcel rounds a number to nine decimals."""
    rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
    return number.cast(pl.String).zip_with(rounded, text)
