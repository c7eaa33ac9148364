"""The join with interpolation. A panel has a row for every period from its first to its last."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hppanel.alignment.joining import Panels, Rows, new_frame, place_values, rows_in_order
from hppanel.alignment.reducing import HOWS, Reduced
from hppanel.alignment.splitting import Indicators
from hppanel.alignment.targets import Targets
from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.phrases import and_more_panels, cell_text
from hppanel.engine.filters.denton import Given, interpolate
from hppanel.engine.grouping.spans import checked_runs, find_runs, rows_of
from hppanel.errors import DuplicatePeriodError, GapError, HPPanelError
from hppanel.frames.tables import Table
from hppanel.notices import MOST_CASES, Case, Cases
from hppanel.panels.layout.own_frequency import MONTHS_A_VALUE, NO_LEVEL, level_of

_NO_JUMPS = np.empty(0, np.int64)


class _Values(NamedTuple):
    """A column's values in the panels that need interpolation, each with the result's periods that it covers."""

    panels: Ints
    starts: Ints
    stops: Ints
    values: Floats


@dataclass(frozen=True)
class _Grid:
    """The result's rows."""

    kind: Table
    panels: Panels
    targets: Targets
    offsets: Ints  # each panel's first row, and where the last one ends
    panel: Ints  # by row
    period: Ints

    def reject(self, rows: Ints, column: Hashable, error: type[HPPanelError], code: str, text: tuple[str, str]) -> None:
        """Raise an error if there are any of these rising rows. `text` stands before and after the first's place."""
        if not len(rows):
            return
        rows = rows[np.diff(self.panel[rows], prepend=-1) != 0]  # a series is one case, at its first fault

        def each_case(most: int = MOST_CASES) -> Iterator[Case]:
            panels = self.panel[rows[:most]]
            ids = {name: self.kind.as_list(self.kind.take(each, panels)) for name, each in self.panels.ids.items()}
            for number, row in enumerate(rows[:most]):
                panel = {"panel": {name: cells[number] for name, cells in ids.items()}} if ids else {}
                yield {**panel, "column": column, "period": self.targets.label(self.period[row])}

        first = next(each_case(1))
        names = [f"{name}={cell_text(cell)}" for name, cell in first.get("panel", {}).items()]
        place = ", ".join([*names, f"column {column!r} at {first['period']}"])
        more = and_more_panels(len(rows))
        raise error(f"{text[0]} {place}{more}. {text[1]}", code=code, cases=Cases(len(rows), makers=(each_case,)))


def join_interpolating(
    kind: Table,
    reduced: Sequence[Reduced],
    panels: Panels,
    targets: Targets,
    indicators: Indicators,
    hows: Mapping[Hashable, str],
) -> Any:
    """`targets` must be whole years without a break."""
    rows = [rows_in_order(each, own) for each, own in zip(reduced, panels.own, strict=True)]
    known = {name: _values_of(name, reduced, rows, panels, targets) for name in indicators}
    extent = _extent(reduced, rows, panels, targets, list(known.values()))
    counts = extent.stops - extent.starts
    offsets = np.append(0, counts.cumsum())
    grid = _Grid(kind, panels, targets, offsets, np.repeat(np.arange(panels.total), counts), rows_of(extent))
    shifts = offsets[:-1] - extent.starts  # from a panel's period to its row

    places = (
        None if own.counts.sum() == offsets[-1] else np.repeat(shifts, own.counts) + each.periods[own.groups]
        for each, own in zip(reduced, rows, strict=True)
    )
    columns = place_values(reduced, rows, places, panels, targets, grid.panel, grid.period)
    for name, indicator in indicators.items():
        given = _checked_given(known[name], shifts, name, grid)
        guide: Floats = np.empty(0)
        reach = Spans(offsets[:-1], offsets[1:])
        if indicator is not None:
            guide = columns[indicator]
            reach = _checked_reach(guide, indicator, given, name, grid)
        interpolate(given, HOWS[hows[name]], guide, reach, columns[name])
    return new_frame(kind, panels, targets, grid.panel, grid.period, columns)


