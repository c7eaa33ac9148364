"""Reading and writing PostgreSQL's tables."""

import re
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from hppanel.errors import OutputError
from hppanel.files.places.secrets import shown
from hppanel.files.places.sql import fitting
from hppanel.files.places.sql.names import check_may_exist, check_result, column_list, in_quotes, matched, no_such_table
from hppanel.files.places.sql.server import in_transaction, rows, run
from hppanel.files.places.telling import Target
from hppanel.files.request import Request
from hppanel.frames.numeric_text import is_numeric_text

_LONGEST_NAME = 63  # in bytes; the server cuts a longer one short
_STAGE = "hppanel_stage"
_NUMBERS: dict[str, type[pl.DataType]] = {
    "smallint": pl.Int16,
    "integer": pl.Int32,
    "bigint": pl.Int64,
    "real": pl.Float32,
    "double precision": pl.Float64,
    "boolean": pl.Boolean,
}
_TABLES = """
    SELECT nspname, relname, c.oid::bigint, pg_table_is_visible(c.oid), nspname ~ '^(pg_|information_schema$)'
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
"""
# A domain counts as the type that it rests on.
_COLUMNS = """
    WITH RECURSIVE columns(place, name, type, size) AS (
        SELECT attnum, attname, atttypid, atttypmod FROM pg_attribute
        WHERE attrelid = {:d} AND attnum > 0 AND NOT attisdropped
        UNION ALL
        SELECT place, name, typbasetype, typtypmod FROM columns JOIN pg_type t ON t.oid = type WHERE typtype = 'd'
    )
    SELECT name, format_type(type, size) FROM columns JOIN pg_type t ON t.oid = type WHERE typtype <> 'd' ORDER BY place
"""


class _Table(NamedTuple):
    schema: str
    name: str
    oid: int | None = None  # None if it is yet to be made
    is_visible: bool = True  # without its schema
    is_system: bool = False

    @property
    def sql(self) -> str:
        return in_quotes(self.schema, self.name)

    @property
    def full_name(self) -> str:
        return f"{self.schema}.{self.name}"


def read(name: str, request: Request) -> pl.DataFrame:
    table, query = request.table, request.query

    def work(cursor: Any) -> pl.DataFrame:
        if query:
            return _fetch(cursor, query.rstrip("; \t\r\n") + "\n")  # it may end in a comment
        tables = _tables(cursor)
        if (found := _find(table, tables)) is None:
            names = [each.name if each.is_visible else each.full_name for each in tables if not each.is_system]
            raise no_such_table(name, table, names)
        return _fetch(cursor, f"SELECT * FROM {found.sql}")

    return in_transaction(name, work, writes=False)


def check(target: Target) -> None:
    in_transaction(target.name, partial(_destination, target=target), writes=True)


def write(frame: pl.DataFrame, target: Target) -> None:
    in_transaction(target.name, partial(_write, frame=frame, target=target), writes=True)


def _tables(cursor: Any) -> list[_Table]:
    return [_Table(*row) for row in rows(cursor, _TABLES)]


def _find(table: str | None, tables: list[_Table]) -> _Table | None:
    found = [each for each in tables if each.is_visible and each.name == table]
    found += [each for each in tables if each.full_name == table]
    return found[0] if found else None


def _fetch(cursor: Any, query: str) -> pl.DataFrame:
    """Asking for the schema prepares the query, which the server refuses for more than one statement."""
    schema = cursor.adbc_execute_schema(query)
    check_result(schema.names)
    if odd := [field.name for field in schema if not _is_plain(field.type)]:
        columns = (in_quotes(name) + ("::text" if name in odd else "") for name in schema.names)
        query = f"SELECT {', '.join(columns)} FROM ({query}) AS query"
    cursor.execute(query)
    frame = pl.DataFrame(cursor.fetch_arrow_table())
    numeric = [field.name for field in schema if is_numeric_text(field.type)]
    return frame.with_columns(_numbers(frame[name]) for name in numeric)


def _is_plain(kind: Any) -> bool:
    return str(kind).startswith(("int", "uint", "float", "double", "bool", "string", "binary", "date", "time"))


def _numbers(text: pl.Series) -> pl.Series:
    """Whole numbers stay exact, since they may be ids."""
    if not text.str.contains(r"[^-\d]").any():
        for dtype in pl.Int64(), pl.Decimal(38, 0):
            if (whole := text.cast(dtype, strict=False)).null_count() == text.null_count() < len(text):
                return whole
    return text.cast(pl.Float64)


def _destination(cursor: Any, target: Target) -> _Table:
    name = str(target.table)
    if found := _find(name, _tables(cursor)):
        check_may_exist(target)
        return found
    schema, name = name.split(".", 1) if "." in name else (rows(cursor, "SELECT current_schema()")[0][0], name)
    if (schema,) not in rows(cursor, "SELECT nspname FROM pg_namespace"):
        raise OutputError(f"{shown(target.name)} has no schema for {target.table!r}. Give schema.table, of one there.")
    _check_length(name)
    return _Table(schema, name)


