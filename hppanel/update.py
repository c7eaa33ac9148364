"""Continuing the one-sided filter from new rows alone."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints
from hppanel.common.options import Frame, Gaps, Lambda, Logs, Names, Options
from hppanel.common.origins import remember
from hppanel.common.phrases import FIRST_FEW, counted, listed, quoted
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.kalman import DIFFUSE_STATE, recurse
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError, DuplicatePeriodError, StateError, TimeError
from hppanel.filtering import FilterJob, ResultNames
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.methods.base import Filter
from hppanel.methods.hp import HP_TITLE
from hppanel.notices import Notice, Text
from hppanel.panels.keys import Keys
from hppanel.panels.lambdas import empty_panels, resolve_lambda
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.causes import off_grid_problem
from hppanel.panels.layout.ordering import survey
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch, filter_batch, summarise
from hppanel.panels.loop.gaps import IN_THE_PAST, Past
from hppanel.panels.preparing import batch_of
from hppanel.panels.state.matching import look_alikes, stack_ids, stored_name
from hppanel.panels.state.storing import Records, State, read_state, write_state
from hppanel.panels.summary import CallSummary
from hppanel.periods.finding_frequency import UNTOLD
from hppanel.periods.frequency import NAMED, WEEKLY, WEEKS_OF_52, Clock, step_name
from hppanel.periods.one_cell import PLAIN
from hppanel.periods.settling import Evidence, Timing, choose_timing, continued
from hppanel.periods.whole_column import NotAPeriodError


def update_panels(
    data: Frame,
    columns: Names,
    state: Any = None,
    *,
    by: Names = None,
    time: Names,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
    percent: bool = False,
) -> tuple[Frame, Frame]:
    """Run the one-sided filter on new rows, going on from where the last call stopped.

    Args:
        state: What the last call returned, or None to start. It is never changed.
        lamb, freq, date_format: None keeps those of the state.

    The other arguments are those of `filter_panels`.

    Returns:
        (frame, state): the new rows with their results, and the state for the next call. The state
        is a plain frame of the same kind as `data`, with a row per panel and column.
    """
    options = Options(one_sided=True, log=log, percent=percent, gaps=gaps, discard=discard)
    keys = Keys.among(data, by, time, freq, date_format)
    job = FilterJob.named(keys.values_among(data, columns, lamb), keys, lamb, options, "hp", ResultNames(cycle, trend))
    result, new_state, summary = continue_filter(job, data, state)
    summary.conclude(gaps)
    return result, new_state


def continue_filter(job: FilterJob, data: Any, saved: Any) -> tuple[Any, Any, CallSummary]:
    if job.keys.time is None:
        raise ArgumentError(
            Text("An update needs `time`, to know where the new rows go on. Name the column of periods.")
        )
    table = open_table(data)
    job.check(table)
    state = read_state(saved, table, job.keys.by)
    layout = lay_out(table, replace(job.keys, timing=_timing(table, job.keys, state.timing)), job.columns)
    ids, codes = stack_ids(state, table, job.keys.by, layout.rows_at(layout.offsets[:-1]))
    known_as = {column: stored_name(column, state.columns, job.columns) for column in job.columns}
    names = list(dict.fromkeys([*state.columns, *known_as.values()]))
    old = state.records

    summary = CallSummary.of(layout, default_lambda=None in job.lambdas and state.timing is None)
    summary.units = job.units
    results: dict[str, Output] = {}
    records, first_rows = [], layout.first_rows()
    outdated = np.zeros(len(old.ids), bool)
    for column, choice in zip(job.columns, job.lambdas, strict=True):
        index = names.index(known_as[column])
        own = np.flatnonzero(old.column == index)
        record_of = _match(codes[own], codes[len(old.ids) :], column)
        lamb: float | Floats
        if choice is None and len(own):
            lamb = _inherited_lambda(old.lamb[own], record_of, column)
        else:
            lamb = resolve_lambda(choice, table, layout, [column])
        batch = batch_of(table, layout, [column], job.options, job.logged)
        _check_settings(table, layout, column, lamb, batch.options.log, old[own], record_of)

        blank = Records.diffuse(np.arange(layout.panels) + len(old.ids), index, lamb, batch.options.log)
        progress = _advance(batch, blank.resuming(old[own], record_of), record_of >= 0)
        results |= {name: progress.outputs[part] for part, name in job.names[column, "hp"].items()}
        advanced = record_of[progress.records.ids - len(old.ids)]
        outdated[own[advanced[advanced >= 0]]] = True
        records.append(progress.records[first_rows[progress.records.ids - len(old.ids)].argsort()])
        summary += progress.summary + CallSummary(
            continued=int((advanced >= 0).sum()), started=int((advanced < 0).sum())
        )
    if len(old.ids) and summary.started:
        summary.guesses += _doubts_about_new_series(summary, state, table, ids, codes)
    new_state = write_state(table, ids, Records.join([old[~outdated], *records]), names, layout.timing)
    result = table.attach(results)
    remember(result, (job, summary))
    return result, new_state, summary


def _timing(table: Table, keys: Keys, stored: Timing | None) -> Timing:
    """A few new times say little about their reading and frequency, so the state's hold unless contradicted."""
    if stored is None:
        timing = choose_timing(survey(table, keys).items(), keys.freq, keys.time)
        if timing.clock == UNTOLD:
            raise TimeError(
                Text("One date a panel does not tell the frequency, which the state must keep. Give `freq`.")
            )
        return timing

    evidence = _evidence_as_stored(table, keys, stored)
    if stored.reading in evidence:
        evidence = {stored.reading: evidence[stored.reading]}
    timing = choose_timing(evidence.items(), keys.freq, keys.time)
    found, clock, was = evidence[timing.reading], timing.clock, stored.clock
    if was.is_observed and (keys.freq is None or keys.freq.is_observed):
        return continued(replace(stored, reading=timing.reading), found.moments, keys.time)
    stated = keys.freq or (was.unit != "count" and any(own for _, own in found.forms))
    steady = len(found.steps) == 1 and found.steps.total() > 2 and clock.unit == "month"
    same = clock == was or (not keys.freq and clock[1:] == was[1:])
    same |= was == WEEKS_OF_52 and clock == WEEKLY and ("dates", None) in found.forms
    if found.forms and (stated or steady) and not same:
        raise StateError(
            Text(
                "The state's frequency is {}, but this update's is {}. Give the state's as `freq`, or start a new "
                "state.",
                _clock_name(was),
                _clock_name(clock),
            )
        )
    return replace(stored, reading=timing.reading) if found.forms else stored


