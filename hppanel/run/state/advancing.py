"""Taking each series of an update on from its record in the state."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hppanel.common.arrays import NO_ROWS, Flags, Floats, Ints
from hppanel.common.phrases import counted, listed, quoted
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.kalman import DIFFUSE_STATE, recurse
from hppanel.engine.vector.columns import Output, Source
from hppanel.errors import DuplicatePeriodError, StateError, TimeError
from hppanel.frames.tables import Table
from hppanel.methods.base import Filter
from hppanel.methods.hp import HP, HP_TITLE
from hppanel.notices import FIRST_FEW, Cases, Notice, Text
from hppanel.panels.layout.causes import off_grid_problem
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import Clock
from hppanel.run.batches import Batch, Past
from hppanel.run.blocks import ready
from hppanel.run.lambdas import empty_panels
from hppanel.run.runner import Run
from hppanel.run.state.matching import look_alikes, match, stack_ids, stored_name
from hppanel.run.state.storing import UNKNOWN, Records, State, write_state
from hppanel.run.work import IN_THE_PAST

_FEWEST_PERIODS = 3  # the trend goes through the first two values
_MOST_DISCARDED = 2**40  # any more means the same


class Progress:
    """A state while its columns are advanced, one by one."""

    def __init__(self, run: Run, state: State, *, skips_old: bool) -> None:
        self.run, self.state, self._skips_old = run, state, skips_old
        layout, columns = run.layout, run.plan.columns
        # The state's ids come first, and then those of the new panels.
        self._ids, self._codes = stack_ids(state, run.table, run.plan.keys.by, layout.rows_at(layout.offsets[:-1]))
        self._stored_names = {column: stored_name(column, state.columns, columns) for column in columns}
        self._names = list(dict.fromkeys([*state.columns, *self._stored_names.values()]))
        self._is_outdated = np.zeros(len(state.records.ids), bool)
        self._new_records: list[Records] = []
        self._before: dict[Hashable, Records] = {}
        self.continued = self.started = 0
        run.gap_name = self._gap_name

    def advance(self, column: Hashable, parts: Sequence[str]) -> dict[str, Output]:
        run, layout, old = self.run, self.run.layout, self.state.records
        index = self._names.index(self._stored_names[column])
        stored = np.flatnonzero(old.column == index)
        record_of = match(self._codes[stored], self._codes[len(old.ids) :], column)
        is_known, batch = record_of >= 0, run.batch(column)
        lamb: float | Floats
        if run.plan.lambdas[column] is None and len(stored):
            lamb = _inherited_lambda(old.lamb[stored], record_of, column)
        else:
            lamb = run.lambda_of(batch)
        _check_settings(run.table, layout, column, lamb, batch.options.log, old[stored], record_of)

        blank = Records.diffuse(np.arange(layout.panels) + len(old.ids), index, lamb, batch.options.log)
        self._before[column] = before = blank.resuming(old[stored], record_of)
        batch = _with_past(batch, before, is_known, skips_old=self._skips_old)
        phases = layout.phases_at(layout.offsets[:-1])
        if len(shifted := np.flatnonzero(is_known & (phases != before.phase))):
            last = before.label(shifted[0], layout.timing)
            raise TimeError(off_grid_problem(layout, column, layout.offsets[shifted[0]], last))
        percent = self._setting("percent", column, int(batch.options.percent), old.percent[stored])
        discard = self._setting("discard", column, min(batch.options.discard, _MOST_DISCARDED), old.discard[stored])
        after = replace(before[np.arange(layout.panels)], phase=phases, percent=percent, discard=discard)
        method = _Resumed(layout=layout, before=before, after=after, moved=np.zeros(layout.panels, bool))
        outputs = run.outputs(run.pipeline(batch, method, lamb=before.lamb), parts)

        self._is_outdated[stored[record_of[method.moved & is_known]]] = True
        self._new_records.append(after[method.moved][layout.first_rows()[method.moved].argsort()])
        self.continued += int((method.moved & is_known).sum())
        self.started += int((method.moved & ~is_known).sum())
        return outputs

    def _setting(self, name: str, column: Hashable, given: int, stored: Ints) -> Ints:
        """What each series stores. The state's own stays, so that a slip is warned of until it is mended."""
        known = stored[stored != UNKNOWN]
        if len(others := known[known != given]):
            was = Text("with `discard={}`, not {}", int(others[0]), given)
            if name == "percent":
                was = Text("{} `percent`, unlike this update", "with" if others[0] else "without")
            text = Text(
                "The state of column {!r} was made {}, so these results do not match the earlier ones. "
                "Give the same, or filter the history anew for a new state.",
                column,
                was,
            )
            self.run.summary.remarks.append(Notice("state", text, Cases.of({"column": column})))
        return np.full(self.run.layout.panels, known[0] if len(known) else given, np.int64)

    def new_state(self) -> Any:
        records = Records.join([self.state.records[~self._is_outdated], *self._new_records])
        return write_state(self.run.table, self._ids, records, self._names, self.run.layout.timing)

    def doubts(self, *, met_state: bool) -> list[Notice]:
        """A series that starts anew by mistake gets cycles near zero, which look fine.

        A batch has `met_state` if old rows were left out of it.
        """
        known, doubts = len(self.state.records.ids), []
        if not self.started:
            return []
        if not known:
            return self._about_short_start()
        if not (self.continued or met_state):
            doubts.append(
                f"None of the state's {counted(known, 'series', 'series')} is continued, and {self.started:,} start "
                f"anew. Check the ids, and that the columns are {quoted(self.state.columns, 5)}."
            )
        if pairs := look_alikes(self.run.table, self._ids, self._codes, known):
            cases = listed((f"{new!r} and {old!r}" for new, old in pairs[:FIRST_FEW]), len(pairs))
            doubts.append(
                f"New ids differ from known ones only in case, spaces or Unicode form, and start series of their own: "
                f"{cases}. If they are the same, correct them and repeat the update from the earlier state."
            )
        return [Notice("ids", doubt) for doubt in doubts]

    def _about_short_start(self) -> list[Notice]:
        records = Records.join(self._new_records)
        if (records.last - records.first + 1 >= _FEWEST_PERIODS).any():
            return []
        text = Text(
            "This starts a new state, but no series has three periods, so every cycle is 0. "
            "To go on from an earlier update, check `state`; to start, give the whole history."
        )
        return [Notice("state", text)]

    def _gap_name(self, column: Hashable, panel: int, position: int) -> Any:
        layout = self.run.layout
        last = (
            self._before[column].last[panel] if position == IN_THE_PAST else layout.periods_at(np.array([position]))[0]
        )
        label = layout.timing.label(int(last) + 1, int(layout.phases_at(layout.offsets[[panel]])[0]))
        is_number = isinstance(layout.time_cells(np.zeros(1, np.int64))[0], int) and label.isdecimal()
        return int(label) if is_number else label


