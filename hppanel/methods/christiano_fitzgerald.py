"""The Christiano-Fitzgerald band-pass filter."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hppanel.common.arrays import Flags, Floats, read_only
from hppanel.engine.filters import bandpass
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.driver import over_groups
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

# For longer series an FFT is faster. Only the sums keep a one-sided result's last digit as data is added.
_LONGEST_SUMMED = 2048


@dataclass(frozen=True)
class ChristianoFitzgerald(Method):
    """The ideal band-pass filter, on a series that goes on as a random walk at both ends.

    An inner point s has Baxter and King's weight B[|t − s|]; the first and the last take the whole tail.
    Christiano and Fitzgerald (2003), International Economic Review 44(2).

    Args:
        low, high: The shortest and longest cycle, in periods; by default 1.5 and 8 years.
        drift: First subtract the line through the first and last points, as statsmodels does and Stata does not.
        lags: The symmetric form, with the tail on this lag. So many periods have no result at each end.
        stationary: For a series without a trend: the weights B as they are, on the data less its mean. No drift is
            removed.

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.ChristianoFitzgerald(), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.027
    """

    low: float | None = None
    high: float | None = None
    drift: bool = True
    lags: int | None = None
    stationary: bool = False

    def __post_init__(self) -> None:
        check_band(self, self.low, self.high)
        self.check_count("lags", 1, MOST_BAND_LAGS, 12)
        self.check_flag("drift")
        self.check_flag("stationary")

    @property
    def name(self) -> str:
        return "cf"

    @property
    def refusals(self) -> dict[str, str]:
        symmetric = {"one_sided": "with lags each result needs as many later periods as earlier ones"}
        return super().refusals | (symmetric if self.lags else {})

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        low, high = band(self, self.low, self.high, self.periods_a_year(clock, "low", "high"))
        stationary = bool(self.stationary)
        keeps_seasons = one_sided or reaches_seasons(low, clock)
        title = band_title("Christiano-Fitzgerald", low, high, self.lags, stationary=stationary)

        def symmetric_weights(lags: int) -> Floats:
            ideal = bandpass.ideal_weights(low, high, lags)
            if not stationary:  # they then sum to 0, and so remove any drift themselves
                ideal[-1] = bandpass.tails(ideal)[-2]
            return ideal

        if self.lags is not None:
            doubts = about_lags(self, symmetric_weights, low, high, self.lags)
            weights = symmetric_weights(self.lags)
            return moving_average(weights, title, doubts, stationary=stationary, keeps_seasons=keeps_seasons)
        drift = bool(self.drift) and not stationary
        run = partial(_run, low=low, high=high, drift=drift, stationary=stationary, one_sided=one_sided)
        return Filter(run=run, shortest=1 if one_sided else 3, keeps_seasons=keeps_seasons, title=title)


def _only(arrays: Arrays, is_kept: Flags) -> Arrays:
    return replace(arrays, spans=arrays.spans.only(is_kept))


def _run(arrays: Arrays, *, low: float, high: float, drift: bool, stationary: bool, one_sided: bool) -> Flags:
    lengths, margin = arrays.lengths, 2 * bandpass.AHEAD
    longest = int(lengths.max(initial=0))
    tail = bandpass.tails(bandpass.ideal_weights(low, high, longest + margin))
    limit = _LONGEST_SUMMED
    weights = bandpass.change_weights(tail[: limit + margin], one_sided=one_sided)
    failed, _ = over_groups(bandpass.random_walk, _only(arrays, lengths <= limit), weights, drift, one_sided, tiles=1)
    while limit < longest:  # series within a factor of 2 share a transform
        if (fits := (limit < lengths) & (lengths <= 2 * limit)).any():
            with np.errstate(over="ignore", invalid="ignore"):
                failed |= bandpass.random_walk_by_fft(_only(arrays, fits), tail, drift=drift, one_sided=one_sided)
        limit *= 2
    if stationary:
        starts, stops = map(read_only, arrays.spans)
        bandpass.end_at_mean(read_only(arrays.values), starts, stops, tail, one_sided, arrays.cycle, arrays.trend)
    return failed
