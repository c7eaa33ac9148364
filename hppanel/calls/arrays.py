"""The filter on arrays, Series and wide frames."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import NDArray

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
from hppanel.methods.base import Filter, Method
from hppanel.methods.choosing import OneMethod, check_fit, one_method
from hppanel.methods.hp import HP, HP_TITLE, hp_filter
from hppanel.notices import Text
from hppanel.panels.layout.positions import Layout, wide_layout
from hppanel.periods.doubts import about_step
from hppanel.periods.frequency import COUNTER, Clock, default_lambda, parse_freq
from hppanel.periods.pandas_index import check_index
from hppanel.run.batches import Batch
from hppanel.run.plan import Origin, Plan
from hppanel.run.runner import Run
from hppanel.run.seasonality import evenly_spread, is_tested, seasonal_counts
from hppanel.series import Decomposition

Lambdas = dict[str, tuple[float, ...]]  # as in a summary


class _Labelled(Protocol):
    """A Series, a frame or a DataArray, told by a method so that no library of frames need be loaded."""

    def quantile(self, *args: Any, **kwargs: Any) -> Any: ...


# The kinds that come back as they went in. Any other gives an ndarray.
_Kept = TypeVar("_Kept", bound="_Labelled | np.ma.MaskedArray[Any, Any]")
_Array = NDArray[np.float64]


class _FilterKeywords(TypedDict, total=False):
    one_sided: bool
    axis: int | str
    log: bool
    gaps: Gaps
    discard: int
    threads: int | None


class _DecomposeKeywords(_FilterKeywords, total=False):
    lamb: Any
    freq: object
    percent: bool
    seasons: Seasons


@overload
def hpfilter(x: _Kept, lamb: Any = ..., **keywords: Unpack[_FilterKeywords]) -> Decomposition[_Kept]: ...  # type: ignore[overload-overlap]
@overload
def hpfilter(x: object, lamb: Any = ..., **keywords: Unpack[_FilterKeywords]) -> Decomposition[_Array]: ...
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

    >>> hppanel.hpfilter([1, 2, 6, 4, 5], lamb=float("inf")).trend
    array([1.6, 2.6, 3.6, 4.6, 5.6])
    """
    options = _options(locals())
    data = open_matrix(x, axis)
    clock = None if data.periods is None else check_index(data.periods)
    if lamb is None:
        if clock is None:
            raise ArgumentError.of("`lamb` is None, but there is no date index to tell the frequency. Give a number.")
        lamb = default_lambda(clock)
    return _plain_hp(data, _lambdas(lamb, data), options, COUNTER)


