"""One block through a method: the logarithm, the gap rule, the seasons, the method, the blanks and the units."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import Options
from hppanel.engine.filters.arrays import Arrays, PlaceError
from hppanel.engine.grouping.spans import Runs, blank_outside, checked_runs, outer_runs, rows_of
from hppanel.engine.vector.columns import Source
from hppanel.engine.vector.jit import SMALL
from hppanel.methods.base import NO_FILTER, Filter
from hppanel.notices import Text
from hppanel.panels.loop.blocks import Block
from hppanel.panels.loop.gaps import (
    FirstGaps,
    GapPlan,
    Past,
    after_discard,
    before_discard,
    plan_gaps,
    through_last_rows,
)
from hppanel.panels.loop.seasons import YEARS_TO_REMOVE, remove_seasons, seasons_of
from hppanel.panels.loop.views import views_in

_SHRINK = 2.0**-500  # exact, and brings any finite series far from overflow
_MOST_PERSISTENCE = 0.5
_TOO_NARROW: Any = Text(
    "`se` takes the cycle for white noise, but its autocorrelation is above {} in {{}}\nThe trend is then "
    "far less sure than `se` says: on US GDP, such a 95% band covers 41%. Leave `se` out, and judge the "
    "trend by hppanel's revisions.",
    _MOST_PERSISTENCE,
)


class BlockOutcome(NamedTuple):
    """What became of a block's series. Positions and series are counted in the whole call."""

    shown: Spans  # the positions that have results
    series: Ints  # of each of those spans
    gaps: FirstGaps
    missing_ends: int
    complete: bool  # no result is missing
    fills_shown: bool  # every part is known to have a result just where it is shown
    facts: dict[str, Floats]  # for each span, or NaN if it has no result
    warnings: dict[str, Ints]  # where the spans start that each is about


class RefusedValueError(Exception):
    """A block holds a value that cannot be filtered. The caller knows how to name it."""


class OverflowingSeriesError(Exception):
    def __init__(self, series: int) -> None:
        self.series = series


class BrokenRunError(Exception):
    """A series that was taken for unbroken may not be."""


def values_of(source: Source, block: Block, options: Options) -> Floats:
    """As the filter takes them. A value that has no logarithm becomes infinite, and is refused as such."""
    if not options.log:
        return block.read(source)
    from hppanel.engine.vector.elementary import logarithm

    return block.read(source, transform=partial(logarithm, compiled=block.layout.size >= SMALL))


def runs_of(values: Floats, block: Block, *, positive: bool = False) -> Runs:
    runs = checked_runs(values, block.offsets, block.jumps, 0.0 if positive else -math.inf)
    if runs is None:
        raise RefusedValueError
    return runs


def may_go_unchecked(block: Block, chosen: Filter, options: Options) -> bool:
    """Where a gap is an error and the filter notices it, the search for gaps can wait until it does."""
    notices = chosen.notices_gaps and not isinstance(chosen.lamb, np.ndarray) and options.seasons != "remove"
    return notices and block.layout.size >= SMALL and options.gaps == "raise" and not len(block.jumps)


def filter_block(
    values: Floats,
    block: Block,
    chosen: Filter,
    options: Options,
    results: dict[str, Floats],
    weights: Floats | None = None,
    past: Past | None = None,
    *,
    unchecked: bool = False,
) -> BlockOutcome:
    """Fill the `results` at every position of the block. They are "cycle", "trend", and perhaps "seasonal" and "se"."""
    past = None if past is None else past.within(block)
    runs = outer_runs(values, block.offsets) if unchecked else runs_of(values, block)
    if runs is None:
        raise RefusedValueError
    plan = plan_gaps(runs, block, options.gaps, past)
    gaps = plan.gaps.shifted(block.first, block.low) if len(plan.gaps.series) else plan.gaps
    warnings: dict[str, Ints] = {}

    if options.seasons == "remove":
        seasonal = results.get("seasonal", block.scratch("seasonal"))
        one_sided = bool(options.one_sided) or chosen.always_one_sided
        values = _adjusted(values, weights, block, plan, seasonal, warnings, one_sided=one_sided)
        plan = plan_gaps(runs_of(values, block), block, options.gaps)
        blank_outside(_shown(block, plan, NO_FILTER, options, past), seasonal)

    plan = _long_enough(plan, chosen.shortest, f"fewer than {chosen.shortest} observations", warnings)
    carried_on = 0
    if chosen.runs_on:
        observed, plan = plan.spans, through_last_rows(plan, block)
        carried_on = int((plan.spans.stops - observed.stops).sum())
    arrays = _arrays(values, weights, block, plan, results["cycle"], results["trend"], chosen.lamb, results.get("se"))
    if chosen.views:
        arrays = replace(arrays, views=views_in(block, chosen, plan), units=options.units)
    if (failed := chosen.run(arrays)).any():
        if unchecked:
            raise BrokenRunError
        _redo_shrunk(arrays, chosen, failed)
    warnings |= _places_warned_of(arrays)

    shown = _shown(block, plan, chosen, options, past)
    blanked = blank_outside(shown, *(values for part, values in results.items() if part != "seasonal"))
    if options.log:
        from hppanel.engine.vector.elementary import exponentiate

        exponentiate(arrays.trend, compiled=block.layout.size >= SMALL)
    if options.percent:
        _to_percent(results, block, log=options.log)
    if "se" in results:
        warnings[_TOO_NARROW] = _persistent_panels(block, arrays)

    filtered = plan.spans.starts < plan.spans.stops
    is_plain = plan.bridged is None and weights is None
    complete = is_plain and not blanked
    return BlockOutcome(
        shown=Spans(shown.starts + block.low, shown.stops + block.low),
        series=arrays.series,
        gaps=gaps,
        missing_ends=0 if complete else block.size - _extent(runs) - carried_on,
        complete=complete,
        fills_shown=is_plain and not (chosen.lead or chosen.tail or options.seasons == "remove"),
        facts={name: np.where(filtered, each, np.nan) for name, each in arrays.facts.items()},
        warnings={message: starts + block.low for message, starts in warnings.items()},
    )


