"""A plan that reduces each series' cycle to a row of numbers."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import Periods, check_periods
from hppanel.common.phrases import range_text, unused_name
from hppanel.engine.grouping.spans import rows_of
from hppanel.frames.tables import Table
from hppanel.methods.base import Method
from hppanel.run.batches import Batch
from hppanel.run.pipeline import Pipeline
from hppanel.run.results import FramePlan
from hppanel.run.runner import Run
from hppanel.run.work import Work

_COUNTS = "n_panels", "n_obs"
_ROUNDING = 1e-12  # of a cycle, beside its trend


@dataclass(frozen=True, kw_only=True)
class Study(FramePlan):
    sample: Periods | None = None

    def checked(self) -> Self:
        return self if self.sample is None else replace(self, sample=check_periods(self.sample, "sample"))

    @property
    def description(self) -> str:
        return super().description + ("" if self.sample is None else f" Only {range_text(self.sample)} counts.")

    @property
    @abstractmethod
    def statistics(self) -> Sequence[str]: ...

    @abstractmethod
    def study(self, run: Run, method: Method, counted: Flags | None) -> Iterator[tuple[Batch, list[Floats]]]:
        """For each batch, its blocks' figures: a row for each statistic, and a column for each series."""

    def counted(self, run: Run) -> Flags | None:
        """The positions whose cycles count, or None for all."""
        return None if self.sample is None else run.within([self.sample], "sample")

    def result(self, run: Run) -> Any:
        counted, panels = self.counted(run), run.layout.panels
        numbers = {column: number for number, column in enumerate(self.columns)}
        figures = np.empty((len(self.statistics), panels, len(self.columns), len(self.methods)))
        for number, method in enumerate(self.methods.values()):
            for batch, blocks in self.study(run, method, counted):
                if blocks:
                    by_column = np.hstack(blocks).reshape(len(self.statistics), len(batch.columns), panels)
                    figures[..., number][..., [numbers[name] for name in batch.columns]] = by_column.swapaxes(1, 2)
        return self.tabulate(run, dict(zip(self.statistics, figures, strict=True)))

    def tabulate(self, run: Run, figures: dict[str, Floats]) -> Any:
        """Each of the `figures` is by panel, column and method."""
        return self.frame(run.table, self.keys.by, run.layout.first_rows(), figures)

    def frame(self, table: Table, labels: Sequence[Hashable], first_rows: Ints, figures: dict[str, Floats]) -> Any:
        """The panels, or groups of them, come in the order of their first rows, and take their `labels` from there."""
        order = np.argsort(first_rows)
        panel, column, method = np.indices(figures["n_obs"].shape)
        result = {
            "column": table.texts([str(name) for name in self.columns], column.ravel()),
            "method": table.texts(list(self.methods), method.ravel()),
        }
        for name, values in figures.items():
            in_order = values[order].ravel()
            result[name] = table.new_column(in_order.astype(np.int64) if name in _COUNTS else in_order)
        rows = first_rows[order][panel.ravel()]
        ids = {unused_name(name, result): table.take(table.column(name), rows) for name in labels}
        return table.new_frame(ids | result)


def counting(run: Run, batch: Batch, method: Method, counted: Flags | None) -> Pipeline:
    """A pipeline whose cycle is NaN where it does not count."""
    in_batch = None if counted is None else np.tile(counted, len(batch.columns))
    return run.pipeline(batch, method, stages=[partial(_blank_uncounted, counted=in_batch)])


def _blank_uncounted(work: Work, *, counted: Flags | None) -> Iterator[None]:
    yield
    cycle = work.parts["cycle"]
    if work.weights is not None:
        cycle[work.weights == 0] = np.nan
    _flatten_noise(work)
    if counted is not None:
        cycle[~counted[work.block.low : work.block.high]] = np.nan


def _flatten_noise(work: Work) -> None:
    """A series that grows at a constant rate has a cycle that varies only by rounding, and correlates with nothing."""
    cycle, trend, offsets = work.parts["cycle"], work.parts["trend"], work.block.offsets
    is_shown = work.shown.starts < work.shown.stops
    (starts, stops), series = work.shown.take(is_shown), work.pieces.series[is_shown]
    probes = np.array([starts, (starts + stops) // 2, stops - 1])
    # In logs, the data's own rounding is that of a number near 1.
    noise = _ROUNDING * np.fmax.reduce(np.abs(trend[probes]), initial=float(work.options.log))
    # Three points clear nearly all series, so that only the others are read whole.
    varies = np.ptp(cycle[probes], axis=0) > noise
    if varies.all() or not len(doubted := np.setdiff1d(series, series[varies])):
        return
    lengths = np.diff(offsets)[doubted]
    rows, firsts = rows_of(Spans(offsets[doubted], offsets[doubted + 1])), lengths.cumsum() - lengths
    lowest, highest = np.fmin.reduceat(cycle[rows], firsts), np.fmax.reduceat(cycle[rows], firsts)
    noise = noise[series.searchsorted(doubted, side="right") - 1]
    level = np.where(np.abs(highest) > noise, highest, 0.0)
    is_flat = np.repeat(highest - lowest <= noise, lengths) & ~np.isnan(cycle[rows])
    cycle[rows[is_flat]] = np.repeat(level, lengths)[is_flat]
