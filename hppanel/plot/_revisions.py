"""Real-time cycles against final ones."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hppanel.common.options import Gaps, Lambda, Logs, Names, Options, Periods, Seasons
from hppanel.common.origins import origin_of
from hppanel.common.phrases import cell_text
from hppanel.common.units import Units
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError
from hppanel.filtering import FilterJob, ResultNames
from hppanel.frames.opening import open_table
from hppanel.frames.tables import Table
from hppanel.methods.choosing import Methods, method_columns
from hppanel.notices import Text
from hppanel.panels.keys import Keys
from hppanel.panels.layout.calendar import within
from hppanel.panels.layout.positions import Layout
from hppanel.panels.summary import CallSummary
from hppanel.plot._canvas import DATA, add_titles, literal, new_figure, shortened, tidy
from hppanel.plot._captions import caption
from hppanel.plot._drawing import Shade, Sheet, draw_revisions
from hppanel.plot._panes import Given, long_panes
from hppanel.plot._series import MAX_PANELS, first_page
from hppanel.plot._sheets import PanelChoice
from hppanel.studies.revisions import RevisionsJob, final_form

_BARS = {"correlation": "Correlation", "noise_to_signal": "Noise to signal", "opposite_sign": "Share of opposite signs"}
_MOST_BARS = 60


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
    shade: Shade = (),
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
) -> Figure:
    """Draw each series' one-sided and two-sided cycle, and the revision below.

    It takes the data and the arguments of `hppanel.revisions`, and those of `decomposition` that choose and
    mark panels. Given the table that `hppanel.revisions` returned and no `columns`, it draws that as bars.

    >>> us = hppanel.read_table("data/us_macro.csv")
    >>> figure = hppanel.plot.revisions(us, "realgdp", time="quarter", log=True)
    """
    table = open_table(data)
    if columns is None:
        return _bars(table, origin_of(data), title)
    options = Options(
        one_sided=True,
        log=log,
        percent=percent,
        omit=omit,
        seasons=seasons,
        gaps=gaps,
        discard=discard,
        discard_end=discard_end,
        weights=weights,
    )
    keys = Keys.among(data, by, time, freq, date_format)
    columns = keys.values_among(data, columns, lamb, weights, *method_columns(method))
    job = RevisionsJob.of(columns, keys, lamb, options, method, sample=sample)
    choice = PanelChoice(given=Given(*keys.arguments.values()), panels=panels, most=max_panels)
    return first_page(revisions_sheet(job, table, choice), choice, title, shade)


def revisions_sheet(job: RevisionsJob, table: Table, choice: PanelChoice) -> Sheet:
    cycles: dict[str, Output] = {}
    groups: dict[str, list[Hashable]] = {}
    units: dict[str, Units] = {}
    summary = CallSummary()
    for label, method in job.methods.items():
        for side, chosen in ("at the time", method), ("with hindsight", final_form(method)):
            options = replace(job.options, one_sided=side == "at the time")
            names = ResultNames(f"{{}} {label} {side}", None, None)
            filtering = FilterJob.named(job.columns, job.keys, None, options, chosen, names)
            filtering = replace(filtering, lambdas=job.lambdas)
            found, own = filtering.compute(table)
            own.reject_gaps(options.gaps)
            cycles, summary = cycles | found, summary + own.less_repeats()
            for column, name in zip(job.columns, filtering.outputs, strict=True):
                pane_name = f"{column}, {label}" if len(job.methods) > 1 else str(column)
                groups.setdefault(pane_name, []).append(name)
                units[pane_name] = options.for_column(column).units
    if job.sample is not None:
        _blank_outside(job.sample, job.lay_out(table, ())[0], cycles.values())
    panes, total = long_panes(open_table(table.attach(cycles)), groups, choice.given, choice.panels, choice.most)
    return Sheet(
        panes=panes,
        total=total,
        heights=(2, 1),
        draw=lambda stack, pane: draw_revisions(stack, pane, units[pane.name]),
        caption=caption(summary.methods, job.options, one_sided=None),
        omitted=job.options.omit,
    )


def _blank_outside(sample: Periods, layout: Layout, cycles: Iterable[Output]) -> None:
    rows = layout.rows_at(np.flatnonzero(~within(layout, [sample], "sample")))
    for cycle in cycles:
        cycle.values[rows] = np.nan
        cycle.mark_all(layout.threads)


def _bars(table: Table, origin: Any, title: str | None) -> Figure:
    if not all(name in table for name in (*_BARS, "n_obs")) or not table.rows:
        raise ArgumentError(Text("Name the `columns` to filter, or give the table that hppanel.revisions returned."))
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
    done = caption(origin[1].methods, origin[0].options, one_sided=None) if origin else ""
    add_titles(figure, title, " · ".join(filter(None, ["One-sided against two-sided", done])))
    return figure
