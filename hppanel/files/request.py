"""What the caller knows about a file, and what reading it brought to light."""

from dataclasses import dataclass, field

import polars as pl

from hppanel.errors import HPPanelError


class NoTableError(HPPanelError):
    """A file, sheet or member holds no table at all."""


def fold(name: str) -> str:
    """Column names match whatever their letter case and spacing."""
    return " ".join(name.split()).casefold()


@dataclass(frozen=True)
class Request:
    sheet: str | int | None = None
    decimal: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    ids: tuple[str, ...] = ()  # columns to keep as typed
    times: tuple[str, ...] = ()
    values: tuple[str, ...] = ()  # columns that must be numbers; given these, faults elsewhere do not matter
    where: tuple[str, ...] = ()  # conditions that the caller will apply; nor do faults in the rows that fail them

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise HPPanelError(f"`decimal` is {self.decimal!r}. Give '.' or ','.")

    def role(self, name: str) -> str | None:
        roles = {"value": self.values, "time": self.times, "id": self.ids}
        return next((role for role, names in roles.items() if fold(name) in map(fold, names)), None)


@dataclass
class Found:
    """A table, with the roles that its form gives its columns."""

    frame: pl.DataFrame
    by: list[str] | None = None
    time: str | None = None
    values: list[str] | None = None
    freq: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that deserve a warning in Python too
