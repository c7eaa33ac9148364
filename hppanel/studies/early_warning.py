"""How well indicators, such as credit gaps, foretold crises."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.kinds import is_a
from hppanel.common.options import Frame, Names, as_names, check_count, is_number, is_whole
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.frames.opening import open_table
from hppanel.frames.selectors import expanded
from hppanel.frames.tables import Table
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.positions import Layout
from hppanel.run.plan import Plan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary
from hppanel.studies import roc
from hppanel.studies.crises import Horizon, Sample, choose_sample, read_crises, time_line

HORIZONS = {"yearly": Horizon(2, 3), "quarterly": Horizon(5, 12), "monthly": Horizon(13, 36)}
MOST_PERIODS = 100_000
_COLLECTING = (
    ("polars", "LazyFrame", "collect()"),
    ("dask.dataframe", "DataFrame", "compute()"),
    ("pyspark.sql", "DataFrame", "toArrow()"),
)


def early_warning(
    data: Frame,
    columns: Names,
    *,
    crisis: Hashable,
    by: Names = None,
    time: Names = None,
    freq: object = None,
    date_format: str | None = None,
    horizon: tuple[int, int] | None = None,
    after: int = 0,
    threshold: float | None = None,
) -> Frame:
    """How well each indicator told the periods before a crisis from calm ones, with all panels pooled.

    Args:
        columns: The indicators; a higher value warns. Only rows where all have a value count.
        crisis: A column that is 1 or True in a crisis, 0 or False outside, and missing where unknown.
        horizon: `(near, far)`: a warning should come from `far` to `near` periods before a crisis starts.
            None means (5, 12) for quarters, (2, 3) for years and (13, 36) for months.
        after: Leave out this many periods after each crisis ends.
        threshold: A value of at least this is a signal. None takes each indicator's best.

    The other arguments are those of `filter_panels`.

    Returns:
        A row for each indicator: `column`, `n_before`, `n_calm`, `n_crises`, `auroc`, `auroc_se`, `threshold`,
        `hit_rate`, `false_alarm_rate` and `crises_signalled`.

    >>> banks, keys = pl.read_csv("data/synthetic_credit.csv"), {"by": "country", "time": "quarter"}
    >>> gaps = hppanel.credit_gap(banks, credit="credit", gdp="gdp", gdp_basis="quarterly", **keys)
    >>> round(hppanel.early_warning(gaps, "credit_gap", crisis="crisis", **keys)["auroc"][0], 2)
    0.77
    """
    table = open_pooled(data)
    keys = Keys.among(data, by, time, freq, date_format)
    plan = WarningPlan.checked(
        expanded(columns, data, "columns", [*keys.names, crisis]),
        keys,
        crisis=crisis,
        horizon=horizon,
        after=after,
        threshold=threshold,
    )
    findings = plan.run(table)
    findings.summary.warn()
    return findings.frame(table)


def open_pooled(data: Any) -> Table:
    for module, kind, call in _COLLECTING:
        if is_a(data, module, kind):
            raise ArgumentError(
                "early_warning pools all panels, so it needs them in memory, but the frame is lazy. "
                f"Select the ids, the time, the crises and the indicators, and call .{call} on that."
            )
    return open_table(data)


class Figures(NamedTuple):
    """An indicator's row of the result."""

    n_before: int
    n_calm: int
    n_crises: int
    auroc: float
    auroc_se: float
    threshold: float
    hit_rate: float
    false_alarm_rate: float
    crises_signalled: int


class Indicator(NamedTuple):
    name: str
    values: Floats  # by position
    figures: Figures
    curve: tuple[Floats, Floats]


class Findings(NamedTuple):
    """What the table and the picture are made of."""

    indicators: list[Indicator]
    horizon: Horizon
    sample: Sample
    has_values: Flags
    layout: Layout

    @property
    def summary(self) -> Summary:
        return Run(Plan(), self.layout).summarise()

    def frame(self, table: Table) -> Any:
        columns = {"column": table.new_column([each.name for each in self.indicators])}
        for name in Figures._fields:
            columns[name] = table.new_column(np.array([getattr(each.figures, name) for each in self.indicators]))
        return table.new_frame(columns)