def _check_length(name: str) -> None:
    if len(name.encode()) > _LONGEST_NAME:
        raise OutputError(f"PostgreSQL would cut the name {name!r} to {_LONGEST_NAME} bytes. Choose a shorter one.")


def _write(cursor: Any, frame: pl.DataFrame, target: Target) -> None:
    table = _destination(cursor, target)
    for name in frame.columns:
        _check_length(name)
    if table.oid is None:
        kinds = {column.name: _kind_for(column) for column in frame}
        run(cursor, f"CREATE TABLE {table.sql} ({', '.join(f'{in_quotes(n)} {kind}' for n, kind in kinds.items())})")
    else:
        if target.if_exists == "replace":  # or two jobs at once would both leave their rows; readers go on
            run(cursor, f"LOCK TABLE {table.sql} IN SHARE ROW EXCLUSIVE MODE")
        kinds = dict(rows(cursor, _COLUMNS.format(table.oid)))
        frame = frame.rename(matched(frame.columns, list(kinds)))
    fitted = {column.name: _fitted(column, kinds[column.name]) for column in frame}
    casts = {name: kinds[name] for name, column in fitted.items() if column is None}
    ready = [_spelled(frame[name], kinds[name]) if column is None else column for name, column in fitted.items()]
    data = pl.DataFrame(ready).to_arrow(compat_level=pl.CompatLevel.oldest())
    if casts:
        _stage(cursor, data, casts)
    if target.if_exists == "replace":
        run(cursor, f"DELETE FROM {table.sql}")
    if casts:
        values = ", ".join(in_quotes(name) + (f"::{casts[name]}" if name in casts else "") for name in fitted)
        insert = f"INSERT INTO {table.sql} ({column_list(fitted)}) OVERRIDING SYSTEM VALUE"
        run(cursor, f"{insert} SELECT {values} FROM pg_temp.{_STAGE}")
    else:
        cursor.adbc_ingest(table.name, data, "append", db_schema_name=table.schema)


def _kind_for(column: pl.Series) -> str:
    dtype = column.dtype
    if dtype.is_integer():
        return "bigint" if column.cast(pl.Int64, strict=False).null_count() == column.null_count() else "numeric"
    if isinstance(dtype, pl.Datetime):
        return "timestamp with time zone" if dtype.time_zone else "timestamp without time zone"
    kinds = {pl.Float64: "double precision", pl.Decimal: "numeric", pl.Boolean: "boolean", pl.Date: "date"}
    return (kinds | {pl.Binary: "bytea"}).get(type(dtype), "text")


def _parts(kind: str) -> tuple[str, list[int]]:
    """numeric(8,2) is numeric, with 8 and 2."""
    sizes = re.search(r"\(([-\d,]+)\)", kind)
    return (kind.replace(sizes[0], ""), [*map(int, sizes[1].split(","))]) if sizes else (kind, [])


def _fitted(column: pl.Series, kind: str) -> pl.Series | None:
    """ADBC sends bytes as they are, so the type must be the target's own. None where Arrow has no such type."""
    base, sizes = _parts(kind)
    if base in _NUMBERS:
        return fitting.as_number(column, _NUMBERS[base], kind)
    if base in ("text", "character varying", "character"):
        return fitting.as_text(column, kind, *sizes)
    if base in ("date", "timestamp with time zone", "timestamp without time zone"):
        return fitting.as_time(column, kind, is_date=base == "date", places=sizes[0] if sizes else 6)
    return fitting.as_bytes(column, kind) if base == "bytea" else None


def _spelled(column: pl.Series, kind: str) -> pl.Series:
    base, sizes = _parts(kind)
    return fitting.as_decimal_text(column, kind, *sizes) if base == "numeric" else fitting.as_text(column, kind)


def _stage(cursor: Any, data: Any, casts: dict[str, str]) -> None:
    """Put the rows in a temporary table, and see that the server reads their text without changing it."""
    from adbc_driver_manager import Error

    cursor.adbc_ingest(_STAGE, data, "create", temporary=True)
    for name, kind in casts.items():
        if _parts(kind)[0] == "numeric":  # checked already, and 1.5 may well come back as 1.50
            continue
        column = in_quotes(name)
        try:
            lost = rows(
                cursor, f"SELECT {column} FROM pg_temp.{_STAGE} WHERE {column}::{kind}::text <> {column} LIMIT 1"
            )
        except (Error, OSError) as error:
            raise OSError(f"Column {name!r} does not fit the type {kind}: {error}") from None
        if lost:
            raise fitting.misfit(name, lost[0][0], kind)
