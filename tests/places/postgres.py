"""A PostgreSQL server of the tests' own, on 127.0.0.1, with a dummy password. The benchmark uses it too."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

PASSWORD = "dummy-Pw-4711"
PROGRAMS = max((path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)


@contextmanager
def server():
    """Gives the URL."""
    owner = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder, socket.socket() as reserved:

        def run(program, *arguments):
            words = [PROGRAMS / program, "-D", "data", *arguments]
            subprocess.run(words, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if owner:
            shutil.chown(folder, owner)
            shutil.chown(Path(folder, "password"), owner)
        run("initdb", "-U", "tester", "--pwfile=password", "--auth=scram-sha-256", "-EUTF8", "--no-locale", "--no-sync")
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        reserved.close()
        options = f"-h 127.0.0.1 -p {port} -c unix_socket_directories= -c fsync=off -c jit=off -c timezone=UTC"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            yield f"postgresql://tester:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def execute(url, statements):
    from adbc_driver_postgresql import dbapi

    with dbapi.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        if statements.startswith("SELECT"):
            return cursor.execute(statements).fetchall()
        for statement in statements.split(";\n"):
            cursor.execute(statement)
        return None


@pytest.fixture(scope="session")
def postgres_server():
    if PROGRAMS is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Debian's package postgresql is not installed")
    with server() as url:
        yield url


@pytest.fixture
def postgres(postgres_server):
    """The URL of an empty database."""
    execute(postgres_server, "DROP SCHEMA IF EXISTS public, other CASCADE;\nCREATE SCHEMA public")
    return postgres_server
