"""Arguments that several calls share, checked once."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal, TypeVar, get_args

from hppanel.common.phrases import quoted
from hppanel.common.units import Units
from hppanel.errors import ArgumentError
from hppanel.notices import Text, Words

Frame = TypeVar("Frame")  # a call returns the kind of frame that it was given
Gaps = Literal["raise", "skip", "split", "bridge"]
Seasons = Literal["warn", "remove", "keep"]
Invalid = Literal["raise", "skip"]
Old = Literal["raise", "skip"]
Names = Hashable | Iterable[Hashable]
Lambda = float | str | Mapping[Any, float] | None

Logs = bool | Names  # all columns, none, or these
Periods = tuple[Any, Any]  # the first and the last; None leaves an end open

_CHOICES = {"gaps": get_args(Gaps), "seasons": get_args(Seasons), "invalid": get_args(Invalid)}
_LAMB = Text("`lamb`")
_NUMBERS = float, int, Real, Decimal  # the test against an abstract class is slow, so it comes late


@dataclass(frozen=True, kw_only=True)
class Options:
    """How each series is filtered."""

    one_sided: bool = False
    log: Any = False  # True, False, or a tuple of columns
    percent: bool = False
    omit: Any = ()  # pairs of periods
    seasons: Seasons = "keep"  # a call that has no such argument must not advise it
    gaps: Gaps = "raise"
    invalid: Invalid = "raise"
    discard: int = 0
    discard_end: int = 0  # as `discard`, at the other end
    weights: Hashable | None = None
    band: float | None = None  # its coverage
    threads: int | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """Those of a call's arguments that are options."""
        given = {}
        for name, value in arguments.items():
            if name in OPTION_DEFAULTS and value is not OPTION_DEFAULTS[name]:
                given[name] = value
        return cls(**given) if given else NO_OPTIONS  # a call in a loop then checks nothing

    def __post_init__(self) -> None:
        check_flag(self.one_sided, "one_sided")
        check_flag(self.percent, "percent")
        if type(self.log) is not bool:
            object.__setattr__(self, "log", _logs(self.log))
        if not (type(self.omit) is tuple and not self.omit):
            object.__setattr__(self, "omit", () if self.omit is None else _omitted(self.omit))
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in choices:
                raise ArgumentError.of("`{}` is {!r}. Give one of {}.", name, given, quoted(choices))
        check_count(self.discard, "discard")
        check_count(self.discard_end, "discard_end")
        if self.weights is not None and (not isinstance(self.weights, Hashable) or isinstance(self.weights, tuple)):
            raise ArgumentError.of(
                "`weights` is not the name of a column. Put the weights in the frame, and name them."
            )
        if self.band is not None:
            if not (is_number(self.band) and 0 < self.band < 1):
                raise ArgumentError.of("`band` is {!r}. Give a share between 0 and 1, as in `band=0.9`.", self.band)
            object.__setattr__(self, "band", float(self.band))
        if self.threads is not None:
            check_count(self.threads, "threads", 1)

    @property
    def units(self) -> Units:
        """Of options that are for one column, or for all alike."""
        return Units(log=bool(self.log), percent=bool(self.percent))

    def for_column(self, column: Hashable) -> "Options":
        """Beside columns in logs, one in levels keeps its units."""
        if type(self.log) is bool:
            return self
        is_logged = column in self.log
        return replace(self, log=is_logged, percent=self.percent and is_logged)


OPTION_DEFAULTS = {each.name: each.default for each in fields(Options)}


def check_flag(value: Any, name: str) -> None:
    if type(value) is not bool and (not isinstance(value, Hashable) or value not in (True, False)):
        raise ArgumentError.of("`{}` is {!r}. Give True or False.", name, value)


def _logs(log: Any) -> bool | tuple[Hashable, ...]:
    if isinstance(log, Iterable):
        return as_names(log, "log") or False
    if log not in (True, False):
        raise ArgumentError.of("`log` is {!r}. Give True, False, or a list of the columns to log.", log)
    return bool(log)


def _omitted(omit: Any) -> tuple[Periods, ...]:
    is_one_pair = isinstance(omit, tuple) and not any(isinstance(each, tuple | list) for each in omit)
    pairs = [omit] if is_one_pair or isinstance(omit, str) or not isinstance(omit, Iterable) else omit
    return tuple(check_periods(pair, "omit") for pair in pairs)


def check_periods(pair: Any, name: str) -> Periods:
    if not (isinstance(pair, tuple | list) and len(pair) == 2):
        example = '[("2020Q2", "2021Q1")]' if name == "omit" else '("1984Q1", "2007Q4")'
        raise ArgumentError.of(
            "`{}` holds {!r}. Give the first and the last period, as in {}={}.", name, pair, name, example
        )
    return pair[0], pair[1]


def check_count(value: Any, name: str, least: int = 0, most: int | None = None) -> int:
    if most is not None and is_number(value) and value > most:
        raise ArgumentError.of("`{}` is {!r}. Give a whole number from {} to {:,}.", name, value, least, most)
    if type(value) is int and value >= least:  # the test against an abstract class is slow
        return value
    if not is_whole(value) or value < least:
        raise ArgumentError.of("`{}` is {!r}. Give a whole number of {} or more.", name, value, least)
    return int(value)


def is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_number(value: object) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool)


def check_lambda(value: Any, what: Words = _LAMB) -> float:
    if not (is_number(value) and float(value) >= 0):
        shown = value if is_number(value) else repr(value)
        raise ArgumentError(what + f" is {shown}. Give a number from 0 to inf, such as 1600 for quarterly data.")
    return float(value)


def as_names(names: Any, argument: str) -> tuple[Hashable, ...]:
    """One column name, or several, as a tuple."""
    if names is None:
        return ()
    if isinstance(names, str | bytes):
        return (names,)
    listed = tuple(names) if isinstance(names, Iterable) else (names,)
    if odd := [name for name in listed if type(name).__hash__ is None or type(name).__name__ == "Expr"]:
        raise ArgumentError.of("`{}` holds a {}. Give the name of a column.", argument, type(odd[0]).__name__)
    if len(set(listed)) < len(listed):
        twice = next(name for name in listed if listed.count(name) > 1)
        raise ArgumentError.of(
            "`{}` names {!r} twice. Give names of columns, each once, not their values.", argument, twice
        )
    return listed


NO_OPTIONS = Options()
