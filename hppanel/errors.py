"""The errors and the warning that hppanel raises. Each carries a `Notice`."""

import os
import sys
import warnings
from types import FrameType
from typing import Any, Self

from hppanel.notices import NO_CASES, Case, Cases, Notice, Text, Words


class _Carrier(Exception):
    code = "data"
    _level: Any = "error"

    def __init__(self, text: Words = "", *, code: str | None = None, cases: Cases = NO_CASES) -> None:
        self.code = code or self.code
        self.notice = Notice(self.code, text, cases, self._level)
        super().__init__(self.notice.worded())

    @classmethod
    def of(cls, template: str, *values: object) -> Self:
        """With a `Text` as its message."""
        return cls(Text(template, *values))

    @property
    def count(self) -> int:
        """How many cases there are in all."""
        return self.notice.cases.count

    @property
    def cases(self) -> list[Case]:
        """The first 10,000, each with `panel`, `column` and `period` where they apply."""
        return self.notice.cases.first

    def amended(self, *, before: Words = "", after: Words = "") -> Self:
        """Add what only a caller further up knows."""
        self.notice = self.notice.amended(before=before, after=after)
        self.args = (self.notice.worded(),)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Exception.__new__, (type(self), *self.args), vars(self)  # a subclass may take other arguments


class HPPanelError(_Carrier, ValueError):
    """Input that hppanel cannot filter as given. A program reads its `code`, `count` and `cases`.

    >>> try:
    ...     hppanel.hpfilter([1, float("inf"), 3])
    ... except hppanel.HPPanelError as error:
    ...     error.code, error.cases
    ('infinite', [{'period': 1}])
    """


class GapError(HPPanelError):
    """A missing value or an absent period lies between two observations of a series.

    >>> try:
    ...     hppanel.filter_panels(pl.DataFrame({"t": [1, 2, 4], "y": [5, 6, 8]}), "y", time="t")
    ... except hppanel.GapError as error:
    ...     error.cases
    [{'column': 'y', 'period': 3}]
    """

    code = "gap"


class DuplicatePeriodError(HPPanelError):
    """A panel has the same period more than once.

    >>> try:
    ...     hppanel.filter_panels(pl.DataFrame({"id": "a", "t": [1, 2, 2], "y": 5}), "y", by="id", time="t")
    ... except hppanel.DuplicatePeriodError as error:
    ...     error.cases
    [{'panel': {'id': 'a'}, 'period': 2}]
    """

    code = "duplicate"


class HPPanelWarning(_Carrier, UserWarning):
    """Something was left out or looks doubtful, and the call went on. It too has `code`, `count` and `cases`.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = hppanel.filter_panels(pl.DataFrame({"y": [5, 6]}), "y")
    >>> caught[0].message.code, caught[0].message.count
    ('short', 1)
    """

    _level = "warning"


# The classes below are not public. Each only gives its errors their code.


class ArgumentError(HPPanelError):
    code = "argument"  # its value, or a combination


class ColumnError(HPPanelError):
    code = "column"  # absent, taken, or of the wrong type


class TimeError(HPPanelError):
    code = "time"  # periods or a frequency that cannot be read


class FileError(HPPanelError):
    code = "file"  # an input that cannot be read as a table


class OutputError(HPPanelError):
    code = "output"


class StateError(HPPanelError):
    code = "state"


class LimitError(HPPanelError):
    code = "limit"


def warn(notice: Notice) -> None:
    """Warn at the line of the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(HPPanelWarning(notice.text, code=notice.code, cases=notice.cases), stacklevel=level)
