"""A connection to PostgreSQL through ADBC: one transaction, with time limits, and errors that hold no secret."""

import os
import re
from collections.abc import Callable
from contextlib import closing
from threading import Event
from typing import Any
from urllib.parse import quote, unquote, urlencode

from hppanel.errors import FileError, HPPanelError, OutputError
from hppanel.files.places.secrets import scrubbed, shown
from hppanel.files.places.sql.watching import Result, watched

CONNECT_SECONDS = 10
LOCK_SECONDS = 60
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
# The last @ ends the password, unless what looks like one is a port, a database and parameters.
_PASSWORD = re.compile(r"^(\w+://[^:/?@]*:)(?!\d+/[^@]*\?\w+=)(.*)@", re.DOTALL)
_DRIVERS_WORDS = re.compile(
    r"(^|INVALID_)[A-Z_]+: |\[libpq\] |(Failed|Could not|Execution error) [^:]*: |ERROR: |(Query was|SQLSTATE):.*",
    re.DOTALL,
)


def in_transaction(name: str, work: Callable[[Any], Result], *, writes: bool) -> Result:
    """Hands the work a cursor, and commits if it `writes`."""
    try:
        import pyarrow as pa
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise HPPanelError('PostgreSQL needs an extra: pip install "hppanel[sql]"', code="install") from None
    url, given_up = _url(name), Event()

    def transact() -> Result:
        with closing(dbapi.connect(url, autocommit=True)) as connection:
            cursor = connection.cursor()
            run(cursor, "BEGIN" if writes else "BEGIN READ ONLY")
            if rows(cursor, "SELECT current_setting('lock_timeout')") == [("0",)]:
                run(cursor, f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'")
            result = work(cursor)
            if writes and not given_up.is_set():
                run(cursor, "COMMIT")
            return result

    def answers() -> bool:
        try:
            dbapi.connect(url, autocommit=True).close()
        except dbapi.Error as error:
            return "timeout expired" not in str(error)  # "too many connections" is an answer
        return True

    try:
        return watched(transact, answers)
    except (dbapi.Error, pa.ArrowException, OSError) as error:
        words = scrubbed(str(error).replace(url, name), name, url)
    finally:
        given_up.set()
    # Raised out here, so that the driver's error is not even its context.
    words = " ".join(_DRIVERS_WORDS.sub("", words).split()).rstrip(". ")
    if writes:
        raise OutputError(f"Writing to {shown(name)} failed: {words}.")
    raise FileError(f"Cannot read {shown(name)}: {words}.")


def run(cursor: Any, statement: str) -> None:
    cursor.adbc_statement.set_sql_query(statement)
    cursor.adbc_statement.execute_update()


def rows(cursor: Any, query: str) -> list[tuple[Any, ...]]:
    cursor.execute(query)
    return cursor.fetchall()


def _url(name: str) -> str:
    """With our time limits, which its own override. libpq would take a part of an unescaped password for the host."""
    scheme, _, rest = name.partition("://")
    url = _PASSWORD.sub(lambda found: f"{found[1]}{quote(unquote(found[2]), safe='')}@", f"{scheme.lower()}://{rest}")
    address, _, own = url.partition("?")
    limits = _KEEPALIVES | ({} if "PGCONNECT_TIMEOUT" in os.environ else {"connect_timeout": CONNECT_SECONDS})
    return f"{address}?{urlencode(limits)}" + (f"&{own}" if own else "")
