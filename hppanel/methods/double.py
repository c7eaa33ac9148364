"""The double HP filter."""

from dataclasses import dataclass

from hppanel.common.arrays import Flags
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.double import TILES, double
from hppanel.engine.filters.driver import over_groups
from hppanel.methods.bands import check_band, reaches_seasons
from hppanel.methods.base import Filter, Method
from hppanel.periods.frequency import Clock, half_gain_variance


@dataclass(frozen=True)
class DoubleHP(Method):
    """The HP cycle at `lambda_for_period(high)`, smoothed by HP at `lambda_for_period(low)`.

    The OECD's composite leading indicators are made so: Nilsson and Gyomai (2011), Statistics Working Paper 2011/04.

    Args:
        low, high: The shortest and longest cycle, in periods; by default 1 and 10 years, and at least 2 periods.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.DoubleHP(), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.028
    """

    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        check_band(self, self.low, self.high)

    @property
    def name(self) -> str:
        return "double"

    @property
    def refusals(self) -> dict[str, str]:
        return super().refusals | {"one_sided": "its second pass smooths the whole cycle of the first"}

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        year = self.periods_a_year(clock, "low", "high")
        low, high = float(self.low or max(year, 2)), float(self.high or 10 * year)
        check_band(self, low, high)

        def run(arrays: Arrays) -> Flags:
            return over_groups(double, arrays, half_gain_variance(high), half_gain_variance(low), tiles=TILES)[0]

        title = f"Double HP filter ({low:g} to {high:g} periods)"
        # Its edge is soft: it passes half of a wave as long as `low`, and 6% of one that is half as long.
        return Filter(run=run, shortest=3, keeps_seasons=reaches_seasons(low / 2, clock), title=title)
