"""The rows of a table that a state has seen already."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.phrases import counted
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.notices import FIRST_FEW, MOST_CASES, NO_CASES, Cases, Notice
from hppanel.panels.layout.arranging import lay_out
from hppanel.periods.settling import Timing, continued
from hppanel.run.plan import Plan
from hppanel.run.state.matching import match, stack_ids, stored_name
from hppanel.run.state.storing import State
from hppanel.run.state.timing import read_as_stored

_ROUNDING = 1e-7  # a value that went through single precision is still the same


class OldRows:
    """A table held against a state that has records."""

    def __init__(self, plan: Plan, table: Table, state: State, *, skips_invalid: bool) -> None:
        assert state.timing is not None
        self._plan, self._table, self._state = plan, table, state
        self._timing, moments = read_as_stored(table, plan.keys, state.timing)
        timing, self._last = self._timing, state.records.last
        if timing.clock.is_observed:  # only their order matters here, so they are numbered afresh
            moments = np.union1d(moments, timing.moments)
            self._last = moments.searchsorted(timing.moments_of(self._last))
            timing = replace(timing, moments=moments, periods=np.arange(len(moments)))
        self._layout = layout = lay_out(table, replace(plan.keys, timing=timing), plan.columns, skips=skips_invalid)
        self._periods = layout.periods_at(np.arange(layout.size))
        self._panels = np.arange(layout.panels).repeat(np.diff(layout.offsets))
        _, self._codes = stack_ids(state, table, plan.keys.by, layout.rows_at(layout.offsets[:-1]))

    def _records(self, column: Hashable) -> Ints:
        """For each position, the state's record of its series, or -1."""
        state = self._state
        name = stored_name(column, state.columns, self._plan.columns)
        stored = np.flatnonzero(state.records.column == (state.columns.index(name) if name in state.columns else -1))
        places = match(self._codes[stored], self._codes[len(state.records.ids) :], column)
        return np.append(stored, -1)[places][self._panels]

    def _values(self, column: Hashable) -> Floats:
        return self._layout.arrange(self._table.numbers(column))

    def without_them(self) -> tuple[Table, Timing]:
        """The rows that lie after the last period of a series with a new value, and how their times go on."""
        layout, table = self._layout, self._table
        is_new = np.zeros(layout.size, bool)
        is_kept = np.zeros(table.rows, bool)
        for column in self._plan.columns:
            records = self._records(column)
            is_later = (records < 0) | (self._periods > self._last[records])
            has_news = np.zeros(layout.panels, bool)
            has_news[self._panels[is_later & ~np.isnan(self._values(column))]] = True
            is_new |= is_later & has_news[self._panels]
            is_kept |= ~np.isnan(table.numbers(column))  # a value with no position stays, to be warned of
        is_kept[layout.rows_at(np.arange(layout.size))] = is_new
        if not is_kept.all():
            rows = np.flatnonzero(is_kept)
            table = open_table(table.frame_at(rows))
            table.row_numbers = rows
        return table, self._continued(is_new)

    def _continued(self, is_new: Flags) -> Timing:
        """Between two times that the state remembers, old observed times count only if they help to place new ones."""
        stored, moments = self._timing, self._layout.timing.moments
        if not stored.clock.is_observed:
            return stored
        stretches = stored.moments.searchsorted(moments)
        to_place = np.setdiff1d(moments[self._periods[is_new]], stored.moments)
        is_needed = np.isin(stretches, stored.moments.searchsorted(to_place)) | (moments > stored.moments[-1])
        return continued(stored, moments[is_needed], self._plan.keys.time)

    def revisions(self) -> list[Notice]:
        """A warning, if a value at a series' last period is not the one that the state saw."""
        cases = sum(map(self._revised, self._plan.columns), NO_CASES)
        if not cases:
            return []
        text = (
            f"The last value that the state saw has been revised in {counted(cases.count, 'series', 'series')}: "
            f"{cases}. Later results rest on the old values. Filter the whole history again, with a new state."
        )
        return [Notice("revised", text, cases)]

    def _revised(self, column: Hashable) -> Cases:
        layout, records = self._layout, self._records(column)
        positions = np.flatnonzero((records >= 0) & (self._periods == self._last[records]))
        given, seen = self._values(column)[positions], self._state.records.last_values[records[positions]]
        differing = np.flatnonzero(~np.isclose(given, seen, rtol=_ROUNDING, atol=0))
        examples = []
        for each in differing[:FIRST_FEW]:
            value = "blank" if np.isnan(given[each]) else f"{given[each]:.10g}"
            examples.append(f"{layout.place_name(column, positions[each])} is {value} and was {seen[each]:.10g}")
        listed = positions[differing[:MOST_CASES]]
        return Cases(len(differing), tuple(examples), (lambda: layout.cases([column] * len(listed), listed),))
