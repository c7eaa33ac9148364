"""The frequency of a pandas date index, and what is doubtful about it."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np

from hppanel.common.kinds import is_a
from hppanel.common.phrases import cell_text
from hppanel.errors import HPPanelError, warn
from hppanel.periods import survey as periods
from hppanel.periods.frequency import Clock, parse_freq


def _holds_dates(index: Any) -> bool:
    """As Arrow's timestamps or Python's dates."""
    return index.dtype.kind == "M" or index.inferred_type in ("date", "datetime")


def check_index(index: Any) -> Clock | None:
    """Warn if the rows of a date index are not consecutive periods, and return its frequency."""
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
        warn(
            "The date index is out of order, or repeats or lacks a date. Rows are filtered as they stand: "
            "sort it first."
        )
        index, dates = None, dates.dropna().unique().sort_values()
    if len(dates) < 2:
        return own

    keys, days = np.arange(len(dates)), dates.tz_localize(None).to_numpy().astype("M8[D]").astype(np.int64)
    instants = dates.asi8 * periods.NANOSECONDS[dates.unit]
    times = periods.Times("dates", None, keys, days=days, instants=instants)
    clock = own or periods.settle(periods.survey_of(times, keys[:-1], keys[1:], np.ones_like(keys[1:])), None, None)
    odd = np.flatnonzero(np.diff(periods.in_units(times, clock) // clock.step) != 1)
    if index is not None and clock.unit == "month" and len(odd):
        warn(
            f"The {clock.name} date index goes from {cell_text(index[odd[0]])} to {cell_text(index[odd[0] + 1])}, "
            "but rows count as consecutive periods. Use filter_panels with `time` to have gaps handled."
        )
    return clock
