"""The Baxter-King band-pass filter."""

from dataclasses import dataclass

from hppanel.common.arrays import Floats
from hppanel.engine.filters.bandpass import ideal_weights
from hppanel.methods.bands import (
    MOST_BAND_LAGS,
    about_lags,
    band,
    band_title,
    check_band,
    moving_average,
    reaches_seasons,
)
from hppanel.methods.base import Filter, Method
from hppanel.periods.frequency import Clock


@dataclass(frozen=True)
class BaxterKing(Method):
    """A moving average whose weights are B[−K] to B[K], less their mean.

    With a = 2π/high and b = 2π/low, B[0] = (b − a)/π and B[j] = (sin jb − sin ja)/(πj).
    Baxter and King (1999), Review of Economics and Statistics 81(4).

    Args:
        low, high: The shortest and longest cycle, in periods; by default 1.5 and 8 years.
        lags: K, which is also how many periods have no result at each end; by default 3 years.
        stationary: For a series without a trend: the weights B as they are, on the data less its mean.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.BaxterKing(lags=12), freq="quarterly", log=True)
    >>> round(cycle[-13], 3)
    0.01
    """

    low: float | None = None
    high: float | None = None
    lags: int | None = None
    stationary: bool = False

    def __post_init__(self) -> None:
        check_band(self, self.low, self.high)
        self.check_count("lags", 1, MOST_BAND_LAGS, 12)
        self.check_flag("stationary")

    @property
    def name(self) -> str:
        return "bk"

    @property
    def refusals(self) -> dict[str, str]:
        return super().refusals | {"one_sided": "each result needs as many later periods as earlier ones"}

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        year = self.periods_a_year(clock, "low", "high", "lags")
        low, high = band(self, self.low, self.high, year)
        lags = int(self.lags or 3 * year)

        def weights(lags: int) -> Floats:
            ideal = ideal_weights(low, high, lags)
            return ideal if self.stationary else ideal - (2 * ideal.sum() - ideal[0]) / (2 * lags + 1)

        title = band_title("Baxter-King", low, high, lags, stationary=self.stationary)
        keeps_seasons = reaches_seasons(low, clock)
        doubts = about_lags(self, weights, low, high, lags)
        return moving_average(weights(lags), title, doubts, stationary=self.stationary, keeps_seasons=keeps_seasons)
