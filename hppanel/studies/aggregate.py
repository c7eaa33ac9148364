"""Each period's mean and spread across panels."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans
from hppanel.common.options import Frame, Names
from hppanel.common.phrases import cell_text, counted, unused_name
from hppanel.engine.grouping.cross_sections import CrossSections, cross_sections
from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_in_memory
from hppanel.frames.tables import Table
from hppanel.notices import FIRST_FEW, MOST_CASES, Cases, Notice
from hppanel.panels.layout.calendar import stretches_of
from hppanel.panels.layout.grouping import encode_together
from hppanel.panels.layout.period_columns import period_column
from hppanel.panels.layout.positions import Layout
from hppanel.run.plan import Plan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary
from hppanel.studies.averaging import groups_of


def aggregate(
    data: Frame,
    columns: Names,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    weight_by: Hashable | None = None,
    group: Hashable | None = None,
) -> Frame:
    """Each period's mean and quartiles of `columns`, such as cycles, across the panels that have a value.

    Args:
        weight_by: A column of numbers from 0 up, such as GDP, that weights the mean and nothing else. A value
            without a weight is left out of the mean, with a warning.
        group: A column that is constant within each panel, such as a region. Each group gets rows of its own.

    The other arguments are those of `filter_panels`; `time` is needed.

    Returns:
        A row for each group, period and column that has a value, in time order: the `group` column, `period`,
        `column`, `n_panels`, `mean`, `q25`, `median`, `q75` and `share_negative`.

    >>> firms = pl.read_csv("data/grunfeld.csv")
    >>> table = hppanel.aggregate(firms, "invest", by="firm", time="year", weight_by="capital")
    >>> table.select("period", "n_panels", "median").row(-1)
    (1954, 11, 89.51)
    """
    plan = AggregatePlan.of(**locals())
    result, summary = plan.run_on(open_in_memory(data, "aggregate goes across panels"))
    summary.warn()
    return result


@dataclass(frozen=True, kw_only=True)
class AggregatePlan(Plan):
    """It filters nothing."""

    weight_by: Hashable | None = None
    group: Hashable | None = None

    column_arguments = ("weight_by", "group")

    def checked(self) -> Self:
        if not self.keys.parts:
            raise ArgumentError.of("Panels are aggregated period by period. Name the periods' column as `time`.")
        for name in self.column_arguments:
            if not isinstance(getattr(self, name), Hashable):
                raise ArgumentError.of("`{}` is a list. Give the name of one column.", name)
        return self

    def settings(self) -> dict[str, Any]:
        used = *self.keys.arguments, "columns", *self.column_arguments
        return {name: value for name, value in super().settings().items() if name in used}

    def run_on(self, table: Table) -> tuple[Any, Summary]:
        """The result, and the warnings that are still to be given."""
        run = Run.on(self, table)
        layout, weights = run.layout, self._weights(run)
        groups = self._groups(run)
        stretches, first_cells = _number_cells(layout, groups)
        found = []
        for column in self.columns:
            values = layout.arrange(table.numbers(column))
            layout.reject(
                np.isinf(values), values, column, "infinite", "A value must be finite", "Correct or blank it."
            )
            if weights is not None:
                run.summary.remarks += _about_missing_weights(layout, column, values, weights, self.weight_by)
            found.append(cross_sections(values, weights, stretches, first_cells, layout.threads))

        sections = CrossSections(*(np.concatenate(field, axis=-1) for field in zip(*found, strict=True)))
        rows = _Rows(
            groups=groups[layout.panels_at(sections.positions)],
            periods=_time_ranks(layout, sections.positions),
            columns=np.repeat(np.arange(len(found)), [len(each.cells) for each in found]),
        )
        run.summary.remarks += self._about_thin_ends(run, rows, sections)
        return self._tabulate(run, rows, sections), run.summarise()

    def _weights(self, run: Run) -> Floats | None:
        if self.weight_by is None:
            return None
        run.table.require(self.weight_by)
        weights = run.layout.arrange(run.table.numbers(self.weight_by))
        rule, advice = "A weight must be a finite number from 0 up", "Correct it; 0 leaves the value out of the mean."
        run.layout.reject((weights < 0) | (weights == np.inf), weights, self.weight_by, "weight", rule, advice)
        return weights

    def _groups(self, run: Run) -> Ints:
        """For each panel, its group's first row, by which the groups sort as they first appear."""
        layout = run.layout
        if self.group is None or not layout.panels:
            return np.zeros(layout.panels, np.int64)
        numbers, first_rows = groups_of(run.table, layout, self.group), np.full(layout.panels, layout.rows)
        np.minimum.at(first_rows, numbers, layout.first_rows())
        return first_rows[numbers]

    def _tabulate(self, run: Run, rows: "_Rows", sections: CrossSections) -> Any:
        table, order = run.table, np.lexsort((rows.columns, rows.periods, rows.groups))
        # Panels may date a period differently, and the result dates it in one way.
        spelled = sections.positions[np.unique(rows.periods, return_index=True)[1]]
        result = {
            "period": period_column(table, self.keys, run.layout, spelled[rows.periods[order]]),
            "column": table.texts([str(name) for name in self.columns], rows.columns[order]),
        }
        figures = {
            "n_panels": sections.counts,
            "mean": sections.means,
            **dict(zip(("q25", "median", "q75"), sections.quartiles, strict=True)),
            "share_negative": sections.negatives / sections.counts,
        }
        result |= {name: table.new_column(values[order]) for name, values in figures.items()}
        if self.group is None:
            return table.new_frame(result)
        table.require(self.group)
        groups = table.take(table.column(self.group), rows.groups[order])
        return table.new_frame({unused_name(self.group, result): groups, **result})

    def _about_thin_ends(self, run: Run, rows: "_Rows", sections: CrossSections) -> list[Notice]:
        """Where few panels have reported yet, the figures move with who they are."""
        order = np.lexsort((rows.periods, rows.groups, rows.columns))
        goes_on = (np.diff(rows.groups[order]) == 0) & (np.diff(rows.columns[order]) == 0)
        is_last_step = goes_on & ~np.append(goes_on[1:], False)
        before, last = order[:-1][is_last_step], order[1:][is_last_step]
        is_thin = 2 * sections.counts[last] < sections.counts[before]
        if not is_thin.any():
            return []
        before, last = before[is_thin][:MOST_CASES], last[is_thin][:MOST_CASES]
        periods = run.layout.time_cells(run.layout.rows_at(sections.positions[last]))
        cases = [
            {"column": self.columns[number], "period": period}
            for number, period in zip(rows.columns[last], periods, strict=True)
        ]
        if self.group is not None:
            cells = run.table.cells(self.group, rows.groups[last])
            cases = [{"panel": {self.group: cell}} | case for cell, case in zip(cells, cases, strict=True)]
        examples = [
            "".join(f"{name}={cell_text(cell)}, " for name, cell in case.get("panel", {}).items())
            + f"column {case['column']!r} at {cell_text(case['period'])} has {now:,} after {earlier:,}"
            for case, now, earlier in zip(
                cases[:FIRST_FEW], sections.counts[last], sections.counts[before], strict=False
            )
        ]
        listed = Cases(int(is_thin.sum()), tuple(examples), (cases.copy,))
        text = (
            f"The last period has under half of the panels of the one before: {listed}. "
            "Its figures may move only because others are absent; leave it out until they have reported."
        )
        return [Notice("data", text, listed)]


