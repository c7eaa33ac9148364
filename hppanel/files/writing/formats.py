"""The formats that can be written, by the ending of the file's name."""

from collections.abc import Callable
from pathlib import Path, PurePath
from typing import IO, NamedTuple

import polars as pl

from hppanel.errors import OutputError
from hppanel.files.writing import delimited, excel, markdown, parquet, stata, tex
from hppanel.files.writing.settings import Settings
from hppanel.files.writing.targets import replacing


class Format(NamedTuple):
    name: str
    write: Callable[[pl.DataFrame, IO[bytes], Settings], list[str]]


FORMATS = {
    ".csv": Format("csv", delimited.write_csv),
    ".tsv": Format("tsv", delimited.write_tsv),
    ".parquet": Format("parquet", parquet.write_parquet),
    ".pq": Format("parquet", parquet.write_parquet),
    ".arrow": Format("arrow", parquet.write_arrow),
    ".feather": Format("arrow", parquet.write_arrow),
    ".ipc": Format("arrow", parquet.write_arrow),
    ".xlsx": Format("xlsx", excel.write_xlsx),
    ".dta": Format("dta", stata.write_stata),
    ".md": Format("markdown", markdown.write_markdown),
    ".tex": Format("tex", tex.write_tex),
}


def format_of(name: str | Path) -> Format:
    if (ending := PurePath(name).suffix.lower()) not in FORMATS:
        raise OutputError(f"Cannot tell a format from the name {name}. End it in one of {', '.join(FORMATS)}.")
    return FORMATS[ending]


def write_table(frame: pl.DataFrame, path: Path, settings: Settings) -> list[str]:
    """Write in the format that the name asks for, and return notes for the user."""
    write = format_of(path).write
    with replacing(path) as file:
        return write(frame, file, settings)
