"""Which columns of a lower frequency may be split into the result's periods, and by which indicators."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from hppanel.alignment.inputs import Part, ValueColumn
from hppanel.alignment.reducing import first_case
from hppanel.common.arrays import Ints
from hppanel.common.phrases import unknown_column
from hppanel.errors import ArgumentError, TimeError
from hppanel.notices import Argument, Text
from hppanel.panels.layout.own_frequency import FREQUENCIES, level_of
from hppanel.periods.frequency import HALF_YEARLY, MONTHLY, QUARTERLY, Clock

Interpolate = bool | Mapping[Any, Any] | None
Indicators = dict[Hashable, Hashable | None]  # by the column that is split

_TARGETS = HALF_YEARLY, QUARTERLY, MONTHLY


def each_indicator(interpolate: Interpolate, columns: Sequence[Hashable], into: Clock | None) -> Indicators:
    """The columns that the argument lets through."""
    if not isinstance(interpolate, bool | np.bool_ | Mapping | None):
        raise ArgumentError.of(
            "`interpolate` is {!r}. Give True, or a mapping from each column to its indicator or None.", interpolate
        )
    if not interpolate:
        return {}
    if into not in _TARGETS:
        raise ArgumentError.of('`interpolate` needs `into="quarterly"`, or else half-yearly or monthly.')
    if not isinstance(interpolate, Mapping):
        return dict.fromkeys(columns)
    for column, indicator in interpolate.items():
        for name in [column] if indicator is None else [column, indicator]:
            if name not in columns:
                raise ArgumentError.of("`interpolate` is for the columns of numbers. {}", unknown_column(name, columns))
        if indicator == column:
            raise ArgumentError.of("In `interpolate`, column {!r} is its own indicator. Give another, or none.", column)
    return dict(interpolate)


def columns_to_split(
    parts: Sequence[Part], into: Clock, allowed: Indicators, hows: Mapping[Hashable, str]
) -> Indicators:
    """Those that have a panel of a lower frequency. One that cannot be split is an error."""
    lower = [
        (part, column, panels)
        for part in parts
        for column in part.columns
        if len(panels := np.flatnonzero(column.levels > level_of(into)))
    ]
    needed = {column.name: allowed.get(column.name) for _, column, _ in lower}

    def refusal(part: Part, column: ValueColumn, panels: Ints, problem: Text) -> TimeError:
        return TimeError(Text("{}, {}", first_case(part, column, panels), problem), cases=part.cases(panels, column))

    for part, column, panels in lower:
        if column.name in allowed.values() and column.name is not None:
            problem = Text("but an indicator must be {} or of a higher frequency. Give another, or none.", into.name)
            raise refusal(part, column, panels, problem)
    for part, column, panels in lower:
        if column.name not in allowed:
            lowest = FREQUENCIES[column.levels.max()].name
            problem = Text('and cannot be split into {} ones. Give `into="{}"`, or leave them out.', into.name, lowest)
            if into in _TARGETS:
                problem += Text(
                    " To estimate the {} ones, give {}", into.name, Argument("interpolate", allowed | needed)
                )
                problem += "." if needed.keys() <= hows.keys() else Text(", with mean, sum or last as `how`.")
            raise refusal(part, column, panels, problem)
        if column.name not in hows:
            problem = Text(
                "and `how` does not say what each is of its {} ones. Give {} for a price or a rate, "
                "sum for a flow such as GDP, or last for a stock such as credit.",
                into.name,
                Argument("how", {column.name: "mean"}),
            )
            raise refusal(part, column, panels, problem)
    return needed
