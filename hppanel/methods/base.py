"""A `Method` holds a filter's parameters. For one call it settles a `Filter`, which is run on each block's `Arrays`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import is_number, is_whole
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.vector.columns import Source
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.notices import Notice, Text
from hppanel.periods.frequency import PERIODS_A_YEAR, Clock


@dataclass(frozen=True, kw_only=True)
class Filter:
    """A method with its defaults filled in: the one step of the block loop that differs between methods."""

    run: Callable[[Arrays], Flags]  # fills the cycle and trend, and flags each span whose result is not finite
    lamb: float | Floats = float("nan")  # one number, or one for each series; NaN if the method takes none
    shortest: int = 1  # a series with fewer observations gets no results
    lead: int = 0  # so many of a series' first periods have no result,
    tail: int = 0  # and so many of its last
    scales: bool = True  # the results scale with the data, so that a series that overflows can be shrunk
    title: str = ""  # the method and its parameters, for people
    bridges: bool = True  # so that a gap's error may advise it
    keeps_seasons: bool = True  # in the cycle
    always_one_sided: bool = False
    notices_gaps: bool = False  # with one lambda, `run` flags each span that holds NaN or an infinite value
    runs_on: bool = False  # the trend goes on through a series' last rows that have no value
    views: dict[str, tuple[Hashable, Source]] = field(default_factory=dict)  # the method's `columns`, with their values
    doubts: tuple[Notice, ...] = ()  # about the parameters


TOO_FEW_WEIGHTS = "No result for {} with too few weights above 0"

NO_FILTER = Filter(run=lambda arrays: np.zeros(0, bool))  # a table with no rows tells no frequency, and needs none


class TooLongError(Exception):
    """A series is longer than its method takes. The caller knows how to name it."""

    def __init__(self, series: int, problem: str) -> None:
        self.series, self.problem = series, problem


class Method(ABC):
    """A filter and its parameters. Of the public classes, only the parameters are public."""

    takes_lamb: ClassVar[bool] = False
    takes_weights: ClassVar[bool] = False
    omits: ClassVar[bool] = False
    bridges: ClassVar[bool] = False
    has_errors: ClassVar[bool] = False
    names_columns: ClassVar[bool] = False  # its parameters do
    facts: ClassVar[tuple[str, ...]] = ()

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def description(self) -> str:
        """Its name, with any parameter that takes away from what it can do."""
        return self.name

    @property
    def columns(self) -> dict[str, Hashable]:
        """The columns that it reads beside the values, by the parameter that names each."""
        return {name: column for name, column in vars(self).items() if self.names_columns and column is not None}

    def renaming(self, name_of: Callable[[Hashable], Hashable]) -> Self:
        """The same, with its columns under other names."""
        return type(self)(**vars(self) | {name: name_of(column) for name, column in self.columns.items()})

    @property
    def has_one_sided(self) -> bool:
        return True

    @abstractmethod
    def settle(self, clock: Clock, *, one_sided: bool) -> Filter: ...

    def refusal(self, parameter: str, advice: str, example: object) -> HPPanelError:
        """The error for a parameter's value. Its advice can be typed in Python and on the command alike."""
        return ArgumentError(
            Text(
                'The parameter {} of {} is {!r}. {}, as in `method="{}:{}={}"`.',
                parameter,
                self.name,
                getattr(self, parameter),
                advice,
                self.name,
                parameter,
                example,
            )
        )

    def check_count(self, parameter: str, least: int, most: int, example: int) -> None:
        """None passes, and stands for the default."""
        value = getattr(self, parameter)
        if value is not None and not (is_whole(value) and least <= value <= most):
            raise self.refusal(parameter, f"Give a whole number from {least} to {most:,}", example)

    def check_flag(self, parameter: str) -> None:
        if getattr(self, parameter) not in (True, False):
            raise self.refusal(parameter, "Give True or False", "true")

    def check_period(self, parameter: str, example: int) -> None:
        value = getattr(self, parameter)
        if value is not None and not (is_number(value) and 2 <= value < float("inf")):
            raise self.refusal(parameter, "Give a cycle's length in periods, 2 or more", example)

    def periods_a_year(self, clock: Clock, *parameters: str) -> int:
        """For the defaults of these parameters. If all are given, it does not matter."""
        lacking = [name for name in parameters if getattr(self, name) is None]
        if lacking and clock.name not in PERIODS_A_YEAR:
            call = ", ".join(f"{name}=..." for name in lacking)
            raise ArgumentError(
                Text(
                    "The defaults of {} are lengths in years, but the frequency is not known. Give `freq`, or the "
                    'numbers of periods: `method="{}:{}"`.',
                    self.name,
                    self.name,
                    call.replace(" ", ""),
                )
            )
        return PERIODS_A_YEAR.get(clock.name, 0)
