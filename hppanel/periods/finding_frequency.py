"""From times to a frequency, and to period numbers that rise by one from each period to the next."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Ints
from hppanel.errors import TimeError
from hppanel.periods.frequency import (
    BUSINESS_DAILY,
    COUNTER,
    DAILY,
    MEAN_MONTH,
    MONTHLY,
    NAMED,
    OBSERVED,
    OBSERVED_COUNT,
    WEEKS_OF_52,
    YEARLY,
    Clock,
    clock_of,
    days_in,
)

NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}
NANOSECONDS_A_DAY = 86_400 * 10**9
_DAYS_BEFORE_1970 = 719_162  # from Monday, 1 January of the year 1
UNTOLD = Clock("other", "day", 1)  # of dates among which no panel takes a step
OF_52 = 7  # in place of the weekday that weeks start on
_RULED_OUT = 2**62
_NEAR = 0.15  # how far an observed mean step may lie from a named one
_NUMBER_FORMS = {"counter", "year", "YYYYMM", "YYYYMMDD"}


@dataclass(frozen=True)
class Times:
    """A time column, read as far as it can be without knowing the panels."""

    form: str  # a form of whole number, "dates", or the frequency of labels
    own: Clock | None  # the frequency that the values state; dates state none
    keys: Ints  # per row: the number itself, or an index into `days` that rises with time
    missing: Flags | None = None
    days: Ints | None = None  # per distinct time: its local day, counted from 1970
    instants: Ints | None = None  # per distinct timestamp: nanoseconds
    means: Flags | None = None  # the missing rows that hold a year's mean, such as a month 13
    moments: Ints | None = None  # per distinct time, where those are the periods: microseconds, or the plain number


@dataclass(frozen=True)
class Survey:
    """The evidence on the frequency. Surveys of separate sets of panels add up."""

    forms: frozenset[tuple[str, Clock | None]] = frozenset()
    steps: Counter[tuple[str, int]] = field(default_factory=Counter)
    has_weekend: bool = False
    skips_weekend: bool = False
    has_five_weeks: bool = False
    week_breaks: Counter[int] = field(default_factory=Counter)  # if weeks started on each weekday; or were of 52
    moments: Ints = field(default_factory=lambda: NO_ROWS)
    # Counted only where the column has several readings:
    panels: int = 0  # those of two rows or more
    broken: int = 0  # those among them that skip or repeat a period
    breaks: int = 0

    def __add__(self, other: "Survey") -> "Survey":
        return Survey(
            forms=self.forms | other.forms,
            steps=self.steps + other.steps,
            has_weekend=self.has_weekend or other.has_weekend,
            skips_weekend=self.skips_weekend or other.skips_weekend,
            has_five_weeks=self.has_five_weeks or other.has_five_weeks,
            week_breaks=self.week_breaks + other.week_breaks,
            moments=np.union1d(self.moments, other.moments),
            panels=self.panels + other.panels,
            broken=self.broken + other.broken,
            breaks=self.breaks + other.breaks,
        )


class MixedFrequenciesError(TimeError):
    @classmethod
    def among(cls, column: object, examples: list[str]) -> "MixedFrequenciesError":
        found = " and ".join(examples)
        return cls(f"Column {column!r} mixes frequencies: {found}. Keep the rows of one frequency at a time.")


def weekdays(days: Ints) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (days + _DAYS_BEFORE_1970) % 7


def months(days: Ints) -> Ints:
    """Months since January of the year 0."""
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64) + 1970 * 12


def survey_of(times: Times, before: Ints = NO_ROWS, after: Ints = NO_ROWS, counts: Ints = NO_ROWS) -> Survey:
    """Panels step from key `before` to key `after`, `counts` times each. Only dates need the steps."""
    if not len(times.keys) or (times.missing is not None and times.missing.all()):
        return Survey()
    forms = frozenset({(times.form, times.own)})
    if times.moments is not None:
        return Survey(forms, moments=np.unique(times.moments))
    if times.own is not None or times.days is None:
        return Survey(forms)
    days = times.days[after] - times.days[before]
    elapsed = days * NANOSECONDS_A_DAY if times.instants is None else times.instants[after] - times.instants[before]
    in_months = np.rint(days / MEAN_MONTH).astype(np.int64)
    # Four weeks, in 28 days, are no month unless the month is February.
    if (four_weeks := days == 28).any():
        four_weeks &= (months(times.days[before]) % 12 != 1) & (months(times.days[after]) % 12 != 1)
    monthly = (in_months > 0) & (np.abs(days - in_months * MEAN_MONTH) < np.where(in_months == 1, 3.6, 7.5))
    monthly &= ~four_weeks
    hourly = (days <= 1) & (elapsed < NANOSECONDS_A_DAY * 0.95)  # a day can have 23 hours
    over_weekend = (days == 3) & (weekdays(times.days[before]) == 4)
    steps: Counter[tuple[str, int]] = Counter()
    for unit, chosen, sizes in (
        ("nanosecond", hourly & (elapsed > 0), elapsed),
        ("month", monthly, in_months),
        ("day", ~hourly & ~monthly & (days > 0), np.where(over_weekend, 1, days)),
    ):
        if not chosen.any():
            continue
        found, which = np.unique(sizes[chosen], return_inverse=True)
        totals = np.bincount(which, counts[chosen]).astype(np.int64)
        steps.update({(unit, size): total for size, total in zip(found.tolist(), totals.tolist(), strict=True)})
    return Survey(
        forms=forms,
        steps=+steps,
        has_weekend=bool((weekdays(times.days) > 4).any()),
        skips_weekend=bool(counts[over_weekend].any()),
        has_five_weeks=bool(counts[days == 35].any()),
        week_breaks=_week_breaks(times, before, after, counts) if ((days > 0) & (days < 14)).any() else Counter(),
    )


def _week_breaks(times: Times, before: Ints, after: Ints, counts: Ints) -> Counter[int]:
    """How many steps would not lead into the next week, for each way to cut weeks."""
    assert times.days is not None
    ways = {start: (in_units(times, DAILY) - start) // 7 for start in range(7)}
    found = Counter({way: int(counts[weeks[after] - weeks[before] != 1].sum()) for way, weeks in ways.items()})
    weeks = in_units(times, WEEKS_OF_52)
    off_grid = (_day_of_year(times.days) % 7 != 0).any()
    found[OF_52] = _RULED_OUT if off_grid else int(counts[weeks[after] - weeks[before] != 1].sum())
    return found


def _day_of_year(days: Ints) -> Ints:
    return days - days.astype("M8[D]").astype("M8[Y]").astype("M8[D]").astype(np.int64)


def settle(survey: Survey, freq: Clock | None, column: object) -> Clock:
    """The frequency of a whole data set, from its survey and from what the user said."""
    forms = {form for form, _ in survey.forms}
    if len(forms) > 1 and not forms <= _NUMBER_FORMS:
        raise MixedFrequenciesError.among(column, sorted(forms))
    if not forms:
        return freq or COUNTER
    form, own = next(iter(survey.forms)) if len(forms) == 1 else ("counter", COUNTER)
    if freq is None:
        return own or _usual_step(survey)
    if freq.is_observed:
        return _observed_clock(form, survey.moments)
    if own == WEEKS_OF_52 and freq.name == own.name:
        return own
    if form in _NUMBER_FORMS and freq.unit == "count":
        return freq
    if form == "counter" or (form == "year" and freq != YEARLY):
        in_years = form == "year" and freq.unit == "month" and freq.step % 12 == 0
        return Clock(freq.name, "count", freq.step // 12 if in_years else 1)
    if freq == COUNTER:
        return (own or _usual_step(survey))._replace(name="other")
    if freq.unit == "count" or (own is not None and not holds_whole(freq, own)):
        given = freq.step if freq.unit == "count" else freq.name
        held = f"{own.name} periods" if own else "dates"
        raise TimeError.of(
            "`freq` is {!r}, but column {!r} holds {}. Leave `freq` out, or correct it.", given, column, held
        )
    return freq


def holds_whole(clock: Clock, own: Clock) -> bool:
    """Whether a period of `clock` is a whole number of periods of `own`."""
    return (clock.unit == own.unit and clock.step % own.step == 0) or own == DAILY


def _observed_clock(form: str, moments: Ints) -> Clock:
    mean_step = (float(moments[-1]) - float(moments[0])) / max(len(moments) - 1, 1)
    if form in ("counter", "year"):
        return (
            OBSERVED_COUNT._replace(name=YEARLY.name) if form == "year" and mean_step <= 1 + _NEAR else OBSERVED_COUNT
        )
    mean_step /= NANOSECONDS_A_DAY / 1000
    near = (name for name, clock in NAMED.items() if abs(mean_step / days_in(clock) - 1) <= _NEAR)
    return OBSERVED._replace(name=next(near, OBSERVED.name))


def _usual_step(survey: Survey) -> Clock:
    if not survey.steps:
        return UNTOLD
    unit, step = max(survey.steps, key=lambda key: (survey.steps[key], -days_in(Clock("", *key))))
    if (unit, step) == ("day", 28) and survey.has_five_weeks:  # such as the last Friday of each month
        return MONTHLY
    if (unit, step) == DAILY[1:] and survey.skips_weekend and not survey.has_weekend:
        return BUSINESS_DAILY
    return clock_of(unit, step)


def in_units(times: Times, clock: Clock) -> Ints:
    """Each distinct time in the clock's unit. Its period is this number // `clock.step`."""
    assert times.days is not None
    if clock.unit == "month":
        return months(times.days)
    if clock == WEEKS_OF_52:
        return months(times.days) // 12 * 52 + np.minimum(_day_of_year(times.days) // 7, 51)
    if clock.unit == "nanosecond":
        return times.days * NANOSECONDS_A_DAY if times.instants is None else times.instants
    days = times.days + _DAYS_BEFORE_1970
    return days // 7 * 5 + np.minimum(days % 7, 5) if clock.unit == "business day" else days


def period_label(period: int, clock: Clock, phase: int = 0) -> str:
    units = period * clock.step + phase
    if clock.unit == "count":
        return str(units)
    if clock == WEEKS_OF_52:
        return f"{units // 52}w{units % 52 + 1}"
    if clock.unit == "nanosecond":
        return str(np.datetime64(units, "ns").astype("M8[s]"))
    if clock.unit == "month":
        year, month = divmod(units, 12)
        labels = {12: f"{year}", 6: f"{year}H{month // 6 + 1}", 3: f"{year}Q{month // 3 + 1}"}
        return labels.get(clock.step, f"{year}-{month + 1:02}")
    days = units if clock.unit == "day" else units // 5 * 7 + units % 5
    return str(np.datetime64(days - _DAYS_BEFORE_1970, "D"))


def is_calendar(clock: Clock) -> bool:
    """Whether any time within a period stands for it. Otherwise times must lie whole steps apart."""
    return any(clock[1:] == named[1:] for named in NAMED.values())
