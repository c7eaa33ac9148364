"""Moving values between the order of the rows and that of the positions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Floats, Ints, read_only
from hppanel.engine.grouping.runs import RunOrder
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import SMALL, kernel
from hppanel.engine.vector.tiles import prefetch

AHEAD = 48  # rows between asking for a scattered address and using it

Order = Ints | RunOrder  # the row at each position


def take(values: NDArray[Any], order: Order, n_threads: int | None) -> NDArray[Any]:
    """`values[order]`, on all threads."""
    values, rows = read_only(values), np.asarray(order)
    taken = np.empty(len(rows), values.dtype)
    threads.over_rows(lambda low, high: gather(values, rows[low:high], taken[low:high]), len(rows), n_threads)
    return taken


def gather(values: NDArray[Any], order: Ints, taken: NDArray[Any]) -> None:
    if len(values) < SMALL:
        taken[:] = values[order]
    else:
        _gather(read_only(values), order, taken)


@kernel
def _gather(values: NDArray[Any], order: Ints, taken: NDArray[Any]) -> None:
    for position in range(len(order)):
        prefetch(values, order[min(position + AHEAD, len(order) - 1)])
        taken[position] = values[np.uint64(order[position])]


def scatter(values: Floats, order: Ints, placed: Floats) -> None:
    """The reverse of `gather`."""
    if len(placed) < SMALL:
        placed[order] = values
    else:
        _scatter(read_only(values), order, placed)


@kernel
def _scatter(values: Floats, order: Ints, placed: Floats) -> None:
    for position in range(len(order)):
        prefetch(placed, order[min(position + AHEAD, len(order) - 1)])
        placed[np.uint64(order[position])] = values[position]
