"""Columns of Python objects that repeat, as the dates of `pandas.read_parquet` do.

Such a column is an array of addresses, and rows with one address hold one value. So only the distinct addresses'
objects are looked at.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Ints
from hppanel.engine.grouping.distinct import Distinct

_SAMPLED_ROWS = 1 << 14
_MOST_DISTINCT = 0.9  # of the sample


class _SeenAs:
    """An array's memory, offered to NumPy as another type. Holding the array keeps that memory alive."""

    def __init__(self, array: NDArray[Any], dtype: type) -> None:
        self.array, kind = array, np.dtype(dtype).str
        self.__array_interface__ = array.__array_interface__ | {"typestr": kind, "descr": [("", kind)]}


def by_address(cells: NDArray[Any], threads: int | None) -> tuple[NDArray[Any], Callable[[Ints], Ints]] | None:
    """The distinct objects, and a function that spreads a number for each over the rows. None if few repeat."""
    cells = np.ascontiguousarray(cells)
    addresses = np.asarray(_SeenAs(cells, np.intp))
    sample = addresses[:: len(cells) // _SAMPLED_ROWS + 1]
    if np.count_nonzero(np.diff(np.sort(sample))) > _MOST_DISTINCT * len(sample):
        return None
    distinct = Distinct(addresses, threads)
    # `cells` keeps these objects alive until the copy holds them itself.
    return np.asarray(_SeenAs(distinct.values.astype(np.intp), object)).copy(), distinct.translate
