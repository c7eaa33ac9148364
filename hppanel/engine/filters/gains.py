"""The HP filter with a lambda in each lane, for the kernels that build on it. See `cholesky` for the recursion."""

from hppanel.common.arrays import Floats
from hppanel.engine.vector.jit import inlined, part
from hppanel.engine.vector.lanes import Lane, any_positive, fma, if_positive, load, store, zeros_like

GAIN_TILES = 3
Covariance = tuple[Lane, Lane, Lane, Lane]  # p00, p01, p11 and the determinant; the first two are the gains


@inlined
def after_two_points(zero: Lane) -> Covariance:
    return zero + 1.0, zero + 1.0, zero + 2.0, zero + 1.0


@inlined
def next_covariance(covariance: Covariance, q: Lane) -> tuple[Lane, Covariance]:
    """Take the Kalman filter one period on. Returns one over the variance of the surprise, and the new covariance."""
    p00, p01, p11, det = covariance
    d = p11 + q
    b = p01 + d
    a = (p00 + p01) + b
    det = fma(q, p00, det)
    shrink = 1.0 / (a + 1.0)
    return shrink, (a * shrink, b * shrink, (d + det) * shrink, det * shrink)


@part
def fill_gains(gains: Floats, q: Lane) -> None:
    """Fill the first three of these tiles, for series as long as they can hold."""
    zero = zeros_like(gains[0])
    covariance = after_two_points(zero)
    for t in range(gains.shape[1]):
        shrink = zero
        if t >= 2:
            shrink, covariance = next_covariance(covariance, q)
        store(gains[0], t, shrink)
        store(gains[1], t, covariance[0])
        store(gains[2], t, covariance[1] if t else zero)


@inlined
def differ(first: Lane, second: Lane) -> bool:
    """Whether any lane differs. Most calls have one lambda, and then the gains of one group serve the next."""
    return any_positive(first - second) or any_positive(second - first)


@part
def to_cycle(y: Floats, gains: Floats, rows: int, length: Lane, cycle: Floats) -> Lane:
    """Find the two-sided cycle of a series with little drift, and return its sum of squares. `cycle` may be `y`."""
    shrinks, k0, k1 = gains[0], gains[1], gains[2]
    previous, slope, ahead = load(y, 0), zeros_like(y), zeros_like(y)
    for t in range(rows):
        value, shrink, gain = load(y, t), load(shrinks, t), load(k1, t)
        surprise = (value - previous) + ahead
        ahead = fma(surprise, shrink - gain, 0.0 - slope)
        slope, previous = fma(gain, surprise, slope), value
        store(cycle, t, if_positive(length - t, surprise * shrink, 0.0))
    r0 = r1 = squares = zeros_like(y)
    for t in range(rows - 1, -1, -1):
        result = (load(cycle, t) - load(k0, t) * r0) - load(k1, t) * r1
        r0 = r0 + result
        r1 = r1 + r0
        squares = fma(result, result, squares)
        store(cycle, t, result)
    return squares
