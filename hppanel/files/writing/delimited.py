"""Writing CSV and TSV, so that text stays text in a spreadsheet."""

import io
import sys
from typing import IO

import polars as pl

from hppanel.common.phrases import counted
from hppanel.files.polars_version import IS_POLARS_1
from hppanel.files.values.cell_kinds import FLAGS, NUMBER_LIKE
from hppanel.files.writing.flatness import check_flat
from hppanel.files.writing.settings import Settings

_MANY_COLUMNS = 100
_PIPED_ROWS = 1 << 18
_POLARS_REPORTS_FAILED_CSV = not IS_POLARS_1
_RUNS_AS_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_CURRENCY = r"(?: ?\p{Sc} ?)?"
_NUMBER = rf"[-+]?{_CURRENCY}(?:{NUMBER_LIKE}(?:[dD][-+]?\d+)?|(?i:nan))(?:\s?%)?{_CURRENCY}"  # D is Fortran's E
_HARMLESS = rf"^[-+]?[\d.,]*$|^--$|^ *{_NUMBER}(?: *$|{FLAGS})"


def write_csv(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    return _write(frame, file, ",", escape=settings.escape)


def write_tsv(frame: pl.DataFrame, file: IO[bytes], settings: Settings) -> list[str]:
    return _write(frame, file, "\t", escape=settings.escape)


def _all_start_harmlessly(cells: pl.Series) -> bool:
    """With a letter, or all with a digit. The least and the greatest text tell that sooner than the distinct ones."""
    if cells.dtype != pl.String or not cells.count():
        return False
    least, greatest = str(cells.min())[:1], str(cells.max())[:1]
    return "A" <= least <= greatest <= "z" or "0" <= least <= greatest <= "9"


def _write(frame: pl.DataFrame, file: IO[bytes], separator: str, *, escape: bool) -> list[str]:
    check_flat(frame)
    escaped = 0

    def disarm(cells: pl.Series) -> pl.Series:
        nonlocal escaped
        if _all_start_harmlessly(cells):
            return cells
        found = cells.filter(cells.ne_missing(cells.shift())).unique().cast(pl.String)
        risky = found.filter(found.str.contains(_RUNS_AS_FORMULA) & ~found.str.contains(_HARMLESS))
        escaped += len(risky)
        return cells.cast(pl.String).replace(risky, "'" + risky) if len(risky) else cells

    if escape:
        texts = frame.select(pl.col(pl.String, pl.Categorical, pl.Enum))
        if texts.width > _MANY_COLUMNS:  # one look at all their cells spares thousands of calls
            cells = pl.concat([column.cast(pl.String) for column in texts], rechunk=True)
            if not (cells.str.contains(_RUNS_AS_FORMULA) & ~cells.str.contains(_HARMLESS)).any():
                texts = pl.DataFrame()
        frame = frame.with_columns(map(disarm, texts))
        frame.columns = disarm(pl.Series(frame.columns)).to_list()
    if _POLARS_REPORTS_FAILED_CSV and file.seekable() and file is not getattr(sys.stdout, "buffer", None):
        frame.write_csv(file, separator=separator)
    else:  # Python does the writing, so that a closed pipe or a full disk raises its usual error
        for start in range(0, max(len(frame), 1), _PIPED_ROWS):
            piece = io.BytesIO()
            frame.slice(start, _PIPED_ROWS).write_csv(piece, separator=separator, include_header=not start)
            file.write(piece.getbuffer())
    note = f"Put an apostrophe before {counted(escaped, 'text')} that a spreadsheet would run; see --no-escape."
    return [note] if escaped else []
