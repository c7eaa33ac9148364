"""The filter on arrays, Series and wide frames."""

from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.kinds import is_a
from hppanel.common.options import Gaps, Options, check_lambda, is_number
from hppanel.common.phrases import quoted
from hppanel.engine.filters.solve import solve_in_place
from hppanel.engine.vector.columns import Source
from hppanel.errors import HPPanelError
from hppanel.frames.matrices import Matrix, open_matrix
from hppanel.frames.values import as_floats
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
    axis: int | str = 0,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
) -> Decomposition:
    """Split one series, or many of one length, into cycle and trend by the Hodrick-Prescott filter.

    Args:
        x: A list, an array, an xarray DataArray, or a pandas or Polars Series or wide frame.
            Missing values at a series' ends are left out.
        lamb: One number, or one per series. None takes the default of a pandas date index.
        one_sided: Use only the data up to each period.
        axis: The axis that time runs along, or that dimension's name.
        log: Filter the logarithm. The trend is in the data's units, and the cycle in log points.
        gaps: What a missing value inside a series leads to: "raise", "skip", "split" or "bridge".
        discard: Blank the results of each series' first periods.
        threads: None uses the cores that the process may use.

    Returns:
        The named tuple (cycle, trend), each of the same kind and shape as `x`.
    """
    options = Options(one_sided=one_sided, log=log, gaps=gaps, discard=discard, threads=threads)
    data = open_matrix(x, axis)
    matrix, periods, names = data[:3]
    clock = None if periods is None else check_index(periods)
    if lamb is None:
        if clock is None:
            raise HPPanelError("`lamb` is None, but there is no date index to tell the frequency. Give a number.")
        lamb = default_lambda(clock)
    lamb = check_lambda(lamb) if is_number(lamb) else lambda_per_series(_flat(lamb, data), matrix.shape[1], names)

    parts = None
    if isinstance(lamb, float) and matrix.size and not (log or discard):
        parts = solve_in_place(matrix, lamb, one_sided=bool(one_sided), n_threads=threads)
    if parts is None:
        recipe = Recipe(step=hp_step(one_sided=bool(one_sided), shortest=1), lamb=lamb, options=options)
        parts = filter_matrix(matrix, wide_layout(len(matrix), matrix.shape[1], periods, names, threads), recipe)
    return Decomposition(data.wrap(parts[0], "cycle"), data.wrap(parts[1], "trend"))


def _flat(lamb: Any, data: Matrix) -> Any:
    """Lambdas in the shape of the data's other axes, in the order of the matrix's columns."""
    if is_a(lamb, "xarray", "DataArray") and data.wide.dimensions:
        axes = zip(data.wide.dimensions, data.wide.axes, strict=True)
        others = {name: index for place, (name, index) in enumerate(axes) if place != data.axis}
        if set(lamb.dims) != set(others):
            raise HPPanelError(f"`lamb` has the dimensions {quoted(lamb.dims)}. Give it {quoted(list(others))}.")
        shared = {name: index for name, index in others.items() if index is not None and name in lamb.indexes}
        lamb = lamb.reindex(shared).transpose(*others).to_numpy()
    return np.ravel(lamb) if len(data.others) > 1 and np.shape(lamb) == data.others else lamb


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
