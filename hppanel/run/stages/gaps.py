"""The rules for gaps: missing values or absent periods between two observations.

They are stated once, in `_pieces`. An update differs only in that its series may have a past.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.problems import GAP
from hppanel.engine.filters.arrays import PlaceError
from hppanel.engine.grouping.spans import Runs
from hppanel.run.batches import Past
from hppanel.run.blocks import MAX_BRIDGED_PERIODS, Block
from hppanel.run.work import IN_THE_PAST, Pieces, Work


class FirstGaps(NamedTuple):
    """The series with a gap, and the position of the last observation before each one's first."""

    series: Ints
    positions: Ints


def apply_gap_rule(work: Work) -> Iterator[None]:
    block, runs = work.block, work.runs
    if (past := work.batch.past) is not None:
        series = slice(block.first, block.first + block.panels)
        work.past = Past(past.known[series], past.fresh[series] - block.low, past.wait[series], past.age[series])
    work.pieces = observed = _pieces(work)
    if work.filter.runs_on:
        work.pieces = _through_last_rows(observed, block)
    work.extents = extents = work.pieces.spans
    work.is_regular &= work.pieces.bridged is None
    yield
    if not work.is_complete:
        carried_on = (extents.stops - observed.spans.stops).sum()
        work.missing_ends += int(block.size - _extent(runs) - carried_on)


def _pieces(work: Work) -> Pieces:
    runs, past, policy = work.runs, work.past, work.options.gaps
    spans, lengths = Spans(runs.starts, runs.stops), runs.stops - runs.starts
    follows = runs.series[1:] == runs.series[:-1]
    if past is None and not follows.any():
        return Pieces(spans, runs.series, lengths)

    leading = np.append(True, ~follows)[: len(lengths)]
    late = resumed = np.zeros_like(leading)
    if past is not None:
        known = leading & past.known[runs.series]
        resumed = known & (runs.starts == past.fresh[runs.series]) & (past.wait[runs.series] == 1)
        late = known & ~resumed
    if policy == "bridge":
        return _bridges(runs, work.block, leading, late, past)

    gaps = _first_gaps(runs, leading, late)
    work.flag(GAP, *gaps)
    if policy == "split":
        return Pieces(spans, runs.series, lengths, resumed=resumed)
    broken = np.zeros(work.block.panels, bool)
    broken[gaps.series] = True
    # A state advances up to the gap and no further, so its series stays skipped until the gap is filled.
    kept = ~broken[runs.series] if past is None else leading & ~late
    series = runs.series[kept]
    return Pieces(spans.take(kept), series, lengths[kept], hidden=broken[series], resumed=resumed[kept])


def first_gaps(runs: Runs) -> FirstGaps:
    leading = np.diff(runs.series, prepend=-1) != 0
    return _first_gaps(runs, leading, np.zeros_like(leading))


def _first_gaps(runs: Runs, leading: Flags, late: Flags) -> FirstGaps:
    """A series' first gap is before its first run, if that is late, or else before its second."""
    second = ~leading
    second[1:] &= (leading & ~late)[:-1]
    after = np.flatnonzero(late | second)
    return FirstGaps(runs.series[after], np.where(late[after], IN_THE_PAST, runs.stops[after - 1] - 1))


def _bridges(runs: Runs, block: Block, leading: Flags, late: Flags, past: Past | None) -> Pieces:
    firsts = np.flatnonzero(leading)
    lasts = np.append(firsts[1:], len(leading))[: len(firsts)] - 1
    series, starts, stops = runs.series[firsts], runs.starts[firsts], runs.stops[lasts]
    observations = np.add.reduceat(runs.stops - runs.starts, firsts)
    bridged = (firsts < lasts) | late[firsts]

    resumed = None
    if past is not None:
        resumed = past.known[series]
        starts = np.where(resumed, past.fresh[series], starts)
    jumps, sizes = _jumps_inside(block, Spans(starts, stops))
    if past is not None:
        jumps, sizes = np.append(jumps, starts[resumed]), np.append(sizes, past.wait[series][resumed])
    steps = _steps(block, jumps, sizes)
    return Pieces(Spans(starts, stops), series, observations, resumed=resumed, bridged=bridged, steps=steps)


def _jumps_inside(block: Block, spans: Spans) -> tuple[Ints, Floats]:
    inside = spans.starts.searchsorted(block.jumps, side="left") > spans.stops.searchsorted(block.jumps, side="right")
    return block.jumps[inside], block.jump_sizes[inside]


def _steps(block: Block, jumps: Ints, sizes: Floats) -> Floats | None:
    if not len(jumps):
        return None
    steps = block.scratch("steps")
    steps.fill(1.0)
    steps[jumps] = sizes
    if len(too_far := jumps[sizes > MAX_BRIDGED_PERIODS]):
        raise too_long_to_bridge(int(too_far.min()), f"it is {steps[too_far.min()]:,.0f} periods long")
    return steps


def too_long_to_bridge(position: int, reason: str) -> PlaceError:
    return PlaceError(
        position,
        lambda place: (
            f"Cannot bridge the gap before {place}: {reason}, and the limit is {MAX_BRIDGED_PERIODS:,}. "
            "Look for a mistyped period there."
        ),
        code="limit",
    )


def _through_last_rows(pieces: Pieces, block: Block) -> Pieces:
    """Each series' last piece also takes the empty rows after it, as if they were a gap to bridge."""
    starts, stops = pieces.spans
    is_last = np.diff(pieces.series, append=-1) != 0
    spans = Spans(starts, np.where(is_last, block.offsets[pieces.series + 1], stops))
    if not (longer := spans.stops > stops).any():
        return pieces
    bridged = longer if pieces.bridged is None else longer | pieces.bridged
    return pieces._replace(spans=spans, bridged=bridged, steps=_steps(block, *_jumps_inside(block, spans)))


def _extent(runs: Runs) -> int:
    """The number of positions from each series' first observation to its last."""
    follows = runs.series[1:] == runs.series[:-1]
    between = (runs.starts[1:] - runs.stops[:-1])[follows].sum() if follows.any() else 0
    return int((runs.stops - runs.starts).sum() + between)
