"""The Basel III credit-to-GDP gap and the guide for the countercyclical capital buffer."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from hppanel.common.arrays import Ints
from hppanel.common.options import Frame, Gaps, Invalid, Lambda, Names, Periods, Seasons, check_count
from hppanel.common.phrases import cell_text, quoted
from hppanel.common.problems import Problem
from hppanel.engine.vector.columns import Output, Source
from hppanel.errors import ArgumentError, TimeError
from hppanel.frames.selectors import is_selector
from hppanel.frames.tables import Table
from hppanel.frames.values import open_wide
from hppanel.methods.base import Method
from hppanel.methods.choosing import Methods
from hppanel.methods.hp import HP, FlatForecast
from hppanel.notices import Text, Words
from hppanel.panels.advice import for_credit_stock, for_gdp_in_every_row
from hppanel.panels.layout.own_frequency import DAYS, MONTHS, level_of, lower_frequency
from hppanel.panels.layout.positions import Layout
from hppanel.periods.frequency import MONTHLY, PERIODS_A_YEAR, QUARTERLY
from hppanel.run.pipeline import Pipeline, Stage
from hppanel.run.plan import value_columns
from hppanel.run.results import CyclePlan
from hppanel.run.runner import Run
from hppanel.run.stages.credit import HIGH, LOW, MAXIMUM, Guide, add_guide, make_ratio

BURN_IN_YEARS = 10
MAX_FORECAST = 100_000  # periods; forty years of days are 14,600


def buffer_guide(
    gap: Any, *, low: float = LOW, high: float = HIGH, maximum: float = MAXIMUM, step: float | None = None
) -> Any:
    """The buffer guide, in percent of risk-weighted assets, for a gap in percentage points.

    It is 0 up to `low`, `maximum` from `high` and linear between. `step` rounds it to the nearest
    multiple, halves up. A number, array or Series gives the same kind; missing stays missing.

    >>> hppanel.buffer_guide([1, 6, 12])
    array([0.  , 1.25, 2.5 ])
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
    method: Methods = "hp",
    low: float = LOW,
    high: float = HIGH,
    maximum: float = MAXIMUM,
    step: float | None = None,
    omit: Sequence[Periods] | None = None,
    seasons: Seasons = "keep",
    invalid: Invalid = "raise",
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
        method: One that has a one-sided form. A list or a mapping of them gives names such as credit_hamilton_gap.
        low, high, maximum, step: As in `buffer_guide`.
        omit, seasons: These act on the ratio.

    With a list as `ratio` or `credit`, each column x gives x_trend, x_gap, x_buffer_guide and, for
    credit, x_ratio. The other arguments are those of `filter_panels`.

    >>> banks, keys = pl.read_csv("data/synthetic_credit.csv"), {"by": "country", "time": "quarter"}
    >>> gaps = hppanel.credit_gap(banks, credit="credit", gdp="gdp", gdp_basis="quarterly", **keys)
    >>> gaps.columns[-4:]
    ['credit_ratio', 'credit_trend', 'credit_gap', 'buffer_guide']
    """
    return CreditPlan.of(**locals())(data)


@dataclass(frozen=True, kw_only=True)
class CreditPlan(CyclePlan):
    """Its columns are ratios, or amounts of credit."""

    labels_columns: bool  # in the names of the results
    gdp: Hashable | None
    gdp_basis: str | None
    burn_in: int | None
    forecast: int
    forecast_window: int
    low: float
    high: float
    maximum: float
    step: float | None

    implied: ClassVar[dict[str, Any]] = {"one_sided": True}
    column_arguments = ("gdp",)
    quarterly_lambda = 400_000
    suggested_how = "last"

    @classmethod
    def of(cls, data: Any = None, columns: Names = None, **others: Any) -> Self:
        ratio, credit = others.pop("ratio"), others.pop("credit")
        _check_columns(ratio, credit, others["gdp"], others["gdp_basis"])
        given = credit if ratio is None else ratio
        # A tuple is one name under pandas' columns of several levels.
        is_list = is_selector(given) or not isinstance(given, Hashable)
        return super().of(data, given if is_list else [given], labels_columns=is_list, **others)

    def checked(self) -> Self:
        value_columns(self.values, self.keys)
        _ = self.guide  # making it checks its arguments
        if self.burn_in is not None:
            check_count(self.burn_in, "burn_in")
        horizon = check_count(self.forecast, "forecast", 0, MAX_FORECAST)
        window = check_count(self.forecast_window, "forecast_window", 1, MAX_FORECAST)
        if not horizon:
            return self
        for method in self.methods.values():
            if method.name != "hp":
                raise ArgumentError.of("`forecast` is for hp, not for {}. Leave it out.", method.name)
            if method != HP():
                raise ArgumentError.of(
                    "`forecast` extends the ratio flat, and the forecasts of `method` extend its growth. "
                    "Give one of them."
                )
        extended: Method = FlatForecast(horizon, window)
        return replace(self, methods=dict.fromkeys(self.methods, extended))

    @property
    def guide(self) -> Guide:
        return Guide(low=self.low, high=self.high, maximum=self.maximum, step=self.step)

    @property
    def values(self) -> tuple[Hashable, ...]:
        return self.columns if self.gdp is None else (*self.columns, self.gdp)

    @property
    def units(self) -> str:
        return "Gaps are in percentage points of GDP."

    def names(self, column: Hashable, label: str) -> dict[str, str]:
        """Those of the parts, for this column and the method with this label."""
        series = str(column) if self.labels_columns else "credit"
        stem = f"{series}_{label}" if self.labels_methods else series
        guide = f"{stem}_buffer_guide" if self.labels_columns or self.labels_methods else "buffer_guide"
        ratio = {} if self.gdp is None else {"ratio": f"{series}_ratio"}
        return ratio | {"trend": f"{stem}_trend", "cycle": f"{stem}_gap", "buffer_guide": guide}

    @property
    def outputs(self) -> Sequence[str]:
        names = (self.names(column, label) for column in self.columns for label in self.methods)
        return list(dict.fromkeys(name for each in names for name in each.values()))

    def cycle_name(self, column: Hashable, label: str) -> str:
        return self.names(column, label)["cycle"]

    def cycles(self, run: Run) -> Iterator[tuple[str, Pipeline]]:
        for label, names, pipeline in self._pipelines(run):
            yield label, pipeline
            if run.plan.options.seasons == "warn":
                self._test_seasons(run, pipeline, names, run.outputs(pipeline, list(names)))

    def new_columns(self, run: Run) -> dict[str, Output]:
        columns: dict[str, Output] = {}
        for _, names, pipeline in self._pipelines(run):
            outputs = run.outputs(pipeline, list(names), with_bits=run.table.takes_bits)
            columns |= {names[part]: output for part, output in outputs.items()}
            self._test_seasons(run, pipeline, names, outputs)
        return columns

    def _pipelines(self, run: Run) -> Iterator[tuple[str, dict[str, str], Pipeline]]:
        """For each column and method: the method's label, the names of the parts, and the pipeline."""
        self._check_frequency(run)
        year = PERIODS_A_YEAR.get(run.layout.clock.name, 0)
        burn_in = BURN_IN_YEARS * year if self.burn_in is None else self.burn_in
        # The test for seasons is of the ratio, which is known only afterwards.
        seasons: Seasons = "remove" if self.options.seasons == "remove" else "keep"
        options = replace(self.options, discard=burn_in, seasons=seasons)
        for column in self.columns:
            batch = run.batch(column)
            for label, method in self.methods.items():
                names = self.names(column, label)
                stages: list[Stage] = [partial(add_guide, guide=self.guide)]
                if self.gdp is not None:
                    gdp, quarterly = run.beside(self.gdp, batch), self.gdp_basis == "quarterly"
                    stages.append(
                        partial(make_ratio, gdp=self.gdp, source=gdp, name=names["ratio"], sums_quarters=quarterly)
                    )
                yield label, names, run.pipeline(replace(batch, options=options), method, list(names), stages)

    def _test_seasons(self, run: Run, pipeline: Pipeline, names: dict[str, str], outputs: dict[str, Output]) -> None:
        ratios = replace(pipeline.batch, options=self.options)
        if self.gdp is not None:
            ratios = replace(ratios, columns=(names["ratio"],), source=Source.of(outputs["ratio"].values))
        run.test_seasons(ratios, pipeline.filter)

    def explained(self, problem: Problem, panels: Ints, table: Table, layout: Layout) -> Problem:
        """A download may hold ratios, trends and gaps, with an id that tells which is which."""
        if problem.code != "units" or len(self.keys.by) < 2:
            return problem
        is_doubted = np.isin(np.arange(layout.panels), panels)
        for name in self.keys.by:
            cells = [cell_text(cell) for cell in table.cells(name, layout.rows_at(layout.offsets[:-1]))]
            kinds, which = np.unique(cells, return_inverse=True)
            counts, doubts = np.bincount(which), np.bincount(which, is_doubted)
            is_odd = doubts > 0
            if counts.min() > 1 and not is_odd.all() and (2 * doubts >= counts)[is_odd].all():
                odd, plausible = kinds[is_odd].tolist(), kinds[~is_odd].tolist()
                advice = (
                    f"Their {name!r} is {quoted(odd, 5)}, and those with {quoted(plausible, 5)} are plausible. "
                    f"Keep only the rows of the ratios; on the command, as in --where {name}={plausible[0]}."
                )
                return problem._replace(before="There seem to be no ratios in", after="", advice=advice)
        return problem

    def _check_frequency(self, run: Run) -> None:
        frequency = run.layout.clock.name
        if not run.layout.panels:
            return
        takes_default = None in self.lambdas.values() and any(method.takes_lamb for method in self.methods.values())
        needs_frequency = takes_default or self.burn_in is None or self.gdp_basis == "quarterly"
        if frequency == "observed" and needs_frequency:
            raise TimeError.of("The observed periods are near no named frequency. Give `lamb` and `burn_in`.")
        if frequency == "other" and needs_frequency:
            raise TimeError.of(
                "The frequency cannot be told from the data, and lambda and the burn-in depend on it. "
                'Give `time` a column of dates or period labels, or state it, as in `freq="quarterly"`.'
            )
        if self.gdp_basis == "quarterly" and frequency != "quarterly":
            problem = Text('`gdp_basis="quarterly"` sums four quarters, but the data is {}. ', frequency)
            raise TimeError(problem + self._way_to_quarters(run))

    def _way_to_quarters(self, run: Run) -> Words:
        layout = run.layout
        as_annual = Text('If GDP is a yearly amount, give `gdp_basis="annual"`.')
        if not DAYS <= level_of(layout.clock) <= MONTHS:
            return as_annual + " If not, make it one first."
        gdp = run.table.source([self.gdp])
        observed = ~np.isnan(layout.arrange(gdp.whole()))
        longest = int(np.add.reduceat(observed, layout.offsets[:-1], dtype=np.int64).argmax())
        of_gdp = lower_frequency(layout, gdp, longest)
        if of_gdp is None or of_gdp == MONTHLY:
            return for_gdp_in_every_row(self.keys, self.columns, self.gdp)
        if of_gdp == QUARTERLY:
            return for_credit_stock(self.keys, of_gdp.name)
        return f"Column {self.gdp!r} is {of_gdp.name}. " + as_annual


def _check_columns(ratio: Names, credit: Names, gdp: Names, gdp_basis: str | None) -> None:
    others = {"credit": credit, "gdp": gdp, "gdp_basis": gdp_basis}
    if ratio is not None:
        if extra := [name for name, value in others.items() if value is not None]:
            raise ArgumentError.of(
                "`ratio` is given together with `{}`. Give `ratio` alone, or `credit` and `gdp`.", extra[0]
            )
    elif credit is None or gdp is None:
        raise ArgumentError.of("Give either `ratio`, or both `credit` and `gdp`.")
    elif gdp_basis not in ("quarterly", "annual"):
        raise ArgumentError.of(
            '`gdp_basis` is {}, and a wrong one is off by a factor of four. Give `gdp_basis="quarterly"` if GDP is '
            'one quarter\'s flow, or `gdp_basis="annual"` if it is a yearly amount.',
            "required" if gdp_basis is None else repr(gdp_basis),
        )
    elif not isinstance(gdp, Hashable):
        raise ArgumentError.of("`gdp` is a list. Give the name of one column.")
