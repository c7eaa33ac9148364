"""The Basel III credit-to-GDP gap and the guide for the countercyclical capital buffer."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, Spans
from hppanel.common.options import Frame, Gaps, Lambda, Names, Options, check_count, is_number
from hppanel.engine.grouping.spans import rows_of
from hppanel.engine.vector.columns import Output
from hppanel.errors import HPPanelError
from hppanel.frames.tables import Table
from hppanel.frames.values import open_wide
from hppanel.methods.hp import hp_step
from hppanel.panels.arrange import lay_out
from hppanel.panels.batches import Batch, joined, joined_gaps, reject, reject_infinite, summarise, summarise_gaps
from hppanel.panels.blocks import Block, new_output, over_blocks
from hppanel.panels.decompose import Recipe, RefusedValueError, Report, decompose, runs_of
from hppanel.panels.gaps import FirstGaps, first_gaps
from hppanel.panels.jobs import ColumnJob, value_columns
from hppanel.panels.keys import Keys
from hppanel.panels.lambdas import choose_lambdas, resolve_lambda
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Cases, Summary
from hppanel.periods.frequency import PERIODS_A_YEAR

QUARTERLY_LAMBDA = 400_000
BURN_IN_YEARS = 10
MAX_FORECAST = 100_000  # periods; forty years of days are 14,600
LOW, HIGH, MAXIMUM = 2.0, 10.0, 2.5
_LARGEST_FRACTION = 5.0  # no economy's credit has been five times its GDP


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


@dataclass(frozen=True, kw_only=True)
class Guide:
    low: float = LOW
    high: float = HIGH
    maximum: float = MAXIMUM
    step: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "step" and value is None:
                continue
            if not (is_number(value) and math.isfinite(value)) or (name in ("maximum", "step") and value <= 0):
                raise HPPanelError(
                    f"`{name}` is {value!r}. Give a finite number; `maximum` and `step` must be above 0."
                )
        if self.low >= self.high:
            raise HPPanelError(f"`low` is {self.low} and `high` is {self.high}. Give a `low` below `high`.")

    def fill(self, gaps: Floats, guide: Floats) -> None:
        np.subtract(gaps, self.low, out=guide)
        guide *= self.maximum / (self.high - self.low)
        np.clip(guide, 0.0, self.maximum, out=guide)
        if self.step is not None:  # a half that rounding left a hair short still goes up
            np.minimum(np.floor(guide / self.step + (0.5 + 1e-9)) * self.step, self.maximum, out=guide)


def credit_gap(
    data: Frame,
    *,
    ratio: Hashable | None = None,
    credit: Hashable | None = None,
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

    The other arguments are those of `filter_panels`.
    """
    job = CreditJob.of(
        Keys.among(data, by, time, freq, date_format),
        Options(one_sided=True, gaps=gaps, threads=threads),
        ratio=ratio,
        credit=credit,
        gdp=gdp,
        gdp_basis=gdp_basis,
        lamb=lamb,
        burn_in=burn_in,
        forecast=forecast,
        forecast_window=forecast_window,
    )
    return job(data)


class _Findings(NamedTuple):
    """Of one block. Panels are counted in the whole call."""

    report: Report
    gaps: list[FirstGaps]  # in credit and in GDP
    burnt: Ints  # the panels that have data but no result
    fractions: Ints  # the panels whose ratios do not look like percent


