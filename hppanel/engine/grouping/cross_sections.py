"""The mean and quartiles across panels. A *cell* is one period of one group of panels.

Each cell's values are dealt into a row of a matrix, which it shares with the cells of about its size. So a few calls
of NumPy's sort order them all, however many cells there are.
"""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, or_empty, read_only
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import kernel

_SIZES_A_DOUBLING = 8


class CrossSections(NamedTuple):
    """An entry for each cell that has a value."""

    cells: Ints
    positions: Ints  # of its first value
    counts: Ints
    negatives: Ints
    means: Floats
    quartiles: Floats  # a row for each of the three


def cross_sections(
    values: Floats, weights: Floats | None, stretches: Spans, first_cells: Ints, n_threads: int | None
) -> CrossSections:
    """A stretch's positions go to consecutive cells. No value may be infinite, and a weight of NaN counts as 0."""
    ends = first_cells + stretches.stops - stretches.starts
    n_cells = int(ends.max(initial=0))
    most = (np.bincount(first_cells, minlength=n_cells + 1) - np.bincount(ends, minlength=n_cells + 1)).cumsum()[:-1]
    origins, room, matrices = _make_room(most)

    positions, counts, negatives = np.zeros((3, n_cells), np.int64)
    sums, weight_sums = np.zeros((2, n_cells))
    values, weights = read_only(values), read_only(or_empty(weights))
    starts, stops = map(read_only, stretches)
    _deal(values, weights, starts, stops, first_cells, origins, room, positions, counts, negatives, sums, weight_sums)

    def sort(number: int, _: int) -> None:
        matrices[number].sort(axis=1)

    threads.run(sort, list(range(len(matrices) + 1)), n_threads if threads.task_count(len(room), n_threads) > 1 else 1)

    cells = np.flatnonzero(counts)
    ranks = np.array([[0.25], [0.5], [0.75]]) * (counts[cells] - 1)
    below, above = (room[origins[cells] + rounded(ranks).astype(np.int64)] for rounded in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):  # a cell may have no weight
        means = sums[cells] / weight_sums[cells]
    quartiles = below + (above - below) * (ranks % 1)
    return CrossSections(cells, positions[cells], counts[cells], negatives[cells], means, quartiles)


def _make_room(most: Ints) -> tuple[Ints, Floats, list[Floats]]:
    """For cells of at most so many values: where each starts, the room, and its parts as matrices."""
    steps = np.ceil(np.log2(np.maximum(most, 1)) * _SIZES_A_DOUBLING)
    widths = np.maximum(np.ceil(2 ** (steps / _SIZES_A_DOUBLING)).astype(np.int64), most)
    widest_first = np.argsort(-widths, kind="stable")
    origins = np.empty_like(widths)
    origins[widest_first] = widths[widest_first].cumsum() - widths[widest_first]
    room = np.full(widths.sum(), np.inf)  # what stays empty sorts last
    sizes, rows = (each[::-1] for each in np.unique(widths, return_counts=True))
    parts = np.split(room, (sizes * rows).cumsum())[:-1]
    return origins, room, [part.reshape(-1, size) for part, size in zip(parts, sizes, strict=True)]


@kernel
def _deal(
    values: Floats,
    weights: Floats,
    starts: Ints,
    stops: Ints,
    first_cells: Ints,
    origins: Ints,
    room: Floats,
    positions: Ints,
    counts: Ints,
    negatives: Ints,
    sums: Floats,
    weight_sums: Floats,
) -> None:
    for stretch in range(len(starts)):
        shift = first_cells[stretch] - starts[stretch]
        for position in range(starts[stretch], stops[stretch]):
            value, cell = values[np.uint64(position)], np.uint64(position + shift)
            if np.isnan(value):
                continue
            if not counts[cell]:
                positions[cell] = position
            room[np.uint64(origins[cell] + counts[cell])] = value
            counts[cell] += 1
            negatives[cell] += value < 0
            weight = weights[np.uint64(position)] if len(weights) else 1.0
            if weight > 0:
                sums[cell] += weight * value
                weight_sums[cell] += weight
