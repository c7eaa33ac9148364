"""What the calls do around a method, on one quarterly series with a place for every period.

It follows the manual step by step, and shares nothing with the package. A method is a function of a `Series` and
`one_sided` that gives the trend, or the trend and its standard errors.
"""

from functools import cache
from typing import NamedTuple

import naive_bn
import naive_methods as dense
import numpy as np
import pandas as pd

YEAR = 4


class Series(NamedTuple):
    y: np.ndarray
    weights: np.ndarray  # 0 where the period is omitted or has no value
    levels: np.ndarray  # views of the trend
    lamb: float

    def part(self, start, stop):
        return Series(self.y[start:stop], self.weights[start:stop], self.levels[start:stop], self.lamb)


def blank(n):
    return np.full(n, np.nan)


def extent(flags):
    places = np.flatnonzero(flags)
    return places[0], places[-1] + 1


def by_weights(trend_of, terms=2):
    """A method that minimises a weighted sum, and needs so many points to fix its trend."""

    def latest(part):
        if np.count_nonzero(part.weights) >= terms:
            return trend_of(part)[-1]
        return part.y[-1] if part.weights[-1] else np.nan

    def method(series, one_sided):
        if one_sided:
            return np.array([latest(series.part(0, t + 1)) for t in range(len(series.y))])
        return trend_of(series)

    return method


def line_through(series):
    """With NaN before the first kept value and after the last."""
    kept = np.flatnonzero(series.weights)
    return np.interp(np.arange(len(series.y)), kept, series.y[kept], left=np.nan, right=np.nan)


def on_line(cycle_of, first=1):
    """Any other method. One-sided, its results start with the `first` period of the line."""

    def two_sided(series):
        line, trend = line_through(series), blank(len(series.y))
        known = ~np.isnan(line)
        trend[known] = line[known] - cycle_of(line[known], series.lamb)
        return trend

    def method(series, one_sided):
        if not one_sided:
            return two_sided(series)
        trend, kept = blank(len(series.y)), np.flatnonzero(series.weights)
        for t in kept[kept >= kept[0] + first - 1]:
            trend[t] = two_sided(series.part(0, t + 1))[-1]
        return trend

    return method


def hp(series, one_sided):
    if not one_sided:
        return dense.weighted(series.y, series.weights, series.lamb)
    with np.errstate(divide="ignore", invalid="ignore"):  # two points have no standard errors
        return by_weights(lambda part: dense.weighted(part.y, part.weights, part.lamb)[0])(series, one_sided)


def adjusted(series, one_sided):
    smaller, kappa = dense.adjustment(series.lamb)
    trend = hp(series._replace(lamb=smaller), one_sided=True)
    return np.where(series.weights > 0, series.y - kappa * (series.y - trend), trend)


def judged(series, one_sided):
    held = ~np.isnan(series.levels)
    return dense.judged(series.y, series.lamb, np.eye(len(held))[held], series.levels[held], series.weights)


def estimated(criterion):
    return lambda series, one_sided: hp(series._replace(lamb=dense.estimate(series.y, criterion)[0]), one_sided)


def hamilton(horizon, lags):
    def two_sided(series):
        line, kept, trend = line_through(series), series.weights > 0, blank(len(series.y))
        if not lags:
            return np.append(blank(horizon), line)[: len(line)]
        t = np.arange(horizon + lags - 1, len(line))
        back = t[:, None] - horizon - np.arange(lags)
        x = np.column_stack([t**0, line[back]])
        counts = kept[t] & kept[back].all(axis=1)
        if counts.sum() > lags + 1:
            trend[t] = x @ np.linalg.lstsq(x[counts], line[t][counts])[0]
        return trend

    def method(series, one_sided):
        if not one_sided:
            return two_sided(series)
        trend = blank(len(series.y))
        for t in range(extent(series.weights)[0], len(trend)):
            trend[t] = two_sided(series.part(0, t + 1))[-1]
        return trend

    return method


def beveridge_nelson(window, **parameters):
    def fit(y):
        return naive_bn.beveridge_nelson(y, window=window, **parameters)

    def method(series, one_sided):
        trend = on_line(lambda y, lamb: fit(y)[0], first=window + 1)(series, one_sided)
        line, se = line_through(series), blank(len(trend))
        if not one_sided:
            se[~np.isnan(line)] = fit(line[~np.isnan(line)])[1]
        return trend, se

    return method


def flat_forecast(y, lamb, horizon, window):
    return dense.hp(np.append(y, np.full(horizon, y[-window:].mean())), lamb)[: len(y)]


@cache
def _seasonal(values, weights):
    """By least squares on the three stacked sums. The arguments are tuples, so that the result can be kept."""
    n, roots = len(values), np.sqrt(weights)
    sums = sum(np.eye(n - YEAR + 1, n, k) for k in range(YEAR))
    bends = np.diff(np.eye(n), 2, axis=0)
    rows = np.block([[np.diag(roots), np.diag(roots)], [1600**0.5 * bends, 0 * bends], [0 * sums, 10**0.5 * sums]])
    solution, _, rank, _ = np.linalg.lstsq(rows, np.append(roots * values, np.zeros(len(rows) - n)))
    return solution[n:] if rank == 2 * n else blank(n)


