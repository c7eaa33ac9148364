"""Reading and writing the tables of an SQLite file."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from hppanel.errors import FileError, OutputError
from hppanel.files.places.sql import fitting
from hppanel.files.places.sql.names import check_may_exist, check_result, column_list, in_quotes, matched, no_such_table
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.files.values.columns import Hints, type_columns

LOCK_SECONDS = 60
_TAKEN_FOR_A_NUMBER = r"^\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*$"
_TYPES: dict[type, type[pl.DataType]] = {int: pl.Int64, float: pl.Float64, str: pl.String, bytes: pl.Binary}


def read(name: str, request: Request) -> pl.DataFrame:
    table, query = request.table, request.query
    if not Path(name).is_file():
        raise FileError(f"Cannot read {name}: there is no such file.")
    try:
        with _opened(name, "rw") as connection:  # "ro" could not undo what a killed writer left
            connection.execute("PRAGMA query_only = ON")
            connection.execute("BEGIN")
            connection.set_authorizer(_no_other_files)
            if not (query or (table and _has(connection, table))):
                tables = connection.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
                raise no_such_table(name, table, [each for (each,) in tables])
            cursor = connection.execute(query or f"SELECT * FROM {in_quotes(str(table))}")
            names = [each[0] for each in cursor.description or ()]
            check_result(names)
            columns = list(zip(*cursor.fetchall(), strict=True)) or [()] * len(names)
    except sqlite3.Error as error:
        raise FileError(f"Cannot read {name}: {str(error).rstrip('.')}.") from None
    return _frame(dict(zip(names, columns, strict=True)), request)


def check(target: Target) -> None:
    path = Path(target.name)
    if not path.parent.is_dir():
        raise OutputError(f"Cannot write {path}: there is no folder {path.parent}.")
    if path.exists():
        with _writing(target.name) as connection:
            if _has(connection, str(target.table)):
                check_may_exist(target)


def write(frame: pl.DataFrame, target: Target) -> None:
    table = in_quotes(str(target.table))
    frame = pl.DataFrame([_storable(column) for column in frame])
    with _writing(target.name) as connection:
        if _has(connection, str(target.table)):
            check_may_exist(target)
            kinds = dict(connection.execute("SELECT name, type FROM pragma_table_info(?)", [target.table]))
            frame = frame.rename(matched(frame.columns, list(kinds)))
            frame = pl.DataFrame([_fitted(column, kinds[column.name]) for column in frame])
        else:
            columns = (f"{in_quotes(column.name)} {_kind_for(column)}" for column in frame)
            connection.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
        if target.if_exists == "replace":
            connection.execute(f"DELETE FROM {table}")
        marks = ", ".join("?" * frame.width)
        connection.executemany(
            f"INSERT INTO {table} ({column_list(frame.columns)}) VALUES ({marks})", frame.iter_rows()
        )
        connection.execute("COMMIT")


def _opened(name: str, mode: str) -> closing[sqlite3.Connection]:
    uri = f"{Path(name).resolve().as_uri()}?mode={mode}"
    return closing(sqlite3.connect(uri, uri=True, timeout=LOCK_SECONDS, isolation_level=None))


@contextmanager
def _writing(name: str) -> Iterator[sqlite3.Connection]:
    """A transaction, which is undone unless it is committed. A new file then goes too."""
    is_new = not Path(name).exists()
    is_unused = False
    try:
        with _opened(name, "rwc") as connection:
            if is_new:  # write the header, so that even a kill leaves a file that is known for a database
                connection.execute("PRAGMA user_version = 0")
            connection.execute("BEGIN IMMEDIATE")
            try:
                yield connection
            finally:
                connection.rollback()
                is_unused = is_new and not connection.execute("SELECT 1 FROM sqlite_master").fetchall()
    except sqlite3.Error as error:
        raise OutputError(f"Writing to {name} failed: {error}.") from None
    finally:
        if is_unused:
            Path(name).resolve().unlink()


def _no_other_files(action: int, *details: object) -> int:
    """ATTACH and VACUUM INTO would make one."""
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else sqlite3.SQLITE_OK


def _has(connection: sqlite3.Connection, table: str) -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE"
    return bool(connection.execute(query, [table]).fetchall())


def _frame(columns: dict[str, Sequence[Any]], request: Request) -> pl.DataFrame:
    """Each cell has a type of its own. Text among numbers, or where numbers are asked for, is read as in a CSV file."""
    types = {name: set(map(type, cells)) - {type(None)} for name, cells in columns.items()}
    frame = pl.DataFrame({name: _column(cells, types[name]) for name, cells in columns.items()})
    roles = {name: request.role(name) for name in columns}
    texts = [frame[name] for name in columns if str in types[name] and (len(types[name]) > 1 or roles[name] == "value")]
    if not texts:
        return frame
    hints = Hints(
        decimal=".", stored=frozenset(), from_1904=False, place=lambda name, row: f"row {row + 1}, column {name!r}"
    )
    return frame.with_columns(type_columns(pl.DataFrame(texts), request, roles, hints)[0])


def _column(cells: Sequence[Any], types: set[type]) -> pl.Series:
    if types <= {int, float} and types != {int}:
        return pl.Series(cells, dtype=pl.Float64, strict=False)
    if len(types) == 1:
        return pl.Series(cells, dtype=_TYPES[next(iter(types))])
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _storable(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype.is_integer() or dtype == pl.Boolean or (isinstance(dtype, pl.Decimal) and not dtype.scale):
        return fitting.as_number(column, pl.Int64, "INTEGER")
    if dtype.is_numeric():
        return fitting.as_number(column, pl.Float64, "REAL")
    return column if dtype == pl.Binary else fitting.as_text(column, "TEXT")


def _kind_for(column: pl.Series) -> str:
    return {pl.Int64: "INTEGER", pl.Float64: "REAL", pl.String: "TEXT"}.get(type(column.dtype), "BLOB")


def _fitted(column: pl.Series, kind: str) -> pl.Series:
    """SQLite converts by the words in a column's type, in this order, and keeps what it cannot convert."""
    words = kind.upper()
    if column.dtype == pl.Binary or words in ("", "BLOB"):
        return column
    if "INT" not in words and any(word in words for word in ("CHAR", "CLOB", "TEXT")):
        return fitting.as_text(column, kind)  # its own spelling of a float has only 15 digits
    is_real = "INT" not in words and any(word in words for word in ("REAL", "FLOA", "DOUB"))
    if column.dtype == pl.String:
        numbers = column.filter(column.str.contains(_TAKEN_FOR_A_NUMBER))
        fitting.as_number(numbers, pl.Float64 if is_real or numbers.str.contains(r"\.").any() else pl.Int64, kind)
        return column
    return fitting.as_number(column, pl.Float64, kind) if is_real else column
