"""The adjusted one-sided HP filter."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from hppanel.common.arrays import Flags, Floats, or_empty, read_only
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.stretching import stretch
from hppanel.methods.base import NO_ERRORS, Filter, Method
from hppanel.methods.hp import run_hp
from hppanel.periods.frequency import Clock

_CURVATURES = (2 * np.sin(np.pi * np.arange(501) / 1000)) ** 4  # the gain is λμ / (1 + λμ) for each μ of these
_SEARCHED = 1e-12, 1e16  # beyond these the best ratio λ* / λ does not change the cycle
_LOG_RATIOS = np.linspace(-12, 1, 27)
_AT_ONCE = 64


@dataclass(frozen=True)
class Adjusted(Method):
    """κ times the one-sided HP cycle at λ*, with both chosen to match the two-sided filter's squared gain at λ.

    Wolf, Mokinski and Schüler (2026), Journal of Money, Credit and Banking 58(3).

    >>> gdp = pl.read_csv("data/us_macro.csv")["realgdp"]
    >>> cycle, trend = hppanel.decompose(gdp, hppanel.methods.Adjusted(), freq="quarterly", log=True)
    >>> round(cycle[-1], 3)
    -0.021
    """

    takes_lamb = True

    @property
    def name(self) -> str:
        return "adjusted"

    @property
    def refusals(self) -> dict[str, str]:
        return NO_ERRORS

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        return Filter(run=_run, always_one_sided=True, holes="steps", title="Adjusted one-sided HP filter")


def _run(arrays: Arrays) -> Flags:
    lamb: float | Floats
    kappa: float | Floats
    lamb, kappa = adjustments(arrays.lamb) if isinstance(arrays.lamb, np.ndarray) else adjustment(arrays.lamb)
    failed = run_hp(replace(arrays, lamb=lamb), one_sided=True)
    starts, stops = map(read_only, arrays.spans)
    stretch(starts, stops, np.full(len(failed), kappa), or_empty(arrays.weights), arrays.cycle, arrays.trend)
    return failed


@functools.lru_cache(maxsize=64)
def adjustment(lamb: float) -> tuple[float, float]:
    """λ* and κ."""
    adjusted, kappa = adjustments(np.array([lamb]))
    return float(adjusted[0]), float(kappa[0])


def adjustments(lambdas: Floats) -> tuple[Floats, Floats]:
    distinct, which = np.unique(np.clip(lambdas, *_SEARCHED), return_inverse=True)
    parts = np.array_split(distinct, len(distinct) // _AT_ONCE + 1)
    ratio, kappa = np.concatenate([_search(part) for part in parts], axis=1)[:, which]
    return lambdas * ratio, np.where(lambdas > _SEARCHED[1], 1.0, kappa)


def _search(lambdas: Floats) -> Floats:
    wanted = _gain(lambdas) ** 2

    def fit(log_ratio: Floats) -> tuple[Floats, Floats]:
        """The loss, and the κ² that gives it."""
        tried = lambdas * np.exp(log_ratio)
        half = 0.5j / np.sqrt(tried)
        outer_root = np.abs(1 + half + np.sqrt(half * (2 + half)))  # of r + 1/r = 2 + i/√λ*
        power = _gain(tried) / outer_root[:, None] ** 2
        squared = (power * wanted).sum(axis=1) / (power * power).sum(axis=1)
        return ((squared[:, None] * power - wanted) ** 2).sum(axis=1), squared

    best = _LOG_RATIOS[np.argmin([fit(np.full(len(lambdas), each))[0] for each in _LOG_RATIOS], axis=0)]
    for reach in 0.5 ** np.arange(2, 22):
        points = best + reach * np.array([[0], [-1], [1]])
        best = np.choose(np.argmin([fit(each)[0] for each in points], axis=0), points)
    return np.array([np.exp(best), np.sqrt(fit(best)[1])])


def _gain(lambdas: Floats) -> Floats:
    products = lambdas[:, None] * _CURVATURES
    return products / (1 + products)
