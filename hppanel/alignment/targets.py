"""The result's periods, and which of them each day falls in."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.periods.finding_frequency import months, period_label, weekdays
from hppanel.periods.frequency import WEEKLY, Clock


def period_numbers(days: Ints, into: Clock) -> Ints:
    """A week goes by the number of its Monday, and a day by its own."""
    if into.unit == "month":
        return months(days) // into.step
    return days - weekdays(days) if into == WEEKLY else days


def months_left(days: Ints, into: Clock) -> Ints:
    """How many months of its period follow each day's own."""
    if into.unit != "month":
        return np.zeros(len(days), np.int64)
    return into.step - 1 - months(days) % into.step


@dataclass(frozen=True)
class Targets:
    """All the periods that some frame has. Elsewhere a period is its place among these."""

    into: Clock
    numbers: Ints

    @classmethod
    def of(cls, into: Clock, days: Sequence[Ints]) -> "Targets":
        return cls(into, np.unique(period_numbers(np.concatenate([np.empty(0, np.int64), *days]), into)))

    def whole_years(self) -> "Targets":
        """With every period from the first one's year to the last one's. For months, quarters and halves."""
        a_year = 12 // self.into.step
        first, last = self.numbers[[0, -1]] // a_year
        return Targets(self.into, np.arange(first * a_year, (last + 1) * a_year))

    def places(self, days: Ints) -> Ints:
        return self.numbers.searchsorted(period_numbers(days, self.into)).astype(np.int32)

    def label(self, place: int) -> str:
        number = int(self.numbers[place])
        if self.into.unit == "month":
            return period_label(number, self.into)
        day = date(1970, 1, 1) + timedelta(number)
        year, week, _ = day.isocalendar()
        return f"{year}-W{week:02}" if self.into == WEEKLY else day.isoformat()
