"""What the caller knows about a file, and what reading it brought to light."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from hppanel.common.phrases import fold, quoted
from hppanel.errors import ArgumentError, FileError
from hppanel.notices import Notice

NO_HEADER = range(1)  # row 0, above the first
YEARS_BY_PARTS = ("years-by-months", "years-by-quarters")
_SHAPES = ("long", "wide", *YEARS_BY_PARTS, "auto")

Tell = Callable[[Notice], None]


class NoTableError(FileError):
    """A file, sheet or member holds no table at all."""


@dataclass(frozen=True, kw_only=True)
class Request:
    # An override for each step of reading. None or empty leaves the step to find out.
    sheets: tuple[str, ...] = ()
    encoding: str | None = None
    separator: str | None = None
    header: range | None = None  # numbers of rows in the file
    rows: range | None = None
    shape: str | None = None
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    date_format: str | None = None
    table: str | None = None  # of a database,
    query: str | None = None  # or SQL in its place

    # What the caller will use.
    ids: tuple[str, ...] = ()  # columns to keep as typed
    times: tuple[str, ...] = ()
    no_time: bool = False  # the rows count as they stand
    values: tuple[str, ...] = ()  # columns that must be numbers; given these, faults elsewhere do not matter
    dummies: tuple[str, ...] = ()  # columns of 0 and 1, which may be spelled true and false, or carry labels
    where: tuple[str, ...] = ()  # conditions that the caller will apply; nor do faults in the rows that fail them
    output: str | None = None  # the format that the other columns will be written in
    may_be_empty: bool = False  # a header without rows is a table too

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ArgumentError.of("`decimal` is {!r}. Give '.' or ','.", self.decimal)
        if self.shape not in (None, *_SHAPES):
            raise ArgumentError.of("`shape` is {!r}. Give one of {}.", self.shape, quoted(_SHAPES))
        if self.header and self.rows and self.rows.start < self.header.stop and self.rows.start > 1:
            raise ArgumentError.of("`rows` starts above the end of `header`. Give the rows of data, below it.")

    @property
    def layout_overrides(self) -> list[str]:
        """Those given that a format which names its columns has no use for."""
        given = {"header": self.header, "rows": self.rows, "separator": self.separator}
        return [name for name, value in given.items() if value]

    @property
    def writes_text(self) -> bool:
        return self.output in ("csv", "tsv")

    def is_dummy(self, name: str) -> bool:
        return fold(name) in map(fold, self.dummies)

    def role(self, name: str) -> str | None:
        return self._roles.get(fold(name))

    @cached_property
    def _roles(self) -> dict[str, str]:
        given = {"id": self.ids, "time": self.times, "value": self.values}  # of two roles, the later counts
        return {fold(name): role for role, names in given.items() for name in names}


@dataclass(frozen=True, kw_only=True)
class Choice(Request):
    """A request that also chooses rows, and says what part the columns play."""

    file: str
    by: Sequence[str] | None = None
    freq: str | None = None
    let: tuple[str, ...] = ()  # new columns, each as NAME=EXPRESSION
    first: str | None = None  # the periods to keep
    last: str | None = None
    lamb: float | str | None = None  # a number, or a column of them


@dataclass(frozen=True, kw_only=True)
class Labelling:
    """What a Stata file says about its variables."""

    title: str = ""
    variables: dict[str, str] = field(default_factory=dict)
    values: dict[str, dict[int | float | str, str]] = field(default_factory=dict)
    formats: dict[str, str] = field(default_factory=dict)


@dataclass
class Found:
    """A table, with the roles that its form gives its columns."""

    frame: pl.DataFrame
    by: list[str] | None = None
    time: str | None = None
    values: list[str] | None = None
    was_wide: bool = False  # the periods stood in the header
    was_text: bool = False  # or a workbook: an empty cell may then be meant as an empty text
    freqs: dict[str, str] = field(default_factory=dict)  # of the columns whose format states one
    sheet: str | None = None  # the column that names each row's sheet; it is in `by` if the sheets are panels
    # Columns that reading has converted, as the file has them, for an output of the same kind.
    original: pl.DataFrame = field(default_factory=pl.DataFrame)
    labelling: Labelling | None = None
    made: dict[str, Any] | None = None  # the settings of the command that wrote it
    notices: list[Notice] = field(default_factory=list)
