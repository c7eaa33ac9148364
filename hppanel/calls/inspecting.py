"""A report on each panel, before filtering."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints, Spans
from hppanel.common.options import NO_OPTIONS, Frame, Lambda, Logs, Names
from hppanel.common.phrases import unused_name
from hppanel.engine.grouping.spans import checked_runs, find_runs
from hppanel.engine.vector.columns import Source
from hppanel.frames.tables import Table
from hppanel.methods.base import Method
from hppanel.methods.choosing import OneMethod
from hppanel.panels.layout.ordering import frequency_of, time_column
from hppanel.panels.layout.positions import Layout
from hppanel.periods.finding_frequency import MixedFrequenciesError
from hppanel.periods.frequency import default_lambda
from hppanel.periods.settling import Timing
from hppanel.periods.whole_column import as_cells
from hppanel.run.batches import Batch
from hppanel.run.lambdas import GivenLambda, panel_lambdas
from hppanel.run.results import FramePlan
from hppanel.run.runner import Run
from hppanel.run.seasonality import seasonality
from hppanel.run.stages.gaps import first_gaps
from hppanel.run.summary import Summary
from hppanel.run.work import Work

_STATUSES = ["duplicate", "infinite", "nonpositive", "empty", "gap", "short", "ok"]  # the first that applies is given


def inspect_panels(
    data: Frame,
    columns: Names,
    *,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    method: OneMethod = "hp",
    log: Logs = False,
) -> Frame:
    """Describe what `filter_panels` would meet, without raising on any panel's content.

    Returns:
        The same kind of frame, with a row per panel and column: the `by` columns, `column`,
        `first`, `last`, `n_obs`, `n_missing` (periods inside the span), `first_gap`, `freq`, `lamb`
        and `status`, which is "ok", "empty", "short", "gap", "duplicate", "infinite" or, under `log`, "nonpositive".
        Boosting adds `passes`. Where lambda is estimated, `lamb` is the estimate, and `at_bound` is added.
        The Beveridge-Nelson filter adds `delta` and `at_bound`.
        `seasonality` comes last: above 0.3, a series counts as seasonal.

    >>> world = pl.read_csv("data/world_bank.csv")
    >>> report = hppanel.inspect_panels(world, "rgdppc", by="country", time="year")
    >>> report["freq"][0], report["lamb"][0]
    ('yearly', 6.25)
    """
    return InspectPlan.of(**locals())(data)


class _FrequencyReport(NamedTuple):
    """On the rows of one frequency."""

    columns: dict[str, Any]
    first_rows: Ints


@dataclass(frozen=True, kw_only=True)
class InspectPlan(FramePlan):
    strict = False
    takes_several_methods = False

    @property
    def values(self) -> tuple[Hashable, ...]:
        return self.columns

    def result(self, run: Run) -> Any:
        return self._joined(run.table, [self._report(run)])

    def run_on(self, table: Table) -> tuple[Any, Summary]:
        try:
            return super().run_on(table)
        except MixedFrequenciesError as mixed:
            cells = as_cells(time_column(table, self.keys, 1, strict=False))[1]
            frequencies = dict.fromkeys(filter(None, map(frequency_of, cells)))
            plans = [replace(self, keys=replace(self.keys, freq=None, only=each)) for each in frequencies]
            runs = [Run.on(plan, table) for plan in plans]
            panels, remarks = max(run.layout.panels for run in runs), [replace(mixed.notice, level="warning")]
            return self._joined(table, [*map(self._report, runs)]), Summary(self, table.rows, panels, Timing(), remarks)

    def _joined(self, table: Table, reports: list[_FrequencyReport]) -> Any:
        first_rows = np.concatenate([report.first_rows for report in reports])
        order = np.argsort(first_rows, kind="stable")
        result = {
            name: table.take(table.stack([report.columns[name] for report in reports]), order)
            for name in reports[0].columns
        }
        ids = {unused_name(name, result): table.take(table.column(name), first_rows[order]) for name in self.keys.by}
        return table.new_frame(ids | result)

    def _report(self, run: Run) -> _FrequencyReport:
        table, layout, (method,) = run.table, run.layout, self.methods.values()
        found = [_examine(run, method, column) for column in self.columns]
        facts = {name: np.concatenate([each[name] for each in found]) for name in found[0]}
        first_rows = layout.first_rows()
        which = np.repeat(np.arange(len(found)), layout.panels)
        columns = {
            "column": table.texts([str(column) for column in self.columns], which),
            "first": self._periods(table, layout, facts["first"]),
            "last": self._periods(table, layout, facts["last"]),
            "n_obs": table.new_column(facts["n_obs"]),
            "n_missing": table.new_column(facts["n_missing"]),
            "first_gap": self._periods(table, layout, facts["before_gap"], later=True),
            "freq": table.texts([layout.clock.name], np.zeros_like(which)),
            "lamb": table.new_column(facts["lamb"]),
            "status": table.texts(_STATUSES, facts["status"]),
        }
        for name, kind in method.facts.items():
            known = np.where(np.isnan(facts[name]), -1, np.arange(len(which)))
            values = facts[name] if kind is float else np.nan_to_num(facts[name]).astype(kind)
            columns[name] = table.take(table.new_column(values), known, nullable=True)
        columns["seasonality"] = table.new_column(facts["seasonality"])
        return _FrequencyReport(columns, np.tile(first_rows, len(found)))

    def _periods(self, table: Table, layout: Layout, positions: Ints, *, later: bool = False) -> Any:
        """The periods at or after these positions, in the time column's type. Position -1 gives none."""
        given, picks = positions >= 0, np.full(len(positions), -1)
        periods, firsts, picks[given] = np.unique(layout.periods_at(positions[given]), True, True)
        like = table.column(self.keys.time) if len(self.keys.parts) == 1 else None
        if not self.keys.parts:
            found = table.new_column(periods + later)
        elif later or like is None:
            cells = layout.time_cells(layout.rows_at(positions[given][firsts]))
            found = table.new_column([*map(layout.timing.following, cells, periods.tolist())] if later else cells, like)
        else:
            found, picks[given] = like, layout.rows_at(positions[given])
        return table.take(found, picks, nullable=True)


