"""What PostgreSQL and SQLite do alike: reading, names, and a write that is all or nothing. The data are Grunfeld's."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from naive import expanding_trend
from places.postgres import execute
from samples import ROOT, assert_close

from hppanel import HPPanelError, read_table

FIRMS = pl.read_csv(ROOT / "data" / "grunfeld.csv").select("firm", "year", "invest")
ROLES = "invest", "--by", "firm", "--time", "year"
TARGET = """CREATE TABLE result (invest_trend float8, "YEAR" int, firm text, invest float8, invest_cycle float8,
    note text DEFAULT 'kept' {});
CREATE INDEX by_firm ON result (firm);
CREATE VIEW seen AS SELECT firm FROM result;
INSERT INTO result (firm) VALUES ('old')"""


def in_sqlite(path, statements):
    with closing(sqlite3.connect(path)) as connection:
        if statements.startswith("SELECT"):
            return connection.execute(statements).fetchall()
        connection.executescript(statements)
        return None


@pytest.fixture(params=["postgres", "sqlite"])
def database(request, tmp_path, command):
    FIRMS.write_parquet("firms.parquet")
    is_server = request.param == "postgres"
    name = request.getfixturevalue("postgres") if is_server else str(tmp_path / "odd #?%.sqlite")
    sql = partial(execute if is_server else in_sqlite, name)
    values = ", ".join(map(str, FIRMS.rows()))
    sql(f"CREATE TABLE firms (firm text, year int, invest numeric);\nINSERT INTO firms VALUES {values}")

    def write(table, *more, status=0):
        return command(
            "filter", name, *ROLES, "--table", "firms", "-o", name, "--output-table", table, *more, status=status
        )

    def indexes():
        return sql("SELECT indexname FROM pg_indexes" if is_server else "SELECT name FROM sqlite_master")

    return SimpleNamespace(name=name, sql=sql, write=write, indexes=indexes, is_server=is_server)


def test_from_one_table_to_another(database):
    database.write('odd "name"; DROP TABLE firms --', "--one-sided")
    result = read_table(database.name, table='odd "name"; DROP TABLE firms --')
    assert result[FIRMS.columns].equals(FIRMS)
    assert_close(result["invest_trend"][:20], expanding_trend(FIRMS["invest"][:20].to_numpy(), 6.25))
    assert read_table(database.name, query="SELECT * FROM firms -- all").equals(FIRMS)
    assert read_table(database.name, query="SELECT * FROM firms WHERE year < 0;").columns == FIRMS.columns


@pytest.mark.parametrize(
    ("what", "message"),
    [
        ({}, "Say what to read.*'firms'"),
        ({"table": "frims"}, "no table 'frims'. Its tables are 'firms'."),
        ({"table": "firms", "query": "SELECT 1"}, "Leave one out"),
        ({"query": "SELECT nothing FROM firms"}, "nothing"),
        ({"query": "SELECT year, year FROM firms"}, "several columns called 'year'"),
        ({"query": "DELETE FROM firms"}, "gives no table|readonly"),
        ({"query": "DELETE FROM firms RETURNING year"}, "read-?only"),
        ({"query": "COMMIT; DELETE FROM firms"}, "multiple commands|one statement"),
        ({"query": "SELECT 1; COMMIT; DELETE FROM firms; SELECT 1"}, "multiple commands|one statement"),
        ({"query": "VACUUM INTO 'copy.db'"}, "Cannot read"),
        ({"query": "ATTACH 'copy.db' AS copy"}, "Cannot read"),
    ],
)
def test_faults_in_reading_change_nothing(database, what, message):
    with pytest.raises(HPPanelError, match=message):
        read_table(database.name, **what)
    assert database.sql("SELECT count(*) FROM firms") == [(220,)]
    assert not Path("copy.db").exists()


def test_fail_append_and_replace(database):
    database.sql(TARGET.format(""))
    assert "--if-exists replace" in database.write("result", status=1).err
    database.write("result", "--if-exists", "append")
    assert database.sql("SELECT count(*) FROM seen") == [(221,)]
    database.write("result", "--if-exists", "replace")
    assert database.sql('SELECT firm, "YEAR", invest FROM result') == FIRMS.rows()
    assert database.sql("SELECT DISTINCT note FROM result") == [("kept",)]
    assert ("by_firm",) in database.indexes()
    database.sql("ALTER TABLE result DROP COLUMN invest_cycle")
    assert "no column 'invest_cycle'" in database.write("result", "--if-exists", "replace", status=1).err


def assert_as_it_was(database):
    assert read_table(database.name, table="seen").rows() == [("old",)]
    assert ("by_firm",) in database.indexes()


def test_a_constraint_rejects_the_last_row(database):
    firm, year, _ = FIRMS.row(-1)
    database.sql(TARGET.format(f""", CONSTRAINT not_last CHECK (firm <> '{firm}' OR "YEAR" <> {year})"""))
    assert "not_last" in database.write("result", "--if-exists", "replace", status=1).err
    assert_as_it_was(database)


def test_a_kill_in_mid_write(database):
    """A trigger holds up the write at a late row."""
    database.sql(TARGET.format(""))
    if database.is_server:
        database.sql(
            """CREATE FUNCTION pause() RETURNS trigger AS 'BEGIN PERFORM pg_sleep(60); END' LANGUAGE plpgsql;
            CREATE TRIGGER pause BEFORE INSERT ON result
            FOR EACH ROW WHEN (new."YEAR" = 1954) EXECUTE FUNCTION pause()"""
        )
    else:
        database.sql(
            """CREATE TRIGGER pause BEFORE INSERT ON result WHEN new.year = 1954
            BEGIN SELECT count(*) FROM firms a, firms b, firms c, firms d, firms e; END"""
        )

    def is_writing():
        if database.is_server:
            return database.sql("SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
        return Path(database.name + "-journal").exists()

    output = "-o", database.name + ("?options=-cclient_connection_check_interval%3D50" if database.is_server else "")
    words = "filter", "firms.parquet", *ROLES, *output, "--output-table", "result", "--if-exists", "replace"
    with subprocess.Popen([sys.executable, "-m", "hppanel", *words]) as job:
        try:
            while not is_writing():
                assert job.poll() is None
                time.sleep(0.05)
        finally:
            job.kill()
    assert_as_it_was(database)


def test_sqlite_makes_no_file_in_vain(command):
    assert "no such file" in command("filter", "absent.db", "--table", "firms", status=1).err
    FIRMS.write_parquet("firms.parquet")
    write = partial(command, "filter", "firms.parquet", *ROLES, "-o", "new.db")
    assert "--output-table" in write(status=1).err
    assert "reserved" in write("--output-table", "sqlite_result", status=1).err
    assert not list(Path().glob("*.db*"))
    write("--output-table", "result")
    assert in_sqlite("new.db", "SELECT firm, year, invest FROM result") == FIRMS.rows()


def test_sqlite_cells_have_types_of_their_own(command):
    in_sqlite(
        "cells.db",
        """CREATE TABLE cells (day, late, mixed, worded);
        INSERT INTO cells VALUES ('2020-01-01', NULL, 1, 1), ('2020-04-01', NULL, 2.5, '2.5'),
            ('2020-07-01', 3, 7, 7.0), ('2020-10-01', 4, 5, 5)""",
    )
    cells = read_table("cells.db", table="CELLS")
    assert (cells["late"].to_list(), cells["mixed"].to_list()) == ([None, None, 3, 4], [1, 2.5, 7, 5])
    done = command("filter", "cells.db", "mixed", "worded", "--time", "day", "--table", "cells")
    assert "quarterly" in done.err
    assert_close(done.table()["worded_cycle"], done.table()["mixed_cycle"])
    in_sqlite("cells.db", "UPDATE cells SET worded = 'many' WHERE late = 3")
    assert "'many'" in command("filter", "cells.db", "worded", "--time", "day", "--table", "cells", status=1).err
