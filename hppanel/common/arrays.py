"""Names for the array types that the layers pass to each other."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


class Spans(NamedTuple):
    """Where each series starts and stops in a flat array, in rising order."""

    starts: Ints
    stops: Ints

    def only(self, is_kept: Flags) -> "Spans":
        """The same number of spans, with the others empty."""
        return Spans(self.starts, np.where(is_kept, self.stops, self.starts))

    def take(self, which: Flags | Ints) -> "Spans":
        return Spans(self.starts[which], self.stops[which])


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A contiguous, aligned, read-only view, so that a kernel compiles once for every caller."""
    flags = array.flags
    view = array.view() if flags.c_contiguous and flags.aligned else array.copy()
    view.setflags(write=False)
    return view


def or_empty(array: Floats | None) -> Floats:
    """For a kernel to read, which takes an empty array for none."""
    return read_only(np.empty(0) if array is None else array)


def spread(values: Floats, places: Ints, size: int) -> Floats:
    """The values at these places, with NaN between."""
    result = np.full(size, np.nan)
    result[places] = values
    return result


def narrow(numbers: Ints) -> Ints:
    """Numbers from 0 up in a small type, which has room for one more."""
    return numbers.astype(np.int16 if numbers.max(initial=0) < np.iinfo(np.int16).max else np.int32)


def aligned(size: int) -> Floats:
    """An empty array that starts on a cache line."""
    memory = np.empty(size + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size]


NO_ROWS: Ints = read_only(np.empty(0, dtype=np.int64))


def merged(*rising: Ints) -> Ints:
    """The union of sorted arrays. NumPy's own makes no use of their order, and is several times slower."""
    joined = np.concatenate(rising)
    joined.sort(kind="stable")
    return joined[np.diff(joined, prepend=joined[:1] - 1) != 0]
