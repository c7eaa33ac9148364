"""Servers that are absent or hang, and secrets that stay secret."""

import socket
import sys
from contextlib import suppress
from pathlib import Path
from select import select
from threading import Event, Thread
from urllib.parse import urlsplit

import polars as pl
import pytest
from places.postgres import PASSWORD, execute

from hppanel import HPPanelError, read_table
from hppanel.files.places.sql import server, watching

WALK = "SELECT 2000 + t AS year, t * t AS y FROM generate_series(1, 9) t"


@pytest.fixture
def reserved():
    """A port that refuses connections, until it is told to listen."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield port


def url_at(port):
    return f"postgresql://tester:{PASSWORD}@127.0.0.1:{port.getsockname()[1]}/postgres"


def test_a_server_that_never_answers(reserved, monkeypatch):
    monkeypatch.setattr(server, "CONNECT_SECONDS", 1)
    reserved.listen()
    with pytest.raises(HPPanelError, match="timeout expired") as raised:
        read_table(url_at(reserved), table="t")
    assert PASSWORD not in str(raised.value)
    assert raised.value.__context__ is None


def test_a_server_that_stops_answering(postgres, reserved, monkeypatch):
    monkeypatch.setattr(watching, "PATIENCE", 0.3)
    reserved.listen()
    is_frozen, is_over = Event(), Event()

    def relay():
        with suppress(OSError), reserved.accept()[0] as client:
            with socket.create_connection(("127.0.0.1", urlsplit(postgres).port)) as real:
                while True:
                    sender = select([client, real], [], [])[0][0]
                    if not (data := sender.recv(65536)) or b"freeze_here" in data:
                        break
                    (real if sender is client else client).sendall(data)
            is_frozen.set()
            is_over.wait()

    Thread(target=relay, daemon=True).start()
    try:
        with pytest.raises(HPPanelError, match="has not answered"):
            read_table(url_at(reserved), query="SELECT 1 AS freeze_here")
        assert is_frozen.wait(5)
    finally:
        is_over.set()


def test_a_long_query_is_no_hang(postgres, monkeypatch):
    monkeypatch.setattr(watching, "PATIENCE", 0.6)
    assert read_table(postgres, query="SELECT 1 AS one FROM pg_sleep(1.4)").item() == 1


def test_a_locked_table(postgres, monkeypatch):
    from adbc_driver_postgresql import dbapi

    monkeypatch.setattr(server, "LOCK_SECONDS", 0.05)
    execute(postgres, "CREATE TABLE t (x int)")
    with dbapi.connect(postgres) as connection, connection.cursor() as cursor:
        cursor.execute("LOCK TABLE t")
        with pytest.raises(HPPanelError, match="lock timeout"):
            read_table(postgres, table="t")


def test_the_extra_is_named(reserved, monkeypatch):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql", None)
    with pytest.raises(HPPanelError, match=r"hppanel\[sql\]") as raised:
        read_table(url_at(reserved), table="t")
    assert raised.value.code == "install"


@pytest.mark.parametrize("way", ["url", "parameter", "environment"])
def test_no_secret_is_told(postgres, reserved, command, monkeypatch, way):
    execute(
        postgres,
        f"""CREATE TABLE walk AS {WALK};
        CREATE TABLE strict (year int CHECK (year < 0), y int, y_cycle float8, y_trend float8)""",
    )

    def run(url, *words, password=PASSWORD, says=None):
        if way == "url":
            url = url.replace(PASSWORD, password)
        elif way == "parameter":
            url = url.replace(f":{PASSWORD}", "") + f"?password={password}"
        else:
            url = url.replace(f":{PASSWORD}", "")
            monkeypatch.setenv("PGPASSWORD", password)
        words = [url if word == "URL" else word for word in words]
        done = command("filter", *words, "--time", "year", "--report", "report.json", status=1 if says else 0)
        assert (says or "") in done.err
        assert "4711" not in done.out + done.err + Path("report.json").read_text()

    reading = "URL", "y", "--table", "walk"
    run(postgres, *reading, "-o", "walk.parquet")
    assert "127.0.0.1" in pl.read_parquet_metadata("walk.parquet")["hppanel"]
    assert "4711" not in str(pl.read_parquet_metadata("walk.parquet"))
    run(postgres, *reading, "-o", "URL", "--output-table", "result")
    run(postgres, *reading, "-o", "URL", "--output-table", "strict", "--if-exists", "append", says="check constraint")
    run(postgres, "URL", "--table", "absent", says="no table 'absent'")
    run(postgres, "URL", "--query", "SELECT FROM FROM", says="syntax error")
    run(postgres, *reading, password="wrong-4711", says="password authentication failed")
    run(url_at(reserved), *reading, says="refused")
    run(url_at(reserved), "walk.parquet", "y", "-o", "URL", "--output-table", "t", says="refused")
    reserved.listen()
    monkeypatch.setattr(watching, "PATIENCE", 0.05)
    run(url_at(reserved), *reading, says="has not answered")


def test_a_password_is_escaped_for_libpq():
    assert server._url("postgresql://me:a@b/c?d%20e%@127.0.0.1/db").startswith(
        "postgresql://me:a%40b%2Fc%3Fd%20e%25@127"
    )
