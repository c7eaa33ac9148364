"""How often a series is in the same phase as a reference."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from hppanel.common.arrays import Floats, read_only
from hppanel.common.phrases import unused_name
from hppanel.errors import ArgumentError
from hppanel.panels.layout.positions import Layout
from hppanel.run.blocks import Block
from hppanel.run.runner import Run
from hppanel.run.work import Work
from hppanel.studies.dating import DatingPlan, Turns
from hppanel.studies.reference_panel import PanelCycles, checked_reference, find_panel, panel_cycles

_STATISTICS = "n_obs", "concordance", "expected", "correlation", "t"

Beside = Callable[[Block], Floats]  # the reference's state at each position of a block


@dataclass(frozen=True, kw_only=True)
class ConcordancePlan(DatingPlan):
    reference: Hashable | None
    reference_panel: object

    def checked(self) -> Self:
        if self.reference is None and self.reference_panel is None:
            raise ArgumentError.of(
                "There is nothing to compare with. Name a column as `reference`, or a panel as `reference_panel`."
            )
        return replace(super().checked(), reference=checked_reference(self.reference, self.reference_panel, self.keys))

    @property
    def filtered(self) -> tuple[Hashable, ...]:
        return self.columns if self.reference in (None, *self.columns) else (*self.columns, self.reference)

    @property
    def parted_by(self) -> tuple[Hashable, ...]:
        return self.keys.by if self.reference_panel is None else ()

    @property
    def units(self) -> str:
        return ""

    def result(self, run: Run) -> Any:
        table, first_rows = run.table, run.layout.first_rows()
        order = np.argsort(first_rows)
        figures = np.empty((len(_STATISTICS), len(self.columns), len(order)))
        if len(order):
            self._fill(run, figures)
        panel, column = np.indices((len(order), len(self.columns))).reshape(2, -1)
        result = {"column": table.texts([*map(str, self.columns)], column)}
        for name, values in zip(_STATISTICS, figures[:, column, order[panel]], strict=True):
            result[name] = table.new_column(values.astype(np.int64) if name == "n_obs" else values)
        rows = first_rows[order][panel]
        ids = {unused_name(name, result): table.take(table.column(name), rows) for name in self.keys.by}
        return table.new_frame(ids | result)

    def _fill(self, run: Run, figures: Floats) -> None:
        """They are by statistic, column and panel."""
        numbers = {column: number for number, column in enumerate(self.columns)}
        shared = None if self.reference is None else self._reference_states(run, (self.reference,))
        for batch in run.batches():
            beside = shared or self._reference_states(run, batch.columns)
            blocks = run.through([self.dating(run, batch, _write_states)], partial(_compared, beside=beside))
            columns = [numbers[name] for name in batch.columns]
            figures[:, columns] = np.hstack(blocks).reshape(len(_STATISTICS), len(columns), -1)

    def _reference_states(self, run: Run, columns: tuple[Hashable, ...]) -> Beside:
        pipeline, is_repeat = self.dating(run, run.batch(*columns), _write_states), columns[0] in self.columns
        if self.reference_panel is None:
            states = np.concatenate(
                run.through([pipeline], lambda work: work.parts["cycle"].copy(), is_repeat=is_repeat)
            )
            return lambda block: states[np.arange(block.low, block.high) % len(states)]
        panel = find_panel(run.table, self.keys.by, run.layout, self.reference_panel)
        return partial(_by_calendar, run.layout, panel_cycles(run, pipeline, panel, is_repeat=is_repeat))


def _by_calendar(layout: Layout, reference: PanelCycles, block: Block) -> Floats:
    columns, positions = np.divmod(np.arange(block.low, block.high), layout.size)
    periods = layout.periods_at(positions)
    places = np.minimum(reference.periods.searchsorted(periods), len(reference.periods) - 1)
    states = reference.cycles[columns % len(reference.cycles), places]
    return np.where(reference.periods[places] == periods, states, np.nan)


def _write_states(work: Work, found: Turns) -> None:
    """In the cycle's place, so that the outer stages blank them wherever there is no value."""
    from hppanel.engine.filters.dating import fill_states

    starts, stops = map(read_only, work.pieces.spans)
    fill_states(starts, stops, found.turns, found.counts, work.parts["cycle"])


def _compared(work: Work, *, beside: Beside) -> Floats:
    from hppanel.engine.filters.dating import compare_states

    block = work.block
    figures = np.full((len(_STATISTICS), block.panels), np.nan)
    room = np.empty(2 * block.size, np.uint8)
    compare_states(read_only(work.parts["cycle"]), read_only(beside(block)), read_only(block.offsets), room, figures)
    return figures
