"""Columns as the frame libraries hold them: chunks of numbers, with a bit for each that is not null."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hppanel.common.arrays import Floats, Ints, Spans, read_only
from hppanel.engine.vector import threads
from hppanel.engine.vector.comparing import agreeing
from hppanel.engine.vector.jit import kernel
from hppanel.engine.vector.lanes import WIDTH, load_eight, observed_bits

Bits = NDArray[np.uint8]
Transform = Callable[[Floats, Floats], None]  # fills its second argument, which may be the first
_ALL_VALID = 0xFF


class Chunk(NamedTuple):
    values: NDArray[Any]  # of any numeric type
    valid: Bits | None = None
    first_bit: int = 0
    scale: int | None = None  # of decimals, whose values are the low and the high half of a 128-bit integer

    def floats(self, rows: slice | Ints, room: Floats) -> NDArray[Any]:
        """These values in a type that NumPy can turn into floats. They may be put in `room`."""
        if self.scale is None:
            return self.values[rows]
        _from_decimals(read_only(self.values[rows].ravel()), 10.0**self.scale, room)
        return room


class Source:
    """A column that is converted a stretch at a time, while that stretch is in the cache."""

    def __init__(self, chunks: Sequence[Chunk]) -> None:
        self.chunks = [chunk for chunk in chunks if len(chunk.values)]
        self.starts = [0, *accumulate(len(chunk.values) for chunk in self.chunks)]

    @classmethod
    def of(cls, values: Floats) -> "Source":
        return cls([Chunk(values)])

    def repeated(self, count: int) -> "Source":
        """The column `count` times, one below the other."""
        return self if count == 1 else Source.of(np.tile(self.whole(), count))

    def view(self, low: int, high: int) -> Floats | None:
        """These rows where they lie, if they need no conversion."""
        number = bisect_right(self.starts, low) - 1
        if low == high:
            return np.empty(0)
        values, valid, *_ = self.chunks[number]
        if valid is not None or values.dtype != np.float64 or high > self.starts[number + 1]:
            return None
        return values[low - self.starts[number] : high - self.starts[number]]

    def copy(self, low: int, result: Floats, transform: Transform | None = None) -> None:
        """Fill `result` from row `low` on, with NaN for null."""
        number, done = bisect_right(self.starts, low) - 1, 0
        while done < len(result):
            chunk, skip = self.chunks[number], low + done - self.starts[number]
            piece = result[done : done + len(chunk.values) - skip]
            stored = chunk.floats(slice(skip, skip + len(piece)), piece)
            if transform is None:
                piece[:] = stored
            else:
                transform(stored.astype(np.float64, copy=False), piece)
            if chunk.valid is not None:
                _blank_nulls(read_only(chunk.valid), chunk.first_bit + skip, piece)
            number, done = number + 1, done + len(piece)

    def take(self, rows: Ints) -> Floats:
        """A few rows, without converting the others."""
        result = np.empty(len(rows))
        shares: Sequence[slice | Ints] = [slice(None)]
        if len(self.chunks) > 1:
            rising = rows.argsort(kind="stable")
            shares = np.split(rising, rows[rising].searchsorted(self.starts[1:-1]))
        for start, chunk, in_chunk in zip(self.starts, self.chunks, shares, strict=False):
            places = rows[in_chunk] - start
            taken = chunk.floats(places, np.empty(len(places)))
            if chunk.valid is not None:
                bits = places + chunk.first_bit
                taken = np.where(chunk.valid[bits >> 3] >> (bits & 7) & 1, taken, np.nan)
            result[in_chunk] = taken
        return result

    def whole(self, n_threads: int | None = None) -> Floats:
        rows = self.starts[-1]
        if (values := self.view(0, rows)) is not None:
            return values
        result = np.empty(rows)
        threads.over_rows(lambda low, high: self.copy(low, result[low:high]), rows, n_threads)
        return result


@kernel
def _from_decimals(halves: Ints, divisor: float, result: Floats) -> None:
    """Correctly rounded for up to 15 digits. The low half is read with a sign, so that no digit cancels."""
    for row in range(len(result)):
        low, high = halves[np.uint64(2 * row)], halves[np.uint64(2 * row + 1)]
        result[row] = (float(high - (low >> 63)) * 2.0**64 + float(low)) / divisor


@kernel
def _blank_nulls(valid: Bits, first_bit: int, values: Floats) -> None:
    byte, end = first_bit >> 3, (first_bit + len(values) + 7) >> 3
    while byte < end:
        bits = valid[np.uint64(byte)]
        row = 8 * byte - first_bit
        byte += 1
        if bits == _ALL_VALID:
            byte += agreeing(valid, byte, byte - 1, 0, end - byte)
        elif bits == 0 and 0 <= row <= len(values) - 8:  # as in a column that is mostly empty
            for bit in range(8):
                values[np.uint64(row + bit)] = np.nan
        else:
            for bit in range(8):
                if not bits >> bit & 1 and 0 <= row + bit < len(values):
                    values[row + bit] = np.nan


@dataclass(slots=True, eq=False)
class Output:
    """A new column. NaN stands for missing, and `valid` says the same in bits, if it was asked for."""

    values: Floats
    complete: bool = False  # known to hold no NaN
    valid: Bits | None = None
    batch: "Output | None" = None  # the one that it is split from

    def split(self, count: int) -> list["Output"]:
        """Cut an output that holds `count` columns, one below the other, into one for each."""
        if count == 1:
            return [self]
        matrix = self.values.reshape(count, -1)
        holed: Any = np.zeros(count, bool) if self.complete else np.isnan(matrix).any(axis=1)
        return [Output(row, not has_nan, None, self) for row, has_nan in zip(matrix, holed.tolist(), strict=True)]

    def mark(self, low: int, high: int, filled: Spans | None = None) -> None:
        """Set the bits of these rows, but for the bytes at either end, which another thread may share.

        If it is known which spans are `filled`, the values need not be read.
        """
        self.complete = False
        if self.valid is None:
            return
        if filled is None:
            _mark_valid(read_only(self.values), -(-low // 8), high // 8, self.valid)
        else:
            _clear_outside(
                read_only(filled.starts), read_only(filled.stops), -(-low // 8) * 8, high // 8 * 8, self.valid
            )

    def mark_bytes_at(self, rows: Ints) -> None:
        if self.valid is not None and not self.complete:
            places = np.minimum(rows // 8, len(self.valid) - 1)
            neighbours = self.values.take(8 * places[:, None] + np.arange(8), mode="clip")
            self.valid[places] = np.packbits(~np.isnan(neighbours), axis=1, bitorder="little").ravel()

    def mark_all(self, n_threads: int | None) -> None:
        self.complete = False
        if self.valid is not None:
            bounds = threads.even_bounds(len(self.values), threads.task_count(len(self.values), n_threads))
            threads.run(self.mark, bounds, n_threads)
            self.mark_bytes_at(np.array(bounds))


def all_valid(rows: int) -> Bits:
    return np.full(-(-rows // 8), _ALL_VALID, np.uint8)


@kernel
def _mark_valid(values: Floats, low: int, high: int, valid: Bits) -> None:
    for byte in range(low, high):
        valid[np.uint64(byte)] = observed_bits(load_eight(values, WIDTH * byte))


@kernel
def _clear_outside(starts: Ints, stops: Ints, low: int, high: int, valid: Bits) -> None:
    for span in range(len(starts) + 1):
        first = max(low, stops[span - 1]) if span else low
        for row in range(first, min(high, starts[span]) if span < len(starts) else high):
            valid[np.uint64(row >> 3)] &= ~(1 << (row & 7))
