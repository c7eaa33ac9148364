"""Series with their trends and cycles, and credit gaps."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from hppanel.basel import HIGH, LOW, MAXIMUM
from hppanel.common.options import Names, as_names
from hppanel.errors import HPPanelError
from hppanel.frames.opening import open_table
from hppanel.periods.timing import Timing
from hppanel.plot._canvas import ACCENT, DATA, MUTED, TREND, literal, new_figure, tidy
from hppanel.plot._panes import Given, Pane, axis_values, long_panes, wide_panes

MAX_PANELS = 12
Shade = Sequence[tuple[Any, Any]]


def decomposition(
    result: Any,
    columns: Names = None,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = MAX_PANELS,
    shade: Shade = (),
    log: bool = False,
    axis: int | str = 0,
    cycle: str = "{}_cycle",
    trend: str = "{}_trend",
) -> Figure:
    """Draw each series with its trend, and its cycle below.

    Args:
        result: What `hpfilter` or `filter_panels` returned.
        columns, by, time, freq, date_format, cycle, trend: As given to `filter_panels`.
            Columns that are not named are looked for in the frame.
        panels: A list of the ids, or of a wide result's columns, to draw. None takes the first ones.
        max_panels: The most that one figure holds.
        shade: Pairs of periods to shade between, such as [("2007Q4", "2009Q2")].
        log, axis: As given to the filter.
    """
    if isinstance(result, tuple):
        parts = (result.cycle, result.trend) if hasattr(result, "cycle") and hasattr(result, "trend") else result
        panes, total = wide_panes(parts, axis, panels, max_panels)
        panes = [
            pane._replace(lines=[t * np.exp(c) if log else t + c, c, t]) for pane in panes for c, t in [pane.lines]
        ]
    else:
        if not (cycle and trend):
            raise HPPanelError(
                "The picture needs both the cycle and the trend. Filter with both, and give their names."
            )
        table = open_table(result)
        outputs = {
            name: [name, *(pattern.replace("{}", str(name)) for pattern in (cycle, trend))]
            for name in as_names(columns, "columns") or table.names
        }
        groups = {
            str(name): group for name, group in outputs.items() if columns is not None or set(group) <= set(table.names)
        }
        if not groups:
            raise HPPanelError(
                "The frame has no column with both a cycle and a trend. Give what filter_panels returned."
            )
        panes, total = long_panes(table, groups, Given(by, time, freq, date_format), panels, max_panels)

    figure, stacks = _stacks(panes, total if panels is None else 0, (2, 1), shade)
    for (above, below), (_, name, x, (data, cycles, trends)) in zip(stacks, panes, strict=True):
        above.plot(x, data, color=DATA, linewidth=1.1, label="Data")
        above.plot(x, trends, color=TREND, linewidth=1.5, label="Trend")
        _plot_around_zero(below, x, 100 * cycles if log else cycles)
        tidy(above, literal(name) or "Level")
        tidy(below, "Cycle (log points × 100)" if log and len(panes) == 1 else "Cycle (%)" if log else "Cycle")
    stacks[0][0].legend(frameon=False, fontsize=8)
    return figure


def credit_gap(
    result: Any,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = MAX_PANELS,
    shade: Shade = (),
) -> Figure:
    """Draw what `hppanel.credit_gap` returned: the ratio and its trend, the gap, and the buffer guide.

    The other arguments are those of `decomposition`.
    """
    groups = {"": ["credit_trend", "credit_gap", "buffer_guide"]}
    panes, total = long_panes(open_table(result), groups, Given(by, time, freq, date_format), panels, max_panels)
    figure, stacks = _stacks(panes, total if panels is None else 0, (1.5, 1.5, 1), shade)
    for (ratios, gaps, guides), (_, _, x, (trend, gap, guide)) in zip(stacks, panes, strict=True):
        ratios.plot(x, trend + gap, color=DATA, linewidth=1.1, label="Ratio")
        ratios.plot(x, trend, color=TREND, linewidth=1.5, label="Trend")
        _plot_around_zero(gaps, x, gap)
        for threshold in LOW, HIGH:
            gaps.axhline(threshold, color=ACCENT, linewidth=1, linestyle="--")
            gaps.annotate(
                f" {threshold:g}", (1, threshold), xycoords=("axes fraction", "data"), va="center", fontsize=8
            )
        guides.fill_between(x, guide, color=ACCENT, linewidth=0)
        guides.set(ylim=(0, MAXIMUM * 1.08), yticks=[0, MAXIMUM / 2, MAXIMUM])
        tidy(ratios, "Credit (% of GDP)")
        tidy(gaps, "Gap (points)")
        tidy(guides, "Guide (%)")
    stacks[0][0].legend(frameon=False, fontsize=8)
    return figure


def _plot_around_zero(axes: Any, x: Any, values: Any) -> None:
    axes.plot(x, values, color=DATA, linewidth=1.1)
    axes.fill_between(x, values, color=DATA, alpha=0.15, linewidth=0)
    axes.axhline(0, color=MUTED, linewidth=0.8)


def _stacks(panes: Sequence[Pane], total: int, heights: Sequence[float], shade: Shade) -> tuple[Figure, list[Any]]:
    """For each pane, axes one above the other on one time axis."""
    if not panes:
        raise HPPanelError("There is nothing to draw: the result has no rows.")
    across = min(len(panes), 2 if len(panes) == 4 else 3 if len(panes) < 10 else 4)
    down = -(-len(panes) // across)
    figure = new_figure(max(8, 3.9 * across), sum(heights) * (1.6 if len(panes) == 1 else 1.15) * down)
    if total > len(panes):
        figure.suptitle(f"The first {len(panes)} of {total:,} series", fontsize=10, color=MUTED)
    grid = figure.add_gridspec(len(heights) * down, across, height_ratios=[*heights] * down)
    stacks = []
    for number, pane in enumerate(panes):
        row, column = divmod(number, across)
        stack: list[Any] = []
        for level in range(len(heights)):
            stack.append(
                figure.add_subplot(grid[row * len(heights) + level, column], sharex=stack[0] if stack else None)
            )
            stack[-1].tick_params(labelbottom=level == len(heights) - 1)
            for start, stop in _visible_spans(shade, pane):
                stack[-1].axvspan(start, stop, color=MUTED, alpha=0.18, linewidth=0)
        stack[0].set_title(
            literal(pane.title if len(pane.title) < 46 else pane.title[:44] + "…"), fontsize=10, loc="left"
        )
        if pane.x.dtype.kind == "M":
            locator = dates.AutoDateLocator(minticks=3, maxticks=7 if across > 1 else 12)
            stack[0].xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
        else:
            stack[-1].set_xlabel("Period", fontsize=9)
        stacks.append(stack)
    return figure, stacks


def _visible_spans(shade: Shade, pane: Pane) -> Iterator[tuple[Any, Any]]:
    dated = pane.x.dtype.kind == "M"
    for span in () if shade is None else shade:
        ends = (
            [axis_values([end], None if dated else Timing())[0] for end in span]
            if isinstance(span, tuple | list | np.ndarray)
            else []
        )
        if len(ends) != 2 or any(isinstance(end, np.datetime64) != dated for end in ends):
            raise HPPanelError(
                f"`shade` holds {span!r}. Give pairs of {'periods' if dated else 'whole numbers'}, like the time axis."
            )
        start, stop = max(ends[0], pane.x.min()), min(ends[1], pane.x.max())
        if start <= stop:
            yield start, stop
