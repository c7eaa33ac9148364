"""Continuing the one-sided filter from new rows alone."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import Gaps, Lambda, Names, Options
from hppanel.engine.filters.kalman import DIFFUSE_STATE
from hppanel.engine.filters.solve import Model, Spans, solve
from hppanel.engine.grouping.spans import blank_outside, find_runs, rows_of, trim
from hppanel.errors import DuplicatePeriodError, HPPanelError
from hppanel.filtering import FilterJob
from hppanel.frames.tables import Table, open_table
from hppanel.panels.arrange import Keys, lay_out, off_grid_problem, survey
from hppanel.panels.decompose import after_discard, lambda_range, logarithm, reject_infinite
from hppanel.panels.gaps import check_bridge, first_gaps
from hppanel.panels.lambdas import resolve_lambda
from hppanel.panels.layout import Layout
from hppanel.panels.state import Records, read_state, stack_ids, write_state
from hppanel.panels.summary import Cases, Summary
from hppanel.periods.frequency import Clock, default_lambda, step_name
from hppanel.periods.survey import UNTOLD, period_label, settle


def update_panels(
    data: Any,
    columns: Names,
    state: Any = None,
    *,
    by: Names = None,
    time: Hashable,
    lamb: Lambda = None,
    freq: object = None,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    cycle: str | None = "{}_cycle",
    trend: str | None = "{}_trend",
) -> tuple[Any, Any]:
    """Run the one-sided filter on new rows, going on from where the last call stopped.

    Args:
        state: What the last call returned, or None to start. It is never changed.
        lamb, freq: None keeps those of the state.

    The other arguments are those of `filter_panels`.

    Returns:
        (frame, state): the new rows with their results, and the state for the next call. The state
        is a plain frame of the same kind as `data`, with a row per panel and column.
    """
    job = FilterJob.of(columns, Keys.of(by, time, freq), lamb, Options(True, log, gaps, discard), cycle, trend)
    result, new_state, summary = continue_filter(job, data, state)
    summary.conclude(gaps)
    return result, new_state


def continue_filter(job: FilterJob, data: Any, saved: Any) -> tuple[Any, Any, Summary]:
    if job.keys.time is None:
        raise HPPanelError("An update needs `time`, to know where the new rows go on. Name the column of periods.")
    table = open_table(data)
    job.check(table)
    state = read_state(saved, table, job.keys.by)
    layout = lay_out(table, replace(job.keys, clock=_clock(table, job.keys, state.clock)), job.columns)
    ids, codes = stack_ids(state, table, job.keys.by, layout.rows_at(layout.offsets[:-1]))
    names = list(dict.fromkeys([*state.columns, *map(str, job.columns)]))
    old = state.records

    summary = Summary(table.rows, layout.panels, layout.clock, doubts=layout.doubts if None in job.lambdas else ())
    results: dict[str, Floats] = {}
    records, outdated, broken = [], np.zeros(len(old.ids), bool), np.zeros(layout.panels, bool)
    for column, choice, outputs in zip(job.columns, job.lambdas, job.names, strict=True):
        index = names.index(str(column))
        own = np.flatnonzero(old.column == index)
        record_of = _match(codes[own], codes[len(old.ids) :], column)
        values = layout.arrange(table.numbers(column))
        lamb = resolve_lambda(choice, default_lambda(layout.clock), table, layout, values)
        if choice is None and len(own):
            lamb = _inherited_lambda(old.lamb[own], record_of, column)
        _check_settings(layout, column, values, lamb, job.options.log, old[own], record_of)
        blank = Records.diffuse(np.arange(layout.panels) + len(old.ids), index, lamb, job.options.log)
        step = _advance(values, layout, column, blank.resuming(old[own], record_of), record_of >= 0, job.options)
        results |= {name: layout.restore(part) for name, part in zip(outputs, step[:2], strict=True) if name}
        advanced = record_of[step.records.ids - len(old.ids)]
        outdated[own[advanced[advanced >= 0]]] = True
        records.append(step.records)
        summary, broken = summary + step.summary, broken | step.broken
    new_state = write_state(table, ids, Records.join([old[~outdated], *records]), names, layout.clock)
    return table.attach(results, False), new_state, replace(summary, gap_panels=int(broken.sum()))


def _clock(table: Table, keys: Keys, stored: Clock | None) -> Clock:
    """A few new dates say little about the frequency, so the state's holds unless it is contradicted."""
    evidence = survey(table, keys)
    clock = settle(evidence, keys.freq, keys.time)
    if stored is None:
        if clock == UNTOLD:
            raise HPPanelError("One date a panel does not tell the frequency, which the state must keep. Give `freq`.")
        return clock
    stated = keys.freq or (stored.unit != "count" and any(own for _, own in evidence.forms))
    steady = len(evidence.steps) == 1 and evidence.steps.total() > 2 and clock.unit == "month"
    if evidence.forms and (stated or steady) and clock != stored and (keys.freq or clock[1:] != stored[1:]):
        was, now = (each.name if each.name != "other" else f"a step of {step_name(each)}" for each in (stored, clock))
        raise HPPanelError(
            f"The state's frequency is {was}, but this update's is {now}. "
            "Give the state's as `freq`, or start a new state."
        )
    return stored


def _match(stored: Ints, new: Ints, column: Hashable) -> Ints:
    """For each new panel's code, its place among the stored ones, or -1."""
    places = np.full(max(stored.max(initial=0), new.max(initial=0)) + 1, -1)
    places[stored] = np.arange(len(stored))
    if np.count_nonzero(places >= 0) < len(stored):
        raise HPPanelError(
            f"The state has several rows for one panel of column {column!r}. Give only the latest state."
        )
    return places[new]


