"""A run on the new vintage that sees only as far as the old one reached."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans
from hppanel.engine.grouping.spans import rows_of
from hppanel.engine.vector.columns import Source, Transform
from hppanel.run.batches import Batch
from hppanel.run.blocks import ready
from hppanel.run.runner import Run


class TruncatedRun(Run):
    """All panels go through together, as in any run, so a method may pool them."""

    def __init__(self, whole: Run, stops: Mapping[Hashable, Ints], view_stops: Mapping[Hashable, Ints]) -> None:
        """`stops` has, by column, each panel's first hidden position. Views are seen at least up to their own."""
        options = whole.plan.options
        if options.seasons == "warn":  # the whole run has looked
            options = replace(options, seasons="keep")
        super().__init__(replace(whole.plan, options=options), whole.layout)
        self.table, self._stops, self._view_stops = whole.table, stops, view_stops

    def batch(self, *columns: Hashable) -> Batch:
        batch = super().batch(*columns)
        return replace(batch, source=self._cut(batch.source, batch, [self._stops[name] for name in columns]))

    def beside(self, column: Hashable, batch: Batch) -> Source:
        stops = [np.maximum(self._stops[name], self._view_stops.get(column, 0)) for name in batch.columns]
        return self._cut(super().beside(column, batch), batch, stops)

    def _cut(self, source: Source, batch: Batch, stops: Sequence[Ints]) -> Source:
        layout = batch.layout
        starts = np.concatenate([each + number * self.layout.size for number, each in enumerate(stops)])
        rows = layout.rows_at(rows_of(Spans(starts, layout.offsets[1:])))
        return ready(_Blanked(source, np.sort(rows)), layout)


class _Blanked(Source):
    """A column with some rows missing. They are blanked as each block is read, which saves a copy of it all."""

    def __init__(self, source: Source, rising_rows: Ints) -> None:
        super().__init__(source.chunks)
        self._rows = rising_rows

    def _among(self, low: int, high: int) -> Ints:
        return self._rows[slice(*self._rows.searchsorted([low, high]))]

    def view(self, low: int, high: int) -> Floats | None:
        return None if len(self._among(low, high)) else super().view(low, high)

    def copy(self, low: int, result: Floats, transform: Transform | None = None) -> None:
        super().copy(low, result, transform)
        result[self._among(low, low + len(result)) - low] = np.nan

    def take(self, rows: Ints) -> Floats:
        return np.where(np.isin(rows, self._rows), np.nan, super().take(rows))
