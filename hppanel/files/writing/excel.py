"""Writing a workbook, with XlsxWriter."""

import io
from functools import partial
from typing import IO, Any

import polars as pl

from hppanel.errors import LimitError
from hppanel.files.writing.flatness import check_flat
from hppanel.files.writing.settings import Settings

MAX_ROWS = 1_048_575  # below the header
MAX_COLUMNS = 16_384
MAX_CHARACTERS = 32_767
_EXACT_BELOW = 1e15  # Excel keeps 15 digits
_FIRST_YEAR, _LAST_YEAR = 1901, 9999  # Excel's 1900 has a day too many


def write_xlsx(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    import xlsxwriter

    check_flat(frame)
    _check_size(frame)
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for position, column in enumerate(frame.fill_nan(None)):
            _write_column(book, sheet, position, column)
    file.write(packed.getbuffer())
    return []


def _check_size(frame: pl.DataFrame) -> None:
    if frame.height > MAX_ROWS or frame.width > MAX_COLUMNS:
        raise LimitError(
            f"The result, of {frame.height:,} rows and {frame.width:,} columns, is too large for xlsx: a sheet holds "
            f"{MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns. Write Parquet or CSV."
        )
    texts = frame.select(pl.col(pl.String, pl.Categorical, pl.Enum).cast(pl.String))
    too_long = [name for name in frame.columns if len(name) > MAX_CHARACTERS]
    too_long += [column.name for column in texts if column.str.len_chars().gt(MAX_CHARACTERS).any()]
    if too_long:
        raise LimitError(
            f"Column {too_long[0][:80]!r} has a text that is too large for xlsx: a cell holds "
            f"{MAX_CHARACTERS:,} characters. Write Parquet or CSV."
        )


def _write_column(book: Any, sheet: Any, position: int, column: pl.Series) -> None:
    style = None
    width = min(max(len(column.name) + 2, 12), 40)
    if _holds_numbers(column):
        write = sheet.write_number
    elif _holds_dates(column):
        write = sheet.write_datetime
        pattern = _date_pattern(column)
        style = book.add_format({"num_format": pattern})
        width = max(width, len(pattern) + 2)  # or Excel shows ####
    else:
        write = partial(_write_text, sheet)
        column = column.cast(pl.String)
    sheet.set_column(position, position, width)
    _write_text(sheet, 0, position, column.name)
    for row, cell in enumerate(column, 1):
        if cell is not None:
            write(row, position, cell, style)


def _write_text(sheet: Any, row: int, position: int, text: str, style: Any = None) -> None:
    """Never as a formula, a link or markup."""
    if not (text.startswith("<r>") and text.endswith("</r>")):
        sheet.write_string(row, position, text, style)
        return
    # XlsxWriter up to 3.2 takes such a text for its own XML. It escapes the pieces of a rich text, which needs three.
    failed = sheet.write_rich_string(row, position, text[0], text[1], text[2:])
    if failed:
        raise LimitError(f"The text {text[:20]!r}… is too large for a cell of xlsx. Write Parquet or CSV.")


def _holds_numbers(column: pl.Series) -> bool:
    if column.dtype.is_float():
        return True
    return column.dtype.is_numeric() and column.cast(pl.Float64).abs().lt(_EXACT_BELOW).all()


def _holds_dates(column: pl.Series) -> bool:
    """Excel has no time zones, so a timestamp with one stays text, which keeps it."""
    is_plain_timestamp = isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone is None
    if column.dtype != pl.Date and not is_plain_timestamp:
        return False
    return column.dt.year().is_between(_FIRST_YEAR, _LAST_YEAR).all()


def _date_pattern(column: pl.Series) -> str:
    if column.dtype == pl.Date:
        return "yyyy-mm-dd"
    return "yyyy-mm-dd hh:mm:ss.000" if column.dt.millisecond().gt(0).any() else "yyyy-mm-dd hh:mm:ss"
