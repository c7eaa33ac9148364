"""Which times lie between two bounds, and which frequencies a column of labels holds."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from hppanel.common.arrays import Flags, Ints
from hppanel.common.phrases import cell_text
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.notices import Text, Words
from hppanel.periods.finding_frequency import NANOSECONDS_A_DAY, Times, in_units, is_calendar, months, weekdays
from hppanel.periods.frequency import COUNTER, DAILY, WEEKS_OF_52, Clock, days_in
from hppanel.periods.one_cell import PLAIN, parse_time
from hppanel.periods.settling import Timing
from hppanel.periods.spellings import EXAMPLES
from hppanel.periods.whole_column import MICROSECONDS_A_DAY, TimeColumn, form_name, read_times, start_days


def by_frequency(labels: Iterable[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for label in sorted(labels):
        if (parsed := parse_time(label)) and parsed.form != "mean":
            groups.setdefault("daily" if parsed.form == "dates" else form_name(parsed.form), []).append(label)
    return groups


def before(times: Times, timing: Timing, text: str, flag: str) -> Flags:
    return start_days(times) < start_days(_bound(timing, text, flag, is_counter=times.form == "counter"))


def after(times: Times, timing: Timing, text: str, flag: str) -> Flags:
    """A coarse bound covers all of itself: 2020Q4 is not after 2020."""
    bound = _bound(timing, text, flag, is_counter=times.form == "counter")
    clock, starts, start = bound.own or DAILY, start_days(times), start_days(bound)
    if clock.unit == "month":
        return months(starts) >= months(start) + clock.step
    if clock == WEEKS_OF_52:
        return in_units(Times("dates", None, starts, days=starts), clock) > in_units(bound, clock)
    return starts >= start + clock.step


def edge_day(timing: Timing, bound: object, argument: str, *, is_last: bool) -> Ints:
    """The first, or the last, day that a bound covers, from 1970 on; or a counter's value."""
    text, is_counter = cell_text(bound), timing.clock.unit.endswith("count")
    times = _bound(timing, text, Text("A period of `{}`", argument), is_counter=is_counter)
    if times.instants is not None and times.instants[0] % NANOSECONDS_A_DAY:
        raise ArgumentError.of("`{}` holds {!r}, but goes by whole days. Leave out the time of day.", argument, text)
    edge = start_days(times).astype(np.int64)
    return last_day(edge, times.own or DAILY) if is_last and not is_counter else edge


def period_number(timing: Timing, bound: object, phases: Ints, argument: str, *, is_last: bool) -> Ints:
    """The number of the first, or the last, period that a bound covers, for series with these phases.

    A coarse bound covers all of itself, and a fine one the period that it falls in.
    """
    return period_at(timing, edge_day(timing, bound, argument, is_last=is_last), phases, is_last=is_last)


def period_at(timing: Timing, days: Ints, phases: Ints, *, is_last: bool) -> Ints:
    """The same from `edge_day`: one day for all phases, or one for each."""
    clock, edge = timing.clock, days
    is_counter = clock.unit.endswith("count")
    if clock.is_observed:
        moment = edge if is_counter else (edge + is_last) * MICROSECONDS_A_DAY - is_last
        place = timing.moments.searchsorted(moment, side="right" if is_last else "left") - is_last
        return np.broadcast_to(place, len(phases))
    if not is_counter:
        edge = in_units(Times("dates", None, edge, days=edge), clock) - timing.week_start
        if is_last and clock.unit == "nanosecond":
            edge += NANOSECONDS_A_DAY - 1
        if is_last and clock.unit == "business day":
            edge -= weekdays(days) > 4  # a weekend counts as the Monday after it
    if is_calendar(clock):
        return np.broadcast_to(edge // clock.step, len(phases))
    return (edge - phases) // clock.step if is_last else -((phases - edge) // clock.step)


def last_day(first_day: Ints, clock: Clock) -> Ints:
    if clock.unit != "month":
        return first_day + round(days_in(clock)) - 1
    next_month = first_day.astype("M8[D]").astype("M8[M]") + clock.step
    return next_month.astype("M8[D]").astype(np.int64) - 1


def _bound(timing: Timing, text: str, flag: Words, *, is_counter: bool) -> Times:
    """A bound is read as the column is, or else plainly. A year is always a year."""
    is_year = len(text.strip()) == 4 and text.strip().isdigit()
    for reading in [PLAIN] if is_year else [timing.reading, PLAIN]:
        with suppress(HPPanelError):
            column = TimeColumn(str(flag), np.zeros(1, np.int64), objects=[text])
            bound = read_times(column, reading, COUNTER if is_counter else None if reading == PLAIN else timing.clock)
            if bound.missing is None and (bound.form == "counter") == is_counter:
                return bound
    raise ArgumentError(flag + f" is {text!r}. Give {'a whole number' if is_counter else 'a period like ' + EXAMPLES}.")
