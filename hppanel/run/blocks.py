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
from hppanel.engine.grouping.runs import RunOrder, windows_of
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
        # Its rows are its positions; or else they are runs that lie in a few windows, or are scattered.
        self._runs = self._scattered = None
        self.edges = [self.low, self.high]  # where its stretches of rows start and end
        if isinstance(layout.order, RunOrder):
            self._runs = layout.order.part(self.low, self.high)
            self._windows = windows_of(self._runs)
            self.edges = self._windows.lows + self._windows.highs
        elif layout.order is not None:
            self._scattered = layout.order[self.low : self.high]

    def scratch(self, purpose: object) -> Floats:
        """An array with an entry for each position. The same purpose gets the same memory."""
        if len(self._scratch.get(purpose, ())) < self.size:
            self._scratch[purpose] = aligned(self.size + self.size // 8)
        return self._scratch[purpose][: self.size]

    def read(self, source: Source, purpose: object = "values", transform: Transform | None = None) -> Floats:
        """A column in position order, with NaN for missing. It may be the caller's memory, so it is only read."""
        is_in_order = self.layout.order is None
        if is_in_order and transform is None and (values := source.view(self.low, self.high)) is not None:
            return values
        values = self.scratch(purpose)
        if self._runs is not None:
            packed = rest = self.scratch("windows")
            for low, high in zip(self._windows.lows, self._windows.highs, strict=True):
                source.copy(low, rest[: high - low], transform)
                rest = rest[high - low :]
            self._windows.packed.gather(packed, values)
        elif self._scattered is not None:
            moving.gather(source.whole(), self._scattered, values)
            if transform is not None:
                transform(values, values)
        else:
            source.copy(self.low, values, transform)
        return values

    def target(self, output: Output | None, purpose: object) -> Floats:
        """Where to compute a result that `deliver` will be given. An output of None is not wanted."""
        if output is None or self.layout.order is not None:
            return self.scratch(purpose)
        return output.values[self.low : self.high]

    def deliver(self, output: Output, values: Floats, filled: Spans | None, *, complete: bool) -> None:
        """`filled` are the positions that have results, if that is known."""
        if self._runs is not None:
            self._runs.scatter(values, output.values)
            if not complete:
                for low, high in zip(self._windows.lows, self._windows.highs, strict=True):
                    output.mark(low, high)
        elif self._scattered is not None:
            moving.scatter(values, self._scattered, output.values)
            if not complete:
                output.complete = False
        elif not complete:
            output.mark(self.low, self.high, filled and Spans(filled.starts + self.low, filled.stops + self.low))


def ready(source: Source, layout: Layout) -> Source:
    """Rows that are read in any order are first converted as a whole."""
    return Source.of(source.whole(layout.threads)) if layout.is_scattered else source


def new_output(layout: Layout, *, with_bits: bool) -> Output:
    valid = all_valid(layout.rows) if with_bits and layout.panels else None
    if not layout.is_scattered:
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
        results = []
        for pair in pairwise(_block_bounds(offsets, first, last)):
            block = Block(layout, *pair, scratch)
            edges.extend(block.edges)
            results.append(work(block))
        return results

    results = threads.run(task, bounds, layout.threads)
    for output in outputs:
        if not output.complete:
            if layout.is_scattered:
                output.mark_all(layout.threads)
            else:
                output.mark_bytes_at(np.array(edges))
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
