"""The Basel III credit-to-GDP gap and the guide for the countercyclical capital buffer."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.common.options import Frame, Gaps, Lambda, Names, Options, as_names, check_count
from hppanel.engine.vector.columns import Output
from hppanel.errors import ArgumentError, HPPanelError, TimeError
from hppanel.frames.tables import Table
from hppanel.frames.values import open_wide
from hppanel.methods.base import Filter
from hppanel.methods.choosing import OneMethod, one_method
from hppanel.notices import Text, Words
from hppanel.panels.advice import for_credit_stock, for_gdp_in_every_row
from hppanel.panels.jobs import ColumnJob, value_columns
from hppanel.panels.keys import Keys
from hppanel.panels.layout.arranging import lay_out
from hppanel.panels.layout.own_frequency import DAYS, MONTHS, level_of, lower_frequency
from hppanel.panels.layout.positions import Layout
from hppanel.panels.loop.batches import Batch, joined, joined_gaps, reject, reject_infinite, summarise, summarise_gaps
from hppanel.panels.loop.blocks import Block, new_output, over_blocks
from hppanel.panels.loop.credit import (
    HIGH,
    LOW,
    MAXIMUM,
    Guide,
    fill_ratio,
    look_like_fractions,
    look_like_mixed_units,
    without_panels,
)
from hppanel.panels.loop.gaps import FirstGaps, first_gaps
from hppanel.panels.loop.steps import BlockOutcome, RefusedValueError, filter_block, runs_of
from hppanel.panels.preparing import batch_of, filter_for
from hppanel.panels.summary import CallSummary, Cases
from hppanel.periods.frequency import MONTHLY, PERIODS_A_YEAR, QUARTERLY

QUARTERLY_LAMBDA = 400_000
BURN_IN_YEARS = 10
MAX_FORECAST = 100_000  # periods; forty years of days are 14,600


def buffer_guide(
    gap: Any, *, low: float = LOW, high: float = HIGH, maximum: float = MAXIMUM, step: float | None = None
) -> Any:
    """The buffer guide, in percent of risk-weighted assets, for a gap in percentage points.

    It is 0 up to `low`, `maximum` from `high` and linear between. `step` rounds it to the nearest
    multiple, halves up. A number, array or Series gives the same kind; missing stays missing.
    """
    rule = Guide(low=low, high=high, maximum=maximum, step=step)
    values, wrap, _, _ = open_wide(gap)
    guide = np.empty(values.shape)
    rule.fill(values, guide)
    if values.ndim == 0:
        return float(guide)
    result = wrap(guide, "guide")
    return result.rename("buffer_guide") if values.ndim == 1 and hasattr(result, "rename") else result


def credit_gap(
    data: Frame,
    *,
    ratio: Names = None,
    credit: Names = None,
    gdp: Hashable | None = None,
    gdp_basis: str | None = None,
    by: Names = None,
    time: Names = None,
    lamb: Lambda = None,
    freq: object = None,
    date_format: str | None = None,
    burn_in: int | None = None,
    forecast: int = 0,
    forecast_window: int = 4,
    gaps: Gaps = "raise",
    threads: int | None = None,
    method: OneMethod = "hp",
    low: float = LOW,
    high: float = HIGH,
    maximum: float = MAXIMUM,
    step: float | None = None,
) -> Frame:
    """Add `credit_trend`, `credit_gap` and `buffer_guide` to a long frame.

    Args:
        ratio: The column of credit-to-GDP ratios, in percent.
        credit, gdp: Columns in one unit, in place of `ratio`. They also add `credit_ratio`.
        gdp_basis: "quarterly" where GDP is one quarter's flow, to be summed over the last four;
            "annual" where it is a yearly amount already.
        lamb: None means 400000 for quarterly data, scaled to the frequency.
        burn_in: Periods left blank at each panel's start. None means ten years.
        forecast: Extend the data at each date by this many periods before filtering.
        forecast_window: The extension is the mean of this many last ratios.
        method: One that has a one-sided form.
        low, high, maximum, step: As in `buffer_guide`.

    With a list as `ratio` or `credit`, each column x gives x_trend, x_gap, x_buffer_guide and, for
    credit, x_ratio. The other arguments are those of `filter_panels`.
    """
    keys = Keys.among(data, by, time, freq, date_format)
    series = CreditColumns.of(
        keys.values_among(data, ratio, lamb), keys.values_among(data, credit, lamb, gdp), gdp, gdp_basis
    )
    job = CreditJob.checked(
        series,
        keys,
        lamb,
        Options(one_sided=True, gaps=gaps, threads=threads),
        method=method,
        guide=Guide(low=low, high=high, maximum=maximum, step=step),
        burn_in=burn_in,
        forecast=forecast,
        forecast_window=forecast_window,
    )
    return job(data)


class CreditNames(NamedTuple):
    """The names of one series' results."""

    ratio: str | None  # None where it is given
    trend: str
    gap: str
    guide: str


