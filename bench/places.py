"""A million synthetic rows from PostgreSQL and back, beside ADBC's own read and ingest."""

from functools import partial

from adbc_driver_postgresql import dbapi

from bench.measure import agree, python, race, show
from bench.samples import dated, ragged
from hppanel import filter_panels, read_table
from tests.places.postgres import execute, server

# It writes as many columns as the command does.
SCRIPT = """
import sys
from adbc_driver_postgresql import dbapi
with dbapi.connect(sys.argv[1]) as connection, connection.cursor() as cursor:
    table = cursor.execute("SELECT * FROM source").fetch_arrow_table()
    table = table.append_column("y_cycle", table["y"]).append_column("y_trend", table["y"])
    if sys.argv[2] == "kept":  # ADBC's own replace drops the table, with its indexes and grants
        cursor.execute("DELETE FROM kept")
    cursor.adbc_ingest(sys.argv[2], table, "append" if sys.argv[2] == "kept" else "replace")
    connection.commit()
"""


def postgres() -> None:
    frame = dated(ragged(5_000, 200, 200))
    with server() as url:
        with dbapi.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
            cursor.adbc_ingest("source", frame.to_arrow())
        execute(url, "CREATE TABLE kept (LIKE source, y_cycle float8, y_trend float8)")
        words = "filter", url, "y", "--by", "id", "--time", "t", "--table", "source", "-o", url, "--output-table"

        def into_new_table() -> None:
            execute(url, "DROP TABLE IF EXISTS new")
            python("-m", "hppanel", *words, "new")

        runs = {
            "ADBC": partial(python, "-c", SCRIPT, url, "dropped"),
            "ADBC after DELETE": partial(python, "-c", SCRIPT, url, "kept"),
            "a new table": into_new_table,
            "--if-exists replace": partial(python, "-m", "hppanel", *words, "ours", "--if-exists", "replace"),
        }
        times = race(runs, 3)
        stored = read_table(url, table="ours").sort("id", "t")
    agree(stored["y_cycle"], filter_panels(frame, "y", by="id", time="t").sort("id", "t")["y_cycle"])
    pairs = ("a new table", "ADBC"), ("--if-exists replace", "ADBC after DELETE"), ("--if-exists replace", "ADBC")
    rows = [[f"{ours} ÷ {theirs}", times[ours], times[ours] / times[theirs], "≤ 1.5"] for ours, theirs in pairs]
    show("A million rows from PostgreSQL and back", ["", "seconds", "ratio", "target"], rows)
