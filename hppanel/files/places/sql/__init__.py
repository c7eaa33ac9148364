"""PostgreSQL and SQLite.

names      quoting, and which tables and columns are meant
fitting    a column in the type of its target, without loss
watching   telling a server that hangs from a query that is long
server     a connection to PostgreSQL, through ADBC
postgres   reading and writing there
sqlite     the same in a file, through the standard library
"""

from types import ModuleType

import polars as pl

from hppanel.errors import ArgumentError, OutputError
from hppanel.files.places.secrets import shown
from hppanel.files.places.sql import postgres, sqlite
from hppanel.files.places.sql.fitting import plain
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.files.writing.settings import Settings


def read(name: str, request: Request) -> pl.DataFrame:
    if request.table and request.query:
        raise ArgumentError.of("Both `table` and `query` are given for {}. Leave one out.", shown(name))
    return _database(name).read(name, request)


def check(target: Target) -> None:
    if not target.table:
        raise ArgumentError(f"{shown(target.name)} is a database. Name the table to write with --output-table.")
    _database(target.name).check(target)


def write(frame: pl.DataFrame, target: Target, settings: Settings) -> list[str]:
    try:
        _database(target.name).write(pl.DataFrame([plain(column) for column in frame]), target)
    except OutputError as error:
        raise error.amended(before=f"Cannot write the table {target.table!r}.") from None
    return []


def _database(name: str) -> ModuleType:
    return postgres if "://" in name else sqlite