def _widths(levels: Ints, targets: Targets) -> Ints:
    """How many of the result's periods a value of each frequency covers."""
    return np.where(levels == NO_LEVEL, 1, np.maximum(MONTHS_A_VALUE[levels] // targets.into.step, 1))


def _values_of(
    name: Hashable, reduced: Sequence[Reduced], rows: Sequence[Rows], panels: Panels, targets: Targets
) -> _Values:
    """A series whose labels mix frequencies lies in several parts, and is interpolated as one."""
    homes = [
        (each, own, _widths(column.levels, targets)[numbers] * (own.counts > 0))
        for each, own, numbers in zip(reduced, rows, panels.own, strict=True)
        for column in each.part.columns
        if column.name == name
    ]
    is_split = np.any([widths > 1 for _, _, widths in homes], axis=0)
    pieces = []
    for each, own, widths in homes:
        values = each.columns[name][own.groups]
        is_kept = np.repeat(is_split, own.counts) & ~np.isnan(values)
        owners = np.repeat(np.arange(panels.total), own.counts)[is_kept]
        periods, width = each.periods[own.groups][is_kept], widths.astype(np.int32)[owners]
        starts = periods - periods % width
        pieces.append(_Values(owners, starts, starts + width, values[is_kept]))
    if len(pieces) == 1:
        return pieces[0]
    found = _Values(*map(np.concatenate, zip(*pieces, strict=True)))
    order = np.lexsort((found.starts, found.panels))
    return _Values(found.panels[order], found.starts[order], found.stops[order], found.values[order])


def _extent(
    reduced: Sequence[Reduced], rows: Sequence[Rows], panels: Panels, targets: Targets, known: Sequence[_Values]
) -> Spans:
    """Each panel's first period, and the one after its last."""
    starts, stops = np.full(panels.total, len(targets.numbers)), np.zeros(panels.total, np.int64)

    def widen(has_any: Flags, first: Ints, stop: Ints) -> None:
        starts[has_any] = np.minimum(starts[has_any], first)
        stops[has_any] = np.maximum(stops[has_any], stop)

    for each, own, numbers in zip(reduced, rows, panels.own, strict=True):
        has_any = own.counts > 0
        width = _widths(np.array([level_of(each.part.layout.clock)]), targets)
        first, last = each.periods[each.offsets[numbers[has_any]]], each.periods[each.offsets[numbers[has_any] + 1] - 1]
        widen(has_any, first - first % width, last - last % width + width)
    for values in known:
        offsets = values.panels.searchsorted(np.arange(panels.total + 1))
        has_any = np.diff(offsets) > 0
        widen(has_any, values.starts[offsets[:-1][has_any]], np.maximum.reduceat(values.stops, offsets[:-1][has_any]))
    return Spans(starts, stops)


def _checked_given(known: _Values, shifts: Ints, name: Hashable, grid: _Grid) -> Given:
    shift = shifts[known.panels]
    offsets = known.panels.searchsorted(np.arange(len(shifts) + 1))
    given = Given(offsets, known.starts + shift, known.stops + shift, known.values)

    text = "There are values of two frequencies for", "Keep the rows of one."
    grid.reject(given.starts[1:][given.starts[1:] < given.stops[:-1]], name, DuplicatePeriodError, "duplicate", text)
    text = "An infinite value cannot be interpolated, as in", "Correct it, or make it missing."
    grid.reject(given.starts[np.isinf(given.values)], name, HPPanelError, "infinite", text)
    return given


def _checked_reach(values: Floats, indicator: Hashable, given: Given, name: Hashable, grid: _Grid) -> Spans:
    """The rows that the indicator has in each panel. Only the panels that are interpolated need a sound one."""
    subject = f"The indicator of {name!r}"
    is_used = np.diff(given.offsets) > 0
    runs = checked_runs(values, grid.offsets, _NO_JUMPS, floor=0.0)
    if runs is None:
        for code, fault, is_wrong in (
            ("nonpositive", "0 or less", values <= 0),
            ("infinite", "infinite", np.isinf(values)),
        ):
            text = f"{subject} is {fault} in", "Give one whose values are finite and above 0, or none."
            grid.reject(np.flatnonzero(is_wrong & is_used[grid.panel]), indicator, HPPanelError, code, text)
        runs = find_runs(values, grid.offsets, _NO_JUMPS)

    is_broken = (runs.series[:-1] == runs.series[1:]) & is_used[runs.series[:-1]]
    text = f"{subject} has a hole in", "Fill it, or give another indicator, or none."
    grid.reject(runs.stops[:-1][is_broken], indicator, GapError, "gap", text)

    reach = Spans(np.zeros(len(is_used), np.int64), np.zeros(len(is_used), np.int64))
    reach.starts[runs.series], reach.stops[runs.series] = runs.starts, runs.stops
    used = reach.take(is_used)
    heads, ends = given.starts[given.offsets[:-1][is_used]], given.stops[given.offsets[1:][is_used] - 1]
    lacks_head = (heads < used.starts) | (heads >= used.stops)
    lacking = np.where(lacks_head, heads, used.stops)[lacks_head | (used.stops < ends)]
    text = (
        f"{subject} must cover its periods whole, but has no value in",
        f"Extend it, or leave out the values of {name!r} that it does not cover.",
    )
    grid.reject(lacking, indicator, HPPanelError, "short", text)
    return reach
