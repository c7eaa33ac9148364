"""An order of rows that is made of a few long runs, as in a table that is newest first or was appended to.

A *run* is some neighbouring rows of one panel whose periods follow each other. Sorting the runs is far less work
than sorting the rows, and their values are moved by plain copies.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, read_only
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import kernel


@dataclass(frozen=True)
class RunOrder:
    """Like an array with the row at each position."""

    bounds: Ints  # the position where each run starts, and where the last one ends
    lows: Ints  # each run's lowest row
    backwards: bool  # the periods fall as the rows rise

    def __getitem__(self, positions: Any) -> Any:
        if np.size(positions) > len(self.lows) + self.bounds[-1] // 16:  # more than are worth a search each
            return self._every_row[positions]
        runs = self.bounds.searchsorted(positions, side="right") - 1
        return self.lows[runs] + (
            self.bounds[runs + 1] - 1 - positions if self.backwards else positions - self.bounds[runs]
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Ints:
        return self._every_row

    @cached_property
    def _every_row(self) -> Ints:
        return self.spelled_out(None)

    def spelled_out(self, n_threads: int | None) -> Ints:
        size = int(self.bounds[-1])
        rows: Ints = np.empty(size, np.int32 if size < 2**31 else np.int64)
        tasks = threads.even_bounds(len(self.lows), min(len(self.lows), threads.task_count(size, n_threads)))

        def work(first: int, last: int) -> None:
            _count_rows(read_only(self.bounds[first:]), read_only(self.lows[first:last]), self.backwards, rows)

        threads.run(work, tasks, n_threads)
        return rows

    def part(self, low: int, high: int) -> "RunOrder":
        """The runs between two positions where runs start. Its positions count from `low`."""
        first, last = self.bounds.searchsorted([low, high])
        return RunOrder(self.bounds[first : last + 1] - low, self.lows[first:last], self.backwards)

    def gather(self, values: Floats, taken: Floats) -> None:
        """`taken[:] = values[self]`."""
        self._copy(values, self.lows, taken, self.bounds)

    def scatter(self, values: Floats, placed: Floats) -> None:
        """`placed[self] = values`."""
        self._copy(values, self.bounds, placed, self.lows)

    def _copy(self, source: Floats, sources: Ints, target: Floats, targets: Ints) -> None:
        places = read_only(self.bounds), read_only(sources), read_only(targets)
        _copy_runs(read_only(source), *places, self.backwards, target)


class Windows(NamedTuple):
    """The stretches of rows that some runs cover."""

    lows: list[int]
    highs: list[int]
    packed: RunOrder  # the same runs, in those stretches laid end to end


def windows_of(order: RunOrder) -> Windows:
    by_row = order.lows.argsort(kind="stable")
    lows, lengths = order.lows[by_row], np.diff(order.bounds)[by_row]
    highs = lows + lengths
    is_apart = lows[1:] > highs[:-1]
    packed = np.empty_like(lows)
    packed[by_row] = lengths.cumsum() - lengths
    return Windows(
        lows=lows[np.append(True, is_apart)].tolist(),
        highs=highs[np.append(is_apart, True)].tolist(),
        packed=RunOrder(order.bounds, packed, order.backwards),
    )


@kernel
def _count_rows(bounds: Ints, lows: Ints, backwards: bool, rows: Ints) -> None:
    for run in range(len(lows)):
        its_rows = rows[bounds[run] : bounds[run + 1]]
        first, step = (lows[run] + len(its_rows) - 1, -1) if backwards else (lows[run], 1)
        for place in range(len(its_rows)):
            its_rows[place] = first + step * place


@kernel
def _copy_runs(source: Floats, bounds: Ints, sources: Ints, targets: Ints, backwards: bool, target: Floats) -> None:
    for run in range(len(bounds) - 1):
        length = bounds[run + 1] - bounds[run]
        original, copy = source[sources[run] : sources[run] + length], target[targets[run] : targets[run] + length]
        if backwards:
            for place in range(length):
                copy[place] = original[np.uint64(length - 1 - place)]
        else:
            for place in range(length):
                copy[place] = original[place]
