"""The band of periods that Baxter-King and Christiano-Fitzgerald share."""

from collections.abc import Callable

from hppanel.common.arrays import Flags, Floats
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.bandpass import ideal_weights, symmetric
from hppanel.engine.filters.driver import over_groups
from hppanel.errors import ArgumentError
from hppanel.methods.base import Filter, Method
from hppanel.notices import Notice, Text, Words
from hppanel.periods.frequency import PERIODS_A_YEAR, Clock

MOST_BAND_LAGS = 10_000
_LEAST_GAIN = 0.8  # the defaults for quarters have 0.94


def check_band(method: Method, low: float | None, high: float | None) -> None:
    method.check_period("low", 6)
    method.check_period("high", 32)
    if low is not None and high is not None and low >= high:
        raise ArgumentError.of(
            'The band runs from {:g} to {:g} periods. Give a low below the high, as in `method="{}:low=6,high=32"`.',
            low,
            high,
            method.name,
        )


def band(method: Method, low: float | None, high: float | None, periods_a_year: int) -> tuple[float, float]:
    """By default the business cycle of Burns and Mitchell, from one and a half years to eight."""
    low = float(low or max(1.5 * periods_a_year, 2))
    high = float(high or 8 * periods_a_year)
    check_band(method, low, high)
    return low, high


def reaches_seasons(low: float, clock: Clock) -> bool:
    """Whether a band starts below a year."""
    return low < PERIODS_A_YEAR.get(clock.name, 0)


def about_lags(
    method: Method, weights_for: Callable[[int], Floats], low: float, high: float, lags: int
) -> tuple[Notice, ...]:
    """A remark, if a moving average of so many lags passes too little of its band."""

    def mean_gain(lags: int) -> float:
        weights, ideal = weights_for(lags), ideal_weights(low, high, lags)
        return float(2 * (weights @ ideal) - weights[0] * ideal[0]) / float(ideal[0])

    if (gain := mean_gain(lags)) >= _LEAST_GAIN:
        return ()
    enough = lags
    while enough < MOST_BAND_LAGS and mean_gain(enough) < _LEAST_GAIN:
        enough = min(enough + 1 + enough // 50, MOST_BAND_LAGS)
    stationary = ",stationary=true" if getattr(method, "stationary", False) else ""
    advice: Words = Text(
        'Give more lags, as in `method="{}:low={:g},high={:g},lags={}{}"`', method.name, low, high, enough, stationary
    )
    if mean_gain(enough) < _LEAST_GAIN:
        advice = "No number of lags up to the limit would do, so widen the band"
    return (
        Notice(
            "band",
            f"With lags={lags}, {method.name} passes only {gain:.0%} of the cycles of {low:g} to {high:g} periods. "
            + advice
            + "; cf without lags loses no periods at the ends.",
        ),
    )


def band_title(name: str, low: float, high: float, lags: int | None, *, stationary: bool) -> str:
    settings = [f"{low:g} to {high:g} periods", lags and f"{lags} lags", stationary and "stationary"]
    return f"{name} filter ({', '.join(str(each) for each in settings if each)})"


def moving_average(
    weights: Floats, title: str, doubts: tuple[Notice, ...], *, stationary: bool, keeps_seasons: bool
) -> Filter:
    """`weights` are for the lags from 0 up, and the same for the leads."""
    lags = len(weights) - 1

    def run(arrays: Arrays) -> Flags:
        return over_groups(symmetric, arrays, weights, bool(stationary))[0]

    return Filter(
        run=run, shortest=2 * lags + 1, lead=lags, tail=lags, title=title, keeps_seasons=keeps_seasons, doubts=doubts
    )
