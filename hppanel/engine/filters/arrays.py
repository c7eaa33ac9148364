"""What a filter is handed."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints, Spans
from hppanel.common.problems import Problem
from hppanel.common.units import Units
from hppanel.notices import Words


class PlaceError(Exception):
    """Something is wrong at a position of the block. `words` make the message from the name of that place or series."""

    def __init__(self, position: int, words: Callable[[str], Words], *, code: str, is_of_series: bool = False) -> None:
        self.position, self.words, self.code, self.is_of_series = position, words, code, is_of_series


def refuse_views(places: Ints, column: Hashable, fault: str) -> None:
    if len(places):
        raise PlaceError(int(places[0]), lambda place: f"The view in {column!r} on {place} {fault}.", code="view")


class Views(NamedTuple):
    """The few values of a mostly empty column."""

    places: Ints
    values: Floats


@dataclass(frozen=True, kw_only=True)
class Arrays:
    """Series that lie side by side in the cache, without missing ends and in logs if that was asked for."""

    values: Floats
    spans: Spans  # some may be empty
    cycle: Floats
    trend: Floats
    lamb: float | Floats = float("nan")  # one number, or one for each span
    series: Ints = field(default_factory=NO_ROWS.view)  # the number of each span's series in the whole call
    low: int = 0  # the position of the first value in the whole call
    threads: int | None = None
    bridged: Flags | None = None  # the spans with missing values or absent periods inside, if there are any
    steps: Floats | None = None  # periods from the row before to each row; None means 1
    resumed: Flags | None = None  # the spans that go on from a stored state
    weights: Floats | None = None  # 0 for omitted periods
    views: dict[str, Views] = field(default_factory=dict)  # by the method's parameter that names their column
    units: Units = field(default_factory=Units)
    errors: Floats | None = None  # to be filled with the trend's standard errors
    # For the filter to fill, with an entry for each span:
    facts: dict[str, Floats] = field(default_factory=dict)  # columns for `inspect_panels`
    problems: dict[Problem, Flags] = field(default_factory=dict)

    @property
    def lengths(self) -> Ints:
        return self.spans.stops - self.spans.starts
