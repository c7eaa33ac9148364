"""The table of turns, each with the phase that it starts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import NO_ROWS, Floats, Ints, Spans, read_only
from hppanel.common.phrases import cell_text, unused_name
from hppanel.engine.grouping.spans import rows_of
from hppanel.panels.layout.period_columns import period_column
from hppanel.run.runner import Run
from hppanel.run.work import Work
from hppanel.studies.dating import DatingPlan, Turns

_PHASES = ["recession", "expansion"]  # that a peak and a trough start
_FIGURES = "duration", "amplitude", "cumulative", "excess"


class Phases(NamedTuple):
    """The last axis has an entry for each turn."""

    positions: Ints  # for a turn in a bridged period without a row, that of the row before
    delays: Ints  # and the periods since that row
    kinds: Ints
    figures: Floats


_NO_PHASES = Phases(NO_ROWS, np.empty(0, np.int32), np.empty(0, np.int8), np.empty((len(_FIGURES), 0)))


@dataclass(frozen=True, kw_only=True)
class TurningPointsPlan(DatingPlan):
    @property
    def units(self) -> str:
        return super().units.replace("Cycles", "Amplitudes", 1)

    def result(self, run: Run) -> Any:
        table, first_rows = run.table, run.layout.first_rows()
        order = np.argsort(first_rows)
        phases, counts = self._phases(run, order)
        is_open = np.isnan(phases.figures[0])
        following = np.arange(1, len(is_open) + 1)
        following[is_open] = -1
        starts = self._periods(run, phases)
        result = {
            "column": table.texts([*map(str, self.columns)], np.indices(counts.shape)[1].repeat(counts.ravel())),
            "phase": table.texts(_PHASES, phases.kinds),
            "start": starts,
            "end": table.take(starts, following, nullable=True),
            **{name: table.new_column(values) for name, values in zip(_FIGURES, phases.figures, strict=True)},
        }
        durations = np.where(is_open, -1, phases.figures[0]).astype(np.int64)
        whole_numbers = table.new_column(np.arange(durations.max(initial=0) + 1))
        result["duration"] = table.take(whole_numbers, durations, nullable=True)
        rows = first_rows[order].repeat(counts.sum(axis=1))
        ids = {unused_name(name, result): table.take(table.column(name), rows) for name in self.keys.by}
        return table.new_frame(ids | result)

    def _phases(self, run: Run, order: Ints) -> tuple[Phases, Ints]:
        """In the result's order; and their number for each panel, in that `order`, and each column."""
        numbers = {column: number for number, column in enumerate(self.columns)}
        counts, firsts = np.zeros((2, len(self.columns), run.layout.panels), np.int64)
        found = [_NO_PHASES]
        for batch in run.batches():
            if blocks := run.through([self.dating(run, batch, _measured)], lambda work: work.findings):
                in_batch = np.concatenate([by_series for _, by_series in blocks])
                columns, shape = [numbers[name] for name in batch.columns], (len(batch.columns), -1)
                firsts[columns] = (counts.sum() + in_batch.cumsum() - in_batch).reshape(shape)
                counts[columns] = in_batch.reshape(shape)
                found += [phases for phases, _ in blocks]
        phases = Phases._make(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
        counts, firsts = counts.T[order], firsts.T[order].ravel()
        if len(self.columns) > 1 or (np.diff(firsts) < 0).any():
            picks = rows_of(Spans(firsts, firsts + counts.ravel()))
            phases = Phases._make(np.take(part, picks, axis=-1) for part in phases)
            phases = phases._replace(positions=phases.positions % max(run.layout.size, 1))
        return phases, counts

    def _periods(self, run: Run, phases: Phases) -> Any:
        table, layout, keys = run.table, run.layout, self.keys
        if not keys.parts:
            return table.new_column(layout.periods_at(phases.positions))
        periods = period_column(table, keys, layout, phases.positions)
        if not len(absent := np.flatnonzero(phases.delays)):
            return periods
        # Only a level line across a gap can hold a turn, so these are few.
        before = phases.positions[absent]
        cells = layout.time_cells(layout.rows_at(before))
        for number, period in enumerate(layout.periods_at(before).tolist()):
            for step in range(phases.delays[absent[number]]):
                cells[number] = layout.timing.following(cells[number], period + step)
        written = table.new_column(cells if len(keys.parts) == 1 else [*map(cell_text, cells)], periods)
        picks = np.arange(len(phases.positions))
        picks[absent] = len(picks) + np.arange(len(absent))
        return table.take(table.stack([periods, written]), picks)


def _measured(work: Work, found: Turns) -> tuple[Phases, Ints]:
    """A block's phases, and their number in each of its series."""
    from hppanel.engine.filters.dating import measure_phases

    figures = np.empty((len(_FIGURES), len(found.turns)))
    measure_phases(read_only(work.values), *found, 100.0 if work.options.percent else 1.0, figures)
    positions, delays = found.turns >> 1, np.zeros(len(found.turns), np.int32)
    if work.places is not None:
        rows = work.places.searchsorted(positions, side="right") - 1
        positions, delays = rows, (positions - work.places[rows]).astype(np.int32)
    counts = np.bincount(work.pieces.series, found.counts, work.block.panels).astype(np.int64)
    return Phases(positions + work.block.low, delays, found.turns.astype(np.int8) & 1, figures), counts
