"""What the block loop gives a method, and what it needs to know about one."""

from collections.abc import Callable
from dataclasses import dataclass

from hppanel.common.arrays import Flags, Floats, Ints, Spans


@dataclass(frozen=True, kw_only=True)
class Task:
    """Series that lie side by side in the cache, without missing ends and in logs if that was asked for."""

    values: Floats
    spans: Spans  # some may be empty
    series: Ints  # the number of each span's series in the whole call
    low: int  # the position of the first value in the whole call
    lamb: float | Floats  # one number, or one for each span
    cycle: Floats
    trend: Floats
    threads: int | None
    bridged: Flags | None = None  # the spans with missing values or absent periods inside, if there are any
    steps: Floats | None = None  # periods from the row before to each row; None means 1
    resumed: Flags | None = None  # the spans that go on from a stored state


@dataclass(frozen=True, kw_only=True)
class Step:
    """The one step of the block loop that differs between methods."""

    run: Callable[[Task], Flags]  # fills the cycle and trend, and flags each span whose result is not finite
    shortest: int = 1  # a series with fewer observations gets no results
    scales: bool = True  # the results scale with the data, so that a series that overflows can be shrunk
