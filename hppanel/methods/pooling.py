"""Hamilton's regression with one fit for all the series of a column. Drehmann and Yetman (2020)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from hppanel.common.arrays import Flags, Floats, Ints, aligned, or_empty, read_only
from hppanel.common.problems import Problem, no_result
from hppanel.engine.filters import pooled
from hppanel.engine.filters.arrays import Arrays
from hppanel.engine.filters.regression import NOISE
from hppanel.engine.vector import threads
from hppanel.engine.vector.lanes import WIDTH
from hppanel.errors import HPPanelError
from hppanel.methods.base import Fitted, Pool
from hppanel.notices import Text

_SPARE_EQUATIONS = 10  # beyond its coefficients, before a one-sided fit gives results
_COLLINEAR = 1e-11  # the share of a regressor's squares that the others must leave unexplained
_MOST_SUMS = 1 << 27
_MOST_TASKS, _SERIES_A_TASK, _SUMS_OF_ALL_TASKS = 16, 1024, 1 << 24

_ADVICE = Text("Give more or longer series that vary, or a shorter horizon and fewer lags.")
_NO_FIT = no_result("a pooled regression that is singular or has too few equations", _ADVICE)
_PARTLY_SINGULAR = Problem("equations", "The pooled regression is singular, and gives no result, in some periods of")


class _Calendar(NamedTuple):
    """Numbers the periods that some series has, in their order and without those between."""

    periods: Ints  # of each series' start, rising
    slots: Ints  # of the same
    size: int

    @classmethod
    def of(cls, periods: Ints, lengths: Ints) -> "_Calendar":
        reached = np.maximum.accumulate(periods + lengths)
        unused = np.append(0, np.maximum(periods[1:] - reached[:-1], 0)).cumsum()
        slots = periods - periods[0] - unused
        return cls(periods, slots, int((slots + lengths).max()))

    def slots_of(self, starting_periods: Ints) -> Ints:
        return self.slots[self.periods.searchsorted(starting_periods)]


class _Fit(NamedTuple):
    """For one horizon, by slot."""

    horizon: int
    negated: Floats  # minus the coefficient of each term, or NaN
    singular_before: Ints  # how many earlier slots have enough equations, and yet no fit


@dataclass(frozen=True, kw_only=True)
class PooledRegression:
    horizons: tuple[int, ...]
    lags: int
    own_constants: bool
    one_sided: bool

    def fit(self, pool: Pool) -> Fitted:
        # Sums round by their order, so the series take one that follows from their periods and values alone.
        order = pool.fingerprints.argsort()
        order = order[pool.periods[order].argsort(kind="stable")]
        starts, stops = pool.spans.take(order)
        calendar = _Calendar.of(pool.periods[order], stops - starts)
        first_size, last_size = (float(np.abs(pool.values[each]).max()) for each in (starts, stops - 1))
        exponent = math.frexp(max(first_size, last_size))[1]
        equations = pooled.Equations(
            values=read_only(pool.values),
            weights=or_empty(pool.weights),
            starts=starts,
            stops=stops,
            slots=calendar.slots,
            horizon=0,
            lags=self.lags,
            own_constants=self.own_constants,
            shrink=2.0 ** -min(max(exponent, -1000), 1000),
            origin=float(pool.values[starts[0]]),
        )
        fits = []
        for horizon in self.horizons:
            sums, tallies = _sums(equations._replace(horizon=horizon), calendar.size, pool.threads)
            fits.append(self._solved(horizon, sums, tallies, size=first_size * equations.shrink))
        return partial(self._run, equations, calendar, fits)

    def _solved(self, horizon: int, sums: Floats, tallies: Floats, *, size: float) -> _Fit:
        slots = sums.shape[-1]
        if self.one_sided:
            sums, tallies = sums.cumsum(axis=-1, out=sums), tallies.cumsum(axis=-1)
        else:
            sums, tallies = sums.sum(axis=-1, keepdims=True), tallies.sum(axis=-1, keepdims=True)
        equations, constants = tallies
        spare = equations - self.lags - (constants if self.own_constants else 1)
        has_enough = spare >= (_SPARE_EQUATIONS if self.one_sided else 1)
        noise = NOISE**2 * (equations * size**2 + sums[1, 1])
        coefficients = _eliminate(sums, noise, first=int(self.own_constants))
        is_singular = has_enough & ~np.isfinite(coefficients).all(axis=0)
        negated = np.empty((len(coefficients), slots))
        negated[:] = np.where(has_enough & ~is_singular, -coefficients, np.nan)
        return _Fit(horizon, negated, np.append(0, np.broadcast_to(is_singular, slots).cumsum()))

    def _run(
        self, pool: pooled.Equations, calendar: _Calendar, fits: list[_Fit], arrays: Arrays, periods: Ints
    ) -> Flags:
        is_filtered = arrays.lengths > 0
        starts, stops = arrays.spans.take(is_filtered)
        slots, values = calendar.slots_of(periods[is_filtered]), read_only(arrays.values)
        block = pool._replace(values=values, weights=or_empty(arrays.weights), starts=starts, stops=stops, slots=slots)
        table, lead = _new_table(block), max(self.horizons) + self.lags - 1
        meets_singular = np.zeros_like(is_filtered)
        for horizon, negated, singular_before in fits:
            equations = block._replace(horizon=horizon)
            pooled.add_residuals(equations, table, negated, self.one_sided, 1 / len(fits), arrays.cycle)
            meets_singular[is_filtered] |= singular_before[slots + stops - starts] > singular_before[slots + lead]
        results, has_none = np.empty(len(starts), np.int64), np.zeros_like(is_filtered)
        pooled.finish(values, starts + lead, stops, arrays.cycle, arrays.trend, results)
        has_none[is_filtered] = results == 0
        arrays.problems[_NO_FIT] = has_none
        arrays.problems[_PARTLY_SINGULAR] = meets_singular & ~has_none
        return np.zeros_like(is_filtered)


def _new_table(equations: pooled.Equations) -> Floats:
    longest = int((equations.stops - equations.starts).max(initial=0))
    rows, columns = equations.lags + 2 + pooled.EXTRA_ROWS, (longest // WIDTH + 1) * WIDTH  # whole cache lines
    table = aligned(rows * columns).reshape(rows, columns)
    table.fill(0.0)
    return table


def _sums(equations: pooled.Equations, slots: int, thread_limit: int | None) -> tuple[Floats, Floats]:
    """The series are cut into tasks by their number alone, so that the threads change no digit."""
    shape, series = (equations.lags + 1, equations.lags + 2, slots), len(equations.starts)
    if (size := math.prod(shape)) > _MOST_SUMS:
        raise HPPanelError(
            f"Pooling {equations.lags} lags over {slots:,} periods needs {size:,} sums, and the limit is "
            f"{_MOST_SUMS:,}. Give fewer lags or fewer periods.",
            code="limit",
        )

    def task(first: int, last: int) -> tuple[Floats, Floats]:
        own = slice(first, last)
        some = equations._replace(starts=equations.starts[own], stops=equations.stops[own], slots=equations.slots[own])
        sums, tallies = np.zeros(shape), np.zeros((2, slots))
        pooled.add_sums(some, _new_table(some), sums, tallies)
        return sums, tallies

    tasks = max(1, min(_MOST_TASKS, series // _SERIES_A_TASK, _SUMS_OF_ALL_TASKS // size))
    (sums, tallies), *others = threads.run(task, threads.even_bounds(series, tasks), thread_limit)
    for more_sums, more_tallies in others:
        sums += more_sums
        tallies += more_tallies
    return sums, tallies


def _eliminate(sums: Floats, noise: Floats, *, first: int) -> Floats:
    """Solve every slot's normal equations for the terms from `first` on, in place. Singular ones give NaN."""
    regressors = len(sums)
    least = [np.maximum(_COLLINEAR * sums[i, i], noise if i else 0.0) for i in range(regressors)]
    coefficients = np.zeros((regressors, sums.shape[-1]))
    with np.errstate(all="ignore"):
        for i in range(first, regressors):
            sums[i, i] = np.where(sums[i, i] > least[i], sums[i, i], np.nan)
            for j in range(i + 1, regressors):
                sums[j, j:] -= sums[i, j] / sums[i, i] * sums[i, j:]
        for i in reversed(range(first, regressors)):
            explained = (sums[i, i + 1 : -1] * coefficients[i + 1 :]).sum(axis=0)
            coefficients[i] = (sums[i, -1] - explained) / sums[i, i]
    return coefficients
