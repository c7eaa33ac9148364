"""Hamilton's regression on many series at once: the sums of products for each period, and the residuals.

A series' equations lie in a *table* with a row for each term and a column for each period, so that every inner loop
runs along time and is made of vector instructions. The terms are the constant, the level, its changes and the target,
as in `regression.py`. A *slot* is a period's place in the arrays that all series share.
"""

import math
from typing import NamedTuple

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.lanes import (
    WIDTH,
    fma,
    last_lane,
    load,
    load_eight,
    running_totals,
    store,
    store_eight,
    zeros_like,
)

# The rows of a table after the terms: whether an equation counts; how many have so far, and 1 over that; its weight in
# the sums about a series' own means; and room to work in.
COUNTS, SO_FAR, SHARE, WEIGHT, SPARE = range(-5, 0)
EXTRA_ROWS = 5


class Equations(NamedTuple):
    """The series, and how their equations are made."""

    values: Floats
    weights: Floats  # 0 or 1, or empty for 1
    starts: Ints
    stops: Ints
    slots: Ints  # of each series' first period
    horizon: int
    lags: int
    own_constants: bool
    shrink: float  # a power of 2 that brings the values near 1
    origin: float  # a level near the data, which is taken from a regressor beside a common constant


@kernel
def fingerprints(bits: Ints, starts: Ints, stops: Ints, found: Ints) -> None:
    """A number for each series that depends on all its values and their order, and on nothing else."""
    for series in range(len(starts)):
        own, total = bits[starts[series] : stops[series]], 0
        for t in range(len(own)):
            mixed = (own[t] ^ (own[t] >> 32)) + t * 0x1E3779B97F4A7C15
            mixed = (mixed ^ (mixed >> 29)) * 0x3F58476D1CE4E5B9
            total += mixed ^ (mixed >> 32)
        found[series] = total


@inlined
def _subtract(first: Floats, second: Floats, shrink: float, n: int, result: Floats) -> None:
    for t in range(n):
        result[t] = first[t] * shrink - second[t] * shrink


@inlined
def _add_products(first: Floats, second: Floats, n: int, totals: Floats) -> None:
    whole = n & -WIDTH
    for t in range(0, whole, WIDTH):
        store_eight(totals, t, fma(load_eight(first, t), load_eight(second, t), load_eight(totals, t)))
    for t in range(whole, n):
        store(totals, t, fma(load(first, t), load(second, t), load(totals, t)))


@inlined
def _multiply(first: Floats, second: Floats, n: int, result: Floats) -> None:
    for t in range(n):
        result[t] = first[t] * second[t]


@part
def _count(table: Floats, n: int) -> None:
    """Fill the rows that follow from COUNTS."""
    counts, so_far, share, weight = table[COUNTS], table[SO_FAR], table[SHARE], table[WEIGHT]
    total = 0.0
    for t in range(n):
        total += counts[t]
        so_far[t] = total
    for t in range(n):
        share[t] = 1.0 / max(so_far[t], 1.0)
        weight[t] = counts[t] * so_far[t] / max(so_far[t] - 1.0, 1.0)


@part
def _start(table: Floats) -> None:
    """Without weights, these rows are the same for every series."""
    for t in range(table.shape[1]):
        table[0, t] = table[COUNTS, t] = 1.0
    _count(table, table.shape[1])


@part
def _fill(equations: Equations, series: int, table: Floats) -> int:
    """Returns the number of equations, of which those that hold a period of weight 0 do not count."""
    values, weights, lags, shrink = equations.values, equations.weights, equations.lags, equations.shrink
    then = equations.starts[series] + lags - 1
    now = then + equations.horizon
    n = equations.stops[series] - now
    if n <= 0:
        return 0
    earlier = values[then:]
    origin = (earlier[0] if equations.own_constants else equations.origin) * shrink
    level, counts = table[1], table[COUNTS]
    for t in range(n):
        level[t] = earlier[t] * shrink - origin
    for lag in range(1, lags):
        _subtract(values[then - lag + 1 :], values[then - lag :], shrink, n, table[lag + 1])
    _subtract(values[now:], earlier, shrink, n, table[lags + 1])
    if len(weights):
        _multiply(weights[now:], weights[then:], n, counts)
        for lag in range(1, lags):
            _multiply(counts, weights[then - lag :], n, counts)
        _count(table, n)
    return n


