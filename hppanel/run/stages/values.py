"""Reading a block's values, taking their logarithm, and blanking the series that cannot be filtered."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.problems import INFINITE, NO_LOGARITHM, REPEATED, Problem
from hppanel.engine.grouping.spans import Runs, checked_runs, find_runs, outer_runs, rows_of
from hppanel.engine.vector import threads
from hppanel.engine.vector.columns import Source
from hppanel.engine.vector.jit import SMALL
from hppanel.run.batches import Batch
from hppanel.run.blocks import Block
from hppanel.run.work import Work


def read_values(work: Work) -> Iterator[None]:
    """In logs if that was asked for. The trend then goes back to the data's units."""
    block, source = work.block, work.batch.source
    if not work.options.log:
        work.values, work.runs = valid_runs(work, block.read(source), source)
        return
    from hppanel.engine.vector.elementary import exponentiate, logarithm

    compiled = block.layout.size >= SMALL
    logs = block.read(source, transform=partial(logarithm, compiled=compiled))  # infinite where there is none
    work.values, work.runs = valid_runs(work, logs, source, NO_LOGARITHM)
    yield
    exponentiate(work.parts["trend"], compiled=compiled)


def trend_from(cycle: Floats, batch: Batch) -> Floats:
    """The trend in the order of the rows, by the same arithmetic as in the blocks."""
    values, trend, compiled = batch.source.whole(), np.empty(len(cycle)), batch.layout.size >= SMALL

    def subtract(low: int, high: int) -> None:
        data, result = values[low:high], trend[low:high]
        if not batch.options.log:
            np.subtract(data, cycle[low:high], result)
            return
        from hppanel.engine.vector.elementary import exponentiate, logarithm

        logarithm(data, result, compiled=compiled)
        result -= cycle[low:high]
        exponentiate(result, compiled=compiled)

    threads.over_short_stretches(subtract, len(cycle), batch.layout.threads)
    return trend


def valid_runs(
    work: Work, values: Floats, source: Source, nonpositive: Problem | None = None, floor: float = -math.inf
) -> tuple[Floats, Runs]:
    """The values without the series that are invalid, and their runs. A valid value lies above `floor`.

    Such series are flagged and left out, also where that will end the call: its error then knows them all.
    """
    block = work.block
    if work.is_hasty:
        runs = outer_runs(values, block.offsets)
    else:
        runs = checked_runs(values, block.offsets, block.jumps, floor)
    if runs is not None and not len(block.repeats):
        return values, runs

    given = block.read(source, "as given")
    is_repeat = np.zeros(block.size, bool)
    is_repeat[block.repeats] = True
    invalid = [_flag_first(work, REPEATED, is_repeat), _flag_first(work, INFINITE, np.isinf(given), given)]
    if nonpositive is not None:
        invalid.append(_flag_first(work, nonpositive, (given <= 0) & np.isfinite(given), given))
    skipped = np.unique(np.concatenate(invalid))
    if source is work.batch.source:  # their rows will look like missing ends, and are none
        work.missing_ends = -int(np.diff(block.offsets)[skipped].sum())
    values = without_panels(values, block, skipped)
    return values, find_runs(values, block.offsets, block.jumps)


def _flag_first(work: Work, problem: Problem, is_wrong: Flags, values: Floats | None = None) -> Ints:
    """Returns the series that have such a position."""
    positions = np.flatnonzero(is_wrong)
    series, firsts = np.unique(work.block.offsets.searchsorted(positions, side="right") - 1, return_index=True)
    work.flag(problem, series, positions[firsts], None if values is None else values[positions[firsts]])
    return series


def without_panels(values: Floats, block: Block, panels: Ints) -> Floats:
    if not len(panels):
        return values
    values = values.copy()  # they may be the caller's memory
    values[rows_of(Spans(block.offsets[panels], block.offsets[panels + 1]))] = np.nan
    return values