def _inherited_lambda(stored: Floats, record_of: Ints, column: Hashable) -> Floats:
    if (record_of < 0).any() and stored.min() < stored.max():
        raise HPPanelError(f"The state has several lambdas for column {column!r}, so new panels need `lamb`. Give it.")
    return stored[record_of]


def _check_settings(
    layout: Layout, column: Hashable, values: Floats, lamb: float | Floats, log: bool, old: Records, record_of: Ints
) -> None:
    advice = "Give the same, or filter the history anew for a new state."
    if (old.log != log).any():
        raise HPPanelError(f"The state of column {column!r} was made {'without' if log else 'with'} `log`. {advice}")
    panels = np.flatnonzero((record_of >= 0) & ~np.logical_and.reduceat(np.isnan(values), layout.offsets[:-1]))
    given, stored = np.broadcast_to(lamb, layout.panels)[panels], old.lamb[record_of[panels]]
    if len(differing := np.flatnonzero(~np.isclose(given, stored, 1e-14, 0))):
        first = differing[0]
        raise HPPanelError(
            f"The state of {layout.series_name(column, panels[first])} has lambda {stored[first]:.10g}, "
            f"but `lamb` is {given[first]:.10g}. {advice}"
        )


class _Step(NamedTuple):
    cycle: Floats
    trend: Floats
    records: Records  # of the series that moved on
    broken: Flags  # per panel: it has a gap
    summary: Summary


def _advance(
    values: Floats, layout: Layout, column: Hashable, before: Records, known: Flags, options: Options
) -> _Step:
    reject_infinite(values, layout, column)
    values = logarithm(values, layout, column) if options.log else values
    periods, lengths = layout.periods_at(np.arange(len(values))), np.diff(layout.offsets)
    stale = np.repeat(known, lengths) & (periods <= np.repeat(before.last, lengths))
    if len(repeated := np.flatnonzero(stale & ~np.isnan(values))):
        raise DuplicatePeriodError(
            f"The state already runs to {before.label(layout.panels_at(repeated[0]), layout.clock)}, so "
            f"{layout.place_name(column, repeated[0])} is not new. Give only later periods; to revise the past, "
            "filter the history anew."
        )
    phases = layout.phases_at(layout.offsets[:-1])
    if len(shifted := np.flatnonzero(known & (phases != before.phase))):
        raise HPPanelError(
            off_grid_problem(layout, column, layout.offsets[shifted[0]], before.label(shifted[0], layout.clock))
        )
    before = replace(before, phase=phases)

    starts, stops = trim(values, layout.offsets)
    summary = Summary(lambdas=lambda_range(before.lamb), missing_ends=len(values) - int((stops - starts).sum()))
    broken, steps = np.zeros(layout.panels, bool), None
    if options.gaps == "bridge":
        panels = np.flatnonzero(starts < stops)
        resumed = known[panels]
        first_fresh = layout.offsets[:-1] + np.add.reduceat(stale, layout.offsets[:-1], dtype=np.int64)
        spans = Spans(np.where(known, first_fresh, starts)[panels], stops[panels])
        steps = np.diff(periods, prepend=0).astype(np.float64)
        steps[spans.starts] = np.where(resumed, periods[spans.starts] - before.last[panels], 1)
        check_bridge(layout, column, steps, rows_of(spans))
    else:
        spans, panels, resumed, broken, summary.gaps = _runs(
            values, periods, layout, column, before, known, options.gaps
        )

    after = before[panels]
    after.filters[~resumed], after.first[~resumed] = DIFFUSE_STATE, periods[spans.starts[~resumed]]
    after.last[:] = periods[spans.stops - 1]
    cycle, trend = np.empty(len(values)), np.empty(len(values))
    failed = solve(values, spans, Model(after.lamb, True, steps=steps, states=after.filters), cycle, trend, None)
    if failed.any():
        raise HPPanelError(
            f"The numbers of {layout.series_name(column, panels[failed.argmax()])} overflow. Rescale them."
        )

    shown = after_discard(
        layout, spans, np.maximum(min(options.discard, 2**40) - (periods[spans.starts] - after.first), 0)
    )
    blank_outside(
        Spans(np.where(broken[panels] & (options.gaps != "split"), spans.stops, shown), spans.stops), cycle, trend
    )
    latest = np.diff(panels, append=-1) != 0
    return _Step(cycle, np.exp(trend) if options.log else trend, after[latest], broken, summary)


def _runs(
    values: Floats, periods: Ints, layout: Layout, column: Hashable, before: Records, known: Flags, policy: Gaps
) -> tuple[Spans, Ints, Flags, Flags, Cases]:
    """The runs to filter, their panels, which go on from the state, which panels have a gap, and where."""
    runs = find_runs(values, layout.offsets, layout.jumps)
    leading = np.diff(runs.series, prepend=-1) != 0
    resumed = leading & known[runs.series] & (periods[runs.starts] == before.last[runs.series] + 1)
    late = leading & known[runs.series] & ~resumed
    inner, broken, gap_after = first_gaps(runs), np.zeros(layout.panels, bool), before.last.copy()
    gap_after[inner.panels] = periods[inner.positions]
    gap_after[runs.series[late]] = before.last[runs.series[late]]
    broken[inner.panels] = broken[runs.series[late]] = True
    examples = (
        f"{layout.series_name(column, panel)} at "
        f"{period_label(int(gap_after[panel]) + 1, layout.clock, int(before.phase[panel]))}"
        for panel in np.flatnonzero(broken)
    )
    # A skipped series keeps its state from before the gap, so it stays skipped until the gap is filled.
    kept = np.ones_like(leading) if policy == "split" else leading & ~late
    spans = Spans(runs.starts[kept], runs.stops[kept])
    return spans, runs.series[kept], resumed[kept], broken, Cases.of(int(broken.sum()), examples)
