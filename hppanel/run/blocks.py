"""The block loop: each thread takes whole panels that fit the cache through every step of a call.

A step that crosses all of memory costs about as much as the filter itself. In the cache it costs
little, so a block is read once, and its results are written once.
"""

from collections.abc import Callable, Iterable
from itertools import chain, pairwise
from threading import get_ident
from typing import TypeVar

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, aligned
from hppanel.engine.grouping import moving
from hppanel.engine.vector import threads
from hppanel.engine.vector.columns import Output, Source, Transform, all_valid
from hppanel.engine.vector.lanes import WIDTH
from hppanel.engine.vector.tiles import MAX_TILE_ROWS
from hppanel.panels.layout.positions import Layout

Result = TypeVar("Result")

BLOCK_ROWS = 1 << 18
# A long gap is bridged as fast as a short one, but one of this many periods is a mistyped time.
MAX_BRIDGED_PERIODS = 1_000_000


class Block:
    """Some whole panels. Its positions count from its own start, and its arrays last until the next block."""

    def __init__(self, layout: Layout, first: int, last: int, scratch: dict[object, Floats]) -> None:
        self.layout, self._scratch = layout, scratch
        self.first, self.panels = first, last - first
        self.low, self.high = int(layout.offsets[first]), int(layout.offsets[last])
        self.size = self.high - self.low
        self.offsets: Ints = layout.offsets[first : last + 1] - self.low
        inside = slice(*layout.jumps.searchsorted([self.low, self.high])) if len(layout.jumps) else slice(0)
        self.jumps: Ints = layout.jumps[inside] - self.low
        self.jump_sizes: Floats = layout.jump_sizes[inside]
        self.repeats = layout.repeats
        if len(layout.repeats):
            self.repeats = layout.repeats[slice(*layout.repeats.searchsorted([self.low, self.high]))] - self.low
        self._rows = None if layout.order is None else layout.order[self.low : self.high]

    def scratch(self, purpose: object) -> Floats:
        """An array with an entry for each position. The same purpose gets the same memory."""
        if len(self._scratch.get(purpose, ())) < self.size:
            self._scratch[purpose] = aligned(self.size + self.size // 8)
        return self._scratch[purpose][: self.size]

    def read(self, source: Source, purpose: object = "values", transform: Transform | None = None) -> Floats:
        """A column in position order, with NaN for missing. It may be the caller's memory, so it is only read."""
        if self._rows is None and transform is None and (values := source.view(self.low, self.high)) is not None:
            return values
        values = self.scratch(purpose)
        if self._rows is None:
            source.copy(self.low, values, transform)
            return values
        moving.gather(source.whole(), self._rows, values)
        if transform is not None:
            transform(values, values)
        return values

    def target(self, output: Output | None, purpose: object) -> Floats:
        """Where to compute a result that `deliver` will be given. An output of None is not wanted."""
        if output is None or self._rows is not None:
            return self.scratch(purpose)
        return output.values[self.low : self.high]

    def deliver(self, output: Output, values: Floats, filled: Spans | None, *, complete: bool) -> None:
        """`filled` are the positions that have results, if that is known."""
        if self._rows is not None:
            moving.scatter(values, self._rows, output.values)
            if not complete:
                output.complete = False
        elif not complete:
            output.mark(self.low, self.high, filled and Spans(filled.starts + self.low, filled.stops + self.low))


def ready(source: Source, layout: Layout) -> Source:
    """Rows that are read in any order are first converted as a whole."""
    return source if layout.order is None else Source.of(source.whole(layout.threads))


def new_output(layout: Layout, *, with_bits: bool) -> Output:
    valid = all_valid(layout.rows) if with_bits and layout.panels else None
    if layout.order is None:
        return Output(np.empty(layout.rows), complete=True, valid=valid)
    if layout.size < layout.rows:  # rows with no panel or no period
        return Output(np.full(layout.rows, np.nan), complete=False, valid=valid)
    return Output(threads.new_arrays(1, layout.rows, layout.threads)[0], complete=True, valid=valid)


def over_blocks(
    layout: Layout,
    work: Callable[[Block], Result],
    outputs: Iterable[Output] = (),
    *,
    only: Ints | None = None,
    by_calendar: bool = False,
) -> list[Result]:
    """Call `work` on blocks that cover the layout, or `only` these panels, and finish the outputs that it delivers.

    Where absent periods will get rows, the blocks' sizes go `by_calendar`, which bounds the memory.
    """
    if only is not None:
        return [work(Block(layout, panel, panel + 1, {})) for panel in only]
    if not layout.panels:
        return []
    offsets = layout.offsets
    if by_calendar and len(layout.jumps):
        absent = np.append(0, np.minimum(layout.jump_sizes - 1, MAX_BRIDGED_PERIODS).astype(np.int64).cumsum())
        offsets = offsets + absent[layout.jumps.searchsorted(offsets)]
    bounds: list[int] = [0, layout.panels]
    if threads.task_count(layout.size, layout.threads) > 1:
        cuts = layout.offsets.searchsorted(threads.shrinking_bounds(layout.size, layout.threads))
        bounds = sorted(set(cuts.tolist()))
    edges: list[int] = []
    scratches: dict[int, dict[object, Floats]] = {}

    def task(first: int, last: int) -> list[Result]:
        scratch = scratches.setdefault(get_ident(), {})
        cuts = _block_bounds(offsets, first, last)
        edges.extend(cuts)
        return [work(Block(layout, *pair, scratch)) for pair in pairwise(cuts)]

    results = threads.run(task, bounds, layout.threads)
    for output in outputs:
        if not output.complete:
            if layout.order is None:
                output.mark_bytes_at(layout.offsets[edges])
            else:
                output.mark_all(layout.threads)
    return list(chain.from_iterable(results))


def _block_bounds(offsets: Ints, first: int, last: int) -> list[int]:
    """Blocks hold whole tiles of panels, unless those are too long for a tile."""
    bounds = [first]
    while first < last:
        end = min(int(offsets.searchsorted(offsets[first] + BLOCK_ROWS)), last)
        whole_tiles = min(end + (first - end) % WIDTH, last)
        first = whole_tiles if offsets[whole_tiles] - offsets[end] <= WIDTH * MAX_TILE_ROWS else end
        bounds.append(first)
    return bounds
