"""The columns that say where a row belongs."""

from collections.abc import Hashable
from dataclasses import dataclass

from hppanel.common.options import Names, as_names
from hppanel.errors import HPPanelError
from hppanel.periods.frequency import Clock, parse_freq


@dataclass(frozen=True)
class Keys:
    by: tuple[Hashable, ...]
    time: Hashable | None
    freq: Clock | None = None  # what the user said
    clock: Clock | None = None  # settled elsewhere, for a larger data set

    @classmethod
    def of(cls, by: Names, time: Hashable | None, freq: object) -> "Keys":
        ids, times = as_names(by, "by"), as_names(time, "time")
        if len(times) > 1:
            raise HPPanelError(f"`time` is {time!r}. Give one column, with labels such as 2020Q1 if need be.")
        if times and times[0] in ids:
            raise HPPanelError(f"Column {times[0]!r} is both `time` and in `by`. Give the panels' ids alone as `by`.")
        return cls(ids, times[0] if times else None, None if freq is None else parse_freq(freq))

    @property
    def names(self) -> tuple[Hashable, ...]:
        return self.by if self.time is None else (*self.by, self.time)