@dataclass(frozen=True, kw_only=True)
class WarningPlan:
    columns: tuple[Hashable, ...]
    keys: Keys
    crisis: Hashable
    horizon: Horizon | None
    after: int
    threshold: float | None

    @classmethod
    def checked(
        cls, columns: Names, keys: Keys, *, crisis: Hashable, horizon: Any, after: int, threshold: float | None
    ) -> "WarningPlan":
        names = as_names(columns, "columns")
        if not names:
            raise ArgumentError.of("`columns` is empty. Name at least one indicator.")
        if crisis is None or not isinstance(crisis, Hashable):
            raise ArgumentError.of("`crisis` is not the name of a column. Put the crises in the frame, and name them.")
        if taken := [name for name in names if name in (*keys.names, crisis)]:
            raise ColumnError(f"Column {taken[0]!r} holds ids, periods or the crises, so it cannot be an indicator.")
        if threshold is not None and not (is_number(threshold) and np.isfinite(float(threshold))):
            raise ArgumentError.of("`threshold` is {!r}. Give one number, or leave it out for the best.", threshold)
        return cls(
            columns=names,
            keys=keys,
            crisis=crisis,
            horizon=None if horizon is None else _checked_horizon(horizon),
            after=check_count(after, "after", 0, MOST_PERIODS),
            threshold=None if threshold is None else float(threshold),
        )

    def run(self, table: Table) -> Findings:
        for name in (*self.columns, self.crisis):
            table.require(name)
        layout = lay_out(table, self.keys, self.columns)
        states = read_crises(table, layout, self.crisis)
        horizon = self.horizon or _default_horizon(layout)
        values = {name: _read_indicator(table, layout, name) for name in self.columns}
        has_values = ~np.logical_or.reduce([np.isnan(each) for each in values.values()])

        moments = time_line(layout, reach=max(horizon.far, self.after))
        sample = choose_sample(states, moments, has_values, horizon, self.after)
        self._check_sample(sample, horizon, layout)
        indicators = [self._judge(str(name), each, sample, layout) for name, each in values.items()]
        return Findings(indicators, horizon, sample, has_values, layout)

    def _check_sample(self, sample: Sample, horizon: Horizon, layout: Layout) -> None:
        needs = f"a 0 in {self.crisis!r} and a value in {quoted(self.columns, 5)}"
        causes = " " + layout.false_gaps[0] if layout.false_gaps else ""
        if not len(sample.before):
            raise HPPanelError.of(
                "No period counts as before a crisis: that takes {}, {} to {} periods before one starts.{} Give "
                "earlier data, another `horizon` or a smaller `after`.",
                needs,
                horizon.near,
                horizon.far,
                causes,
            )
        if not len(sample.calm):
            raise HPPanelError.of(
                "No period counts as calm: that takes {}, and a 0 in each of the next {} periods.{} Mark the "
                "periods without a crisis with 0, or give a shorter `horizon` or a smaller `after`.",
                needs,
                horizon.far,
                causes,
            )

    def _judge(self, name: str, values: Floats, sample: Sample, layout: Layout) -> Indicator:
        before, calm = values[sample.before], values[sample.calm]
        ranking = roc.rank(before, _panels_of(sample.before, layout), calm, _panels_of(sample.calm, layout))
        auroc, auroc_se = roc.auroc_with_error(ranking, layout.panels)
        threshold = roc.best_threshold(ranking) if self.threshold is None else self.threshold
        hits_so_far = np.append(0, np.cumsum(before >= threshold))
        is_signalled = hits_so_far[sample.run_ups.stops] > hits_so_far[sample.run_ups.starts]
        figures = Figures(
            n_before=len(before),
            n_calm=len(calm),
            n_crises=len(sample.starts),
            auroc=auroc,
            auroc_se=auroc_se,
            threshold=threshold,
            hit_rate=hits_so_far[-1] / len(before),
            false_alarm_rate=np.count_nonzero(calm >= threshold) / len(calm),
            crises_signalled=int(is_signalled.sum()),
        )
        return Indicator(name, values, figures, roc.roc_curve(ranking))


def _checked_horizon(horizon: Any) -> Horizon:
    is_pair = isinstance(horizon, tuple | list) and len(horizon) == 2 and all(map(is_whole, horizon))
    if not (is_pair and 1 <= horizon[0] <= horizon[1] <= MOST_PERIODS):
        raise ArgumentError.of(
            "`horizon` is {!r}. Give the fewest and the most periods before a crisis, such as 5 and 12: two whole "
            "numbers from 1 to {:,}, the smaller first.",
            horizon,
            MOST_PERIODS,
        )
    return Horizon(int(horizon[0]), int(horizon[1]))


def _default_horizon(layout: Layout) -> Horizon:
    frequency = layout.clock.name
    if frequency in HORIZONS:
        return HORIZONS[frequency]
    if frequency == "other":
        raise ArgumentError.of(
            "The frequency has no name, and the default horizon depends on it. Give `horizon`; or give `time` a "
            'column of dates or period labels, or state the frequency, as in `freq="quarterly"`.'
        )
    raise ArgumentError.of(
        "Only years, quarters and months have a default horizon, not {} data. Give `horizon`.", frequency
    )


def _read_indicator(table: Table, layout: Layout, name: Hashable) -> Floats:
    values = layout.arrange(table.numbers(name))
    layout.reject(np.isinf(values), values, name, "infinite", "An indicator must be finite", "Correct or blank it.")
    return values


def _panels_of(positions: Ints, layout: Layout) -> Ints:
    """For rising positions, this is faster than a search for each."""
    return np.repeat(np.arange(layout.panels), np.diff(np.searchsorted(positions, layout.offsets)))
