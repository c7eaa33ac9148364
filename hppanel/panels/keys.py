"""The columns that say where a row belongs."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from hppanel.common.options import Names, as_names
from hppanel.errors import ArgumentError
from hppanel.frames.selectors import expanded
from hppanel.notices import Text, Words
from hppanel.periods.frequency import Clock, parse_freq
from hppanel.periods.readings import check_date_format
from hppanel.periods.settling import Timing
from hppanel.periods.several_columns import joint_name

OBSERVED_ADVICE = Text('give `freq="observed"`, which takes each date in the data as a period')


@dataclass(frozen=True)
class Keys:
    by: tuple[Hashable, ...]
    parts: tuple[Hashable, ...]  # the time column, or the columns that make up the time
    freq: Clock | None = None  # what the user said
    date_format: str | None = None
    timing: Timing | None = None  # settled elsewhere, for a larger data set
    only: str | None = None  # the one frequency to read, of labels that mix several
    suggested_how: str = "mean"  # in an error's advice to call `align`
    if_uneven: Words = OBSERVED_ADVICE  # what errors advise for steps that are uneven by design

    @classmethod
    def of(
        cls, by: Names, time: Names, freq: object = None, date_format: str | None = None, how: str = "mean"
    ) -> "Keys":
        ids, parts = as_names(by, "by"), as_names(time, "time")
        for name in parts:
            if name in ids:
                raise ArgumentError.of(
                    "Column {!r} is both `time` and in `by`. Give the panels' ids alone as `by`.", name
                )
        if date_format is not None and not parts:
            raise ArgumentError.of("`date_format` says how to read the time. Name its column as `time`.")
        return cls(
            ids, parts, None if freq is None else parse_freq(freq), check_date_format(date_format), suggested_how=how
        )

    @classmethod
    def among(
        cls, data: Any, by: Names, time: Names, freq: object, date_format: str | None, how: str = "mean"
    ) -> "Keys":
        """The same, where selectors may pick among the data's columns."""
        time = expanded(time, data, "time")
        return cls.of(expanded(by, data, "by", as_names(time, "time")), time, freq, date_format, how)

    @property
    def time(self) -> Hashable | None:
        """The name of the time, in messages too."""
        return joint_name(self.parts) if len(self.parts) > 1 else next(iter(self.parts), None)

    @property
    def names(self) -> tuple[Hashable, ...]:
        return (*self.by, *self.parts)

    @property
    def arguments(self) -> dict[str, Any]:
        """As a public call takes them."""
        return {"by": self.by, "time": self.parts, "freq": self.freq, "date_format": self.date_format}


NO_KEYS = Keys((), ())