def _evidence_as_stored(table: Table, keys: Keys, stored: Timing) -> Evidence:
    if keys.freq is None and (stored.clock.is_observed or stored.reading == "stata"):
        keys = replace(keys, freq=stored.clock)
    elif keys.freq is None and len(keys.parts) > 1 and stored.clock.name in NAMED:
        keys = replace(keys, freq=NAMED[stored.clock.name])  # which tells a quarter's number from a month's
    if keys.date_format is None and stored.reading != PLAIN:
        with suppress(NotAPeriodError):
            return survey(table, replace(keys, date_format=stored.reading))
    return survey(table, keys)


def _clock_name(clock: Clock) -> str:
    if clock.is_observed or clock == WEEKS_OF_52:
        return "observed" if clock.is_observed else "weekly, with 52 weeks a year"
    return clock.name if clock.name != "other" else f"a step of {step_name(clock)}"


def _doubts_about_new_series(
    summary: CallSummary, state: State, table: Table, ids: dict[Hashable, Any], codes: Ints
) -> tuple[Notice, ...]:
    """A series that starts anew by mistake gets cycles near zero, which look fine."""
    doubts = []
    if not summary.continued:
        doubts.append(
            Notice(
                "ids",
                f"None of the state's {counted(len(state.records.ids), 'series', 'series')} is continued, and "
                f"{summary.started:,} start anew. Check the ids, and that the columns are {quoted(state.columns, 5)}.",
            )
        )
    if pairs := look_alikes(table, ids, codes, len(state.records.ids)):
        cases = listed((f"{new!r} and {old!r}" for new, old in pairs[:FIRST_FEW]), len(pairs))
        doubts.append(
            Notice(
                "ids",
                f"New ids differ from known ones only in case, spaces or Unicode form, and start series of their own: "
                f"{cases}. If they are the same, correct them and repeat the update from the earlier state.",
            )
        )
    return tuple(doubts)


def _match(stored: Ints, new: Ints, column: Hashable) -> Ints:
    """For each new panel's code, its place among the stored ones, or -1."""
    places = np.full(max(stored.max(initial=0), new.max(initial=0)) + 1, -1)
    places[stored] = np.arange(len(stored))
    if np.count_nonzero(places >= 0) < len(stored):
        raise StateError(f"The state has several rows for one panel of column {column!r}. Give only the latest state.")
    return places[new]