def seasonal_of(series, one_sided):
    values, weights = tuple(np.nan_to_num(series.y)), tuple(series.weights)
    if not one_sided:
        return _seasonal(values, weights)
    later = [_seasonal(values[: t + 1], weights[: t + 1])[-1] for t in range(2 * YEAR, len(values))]
    return np.append(blank(2 * YEAR), later)


def filtered(series, method, *, one_sided=False, log=False, percent=False, seasons="keep", discard=0, band=None):
    """The parts by name, in the call's units."""
    parts = {name: blank(len(series.y)) for name in ("cycle", "trend", "seasonal", "se")}
    if log:
        series = series._replace(y=np.log(series.y), levels=np.log(series.levels))
    start, stop = extent(~np.isnan(series.y))
    if seasons == "remove":
        parts["seasonal"][start:stop] = seasonal_of(series.part(start, stop), one_sided)
        series = series._replace(y=series.y - parts["seasonal"])
        start, stop = extent(~np.isnan(series.y))
    if method is judged:  # its trend goes on
        stop = len(series.y)

    found = method(series.part(start, stop), one_sided)
    parts["trend"][start:stop], parts["se"][start:stop] = found if isinstance(found, tuple) else (found, np.nan)
    parts["cycle"] = series.y - parts["trend"]

    half = blank(len(series.y))
    if band:
        half[start:stop] = dense.band(*series.part(start, stop)[:2], series.lamb, band)
    parts["cycle_low"], parts["cycle_high"] = parts["cycle"] - half, parts["cycle"] + half

    for values in parts.values():
        values[: start + discard] = np.nan
    if percent:
        for name in "cycle", "seasonal", "se":
            parts[name] *= 100 if log else 100 / parts["trend"]
        parts["cycle_low"] *= 100 if log else 100 / (parts["trend"] + half)
        parts["cycle_high"] *= 100 if log else 100 / (parts["trend"] - half)
    if log:
        parts["trend"] = np.exp(parts["trend"])
    return parts


def pooled(panels, own_constants, *, one_sided, log=False, seasons="keep", **_):
    """For each series, a method that gives its part of Hamilton's regression on them all, with h = 8 and p = 2."""
    steps = {"one_sided": one_sided, "log": log, "seasons": seasons}
    values = np.array([filtered(series, lambda part, _: part.y, **steps)["trend"] for series in panels])
    values = np.log(values) if log else values
    kept = ~np.isnan(values) & (np.array([series.weights for series in panels]) > 0)
    lines = np.array([line_through(Series(y, weights, None, None)) for y, weights in zip(values, kept, strict=True)])
    trends = dense.pooled_hamilton(lines, kept, 8, 2, own_constants=own_constants, one_sided=one_sided)
    cut = [trend[slice(*extent(~np.isnan(y)))] for trend, y in zip(trends, values, strict=True)]
    return [lambda *_, trend=trend: trend for trend in cut]


def buffer_guide(gap):
    return np.clip((gap - 2) / 8 * 2.5, 0, 2.5)


def moments(cycle):
    cycle = pd.Series(cycle)
    return {"n_obs": cycle.count(), "sd": cycle.std(), "autocorr_1": cycle.autocorr()}


def revisions(early, final):
    both = ~np.isnan(early + final)
    early, final = early[both], final[both]
    revision = final - early
    return {
        "n_obs": both.sum(),
        "correlation": np.corrcoef(early, final)[0, 1],
        "mean_revision": revision.mean(),
        "rms_revision": np.mean(revision**2) ** 0.5,
        "noise_to_signal": revision.std() / final.std(),
        "opposite_sign": np.mean(early.round(6) * final < 0),
    }


# By the text of `method`, with the defaults of quarterly data. The tests of combinations and properties walk this.
METHODS = {
    "hp": hp,
    "hp:forecast=16": on_line(lambda y, lamb: dense.forecast(y, lamb, 16), first=12),
    "judged": judged,
    "judged:trend=view": judged,
    "adjusted": adjusted,
    "boosted": on_line(lambda y, lamb: dense.boosted(y, lamb, "bic")),
    "reml": estimated("reml"),
    "gcv": estimated("gcv"),
    "hamilton": hamilton(8, 4),
    "hamilton:horizon=3,lags=0": hamilton(3, 0),
    "bn:version=2018,delta=0.25,lags=3,window=12": beveridge_nelson(version=2018, delta=0.25, lags=3, window=12),
    "bk": on_line(lambda y, lamb: dense.baxter_king(y, 6, 32, 12)),
    "cf": on_line(lambda y, lamb: dense.christiano_fitzgerald(y, 6, 32, drift=True)),
    "cf:lags=12": on_line(lambda y, lamb: dense.christiano_fitzgerald(y, 6, 32, drift=True, lags=12)),
    "butterworth": on_line(lambda y, lamb: dense.butterworth(y, 32, 2)),
    "double": on_line(lambda y, lamb: dense.double(y, 4, 40)),
    "polynomial": by_weights(lambda series: dense.polynomial(series.y, 1, series.weights)),
}
FLAT_FORECAST = on_line(lambda y, lamb: flat_forecast(y, lamb, horizon=6, window=4))
