"""Blanking the results wherever there are none: outside the pieces, in discarded periods, and at a method's ends."""

from collections.abc import Iterator

import numpy as np

from hppanel.common.arrays import Ints, Spans
from hppanel.engine.grouping.spans import blank_outside
from hppanel.run.batches import Past
from hppanel.run.work import Pieces, Work

_LONGEST_COUNT = 2**40


def blank_the_rest(work: Work) -> Iterator[None]:
    pieces, options, filter = work.pieces, work.options, work.filter
    allowed = pieces.spans
    if options.discard:
        allowed = Spans(_after_discard(pieces, options.discard, work.past), allowed.stops)
    if options.discard_end:
        allowed = Spans(allowed.starts, np.maximum(_before_discard(pieces, options.discard_end), allowed.starts))
    if pieces.hidden is not None:
        allowed = allowed.only(~pieces.hidden)
    yield
    shown = allowed
    if work.pieces is not pieces or filter.lead or filter.tail:
        starts = np.clip(work.pieces.spans.starts + filter.lead, *allowed)
        shown = Spans(starts, np.clip(work.pieces.spans.stops - filter.tail, starts, allowed.stops))
        work.is_regular &= not (filter.lead or filter.tail)
    parts = work.parts
    has_blanks = blank_outside(shown, parts["cycle"], parts["trend"], *([parts["se"]] if "se" in parts else []))
    if "seasonal" in parts:
        blank_outside(allowed, parts["seasonal"])
    work.shown, work.is_complete = shown, work.is_regular and not has_blanks


def _after_discard(pieces: Pieces, discard: int, past: Past | None) -> Ints:
    """Where each piece's results start once the first `discard` periods of its series, or run, are left out."""
    starts, stops = pieces.spans
    left: int | Ints = min(discard, _LONGEST_COUNT)
    if past is not None and pieces.resumed is not None:
        left = np.where(pieces.resumed, np.maximum(left - past.age[pieces.series], 0), left)
    if pieces.steps is None:
        return np.minimum(starts + left, stops)
    elapsed = pieces.steps.cumsum()
    return np.minimum(elapsed.searchsorted(elapsed[starts] + left), stops)


def _before_discard(pieces: Pieces, discard: int) -> Ints:
    """Where each piece's results stop without its last `discard` periods."""
    starts, stops = pieces.spans
    left = min(discard, _LONGEST_COUNT)
    if pieces.steps is None:
        return np.maximum(stops - left, starts)
    elapsed = pieces.steps.cumsum()
    return np.clip(elapsed.searchsorted(elapsed[stops - 1] - left, side="right"), starts, stops)
