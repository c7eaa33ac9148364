"""The filter on arrays, Series and wide frames."""

from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.kinds import is_a
from hppanel.common.options import Gaps, Options, check_lambda, is_number
from hppanel.engine.filters.solve import solve_in_place
from hppanel.engine.vector.columns import Source
from hppanel.errors import HPPanelError
from hppanel.frames.values import as_floats, open_wide
from hppanel.methods.hp import hp_step
from hppanel.panels.batches import Batch, filter_batch, summarise
from hppanel.panels.decompose import Recipe
from hppanel.panels.layout import Layout, wide_layout
from hppanel.periods.frequency import default_lambda
from hppanel.periods.indexes import check_index


class Decomposition(NamedTuple):
    """The two parts of a series, in statsmodels' order."""

    cycle: Any
    trend: Any


def hpfilter(
    x: Any,
    lamb: Any = 1600,
    *,
    one_sided: bool = False,
    axis: int = 0,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
) -> Decomposition:
    """Split one series, or many of one length, into cycle and trend by the Hodrick-Prescott filter.

    Args:
        x: A list, a 1-D or 2-D array, or a pandas or Polars Series or wide frame. Missing values
            at a series' ends are left out.
        lamb: One number, or one per series. None takes the default of a pandas date index.
        one_sided: Use only the data up to each period.
        axis: The axis that time runs along.
        log: Filter the logarithm. The trend is in the data's units, and the cycle in log points.
        gaps: What a missing value inside a series leads to: "raise", "skip", "split" or "bridge".
        discard: Blank the results of each series' first periods.
        threads: None uses the cores that the process may use.

    Returns:
        The named tuple (cycle, trend), each of the same kind and shape as `x`.
    """
    options = Options(one_sided=one_sided, log=log, gaps=gaps, discard=discard, threads=threads)
    values, wrap, axes = open_wide(x)
    if values.ndim not in (1, 2):
        raise HPPanelError(f"The data has {values.ndim} dimensions. Give one series, or a matrix or frame of several.")
    if axis not in range(-values.ndim, values.ndim):
        raise HPPanelError(f"`axis` is {axis!r}, but the data has {values.ndim} dimension(s). Give the axis of time.")
    across = values.ndim == 2 and axis % 2 == 1
    matrix = values[:, None] if values.ndim == 1 else values.T if across else values
    periods, names = axes[::-1] if across else axes

    clock = None if periods is None else check_index(periods)
    if lamb is None:
        if clock is None:
            raise HPPanelError("`lamb` is None, but there is no date index to tell the frequency. Give a number.")
        lamb = default_lambda(clock)
    lamb = check_lambda(lamb) if is_number(lamb) else lambda_per_series(lamb, matrix.shape[1], names)

    parts = None
    if isinstance(lamb, float) and matrix.size and not (log or discard):
        parts = solve_in_place(matrix, lamb, one_sided=bool(one_sided), n_threads=threads)
    if parts is None:
        recipe = Recipe(step=hp_step(one_sided=bool(one_sided), shortest=1), lamb=lamb, options=options)
        parts = filter_matrix(matrix, wide_layout(len(matrix), matrix.shape[1], periods, names, threads), recipe)
    cycle, trend = (part[:, 0] if values.ndim == 1 else part.T if across else part for part in parts)
    return Decomposition(wrap(cycle, "cycle"), wrap(trend, "trend"))


def lambda_per_series(lamb: Any, series: int, names: Any) -> float | Floats:
    if lamb is None or isinstance(lamb, str | bool):
        return check_lambda(lamb)
    labelled = isinstance(lamb, dict) or (is_a(lamb, "pandas", "Series") and list(lamb.index) != list(range(series)))
    if names is not None and (labelled or (is_a(lamb, "pandas", "Series") and set(lamb.index) == set(names))):
        if lacking := [name for name in names if name not in lamb]:
            raise HPPanelError(f"`lamb` has no entry for series {lacking[0]!r}. Add one.")
        lamb = [lamb[name] for name in names]
    numbers = as_floats(lamb, "`lamb`")
    if numbers.ndim == 0:
        return check_lambda(float(numbers))
    if numbers.shape != (series,):
        raise HPPanelError(f"`lamb` has shape {numbers.shape} for {series} series. Give one number, or one per series.")
    if len(wrong := np.flatnonzero(~(numbers >= 0))):
        check_lambda(numbers[wrong[0]], f"`lamb` for series {wrong[0]}")
    return numbers


def filter_matrix(matrix: Floats, layout: Layout, recipe: Recipe) -> tuple[Floats, Floats]:
    """The cycle and trend of each column."""
    if not matrix.size:
        return np.empty(matrix.shape), np.empty(matrix.shape)
    batch = Batch([None], Source.of(matrix.ravel("F")), layout)
    cycle, trend, reports = filter_batch(batch, recipe)
    assert cycle is not None and trend is not None
    if not cycle.complete:
        summarise(batch, recipe, reports).conclude(recipe.options.gaps)
    return cycle.values.reshape(matrix.shape, order="F"), trend.values.reshape(matrix.shape, order="F")