@dataclass(frozen=True)
class CreditJob(ColumnJob):
    gdp_basis: str | None  # None where the one column is the ratio itself
    burn_in: int | None
    forecast: int
    forecast_window: int

    @classmethod
    def of(
        cls,
        keys: Keys,
        options: Options,
        *,
        ratio: Hashable | None,
        credit: Hashable | None,
        gdp: Hashable | None,
        gdp_basis: str | None,
        lamb: Lambda,
        burn_in: int | None,
        forecast: int,
        forecast_window: int,
    ) -> "CreditJob":
        forecast = check_count(forecast, "forecast", 0, MAX_FORECAST)
        forecast_window = check_count(forecast_window, "forecast_window", 1, MAX_FORECAST)
        parts = {"credit": credit, "gdp": gdp, "gdp_basis": gdp_basis}
        if ratio is not None and (extra := [name for name, value in parts.items() if value is not None]):
            raise HPPanelError(
                f"`ratio` is given together with `{extra[0]}`. Give `ratio` alone, or `credit` and `gdp`."
            )
        if ratio is None and (credit is None or gdp is None):
            raise HPPanelError("Give either `ratio`, or both `credit` and `gdp`.")
        if ratio is None and gdp_basis not in ("quarterly", "annual"):
            raise HPPanelError(
                f"`gdp_basis` is {'required' if gdp_basis is None else repr(gdp_basis)}, and a wrong one is off by a "
                'factor of four. Give `gdp_basis="quarterly"` if GDP is one quarter\'s flow, or `gdp_basis="annual"` '
                "if it is a yearly amount."
            )
        given: dict[str, Any] = {"credit": credit, "gdp": gdp} if ratio is None else {"ratio": ratio}
        if several := [name for name, column in given.items() if isinstance(column, list)]:
            raise HPPanelError(f"`{several[0]}` is a list. Give the name of one column.")
        columns = value_columns(list(given.values()), keys)
        burn_in = None if burn_in is None else check_count(burn_in, "burn_in")
        lambdas = choose_lambdas(lamb, columns[:1])
        return cls(keys, columns, lambdas, options, gdp_basis, burn_in, forecast, forecast_window)

    @property
    def outputs(self) -> Sequence[str]:
        results = ["credit_trend", "credit_gap", "buffer_guide"]
        return results if self.gdp_basis is None else ["credit_ratio", *results]

    def compute(self, table: Table) -> tuple[dict[str, Output], Summary]:
        layout = lay_out(table, self.keys, self.columns, self.options.threads)
        self._check_frequency(layout)
        inputs = [Batch.of([column], table.source([column]), layout) for column in self.columns]
        recipe = self._recipe(table, layout)
        outputs = {name: new_output(layout, with_bits=table.takes_bits) for name in self.outputs}
        ratios = inputs[0] if self.gdp_basis is None else replace(inputs[0], columns=["credit_ratio"])
        with ratios.naming_faults(log=False):
            try:
                found = over_blocks(
                    layout, lambda block: self._block(block, inputs, recipe, outputs), [*outputs.values()]
                )
            except RefusedValueError:
                self._explain_refusal(inputs)
                raise

        summary = Summary.of(layout)
        summary += summarise(ratios, recipe, [each.report for each in found])
        for batch, gaps in zip(inputs, zip(*(each.gaps for each in found), strict=True), strict=False):
            summary += summarise_gaps(batch, joined_gaps(gaps))
        burnt, fractions = joined([each.burnt for each in found]), joined([each.fractions for each in found])
        summary.burnt = Cases.of(len(burnt), map(ratios.series_name, burnt))
        summary.fractions = Cases.of(len(fractions), map(ratios.series_name, fractions))
        return outputs, summary

    def _recipe(self, table: Table, layout: Layout) -> Recipe:
        burn_in = self.burn_in
        if burn_in is None:
            burn_in = BURN_IN_YEARS * PERIODS_A_YEAR.get(layout.clock.name, 0)
        return Recipe(
            step=hp_step(one_sided=True, horizon=self.forecast, window=self.forecast_window),
            lamb=resolve_lambda(self.lambdas[0], table, layout, self.columns, QUARTERLY_LAMBDA),
            options=replace(self.options, discard=burn_in),
        )

    def _block(self, block: Block, inputs: list[Batch], recipe: Recipe, outputs: dict[str, Output]) -> _Findings:
        results = {name: block.target(output, name) for name, output in outputs.items()}
        credit = ratio = usable = block.read(inputs[0].source, "credit")
        credit_runs, gaps = runs_of(credit, block), []
        if self.gdp_basis is not None:
            gdp = block.read(inputs[1].source, "gdp")
            gdp_runs = runs_of(gdp, block, positive=True)
            ratio = usable = results["credit_ratio"]
            _fill_ratio(credit, gdp, block, ratio, quarterly=self.gdp_basis == "quarterly")
            # Gaps are sought in credit and GDP themselves: one in the first year would only move the ratio's start.
            if self.options.gaps in ("raise", "skip"):
                gaps = [first_gaps(credit_runs), first_gaps(gdp_runs)]
                usable = _without(ratio, block, joined([each.series for each in gaps]))
        report = decompose(usable, block, recipe, results["credit_gap"], results["credit_trend"])
        Guide().fill(results["credit_gap"], results["buffer_guide"])
        for name, output in outputs.items():
            block.deliver(output, results[name], complete=False)

        gaps = [each.shifted(block.first, block.low) for each in gaps]
        burnt = np.zeros(block.panels, bool)
        burnt[credit_runs.series] = True
        burnt[report.series[report.shown.starts < report.shown.stops] - block.first] = False
        if self.options.gaps == "skip":
            burnt[joined([each.series for each in (*gaps, report.gaps)]) - block.first] = False
        fractions = _look_like_fractions(ratio, block)
        return _Findings(report, gaps, np.flatnonzero(burnt) + block.first, np.flatnonzero(fractions) + block.first)

    def _explain_refusal(self, inputs: list[Batch]) -> None:
        layout = inputs[0].layout
        columns = [pair for batch in inputs for pair in batch.each_column()]
        for column, values in columns:
            reject_infinite(values, layout, column)
        if self.gdp_basis is not None:
            column, gdp = columns[-1]
            reject(gdp <= 0, gdp, layout, column, "GDP must be above 0", "Correct or blank it.")
            raise HPPanelError(f"The ratio of {self.columns[0]!r} to {column!r} overflows. Give both in one unit.")

    def _check_frequency(self, layout: Layout) -> None:
        frequency = layout.clock.name
        if not layout.panels:
            return
        needs_frequency = self.lambdas[0] is None or self.burn_in is None or self.gdp_basis == "quarterly"
        if frequency == "observed" and needs_frequency:
            raise HPPanelError("The observed periods are near no named frequency. Give `lamb` and `burn_in`.")
        if frequency == "other" and needs_frequency:
            raise HPPanelError(
                "The frequency cannot be told from the data, and lambda and the burn-in depend on it. "
                'Give `time` a column of dates or period labels, or state it, as in `freq="quarterly"`.'
            )
        if self.gdp_basis == "quarterly" and frequency != "quarterly":
            raise HPPanelError(
                f'`gdp_basis="quarterly"` sums four quarters, but the data is {frequency}. '
                'Give GDP as a yearly amount, with `gdp_basis="annual"`.'
            )