@overload
def decompose(x: _Kept, method: OneMethod = ..., **keywords: Unpack[_DecomposeKeywords]) -> Decomposition[_Kept]: ...  # type: ignore[overload-overlap]
@overload
def decompose(x: object, method: OneMethod = ..., **keywords: Unpack[_DecomposeKeywords]) -> Decomposition[_Array]: ...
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

    >>> hppanel.decompose([1, 2, 4, 7], "hamilton:horizon=1,lags=0").cycle
    array([nan,  1.,  2.,  3.])
    """
    options = _options(locals())
    method, data = one_method(method), open_matrix(x, axis)
    check_fit([method], options, lamb=lamb)
    if method.pools:
        raise ArgumentError.of(
            "A pooled method matches panels by the calendar, but decompose takes each column on its own. "
            "Put the series in one long frame, and call filter_panels with `by` and `time`."
        )
    if method.columns:
        raise ArgumentError(
            f"{method!r} reads columns beside the values, but decompose takes every column for a series. "
            "Put the values and the views in one frame, and call filter_panels."
        )
    found = None if data.periods is None else check_index(data.periods)
    clock = (found or COUNTER) if freq is None else parse_freq(freq)
    if clock.is_observed:
        raise ArgumentError.of("An array's rows count as consecutive periods already. Give `freq` a name, such as 'B'.")
    if lamb is not None:
        lamb = _lambdas(lamb, data)
    elif method.takes_lamb:
        lamb = default_lambda(clock)
        for doubt in about_step(clock):
            warn(doubt)
    if method == HP():
        return _plain_hp(data, lamb, options, clock)
    return _by_blocks(data, method, lamb, options, clock)


def _options(arguments: dict[str, Any]) -> Options:
    if type(log := arguments["log"]) is not bool and isinstance(log, Iterable):
        raise ArgumentError.of(
            "Here `log` is True or False, for all series. To log only some columns, use filter_panels."
        )
    return Options.among(arguments)


@dataclass(frozen=True)
class _AnyLength(HP):
    """As in statsmodels, the trend of one or two points is the data."""

    def settle(self, clock: Clock, *, one_sided: bool) -> Filter:
        return hp_filter(one_sided=one_sided, shortest=1)


def _plain_hp(data: Matrix, lamb: float | Floats, options: Options, clock: Clock) -> Decomposition:
    """A matrix with no missing value, and no other step to take, is solved where it lies."""
    has_more_steps = options.log or options.percent or options.discard or options.seasons == "remove"
    if isinstance(lamb, float) and data.values.size and not has_more_steps:
        parts = solve_in_place(data.values, lamb, one_sided=bool(options.one_sided), n_threads=options.threads)
        if parts is not None:
            if options.seasons == "warn" and is_tested(clock):
                _warn_of_seasons(data.values, options, clock)
            return _result(data, *parts, {HP_TITLE: (lamb,)}, options)
    return _by_blocks(data, _AnyLength(), lamb, options, clock)


def _warn_of_seasons(matrix: Floats, options: Options, clock: Clock) -> None:
    """Only the series that are tested are copied."""
    sample = matrix[:, evenly_spread(matrix.shape[1], clock)]
    layout = wide_layout(len(sample), sample.shape[1], clock=clock)
    summary = Run(Plan(), layout).summary
    summary.seasonal = seasonal_counts(Batch((None,), Source.of(sample.ravel("F")), layout, options), layout)
    summary.warn()


def _by_blocks(data: Matrix, method: Method, lamb: float | Floats, options: Options, clock: Clock) -> Decomposition:
    rows, series = data.values.shape
    layout = wide_layout(rows, series, data.periods, data.names, options.threads, clock)
    return _result(data, *filter_matrix(data.values, layout, method, lamb, options), options)


def filter_matrix(
    matrix: Floats, layout: Layout, method: Method, lamb: float | Floats, options: Options
) -> tuple[Floats, Floats, Lambdas]:
    """The cycle and trend of each column, and the lambdas that were used."""
    if not matrix.size:
        return np.empty(matrix.shape), np.empty(matrix.shape), {}
    run = Run(Plan(methods={method.name: method}, options=options), layout)
    batch = Batch((None,), Source.of(matrix.ravel("F")), layout, options)
    outputs = run.outputs(run.pipeline(batch, method, lamb=lamb), ["cycle", "trend"])
    summary = run.summarise()
    summary.warn()
    cycle, trend = (outputs[part].values.reshape(matrix.shape, order="F") for part in ("cycle", "trend"))
    return cycle, trend, summary.lambdas


def _result(data: Matrix, cycle: Floats, trend: Floats, lambdas: Lambdas, options: Options) -> Decomposition:
    result = Decomposition(data.wrap(cycle, "cycle"), data.wrap(trend, "trend"))
    remember(result.cycle, Origin(options, lambdas, axis=data.axis))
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
            raise ArgumentError.of("`lamb` has the dimensions {}. Give it {}.", quoted(lamb.dims), quoted(list(others)))
        shared = {name: index for name, index in others.items() if index is not None and name in lamb.indexes}
        lamb = lamb.reindex(shared).transpose(*others).to_numpy()
    return np.ravel(lamb) if len(data.others) > 1 and np.shape(lamb) == data.others else lamb


def lambda_per_series(lamb: Any, series: int, names: Any) -> float | Floats:
    if lamb is None or isinstance(lamb, str | bool):
        return check_lambda(lamb)
    labelled = isinstance(lamb, dict) or (is_a(lamb, "pandas", "Series") and list(lamb.index) != list(range(series)))
    if names is not None and (labelled or (is_a(lamb, "pandas", "Series") and set(lamb.index) == set(names))):
        if lacking := [name for name in names if name not in lamb]:
            raise ArgumentError.of("`lamb` has no entry for series {!r}. Add one.", lacking[0])
        lamb = [lamb[name] for name in names]
    numbers = as_floats(lamb, Text("`lamb`"))
    if numbers.ndim == 0:
        return check_lambda(float(numbers))
    if numbers.shape != (series,):
        raise ArgumentError.of(
            "`lamb` has shape {} for {} series. Give one number, or one per series.", numbers.shape, series
        )
    if len(wrong := np.flatnonzero(~(numbers >= 0))):
        check_lambda(numbers[wrong[0]], Text("`lamb` for series {}", wrong[0]))
    return numbers
