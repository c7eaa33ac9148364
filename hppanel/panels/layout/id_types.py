"""Making the ids of two tables comparable."""

from datetime import datetime
from numbers import Integral
from typing import Any

import numpy as np

from hppanel.common.options import is_number
from hppanel.frames.tables import Table

_EXACT_IN_ANY_FLOAT = 2**24


def _kind_of(cell: object) -> object:
    """Libraries have subclasses of their own for text and for moments."""
    if is_number(cell):
        return "number"
    return next((kind for kind in (str, datetime) if isinstance(cell, kind)), type(cell))


def comparable(table: Table, old: Any, new: Any) -> list[Any] | None:
    """Ids that are numbers in one table and text in the other match as text, unless 7 could stand for 007.

    None means that they cannot be matched.
    """
    firsts = [table.as_list(column[:1])[0] for column in (old, new)]
    kinds = list(map(_kind_of, firsts))
    inexact = any(isinstance(first, float) and not first.is_integer() for first in firsts)
    if kinds[0] == kinds[1] and not (inexact and old.to_numpy().dtype != new.to_numpy().dtype):
        return _without_rounding(table, old, new) if kinds[0] == "number" else [old, new]
    is_text = [kind is str for kind in kinds]
    texts, numbers = (table.as_list(column) for column in ((old, new) if is_text[0] else (new, old)))
    if not (any(is_text) and isinstance(numbers[0], Integral)) or any(
        text.isdecimal() and text != str(int(text)) for text in texts
    ):
        return None
    return [
        column if text else table.new_column(list(map(str, numbers)))
        for column, text in zip((old, new), is_text, strict=True)
    ]


def _without_rounding(table: Table, old: Any, new: Any) -> list[Any] | None:
    """Libraries stack int64 with uint64 or floats as floats, in which 2**60 and 2**60 + 1 are one number."""
    arrays = [column.to_numpy() for column in (old, new)]
    kinds = {array.dtype.kind for array in arrays}
    if len(kinds) == 1 or not kinds <= set("iuf"):
        return [old, new]
    lowest = min(array.min().item() for array in arrays)
    highest = max(array.max().item() for array in arrays)
    size = max(-lowest, highest)
    if size <= _EXACT_IN_ANY_FLOAT:
        return [old, new]
    if not all(np.isfinite(array).all() and (array % 1 == 0).all() for array in arrays):
        return [table.new_column(array.astype(np.float64)) for array in arrays] if size <= 2**53 else None
    for dtype in np.int64, np.uint64:
        if np.iinfo(dtype).min <= lowest and highest <= np.iinfo(dtype).max:
            return [table.new_column(array.astype(dtype)) for array in arrays]
    return [table.new_column([str(int(number)) for number in array.tolist()]) for array in arrays]
