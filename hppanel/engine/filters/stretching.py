"""The adjusted one-sided filter's last step."""

import math

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.vector.jit import kernel


@kernel
def stretch(starts: Ints, stops: Ints, factors: Floats, cycle: Floats, trend: Floats) -> None:
    """Multiply each span's cycle by its factor, and take the difference from the trend."""
    for span in range(len(starts)):
        factor = factors[span]
        for at in range(np.uint64(starts[span]), np.uint64(stops[span])):
            plain = cycle[at]
            cycle[at] = factor * plain
            trend[at] -= 0.0 if math.isnan(plain) else (factor - 1.0) * plain
