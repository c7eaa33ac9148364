"""What is doubtful about a frequency, and worth a warning."""

import numpy as np

from hppanel.notices import Notice, Text
from hppanel.periods.finding_frequency import UNTOLD, Times
from hppanel.periods.frequency import COUNTER, NAMED, QUARTERLY, YEARLY, Clock, days_in, step_name
from hppanel.periods.whole_column import stray_among_dates

_EARLIEST, _LATEST = 1800, 2100  # numbers in between are years, whatever else is said


def about_default_lambda(times: Times, clock: Clock, freq: Clock | None, column: object) -> tuple[Notice, ...]:
    if clock.name != "other" or clock == UNTOLD or freq == COUNTER:
        return ()
    if clock == COUNTER:
        stray = stray_among_dates(times.keys) if times.form == "counter" and freq is None else None
        if stray is None:
            return ()
        message = f"Column {column!r} is taken as a plain counter, with a default lambda of 1600, " + Text(
            "because it holds {} among {} values. Correct that period, or give `freq`.", stray[0], stray[1]
        )
        return (Notice("time", message),)
    if clock.unit == "count":
        if not _are_years(times):
            return ()
        clock = Clock("other", "month", 12 * clock.step)
    return about_step(clock)


def about_step(clock: Clock) -> tuple[Notice, ...]:
    """A warning, if the step is one such as five months, which has no default lambda."""
    if clock.name != "other" or clock.unit == "count":
        return ()
    suited = 1600 * (days_in(QUARTERLY) / days_in(clock)) ** 4
    message = f"A step of {step_name(clock)} has no default lambda of its own, so it is 1600. " + Text(
        "Ravn and Uhlig's rule gives `lamb={:.3g}`.", suited
    )
    return (Notice("time", message),)


def about_freq(times: Times, clock: Clock, column: object) -> tuple[Notice, ...]:
    if clock.unit == "count" and clock.name in NAMED and clock.name != YEARLY.name and _are_years(times):
        message = (
            Text("`freq` is {}, ", clock.name)
            + f"but column {column!r} holds years, each of which now counts as one {clock.name} period. "
            + Text('Leave `freq` out; or, if these are period numbers, add `date_format="stata"`.')
        )
        return (Notice("time", message),)
    return ()


def _are_years(times: Times) -> bool:
    if times.days is not None or not len(times.keys) or not _EARLIEST <= times.keys[0] <= _LATEST:
        return False
    return bool(np.min(times.keys) >= _EARLIEST and np.max(times.keys) <= _LATEST)