@dataclass(frozen=True, kw_only=True)
class _Resumed(HP):
    """The one-sided filter from the records `before`. It fills those `after`, and flags the series that `moved`."""

    layout: Layout
    before: Records
    after: Records
    moved: Flags

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        return Filter(run=self._run, holes="steps", scales=False, title=HP_TITLE)

    def _run(self, arrays: Arrays) -> Flags:
        assert arrays.resumed is not None
        before, after = self.before, self.after
        states = np.where(arrays.resumed[:, None], before.filters[arrays.series], DIFFUSE_STATE)
        failed = recurse(arrays, one_sided=True, states=states)

        latest = np.diff(arrays.series, append=-1) != 0  # of a series' runs, the last one goes into the state
        series, (starts, stops) = arrays.series[latest], arrays.spans.take(latest)
        after.filters[series] = states[latest]
        first_periods = self.layout.periods_at(arrays.low + starts)
        after.first[series] = np.where(arrays.resumed[latest], before.first[series], first_periods)
        after.last[series] = self.layout.periods_at(arrays.low + stops - 1)
        self.moved[series] = True
        return failed


def _inherited_lambda(stored: Floats, record_of: Ints, column: Hashable) -> Floats:
    if (record_of < 0).any() and stored.min() < stored.max():
        raise StateError.of(
            "The state has several lambdas for column {!r}, so new panels need `lamb`. Give it.", column
        )
    return stored[record_of]


def _check_settings(
    table: Table, layout: Layout, column: Hashable, lamb: float | Floats, log: bool, old: Records, record_of: Ints
) -> None:
    advice = "Give the same, or filter the history anew for a new state."
    if (old.log != log).any():
        raise StateError.of(
            "The state of column {!r} was made {} `log`. {}", column, "without" if log else "with", advice
        )
    panels = np.flatnonzero((record_of >= 0) & ~empty_panels(table, layout, column)) if len(old.ids) else NO_ROWS
    given, stored = np.broadcast_to(lamb, layout.panels)[panels], old.lamb[record_of[panels]]
    if len(differing := np.flatnonzero(~np.isclose(given, stored, 1e-14, 0))):
        first = differing[0]
        raise StateError.of(
            "The state of {} has lambda {:.10g}, but `lamb` is {:.10g}. {}",
            layout.series_name(column, panels[first]),
            stored[first],
            given[first],
            advice,
        )


def _with_past(batch: Batch, before: Records, known: Flags, *, skips_old: bool) -> Batch:
    """Where each known series goes on. A value up to its last period is an error, or else is blanked."""
    layout = batch.layout
    fresh = layout.offsets[:-1]
    if (known & (layout.periods_at(fresh) <= before.last)).any():
        lengths = np.diff(layout.offsets)
        stale = np.repeat(known, lengths) & (layout.periods_at(np.arange(layout.size)) <= before.last.repeat(lengths))
        repeated = np.flatnonzero(stale & ~np.isnan(layout.arrange(batch.source.whole())))
        if len(repeated) and skips_old:  # their rows are new for another column
            values = batch.source.whole().copy()
            values[layout.rows_at(repeated)] = np.nan
            batch = replace(batch, source=ready(Source.of(values), layout))
        elif len(repeated):
            raise DuplicatePeriodError(
                Text(
                    'The state already runs to {}, so {} is not new. Give only later periods, or `old="skip"`; '
                    "to revise the past, filter the history anew.",
                    before.label(layout.panels_at(repeated[0]), layout.timing),
                    layout.place_name(batch.columns[0], repeated[0]),
                ),
                cases=Cases.of(*layout.cases(batch.columns, repeated[:1])),
            )
        fresh = fresh + np.add.reduceat(stale, fresh, dtype=np.int64)
    periods = layout.periods_at(np.minimum(fresh, layout.size - 1))
    return replace(batch, past=Past(known, fresh, wait=periods - before.last, age=periods - before.first))
