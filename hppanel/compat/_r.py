"""hp1 and hp2 of R's hpfilter package."""

from typing import Any

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.options import check_count
from hppanel.engine.filters.kalman import prior_states
from hppanel.engine.filters.solve import Model, solve
from hppanel.engine.grouping.spans import blank_outside, find_runs, trim
from hppanel.errors import HPPanelError
from hppanel.frames.values import as_floats, open_wide
from hppanel.panels.decompose import reject_infinite
from hppanel.panels.gaps import first_gaps, summarise_gaps
from hppanel.panels.layout import wide_layout
from hppanel.periods.indexes import check_index
from hppanel.series import hpfilter, lambda_per_series

_PRIOR_VARIANCE = 1e5


def hp2(y: Any, lamb: Any = 1600) -> Any:
    """The two-sided trends of a T × n frame, under the same column names."""
    return hpfilter(y, lamb).trend


def hp1(y: Any, lamb: Any = 1600, x_user: Any = None, P_user: Any = None, discard: int = 0) -> Any:
    """The one-sided trends of a T × n frame, by a Kalman filter from a finite prior.

    Args:
        x_user: 2 × n. The prior mean of (τ[t], τ[t−1]) at each series' first observation. The
            default is (2y₁ − y₂, 3y₁ − 2y₂).
        P_user: n matrices of 2 × 2, its covariance. The default is 1e5·I.
        discard: How many of the first rows to drop.
    """
    values, wrap, (index, names) = open_wide(y)
    discard = check_count(discard, "discard")
    if values.ndim not in (1, 2) or len(values) < max(2, discard + 1):
        raise HPPanelError(
            f"`y` has shape {values.shape}. Give a series in each column, with over {max(1, discard)} rows."
        )
    check_index(index)
    flat, series = values.ravel("F"), values.size // len(values)
    layout = wide_layout(len(values), series, index, names)
    reject_infinite(flat, layout, None)
    summarise_gaps(layout, {None: first_gaps(find_runs(flat, layout.offsets, layout.jumps))}).conclude("raise")

    spans = trim(flat, layout.offsets)
    first, second = (flat[np.minimum(spans.starts + ahead, spans.stops - 1)] for ahead in (0, 1))
    mean = np.array([2 * first - second, 3 * first - 2 * second]) if x_user is None else _mean(x_user, series)
    covariance = np.tile(_PRIOR_VARIANCE * np.eye(2), (series, 1, 1)) if P_user is None else _covariance(P_user, series)
    steps = np.ones(len(flat))
    steps[spans.starts[spans.starts < spans.stops]] = 0  # the prior is for the first observation itself
    model = Model(lambda_per_series(lamb, series, names), True, steps=steps, states=prior_states(mean, covariance))
    cycle, trend = np.empty(len(flat)), np.empty(len(flat))
    if (failed := solve(flat, spans, model, cycle, trend, None)).any():
        raise HPPanelError(
            f"The numbers of {layout.series_name(None, failed.argmax())} or its prior overflow. Rescale them."
        )
    blank_outside(spans, trend)
    result = wrap(trend.reshape(values.shape, order="F"), "trend")
    return getattr(result, "iloc", result)[discard:]


def _mean(x_user: Any, series: int) -> Floats:
    mean = as_floats(x_user, "`x_user`")
    mean = mean[:, None] if mean.ndim == series == 1 else mean
    if mean.shape != (2, series) or not np.isfinite(mean).all():
        raise HPPanelError(
            f"`x_user` has shape {mean.shape}. Give finite numbers in shape (2, {series}): a column per series."
        )
    return mean


def _covariance(P_user: Any, series: int) -> Floats:
    matrices = as_floats(P_user, "`P_user`")
    matrices = matrices[None] if matrices.ndim == 2 and series == 1 else matrices
    if matrices.shape != (series, 2, 2):
        raise HPPanelError(f"`P_user` has shape {matrices.shape}. Give shape ({series}, 2, 2): a matrix per series.")
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    valid = (
        np.isfinite(matrices).all(axis=(1, 2))
        & (a >= 0)
        & (d >= 0)
        & np.isclose(b, c, 1e-9, 0)
        & (b * c <= a * d * (1 + 1e-12))
    )
    if not valid.all():
        raise HPPanelError(
            f"`P_user` for series {valid.argmin()} is {matrices[valid.argmin()].tolist()}, which is not a covariance. "
            "Give a symmetric, positive semi-definite matrix."
        )
    return matrices
