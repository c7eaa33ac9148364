"""The call: its arguments, and the frequency of the result."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.alignment.fiscal_years import warn_of_fiscal_years, warn_of_split_fiscal_years
from hppanel.alignment.inputs import NamedFrame, Part, parts_of
from hppanel.alignment.joining import PERIOD, join, match_panels
from hppanel.alignment.reducing import HOWS, reduce_part
from hppanel.alignment.splitting import Interpolate, columns_to_split, each_indicator
from hppanel.alignment.targets import Targets
from hppanel.common.options import Frame, Names
from hppanel.common.phrases import counted, no_such_column, quoted, unknown_column
from hppanel.errors import ArgumentError, ColumnError, HPPanelError, warn
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import Cases, Notice, Text
from hppanel.panels.keys import Keys
from hppanel.panels.layout.own_frequency import FREQUENCIES, NO_LEVEL, level_of
from hppanel.periods.frequency import NAMED, Clock, parse_freq

How = str | Mapping[Any, str] | None


def align(
    data: Frame,
    *others: Any,
    into: object = None,
    how: How = None,
    by: Names = None,
    time: Names = None,
    date_format: str | None = None,
    interpolate: Interpolate = False,
) -> Frame:
    """Bring the columns of several frames and frequencies to one row for each panel and period.

    Args:
        into: The result's frequency, such as "quarterly". None means the lowest among the columns.
        how: "mean", "sum" or "last", or a mapping from column to one. Columns of another frequency need it.
        by: The ids. A frame without them holds for every panel.
        time: The periods. Each frame uses those of these columns that it has.
        date_format: For the frames whose times it fits.
        interpolate: True splits columns of a lower frequency by Denton-Cholette, so that `how` gives them back.
            A mapping names those columns, each with the indicator whose movements it follows, or None.
            The values then depend on later data, so a one-sided filter of them is not a real-time result.

    The result is of the first frame's kind. It has the `by` columns, `period` as a label such as
    2020Q1, and the columns of numbers. A period that the data covers only in part is missing.

    >>> months = pl.DataFrame({"month": ["2020-01", "2020-02", "2020-03"], "sales": [1, 2, 4]})
    >>> hppanel.align(months, time="month", into="quarterly", how="sum").rows()
    [('2020Q1', 7.0)]
    >>> years = pl.DataFrame({"year": [2020, 2021], "gdp": [20, 32]})
    >>> halves = hppanel.align(years, time="year", into="half-yearly", how="sum", interpolate=True)
    >>> halves["gdp"].round(6).to_list()
    [9.0, 11.0, 15.0, 17.0]
    """
    tables = [open_table(frame, f"Frame {number}") for number, frame in enumerate((data, *others), 1)]
    keys = Keys.among(data, by, time, None, date_format)
    if not keys.parts:
        raise ArgumentError.of("The rows can be aligned only by their periods. Name their column as `time`.")
    for name in keys.names:
        if not any(name in table for table in tables):
            raise no_such_column(name, list(dict.fromkeys(n for table in tables for n in table.names)))
    sources = [_source(f"frame {number}", table, keys) for number, table in enumerate(tables, 1)]
    return align_sources(sources, keys.by, into, how, interpolate).frame


def _source(name: str, table: Table, keys: Keys) -> NamedFrame:
    own = replace(keys, by=_among(keys.by, table), parts=_among(keys.parts, table))
    if not own.parts:
        raise ColumnError(
            f"The time of {name} is unknown: it has no column {quoted(keys.parts)}, but {quoted(table.names)}. "
            + Text("Add its own to the list in `time`.")
        )
    rest = [column for column in table.names if column not in own.names]
    for column in rest:
        table.require(column)
    columns = tuple(column for column in rest if _holds_numbers(table, column))
    if not columns:
        raise ColumnError(f"No column of {name} holds numbers, other than ids and time. It has {quoted(table.names)}.")
    if left_out := [column for column in rest if column not in columns]:
        message = f"Left out {quoted(left_out)} of {name}: only numbers are aligned. " + Text(
            "To keep a panel's name, add it to `by`."
        )
        warn(Notice("align", message, Cases.of(*({"column": column} for column in left_out))))
    return NamedFrame(name, table, own, columns, takes_freq=False)


def _among(names: Sequence[Hashable], table: Table) -> tuple[Hashable, ...]:
    return tuple(name for name in names if name in table)


def _holds_numbers(table: Table, column: Hashable) -> bool:
    with suppress(HPPanelError):
        table.source([column])
        # Digits as text may be a database's numbers, but here, where nobody named the column, they are rather a code.
        return not any(isinstance(cell, str) for cell in table.cells(column, range(min(table.rows, 100))))
    return False


class Aligned(NamedTuple):
    frame: Any
    panels: int
    into: Clock
    interpolated: list[Hashable]


def align_sources(
    sources: Sequence[NamedFrame], by: Sequence[Hashable], into: object, how: How, interpolate: Interpolate
) -> Aligned:
    _check_names(sources)
    wanted = None if into is None else _named_frequency(into)
    columns = [column for source in sources for column in source.columns]
    hows = _each_how(how, columns)
    allowed = each_indicator(interpolate, columns, wanted)
    parts = [part for source in sources for part in parts_of(source)]
    if empty := [source for source in sources if not any(part.source is source for part in parts)]:
        raise HPPanelError(
            f"There is nothing to align in {empty[0].name}: no row has an id and a period.", code="unplaced"
        )

    targets = Targets.of(wanted or _lowest_frequency(parts), [part.days for part in parts])
    indicators = columns_to_split(parts, targets.into, allowed, hows)
    if indicators:
        targets = targets.whole_years()
    reduced = [reduce_part(part, targets, hows) for part in parts]
    _warn_of_mixed_panels(parts)
    warn_of_fiscal_years(parts)
    kind = sources[0].table
    panels = match_panels(kind, parts, by)
    if indicators:
        from hppanel.alignment.interpolating import join_interpolating

        warn_of_split_fiscal_years(parts, indicators)
        frame = join_interpolating(kind, reduced, panels, targets, indicators, hows)
    else:
        frame = join(kind, reduced, panels, targets)
    return Aligned(frame, panels.total, targets.into, list(indicators))


def _check_names(sources: Sequence[NamedFrame]) -> None:
    homes: dict[Hashable, str] = {}
    for source in sources:
        if PERIOD in (*source.keys.by, *source.columns):
            raise ColumnError(
                f"The result's time is called {PERIOD!r}, and so is a column of {source.name}. Rename it."
            )
        for column in source.columns:
            if homes.setdefault(column, source.name) != source.name:
                raise ColumnError(f"Both {homes[column]} and {source.name} have a column {column!r}. Rename one.")


def _named_frequency(into: object) -> Clock:
    with suppress(HPPanelError):
        if (clock := parse_freq(into)) in NAMED.values():
            return clock
    raise ArgumentError.of("`into` is {!r}. Give one of {}.", into, ", ".join(NAMED))


def _each_how(how: How, columns: Sequence[Hashable]) -> dict[Hashable, str]:
    if how is None:
        return {}
    hows = dict(how) if isinstance(how, Mapping) else dict.fromkeys(columns, how)
    for column, each in hows.items():
        if column not in columns:
            raise ArgumentError.of("`how` is for the columns of numbers. {}", unknown_column(column, columns))
        if not isinstance(each, str) or each not in HOWS:
            raise ArgumentError.of("`how` is {!r} for column {!r}. Give mean, sum or last.", each, column)
    return hows


def _lowest_frequency(parts: Sequence[Part]) -> Clock:
    lowest = max(int(column.levels.max()) for part in parts for column in part.columns)
    if lowest == NO_LEVEL:  # there are no values
        lowest = max(level_of(part.layout.clock) for part in parts)
    return FREQUENCIES[lowest]


def _warn_of_mixed_panels(parts: Sequence[Part]) -> None:
    """A few values that happen to lie a quarter apart look just like a quarterly panel."""
    for part in parts:
        for column in part.columns:
            found = np.unique(column.levels[column.levels != NO_LEVEL])
            if len(found) < 2:
                continue
            lower = np.flatnonzero(column.levels > found[0])
            others = counted(len(lower) - 1, "more panel is", "more panels are")
            more = f", and {others} of a lower frequency too" if len(lower) > 1 else ""
            message = (
                f"Took {part.series_name(column, lower[0])} as {FREQUENCIES[column.levels[lower[0]]].name}, "
                f"where other panels are {FREQUENCIES[found[0]].name}{more}."
            )
            warn(Notice("align", message, part.cases(lower, column)))