def _inherited_lambda(stored: Floats, record_of: Ints, column: Hashable) -> Floats:
    if (record_of < 0).any() and stored.min() < stored.max():
        raise StateError(
            Text("The state has several lambdas for column {!r}, so new panels need `lamb`. Give it.", column)
        )
    return stored[record_of]


def _check_settings(
    table: Table, layout: Layout, column: Hashable, lamb: float | Floats, log: bool, old: Records, record_of: Ints
) -> None:
    advice = "Give the same, or filter the history anew for a new state."
    if (old.log != log).any():
        raise StateError(
            Text("The state of column {!r} was made {} `log`. {}", column, "without" if log else "with", advice)
        )
    panels = np.flatnonzero((record_of >= 0) & ~empty_panels(table, layout, column)) if len(old.ids) else NO_ROWS
    given, stored = np.broadcast_to(lamb, layout.panels)[panels], old.lamb[record_of[panels]]
    if len(differing := np.flatnonzero(~np.isclose(given, stored, 1e-14, 0))):
        first = differing[0]
        raise StateError(
            Text(
                "The state of {} has lambda {:.10g}, but `lamb` is {:.10g}. {}",
                layout.series_name(column, panels[first]),
                stored[first],
                given[first],
                advice,
            )
        )


class _Progress(NamedTuple):
    outputs: dict[str, Output]
    records: Records  # of the series that moved on
    summary: CallSummary


def _advance(batch: Batch, before: Records, known: Flags) -> _Progress:
    layout = batch.layout
    batch = replace(batch, past=_past(batch, before, known))
    phases = layout.phases_at(layout.offsets[:-1])
    if len(shifted := np.flatnonzero(known & (phases != before.phase))):
        last = before.label(shifted[0], layout.timing)
        raise TimeError(off_grid_problem(layout, batch.columns[0], layout.offsets[shifted[0]], last))
    after = replace(before[np.arange(layout.panels)], phase=phases)
    moved = np.zeros(layout.panels, bool)

    def resume(arrays: Arrays) -> Flags:
        assert arrays.resumed is not None
        states = np.where(arrays.resumed[:, None], before.filters[arrays.series], DIFFUSE_STATE)
        failed = recurse(arrays, one_sided=True, states=states)

        latest = np.diff(arrays.series, append=-1) != 0  # of a series' runs, the last one goes into the state
        series, (starts, stops) = arrays.series[latest], arrays.spans.chosen(latest)
        after.filters[series] = states[latest]
        after.first[series] = np.where(
            arrays.resumed[latest], before.first[series], layout.periods_at(arrays.low + starts)
        )
        after.last[series] = layout.periods_at(arrays.low + stops - 1)
        moved[series] = True
        return failed

    def gap_name(series: int, position: int) -> str:
        period = before.last[series] if position == IN_THE_PAST else layout.periods_at(np.array([position]))[0]
        return layout.timing.label(int(period) + 1, int(phases[series]))

    chosen = Filter(run=resume, lamb=before.lamb, scales=False, title=HP_TITLE)
    outputs, outcomes = filter_batch(batch, chosen)
    return _Progress(outputs, after[moved], summarise(batch, chosen, outcomes, gap_name))


def _past(batch: Batch, before: Records, known: Flags) -> Past:
    """Where each known series goes on. Rows up to its last period may be there, but only without a value."""
    layout = batch.layout
    fresh = layout.offsets[:-1]
    if (known & (layout.periods_at(fresh) <= before.last)).any():
        lengths = np.diff(layout.offsets)
        stale = np.repeat(known, lengths) & (layout.periods_at(np.arange(layout.size)) <= before.last.repeat(lengths))
        if len(repeated := np.flatnonzero(stale & ~np.isnan(layout.arrange(batch.source.whole())))):
            raise DuplicatePeriodError(
                f"The state already runs to {before.label(layout.panels_at(repeated[0]), layout.timing)}, so "
                f"{batch.place_name(repeated[0])} is not new. Give only later periods; to revise the past, "
                "filter the history anew."
            )
        fresh = fresh + np.add.reduceat(stale, fresh, dtype=np.int64)
    periods = layout.periods_at(np.minimum(fresh, layout.size - 1))
    return Past(known, fresh, wait=periods - before.last, age=periods - before.first)
