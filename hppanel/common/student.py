"""Student's t for whole degrees of freedom. SciPy has it too, but takes longer to load than a call to run."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

_EXPANDED_FROM = 500  # degrees of freedom


@lru_cache(maxsize=4096)
def central_t(coverage: float, freedom: int) -> float:
    """The t that has this share of the distribution between -t and t."""
    if freedom >= _EXPANDED_FROM:  # Abramowitz and Stegun, 26.7.5
        z = -NormalDist().inv_cdf((1 - coverage) / 2)
        terms = (
            (z**3 + z) / 4,
            (5 * z**5 + 16 * z**3 + 3 * z) / 96,
            (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
            (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
        )
        return z + sum(term / freedom**power for power, term in enumerate(terms, 1))
    low, high = 0.0, math.pi / 2
    while low < (angle := (low + high) / 2) < high:
        low, high = (angle, high) if _share_within(angle, freedom) < coverage else (low, angle)
    return math.sqrt(freedom) * math.tan(angle)


def _share_within(angle: float, freedom: int) -> float:
    """For the t whose ratio to the root of `freedom`, which is 2 or more, has this angle: 26.7.3 and 26.7.4 there."""
    is_odd = freedom % 2
    steps = np.arange(2 + is_odd, freedom - 1, 2)
    series = math.sin(angle) * (1 + np.cumprod((steps - 1) / steps * math.cos(angle) ** 2).sum())
    return 2 / math.pi * (angle + math.cos(angle) * series) if is_odd else series
