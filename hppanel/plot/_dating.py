"""Each series with its own recessions shaded."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from hppanel.frames.tables import Table
from hppanel.plot._canvas import DATA, tidy
from hppanel.plot._drawing import Sheet
from hppanel.plot._episodes import Listing
from hppanel.plot._panes import Pane, long_panes
from hppanel.plot._sheets import PanelChoice
from hppanel.run.summary import Summary


def dating_sheet(summary: Summary, table: Table, turns: pl.DataFrame, choice: PanelChoice) -> Sheet:
    groups = {str(column): [column] for column in summary.plan.columns}
    chosen = table, groups, choice.given, choice.panels, choice.most
    panes, total = long_panes(*chosen, choice.episodes)
    dated, _ = long_panes(*chosen, Listing(turns, "plot", is_own=True))
    with_turns = set(turns["column"].unique())  # a lone one's recessions would otherwise shade every column
    for number, pane in enumerate(dated):
        if pane.name in with_turns:
            panes[number] = pane._replace(episodes=panes[number].episodes + pane.episodes)
    caption = f"Shaded: recessions by {', '.join(summary.lambdas)}"
    if summary.plan.options.seasons == "remove":
        caption += " · dated without the seasons"
    return Sheet(panes=panes, total=total, heights=(2,), draw=_draw, caption=caption)


def _draw(stack: Sequence[Any], pane: Pane) -> None:
    (axes,), (values,) = stack, pane.lines.values()
    axes.plot(pane.x, values, color=DATA, linewidth=1.1)
    tidy(axes, pane.name)
