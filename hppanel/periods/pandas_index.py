"""The frequency of a pandas date index, and what is doubtful about it."""

import sys
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hppanel.common.kinds import is_a
from hppanel.common.phrases import cell_text
from hppanel.errors import HPPanelError, warn
from hppanel.notices import Notice, Text, Words
from hppanel.periods import finding_frequency as periods
from hppanel.periods.frequency import Clock, parse_freq
from hppanel.periods.readings import could_be_period
from hppanel.periods.several_columns import part_named


def _holds_dates(index: Any) -> bool:
    """Whether an index holds dates, be it as Arrow's timestamps or as Python's dates."""
    return index.dtype.kind == "M" or index.inferred_type in ("date", "datetime")


def _holds_periods(index: Any) -> bool:
    if _holds_dates(index) or is_a(index, "pandas", "PeriodIndex"):
        return True
    if index.dtype.kind in "iuf":
        return len(index) > 0 and index.min() >= 1800 and index.max() <= 2100
    return all(isinstance(cell, str) and not cell.isdigit() and could_be_period(cell) for cell in index[:20])


def _level_names(index: Any) -> list[Any]:
    unnamed = "index" if index.nlevels == 1 else "level_{}"  # as reset_index calls them
    return [unnamed.format(place) if name is None else name for place, name in enumerate(index.names)]


def _naming(index: Any) -> str:
    return ", on frame.reset_index()" if None in index.names else ""


def _time_levels(index: Any) -> list[Any]:
    levels = zip(_level_names(index), getattr(index, "levels", [index]), strict=True)
    return [name for name, level in levels if part_named(name) or _holds_periods(level)]


def _arguments(index: Any, by: Sequence[Hashable]) -> str:
    names = [name for name in _level_names(index) if name not in by]
    times = [name for name in _time_levels(index) if name in names] or names[-1:]
    ids = [*by, *(name for name in names if name not in times)]
    given = {"by": ids, "time": times}
    return ", ".join(f"{key}={each[0] if len(each) == 1 else each!r}" for key, each in given.items() if each)


def unused_index(index: Any, by: Sequence[Hashable]) -> tuple[Notice, ...]:
    """A remark, if a long frame's index says more about its rows than a call without `time` has used."""
    if index.nlevels == 1:
        unused = index.name not in by and (_holds_dates(index) or is_a(index, "pandas", "PeriodIndex"))
    else:
        unused = not by or any(name not in by for name in _time_levels(index))
    if not unused:
        return ()
    taken = "each panel's rows count as consecutive periods" if by else "all rows count as one series, as they stand"
    return (
        Notice("index", f"The index is not used, so {taken}. To use it, give {_arguments(index, by)}{_naming(index)}."),
    )


def check_index(index: Any) -> Clock | None:
    """Warn if the rows of a date index are not consecutive periods, and return its frequency."""
    if is_a(index, "pandas", "MultiIndex") and index.nlevels > 1:
        message: Words = (
            "The rows have a MultiIndex, but are filtered as one series, as they stand. "
            f"For panels, call filter_panels(frame, columns, {_arguments(index, ())}){_naming(index)}."
        )
        warn(Notice("index", message))
    if is_a(index, "pandas", "Index") and type(index).__name__ == "Index" and _holds_dates(index):
        with suppress(ValueError):  # zones that differ
            index = sys.modules["pandas"].DatetimeIndex(index.tolist())
    if not is_a(index, "pandas", "DatetimeIndex", "PeriodIndex"):
        return None
    own = None
    with suppress(HPPanelError):  # no frequency, a falling one, or one such as business hours
        own = parse_freq(index.freq)
    dates = index.to_timestamp() if is_a(index, "pandas", "PeriodIndex") else index
    if own and dates is index:
        return own
    if dates.hasnans or not (dates.is_monotonic_increasing and dates.is_unique):
        message = (
            "The date index is out of order, or repeats or lacks a date. Rows are filtered as they stand: "
            "sort it first."
        )
        warn(Notice("index", message))
        index, dates = None, dates.dropna().unique().sort_values()
    if len(dates) < 2:
        return own

    keys, days = np.arange(len(dates)), dates.tz_localize(None).to_numpy().astype("M8[D]").astype(np.int64)
    instants = dates.asi8 * periods.NANOSECONDS[dates.unit]
    times = periods.Times("dates", None, keys, days=days, instants=instants)
    clock = own or periods.settle(periods.survey_of(times, keys[:-1], keys[1:], np.ones_like(keys[1:])), None, None)
    odd = np.flatnonzero(np.diff(periods.in_units(times, clock) // clock.step) != 1)
    if index is not None and clock.unit == "month" and len(odd):
        message = (
            f"The {clock.name} date index goes from {cell_text(index[odd[0]])} "
            f"to {cell_text(index[odd[0] + 1])}, but rows count as consecutive periods. "
            + Text("Use filter_panels with `time` to have gaps handled.")
        )
        warn(Notice("index", message))
    return clock
