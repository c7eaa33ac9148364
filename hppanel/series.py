"""The filter on arrays, Series and wide frames."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.kinds import is_a
from hppanel.common.options import Gaps, Options, Seasons, check_lambda, is_number
from hppanel.common.origins import remember
from hppanel.common.phrases import quoted
from hppanel.engine.filters.solve import solve_in_place
from hppanel.engine.vector.columns import Source
from hppanel.errors import ArgumentError, warn
from hppanel.frames.matrices import Matrix, open_matrix
from hppanel.frames.values import as_floats
from hppanel.methods.base import Filter
from hppanel.methods.choosing import OneMethod, check_fit, one_method
from hppanel.methods.hp import HP, HP_TITLE, hp_filter
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout, wide_layout
from hppanel.panels.loop.batches import Batch, filter_batch, summarise
from hppanel.panels.loop.seasons import evenly_spread, seasons_of
from hppanel.panels.summary import CallSummary
from hppanel.periods.doubts import about_step
from hppanel.periods.frequency import COUNTER, Clock, default_lambda, parse_freq
from hppanel.periods.pandas_index import check_index

Lambdas = dict[str, tuple[float, ...]]  # as in a summary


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
    _check_log(log)
    options = Options(one_sided=one_sided, log=log, gaps=gaps, discard=discard, threads=threads)
    data = open_matrix(x, axis)
    clock = None if data.periods is None else check_index(data.periods)
    if lamb is None:
        if clock is None:
            raise ArgumentError(
                Text("`lamb` is None, but there is no date index to tell the frequency. Give a number.")
            )
        lamb = default_lambda(clock)
    return _plain_hp(data, _lambdas(lamb, data), options)


def decompose(
    x: Any,
    method: OneMethod = "hp",
    *,
    lamb: Any = None,
    freq: object = None,
    one_sided: bool = False,
    axis: int | str = 0,
    log: bool = False,
    gaps: Gaps = "raise",
    discard: int = 0,
    threads: int | None = None,
    percent: bool = False,
    seasons: Seasons = "warn",
) -> Decomposition:
    """Split one series, or many of one length, into cycle and trend by any method.

    Args:
        method: A name such as "hamilton", or an object from `hppanel.methods`.
        lamb: For hp, adjusted and boosted. None takes the frequency's default, or else 1600.
        freq: Gives the method's defaults. None reads it from a date index.
        percent: The cycle is 100 times the log points; or without `log`, in percent of the trend.
        seasons: As in `filter_panels`. After "remove", cycle and trend make up the adjusted series.

    The other arguments, and the result, are those of `hpfilter`.
    """
    _check_log(log)
    options = Options(
        one_sided=one_sided, log=log, percent=percent, seasons=seasons, gaps=gaps, discard=discard, threads=threads
    )
    chosen, data = one_method(method), open_matrix(x, axis)
    check_fit([chosen], options, lamb=lamb)
    if chosen.columns:
        raise ArgumentError(
            Text(
                "{!r} reads columns beside the values, but `decompose` takes every column for a series. Put the values "
                "and the views in one frame, and call filter_panels.",
                chosen,
            )
        )
    found = None if data.periods is None else check_index(data.periods)
    clock = (found or COUNTER) if freq is None else parse_freq(freq)
    if clock.is_observed:
        raise ArgumentError(
            Text("An array's rows count as consecutive periods already. Give `freq` a name, such as 'B'.")
        )
    if not chosen.takes_lamb:
        lamb = math.nan
    elif lamb is None:
        lamb = default_lambda(clock)
        for doubt in about_step(clock):
            warn(doubt)
    else:
        lamb = _lambdas(lamb, data)
    if chosen == HP():
        return _plain_hp(data, lamb, options, clock)
    settled = chosen.settle(clock, one_sided=bool(one_sided))
    return _by_blocks(data, replace(settled, lamb=lamb, bridges=chosen.bridges), options, clock)


def _check_log(log: object) -> None:
    if type(log) is not bool and isinstance(log, Iterable):
        raise ArgumentError(
            Text("Here `log` is True or False, for all series. To log only some columns, use filter_panels.")
        )


def _plain_hp(data: Matrix, lamb: float | Floats, options: Options, clock: Clock = COUNTER) -> Decomposition:
    one_sided = bool(options.one_sided)
    has_more_steps = options.log or options.percent or options.discard or options.seasons == "remove"
    if isinstance(lamb, float) and data.values.size and not has_more_steps:
        parts = solve_in_place(data.values, lamb, one_sided=one_sided, n_threads=options.threads)
        if parts is not None:
            if options.seasons == "warn" and seasons_of(clock):
                _warn_of_seasons(data.values, options, clock)
            return _result(data, *parts, {HP_TITLE: (lamb,)}, options)
    return _by_blocks(data, hp_filter(one_sided=one_sided, lamb=lamb, shortest=1), options, clock)


def _warn_of_seasons(matrix: Floats, options: Options, clock: Clock) -> None:
    """Only the series that are tested are copied."""
    sample = matrix[:, evenly_spread(matrix.shape[1])]
    rows, series = sample.shape
    batch = Batch([None], Source.of(sample.ravel("F")), wide_layout(rows, series, clock=clock), options)
    CallSummary(seasonal=batch.seasonal_counts).conclude(options.gaps)


def _by_blocks(data: Matrix, chosen: Filter, options: Options, clock: Clock) -> Decomposition:
    rows, series = data.values.shape
    layout = wide_layout(rows, series, data.periods, data.names, options.threads, clock)
    return _result(data, *filter_matrix(data.values, layout, chosen, options), options)


def _result(data: Matrix, cycle: Floats, trend: Floats, methods: Lambdas, options: Options) -> Decomposition:
    result = Decomposition(data.wrap(cycle, "cycle"), data.wrap(trend, "trend"))
    remember(result.cycle, (methods, options, data.axis))
    return result


def _lambdas(lamb: Any, data: Matrix) -> float | Floats:
    if is_number(lamb):
        return check_lambda(lamb)
    return lambda_per_series(_flat(lamb, data), data.values.shape[1], data.names)


def _flat(lamb: Any, data: Matrix) -> Any:
    """Lambdas in the shape of the data's other axes, in the order of the matrix's columns."""
    if is_a(lamb, "xarray", "DataArray") and data.wide.dimensions:
        axes = zip(data.wide.dimensions, data.wide.axes, strict=True)
        others = {name: index for place, (name, index) in enumerate(axes) if place != data.axis}
        if set(lamb.dims) != set(others):
            raise ArgumentError(
                Text("`lamb` has the dimensions {}. Give it {}.", quoted(lamb.dims), quoted(list(others)))
            )
        shared = {name: index for name, index in others.items() if index is not None and name in lamb.indexes}
        lamb = lamb.reindex(shared).transpose(*others).to_numpy()
    return np.ravel(lamb) if len(data.others) > 1 and np.shape(lamb) == data.others else lamb


def lambda_per_series(lamb: Any, series: int, names: Any) -> float | Floats:
    if lamb is None or isinstance(lamb, str | bool):
        return check_lambda(lamb)
    labelled = isinstance(lamb, dict) or (is_a(lamb, "pandas", "Series") and list(lamb.index) != list(range(series)))
    if names is not None and (labelled or (is_a(lamb, "pandas", "Series") and set(lamb.index) == set(names))):
        if lacking := [name for name in names if name not in lamb]:
            raise ArgumentError(Text("`lamb` has no entry for series {!r}. Add one.", lacking[0]))
        lamb = [lamb[name] for name in names]
    numbers = as_floats(lamb, Text("`lamb`"))
    if numbers.ndim == 0:
        return check_lambda(float(numbers))
    if numbers.shape != (series,):
        raise ArgumentError(
            Text("`lamb` has shape {} for {} series. Give one number, or one per series.", numbers.shape, series)
        )
    if len(wrong := np.flatnonzero(~(numbers >= 0))):
        check_lambda(numbers[wrong[0]], Text("`lamb` for series {}", wrong[0]))
    return numbers


def filter_matrix(matrix: Floats, layout: Layout, chosen: Filter, options: Options) -> tuple[Floats, Floats, Lambdas]:
    """The cycle and trend of each column, and the lambdas that were used."""
    if not matrix.size:
        return np.empty(matrix.shape), np.empty(matrix.shape), {}
    batch = Batch([None], Source.of(matrix.ravel("F")), layout, options)
    outputs, outcomes = filter_batch(batch, chosen)
    summary = summarise(batch, chosen, outcomes)
    summary.conclude(options.gaps)
    cycle, trend = (outputs[part].values.reshape(matrix.shape, order="F") for part in ("cycle", "trend"))
    return cycle, trend, summary.methods
