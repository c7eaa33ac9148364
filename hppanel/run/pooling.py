"""The first pass of a method that is fitted to all panels. It takes the same stages, and stops before the method."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans, read_only
from hppanel.engine.filters.arrays import Arrays
from hppanel.methods.base import Fitted, Pool
from hppanel.run.blocks import Block, over_blocks
from hppanel.run.pipeline import Pipeline, Stage, take_through
from hppanel.run.stages.holes import spell_out_periods
from hppanel.run.stages.method import drop_short
from hppanel.run.work import Work


class _Gathered(NamedTuple):
    """A block's pieces, as the method would get them."""

    values: Floats
    weights: Floats | None
    is_source: bool  # no stage has changed the values, so they are no copy
    spans: Spans
    columns: Ints
    periods: Ints
    fingerprints: Ints


def after_first_pass(pipeline: Pipeline, fit: Callable[[Pool], Fitted]) -> Pipeline:
    """The same pipeline, with the method fitted to each of the batch's columns."""
    *stages, run_method = pipeline.stages
    # A series that is too short for a result may still add to the fit.
    halves = [partial(_first_half, stage=stage) for stage in stages if stage is not drop_short]
    pools = _pools(pipeline._replace(stages=halves), by_calendar=spell_out_periods in stages)
    fits = {column: fit(pool) for column, pool in pools.items()}
    return pipeline._replace(stages=[*stages, partial(_use_fits, fits=fits), run_method])


def _first_half(work: Work, *, stage: Stage) -> None:
    if (rest := stage(work)) is not None:
        next(rest, None)


def _pools(pipeline: Pipeline, *, by_calendar: bool) -> dict[int, Pool]:
    """By the number of each column that has a series. What is flagged on the way is left to the second pass."""
    layout = pipeline.batch.layout
    source = pipeline.batch.source.view(0, layout.size) if layout.order is None else None
    blocks = over_blocks(layout, partial(_gather, pipeline=pipeline, source=source), by_calendar=by_calendar)
    if source is not None and all(block.is_source for block in blocks):
        values = source
    else:
        values = np.concatenate([block.values for block in blocks])
    weights = None
    if any(block.weights is not None for block in blocks):
        by_block = [np.ones(len(block.values)) if block.weights is None else block.weights for block in blocks]
        weights = np.concatenate(by_block)
    lows = np.cumsum([0, *(len(block.values) for block in blocks)])
    spans = Spans(*np.hstack([np.add(block.spans, low) for block, low in zip(blocks, lows, strict=False)]))
    columns = np.concatenate([block.columns for block in blocks])
    periods = np.concatenate([block.periods for block in blocks])
    fingerprints = np.concatenate([block.fingerprints for block in blocks])
    pools = {}
    for column in np.flatnonzero(np.bincount(columns)).tolist():
        own = np.arange(*columns.searchsorted([column, column + 1]))
        pools[column] = Pool(values, weights, spans.take(own), periods[own], fingerprints[own], layout.threads)
    return pools


def _gather(block: Block, *, pipeline: Pipeline, source: Floats | None) -> _Gathered:
    from hppanel.engine.filters.pooled import fingerprints

    work = take_through(pipeline, block, {part: block.target(None, part) for part in pipeline.parts})
    is_there = work.pieces.spans.starts < work.pieces.spans.stops
    spans = work.pieces.spans.take(is_there)
    found = np.empty(len(spans.starts), np.int64)
    fingerprints(read_only(work.values).view(np.int64), spans.starts, spans.stops, found)
    is_source = source is not None and np.may_share_memory(source, work.values)
    return _Gathered(
        values=work.values if is_source else work.values.copy(),
        weights=None if work.weights is None else work.weights.copy(),
        is_source=is_source,
        spans=spans,
        columns=_columns(work)[is_there],
        periods=_periods(work)[is_there],
        fingerprints=found,
    )


def _columns(work: Work) -> Ints:
    """The number of each piece's column in the batch."""
    panels = work.block.layout.panels // len(work.batch.columns)
    return (work.block.first + work.pieces.series) // panels


def _periods(work: Work) -> Ints:
    """Each piece's first period. That of an empty one means nothing."""
    block, layout = work.block, work.block.layout
    positions = block.low + np.minimum(work.row_of(work.pieces.spans.starts), block.size - 1)
    in_first_column = positions % (layout.size // len(work.batch.columns))
    return layout.periods_at(in_first_column).astype(np.int64)


def _use_fits(work: Work, *, fits: dict[int, Fitted]) -> None:
    run = partial(_run_by_column, fits=fits, columns=_columns(work), periods=_periods(work))
    work.filter = work.filter._replace(run=run)


def _run_by_column(arrays: Arrays, *, fits: dict[int, Fitted], columns: Ints, periods: Ints) -> Flags:
    failed = np.zeros(len(columns), bool)
    arrays.cycle.fill(0.0)
    for column in np.unique(columns[arrays.lengths > 0]).tolist():
        own = replace(arrays, spans=arrays.spans.only(columns == column), problems={})
        failed |= fits[column](own, periods)
        for problem, flags in own.problems.items():
            arrays.problems[problem] = flags | arrays.problems.get(problem, False)
    return failed