class _Rows(NamedTuple):
    """What each row of the result is for, as numbers that sort as the result does."""

    groups: Ints
    periods: Ints
    columns: Ints


def _time_ranks(layout: Layout, positions: Ints) -> Ints:
    periods, phases = (
        np.unique(each(positions), return_inverse=True)[1] for each in (layout.periods_at, layout.phases_at)
    )
    return np.unique(periods * len(phases) + phases, return_inverse=True)[1]


def _number_cells(layout: Layout, groups: Ints) -> tuple[Spans, Ints]:
    """The stretches of consecutive periods, and the cell of each one's first. Every cell has a row."""
    starts, stops, periods = stretches_of(layout)
    if not layout.panels:
        return Spans(starts, stops), periods
    # With a step of 5, the years 2010 and 2012 share a period's number, and differ in phase.
    kinds = encode_together([groups[layout.panels_at(starts)], layout.phases_at(starts)], None)[0].astype(np.int64)
    lengths = stops - starts
    return Spans(starts, stops), _packed(kinds * layout.size + _packed(periods, lengths), lengths)


def _packed(starts: Ints, lengths: Ints) -> Ints:
    """The starts of some ranges, once the numbers that none of them covers are left out."""
    order = np.argsort(starts)
    rising = starts[order]
    reached = np.maximum.accumulate(rising + lengths[order])
    packed = np.empty_like(starts)
    packed[order] = rising - np.append(rising[0], np.maximum(rising[1:] - reached[:-1], 0)).cumsum()
    return packed


def _about_missing_weights(
    layout: Layout, column: Hashable, values: Floats, weights: Floats, name: Hashable
) -> list[Notice]:
    if not len(positions := np.flatnonzero(np.isnan(weights) & ~np.isnan(values))):
        return []
    listed = positions[:MOST_CASES]
    examples = tuple(layout.place_name(column, int(position)) for position in positions[:FIRST_FEW])
    cases = Cases(len(positions), examples, (lambda: layout.cases([column] * len(listed), listed),))
    text = (
        f"The mean leaves out {counted(cases.count, 'value')} with no weight in {name!r}: {cases}. "
        "Fill in the weights, with 0 where that is meant."
    )
    return [Notice("weight", text, cases)]
