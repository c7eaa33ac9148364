"""A `Method` holds a filter's parameters. For one call it settles a `Filter`, which is run on each block's `Arrays`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import is_number, is_whole
from hppanel.engine.filters.arrays import Arrays
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.notices import Argument, Notice, Text
from hppanel.periods.frequency import PERIODS_A_YEAR, Clock


class Pool(NamedTuple):
    """All the series of one column, as the stages hand them to a method. None is empty."""

    values: Floats
    weights: Floats | None
    spans: Spans
    periods: Ints  # each one's first, by the calendar
    fingerprints: Ints  # of each one's values
    threads: int | None


# Like a filter's `run`, but it is also given each span's first period, and a cycle of zeros to add to.
Fitted = Callable[[Arrays, Ints], Flags]


class Filter(NamedTuple):
    """A method with its defaults filled in: the one step of the block loop that differs between methods."""

    run: Callable[[Arrays], Flags]  # fills the cycle and trend, and flags each span whose result is not finite
    lamb: float | Floats = float("nan")  # one number, or one for each series; NaN if the method takes none
    shortest: int = 1  # a series with fewer observations gets no results
    lead: int = 0  # so many of a series' first periods have no result,
    tail: int = 0  # and so many of its last
    scales: bool = True  # the results scale with the data, so that a series that overflows can be shrunk
    title: str = ""  # the method and its parameters, for people
    # What it needs in omitted and bridged periods: a line; or, for weight 0, a row for each period, or only the steps.
    holes: Literal["line", "rows", "steps"] = "line"
    delay: int = 0  # but for the fit, a period's trend rests on no value that is less than so many periods old
    keeps_seasons: bool = True  # in the cycle
    assumes_noise: bool = True  # its standard errors take the cycle for white noise
    always_one_sided: bool = False
    notices_gaps: bool = False  # with one lambda, `run` flags each span that holds NaN or an infinite value
    runs_on: bool = False  # the trend goes on through a series' last rows that have no value
    doubts: tuple[Notice, ...] = ()  # about the parameters
    fit: Callable[[Pool], Fitted] | None = None  # a first pass over all panels, whose result takes the place of `run`


NO_FILTER = Filter(run=lambda arrays: np.zeros(0, bool))  # a table with no rows tells no frequency, and needs none


NO_WEIGHTS = {"weights": "it minimises no weighted sum over the periods"}
NO_BAND = {"band": "the band is made for the revisions of plain HP"}
NO_ERRORS = {"se": "it has no model of its trend's error"} | NO_BAND


class Method(ABC):
    """A filter and its parameters. Of the public classes, only the parameters are public."""

    takes_lamb: ClassVar[bool] = False
    names_columns: ClassVar[bool] = False  # its parameters do
    facts: ClassVar[dict[str, type]] = {}  # what it finds out about each series, with the type

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def description(self) -> str:
        """Its name, with any parameter that takes away from what it can do."""
        return self.name

    @property
    def pools(self) -> bool:
        """Whether a panel's results rest on the other panels."""
        return False

    @property
    def columns(self) -> dict[str, Hashable]:
        """The columns that it reads beside the values, by the parameter that names each."""
        if not self.names_columns:
            return {}
        return {name: column for name, column in vars(self).items() if column is not None}

    def renaming(self, name_of: Callable[[Hashable], Hashable]) -> Self:
        """The same, with its columns under other names."""
        return type(self)(**vars(self) | {name: name_of(column) for name, column in self.columns.items()})

    @property
    def refusals(self) -> dict[str, str]:
        """Of "one_sided", "weights", "omit", "bridge", "se" and "band", what it cannot do and why."""
        return NO_WEIGHTS | NO_ERRORS

    @abstractmethod
    def settle(self, clock: Clock, *, one_sided: bool) -> Filter: ...

    def wrong(self, parameter: str, advice: str, example: object) -> HPPanelError:
        """The error for a parameter's value. Its advice can be typed in Python and on the command alike."""
        problem = f"The parameter {parameter} of {self.name} is {getattr(self, parameter)!r}."
        return ArgumentError.of(
            "{} {}, as in {}.", problem, advice, Argument("method", f"{self.name}:{parameter}={example}")
        )

    def check_count(self, parameter: str, least: int, most: int, example: int) -> None:
        """None passes, and stands for the default."""
        value = getattr(self, parameter)
        if value is not None and not (is_whole(value) and least <= value <= most):
            raise self.wrong(parameter, f"Give a whole number from {least} to {most:,}", example)

    def check_flag(self, parameter: str) -> None:
        if getattr(self, parameter) not in (True, False):
            raise self.wrong(parameter, "Give True or False", "true")

    def check_period(self, parameter: str, example: int) -> None:
        value = getattr(self, parameter)
        if value is not None and not (is_number(value) and 2 <= value < float("inf")):
            raise self.wrong(parameter, "Give a cycle's length in periods, 2 or more", example)

    def periods_a_year(self, clock: Clock, *parameters: str) -> int:
        """For the defaults of these parameters. If all are given, it does not matter."""
        lacking = [name for name in parameters if getattr(self, name) is None]
        if lacking and clock.name not in PERIODS_A_YEAR:
            problem = f"The defaults of {self.name} are lengths in years, but the frequency is not known. "
            settings = ",".join(f"{name}=..." for name in lacking)
            raise ArgumentError(
                problem + Text('Give `freq`, or the numbers of periods: `method="{}:{}"`.', self.name, settings)
            )
        return PERIODS_A_YEAR.get(clock.name, 0)
