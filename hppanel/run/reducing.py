"""A block's cycles to a few numbers for each panel, while they are in the cache."""

from collections.abc import Callable

import numpy as np

from hppanel.common.arrays import Floats, Ints, Spans, read_only, spread
from hppanel.engine.filters import statistics
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import over_groups
from hppanel.run.blocks import Block

NO_REFERENCE: Floats = np.empty(0)


def moments_of(block: Block, cycle: Floats, reference: Floats, lags: int) -> Floats:
    """A row for each statistic, and a column for each panel."""
    offsets = block.offsets
    if len(block.jumps):  # lags go by the calendar, so absent periods get rows: as many as any lag spans
        added = np.zeros(block.size + 1, np.int64)
        added[block.jumps] = np.minimum(block.jump_sizes - 1, max(lags, 1))
        places = np.arange(block.size + 1) + added.cumsum()
        offsets = places[offsets]
        cycle, reference = (spread(each, places[:-1], places[-1]) if len(each) else each for each in (cycle, reference))
    return moments_by_row(cycle, reference, offsets, lags)


def moments_by_row(cycle: Floats, reference: Floats, offsets: Ints, lags: int) -> Floats:
    """The same, where the rows of a panel follow each other as far as any lag reaches."""
    count = 2 * lags + 5 if len(reference) else 3
    return _reduce(statistics.moments, cycle, offsets, count, read_only(reference), lags)


def autocorrelations(block: Block, cycle: Floats) -> Floats:
    _, _, with_next_period = moments_of(block, cycle, NO_REFERENCE, 0)
    return with_next_period


def revisions_of(block: Block, one_sided: Floats, two_sided: Floats) -> Floats:
    return _reduce(statistics.revisions, one_sided, block.offsets, 6, read_only(two_sided))


def _reduce(kernel: Callable[..., None], values: Floats, offsets: Ints, count: int, *arguments: object) -> Floats:
    arrays = Arrays(values=values, spans=Spans(offsets[:-1], offsets[1:]), cycle=np.empty(0), trend=np.empty(0))
    return over_groups(kernel, arrays, *arguments, tiles=statistics.TILES, numbers=[0] * count)[1]
