"""Positions by the calendar: which of them lie in some range of periods."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Ints, Spans, merged
from hppanel.common.options import Periods
from hppanel.common.phrases import cell_text
from hppanel.engine.grouping.spans import rows_of
from hppanel.errors import ArgumentError
from hppanel.panels.layout.positions import Layout
from hppanel.periods.finding_frequency import is_calendar
from hppanel.periods.frequency import COUNTER
from hppanel.periods.ranges import period_number


class Stretches(NamedTuple):
    """The positions, cut wherever a panel starts or periods are absent. Within one, periods follow each other."""

    starts: Ints
    stops: Ints
    periods: Ints  # of each one's start


def stretches_of(layout: Layout) -> Stretches:
    cuts = merged(layout.offsets, layout.jumps) if len(layout.jumps) else layout.offsets
    return Stretches(cuts[:-1], cuts[1:], layout.periods_at(cuts[:-1]).astype(np.int64))


def first_positions(layout: Layout, panels: Ints, periods: Ints) -> Ints:
    """In each of these panels, the first position at its period or later; or else the one after the panel."""
    stretches = stretches_of(layout)
    levels, ranks = np.unique(stretches.periods, return_inverse=True)
    keys = layout.panels_at(stretches.starts) * len(levels) + ranks  # each panel has a range of keys of its own
    begun = keys.searchsorted(panels * len(levels) + levels.searchsorted(periods, side="right")) - 1
    which = np.maximum(begun, keys.searchsorted(panels * len(levels)))
    starts, stops, first_periods = (each[which] for each in stretches)
    return starts + np.clip(periods, first_periods, first_periods + (stops - starts)) - first_periods


def within(layout: Layout, ranges: Sequence[Periods], argument: str) -> tuple[Flags, list[Periods]]:
    """For each position, whether its period is in one of the ranges; and the ranges that hold none."""
    flags, unmet = np.zeros(layout.size, bool), []
    for ends in ranges:
        positions = _positions_within(layout, ends, argument)
        flags[positions] = True
        if layout.panels and not len(positions):
            unmet.append(ends)
    return flags, unmet


def _positions_within(layout: Layout, ends: Periods, argument: str) -> Ints:
    """Those whose period lies in this range, ends included."""
    if layout.row_periods is None:
        raise ArgumentError.of("`{}` names periods, but the rows have none. Name their column as `time`.", argument)
    if not layout.panels:
        return NO_ROWS
    starts, stops, periods = stretches_of(layout)
    phases = layout.phases_at(starts)
    (first, last), low, high = ends, starts, stops
    if first is not None:
        low = starts + period_number(layout.timing, first, phases, argument, is_last=False) - periods
    if last is not None:
        high = starts + period_number(layout.timing, last, phases, argument, is_last=True) - periods + 1
    if first is not None and last is not None and _is_reversed(layout, first, last, argument):
        raise ArgumentError.of(
            "`{}` runs from {} back to {}. Give the earlier period first.", argument, cell_text(first), cell_text(last)
        )
    low = np.clip(low, starts, stops)
    return rows_of(Spans(low, np.clip(high, low, stops)))


def _is_reversed(layout: Layout, first: object, last: object, argument: str) -> bool:
    """A range may hold no period, as a holiday does, and still be in order."""
    phase = np.zeros(1, np.int64)
    start = period_number(layout.timing, first, phase, argument, is_last=False)
    stop = period_number(layout.timing, last, phase, argument, is_last=True)
    clock = layout.clock
    may_be_empty = clock != COUNTER and (clock.unit == "business day" or not is_calendar(clock))
    return bool(start[0] > stop[0] + may_be_empty)