class CreditColumns(NamedTuple):
    """The columns that a call names."""

    columns: tuple[Hashable, ...]  # ratios, or amounts of credit
    gdp: Hashable | None
    gdp_basis: str | None
    is_list: bool

    @classmethod
    def of(cls, ratio: Names, credit: Names, gdp: Names, gdp_basis: str | None) -> "CreditColumns":
        parts = {"credit": credit, "gdp": gdp, "gdp_basis": gdp_basis}
        if ratio is not None and (extra := [name for name, value in parts.items() if value is not None]):
            raise ArgumentError(
                Text("`ratio` is given together with `{}`. Give `ratio` alone, or `credit` and `gdp`.", extra[0])
            )
        if ratio is None and (credit is None or gdp is None):
            raise ArgumentError(Text("Give either `ratio`, or both `credit` and `gdp`."))
        if ratio is None and gdp_basis not in ("quarterly", "annual"):
            raise ArgumentError(
                Text(
                    '`gdp_basis` is {}, and a wrong one is off by a factor of four. Give `gdp_basis="quarterly"` if '
                    'GDP is one quarter\'s flow, or `gdp_basis="annual"` if it is a yearly amount.',
                    "required" if gdp_basis is None else repr(gdp_basis),
                )
            )
        if not isinstance(gdp, Hashable):
            raise ArgumentError(Text("`gdp` is a list. Give the name of one column."))
        given = credit if ratio is None else ratio
        if isinstance(given, Hashable):  # also a tuple, which is one name under pandas' columns of several levels
            return cls((given,), gdp, gdp_basis, is_list=False)
        return cls(as_names(given, "credit" if ratio is None else "ratio"), gdp, gdp_basis, is_list=True)

    @property
    def gdp_columns(self) -> list[Hashable]:
        return [] if self.gdp is None else [self.gdp]

    def names(self, column: Hashable) -> CreditNames:
        stem = column if self.is_list else "credit"
        guide = f"{column}_buffer_guide" if self.is_list else "buffer_guide"
        return CreditNames(None if self.gdp is None else f"{stem}_ratio", f"{stem}_trend", f"{stem}_gap", guide)


class _Findings(NamedTuple):
    """Of one block. Panels are counted in the whole call."""

    outcome: BlockOutcome
    gaps: list[FirstGaps]  # in credit and in GDP
    burnt: Ints  # the panels that have data but no result
    fractions: Ints  # those whose ratios do not look like percent
    mixed: Ints  # and those with a ratio that cannot be


