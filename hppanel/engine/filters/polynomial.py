"""The kernels that fit a polynomial in time.

`terms` is a tuple with an entry for each coefficient. Its length is part of its type, so the loops are unrolled.
"""

import math

from hppanel.common.arrays import Floats
from hppanel.engine.filters.driver import CYCLE, GIVEN, OWN, SCALED, Groups, count, give, take
from hppanel.engine.filters.regression import rotate_in, solve_triangle, start_triangle
from hppanel.engine.filters.weighted import WEIGHTS, finish, weigh
from hppanel.engine.vector.jit import inlined, kernel
from hppanel.engine.vector.lanes import Lane, fma, if_positive, load, store, zeros_like

WEIGHED = GIVEN  # for each series: how many of its points have weight
_TRIANGLE, _ROW = OWN + 1, OWN + 2  # the weights come first
TILES = 3


@inlined
def _gram(u: Lane, square: Lane) -> tuple[Lane, Lane]:
    """Gram's polynomials of degree 2 and 3, at u periods from the middle. `square` is that of the length."""
    return fma(u, u, (1.0 - square) * (1 / 12)), u * fma(u, u, (7.0 - 3.0 * square) * (1 / 20))


@kernel
def project(groups: Groups, terms: tuple[int, ...]) -> None:
    """Fit a two-sided trend with equal weights. Gram's polynomials are orthogonal then, so each is fitted alone."""
    y, cycle, size = groups.tiles[SCALED], groups.tiles[CYCLE], len(terms)
    for group in range(count(groups)):
        rows, length = take(groups, group)
        square, start = length * length, (1.0 - length) * 0.5
        constant = linear = quadratic = cubic = zeros_like(y)
        for t in range(rows):
            value, u = load(y, t), start + t
            second, third = _gram(u, square)
            constant, linear = constant + value, fma(value, u, linear)
            quadratic, cubic = fma(value, second, quadratic), fma(value, third, cubic)
        norm = length * (square - 1.0)
        constant, linear = constant / length, 12.0 * linear / norm
        quadratic = 180.0 * quadratic / (norm * (square - 4.0))
        cubic = 2800.0 * cubic / (norm * (square - 4.0) * (square - 9.0))
        for t in range(rows):
            rest, u = load(y, t) - constant, start + t
            second, third = _gram(u, square)
            rest = rest - linear * u if size > 1 else rest
            rest = rest - quadratic * second if size > 2 else rest
            store(cycle, t, rest - cubic * third if size > 3 else rest)
        give(groups, group, rows)


@kernel
def polynomial(groups: Groups, terms: tuple[int, ...], one_sided: bool, weights: Floats) -> None:
    """Fit a polynomial trend by weighted least squares, one period at a time. Empty `weights` mean 1."""
    y, cycle, size = groups.tiles[SCALED], groups.tiles[CYCLE], len(terms)
    triangle, row, zero = groups.tiles[_TRIANGLE], groups.tiles[_ROW], zeros_like(y)
    for group in range(count(groups)):
        rows, _ = take(groups, group)
        weighed, seen = weigh(groups, rows, weights), zero
        start_triangle(triangle, size, zero)
        for t in range(rows):
            power = 1.0
            for term in range(size):
                store(row, term, zero + power)
                power *= t
            store(row, size, load(y, t))
            weight = load(groups.tiles[WEIGHTS], t)
            left, error = rotate_in(triangle, size, row, weight)
            if one_sided:
                unseen = if_positive(size - seen, math.nan, error)
                store(cycle, t, if_positive(weight, error * (left / weight), unseen))
                seen = seen + if_positive(weight, 1.0, 0.0)
        if not one_sided:
            solve_triangle(triangle, size, row)
            for t in range(rows):
                fit = if_positive(size - weighed, math.nan, load(row, size - 1))
                for term in range(size - 2, -1, -1):
                    fit = fma(fit, t, load(row, term))
                store(cycle, t, load(y, t) - fit)
        finish(groups, group, rows, zero, weighed, zero, groups.cycle[:0])
        store(groups.numbers[WEIGHED], group, weighed)