def _fill_ratio(credit: Floats, gdp: Floats, block: Block, ratio: Floats, *, quarterly: bool) -> None:
    year = gdp
    if quarterly:
        half, year = block.scratch("half a year"), block.scratch("a year")
        np.add(gdp[:-1], gdp[1:], out=half[1:])
        np.add(half[1:-2], half[3:], out=year[3:])
        # The first three quarters of a panel, or after absent ones, have no full year behind them.
        early = np.append(block.offsets[:-1], block.jumps)[:, None] + np.arange(3)
        year[early[early < block.size]] = np.nan
    with np.errstate(over="ignore"):
        np.multiply(credit, 100, out=ratio)
        ratio /= year


def _without(ratio: Floats, block: Block, panels: Ints) -> Floats:
    if not len(panels):
        return ratio
    usable = block.scratch("values")
    usable[:] = ratio
    usable[rows_of(Spans(block.offsets[panels], block.offsets[panels + 1]))] = np.nan
    return usable


def _look_like_fractions(ratio: Floats, block: Block) -> Flags:
    if (ratio[block.offsets[1:] - 1] >= _LARGEST_FRACTION).all():
        return np.zeros(block.panels, bool)
    return np.fmax.reduceat(ratio, block.offsets[:-1]) < _LARGEST_FRACTION
