"""The Basel III credit-to-GDP gap and the guide for the countercyclical capital buffer."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import Gaps, Lambda, Names, Options, check_count, is_number
from hppanel.engine.filters.solve import Spans
from hppanel.engine.grouping.spans import blank_outside, find_runs, trim
from hppanel.errors import HPPanelError
from hppanel.frames.tables import Table
from hppanel.frames.values import open_wide
from hppanel.panels.arrange import Keys, lay_out
from hppanel.panels.decompose import after_discard, decompose, reject, reject_infinite
from hppanel.panels.gaps import FirstGaps, first_gaps, summarise_gaps
from hppanel.panels.jobs import ColumnJob, value_columns
from hppanel.panels.lambdas import choose_lambdas, resolve_lambda
from hppanel.panels.layout import Layout
from hppanel.panels.summary import Cases, Summary
from hppanel.periods.frequency import PERIODS_A_YEAR, default_lambda

QUARTERLY_LAMBDA = 400_000
BURN_IN_YEARS = 10
LOW, HIGH, MAXIMUM = 2.0, 10.0, 2.5
_LARGEST_FRACTION = 5.0  # no economy's credit has been five times its GDP


def buffer_guide(
    gap: Any, *, low: float = LOW, high: float = HIGH, maximum: float = MAXIMUM, step: float | None = None
) -> Any:
    """The buffer guide, in percent of risk-weighted assets, for a gap in percentage points.

    It is 0 up to `low`, `maximum` from `high` and linear between. `step` rounds it to the nearest
    multiple, halves up. A number, array or Series gives the same kind; missing stays missing.
    """
    for name, value in {"low": low, "high": high, "maximum": maximum, "step": 1 if step is None else step}.items():
        if not (is_number(value) and math.isfinite(value)) or (name in ("maximum", "step") and value <= 0):
            raise HPPanelError(f"`{name}` is {value!r}. Give a finite number; `maximum` and `step` must be above 0.")
    if low >= high:
        raise HPPanelError(f"`low` is {low} and `high` is {high}. Give a `low` below `high`.")
    values, wrap, _ = open_wide(gap)
    guide = np.clip((values - low) * (maximum / (high - low)), 0, maximum)
    if step is not None:  # a half that rounding left a hair short still goes up
        guide = np.minimum(np.floor(guide / step + (0.5 + 1e-9)) * step, maximum)
    if values.ndim == 0:
        return float(guide)
    result = wrap(guide, "guide")
    return result.rename("buffer_guide") if values.ndim == 1 and hasattr(result, "rename") else result


def credit_gap(
    data: Any,
    *,
    ratio: Hashable | None = None,
    credit: Hashable | None = None,
    gdp: Hashable | None = None,
    gdp_basis: str | None = None,
    by: Names = None,
    time: Hashable | None = None,
    lamb: Lambda = None,
    freq: object = None,
    burn_in: int | None = None,
    forecast: int = 0,
    forecast_window: int = 4,
    gaps: Gaps = "raise",
    threads: int | None = None,
) -> Any:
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
    options = Options(True, False, gaps, 0, threads, forecast, forecast_window)
    return CreditJob.of(ratio, credit, gdp, gdp_basis, Keys.of(by, time, freq), lamb, burn_in, options)(data)


@dataclass(frozen=True)
class CreditJob(ColumnJob):
    gdp_basis: str | None  # None where the one column is the ratio itself
    burn_in: int | None

    @classmethod
    def of(
        cls,
        ratio: Hashable | None,
        credit: Hashable | None,
        gdp: Hashable | None,
        gdp_basis: str | None,
        keys: Keys,
        lamb: Lambda,
        burn_in: int | None,
        options: Options,
    ) -> "CreditJob":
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
        return cls(keys, columns, choose_lambdas(lamb, columns[:1]), options, gdp_basis, burn_in)

    @property
    def outputs(self) -> Sequence[str]:
        return ("credit_ratio", "credit_trend", "credit_gap", "buffer_guide")[self.gdp_basis is None :]

    def compute(self, table: Table) -> tuple[dict[str, Floats], bool, Summary]:
        layout = lay_out(table, self.keys, self.columns, self.options.threads)
        self._check_frequency(layout)
        inputs = [layout.arrange(table.numbers(column)) for column in self.columns]
        name = self.columns[0] if self.gdp_basis is None else "credit_ratio"
        ratio = inputs[0] if self.gdp_basis is None else self._ratio(layout, *inputs)
        usable, gaps = (ratio, {}) if self.gdp_basis is None else self._without_gaps(layout, ratio, inputs)
        lamb = resolve_lambda(
            self.lambdas[0], default_lambda(layout.clock, quarterly=QUARTERLY_LAMBDA), table, layout, ratio
        )
        parts = decompose(usable, layout, name, lamb, self.options)

        burn_in = BURN_IN_YEARS * PERIODS_A_YEAR.get(layout.clock.name, 0) if self.burn_in is None else self.burn_in
        shown = Spans(after_discard(layout, parts.spans, burn_in), parts.spans.stops)
        blank_outside(shown, parts.cycle, parts.trend)
        gaps = gaps or {name: parts.gaps}
        summary = Summary(table.rows, layout.panels, layout.clock) + parts.summary + summarise_gaps(layout, gaps)
        summary += _doubts(layout, name, inputs[0], ratio, shown, gaps if self.options.gaps == "skip" else {})
        gap = layout.restore(parts.cycle)
        results = [layout.restore(parts.trend), gap, buffer_guide(gap)]
        if self.gdp_basis is not None:
            results.insert(0, layout.restore(ratio))
        return dict(zip(self.outputs, results, strict=True)), False, summary

    def _check_frequency(self, layout: Layout) -> None:
        frequency = layout.clock.name
        if not layout.panels:
            return
        if frequency == "other" and (self.lambdas[0] is None or self.burn_in is None or self.gdp_basis == "quarterly"):
            raise HPPanelError(
                "The frequency cannot be told from the data, and lambda and the burn-in depend on it. "
                'Give `time` a column of dates or period labels, or state it, as in `freq="quarterly"`.'
            )
        if self.gdp_basis == "quarterly" and frequency != "quarterly":
            raise HPPanelError(
                f'`gdp_basis="quarterly"` sums four quarters, but the data is {frequency}. '
                'Give GDP as a yearly amount, with `gdp_basis="annual"`.'
            )

    def _ratio(self, layout: Layout, credit: Floats, gdp: Floats) -> Floats:
        for column, values in zip(self.columns, (credit, gdp), strict=True):
            reject_infinite(values, layout, column)
        reject(gdp <= 0, gdp, layout, self.columns[1], "GDP must be above 0", "Correct or blank it.")
        if self.gdp_basis == "annual":
            return 100 * credit / gdp
        year = np.full(len(gdp) + 3, np.nan)
        year[3:-3] = (gdp[:-3] + gdp[1:-2]) + (gdp[2:-1] + gdp[3:])
        # The first three quarters of a panel, or after absent ones, have no full year behind them.
        year[np.append(layout.offsets[:-1], layout.jumps)[:, None] + np.arange(3)] = np.nan
        return 100 * credit / year[:-3]

    def _without_gaps(
        self, layout: Layout, ratio: Floats, inputs: list[Floats]
    ) -> tuple[Floats, dict[Hashable, FirstGaps]]:
        """Gaps are sought in credit and GDP themselves: one in the first year would only move the ratio's start."""
        if self.options.gaps not in ("raise", "skip"):
            return ratio, {}
        gaps, skipped = {}, np.zeros(layout.panels, bool)
        for column, values in zip(self.columns, inputs, strict=True):
            gaps[column] = first_gaps(find_runs(values, layout.offsets, layout.jumps))
            skipped[gaps[column].panels] = True
        return np.where(np.repeat(skipped, np.diff(layout.offsets)), np.nan, ratio) if skipped.any() else ratio, gaps


def _doubts(
    layout: Layout, name: Hashable, credit: Floats, ratio: Floats, shown: Spans, skipped: dict[Hashable, FirstGaps]
) -> Summary:
    """The panels that have data but no result, and those whose ratios look like fractions."""
    burnt = np.less(*trim(credit, layout.offsets))
    burnt[layout.panels_at(shown.starts[shown.starts < shown.stops])] = False
    for gaps in skipped.values():
        burnt[gaps.panels] = False
    fractions = np.fmax.reduceat(ratio, layout.offsets[:-1]) < _LARGEST_FRACTION

    def cases(chosen: Flags) -> Cases:
        return Cases.of(int(chosen.sum()), (layout.series_name(name, panel) for panel in np.flatnonzero(chosen)))

    return Summary(burnt=cases(burnt), fractions=cases(fractions))