@dataclass(frozen=True, kw_only=True)
class CreditJob(ColumnJob):
    series: CreditColumns
    guide: Guide
    burn_in: int | None
    forecast: int
    forecast_window: int

    @classmethod
    def checked(
        cls,
        series: CreditColumns,
        keys: Keys,
        lamb: Lambda,
        options: Options,
        *,
        method: OneMethod,
        guide: Guide,
        burn_in: int | None,
        forecast: int,
        forecast_window: int,
    ) -> "CreditJob":
        forecast = check_count(forecast, "forecast", 0, MAX_FORECAST)
        forecast_window = check_count(forecast_window, "forecast_window", 1, MAX_FORECAST)
        burn_in = None if burn_in is None else check_count(burn_in, "burn_in")
        job = cls.of(
            series.columns,
            replace(keys, suggested_how="last"),
            lamb,
            options,
            one_method(method),
            series=series,
            guide=guide,
            burn_in=burn_in,
            forecast=forecast,
            forecast_window=forecast_window,
        )
        if forecast and getattr(job.method, "forecast", 0):
            raise ArgumentError(
                Text(
                    "`forecast` extends the ratio flat, and the forecasts of `method` extend its growth. Give one of "
                    "them."
                )
            )
        if forecast and job.method.name != "hp":
            raise ArgumentError(Text("`forecast` is for hp, not for {}. Leave it out.", job.method.name))
        return replace(job, columns=value_columns([*job.columns, *series.gdp_columns], keys))

    @property
    def outputs(self) -> Sequence[str]:
        return [name for column in self.series.columns for name in self.series.names(column) if name]

    def compute(self, table: Table) -> tuple[dict[str, Output], CallSummary]:
        layout = lay_out(table, self.keys, self.columns, self.options.threads)
        self._check_frequency(table, layout)
        burn_in = BURN_IN_YEARS * PERIODS_A_YEAR.get(layout.clock.name, 0) if self.burn_in is None else self.burn_in
        options = replace(self.options, discard=burn_in)
        gdp = [batch_of(table, layout, [name], options) for name in self.series.gdp_columns]
        outputs: dict[str, Output] = {}
        summary = CallSummary.of(layout)
        summary.units = "Gaps are in percentage points of GDP."
        for column, lamb in zip(self.series.columns, self.lambdas, strict=True):
            inputs = [batch_of(table, layout, [column], options), *gdp]
            chosen = self._with_forecast(filter_for(self.method, lamb, table, inputs[0], QUARTERLY_LAMBDA))
            names = self.series.names(column)
            own = {name: new_output(layout, with_bits=table.takes_bits) for name in names if name}
            summary += self._one_series(inputs, chosen, names, own, counts_gdp=not outputs)
            outputs |= own
        return outputs, summary

    def _one_series(
        self, inputs: list[Batch], chosen: Filter, names: CreditNames, outputs: dict[str, Output], *, counts_gdp: bool
    ) -> CallSummary:
        ratios = inputs[0] if names.ratio is None else replace(inputs[0], columns=[names.ratio])
        with ratios.naming_faults():
            try:
                work = partial(self._block, inputs=inputs, chosen=chosen, names=names, outputs=outputs)
                found = over_blocks(ratios.layout, work, [*outputs.values()])
            except RefusedValueError:
                self._explain_refusal(inputs)
                raise

        def cases(panels: list[Ints]) -> Cases:
            return Cases.of(len(joined(panels)), map(ratios.series_name, joined(panels)))

        summary = summarise(ratios, chosen, [each.outcome for each in found])
        for place, batch in enumerate(inputs if counts_gdp else inputs[:1]):
            if gaps := [each.gaps[place] for each in found if each.gaps]:
                summary += summarise_gaps(batch, joined_gaps(gaps))
        summary.burnt = cases([each.burnt for each in found])
        summary.fractions = cases([each.fractions for each in found])
        if mixed := cases([each.mixed for each in found]):
            summary.flagged["A ratio is negative or above 1,000%, which points to mixed units, in {}"] = mixed
        return summary

    def _with_forecast(self, chosen: Filter) -> Filter:
        if not self.forecast:
            return chosen
        from hppanel.engine.filters.kalman import recurse

        run = partial(recurse, one_sided=True, horizon=self.forecast, window=self.forecast_window)
        return replace(chosen, run=run, title=f"{chosen.title} with {self.forecast} periods of forecast")

    def _block(
        self, block: Block, *, inputs: list[Batch], chosen: Filter, names: CreditNames, outputs: dict[str, Output]
    ) -> _Findings:
        results = {name: block.target(output, ("result", name)) for name, output in outputs.items()}
        credit = ratio = usable = block.read(inputs[0].source, "credit")
        credit_runs, gaps = runs_of(credit, block), []
        if names.ratio is not None:
            gdp = block.read(inputs[1].source, "gdp")
            gdp_runs = runs_of(gdp, block, positive=True)
            ratio = usable = results[names.ratio]
            fill_ratio(credit, gdp, block, ratio, quarterly=self.series.gdp_basis == "quarterly")
            # Gaps are sought in credit and GDP themselves: one in the first year would only move the ratio's start.
            if self.options.gaps in ("raise", "skip"):
                gaps = [first_gaps(credit_runs), first_gaps(gdp_runs)]
                usable = without_panels(ratio, block, joined([each.series for each in gaps]))
        parts = {"cycle": results[names.gap], "trend": results[names.trend]}
        outcome = filter_block(usable, block, chosen, inputs[0].options, parts)
        self.guide.fill(results[names.gap], results[names.guide])
        for name, output in outputs.items():
            block.deliver(output, results[name], complete=False)

        gaps = [each.shifted(block.first, block.low) for each in gaps]
        burnt = np.zeros(block.panels, bool)
        burnt[credit_runs.series] = True
        burnt[outcome.series[outcome.shown.starts < outcome.shown.stops] - block.first] = False
        if self.options.gaps == "skip":
            burnt[joined([each.series for each in (*gaps, outcome.gaps)]) - block.first] = False
        doubtful = burnt, look_like_fractions(ratio, block), look_like_mixed_units(ratio, block)
        return _Findings(outcome, gaps, *(np.flatnonzero(flags) + block.first for flags in doubtful))

    def _explain_refusal(self, inputs: list[Batch]) -> None:
        layout = inputs[0].layout
        columns = [pair for batch in inputs for pair in batch.each_column()]
        for column, values in columns:
            reject_infinite(values, layout, column)
        if self.series.gdp_basis is not None:
            column, gdp = columns[-1]
            reject(gdp <= 0, gdp, layout, column, "GDP must be above 0", "Correct or blank it.", "nonpositive")
            raise HPPanelError(f"The ratio of {columns[0][0]!r} to {column!r} overflows. Give both in one unit.")

    def _check_frequency(self, table: Table, layout: Layout) -> None:
        frequency = layout.clock.name
        if not layout.panels:
            return
        takes_default = self.method.takes_lamb and None in self.lambdas
        needs_frequency = takes_default or self.burn_in is None or self.series.gdp_basis == "quarterly"
        if frequency == "observed" and needs_frequency:
            raise TimeError(Text("The observed periods are near no named frequency. Give `lamb` and `burn_in`."))
        if frequency == "other" and needs_frequency:
            raise TimeError(
                Text(
                    "The frequency cannot be told from the data, and lambda and the burn-in depend on it. Give `time` "
                    'a column of dates or period labels, or state it, as in `freq="quarterly"`.'
                )
            )
        if self.series.gdp_basis == "quarterly" and frequency != "quarterly":
            raise ArgumentError(
                Text(
                    '`gdp_basis="quarterly"` sums four quarters, but the data is {}. {}',
                    frequency,
                    self._way_to_quarters(table, layout),
                )
            )

    def _way_to_quarters(self, table: Table, layout: Layout) -> Words:
        as_annual = Text('If GDP is a yearly amount, give `gdp_basis="annual"`.')
        if not DAYS <= level_of(layout.clock) <= MONTHS:
            return as_annual + " If not, make it one first."
        gdp = table.source(self.series.gdp_columns)
        observed = ~np.isnan(layout.arrange(gdp.whole()))
        longest = int(np.add.reduceat(observed, layout.offsets[:-1], dtype=np.int64).argmax())
        own = lower_frequency(layout, gdp, longest)
        if own is None or own == MONTHLY:
            return for_gdp_in_every_row(self.keys, self.series.columns, self.series.gdp)
        if own == QUARTERLY:
            return for_credit_stock(self.keys, own.name)
        return f"Column {self.series.gdp!r} is {own.name}. " + as_annual
