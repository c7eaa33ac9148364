"""Drawing panes: a grid of small pictures, each a stack of axes on one line of time."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hppanel.common.units import Units
from hppanel.errors import HPPanelError
from hppanel.plot._canvas import ACCENT, DATA, METHODS, MUTED, TREND, add_titles, literal, new_figure, shortened, tidy
from hppanel.plot._panes import Pane
from hppanel.plot._spans import Shade, visible_spans
from hppanel.run.stages.credit import Guide

BAND = 1.96  # standard errors on each side


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """All that a figure needs."""

    panes: Sequence[Pane]
    total: int  # how many there could be
    heights: Sequence[float]  # of a pane's axes
    draw: Callable[[Sequence[Any], Pane], None]
    caption: str
    omitted: Shade = ()


class Fit(NamedTuple):
    """The columns of one method's results."""

    cycle: Hashable
    trend: Hashable
    seasonal: Hashable | None = None
    se: Hashable | None = None
    cycle_low: Hashable | None = None
    cycle_high: Hashable | None = None
    trend_view: Hashable | None = None  # and of the views that it was held to
    cycle_view: Hashable | None = None
    growth_view: Hashable | None = None


def figure_of(sheet: Sheet, panes: Sequence[Pane], *, title: str | None, shade: Shade, slots: int = 0) -> Figure:
    """With room for `slots` panes, so that the pages of a pack are alike."""
    if not panes:
        raise HPPanelError("There is nothing to draw: the result has no rows.")
    slots, heights = slots or len(panes), sheet.heights
    across = min(slots, 2 if slots == 4 else 3 if slots < 10 else 4)
    down = -(-slots // across)
    figure = new_figure(max(8, 3.9 * across), sum(heights) * (1.6 if slots == 1 else 1.15) * down + 0.8)
    grid = figure.add_gridspec(len(heights) * down, across, height_ratios=[*heights] * down)
    for number, pane in enumerate(panes):
        row, column = divmod(number, across)
        stack: list[Any] = []
        for level in range(len(heights)):
            stack.append(figure.add_subplot(grid[row * len(heights) + level, column], sharex=next(iter(stack), None)))
            stack[-1].tick_params(labelbottom=level == len(heights) - 1)
        stack[0].set_title(literal(shortened(pane.title, 36 if across > 1 else 80)), fontsize=10, loc="left")
        if not len(pane.x):
            _leave_empty(stack)
            continue
        _mark_spans(stack, pane, shade, sheet.omitted)
        mark_time(stack[-1], pane.x, most=6 if across > 1 else 12)
        sheet.draw(stack, pane)
    add_titles(figure, title, sheet.caption)
    return figure


def _leave_empty(stack: Sequence[Any]) -> None:
    for axes in stack:
        axes.set_axis_off()
    stack[0].text(0.5, 0.5, "No data in these periods", color=MUTED, fontsize=9, ha="center")


def _mark_spans(stack: Sequence[Any], pane: Pane, shade: Shade, omitted: Shade) -> None:
    for (start, stop), axes in product([*visible_spans(shade, pane), *visible_spans(pane.episodes, pane)], stack):
        axes.axvspan(start, stop, color=MUTED, alpha=0.18, linewidth=2 if start == stop else 0)
    for (start, stop), axes in product(visible_spans(omitted, pane), stack):
        axes.axvspan(start, stop, color=ACCENT, alpha=0.25, linewidth=1, label="Omitted" if axes is stack[0] else None)


def mark_time(axes: Any, x: Any, *, most: int) -> None:
    if x.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=2, maxticks=most)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(most, integer=True))
        axes.set_xlabel("Period", fontsize=9)


def _around_zero(axes: Any, x: Any, values: Any, **style: Any) -> None:
    axes.plot(x, values, color=DATA, linewidth=1.1, **style)
    axes.fill_between(x, values, color=DATA, alpha=0.15, linewidth=0)
    axes.axhline(0, color=MUTED, linewidth=0.8)


def shown_units(units: Units) -> tuple[float, str]:
    """What to multiply a cycle by, and the result's unit. Log points are drawn as percent."""
    if units.log:
        return 1 if units.percent else 100, "%"
    return 1, "% of trend" if units.percent else "data's units"


def _mark_views(axes: Any, pane: Pane, line: Any, column: Hashable | None, marker: str, label: str) -> None:
    if column is not None and (held := ~np.isnan(pane.lines[column])).any():
        style = {"markersize": 5, "markerfacecolor": "white", "markeredgecolor": "#222222", "zorder": 5}
        axes.plot(pane.x[held], line[held], marker, label=label, **style)


