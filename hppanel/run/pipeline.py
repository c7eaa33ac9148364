"""The stages that a batch needs, in their order, and the step that takes a block through them."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.engine.filters.arrays import PlaceError
from hppanel.engine.vector.columns import Source
from hppanel.engine.vector.jit import SMALL
from hppanel.errors import HPPanelError
from hppanel.methods.base import Filter
from hppanel.notices import Cases
from hppanel.run.batches import Batch
from hppanel.run.blocks import Block
from hppanel.run.stages.band import add_band
from hppanel.run.stages.blanking import blank_the_rest
from hppanel.run.stages.gaps import apply_gap_rule
from hppanel.run.stages.holes import draw_lines, give_weights, hide_weightless, spell_out_periods
from hppanel.run.stages.method import StumbledError, drop_short, run_method
from hppanel.run.stages.seasons import remove_seasons
from hppanel.run.stages.units import doubt_errors, in_percent
from hppanel.run.stages.values import read_values
from hppanel.run.stages.views import pick_views
from hppanel.run.work import Work

# What a stage does up to its `yield` comes before the stages that follow it, and the rest after them.
Stage = Callable[[Work], Iterator[None] | None]


class Pipeline(NamedTuple):
    """One batch through one method."""

    batch: Batch
    filter: Filter
    parts: Sequence[str]  # that are made, whether or not they are kept
    stages: Sequence[Stage]
    may_hurry: bool  # a gap is an error and the filter notices it, so the search for gaps can wait until it does
    adds_up: bool  # the trend is the source less the cycle, in logs if those are taken


def pipeline_for(
    batch: Batch,
    filter: Filter,
    parts: Sequence[str] = (),
    views: Mapping[str, tuple[Hashable, Source]] | None = None,
    own_stages: Sequence[Stage] = (),
) -> Pipeline:
    """`own_stages` are those of the call. They see the values as read, and the results in the method's units."""
    options = batch.options
    removes_seasons = options.seasons == "remove"
    has_weights = batch.weights is not None or batch.omitted is not None
    has_holes = has_weights or options.gaps == "bridge" or filter.runs_on
    stages: list[Stage] = []
    if options.percent:
        stages.append(in_percent)
    stages += [read_values, *own_stages]
    if "se" in parts and filter.assumes_noise:
        stages.append(doubt_errors)
    stages.append(apply_gap_rule)
    if has_weights:
        stages.append(give_weights)
    if has_holes and (removes_seasons or options.band or filter.holes != "steps"):
        stages.append(spell_out_periods)
    if removes_seasons:
        stages.append(remove_seasons)
    if options.band:
        stages.append(add_band)
    stages.append(blank_the_rest)
    if has_holes and filter.holes == "line":
        stages.append(draw_lines)
    stages.append(drop_short)
    if views:
        stages.append(partial(pick_views, sources=views))
    if has_weights and filter.holes != "line":
        stages.append(hide_weightless)
    stages.append(run_method)

    is_plain = not (has_holes or removes_seasons or "ratio" in parts)
    has_one_lambda = not isinstance(filter.lamb, np.ndarray)
    stumbles = filter.notices_gaps and has_one_lambda and options.gaps == "raise" and batch.past is None
    return Pipeline(
        batch=batch,
        filter=filter,
        parts=list(dict.fromkeys(["cycle", "trend", *parts])),
        stages=stages,
        may_hurry=is_plain and stumbles and batch.layout.size >= SMALL,
        adds_up=is_plain and not (options.percent or own_stages),
    )


def take_through(pipeline: Pipeline, block: Block, parts: dict[str, Floats]) -> Work:
    """The block step: fill the `parts` at every position of the block."""
    is_hasty = pipeline.may_hurry and not len(block.jumps)
    while True:
        work = Work(pipeline.batch, pipeline.filter, block, parts, is_hasty=is_hasty)
        try:
            waiting = []
            for stage in pipeline.stages:
                if (rest := stage(work)) is not None:
                    next(rest, None)
                    waiting.append(rest)
            for rest in reversed(waiting):
                next(rest, None)
            return work
        except StumbledError:
            is_hasty = False
        except PlaceError as error:
            raise _named(error, work) from None


def _named(error: PlaceError, work: Work) -> HPPanelError:
    layout = work.block.layout
    in_batch = work.block.low + work.row_of(np.array([error.position]))
    numbers, positions = np.divmod(in_batch, layout.size // len(work.columns))
    column, position = work.columns[numbers[0]], int(positions[0])
    name = layout.place_name(column, position)
    if error.is_of_series:
        name = layout.series_name(column, layout.panels_at(position))
    return HPPanelError(error.words(name), code=error.code, cases=Cases.of(*layout.cases([column], positions)))
