"""ROC curves, and how each indicator moves around a crisis."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hppanel.common.arrays import Floats, Ints
from hppanel.common.options import Names, Periods
from hppanel.common.phrases import counted, range_text
from hppanel.errors import LimitError
from hppanel.plot._canvas import METHODS, MUTED, add_titles, literal, new_figure, shortened, tidy
from hppanel.studies.crises import time_line
from hppanel.studies.early_warning import Findings, Indicator, score
from hppanel.studies.thresholds import Thresholds

_MOST_STEPS = 60  # on either side of a crisis
_UNITS = {"yearly": "years", "quarterly": "quarters", "monthly": "months"}


def early_warning(
    data: Any,
    columns: Names,
    *,
    crisis: Any,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    horizon: tuple[int, int] | None = None,
    after: int = 0,
    threshold: Thresholds | None = None,
    min_hit_rate: float | None = None,
    sample: Periods | None = None,
    against: Hashable | None = None,
    title: str | None = None,
) -> Figure:
    """Draw the ROC curves, and each indicator's median and quartiles around the start of a crisis.

    It takes the data and the arguments of `hppanel.early_warning`.

    >>> data = hppanel.read_table("data/synthetic_credit.csv")
    >>> data = data.with_columns(ratio=pl.col("credit") / pl.col("gdp"))
    >>> figure = hppanel.plot.early_warning(data, "ratio", crisis="crisis", by="country", time="quarter")
    """
    _, findings = score(**{name: value for name, value in locals().items() if name != "title"})
    return warning_figure(findings, title)


def warning_figure(findings: Findings, title: str | None) -> Figure:
    count = len(findings.indicators)
    if count > len(METHODS):
        raise LimitError.of("A picture tells {} indicators apart, not {}. Name fewer `columns`.", len(METHODS), count)
    unit = _UNITS.get(findings.layout.clock.name, "periods")
    figure = new_figure(10.5, max(5.2, 1.5 + 1.4 * count))
    grid = figure.add_gridspec(count, 2, width_ratios=(1, 1.15))
    _draw_curves(figure.add_subplot(grid[:, 0]), findings.indicators, findings.against)

    near, far = findings.horizon
    steps = np.unique(np.linspace(-2 * far, 2 * far, 2 * _MOST_STEPS + 1).round().astype(np.int64))
    steps = steps[steps <= far]
    positions = _positions_around(findings, steps)
    for row, (indicator, colour) in enumerate(zip(findings.indicators, METHODS, strict=False)):
        axes = figure.add_subplot(grid[row, 1])
        axes.axvspan(-far - 0.5, -near + 0.5, color="#ededed", linewidth=0, zorder=0)
        _draw_path(axes, indicator, steps, positions, colour)
    axes.set_xlabel(f"{unit.capitalize()} from the start of a crisis", fontsize=9)

    crises = counted(len(findings.sample.starts), "crisis", "crises")
    periods = "" if findings.periods is None else f" {literal(range_text(findings.periods))}"
    notes = [
        f"{crises}, within the sample{periods}",
        "dots and dashes mark the thresholds",
        f"grey: {near} to {far} {unit} before",
    ]
    if findings.against is not None:
        other = literal(shortened(findings.against.name, 30))
        notes.append(f"in brackets: the AUROC less that of {other}, ± one standard error")
    add_titles(figure, title, " · ".join(notes))
    return figure


def _draw_curves(axes: Any, indicators: list[Indicator], against: Indicator | None) -> None:
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle=":")
    for (name, _, figures, curve, area), colour in zip(indicators, METHODS, strict=False):
        label = f"AUROC {figures.auroc:.2f}: {literal(shortened(name, 30))}"
        if against is not None and name != against.name:
            difference = area.less(against.area)
            error = "" if np.isnan(difference.error) else f" ± {difference.error:.3f}"
            label += f" ({difference.value:+.3f}{error})"
        axes.plot(*curve, color=colour, linewidth=1.5, label=label)
        axes.plot(figures.false_alarm_rate, figures.hit_rate, "o", color=colour)
    tidy(axes, "Hit rate")
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal", anchor="N")
    axes.set_xlabel("False alarm rate", fontsize=9)
    axes.set_title("ROC curve", fontsize=10, loc="left")


def _positions_around(findings: Findings, steps: Ints) -> list[Ints]:
    """For each step, the positions so many periods from the start of a crisis that have every indicator."""
    moments = time_line(findings.layout, reach=int(np.abs(steps).max()))
    positions = []
    for step in steps:
        wanted = moments[findings.sample.starts] + step
        found = np.minimum(np.searchsorted(moments, wanted), len(moments) - 1)
        positions.append(found[(moments[found] == wanted) & findings.has_values[found]])
    return positions


def _quartiles(values: Floats) -> Floats:
    return np.quantile(values, [0.25, 0.5, 0.75]) if len(values) else np.full(3, np.nan)


def _draw_path(axes: Any, indicator: Indicator, steps: Ints, positions: list[Ints], colour: str) -> None:
    lower, median, upper = np.array([_quartiles(indicator.values[each]) for each in positions]).T
    axes.fill_between(steps, lower, upper, color=colour, alpha=0.2, linewidth=0)
    axes.plot(steps, median, color=colour, linewidth=1.5)
    axes.axhline(indicator.figures.threshold, color=colour, linewidth=0.9, linestyle="--")
    axes.axvline(0, color=MUTED, linewidth=0.8)
    tidy(axes, "")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10]))
    axes.set_title(f"{literal(shortened(indicator.name, 40))}: median and quartiles", fontsize=10, loc="left")
