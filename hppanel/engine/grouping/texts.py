"""Reading and comparing texts where they lie, in either of Arrow's two layouts."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hppanel.common.arrays import NO_ROWS, Ints, read_only
from hppanel.engine.vector import threads
from hppanel.engine.vector.comparing import agreeing
from hppanel.engine.vector.jit import inlined, kernel, part

INLINE = 12  # bytes of text that a view holds itself
LOW_HALF = 0xFFFFFFFF
_WINDOW = 128  # texts whose lengths are compared before their bytes are


class Texts(NamedTuple):
    """Packed, text i lies from `cells[i]` to `cells[i + 1]` in `data`.

    A view is two cells: the text's length, and then the text itself or its place in one of the buffers.
    """

    cells: Ints
    are_views: bool
    buffers: Ints  # their addresses
    data: NDArray[np.uint8]

    @classmethod
    def packed(cls, offsets: Ints, data: NDArray[np.uint8]) -> "Texts":
        return cls(read_only(offsets), False, read_only(np.array([data.ctypes.data])), read_only(data))

    @classmethod
    def views(cls, words: Ints, buffers: Ints) -> "Texts":
        return cls(read_only(words), True, read_only(buffers), read_only(np.empty(0, np.uint8)))

    @property
    def rows(self) -> int:
        return len(self.cells) // 2 if self.are_views else len(self.cells) - 1

    def slice(self, low: int, high: int) -> "Texts":
        return self._replace(cells=self.cells[2 * low : 2 * high] if self.are_views else self.cells[low : high + 1])


def _reader(kind: Any) -> Any:
    @intrinsic
    def read(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = builder.inttoptr(arguments[0], context.get_value_type(kind).as_pointer())
            return context.cast(builder, builder.load(pointer, align=1), kind, types.int64)

        return types.int64(types.int64), generate

    return read


byte_at, half_at, word_at = map(_reader, (types.uint8, types.uint32, types.int64))


@inlined
def same_long(first: int, second: int, length: int) -> bool:
    """Whether the texts at two addresses are equal. Their length must be 8 bytes or more."""
    differs = word_at(first + length - 8) ^ word_at(second + length - 8)
    at = 0
    while at < length - 8 and not differs:
        differs = word_at(first + at) ^ word_at(second + at)
        at += 8
    return not differs


@inlined
def place_of(view: int, buffers: Ints) -> int:
    return buffers[np.uint64(view & LOW_HALF)] + (view >> 32 & LOW_HALF)


@inlined
def locate(texts: Texts, row: int) -> tuple[int, int]:
    """The address and the length of a text."""
    cells = texts.cells
    if not texts.are_views:
        return texts.buffers[0] + cells[row], cells[row + 1] - cells[row]
    length = cells[2 * row] & LOW_HALF
    if length > INLINE:
        return place_of(cells[2 * row + 1], texts.buffers), length
    return int(np.int64(cells.ctypes.data)) + 16 * row + 4, length


@inlined
def _same_views(words: Ints, buffers: Ints, row: int, source: int, most: int) -> int:
    done = agreeing(words, 2 * row, 2 * source, 0, 2 * most) >> 1
    while done < most:  # two copies of a long text lie in two places, so their views differ
        here, other = np.uint64(2 * (row + done)), np.uint64(2 * (source + done))
        head, tail, other_tail = words[here], words[here + np.uint64(1)], words[other + np.uint64(1)]
        if head != words[other]:
            break
        if tail != other_tail:
            length = head & LOW_HALF
            if length <= INLINE or not same_long(place_of(tail, buffers), place_of(other_tail, buffers), length):
                break
        done += 1
    return done


@inlined
def _same_packed(offsets: Ints, data: NDArray[np.uint8], row: int, source: int, most: int) -> int:
    done, alike = 0, _WINDOW
    while done < most and alike == _WINDOW:
        at, start, other_start = row + done, offsets[row + done], offsets[source + done]
        alike = agreeing(offsets, at + 1, source + done + 1, start - other_start, min(most - done, _WINDOW))
        end = start + agreeing(data, start, other_start, 0, offsets[at + alike] - start)
        if end < offsets[at + alike]:  # a byte differs: find its text
            low, high = 0, alike
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if offsets[at + middle] <= end else (low, middle)
            alike = low
        done += alike
    return done


@part
def same_texts(texts: Texts, row: int, source: int, most: int) -> int:
    """How many texts from `row` on equal those from `source` on, up to `most`."""
    if texts.are_views:
        return _same_views(texts.cells, texts.buffers, row, source, most)
    return _same_packed(texts.cells, texts.data, row, source, most)


def stretches(chunks: Sequence[Texts], low: int, high: int) -> Iterator[tuple[int, Texts]]:
    """Rows `low` to `high`, chunk by chunk, each with its first row."""
    start = 0
    for chunk in chunks:
        first, last = max(low, start), min(high, start + chunk.rows)
        if first < last:
            yield first, chunk.slice(first - start, last - start)
        start += chunk.rows


def text_breaks(chunks: Sequence[Texts], rows: int, n_threads: int | None) -> Ints:
    """The rows, among the first `rows`, whose text differs from that of the row before."""

    def work(low: int, high: int) -> Ints:
        found, before = [NO_ROWS], None
        for first, texts in stretches(chunks, max(low - 1, 0), high):
            if before is not None and not _goes_on(before, before.rows - 1, texts):
                found.append(np.array([first]))
            before, places = texts, np.empty(texts.rows, np.int64)
            found.append(places[: _find_breaks(texts, places)] + first)
        return np.concatenate(found)

    return np.concatenate(threads.over_rows(work, rows, n_threads))


@kernel
def _find_breaks(texts: Texts, found: Ints) -> int:
    count = row = 0
    while True:
        row += 1 + same_texts(texts, row + 1, row, len(found) - row - 1)
        if row == len(found):
            return count
        found[count] = row
        count += 1


@kernel
def _goes_on(before: Texts, last_row: int, after: Texts) -> bool:
    """Whether a chunk starts with the text that the one before it ends with."""
    (first, length), (second, other_length) = locate(before, last_row), locate(after, 0)
    same = length == other_length
    for at in range(length if same else 0):
        same &= byte_at(first + at) == byte_at(second + at)
    return same
