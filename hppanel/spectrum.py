"""Choosing lambda: what the filter does to cycles of each length."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.options import check_count, check_lambda, is_number
from hppanel.errors import ArgumentError, HPPanelError, LimitError
from hppanel.frames.values import as_floats
from hppanel.notices import Text
from hppanel.periods.frequency import half_gain_variance

LOG_DENSITY_LIMIT = 6.0
MAX_GAIN_POINTS = 10_000_000


class Gain(NamedTuple):
    angle: Floats
    gain: Floats


class Periodogram(NamedTuple):
    frequency: Floats
    log_density: Floats


def gain(lamb: float, n: int) -> Gain:
    """The share of a wave that the two-sided filter passes to the cycle, at the angles πk/n, k = 1..n.

    >>> hppanel.gain(1600, n=2).gain.round(4).tolist()
    [0.9998, 1.0]
    """
    n = check_count(n, "n", 1, MAX_GAIN_POINTS)
    angle = np.pi * np.arange(1, n + 1) / n
    with np.errstate(divide="ignore", over="ignore"):  # 1 - cos ω is 2 sin²(ω/2), which keeps its digits near 0
        return Gain(angle, 1 / (1 + 1 / (check_lambda(lamb) * (2 * np.sin(angle / 2)) ** 4)))


def gains(lambdas: Iterable[float], n: int) -> dict[float, Gain]:
    """The gain of each lambda. The limit on the points holds for all of them together."""
    distinct = list(dict.fromkeys(lambdas))
    most = MAX_GAIN_POINTS // len(distinct)
    if len(distinct) > 1 and n > most:
        raise LimitError(
            f"{len(distinct):,} lambdas at {n:,} points each are more than "
            + Text("the limit of {:,} points in all. Give fewer lambdas, or at most `n={}`.", MAX_GAIN_POINTS, most)
        )
    return {lamb: gain(lamb, n) for lamb in distinct}


def lambda_for_period(period: float) -> float:
    """The lambda whose gain is one half for cycles of this many periods.

    >>> round(hppanel.lambda_for_period(32))
    677
    """
    if not (is_number(period) and period >= 2):
        raise ArgumentError.of(
            "`period` is {!r}. Give a cycle's length in periods, 2 or more: 32 is eight years of quarters.", period
        )
    power = half_gain_variance(float(period))
    return 1 / power if power else math.inf


def period_for_lambda(lamb: float) -> float:
    """The length, in periods, of the cycle at which the gain is one half.

    >>> round(hppanel.period_for_lambda(1600), 1)
    39.7
    """
    lamb = check_lambda(lamb)
    if lamb < 1 / 16:
        raise ArgumentError.of(
            "`lamb` is {:g}, whose gain stays under one half at every period. Give 0.0625 or more.", lamb
        )
    return math.pi / math.asin(0.5 * lamb**-0.25) if lamb < math.inf else math.inf


def periodogram(x: Any) -> Periodogram:
    """ln(|FFT(x − mean)|² / Σ(x − mean)²), clipped to ±6, at the frequencies k/n from 0 to 0.5.

    Missing values at the ends are left out.

    >>> hppanel.periodogram([1, 0, -1, 0])[1].round(2).tolist()
    [-6.0, 0.69, -6.0]
    """
    values = as_floats(x, "The series")
    if values.ndim != 1:
        raise ArgumentError(f"The data has shape {values.shape}. Give one series.")
    observed = np.flatnonzero(~np.isnan(values))
    values = values[observed[0] : observed[-1] + 1] if len(observed) else values[:0]
    if len(wrong := np.flatnonzero(~np.isfinite(values))):
        raise HPPanelError(
            f"The series is {values[wrong[0]]} at position {observed[0] + wrong[0]}. Fill in or correct it."
        )
    if len(values) < 2 or values.min() == values.max():
        raise HPPanelError("A periodogram needs a series with at least two different values.")
    deviations = values - values.mean()
    deviations /= np.abs(deviations).max()
    with np.errstate(divide="ignore"):
        density = np.log(np.abs(np.fft.rfft(deviations)) ** 2 / (deviations @ deviations))
    return Periodogram(np.fft.rfftfreq(len(values)), np.clip(density, -LOG_DENSITY_LIMIT, LOG_DENSITY_LIMIT))
