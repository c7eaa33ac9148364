"""Real-time cycles against final ones."""

from collections.abc import Hashable, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hppanel.common.arrays import NO_ROWS
from hppanel.common.options import Gaps, Invalid, Lambda, Logs, Names, Periods, Seasons
from hppanel.common.phrases import cell_text
from hppanel.common.units import Units
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.methods.choosing import Methods
from hppanel.plot._canvas import DATA, add_titles, literal, new_figure, shortened, tidy
from hppanel.plot._captions import caption
from hppanel.plot._drawing import Sheet, draw_revisions
from hppanel.plot._episodes import split_shade
from hppanel.plot._panes import Given, long_panes
from hppanel.plot._series import MAX_PANELS, first_page
from hppanel.plot._sheets import PanelChoice
from hppanel.plot._stored import origin_or_stored
from hppanel.run.runner import Run
from hppanel.studies.revisions import RevisionsPlan, both_sides

_BARS = {"correlation": "Correlation", "noise_to_signal": "Noise to signal", "opposite_sign": "Share of opposite signs"}
_MOST_BARS = 60
_OF_THE_FIGURE = ("panels", "max_panels", "shade", "span", "title")


def revisions(
    data: Any,
    columns: Names = None,
    *,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    panels: Any = None,
    max_panels: int = MAX_PANELS,
    shade: Any = (),
    title: str | None = None,
    lamb: Lambda = None,
    method: Methods = "hp",
    weights: Hashable | None = None,
    log: Logs = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    discard_end: int = 0,
    percent: bool = False,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "warn",
    sample: Periods | None = None,
    invalid: Invalid = "raise",
    span: Periods | None = None,
) -> Figure:
    """Draw each series' one-sided and two-sided cycle, and the revision below.

    It takes the data and the arguments of `hppanel.revisions`, and those of `decomposition` that choose and
    mark panels. Given the table that `hppanel.revisions` returned and no `columns`, it draws that as bars.

    >>> us = hppanel.read_table("data/us_macro.csv")
    >>> figure = hppanel.plot.revisions(us, "realgdp", time="quarter", log=True)
    """
    arguments = {name: value for name, value in locals().items() if name not in _OF_THE_FIGURE}
    table = open_table(data)
    if columns is None:
        if span is not None:
            raise ArgumentError.of("The bars have no periods for `span` to choose. Give `sample` to hppanel.revisions.")
        return _bars(table, origin_or_stored(data), title)
    plan = RevisionsPlan.of(**arguments)
    shade, episodes = split_shade(shade)
    choice = PanelChoice(
        given=Given(*plan.keys.arguments.values()), panels=panels, most=max_panels, span=span, episodes=episodes
    )
    return first_page(revisions_sheet(plan, table, choice), choice, title, shade)


def revisions_sheet(plan: RevisionsPlan, table: Table, choice: PanelChoice) -> Sheet:
    run = Run.on(plan, table)
    counted = plan.counted(run)
    uncounted = NO_ROWS if counted is None else run.layout.rows_at(np.flatnonzero(~counted))
    cycles: dict[str, Output] = {}
    groups: dict[str, list[Hashable]] = {}
    units: dict[str, Units] = {}
    for (label, method), column in product(plan.methods.items(), plan.columns):
        pane_name, batch = f"{column}, {label}" if len(plan.methods) > 1 else str(column), run.batch(column)
        groups[pane_name] = [f"{column} {label} at the time", f"{column} {label} with hindsight"]
        units[pane_name] = batch.options.units
        for name, side in zip(groups[pane_name], both_sides(batch, method), strict=True):
            cycle = run.outputs(run.pipeline(*side), ["cycle"])["cycle"].values
            cycle[uncounted] = np.nan
            cycles[str(name)] = Output(cycle)
    summary = run.summarise()
    panes, total = long_panes(
        open_table(table.attach(cycles)), groups, choice.given, choice.panels, choice.most, choice.episodes
    )
    return Sheet(
        panes=panes,
        total=total,
        heights=(2, 1),
        draw=lambda stack, pane: draw_revisions(stack, pane, units[pane.name]),
        caption=caption(summary.lambdas, plan.options, one_sided=None),
        omitted=plan.options.omit,
    )


def _bars(table: Table, origin: Any, title: str | None) -> Figure:
    if not all(name in table for name in (*_BARS, "n_obs")) or not table.rows:
        raise ArgumentError.of("Name the `columns` to filter, or give the table that hppanel.revisions returned.")
    rows = np.arange(min(table.rows, _MOST_BARS))
    cells = [table.cells(name, rows) for name in table.names[: table.names.index("n_obs")]]
    telling = [each for each in cells if len(set(each)) > 1] or cells[:1]
    labels = [literal(shortened(", ".join(map(cell_text, row)), 40)) for row in zip(*telling, strict=True)]
    figure = new_figure(9, 1.5 + 0.22 * len(rows))
    for axes, (name, heading) in zip(figure.subplots(1, len(_BARS), sharey=True), _BARS.items(), strict=True):
        axes.barh(rows, table.numbers(name)[rows], color=DATA, height=0.6)
        tidy(axes, "")
        axes.set(yticks=rows, yticklabels=labels, ylim=(len(rows) - 0.4, -0.6))
        axes.set_title(heading, fontsize=10, loc="left")
    if table.rows > len(rows):
        title = f"{title or 'Revisions'} (the first {len(rows)} of {table.rows:,} series)"
    done = caption(origin.lambdas, origin.options, one_sided=None) if origin else ""
    add_titles(figure, title, " · ".join(filter(None, ["One-sided against two-sided", done])))
    return figure
