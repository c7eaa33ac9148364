"""The HP filter's gains for a lambda in each lane. See `cholesky` for the recursion."""

from hppanel.engine.vector.jit import inlined
from hppanel.engine.vector.lanes import Lane, fma

Covariance = tuple[Lane, Lane, Lane, Lane]  # p00, p01, p11 and the determinant; the first two are the gains


@inlined
def after_two_points(zero: Lane) -> Covariance:
    return zero + 1.0, zero + 1.0, zero + 2.0, zero + 1.0


@inlined
def next_covariance(covariance: Covariance, q: Lane) -> tuple[Lane, Covariance]:
    """Also returns one over the variance of the next surprise."""
    p00, p01, p11, det = covariance
    d = p11 + q
    b = p01 + d
    a = (p00 + p01) + b
    det = fma(q, p00, det)
    shrink = 1.0 / (a + 1.0)
    return shrink, (a * shrink, b * shrink, (d + det) * shrink, det * shrink)
