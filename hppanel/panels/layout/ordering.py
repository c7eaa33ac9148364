"""A table's rows in panel and time order under each reading of its times, and the evidence that this gives."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Ints, merged
from hppanel.engine.grouping import moving
from hppanel.engine.grouping.integers import breaks
from hppanel.errors import HPPanelError, TimeError
from hppanel.frames.tables import Ids, Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.grouping import Grouping, group, irregular_steps
from hppanel.panels.layout.positions import RowPeriods
from hppanel.periods import finding_frequency as periods
from hppanel.periods.finding_frequency import Survey, Times
from hppanel.periods.frequency import YEARLY
from hppanel.periods.one_cell import DECIMALS, PLAIN, parse_time
from hppanel.periods.readings import could_be_period, readings_of
from hppanel.periods.settling import Evidence, Timing, choose_timing
from hppanel.periods.several_columns import join_parts
from hppanel.periods.whole_column import (
    NotAPeriodError,
    TimeColumn,
    form_name,
    is_blank,
    not_a_period,
    read_times,
    with_moments,
    without,
)


class Ordered(NamedTuple):
    times: Times | None
    grouping: Grouping
    homeless: Flags | None  # the rows with no id or no time, if any; those get no position


class Numbering(NamedTuple):
    row_periods: RowPeriods
    irregular: Ints  # the positions that are not one period on
    off_grid: Ints  # those that are not a whole number of steps on


def time_column(table: Table, keys: Keys, threads: int | None, *, strict: bool = True) -> TimeColumn:
    """Unless `strict`, text that is no period counts as missing."""
    parts = [table.times(name, threads) for name in keys.parts]
    freq = keys.timing.clock if keys.timing and not keys.freq else keys.freq
    column = parts[0] if len(parts) == 1 else join_parts(parts, freq, threads)
    if not strict:
        column = without(column, lambda cell: isinstance(cell, str) and not could_be_period(cell, keys.date_format))
    return column


def frequency_of(cell: Any) -> str | None:
    """The one that a label states."""
    parsed = parse_time(cell)
    return None if parsed is None or parsed.form == "mean" else form_name(parsed.form)


def order_rows(ids: list[Ids], times: Times | None, rows: int, threads: int | None) -> Ordered:
    lacking = [column.missing for column in ids if column.missing is not None]
    if times is not None and times.missing is not None and times.missing.any():
        lacking.append(times.missing)
    if not lacking:
        return Ordered(times, group(ids, times.keys if times else None, rows, threads), None)
    homeless = np.logical_or.reduce(lacking)
    kept = np.flatnonzero(~homeless)
    kept_ids = [Ids(column.per_row()[kept]) for column in ids]
    part = group(kept_ids, times.keys[kept] if times else None, len(kept), threads)
    return Ordered(times, part._replace(order=kept if part.order is None else kept[np.asarray(part.order)]), homeless)


def settle_order(ids: list[Ids], column: TimeColumn, keys: Keys, threads: int | None) -> tuple[Timing, Ordered]:
    if keys.timing is not None:
        return keys.timing, _order_by(keys.timing.reading, ids, column, keys, threads)
    tried: dict[str, Ordered] = {}

    def evidence() -> Iterator[tuple[str, Survey]]:
        for reading, ordered, found in _each_reading(ids, column, keys, threads):
            tried[reading] = ordered
            yield reading, found

    timing = choose_timing(evidence(), keys.freq, keys.time)
    return timing, tried[timing.reading]


def survey(table: Table, keys: Keys, threads: int | None = None, *, strict: bool = True) -> Evidence:
    """What these panels say about the reading and the frequency."""
    for name in keys.names:
        table.require(name)
    if not keys.parts:
        return {PLAIN: Survey()}
    ids, column = [table.ids(name, threads) for name in keys.by], time_column(table, keys, threads, strict=strict)
    return {reading: found for reading, _, found in _each_reading(ids, column, keys, threads)}


def _each_reading(
    ids: list[Ids], column: TimeColumn, keys: Keys, threads: int | None
) -> Iterator[tuple[str, Ordered, Survey]]:
    """The readings that fit all cells. There is at least one, or an error."""
    readings = _readings(column, keys, threads)
    contested = len(set(readings) - set(DECIMALS)) > 1 and not (keys.freq and keys.freq.is_observed)
    objections: list[HPPanelError] = []
    for reading in readings:
        try:
            ordered = _order_by(reading, ids, column, keys, threads)
        except (NotAPeriodError, periods.MixedFrequenciesError) as objection:
            objections.append(objection)
            continue
        assert ordered.times is not None
        found = _survey(ordered.times, ordered.grouping)
        yield reading, ordered, _with_breaks(found, ordered, keys, threads) if contested else found
    if len(objections) == len(readings):
        raise _truest(objections, keys)


def _readings(column: TimeColumn, keys: Keys, threads: int | None) -> list[str]:
    if column.is_empty or column.holds_dates:
        return [PLAIN]
    cell = column.cell(0 if column.missing is None else int(column.missing.argmin()))
    if is_blank(cell):
        return _readings(without(column, is_blank, threads), keys, threads)
    return readings_of(cell, keys.date_format, keys.freq)


def _truest(objections: list[HPPanelError], keys: Keys) -> HPPanelError:
    """Blame a cell that no reading fits, rather than one that merely the first does not."""
    cells = [objection.cell for objection in objections if isinstance(objection, NotAPeriodError)]
    hopeless = [cell for cell in cells if not could_be_period(cell)]
    return not_a_period(keys.time, hopeless[0]) if hopeless and keys.date_format is None else objections[0]


def _order_by(reading: str, ids: list[Ids], column: TimeColumn, keys: Keys, threads: int | None) -> Ordered:
    given = keys.timing.clock if keys.timing else keys.freq
    times = read_times(column, reading, given, threads)
    if given is not None and given.is_observed and not column.is_empty:
        times = with_moments(times, threads)
    if given is not None and given.unit == "business day" and times.days is not None:
        weekend = (periods.weekdays(times.days) > 4)[times.keys]
        if weekend.any():
            times = replace(times, missing=weekend if times.missing is None else weekend | times.missing)
    return order_rows(ids, times, len(column.values), threads)


def _survey(times: Times, grouping: Grouping) -> Survey:
    if times.own or times.days is None or times.moments is not None or len(grouping.offsets) == 1:
        return periods.survey_of(times)

    def keys_at(positions: Ints) -> Ints:
        return times.keys[positions if grouping.order is None else grouping.order[positions]]

    # Between irregular steps the keys rise by one, so the ends of those stretches count them all.
    cuts = merged(grouping.offsets, grouping.irregular) if len(grouping.irregular) else grouping.offsets
    firsts = keys_at(cuts[:-1])
    lasts = firsts + np.diff(cuts) - 1
    size = len(times.days)
    counts = (np.bincount(firsts, minlength=size) - np.bincount(lasts, minlength=size)).cumsum()[:-1]
    if not len(grouping.irregular):
        return periods.survey_of(times, np.arange(size - 1), np.arange(1, size), counts)
    pairs = keys_at(grouping.irregular - 1).astype(np.int64) * size + keys_at(grouping.irregular)
    pairs, more = np.unique(pairs, return_counts=True)
    before, after = np.append(np.arange(size - 1), pairs // size), np.append(np.arange(1, size), pairs % size)
    return periods.survey_of(times, before, after, np.append(counts, more))


def _with_breaks(found: Survey, ordered: Ordered, keys: Keys, threads: int | None) -> Survey:
    offsets = ordered.grouping.offsets
    with suppress(HPPanelError):  # a reading that `freq` contradicts is passed over when one is chosen
        timing = Timing(clock=periods.settle(found, keys.freq, keys.time))
        irregular = number_periods(ordered, timing, keys, threads).irregular
        broken = len(np.unique(offsets.searchsorted(irregular, side="right")))
        return replace(found, panels=int((np.diff(offsets) > 1).sum()), broken=broken, breaks=len(irregular))
    return found


def number_periods(ordered: Ordered, timing: Timing, keys: Keys, threads: int | None) -> Numbering:
    times, grouping, _ = ordered
    assert times is not None
    units, step = _units(times, timing, keys, is_empty=not grouping.offsets[-1])
    exact = step > 1 and not periods.is_calendar(timing.clock)

    def row_periods(rows: Ints) -> tuple[Ints, Ints]:
        numbers, rest = np.divmod(times.keys[rows] if units is None else units[times.keys[rows]], np.int64(step))
        return numbers, rest * exact + timing.week_start

    if not exact and (units is None or (np.diff(units // step) == 1).all()):
        return Numbering(row_periods, grouping.irregular, NO_ROWS)
    in_order = times.keys if grouping.order is None else moving.take(times.keys, grouping.order, threads)
    numbers, rest = np.divmod(in_order if units is None else units[in_order], np.int64(step))
    off_grid = breaks(rest, 0, threads, grouping.offsets) if exact else NO_ROWS
    return Numbering(row_periods, irregular_steps(numbers, grouping.offsets, threads), off_grid)


def _units(times: Times, timing: Timing, keys: Keys, *, is_empty: bool) -> tuple[Ints | None, int]:
    """Each distinct time in the clock's unit, or None if the keys are that already; and the units in a period."""
    clock = timing.clock
    if is_empty:
        return None, 1
    if times.moments is not None:
        return timing.periods[timing.moments.searchsorted(times.moments)], 1
    if times.days is None:
        if clock.unit != "count" and (times.own, clock) != (YEARLY, YEARLY):
            raise TimeError(f"Column {keys.time!r} holds plain numbers, not {clock.name} dates or labels.")
        return None, clock.step if clock.unit == "count" else 1
    if clock.unit == "count":
        raise TimeError(f"Column {keys.time!r} holds {times.form} where a counter is expected.")
    return periods.in_units(times, clock) - timing.week_start, clock.step


def read_alone(column: TimeColumn, keys: Keys) -> tuple[Timing, Times]:
    """The distinct cells of a time column, read as if they were one panel."""
    freq = None if keys.freq is None or keys.freq.is_observed else keys.freq
    timing, ordered = settle_order([], column, replace(keys, by=(), freq=freq), 1)
    assert ordered.times is not None
    return timing, ordered.times
