"""Which periods come before a crisis and which are calm, by the calendar."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import Periods
from hppanel.common.phrases import cell_text, range_text
from hppanel.errors import ArgumentError, HPPanelError
from hppanel.frames.tables import Table
from hppanel.notices import Notice, Text, joined
from hppanel.panels.episodes import read_episodes
from hppanel.panels.layout.calendar import within
from hppanel.panels.layout.positions import Layout


class Horizon(NamedTuple):
    """A warning is of use from `far` to `near` periods before a crisis starts."""

    near: int
    far: int


class Sample(NamedTuple):
    """The positions that count."""

    before: Ints
    calm: Ints
    starts: Ints  # of the crises that count
    run_ups: Spans  # for each of those, its stretch of `before`; close crises share periods


def crisis_columns(crisis: Any) -> list[Hashable]:
    """The column of the data that `crisis` names; or none, if it is a frame of episodes."""
    if hasattr(type(crisis), "columns"):
        return []
    if crisis is None or not isinstance(crisis, Hashable):
        raise ArgumentError.of(
            "`crisis` is not the name of a column. Put the crises in the frame, and name them; or give a frame of "
            "episodes, with 'start' and perhaps 'end' and the ids."
        )
    return [crisis]


def read_listed_crises(
    frame: Any, table: Table, by: Sequence[Hashable], layout: Layout, argument: str
) -> tuple[Floats, tuple[Notice, ...]]:
    """For each position 1 or 0, and remarks on the ids."""
    episodes = read_episodes(frame, table, by, layout, argument, as_crises=True)
    in_crisis = episodes.flags()
    if not in_crisis.any():
        problem = Text("No episode of `{}` meets a row of the data. Check its ids and periods.", argument)
        raise HPPanelError(joined([problem, *(notice.text for notice in episodes.remarks)]))
    return in_crisis.astype(np.float64), episodes.remarks


def in_periods(layout: Layout, periods: Periods) -> Flags:
    """For each position, whether it lies in the user's `sample`."""
    flags, unmet = within(layout, [periods], "sample")
    if unmet:
        raise ArgumentError.of("`sample` names {}, but no row lies there. Check those periods.", range_text(periods))
    return flags


def read_crises(table: Table, layout: Layout, column: Hashable) -> Floats:
    """For each position 1, 0 or NaN."""
    by_row = table.dummies(column)
    states = layout.arrange(by_row)
    wrong = (states != 0) & (states != 1) & ~np.isnan(states)
    if wrong.any():
        position = int(wrong.argmax())
        cell = table.cells(column, layout.rows_at(np.array([position])))[0]
        shown = repr(cell) if isinstance(cell, str) else cell_text(cell)
        raise HPPanelError.of(
            "`crisis` must be 1 in a crisis, 0 outside and missing where unknown, but {} is {}. Recode the column.",
            layout.place_name(column, position),
            shown,
        )
    if layout.size < layout.rows and np.count_nonzero(by_row == 1) > np.count_nonzero(states == 1):
        row = np.setdiff1d(np.flatnonzero(by_row == 1), layout.rows_at(np.arange(layout.size)))[0]
        raise HPPanelError(
            f"Column {column!r} has a crisis in row {row} (from 0), which has no panel or no period. "
            "Fill it in or drop the row.",
            code="unplaced",
        )
    if not (states == 1).any():
        raise HPPanelError(f"Column {column!r} has no crisis to foretell. Mark the periods of each crisis with 1.")
    return states


def time_line(layout: Layout, reach: int) -> Ints:
    """A *moment* for each position: all panels on one line of periods, further apart than `reach`.

    Within a panel, moments differ as periods do, except that a longer absence is cut to just beyond `reach`.
    """
    steps = np.ones(layout.size, np.int64)
    steps[layout.jumps] = np.minimum(layout.jump_sizes, reach + 1)
    steps[layout.offsets[:-1]] = reach + 1
    return np.cumsum(steps, out=steps)


def choose_sample(states: Floats, moments: Ints, has_values: Flags, horizon: Horizon, after: int) -> Sample:
    near, far = horizon
    is_adjacent = moments[1:] == moments[:-1] + 1
    starts, ends = _runs(states == 1, is_adjacent)
    _, last_known = _runs(~np.isnan(states), is_adjacent)

    def around(positions: Ints, first: int, last: int) -> Spans:
        """The positions from `first` to `last` periods after each of these."""
        at = moments[positions]
        return Spans(np.searchsorted(moments, at + first), np.searchsorted(moments, at + last, side="right"))

    too_late = _covered(around(starts, 1 - near, 0), len(states))
    aftermath = _covered(around(ends, 1, after), len(states))
    counts = (states == 0) & has_values & ~too_late & ~aftermath

    windows = around(starts, -far, -near)
    crisis_ahead = _covered(windows, len(states))
    unknown_ahead = _covered(around(last_known, 1 - far, 0), len(states))
    before = np.flatnonzero(counts & crisis_ahead)
    calm = np.flatnonzero(counts & ~crisis_ahead & ~unknown_ahead)

    run_ups = Spans(np.searchsorted(before, windows.starts), np.searchsorted(before, windows.stops))
    has_run_up = run_ups.starts < run_ups.stops
    return Sample(before, calm, starts[has_run_up], run_ups.take(has_run_up))


def _runs(flags: Flags, is_adjacent: Flags) -> tuple[Ints, Ints]:
    """The first and the last position of each run of flagged periods."""
    goes_on = flags[:-1] & flags[1:] & is_adjacent
    return np.flatnonzero(flags & ~np.append(False, goes_on)), np.flatnonzero(flags & ~np.append(goes_on, False))


def _covered(spans: Spans, size: int) -> Flags:
    """Whether each position is in one of the spans, which may overlap."""
    starts = np.maximum(spans.starts, np.append(0, spans.stops[:-1]))
    edges = np.column_stack([starts, spans.stops]).ravel()
    lengths = np.diff(edges, prepend=0, append=size)  # outside and inside by turns
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
