"""One column through the engine, under the rules for missing values and gaps."""

from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import Options
from hppanel.engine.filters.solve import Model, Spans, solve
from hppanel.engine.grouping.spans import blank_outside, find_runs, rows_of, trim, under_three
from hppanel.errors import HPPanelError
from hppanel.panels.gaps import FirstGaps, bridge_steps, first_gaps
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Cases, Summary

_SHRINK = 2.0**-500  # exact, and brings any finite series far from overflow


class Parts(NamedTuple):
    """A column's results in position order."""

    cycle: Floats
    trend: Floats
    complete: bool  # no result is missing
    spans: Spans  # the positions that have results
    gaps: FirstGaps
    summary: Summary


def decompose(
    values: Floats, layout: Layout, column: object, lamb: float | Floats, options: Options, blank_short: bool = True
) -> Parts:
    """`values` are in position order, and an array `lamb` has an entry for each panel."""
    if options.log:
        values = logarithm(values, layout, column)
    whole = trim(values, layout.offsets)
    summary = Summary(missing_ends=len(values) - int((whole.stops - whole.starts).sum()), lambdas=lambda_range(lamb))
    spans, gaps, bridge = whole, FirstGaps(), options.gaps == "bridge"
    if options.gaps == "split":
        runs = find_runs(values, layout.offsets, layout.jumps)
        spans, gaps = Spans(runs.starts, runs.stops), first_gaps(runs)
        lamb = lamb[runs.series] if isinstance(lamb, np.ndarray) else lamb
    steps = bridge_steps(layout, column, *spans) if bridge else None
    horizon, window = int(options.forecast), int(options.forecast_window)
    model = Model(lamb, bool(options.one_sided), bridge, steps, horizon=horizon, window=window)

    cycle, trend = np.empty(len(values)), np.empty(len(values))
    failed = solve(values, spans, model, cycle, trend, options.threads)
    if failed.any():
        reject_infinite(values, layout, column)
    dropped = np.zeros(len(failed), bool)
    if options.gaps in ("raise", "skip") and (failed.any() or len(layout.jumps) or _hides_gaps(model, values, summary)):
        gaps = first_gaps(find_runs(values, layout.offsets, layout.jumps))
        dropped[gaps.panels] = True
    if (failed & ~dropped).any():
        _solve_shrunk(values, _only(spans, failed & ~dropped), model, cycle, trend)
    if blank_short and not options.one_sided:
        short = under_three(values, spans) & ~dropped
        summary.short = Cases.of(int(short.sum()), (layout.place_name(column, at) for at in spans.starts[short]))
        dropped |= short

    spans = _only(spans, ~dropped) if dropped.any() else spans
    if options.discard:
        spans = Spans(after_discard(layout, spans, options.discard), spans.stops)
    complete = not blank_outside(spans, cycle, trend) and not bridge
    return Parts(cycle, np.exp(trend, out=trend) if options.log else trend, complete, spans, gaps, summary)


def _hides_gaps(model: Model, values: Floats, summary: Summary) -> bool:
    """The Cholesky sweep fails on a missing value, but the Kalman recursion passes over it."""
    return not model.is_plain and int(np.count_nonzero(np.isnan(values))) > summary.missing_ends


def _only(spans: Spans, chosen: Flags) -> Spans:
    return Spans(spans.starts, np.where(chosen, spans.stops, spans.starts))


def _solve_shrunk(values: Floats, spans: Spans, model: Model, cycle: Floats, trend: Floats) -> None:
    """Redo series whose values are so large that a sum overflowed."""
    solve(values * _SHRINK, spans, model, cycle, trend, 1)
    rows = rows_of(spans)
    cycle[rows] /= _SHRINK
    trend[rows] /= _SHRINK


def after_discard(layout: Layout, spans: Spans, discard: int | Ints) -> Ints:
    """Where each span starts once its first `discard` periods are left out."""
    discard = np.minimum(discard, 2**40) if isinstance(discard, np.ndarray) else min(discard, 2**40)
    if not len(layout.jumps):
        return np.minimum(spans.starts + discard, spans.stops)
    elapsed = np.ones(layout.offsets[-1] + 1)
    elapsed[layout.jumps] = np.minimum(layout.jump_sizes(), 2**24)
    np.cumsum(elapsed, out=elapsed)
    return np.minimum(np.searchsorted(elapsed, elapsed[spans.starts] + discard), spans.stops)


def lambda_range(lamb: float | Floats) -> tuple[float, ...]:
    if not isinstance(lamb, np.ndarray):
        return (lamb,)
    return (float(lamb.min()), float(lamb.max())) if len(lamb) else ()


def logarithm(values: Floats, layout: Layout, column: object) -> Floats:
    reject(values <= 0, values, layout, column, "A logarithm needs values above 0", "Correct it, or leave `log` off.")
    return np.log(values)


def reject_infinite(values: Floats, layout: Layout, column: object) -> None:
    reject(np.isinf(values), values, layout, column, "Infinite values cannot be filtered", "Correct or blank it.")


def reject(wrong: Flags, values: Floats, layout: Layout, column: object, rule: str, advice: str) -> None:
    if wrong.any():
        position, others = int(wrong.argmax()), int(wrong.sum()) - 1
        more = f" (and {others:,} more like it)" if others else ""
        raise HPPanelError(f"{rule}, but {layout.place_name(column, position)} is {values[position]:g}{more}. {advice}")