def _long_enough(plan: GapPlan, shortest: int, lack: str, warnings: dict[str, Ints]) -> GapPlan:
    short = plan.observations < shortest
    if not short.any():
        return plan
    warnings[f"No result for {{}} with {lack}"] = plan.spans.starts[short]
    return plan._replace(spans=plan.spans.only(~short))


def _arrays(
    values: Floats,
    weights: Floats | None,
    block: Block,
    plan: GapPlan,
    cycle: Floats,
    trend: Floats,
    lamb: float | Floats = math.nan,
    errors: Floats | None = None,
) -> Arrays:
    series = plan.series + block.first
    return Arrays(
        values=values,
        spans=plan.spans,
        cycle=cycle,
        trend=trend,
        lamb=lamb[series] if isinstance(lamb, np.ndarray) else lamb,
        series=series,
        low=block.low,
        threads=block.layout.threads,
        bridged=plan.bridged,
        steps=plan.steps,
        resumed=plan.resumed,
        weights=weights,
        errors=errors,
    )


def _places_warned_of(arrays: Arrays) -> dict[str, Ints]:
    return {message: arrays.spans.starts[flags & (arrays.lengths > 0)] for message, flags in arrays.warnings.items()}


def _adjusted(
    values: Floats,
    weights: Floats | None,
    block: Block,
    plan: GapPlan,
    seasonal: Floats,
    warnings: dict[str, Ints],
    *,
    one_sided: bool,
) -> Floats:
    """The values less their seasonal, with NaN where that is not known."""
    shortest = YEARS_TO_REMOVE * seasons_of(block.layout.clock)
    plan = _long_enough(plan, shortest, f"under {YEARS_TO_REMOVE} years of data to find the seasons in", warnings)
    arrays = _arrays(values, weights, block, plan, seasonal, block.scratch("adjusted"))
    if (failed := remove_seasons(arrays, block.layout.clock, one_sided=one_sided)).any():
        raise OverflowingSeriesError(int(arrays.series[failed.argmax()]))
    warnings |= _places_warned_of(arrays)
    return arrays.trend


def _to_percent(results: dict[str, Floats], block: Block, *, log: bool) -> None:
    trend = results["trend"]
    if not log and (wrong := (trend <= 0) & ~np.isnan(results["cycle"])).any():
        position = int(wrong.argmax())
        raise PlaceError(
            position,
            Text(  # type: ignore[arg-type]
                "`percent` needs a trend above 0, but that of {{}} is {:g}. A rate or a balance keeps its units if "
                "other columns are logged: name those as `log=[...]`. Or leave `percent` off.",
                trend[position],
            ),
        )
    for part, values in results.items():
        if part != "trend":
            values *= 100
            if not log:
                with np.errstate(divide="ignore", invalid="ignore"):  # a bridged row may have any trend
                    values /= trend


def _persistent_panels(block: Block, arrays: Arrays) -> Ints:
    """Where they start."""
    from hppanel.panels.loop.reducing import autocorrelations

    cycle = arrays.cycle if arrays.weights is None else np.where(arrays.weights > 0, arrays.cycle, np.nan)
    return block.offsets[:-1][autocorrelations(block, cycle) > _MOST_PERSISTENCE]


def _shown(block: Block, plan: GapPlan, chosen: Filter, options: Options, past: Past | None) -> Spans:
    starts, stops = plan.spans
    if options.discard:
        starts = after_discard(block, plan, options.discard, past)
    if chosen.lead or chosen.tail:
        starts = np.clip(plan.spans.starts + chosen.lead, starts, stops)
        stops = np.maximum(stops - chosen.tail, starts)
    if options.discard_end:
        stops = np.clip(before_discard(plan, options.discard_end), starts, stops)
    shown = Spans(starts, stops)
    return shown if plan.hidden is None else shown.only(~plan.hidden)


def _extent(runs: Runs) -> int:
    """The number of positions from each series' first observation to its last."""
    follows = runs.series[1:] == runs.series[:-1]
    between = (runs.starts[1:] - runs.stops[:-1])[follows].sum() if follows.any() else 0
    return int((runs.stops - runs.starts).sum() + between)


def _redo_shrunk(arrays: Arrays, chosen: Filter, failed: Flags) -> None:
    """Redo series whose values are so large that a sum overflowed."""
    if not chosen.scales:
        raise OverflowingSeriesError(int(arrays.series[failed.argmax()]))
    spans = arrays.spans.only(failed)
    again = replace(arrays, values=arrays.values * _SHRINK, spans=spans, facts={}, warnings={})
    chosen.run(again)
    for name, values in again.facts.items():
        arrays.facts[name] = np.where(failed, values, arrays.facts[name])
    for message, flags in again.warnings.items():
        arrays.warnings[message] = np.where(failed, flags, arrays.warnings[message])
    rows = rows_of(spans)
    for result in arrays.cycle, arrays.trend, arrays.errors:
        if result is not None:
            result[rows] /= _SHRINK
