"""From a table's id and time columns to a layout."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hppanel.common.arrays import Flags, Ints
from hppanel.common.phrases import cell_text, counted
from hppanel.errors import ArgumentError, HPPanelError, warn
from hppanel.frames.tables import Table
from hppanel.notices import FIRST_FEW, MOST_CASES, NO_CASES, Case, Cases, Notice, Text, Words
from hppanel.panels.advice import to_one_frequency
from hppanel.panels.keys import Keys
from hppanel.panels.layout import causes
from hppanel.panels.layout.grouping import Grouping
from hppanel.panels.layout.look_alikes import about_ids
from hppanel.panels.layout.ordering import frequency_of, number_periods, order_rows, settle_order, time_column
from hppanel.panels.layout.positions import Layout, RowPeriods
from hppanel.periods import doubts
from hppanel.periods.finding_frequency import MixedFrequenciesError, Times
from hppanel.periods.frequency import COUNTER
from hppanel.periods.settling import Timing
from hppanel.periods.whole_column import TimeColumn, without


def lay_out(
    table: Table,
    keys: Keys,
    columns: Sequence[Hashable],
    threads: int | None = None,
    *,
    strict: bool = True,
    skips: bool = False,
) -> Layout:
    """Unless `strict`, repeated periods pass, and values that have no place are only warned of.

    For a call that `skips` what is invalid, both pass, and the layout records them.
    """
    for name in keys.names:
        table.require(name)
    ids = [table.ids(name, threads) for name in keys.by]
    if not keys.parts:
        if keys.freq is not None and keys.freq.is_observed:
            raise ArgumentError.of('`freq="observed"` takes the periods from a column. Name it as `time`.')
        _, grouping, homeless = order_rows(ids, None, table.rows, threads)
        layout = _named_layout(table, keys, grouping, Timing(clock=keys.freq or COUNTER), threads)
        return replace(
            layout,
            unplaced=NO_CASES
            if homeless is None
            else check_homeless(table, keys, columns, homeless, strict=strict, skips=skips),
            remarks=table.unused_index(keys.by) + about_ids(table, keys.by, ids, layout),
        )

    column = time_column(table, keys, threads, strict=strict)
    if keys.only is not None:
        column = without(column, lambda cell: frequency_of(cell) != keys.only)
    try:
        timing, ordered = settle_order(ids, column, keys, threads)
    except MixedFrequenciesError as mixed:
        raise mixed.amended(after=to_one_frequency(keys)) from None
    times, grouping, homeless = ordered
    assert times is not None
    unplaced = NO_CASES
    if homeless is not None and keys.only is None:
        lost = homeless if times.means is None else homeless & ~times.means
        unplaced = check_homeless(table, keys, columns, lost, strict=strict, skips=skips)
    row_periods, irregular, off_grid = number_periods(ordered, timing, keys, threads)
    layout = _named_layout(table, keys, grouping, timing, threads, column, row_periods)

    if len(irregular) or unplaced:
        # As unsigned numbers, differences are right even where they overflow.
        sizes = (layout.periods_at(irregular) - layout.periods_at(irregular - 1)).view(np.uint64).astype(np.float64)
        jumps, repeats = irregular[sizes > 0], irregular[sizes == 0]
        layout = replace(layout, jumps=jumps, jump_sizes=sizes[sizes > 0], repeats=repeats, unplaced=unplaced)
        if problem := causes.week_calendar_problem(layout, times, irregular, keys):
            _complain("time", problem, strict=strict)
        if strict and len(repeats) and not skips:
            raise causes.repeated_periods(layout, times, keys)
    if len(off_grid):
        earlier = layout.period_name(int(off_grid[0]) - 1)
        problem = causes.off_grid_problem(layout, keys.time, int(off_grid[0]), earlier, keys.if_uneven)
        _complain("time", problem, strict=strict)
    return _with_remarks(layout, times, keys, about_ids(table, keys.by, ids, layout))


def _with_remarks(layout: Layout, times: Times, keys: Keys, remarks: tuple[Notice, ...]) -> Layout:
    if not layout.panels:
        return layout
    remarks += layout.timing.remarks
    if keys.date_format is None:
        remarks += doubts.about_freq(times, layout.clock, keys.time)
    if times.means is not None:
        left_out = f"In column {keys.time!r}, a period such as month 13 is the year's mean, and is left out."
        remarks += (Notice("time", left_out),)
    return replace(
        layout,
        times=times,
        keys=keys,
        remarks=remarks,
        doubts=doubts.about_default_lambda(times, layout.clock, keys.freq, keys.time),
        false_gaps=causes.false_gaps(layout, times, keys) if len(layout.jumps) else (),
    )


def _complain(code: str, problem: Words, cases: Cases = NO_CASES, *, strict: bool) -> None:
    if strict:
        raise HPPanelError(problem, code=code, cases=cases)
    warn(Notice(code, problem, cases))


def check_homeless(
    table: Table, keys: Keys, columns: Sequence[Hashable], homeless: Flags, *, strict: bool, skips: bool = False
) -> Cases:
    """The rows that have a value but no position. Unless the call `skips` them, they are complained of."""
    has_value = {column: homeless & ~np.isnan(table.numbers(column)) for column in columns}
    rows = np.flatnonzero(np.logical_or.reduce([np.zeros_like(homeless), *has_value.values()]))
    if not len(rows):
        return NO_CASES

    numbers = np.arange(table.rows) if table.row_numbers is None else table.row_numbers

    def make() -> list[Case]:
        listed = rows[:MOST_CASES]
        return [
            {"panel": ids, "row": row} if ids else {"row": row}
            for ids, row in zip(_ids_at(table, keys, listed), numbers[listed].tolist(), strict=True)
        ]

    cases = Cases(len(rows), tuple(f"row {row} (from 0)" for row in numbers[rows[:FIRST_FEW]]), (make,))
    if skips:
        return cases
    column, flags = next((column, flags) for column, flags in has_value.items() if flags.any())
    first = int(flags.argmax())
    cells = {name: table.cells(name, [first])[0] for name in keys.names}
    blank = [name for name, cell in cells.items() if cell is None]
    known = [f"{name}={cell_text(cell)}" for name, cell in cells.items() if name not in blank]
    lacks = f"has no {blank[0]!r}" if blank else f"has no {keys.time!r} that is a period of this frequency"
    advice: Words = "Fill it in or drop the row."
    if not blank and keys.freq is not None and keys.freq.unit == "business day":
        advice += Text(" For another working week, {}.", keys.if_uneven)
    problem = (
        f"Column {column!r} has {counted(int(flags.sum()), 'value')} with no panel or no period. The first, "
        f"in row {numbers[first]} (from 0){''.join(', ' + part for part in known)}, {lacks}. "
    )
    _complain("unplaced", problem + advice, cases, strict=strict)
    return NO_CASES


def _ids_at(table: Table, keys: Keys, rows: Ints) -> list[dict[Hashable, Any]]:
    columns = [table.cells(name, rows) for name in keys.by]
    return [dict(zip(keys.by, ids, strict=True)) for ids in zip(*columns, strict=True)] if columns else [{}] * len(rows)


def _named_layout(
    table: Table,
    keys: Keys,
    grouping: Grouping,
    timing: Timing,
    threads: int | None,
    times: TimeColumn | None = None,
    row_periods: RowPeriods | None = None,
) -> Layout:
    order, offsets, _ = grouping

    def row(position: Any) -> Any:
        return position if order is None else order[position]

    def panel_name(panel: int) -> str:
        return ", ".join(f"{name}={cell_text(table.cells(name, [row(offsets[panel])])[0])}" for name in keys.by)

    def time_cells(rows: Any) -> list[Any]:
        assert times is not None
        return table.cells(keys.time, rows) if len(keys.parts) == 1 else [times.cell(each) for each in rows]

    def period_name(position: int) -> str:
        return f"row {row(position)} (from 0)" if times is None else cell_text(time_cells([row(position)])[0])

    def periods_after(rows: Ints) -> list[Any]:
        assert row_periods is not None
        _, firsts, which = np.unique(row_periods(rows), axis=1, return_index=True, return_inverse=True)
        distinct = list(map(timing.following, time_cells(rows[firsts]), row_periods(rows[firsts])[0].tolist()))
        return [distinct[number] for number in which.ravel().tolist()]

    def gap_name(position: int) -> str:
        return period_name(position + 1) if times is None else cell_text(periods_after(np.array([row(position)]))[0])

    def locate(positions: Ints, after: bool) -> list[Case]:
        rows = np.asarray(row(positions + (after and times is None)))
        key, when = "row", rows.tolist()
        if times is not None:
            key, when = "period", periods_after(rows) if after else time_cells(rows)
        pairs = zip(_ids_at(table, keys, rows), when, strict=True)
        return [{"panel": ids, key: cell} if ids else {key: cell} for ids, cell in pairs]

    return Layout(
        rows=table.rows,
        offsets=offsets,
        panel_name=panel_name,
        period_name=period_name,
        gap_name=gap_name,
        locate=locate,
        order=order,
        row_periods=row_periods,
        time_cells=time_cells,
        timing=timing,
        threads=threads,
    )
