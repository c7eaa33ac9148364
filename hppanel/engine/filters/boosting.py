"""The boosted HP filter's kernel: the cycle is filtered again until a rule says stop."""

from hppanel.common.arrays import Floats
from hppanel.engine.filters.driver import CYCLE, GIVEN, OWN, SCALED, Groups, count, give, number, remove_line, take
from hppanel.engine.filters.gains import GAIN_TILES, differ, fill_gains, to_cycle
from hppanel.engine.filters.regression import NOISE, rotate_in, start_triangle
from hppanel.engine.vector.elementary import log
from hppanel.engine.vector.jit import kernel, part
from hppanel.engine.vector.lanes import Lane, any_positive, fma, if_positive, load, store, zeros_like

FIXED, BIC, ADF = range(3)
# The numbers for each series. The angle is π / 2(n - 1).
Q, SINE, COSINE, LAGS, CRITICAL, PASSES, UNFINISHED = range(GIVEN, GIVEN + 7)
_GAINS, _POWERS, _CORNERS, _TERMS, _LOGS = range(OWN + GAIN_TILES, OWN + GAIN_TILES + 5)
_TRIANGLE, _ROW = _GAINS, _POWERS  # the two rules share their scratch
TILES = 8
_NO_CYCLE = 1e-26  # a mean square this small, of data scaled to 1, is the rounding of a straight line


# The trace of (I - S)^m. DD' is T² plus 1 in two corners, for the tridiagonal T of second differences. With the
# known eigenvalues μ of T², the trace is the sum of (μ / (q + μ))^m, and a correction for the corners. These act
# on the odd and the even eigenvectors apart, and each part is a coefficient of the logarithm of a power series.


@part
def _start_traces(tiles: Floats, rows: int, length: Lane, q: Lane, sine: Lane, cosine: Lane) -> tuple[Lane, Lane]:
    """Fill the tiles that `_next_trace` works on, and return the constant terms of the two power series."""
    zero = zeros_like(tiles[0])
    s, c, constant, other = zero, zero + 1.0, zero + 1.0, zero + 1.0
    scale = 16.0 / (length - 1.0)
    for k in range(rows - 2 + rows % 2):
        s, c = s * cosine + c * sine, c * cosine - s * sine
        mu = 16.0 * (s * s) * (s * s)
        inverse = if_positive(length - 2.0 - k, 1.0 / (q + mu), 0.0)
        corner = scale * (s * c) * (s * c) * inverse
        store(tiles[_GAINS], k, mu * inverse)
        store(tiles[_POWERS], k, zero + 1.0)
        store(tiles[_CORNERS], k, corner * (q * inverse))
        constant, other = other, constant + corner
    return constant, other


@part
def _next_trace(tiles: Floats, rows: int, m: int, constants: tuple[Lane, Lane]) -> Lane:
    gains, powers, corners, terms, logs = tiles[_GAINS], tiles[_POWERS], tiles[_CORNERS], tiles[_TERMS], tiles[_LOGS]
    trace = odd = even = zeros_like(gains)
    for k in range(0, rows - 2, 2):
        first, second = load(powers, k), load(powers, k + 1)
        odd, even = fma(load(corners, k), first, odd), fma(load(corners, k + 1), second, even)
        first, second = first * load(gains, k), second * load(gains, k + 1)
        store(powers, k, if_positive(first - 1e-100, first, 0.0))  # subnormal numbers are slow
        store(powers, k + 1, if_positive(second - 1e-100, second, 0.0))
        trace = trace + (first + second)
    for side in range(2):
        term = (even if side else odd) / constants[side]
        coefficient = term * m
        for j in range(1, m):
            coefficient = fma(load(logs, 2 * j + side), load(terms, 2 * (m - j) + side), coefficient)
        store(terms, 2 * m + side, term)
        store(logs, 2 * m + side, coefficient)
        trace = trace + coefficient
    return trace


@part
def _is_stationary(tiles: Floats, rows: int, length: Lane, lags: Lane, critical: Lane) -> Lane:
    """1 where the Dickey-Fuller t, with a constant and a trend, is at most the critical value; else 0."""
    y, triangle, row = tiles[SCALED], tiles[_TRIANGLE], tiles[_ROW]
    most, zero = 1, zeros_like(y)
    while any_positive(lags - most):
        most += 1
    regressors, squares = most + 3, zero
    start_triangle(triangle, regressors, zero + NOISE * NOISE)
    for t in range(2, rows):
        store(row, 0, zero + 1.0)
        store(row, 1, zero + t)
        for lag in range(1, most + 1):
            change = load(y, t - lag) - load(y, t - lag - 1) if lag < t else zero
            store(row, 1 + lag, if_positive(lag - lags, 0.0, change))
        store(row, most + 2, load(y, t - 1))
        store(row, most + 3, load(y, t) - load(y, t - 1))
        weight, error = rotate_in(
            triangle, regressors, row, if_positive(t - lags, if_positive(length - t, 1.0, 0.0), 0.0)
        )
        squares = fma(weight * error, error, squares)
    end = regressors * (regressors + 1)
    pivot, coefficient = load(triangle, end - 2), load(triangle, end - 1)
    variance = squares / (length - 2.0 * lags - 4.0)
    too_weak = critical * critical * variance - coefficient * coefficient * pivot
    return if_positive(0.0 - coefficient, if_positive(too_weak, 0.0, 1.0), 0.0)


@part
def _keep(tiles: Floats, rows: int, active: Lane) -> None:
    for t in range(rows):
        store(tiles[CYCLE], t, if_positive(active, load(tiles[SCALED], t), load(tiles[CYCLE], t)))


@kernel
def boost(groups: Groups, rule: int, most: int) -> None:
    tiles = groups.tiles
    y, gains, zero = tiles[SCALED], tiles[OWN:], zeros_like(tiles[0])
    for group in range(count(groups)):
        rows, length = take(groups, group)
        q = number(groups, Q, group)
        remove_line(y, rows, length)
        if not group or differ(q, number(groups, Q, group - 1)):
            fill_gains(gains, q)
        first_squares = to_cycle(y, gains, rows, length, y)
        _keep(tiles, rows, zero + 1.0)
        passes, active = zero + 1.0, if_positive(length, 1.0, 0.0)
        if rule != FIXED:
            active = if_positive(first_squares - _NO_CYCLE * length, active, 0.0)

        constants, penalty, criterion = (zero, zero), zero, zero
        if rule == BIC:
            constants = _start_traces(
                tiles, rows, length, q, number(groups, SINE, group), number(groups, COSINE, group)
            )
            trace = _next_trace(tiles, rows, 1, constants)
            penalty = log(length) / trace
            criterion = 1.0 + penalty * (length - trace)
        for m in range(1, most + 1):  # whether to go on from pass m
            if rule == ADF:
                lags, critical = number(groups, LAGS, group), number(groups, CRITICAL, group)
                active = active * (1.0 - _is_stationary(tiles, rows, length, lags, critical))
            if not any_positive(active):
                break
            squares = to_cycle(y, gains, rows, length, y)
            if rule == BIC:
                later = squares / first_squares + penalty * (length - _next_trace(tiles, rows, m + 1, constants))
                active, criterion = if_positive(criterion - later - 1e-13, active, 0.0), later
            if m < most:
                _keep(tiles, rows, active)
                passes = passes + active
        store(groups.numbers[PASSES], group, passes)
        store(groups.numbers[UNFINISHED], group, active)
        give(groups, group, rows)
