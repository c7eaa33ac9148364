"""Which kind of place a name stands for."""

import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Protocol

from hppanel.errors import ArgumentError
from hppanel.files.places.secrets import shown

if TYPE_CHECKING:
    import polars as pl

    from hppanel.files.formats.containers import Content
    from hppanel.files.request import Request
    from hppanel.files.writing.settings import Settings

_SCHEMES = {"http": "web", "https": "web", "s3": "s3", "postgresql": "sql", "postgres": "sql"}
_SQLITE_ENDINGS = (".sqlite", ".sqlite3", ".db")
_SQLITE_SIGNATURE = b"SQLite format 3\0"


class Target(NamedTuple):
    name: str
    table: str | None = None  # in a database
    if_exists: str = "fail"  # there, or in a Delta table


class Place(Protocol):
    """Each kind is a module with these functions."""

    def read(self, name: str, request: "Request") -> "Content | pl.DataFrame":
        """A file's bytes, or a table whose columns have types."""

    def check(self, target: Target) -> None:
        """Fail before the work, if the result could not be written."""

    def write(self, frame: "pl.DataFrame", target: Target, settings: "Settings") -> list[str]:
        """All of it or nothing. Returns notes for the user."""


def kind_of(name: str) -> str | None:
    """None for a local file or folder of the usual kinds."""
    ending = name.rstrip("/\\").lower()
    if url := re.match(r"([A-Za-z][\w+.-]+)://", name):
        if (kind := _SCHEMES.get(url[1].lower())) is None:
            raise ArgumentError(
                f"{shown(name)} is of no known kind. Give a file, or a URL that starts with {', '.join(_SCHEMES)}."
            )
        return "delta" if kind == "s3" and ending.endswith(".delta") else kind
    if ending.endswith(".delta") or os.path.isdir(os.path.join(name, "_delta_log")):
        return "delta"
    if os.path.isfile(name) and os.path.getsize(name) and os.access(name, os.R_OK):
        with open(name, "rb") as file:
            return "sql" if file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE else None
    return "sql" if ending.endswith(_SQLITE_ENDINGS) else None


def place_of(name: str) -> Place | None:
    kind = kind_of(name)
    return None if kind is None else import_module(f"hppanel.files.places.{kind}")