def _examine(run: Run, method: Method, column: Hashable) -> dict[str, NDArray[Any]]:
    """The facts on one column, with an entry for each panel. Periods are given as positions."""
    table, layout, log = run.table, run.layout, run.plan.options.for_column(column).log
    values = layout.arrange(table.source([column]).whole(layout.threads))
    infinite = nonpositive = NO_ROWS
    if (runs := checked_runs(values, layout.offsets, layout.jumps, floor=0.0 if log else -np.inf)) is None:
        runs, infinite = find_runs(values, layout.offsets, layout.jumps), np.flatnonzero(np.isinf(values))
        nonpositive = np.flatnonzero(values <= 0) if log else NO_ROWS
    starts, stops = np.zeros((2, layout.panels), np.int64)
    starts[runs.series[::-1]] = runs.starts[::-1]  # of several assignments to one place, the last holds
    stops[runs.series] = runs.stops
    empty = starts == stops
    n_obs = np.bincount(runs.series, runs.stops - runs.starts, layout.panels).astype(np.int64)
    n_missing = np.zeros_like(n_obs)
    n_missing[~empty] = layout.periods_at(stops[~empty] - 1) - layout.periods_at(starts[~empty]) + 1 - n_obs[~empty]
    if len(layout.repeats):
        observed = np.flatnonzero(~np.isnan(values))
        owners = layout.panels_at(observed)
        again = (np.diff(layout.periods_at(observed)) == 0) & (np.diff(owners) == 0)
        n_missing += np.bincount(owners[1:][again], minlength=layout.panels)
    gaps = first_gaps(runs)
    before_gap = np.full(layout.panels, -1)
    before_gap[gaps.series] = gaps.positions

    def having(positions: Ints) -> Flags:
        return np.bincount(layout.panels_at(positions), minlength=layout.panels) > 0

    shortest = run.settle(method, one_sided=False).shortest
    faults = having(layout.repeats), having(infinite), having(nonpositive)
    if log:
        with np.errstate(divide="ignore", invalid="ignore"):  # a series without a logarithm is faulty, and left alone
            values = np.log(values)
    conditions = [*faults, empty, n_missing > 0, n_obs < shortest]
    choice = run.plan.lambdas[column]
    facts = {"lamb": _lambdas(table, layout, choice) if method.takes_lamb else np.full(layout.panels, np.nan)}
    if method.facts:
        usable = ~np.logical_or.reduce(conditions) & (~np.isnan(facts["lamb"]) | (not method.takes_lamb))
        lamb = np.nan_to_num(facts["lamb"], posinf=np.inf)
        usable_values = np.where(usable.repeat(np.diff(layout.offsets)), values, np.nan)
        facts |= _found_by_running(run, method, usable_values, lamb)
    panels = Spans(layout.offsets[:-1], layout.offsets[1:])
    return facts | {
        "first": np.where(empty, -1, starts),
        "last": np.where(empty, -1, stops - 1),
        "seasonality": np.where(np.logical_or.reduce(faults), np.nan, seasonality(layout, panels, values[None])[0]),
        "n_obs": n_obs,
        "n_missing": n_missing,
        "before_gap": np.where(n_missing > 0, before_gap, -1),
        "status": np.select(conditions, range(len(conditions)), len(conditions)),
    }


def _lambdas(table: Table, layout: Layout, choice: GivenLambda) -> Floats:
    if isinstance(choice, str):
        lowest, highest = panel_lambdas(choice, table, layout)
        return np.where(lowest == highest, lowest, np.nan)
    if choice is None:
        choice = np.nan if layout.clock.name == "observed" else default_lambda(layout.clock)
    return np.full(layout.panels, choice)


def _found_by_running(run: Run, method: Method, values: Floats, lamb: Floats) -> dict[str, Floats]:
    """`values` are in position order, and no series among them has a gap."""
    in_order = replace(run.layout, order=None, rows=run.layout.size, repeats=NO_ROWS)
    facts = {name: np.full(in_order.panels, np.nan) for name in method.facts}

    def keep(work: Work) -> None:
        for name, found in work.facts.items():
            facts[name][work.block.first + work.pieces.series] = found

    batch = Batch((None,), Source.of(values), in_order, NO_OPTIONS)
    run.through([run.pipeline(batch, method, lamb=lamb)], keep, is_repeat=True)
    return facts