@part
def _remove_running_means(table: Floats, lags: int, n: int) -> None:
    """Take from each term its mean over the equations that count, up to and with each period."""
    counts, share = table[COUNTS], table[SHARE]
    for term in range(1, lags + 2):
        row, before = table[term], zeros_like(table)
        for t in range(0, n, WIDTH):  # a table's rows have room for whole eights
            eight = load_eight(row, t)
            totals = running_totals(eight * load_eight(counts, t))
            store_eight(row, t, eight - (before + totals) * load_eight(share, t))
            before = before + last_lane(totals)


@kernel
def add_sums(equations: Equations, table: Floats, sums: Floats, tallies: Floats) -> None:
    """Add to the upper triangle of `sums`, by term, term and slot; and to the `tallies` of equations and constants.

    With own constants they are the amounts by which each period raises the sums about a series' means.
    """
    terms = equations.lags + 2
    counts, so_far, weight, weighted = table[COUNTS], table[SO_FAR], table[WEIGHT], table[SPARE]
    _start(table)
    for series in range(len(equations.starts)):
        n = _fill(equations, series, table)
        slot = equations.slots[series] + equations.horizon + equations.lags - 1
        _add_products(counts, counts, n, tallies[0, slot:])
        if equations.own_constants:
            _remove_running_means(table, equations.lags, n)
            constants = tallies[1, slot:]
            for t in range(n):
                constants[t] += counts[t] if so_far[t] == 1.0 else 0.0
        for i in range(int(equations.own_constants), terms - 1):  # no fit needs the target's square
            _multiply(table[i], weight if equations.own_constants else counts, n, weighted)
            for j in range(i, terms):
                _add_products(weighted, table[j], n, sums[i, j, slot:])


@part
def _remove_mean(residuals: Floats, counts: Floats, n: int, count: float) -> None:
    total = 0.0
    for t in range(n):
        total += residuals[t] * counts[t]
    mean = total / count if count > 1.0 else math.nan
    for t in range(n):
        residuals[t] -= mean


@kernel
def add_residuals(
    equations: Equations, table: Floats, negated: Floats, one_sided: bool, share: float, cycle: Floats
) -> None:
    """Add so much of each residual to the cycle. `negated` are minus the coefficients, by term and slot."""
    lags, own_constants = equations.lags, equations.own_constants
    lead = equations.horizon + lags - 1
    residuals, so_far, factor = table[lags + 1], table[SO_FAR], share / equations.shrink
    _start(table)
    for series in range(len(equations.starts)):
        n = _fill(equations, series, table)
        if own_constants and one_sided:
            _remove_running_means(table, lags, n)
            for t in range(n):
                residuals[t] = residuals[t] if so_far[t] > 1.0 else math.nan
        for term in range(int(own_constants), lags + 1):
            _add_products(table[term], negated[term, equations.slots[series] + lead :], n, residuals)
        if own_constants and not one_sided and n:
            _remove_mean(residuals, table[COUNTS], n, so_far[n - 1])
        result = cycle[equations.starts[series] + lead :]
        for t in range(n):
            result[t] += residuals[t] * factor


@kernel
def finish(values: Floats, starts: Ints, stops: Ints, cycle: Floats, trend: Floats, results: Ints) -> None:
    """Fill the trend, and count each series' results."""
    for series in range(len(starts)):
        start, count = starts[series], 0
        own_values, own_cycle, own_trend = values[start:], cycle[start:], trend[start:]
        for t in range(stops[series] - start):
            own_trend[t] = own_values[t] - own_cycle[t]
            count += not math.isnan(own_cycle[t])
        results[series] = count
