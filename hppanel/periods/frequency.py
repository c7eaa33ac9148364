"""Frequencies: their names, the length of a period, and the default lambda."""

import math
import re
from numbers import Integral
from typing import NamedTuple

from hppanel.common.options import check_lambda
from hppanel.common.phrases import counted
from hppanel.errors import ArgumentError, TimeError
from hppanel.notices import Text


class Clock(NamedTuple):
    """How a time column is cut into periods: each is `step` times `unit` long."""

    name: str
    unit: str  # "month", "day", "business day", "nanosecond", "count" for a plain counter, or one of those below
    step: int

    @property
    def is_observed(self) -> bool:
        return self.unit.startswith("observed")


YEARLY = Clock("yearly", "month", 12)
HALF_YEARLY = Clock("half-yearly", "month", 6)
QUARTERLY = Clock("quarterly", "month", 3)
MONTHLY = Clock("monthly", "month", 1)
WEEKLY = Clock("weekly", "day", 7)
DAILY = Clock("daily", "day", 1)
BUSINESS_DAILY = Clock("business-daily", "business day", 1)
COUNTER = Clock("other", "count", 1)
WEEKS_OF_52 = Clock("weekly", "week of 52", 1)  # Stata's year, whose last week has eight or nine days
OBSERVED = Clock("observed", "observed", 1)  # each distinct time is a period
OBSERVED_COUNT = Clock("observed", "observed count", 1)  # the same for times that are plain numbers

MEAN_MONTH = 365.25 / 12
_DAYS = {"month": MEAN_MONTH, "day": 1, "business day": 7 / 5, "week of 52": 365.25 / 52, "nanosecond": 1 / 86_400e9}
UNITS = (*_DAYS, COUNTER.unit, OBSERVED.unit, OBSERVED_COUNT.unit)

NAMED = {clock.name: clock for clock in (YEARLY, HALF_YEARLY, QUARTERLY, MONTHLY, WEEKLY, DAILY, BUSINESS_DAILY)}

# Stata's values. It counts 12 weeks to the quarter for lambda, though a year has 52.
_QUARTERLY_ARGUMENT = Text("`quarterly`")
_PERIODS_A_QUARTER = dict(zip(NAMED, (1 / 4, 1 / 2, 1, 3, 12, 365 / 4, 65), strict=True))
PERIODS_A_YEAR = dict(zip(NAMED, (1, 2, 4, 12, 52, 365, 260), strict=True))

_SYNONYMS = {
    "annual": YEARLY,
    "halfyearly": HALF_YEARLY,
    "semiannual": HALF_YEARLY,
    "semi-annual": HALF_YEARLY,
    "business": BUSINESS_DAILY,
    "other": COUNTER,
    "observed": OBSERVED,
}
_ALIASES = (
    (r"(?-i:ms)", "nanosecond", 10**6),
    (r"B?[AY][SE]?(-[A-Z]{3})?", "month", 12),
    (r"B?HY[SE](-[A-Z]{3})?", "month", 6),
    (r"B?Q[SE]?(-[A-Z]{3})?", "month", 3),
    (r"(C?B)?M[SE]?", "month", 1),
    (r"W(-[A-Z]{3})?", "day", 7),
    (r"D", "day", 1),
    (r"[BC]", "business day", 1),
    (r"(?-i:h)", "nanosecond", 3600 * 10**9),
    (r"min", "nanosecond", 60 * 10**9),
    (r"(?-i:s)", "nanosecond", 10**9),
    (r"us", "nanosecond", 10**3),
    (r"ns", "nanosecond", 1),
)


def clock_of(unit: str, step: int) -> Clock:
    return next((clock for clock in NAMED.values() if clock[1:] == (unit, step)), Clock("other", unit, step))


def days_in(clock: Clock) -> float:
    """The mean length of a period of the calendar."""
    return _DAYS[clock.unit] * clock.step


def step_name(clock: Clock) -> str:
    if clock.unit == "nanosecond":
        return f"{clock.step / 1e9:g} seconds"
    if clock.unit == "month" and clock.step % 12 == 0:
        return counted(clock.step // 12, "year")
    return str(clock.step) if clock.unit == "count" else counted(clock.step, clock.unit)


def parse_freq(freq: object) -> Clock:
    """A frequency's name, a pandas alias or offset, or the step of a counter."""
    if isinstance(freq, Clock):
        return freq
    text = getattr(freq, "freqstr", freq)
    if not isinstance(freq, bool) and isinstance(freq, Integral) and 0 < int(freq) < 2**63:
        return Clock("other", "count", int(freq))
    if isinstance(text, str):
        if named := (NAMED | _SYNONYMS).get(re.sub("[ _]", "-", text.strip().lower())):
            return named
        for pattern, unit, step in _ALIASES:
            if match := re.fullmatch(rf"([1-9]\d{{0,5}})?(?:{pattern})", text.strip(), re.IGNORECASE):
                return clock_of(unit, step * int(match[1] or 1))
    raise ArgumentError(
        Text("`freq` is {!r}. Give one of {}, ", freq, ", ".join(NAMED))
        + "observed, a pandas alias such as 'QE' or 'MS', or a positive whole number for the step of a counter."
    )


def default_lambda(freq: object, *, quarterly: float = 1600) -> float:
    """The smoothing parameter for a frequency, by the Ravn-Uhlig rule.

    That is `quarterly` times the fourth power of the periods in a quarter: 6.25 for yearly data,
    1600 for quarterly and 129600 for monthly. A frequency with no name gets `quarterly` itself.

    >>> hppanel.default_lambda("monthly")
    129600.0
    """
    name = parse_freq(freq).name
    if name == OBSERVED.name:
        raise TimeError.of(
            "The observed periods have no default lambda, since their mean step is not within 15% of a named "
            "frequency's. Give `lamb`; Ravn and Uhlig's is 1600 times the fourth power of the periods in a quarter."
        )
    return check_lambda(quarterly, _QUARTERLY_ARGUMENT) * _PERIODS_A_QUARTER.get(name, 1) ** 4


def half_gain_variance(period: float) -> float:
    """One over the lambda whose gain is one half for cycles of this many periods."""
    return (2 * math.sin(math.pi / period)) ** 4
