"""A block on its way through the stages: what they read and change."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.problems import Problem
from hppanel.engine.filters.arrays import Arrays, Views
from hppanel.engine.grouping.spans import Runs
from hppanel.methods.base import Filter
from hppanel.run.batches import Batch, Past
from hppanel.run.blocks import Block

IN_THE_PAST = -1  # in place of a position: the last observation of a stored state


class Pieces(NamedTuple):
    """What the gap rule leaves to filter: whole series, or their runs. Later stages only shorten or empty them."""

    spans: Spans
    series: Ints  # of each piece, counted in the block
    observations: Ints
    hidden: Flags | None = None  # those that only advance a state, and get no results
    resumed: Flags | None = None  # those that go on from the past
    bridged: Flags | None = None  # those with gaps inside
    steps: Floats | None = None  # periods from the row before to each row


class Flagged(NamedTuple):
    """Series with a problem. They and their positions are counted in the batch."""

    problem: Problem
    columns: tuple[Hashable, ...]
    series: Ints
    positions: Ints
    values: Floats | None = None  # at those positions


class Work:
    """Each attribute without a value here is set by the stage that is named beside it."""

    values: Floats  # read_values
    runs: Runs  # read_values
    pieces: Pieces  # apply_gap_rule
    extents: Spans  # apply_gap_rule: the pieces before any stage has shortened them
    shown: Spans  # blank_the_rest: the positions that have results
    findings: Any  # a stage of the call's own, for its `reduce`
    weights: Floats | None = None
    past: Past | None = None
    places: Ints | None = None  # where each of the block's rows lies, while absent periods have rows too
    dropped: Flags | None = None  # the pieces that get no result, and have been flagged
    is_regular = True  # every part has a result just where it is shown
    is_complete = False  # and that is everywhere
    missing_ends = 0

    def __init__(self, batch: Batch, filter: Filter, block: Block, parts: dict[str, Floats], *, is_hasty: bool) -> None:
        self.batch, self.options, self.columns = batch, batch.options, batch.columns
        self.filter, self.block = filter, block
        self.parts = parts  # to be filled at every position: "cycle", "trend", and any others
        self.is_hasty = is_hasty  # gaps are not sought until the filter stumbles on one
        self.views: dict[str, Views] = {}
        self.facts: dict[str, Floats] = {}  # for each piece, or NaN if it has no result
        self.flagged: list[Flagged] = []

    def scratch(self, purpose: object) -> Floats:
        return self.block.scratch(purpose) if self.places is None else np.empty(len(self.values))

    def row_of(self, places: Ints) -> Ints:
        """The block's own positions, whether or not absent periods have rows."""
        return places if self.places is None else self.places.searchsorted(places)

    def arrays(self, cycle: Floats, trend: Floats) -> Arrays:
        """The pieces as a kernel takes them."""
        pieces, lamb = self.pieces, self.filter.lamb
        series = pieces.series + self.block.first
        return Arrays(
            values=self.values,
            spans=pieces.spans,
            cycle=cycle,
            trend=trend,
            lamb=lamb[series] if isinstance(lamb, np.ndarray) else lamb,
            series=series,
            low=self.block.low,
            threads=self.block.layout.threads,
            bridged=pieces.bridged,
            steps=pieces.steps,
            resumed=pieces.resumed,
            weights=self.weights,
            views=self.views,
            units=self.options.units,
            errors=self.parts.get("se"),
        )

    def flag(self, problem: Problem, series: Ints, positions: Ints, values: Floats | None = None) -> None:
        """`series` and `positions` are the block's own."""
        if len(series):
            in_batch = np.where(positions == IN_THE_PAST, IN_THE_PAST, positions + self.block.low)
            self.flagged.append(Flagged(problem, self.columns, series + self.block.first, in_batch, values))

    def flag_panels(self, problem: Problem, flags: Flags) -> None:
        self.flag(problem, np.flatnonzero(flags), self.block.offsets[:-1][flags])

    def flag_pieces(self, problem: Problem, flags: Flags) -> None:
        if self.dropped is not None:
            flags = flags & ~self.dropped
        if flags.any():
            self.flag(problem, self.pieces.series[flags], self.row_of(self.extents.starts[flags]))

    def drop(self, problem: Problem, flags: Flags) -> None:
        """These pieces get no result."""
        if flags.any():
            self.flag_pieces(problem, flags)
            self.dropped = flags if self.dropped is None else self.dropped | flags
            self.pieces = self.pieces._replace(spans=self.pieces.spans.only(~flags))

    def shorten(self, spans: Spans) -> None:
        """From here on, every period of a piece counts as an observation."""
        self.pieces = self.pieces._replace(spans=spans, observations=spans.stops - spans.starts)
