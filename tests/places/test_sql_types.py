"""A value arrives as it is, or is refused; and NUMERIC is read as numbers. The data are synthetic."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from adbc_driver_postgresql import dbapi
from places.postgres import execute
from samples import assert_close

from hppanel import HPPanelError, filter_panels, hpfilter, read_table
from hppanel.files.places import sql
from hppanel.files.places.telling import Target
from hppanel.files.writing.settings import Settings

REFUSED = None
UUID = "806fad95-1ca5-4308-a32d-534eeea174a4"
IN_POSTGRES = [
    (1.5, "bigint", REFUSED),
    (2.0, "bigint", "2"),
    (70000, "smallint", REFUSED),
    (2**53 + 1, "float8", REFUSED),
    (pl.Series([200], dtype=pl.UInt8), "smallint", "200"),
    (pl.Series([2**64 - 1], dtype=pl.UInt64), "bigint", REFUSED),
    (pl.Series([2**64 - 1], dtype=pl.UInt64), "numeric", "18446744073709551615"),
    (pl.Series(["a"], dtype=pl.Categorical), "varchar(1)", "a"),
    ("Japan", "varchar(3)", REFUSED),
    ("Japan", "code", REFUSED),
    ("007", "int", REFUSED),
    ("2020", "int", "2020"),
    (1.25, "numeric(3,2)", "1.25"),
    (1.255, "numeric(5,2)", REFUSED),
    (12.5, "numeric(3,2)", REFUSED),
    (1e-9, "numeric(9,8)", REFUSED),
    (0.1 + 0.2, "numeric", "0.30000000000000004"),
    (Decimal("1.10"), "float8", "1.1"),
    (0.1, "real", "0.1"),
    (0.123456789012, "real", REFUSED),
    (datetime(2020, 1, 1), "date", "2020-01-01"),
    (datetime(2020, 1, 1, 12), "date", REFUSED),
    (datetime(2020, 1, 1, 12, tzinfo=UTC), "timestamptz", "2020-01-01 12:00:00+00"),
    (datetime(2020, 1, 1, 0, 0, 0, 500), "timestamp(0)", REFUSED),
    (date(1960, 1, 1), "timestamp", "1960-01-01 00:00:00"),
    (date(2020, 1, 1), "int", REFUSED),
    ("2020-04-01", "date", "2020-04-01"),
    ("2020Q2", "date", REFUSED),
    (2020, "date", REFUSED),
    (True, "boolean", "true"),
    (2, "boolean", REFUSED),
    (UUID, "uuid", UUID),
    ("Japan", "uuid", REFUSED),
]
IN_SQLITE = [
    (1.5, "INTEGER", 1.5),
    ("007", "INTEGER", REFUSED),
    ("2020.10", "TEXT", "2020.10"),
    ("1e5", "NUMERIC", REFUSED),
    ("2020", "INTEGER", 2020),
    ("2020Q1", "DATE", "2020Q1"),
    (2**53 + 1, "REAL", REFUSED),
    (0.1 + 0.2, "VARCHAR(3)", "0.30000000000000004"),
    (date(2020, 1, 1), "DATE", "2020-01-01"),
    (pl.Series([2**64 - 1], dtype=pl.UInt64), "INTEGER", REFUSED),
]


def write(name, table, if_exists="replace", **columns):
    sql.write(pl.DataFrame(columns), Target(name, table, if_exists), Settings())


def try_value(name, table, value, expected):
    column = (value if isinstance(value, pl.Series) else pl.Series([value])).extend_constant(None, 1)
    if expected is not REFUSED:
        write(name, table, x=column)
        return [(expected,), (None,)]
    with pytest.raises(HPPanelError, match="Column 'x'") as raised:
        write(name, table, x=column)
    assert str(column[0]) in str(raised.value)
    return []


def test_what_fits_in_postgres(postgres):
    tables = [f"CREATE TABLE t{number} (x {kind})" for number, (_, kind, _) in enumerate(IN_POSTGRES)]
    execute(postgres, ";\n".join(["CREATE DOMAIN code AS varchar(3)", *tables]))
    with dbapi.connect(postgres, autocommit=True) as connection, connection.cursor() as cursor:
        for number, (value, kind, expected) in enumerate(IN_POSTGRES):
            rows = try_value(postgres, f"t{number}", value, expected)
            assert cursor.execute(f"SELECT x::text FROM t{number}").fetchall() == rows, kind


@pytest.mark.parametrize(("value", "kind", "expected"), IN_SQLITE)
def test_what_fits_in_sqlite(tmp_path, value, kind, expected):
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        connection.execute(f"CREATE TABLE t (x {kind})")
        rows = try_value(str(tmp_path / "a.db"), "t", value, expected)
        assert connection.execute("SELECT x FROM t").fetchall() == rows


def test_new_tables_and_their_names(postgres):
    execute(postgres, "CREATE SCHEMA other")
    columns = {
        'a "b"; --': pl.Series([-3], dtype=pl.Int8),
        "Kind": pl.Series(["a"], dtype=pl.Enum(["a"])),
        "id": pl.Series([2**64 - 1], dtype=pl.UInt64),
        "day": [date(2020, 1, 1)],
        "when": [datetime(2020, 1, 1, 5, tzinfo=UTC)],
        "nothing": [None],
    }
    write(postgres, "other.New", **columns)
    assert read_table(postgres, table="other.New").to_dicts() == pl.DataFrame(columns).to_dicts()
    write(postgres, "other.New", **{name: pl.Series(cells).clear() for name, cells in columns.items()})
    assert execute(postgres, 'SELECT count(*) FROM other."New"') == [(0,)]
    with pytest.raises(HPPanelError, match="63 bytes"):
        write(postgres, "long", **{"é" * 32: [1]})
    with pytest.raises(HPPanelError, match="63 bytes"):
        write(postgres, "t" * 64, x=[1])
    with pytest.raises(HPPanelError, match="no schema"):
        write(postgres, "ohter.t", x=[1])


@pytest.mark.parametrize("way", ["arrow", "polars", "pandas", "pandas with arrow"])
def test_numeric_in_a_frame_from_adbc(postgres, way):
    query = "SELECT 7::numeric id, (2000 + t)::numeric t, nullif(t * t * 1.25, 0) y FROM generate_series(0, 11) t"
    with dbapi.connect(postgres) as connection, connection.cursor() as cursor:
        frame = cursor.execute(query).fetch_arrow_table()
    if way == "polars":
        frame = pl.DataFrame(frame)
        if frame["y"].dtype == pl.String:
            pytest.skip("this Polars drops the type")
    elif way != "arrow":
        frame = frame.to_pandas(types_mapper=None if way == "pandas" else pd.ArrowDtype)
    trend = np.asarray(filter_panels(frame, "y", by="id", time="t")["y_trend"])
    assert_close(trend[1:], hpfilter(np.arange(1, 12) ** 2 * 1.25, 6.25).trend)
    assert np.isnan(trend[0])
