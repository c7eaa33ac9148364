"""hp1 and hp2 of R's hpfilter package."""

from dataclasses import replace
from typing import Any

import numpy as np

from hppanel.calls.arrays import filter_matrix, hpfilter, lambda_per_series
from hppanel.common.arrays import Flags, Floats
from hppanel.common.options import NO_OPTIONS, check_count
from hppanel.compat._advice import without_gap_rules
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.kalman import prior_states, recurse
from hppanel.errors import ArgumentError
from hppanel.frames.values import as_floats, open_wide
from hppanel.methods.base import Filter
from hppanel.methods.hp import HP
from hppanel.notices import Text
from hppanel.panels.layout.positions import wide_layout
from hppanel.periods.frequency import Clock
from hppanel.periods.pandas_index import check_index

_PRIOR_VARIANCE = 1e5


@without_gap_rules
def hp2(y: Any, lamb: Any = 1600) -> Any:
    """The two-sided trends of a T × n frame, under the same column names.

    >>> hppanel.compat.hp2(pl.DataFrame({"y": [1, 2, 3, 8]}))["y"].round(1).to_list()
    [0.2, 2.4, 4.6, 6.8]
    """
    return hpfilter(y, lamb).trend


@without_gap_rules
def hp1(y: Any, lamb: Any = 1600, x_user: Any = None, P_user: Any = None, discard: int = 0) -> Any:
    """The one-sided trends of a T × n frame, by a Kalman filter from a finite prior.

    Args:
        x_user: 2 × n. The prior mean of (τ[t], τ[t−1]) at each series' first observation. The
            default is (2y₁ − y₂, 3y₁ − 2y₂).
        P_user: n matrices of 2 × 2, its covariance. The default is 1e5·I.
        discard: How many of the first rows to drop.

    >>> hppanel.compat.hp1(pl.DataFrame({"y": [1, 2, 3, 8]}))["y"].round(1).to_list()
    [1.0, 2.0, 3.0, 6.8]
    """
    values, wrap, axes, _ = open_wide(y)
    index, names, *_ = *axes, None, None
    discard = check_count(discard, "discard")
    if values.ndim not in (1, 2) or len(values) < max(2, discard + 1):
        raise ArgumentError.of(
            "`y` has shape {}. Give a series in each column, with over {} rows.", values.shape, max(1, discard)
        )
    check_index(index)
    matrix = values.reshape(len(values), -1)
    series = matrix.shape[1]
    mean = None if x_user is None else _mean(x_user, series)
    covariance = np.tile(_PRIOR_VARIANCE * np.eye(2), (series, 1, 1)) if P_user is None else _covariance(P_user, series)

    def from_prior(arrays: Arrays) -> Flags:
        starts, stops = arrays.spans
        first, second = arrays.values[starts], arrays.values[np.minimum(starts + 1, stops - 1)]
        own_mean = np.array([2 * first - second, 3 * first - 2 * second]) if mean is None else mean[:, arrays.series]
        steps = np.ones(len(arrays.values))
        steps[starts] = 0  # the prior is for the first observation itself
        states = prior_states(own_mean, covariance[arrays.series])
        return recurse(replace(arrays, steps=steps), one_sided=True, states=states)

    class FromPrior(HP):
        def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
            return Filter(run=from_prior, scales=False)

    layout, lambdas = wide_layout(len(values), series, index, names), lambda_per_series(lamb, series, names)
    _, trend, _ = filter_matrix(matrix, layout, FromPrior(), lambdas, NO_OPTIONS)
    result = wrap(trend.reshape(values.shape), "trend")
    return getattr(result, "iloc", result)[discard:]


def _mean(x_user: Any, series: int) -> Floats:
    mean = as_floats(x_user, Text("`x_user`"))
    mean = mean[:, None] if mean.ndim == series == 1 else mean
    if mean.shape != (2, series) or not np.isfinite(mean).all():
        raise ArgumentError.of(
            "`x_user` has shape {}. Give finite numbers in shape (2, {}): a column per series.", mean.shape, series
        )
    return mean


def _covariance(P_user: Any, series: int) -> Floats:
    matrices = as_floats(P_user, Text("`P_user`"))
    matrices = matrices[None] if matrices.ndim == 2 and series == 1 else matrices
    if matrices.shape != (series, 2, 2):
        raise ArgumentError.of(
            "`P_user` has shape {}. Give shape ({}, 2, 2): a matrix per series.", matrices.shape, series
        )
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    valid = (
        np.isfinite(matrices).all(axis=(1, 2))
        & (a >= 0)
        & (d >= 0)
        & np.isclose(b, c, 1e-9, 0)
        & (b * c <= a * d * (1 + 1e-12))
    )
    if not valid.all():
        raise ArgumentError.of(
            "`P_user` for series {} is {}, which is not a covariance. Give a symmetric, positive semi-definite matrix.",
            valid.argmin(),
            matrices[valid.argmin()].tolist(),
        )
    return matrices
