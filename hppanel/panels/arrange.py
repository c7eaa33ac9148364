"""From a table's id and time columns to a layout."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Ints
from hppanel.common.phrases import FIRST_FEW, cell_text, counted, listed
from hppanel.engine.grouping import placing
from hppanel.engine.grouping.keys import breaks
from hppanel.errors import DuplicatePeriodError, HPPanelError, warn
from hppanel.frames.tables import Ids, Table
from hppanel.panels.grouping import Grouping, group, irregular_steps
from hppanel.panels.keys import Keys
from hppanel.panels.layout import Layout, RowPeriods
from hppanel.periods import survey as periods
from hppanel.periods.frequency import COUNTER, YEARLY, Clock, step_name
from hppanel.periods.survey import Survey, Times
from hppanel.periods.times import following, read_times, stray_among_dates


def lay_out(
    table: Table, keys: Keys, columns: Sequence[Hashable], threads: int | None = None, strict: bool = True
) -> Layout:
    """Unless `strict`, repeated periods pass, and values that have no place are only warned of."""
    times = _read_times(table, keys, threads, strict)
    grouping, homeless = _group(table, keys, times, threads)
    layout = _named_layout(table, keys, grouping, keys.clock or keys.freq or COUNTER, threads)
    if homeless is not None:
        _check_homeless(table, keys, columns, homeless, strict)
    if times is None:
        return layout

    clock = keys.clock or periods.settle(_survey(times, grouping), keys.freq, keys.time)
    row_periods, irregular, off_grid = _number_periods(times, grouping, clock, keys, threads)
    layout = replace(_named_layout(table, keys, grouping, clock, threads), row_periods=row_periods)
    if times.form == "counter" and clock == COUNTER and not keys.freq and (stray := stray_among_dates(times.keys)):
        doubt = (
            f"Column {keys.time!r} is taken as a plain counter, with a default lambda of 1600, because it holds "
            f"{stray[0]} among {stray[1]} values. Correct that period, or give `freq`."
        )
        layout = replace(layout, doubts=(doubt,))
    # As unsigned numbers, differences are right even where they overflow.
    sizes = (layout.periods_at(irregular) - layout.periods_at(irregular - 1)).view(np.uint64).astype(np.float64)
    layout = replace(layout, jumps=irregular[sizes > 0], jump_sizes=sizes[sizes > 0], repeats=irregular[sizes == 0])
    if times.days is not None and clock.unit == "month":
        _check_week_calendar(
            layout, times.days[times.keys[layout.rows_at(np.array([irregular - 1, irregular]))]], irregular, strict
        )
    if strict and len(layout.repeats):
        raise _repeated_periods(layout, keys)
    if len(off_grid):
        _complain(
            off_grid_problem(layout, keys.time, int(off_grid[0]), layout.period_name(int(off_grid[0]) - 1)), strict
        )
    return layout


def off_grid_problem(layout: Layout, column: object, position: int, earlier: str) -> str:
    return (
        f"In {layout.series_name(column, layout.panels_at(position))}, {layout.period_name(position)} is not a "
        f"whole number of steps after {earlier}, where a step is {step_name(layout.clock)}. "
        "Correct that time, or `freq`."
    )


def _check_week_calendar(layout: Layout, days: Ints, irregular: Ints, strict: bool) -> None:
    """Dates that are one period of a 52- or 53-week year apart must not pass for a gap or a repeat."""
    lengths = {1: (28, 35), 3: (91, 98), 12: (364, 371)}.get(layout.clock.step, ())
    if len(found := irregular[np.isin(days[1] - days[0], lengths)]):
        where = " ".join(
            filter(None, [layout.panel_name(layout.panels_at(found[0])), layout.period_name(found[0] - 1)])
        )
        problem = (
            f"From {where} to {layout.period_name(found[0])} is one period in weeks, but those dates are not in "
            "successive calendar periods. For a fiscal year of 52 or 53 weeks, give labels such as 2020Q1 as `time`."
        )
        _complain(problem, strict)


def survey(table: Table, keys: Keys, threads: int | None = None) -> Survey:
    """What these panels say about the frequency."""
    times = _read_times(table, keys, threads)
    if times is None:
        return Survey()
    return periods.survey_of(times) if times.own else _survey(times, _group(table, keys, times, threads)[0])


def _complain(problem: str, strict: bool) -> None:
    if strict:
        raise HPPanelError(problem)
    warn(problem)


def _read_times(table: Table, keys: Keys, threads: int | None, strict: bool = True) -> Times | None:
    for name in keys.names:
        table.require(name)
    if keys.time is None:
        return None
    given = keys.clock or keys.freq
    times = read_times(table.times(keys.time, threads), given is not None and given.unit == "count", threads, strict)
    if given is not None and given.unit == "business day" and times.days is not None:
        weekend = (periods.weekdays(times.days) > 4)[times.keys]
        if weekend.any():
            return replace(times, missing=weekend if times.missing is None else weekend | times.missing)
    return times


def _group(table: Table, keys: Keys, times: Times | None, threads: int | None) -> tuple[Grouping, Flags | None]:
    """Also returns which rows have no id or no time, if any; those get no position."""
    ids = [table.ids(name, threads) for name in keys.by]
    lacking = [column.missing for column in ids if column.missing is not None]
    if times is not None and times.missing is not None and times.missing.any():
        lacking.append(times.missing)
    if not lacking:
        return group(ids, times.keys if times else None, table.rows, threads), None
    homeless = np.logical_or.reduce(lacking)
    kept = np.flatnonzero(~homeless)
    part = group(
        [Ids(column.per_row()[kept]) for column in ids], times.keys[kept] if times else None, len(kept), threads
    )
    return part._replace(order=kept if part.order is None else kept[part.order]), homeless


def _check_homeless(table: Table, keys: Keys, columns: Sequence[Hashable], homeless: Flags, strict: bool) -> None:
    for column in columns:
        rows = np.flatnonzero(homeless & ~np.isnan(table.numbers(column)))
        if len(rows):
            cells = {name: table.cells(name, rows[:1])[0] for name in keys.names}
            blank = [name for name, cell in cells.items() if cell is None]
            known = [f"{name}={cell_text(cell)}" for name, cell in cells.items() if name not in blank]
            lacks = f"has no {blank[0]!r}" if blank else f"has no {keys.time!r} that is a period of this frequency"
            problem = (
                f"Column {column!r} has {counted(len(rows), 'value')} with no panel or no period. The first, "
                f"in row {rows[0]} (from 0){''.join(', ' + part for part in known)}, {lacks}. "
                "Fill it in or drop the row."
            )
            return _complain(problem, strict)
    return None


def _survey(times: Times, grouping: Grouping) -> Survey:
    if times.own or times.days is None or len(grouping.offsets) == 1:
        return periods.survey_of(times)

    def keys_at(positions: Ints) -> Ints:
        return times.keys[positions if grouping.order is None else grouping.order[positions]]

    # Between irregular steps the keys rise by one, so the ends of those stretches count them all.
    firsts = keys_at(np.concatenate([grouping.offsets[:-1], grouping.irregular]))
    lasts = keys_at(np.concatenate([grouping.offsets[1:], grouping.irregular]) - 1)
    size = len(times.days)
    counts = (np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size)).cumsum()[:-1]
    pairs = keys_at(grouping.irregular - 1).astype(np.int64) * size + keys_at(grouping.irregular)
    pairs, more = np.unique(pairs, return_counts=True)
    before, after = np.append(np.arange(size - 1), pairs // size), np.append(np.arange(1, size), pairs % size)
    return periods.survey_of(times, before, after, np.append(counts, more))


def _number_periods(
    times: Times, grouping: Grouping, clock: Clock, keys: Keys, threads: int | None
) -> tuple[RowPeriods, Ints, Ints]:
    """The periods of rows, the positions that are not one period on, and those off the clock's grid."""
    if times.days is None:
        if grouping.offsets[-1] and clock.unit != "count" and (times.own, clock) != (YEARLY, YEARLY):
            raise HPPanelError(f"Column {keys.time!r} holds plain numbers, not {clock.name} dates or labels.")
        units, step = None, clock.step if clock.unit == "count" else 1
    elif clock.unit == "count":
        raise HPPanelError(f"Column {keys.time!r} holds {times.form} where a counter is expected.")
    else:
        units, step = periods.in_units(times, clock), clock.step

    exact = step > 1 and not periods.is_calendar(clock)

    def row_periods(rows: Ints) -> tuple[Ints, Ints]:
        numbers, rest = np.divmod(times.keys[rows] if units is None else units[times.keys[rows]], np.int64(step))
        return numbers, rest * exact

    if not exact and (units is None or (np.diff(units // step) == 1).all()):
        return row_periods, grouping.irregular, NO_ROWS
    ordered = times.keys if grouping.order is None else placing.take(times.keys, grouping.order, threads)
    numbers, rest = np.divmod(ordered if units is None else units[ordered], np.int64(step))
    off_grid = breaks(rest, 0, threads, grouping.offsets) if exact else NO_ROWS
    return row_periods, irregular_steps(numbers, grouping.offsets, threads), off_grid


def _named_layout(table: Table, keys: Keys, grouping: Grouping, clock: Clock, threads: int | None) -> Layout:
    order, offsets, _ = grouping

    def cell(name: Hashable, position: int) -> object:
        return table.cells(name, [position if order is None else order[position]])[0]

    def panel_name(panel: int) -> str:
        return ", ".join(f"{name}={cell_text(cell(name, offsets[panel]))}" for name in keys.by)

    def period_name(position: int) -> str:
        if keys.time is None:
            return f"row {position if order is None else order[position]} (from 0)"
        return cell_text(cell(keys.time, position))

    def gap_name(position: int) -> str:
        if keys.time is None:
            return period_name(position + 1)
        return cell_text(following(cell(keys.time, position), clock))

    return Layout(table.rows, offsets, panel_name, period_name, gap_name, order, clock=clock, threads=threads)


def _repeated_periods(layout: Layout, keys: Keys) -> DuplicatePeriodError:
    panels, firsts = np.unique(layout.panels_at(layout.repeats), return_index=True)
    cases, advice = [], "Drop or merge the extra rows, or give `by` the columns that tell them apart."
    for panel, position in zip(panels[:FIRST_FEW], layout.repeats[firsts], strict=False):
        earlier, later = layout.period_name(position - 1), layout.period_name(position)
        when = later if earlier == later else f"{earlier} and {later}"
        cases.append(" at ".join(filter(None, [layout.panel_name(panel), when])))
        if earlier != later:
            advice = f"The frequency is taken as {layout.clock.name}; if it is finer, give it as `freq`."
    return DuplicatePeriodError(
        f"A period of column {keys.time!r} occurs more than once in {counted(len(panels), 'panel')}: "
        f"{listed(cases, len(panels))}. {advice}"
    )
