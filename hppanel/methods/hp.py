"""The Hodrick-Prescott filter."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hppanel.common.arrays import Flags, or_empty
from hppanel.common.options import is_whole
from hppanel.common.phrases import counted
from hppanel.common.problems import TOO_FEW_WEIGHTS
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.cholesky import shock_variance
from hppanel.engine.filters.solve import solve
from hppanel.methods.base import NO_BAND, Filter, Method
from hppanel.periods.frequency import Clock

HP_TITLE = "HP filter"
MOST_FORECASTS = 1000
_FIRST_REAL_TIME_FIT = 12


@dataclass(frozen=True)
class HP(Method):
    """The trend τ minimises Σ w·(y − τ)² + λ·Σ (Δ²τ)², with weights w of 1 unless given.

    Hodrick and Prescott (1997), Journal of Money, Credit and Banking 29(1).

    Args:
        forecast: First extend the series by so many periods, with a first-order autoregression of its changes.
            One-sided, each period from the 12th on has its own forecasts.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.HP(forecast=16), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.028
    """

    forecast: int = 0

    takes_lamb = True

    def __post_init__(self) -> None:
        if not (is_whole(self.forecast) and 0 <= self.forecast <= MOST_FORECASTS):
            raise self.wrong("forecast", f"Give a whole number from 0 to {MOST_FORECASTS:,}", 16)

    @property
    def name(self) -> str:
        return "hp"

    @property
    def description(self) -> str:
        return "hp with forecasts" if self.forecast else "hp"

    @property
    def refusals(self) -> dict[str, str]:
        if not self.forecast:
            return {}
        return dict.fromkeys(["weights", "se"], "its forecasts take every value as it is") | NO_BAND

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        if not self.forecast:
            return hp_filter(one_sided=one_sided)
        return Filter(
            run=partial(_run_extended, horizon=int(self.forecast), one_sided=one_sided),
            shortest=_FIRST_REAL_TIME_FIT if one_sided else 3,
            lead=_FIRST_REAL_TIME_FIT - 1 if one_sided else 0,
            title=f"{HP_TITLE} with {counted(self.forecast, 'forecast')}",
        )


@dataclass(frozen=True)
class FlatForecast(Method):
    """The credit gap's one-sided HP filter, where each period is followed by the mean of the last few."""

    horizon: int
    window: int

    takes_lamb = True

    @property
    def name(self) -> str:
        return "hp"

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        from hppanel.engine.filters.kalman import recurse

        run = partial(recurse, one_sided=True, horizon=self.horizon, window=self.window)
        return Filter(run=run, title=f"{HP_TITLE} with {self.horizon} periods of forecast")


def hp_filter(*, one_sided: bool, shortest: int = 3) -> Filter:
    run = partial(run_hp, one_sided=one_sided)
    return Filter(run=run, shortest=1 if one_sided else shortest, title=HP_TITLE, holes="steps", notices_gaps=True)


def run_hp(arrays: Arrays, *, one_sided: bool) -> Flags:
    """By the fastest kernel that can do it. The others are loaded only when they are needed."""
    has_one_lambda = not isinstance(arrays.lamb, np.ndarray)
    is_plain = has_one_lambda and arrays.bridged is None
    if arrays.weights is not None or (arrays.errors is not None and not is_plain):
        return _run_weighted(arrays, one_sided=one_sided)
    if is_plain:
        failed = solve(arrays, one_sided=one_sided)
        if arrays.errors is not None:
            from hppanel.engine.filters.weighted import plain_errors

            plain_errors(arrays.values, arrays.spans, float(shock_variance(arrays.lamb)), arrays.cycle, arrays.errors)
        return failed

    from hppanel.engine.filters.kalman import recurse

    if arrays.bridged is None or not has_one_lambda:
        return recurse(arrays, one_sided=one_sided)
    # Only the series with gaps take the slower recursion, side by side in tiles of their own.
    whole = replace(arrays, spans=arrays.spans.take(~arrays.bridged))
    broken = replace(arrays, spans=arrays.spans.take(arrays.bridged))
    failed = np.empty_like(arrays.bridged)
    failed[~arrays.bridged] = solve(whole, one_sided=one_sided)
    failed[arrays.bridged] = recurse(broken, one_sided=one_sided)
    return failed


def _run_weighted(arrays: Arrays, *, one_sided: bool) -> Flags:
    from hppanel.engine.filters.driver import over_groups
    from hppanel.engine.filters.weighted import TILES, weighted

    weights, steps = or_empty(arrays.weights), or_empty(arrays.steps)
    errors = np.empty(0) if arrays.errors is None else arrays.errors
    numbers = shock_variance(arrays.lamb), 0
    failed, (_, weighed) = over_groups(
        weighted, arrays, weights, steps, one_sided, errors, tiles=TILES, numbers=numbers
    )
    arrays.problems[TOO_FEW_WEIGHTS] = weighed < (1 if one_sided else 2)
    return failed


def _run_extended(arrays: Arrays, *, horizon: int, one_sided: bool) -> Flags:
    from hppanel.engine.filters import forecasting
    from hppanel.engine.filters.driver import over_groups

    kernel, tiles = forecasting.two_sided, forecasting.TWO_SIDED_TILES
    if one_sided:
        kernel, tiles = forecasting.one_sided, forecasting.ONE_SIDED_TILES
    return over_groups(kernel, arrays, horizon, tiles=tiles, spare=horizon, numbers=[shock_variance(arrays.lamb)])[0]
