"""Data of any shape as a matrix with a series in each column, and the way back."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Floats
from hppanel.common.phrases import quoted
from hppanel.errors import ArgumentError
from hppanel.frames.values import Wide, open_wide


class Matrix(NamedTuple):
    values: Floats
    periods: Any  # the labels of its rows, or None
    names: Any  # and of its columns
    wide: Wide
    axis: int

    @property
    def others(self) -> tuple[int, ...]:
        """The data's shape without its time."""
        shape = self.wide.values.shape
        return shape[: self.axis] + shape[self.axis + 1 :]

    def wrap(self, result: Floats, part: str) -> Any:
        """A result in the data's own kind and shape."""
        if self.wide.values.ndim == 1:
            return self.wide.wrap(result[:, 0], part)
        return self.wide.wrap(np.moveaxis(result.reshape(len(result), *self.others), 0, self.axis), part)


def open_matrix(x: Any, axis: Hashable) -> Matrix:
    wide = open_wide(x)
    values, place = wide.values, _place(wide, axis)
    labels = [*wide.axes, *[None] * (values.ndim + 1)]
    if values.ndim == 1:
        return Matrix(values[:, None], labels[0], labels[1], wide, place)
    moved = np.moveaxis(values, place, 0)
    matrix = moved.reshape(len(moved), np.prod(moved.shape[1:]))
    return Matrix(matrix, labels[place], labels[1 - place] if values.ndim == 2 else None, wide, place)


def _place(wide: Wide, axis: Hashable) -> int:
    count = wide.values.ndim
    if not count:
        raise ArgumentError("The data has 0 dimensions. Give one series, or an array or frame of several.")
    if isinstance(axis, (int, np.integer)) and -count <= int(axis) < count:
        return int(axis) % count
    if axis in wide.dimensions:
        return wide.dimensions.index(axis)
    known = f"the dimensions {quoted(wide.dimensions)}" if wide.dimensions else f"{count} dimension(s)"
    raise ArgumentError.of("`axis` is {!r}, but the data has {}. Give the axis of time.", axis, known)