def draw_decomposition(stack: Sequence[Any], pane: Pane, data: Any, fits: Mapping[str, Fit], units: Units) -> None:
    """`fits` are by the name of their method, which is empty if there is only one."""
    above, below, x = stack[0], stack[1], pane.x
    scale, unit = shown_units(units)
    above.plot(x, data, color=DATA if len(fits) == 1 else "#222222", linewidth=1.1, label="Data")
    for number, (name, fit) in enumerate(fits.items()):
        trend, cycle = pane.lines[fit.trend], scale * pane.lines[fit.cycle]
        colour = TREND if len(fits) == 1 else METHODS[number % len(METHODS)]
        above.plot(x, trend, color=colour, linewidth=1.5 if len(fits) == 1 else 1, label=literal(name) or "Trend")
        if fit.se is not None:
            reach = BAND * pane.lines[fit.se]
            band = units.level(trend, -reach), units.level(trend, reach)
            above.fill_between(x, *band, color=colour, alpha=0.2, linewidth=0, label=None if number else "95% band")
        has_band = fit.cycle_low is not None and fit.cycle_high is not None
        cycle_colour = DATA if len(fits) == 1 else colour
        if len(fits) == 1 and not has_band:  # an area down to 0 would look like a part of the band
            _around_zero(below, x, cycle)
        else:
            below.plot(x, cycle, color=cycle_colour, linewidth=1)
        if has_band:
            limits = scale * pane.lines[fit.cycle_low], scale * pane.lines[fit.cycle_high]
            label = None if number else "Cycle's band"
            below.fill_between(x, *limits, color=cycle_colour, alpha=0.3, linewidth=0, label=label)
        _mark_views(above, pane, trend, fit.trend_view, "o", "View of the trend")
        _mark_views(above, pane, trend, fit.growth_view, "^", "View of its growth")
        _mark_views(below, pane, cycle, fit.cycle_view, "D", "View of the cycle")
    if len(fits) > 1 or has_band:
        below.axhline(0, color=MUTED, linewidth=0.8)
    tidy(above, pane.name or "Level")
    tidy(below, f"Cycle ({unit})")
    for axes in stack[2:]:
        if seasonal := next((fit.seasonal for fit in fits.values() if fit.seasonal), None):
            _around_zero(axes, x, scale * pane.lines[seasonal])
        tidy(axes, f"Seasonal ({unit})")


def draw_credit(stack: Sequence[Any], pane: Pane, names: Sequence[Any], guide: Guide) -> None:
    """`names` are those of the ratio, which may be None, and of its trend, gap and guide."""
    (ratios, gaps, guides), x = stack, pane.x
    trend, gap, buffer = (pane.lines[name] for name in names[1:])
    ratios.plot(x, trend + gap if names[0] is None else pane.lines[names[0]], color=DATA, linewidth=1.1, label="Ratio")
    ratios.plot(x, trend, color=TREND, linewidth=1.5, label="Trend")
    _around_zero(gaps, x, gap)
    gaps.axhline(
        guide.low, color=ACCENT, linewidth=1, linestyle="--", label=f"Gaps of {guide.low:g} and {guide.high:g}"
    )
    gaps.axhline(guide.high, color=ACCENT, linewidth=1, linestyle="--")
    guides.fill_between(x, buffer, color=ACCENT, linewidth=0)
    guides.set(ylim=(0, guide.maximum * 1.08), yticks=[0, guide.maximum / 2, guide.maximum])
    tidy(ratios, pane.name or "Credit (% of GDP)")
    tidy(gaps, "Gap (points)")
    tidy(guides, "Guide (%)")


def draw_revisions(stack: Sequence[Any], pane: Pane, units: Units) -> None:
    above, below = stack
    scale, unit = shown_units(units)
    early, final = (scale * line for line in pane.lines.values())
    _around_zero(above, pane.x, final, label="Two-sided, with hindsight")
    above.plot(pane.x, early, color=TREND, linewidth=1.1, label="One-sided, at the time")
    below.fill_between(pane.x, final - early, color=ACCENT, linewidth=0)
    below.axhline(0, color=MUTED, linewidth=0.8)
    tidy(above, f"{pane.name}: cycle ({unit})")
    tidy(below, "Revision")
