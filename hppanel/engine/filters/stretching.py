"""The adjusted one-sided filter's last step."""

import math

import numpy as np

from hppanel.common.arrays import Floats, Ints
from hppanel.engine.vector.jit import kernel


@kernel
def stretch(starts: Ints, stops: Ints, factors: Floats, weights: Floats, cycle: Floats, trend: Floats) -> None:
    """Multiply each span's cycle by its factor, and take the difference from the trend.

    A period of weight 0 stays as it is: its value would otherwise move the trend. Empty `weights` mean 1.
    """
    for span in range(len(starts)):
        factor = factors[span]
        for at in range(np.uint64(starts[span]), np.uint64(stops[span])):
            if len(weights) and weights[at] == 0:
                continue
            plain = cycle[at]
            cycle[at] = factor * plain
            trend[at] -= 0.0 if math.isnan(plain) else (factor - 1.0) * plain
