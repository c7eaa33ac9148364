"""Every panel's cycle or gap at a glance: a row for each panel, and a colour for each value."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from hppanel.common.arrays import Floats
from hppanel.common.options import Logs, Names, Options, Periods
from hppanel.plot._canvas import MUTED, add_titles, literal, new_figure, shortened
from hppanel.plot._drawing import mark_time
from hppanel.plot._grids import Grid, Layer, long_grid, wide_grid
from hppanel.plot._panes import Given
from hppanel.plot._sheets import PanelChoice

_COLOURS = "#053061", "#4393c3", "#e9e9e6", "#d6604d", "#67001f"  # 0 is grey, so that it differs from a blank
_SHARE_WITHIN_LIMITS = 0.98  # so that one wild panel does not turn the others pale
_MOST_NAMES = 80
_ROW_INCHES = 0.16
_MOST_ACROSS = 3


def heatmap(
    result: Any,
    columns: Names = None,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    span: Periods | None = None,
    title: str | None = None,
    log: Logs = False,
    axis: int | str = 0,
    percent: bool = False,
) -> Figure:
    """Draw a row for each panel, and a colour for each cycle or gap: red above 0, blue below, and blank if missing.

    It takes a filter's or `credit_gap`'s result. `columns` names value columns, or the cycles or gaps themselves;
    each gets a map of its own, and None takes all. The other arguments are those of `decomposition`.

    >>> firms = hppanel.read_table("data/grunfeld.csv")
    >>> result = hppanel.filter_panels(firms, "invest", by="firm", time="year", log=True)
    >>> figure = hppanel.plot.heatmap(result, span=(1940, None))
    """
    options = Options.among(locals())
    choice = PanelChoice(given=Given(by, time, freq, date_format), panels=panels, most=1, span=span)
    if isinstance(result, tuple):
        return _figure(wide_grid(result, choice, options, axis=axis), title)
    return _figure(long_grid(result, columns, choice, options), title)


def _figure(grid: Grid, title: str | None) -> Figure:
    rows, maps = len(grid.titles), len(grid.layers)
    across = min(maps, 2 if maps == 4 else _MOST_ACROSS)
    down = -(-maps // across)
    height = 1.3 + _ROW_INCHES * min(max(rows, 6), _MOST_NAMES)
    figure = new_figure(max(10, 1.5 + 4.5 * across), height * down + 0.6)
    named = np.arange(0, rows, -(-rows // _MOST_NAMES))
    names = [literal(shortened(name, 32)) for name in grid.titles.gather(named)]
    for number, layer in enumerate(grid.layers):
        axes = figure.add_subplot(down, across, number + 1)
        _draw_layer(axes, layer, grid.edges)
        mark_time(axes, grid.edges, most=6 if across > 1 else 12)
        if number % across == 0:
            axes.set_yticks(named, names)
        else:
            axes.set_yticks([])
    share = f"{len(named)} of the {rows:,} panels are named" if len(named) < rows else ""
    add_titles(figure, title, " · ".join(filter(None, [grid.caption, share])))
    return figure


def _draw_layer(axes: Any, layer: Layer, edges: Any) -> None:
    rows, limit = len(layer.values), _limit(layer.values)
    image = axes.pcolorfast(
        dates.date2num(edges) if edges.dtype.kind == "M" else edges - 0.5,
        np.arange(rows + 1) - 0.5,
        layer.values,
        cmap=LinearSegmentedColormap.from_list("cycles", _COLOURS, N=255),
        vmin=-limit,
        vmax=limit,
    )
    axes.set_ylim(rows - 0.5, -0.5)
    axes.set_title(literal(shortened(layer.heading, 45)), fontsize=10, loc="left")
    axes.tick_params(labelsize=8)
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set(color=MUTED, linewidth=0.5)

    inches = axes.figure.get_figheight() / axes.get_gridspec().nrows
    bar = axes.figure.colorbar(image, ax=axes, extend="both", shrink=min(1, 4 / inches), aspect=22, pad=0.015)
    bar.set_label(literal(layer.unit), fontsize=9)
    bar.ax.tick_params(labelsize=8)
    bar.outline.set_visible(False)


def _limit(values: Floats) -> float:
    """The size from which a value has the darkest colour."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.quantile(sizes, _SHARE_WITHIN_LIMITS, method="lower")) if len(sizes) else 1.0
