"""Hamilton's regression filter."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from hppanel.common.arrays import Flags, Floats, or_empty
from hppanel.common.options import is_whole
from hppanel.common.problems import Problem, no_result
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import over_groups
from hppanel.engine.filters.regression import TILES, hamilton, random_walk_form
from hppanel.methods.base import NO_FILTER, Filter, Method
from hppanel.notices import Text
from hppanel.periods.frequency import Clock

MOST_REGRESSORS, LONGEST_HORIZON = 400, 100_000
_EQUATIONS_A_COEFFICIENT = 3  # with fewer, the fit takes most of the cycle


def _is_horizon(value: Any) -> bool:
    return is_whole(value) and 1 <= value <= LONGEST_HORIZON


@dataclass(frozen=True)
class Hamilton(Method):
    """The cycle is the residual of y[t] on 1, y[t − h], …, y[t − h − p + 1]. One-sided, each period has its own fit.

    Hamilton (2018), Review of Economics and Statistics 100(5).

    Args:
        horizon: h; by default two years. A range gives the mean cycle over it: Quast and Wolters
            (2022) use range(4, 13) for quarters.
        lags: p; by default one year. With 0 the cycle is y[t] − y[t − h], his form for a random walk.
        pooled: "all" fits one regression to all panels of a column, and "slopes" leaves each its own
            constant: Drehmann and Yetman (2020). It needs `time`, and panels in comparable units.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.Hamilton(range(4, 13)), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.061
    """

    horizon: int | range | None = None
    lags: int | None = None
    pooled: Literal["all", "slopes"] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.horizon, range):
            is_valid = bool(self.horizon) and _is_horizon(self.horizon[0]) and _is_horizon(self.horizon[-1])
        else:
            is_valid = self.horizon is None or _is_horizon(self.horizon)
        if not is_valid:
            advice = f"Give a whole number from 1 to {LONGEST_HORIZON:,}, or a range of them such as range(4, 13)"
            raise self.wrong("horizon", advice, "4-12")
        self.check_count("lags", 0, MOST_REGRESSORS, 4)
        if self.pooled not in (None, "all", "slopes"):
            raise self.wrong("pooled", "Give 'all', or 'slopes' to leave each panel its own constant", "all")
        if self.pooled and self.lags == 0:
            raise self.wrong("lags", "That leaves no regression to pool. Leave out pooled, or give 1 or more", 4)

    @property
    def name(self) -> str:
        return "hamilton"

    @property
    def pools(self) -> bool:
        return self.pooled is not None

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        year = self.periods_a_year(clock, "horizon", "lags")
        horizons = np.sort(np.array(self.horizon or 2 * year, np.int64, ndmin=1))
        lags = year if self.lags is None else int(self.lags)
        span = f"{horizons[0]} to {horizons[-1]}" if len(horizons) > 1 else horizons[0]
        if self.pooled:
            return self._pooled_filter(tuple(horizons.tolist()), lags, f"h = {span}, p = {lags}", one_sided=one_sided)
        shortest = 2 * lags + int(horizons[-1]) + 1

        def run(arrays: Arrays) -> Flags:
            if not lags:
                return over_groups(random_walk_form, arrays, horizons)[0]
            arguments = horizons, lags, one_sided, or_empty(arrays.weights)
            failed, (equations,) = over_groups(
                hamilton, arrays, *arguments, tiles=TILES, rows=(lags + 2) ** 2, numbers=[0]
            )
            _warn_of_few_equations(arrays, equations, coefficients=lags + 1)
            return failed

        lead = shortest - 1 if one_sided or not lags else int(horizons[-1]) + lags - 1
        title = f"Hamilton's filter (h = {span}, p = {lags})"
        return Filter(run=run, shortest=shortest, lead=lead, delay=int(horizons[0]), title=title)

    def _pooled_filter(self, horizons: tuple[int, ...], lags: int, settings: str, *, one_sided: bool) -> Filter:
        from hppanel.methods.pooling import PooledRegression

        own_constants = self.pooled == "slopes"  # such a constant fits a panel's first equation exactly
        regression = PooledRegression(horizons=horizons, lags=lags, own_constants=own_constants, one_sided=one_sided)
        first_equation = horizons[-1] + lags - 1
        return Filter(
            run=NO_FILTER.run,
            fit=regression.fit,
            shortest=first_equation + 1 + own_constants,
            lead=first_equation + (own_constants and one_sided),
            delay=horizons[0],
            title=f"Hamilton's filter ({settings}, {'pooled slopes' if own_constants else 'pooled'})",
        )


def _warn_of_few_equations(arrays: Arrays, equations: Floats, *, coefficients: int) -> None:
    enough = _EQUATIONS_A_COEFFICIENT * coefficients
    fitted_away = Problem(
        "equations",
        f"Hamilton's regression has under {enough} equations for its {coefficients} coefficients, so that most of the "
        "cycle is fitted away, in",
        advice=Text('Give longer series, or a shorter horizon and fewer lags; or `method="hp"`.'),
    )
    arrays.problems[fitted_away] = (coefficients < equations) & (equations < enough)
    arrays.problems[no_result("too few equations outside the omitted and bridged periods")] = equations <= coefficients
