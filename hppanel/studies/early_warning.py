"""How well indicators, such as credit gaps, foretold crises."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints
from hppanel.common.options import Frame, Names, Periods, as_names, check_count, check_periods, is_whole
from hppanel.common.phrases import quoted, range_text
from hppanel.errors import ArgumentError, ColumnError, HPPanelError
from hppanel.frames.opening import open_in_memory
from hppanel.frames.selectors import expanded
from hppanel.frames.tables import Table
from hppanel.notices import Notice, Text, Words, joined
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.positions import Layout
from hppanel.run.plan import Plan
from hppanel.run.runner import Run
from hppanel.run.summary import Summary
from hppanel.studies import roc
from hppanel.studies.crises import (
    Horizon,
    Sample,
    choose_sample,
    crisis_columns,
    in_periods,
    read_crises,
    read_listed_crises,
    time_line,
)
from hppanel.studies.thresholds import Thresholds, check_hit_rate, check_thresholds, choose_threshold

HORIZONS = {"yearly": Horizon(2, 3), "quarterly": Horizon(5, 12), "monthly": Horizon(13, 36)}
MOST_PERIODS = 100_000


def early_warning(
    data: Frame,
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
) -> Frame:
    """How well each indicator told the periods before a crisis from calm ones, with all panels pooled.

    Args:
        columns: The indicators; a higher value warns. Only rows where all have a value count.
        crisis: A column that is 1 or True in a crisis, 0 or False outside, and missing where unknown. Or a frame
            of episodes, with `start`, perhaps `end`, and any of the `by` columns; or a result of `turning_points`.
        horizon: `(near, far)`: a warning should come from `far` to `near` periods before a crisis starts.
            None means (5, 12) for quarters, (2, 3) for years and (13, 36) for months.
        after: Leave out this many periods after each crisis ends.
        threshold: A value of at least this is a signal; a mapping gives each indicator its own. None takes each
            indicator's best.
        min_hit_rate: In place of `threshold`: take the highest one whose hit rate is at least this share.
        sample: `(first, last)`, with None for an open end. Only these periods count, and outside them crises are
            unknown.
        against: The indicator to compare the others with. It gets a row even if `columns` lacks it.

    The other arguments are those of `filter_panels`.

    Returns:
        A row for each indicator: `column`, `n_before`, `n_calm`, `n_crises`, `auroc`, `auroc_se`, `threshold`,
        `hit_rate`, `false_alarm_rate` and `crises_signalled`. `against` adds `auroc_diff` and `auroc_diff_se`.

    >>> banks, keys = pl.read_csv("data/synthetic_credit.csv"), {"by": "country", "time": "quarter"}
    >>> gaps = hppanel.credit_gap(banks, credit="credit", gdp="gdp", gdp_basis="quarterly", **keys)
    >>> round(hppanel.early_warning(gaps, "credit_gap", crisis="crisis", **keys)["auroc"][0], 2)
    0.77
    """
    table, findings = score(**locals())
    return findings.frame(table)


def score(
    data: Any, columns: Names, *, by: Names, time: Names, freq: object, date_format: str | None, **settings: Any
) -> tuple[Table, "Findings"]:
    """From the arguments of `early_warning` to its findings, with their warnings given."""
    table = open_pooled(data)
    keys = Keys.among(data, by, time, freq, date_format)
    names = expanded(columns, data, "columns", [*keys.names, *crisis_columns(settings["crisis"])])
    findings = WarningPlan.checked(names, keys, **settings).run(table)
    findings.summary.warn()
    return table, findings


def open_pooled(data: Any) -> Table:
    return open_in_memory(data, "early_warning pools all panels")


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
    area: roc.Area


class Findings(NamedTuple):
    """What the table and the picture are made of."""

    indicators: list[Indicator]
    horizon: Horizon
    sample: Sample
    has_values: Flags
    layout: Layout
    periods: Periods | None
    against: Indicator | None
    remarks: tuple[Notice, ...]

    @property
    def summary(self) -> Summary:
        summary = Run(Plan(), self.layout).summarise()
        summary.remarks += self.remarks
        return summary

    def frame(self, table: Table) -> Any:
        columns = {"column": table.new_column([each.name for each in self.indicators])}
        for name in Figures._fields:
            columns[name] = table.new_column(np.array([getattr(each.figures, name) for each in self.indicators]))
        if self.against is not None:
            differences = [each.area.less(self.against.area) for each in self.indicators]
            columns["auroc_diff"] = table.new_column(np.array([each.value for each in differences]))
            columns["auroc_diff_se"] = table.new_column(np.array([each.error for each in differences]))
        return table.new_frame(columns)


@dataclass(frozen=True, kw_only=True)
class WarningPlan:
    columns: tuple[Hashable, ...]
    keys: Keys
    crisis: Any  # a column, or a frame of episodes
    horizon: Horizon | None
    after: int
    threshold: Thresholds | None
    min_hit_rate: float | None
    sample: Periods | None
    against: Hashable | None

    @classmethod
    def checked(
        cls,
        columns: Names,
        keys: Keys,
        *,
        crisis: Any,
        horizon: Any,
        after: int,
        threshold: Thresholds | None,
        min_hit_rate: float | None,
        sample: Periods | None,
        against: Hashable | None,
    ) -> "WarningPlan":
        names = as_names(columns, "columns")
        if not names:
            raise ArgumentError.of("`columns` is empty. Name at least one indicator.")
        if not isinstance(against, Hashable):
            raise ArgumentError.of("`against` is not the name of a column. Name one indicator.")
        if against is not None and against not in names:
            names = (*names, against)
        spent = (*keys.names, *crisis_columns(crisis))
        if taken := [name for name in names if name in spent]:
            raise ColumnError(f"Column {taken[0]!r} holds ids, periods or the crises, so it cannot be an indicator.")
        if threshold is not None and min_hit_rate is not None:
            raise ArgumentError.of("`threshold` and `min_hit_rate` each set the threshold. Give one of them.")
        return cls(
            columns=names,
            keys=keys,
            crisis=crisis,
            horizon=None if horizon is None else _checked_horizon(horizon),
            after=check_count(after, "after", 0, MOST_PERIODS),
            threshold=None if threshold is None else check_thresholds(threshold, names),
            min_hit_rate=None if min_hit_rate is None else check_hit_rate(min_hit_rate),
            sample=None if sample is None else check_periods(sample, "sample"),
            against=against,
        )

    def run(self, table: Table, *, episodes_argument: str = "crisis") -> Findings:
        """The command has a flag of its own for a list of episodes, which messages then name."""
        for name in (*self.columns, *crisis_columns(self.crisis)):
            table.require(name)
        layout = lay_out(table, self.keys, self.columns)
        if crisis_columns(self.crisis):
            states = read_crises(table, layout, self.crisis)
            remarks: tuple[Notice, ...] = ()
        else:
            states, remarks = read_listed_crises(self.crisis, table, self.keys.by, layout, episodes_argument)
        horizon = self.horizon or _default_horizon(layout)
        values = {name: _read_indicator(table, layout, name) for name in self.columns}
        has_values = ~np.logical_or.reduce([np.isnan(each) for each in values.values()])
        if self.sample is not None:
            is_inside = in_periods(layout, self.sample)
            states = np.where(is_inside, states, np.nan)
            has_values &= is_inside

        moments = time_line(layout, reach=max(horizon.far, self.after))
        sample = choose_sample(states, moments, has_values, horizon, self.after)
        self._check_sample(sample, horizon, [*layout.false_gaps[:1], *(notice.text for notice in remarks)])
        indicators = {name: self._judge(name, each, sample, layout) for name, each in values.items()}
        against = None if self.against is None else indicators[self.against]
        return Findings(list(indicators.values()), horizon, sample, has_values, layout, self.sample, against, remarks)

    def _check_sample(self, sample: Sample, horizon: Horizon, causes: list[Words]) -> None:
        is_marked = bool(crisis_columns(self.crisis))
        no_crisis = f"a 0 in {self.crisis!r}" if is_marked else "a row outside the crises"
        needs = f"{no_crisis} and a value in {quoted(self.columns, 5)}"
        if self.sample is not None:
            causes = [*causes, Text("`sample` leaves only {}.", range_text(self.sample))]
        if not len(sample.before):
            problem = (
                f"No period counts as before a crisis: that takes {needs}, "
                f"{horizon.near} to {horizon.far} periods before one starts."
            )
            advice = Text("Give earlier data, another `horizon` or a smaller `after`.")
            raise HPPanelError(joined([problem, *causes, advice]))
        if not len(sample.calm):
            problem = (
                f"No period counts as calm: that takes {needs}, and {no_crisis} in each of the next "
                f"{horizon.far} periods."
            )
            first = "Mark the periods without a crisis with 0, or give" if is_marked else "Give"
            raise HPPanelError(joined([problem, *causes, Text("{} a shorter `horizon` or a smaller `after`.", first)]))

    def _judge(self, name: Hashable, values: Floats, sample: Sample, layout: Layout) -> Indicator:
        before, calm = values[sample.before], values[sample.calm]
        ranking = roc.rank(before, _panels_of(sample.before, layout), calm, _panels_of(sample.calm, layout))
        area = roc.area_under(ranking, layout.panels)
        threshold = choose_threshold(ranking, name, self.threshold, self.min_hit_rate)
        hits_so_far = np.append(0, np.cumsum(before >= threshold))
        is_signalled = hits_so_far[sample.run_ups.stops] > hits_so_far[sample.run_ups.starts]
        figures = Figures(
            n_before=len(before),
            n_calm=len(calm),
            n_crises=len(sample.starts),
            auroc=area.value,
            auroc_se=area.error,
            threshold=threshold,
            hit_rate=hits_so_far[-1] / len(before),
            false_alarm_rate=np.count_nonzero(calm >= threshold) / len(calm),
            crises_signalled=int(is_signalled.sum()),
        )
        return Indicator(str(name), values, figures, roc.roc_curve(ranking), area)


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
