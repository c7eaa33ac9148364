"""Numbering texts as they first appear.

Rows in date order mostly repeat the ids of the date before, in the same order. So texts are first compared with an
earlier stretch, whose numbers they then take. Only the others are looked up in a hash table.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hppanel.common.arrays import Ints, aligned
from hppanel.engine.grouping.integers import SCRAMBLE
from hppanel.engine.grouping.texts import (
    INLINE,
    LOW_HALF,
    Texts,
    byte_at,
    half_at,
    place_of,
    same_long,
    same_texts,
    stretches,
    word_at,
)
from hppanel.engine.vector import threads
from hppanel.engine.vector.jit import inlined, kernel, part
from hppanel.engine.vector.tiles import prefetch

_KEY_BYTES = 16  # a text up to this long is told by its head, its tail and its length
_PIECE = 1 << 8  # rows that are located and looked up at a time
_HEAD, _TAIL, _LENGTH, _ADDRESS = range(4)
_SLOTS_AN_ENTRY = 4
_NEARBY = 64  # so many panels may leave at once, and the comparison still finds its way on
_ROWS_A_TRY, _MOST_CREDIT = 8, 4096  # following pays while it gains so many rows for each text that is looked up


class _Table(NamedTuple):
    slots: Ints  # a code plus 1, or 0
    entries: Ints  # the key of each code
    first_rows: Ints


class _Dictionary:
    """A hash table that numbers texts as they first appear."""

    def __init__(self) -> None:
        self.count = 0
        self.table = _Table(np.empty(0, np.int32), np.empty((0, 4), np.int64), np.empty(0, np.int64))

    def _make_room(self, more: int) -> None:
        old, size = self.table, max(1 << (self.count + more - 1).bit_length(), 16 * _PIECE)
        if size > len(old.entries):
            self.table = _Table(
                np.zeros(_SLOTS_AN_ENTRY * size, np.int32),
                aligned(4 * size).view(np.int64).reshape(size, 4),
                np.empty(size, np.int64),
            )
            self.table.entries[: self.count] = old.entries[: self.count]
            self.table.first_rows[: self.count] = old.first_rows[: self.count]
            _enter_again(self.table.entries[: self.count], self.table.slots)

    def add(self, texts: Texts, first_row: int, codes: Ints) -> None:
        keys, done = np.empty((_PIECE, 4), np.int64), 0
        while done < len(codes):
            self._make_room(_PIECE)
            done, self.count = _number_texts(texts, done, first_row, keys, self.table, self.count, codes)

    def absorb(self, other: "_Dictionary") -> Ints:
        """Add another's texts, and return their codes here."""
        codes, before = np.empty(other.count, np.int32), self.count
        for low in range(0, other.count, 16 * _PIECE):
            some = codes[low : low + 16 * _PIECE]
            self._make_room(len(some))
            self.count = _absorb(other.table.entries[low:], low, self.table, self.count, some)
        first_rows = self.table.first_rows[before : self.count]
        first_rows[:] = other.table.first_rows[first_rows]
        return codes


def number_texts(chunks: Sequence[Texts], n_threads: int | None) -> tuple[Ints, Ints]:
    """A code for each row, rising as the texts first appear; and the first row of each code."""
    rows = sum(chunk.rows for chunk in chunks)
    codes = np.empty(rows, np.int32)

    def number(low: int, high: int) -> _Dictionary:
        dictionary = _Dictionary()
        for first, texts in stretches(chunks, low, high):
            dictionary.add(texts, first, codes[first : first + texts.rows])
        return dictionary

    bounds = threads.even_bounds(rows, min(threads.task_count(rows, n_threads), threads.thread_count(n_threads)))
    whole, *others = threads.run(number, bounds, n_threads)
    for other, low, high in zip(others, bounds[1:], bounds[2:], strict=False):
        _renumber_all(codes[low:high], whole.absorb(other), n_threads)
    return codes, whole.table.first_rows[: whole.count]


def _renumber_all(codes: Ints, new_codes: Ints, n_threads: int | None) -> None:
    threads.over_rows(lambda low, high: _renumber(codes[low:high], new_codes), len(codes), n_threads)


@kernel
def _renumber(codes: Ints, new_codes: Ints) -> None:
    for row in range(len(codes)):
        codes[row] = new_codes[np.uint32(codes[row])]


@inlined
def _ends(address: int, length: int) -> tuple[int, int]:
    """A text's first and last bytes, read without passing its end."""
    if length >= 8:
        return word_at(address), word_at(address + length - 8)
    if length >= 4:
        return half_at(address), half_at(address + length - 4)
    if length:
        return byte_at(address) | byte_at(address + (length >> 1)) << 8, byte_at(address + length - 1)
    return 0, 0


@inlined
def _set_key(keys: Ints, row: int, address: int, length: int) -> None:
    head, tail = _ends(address, length)
    if length > _KEY_BYTES:  # the head stands for all but the tail
        for at in range(8, length - 8, 8):
            head = int(np.int64(_mixed(head) ^ np.uint64(word_at(address + at))))
    keys[row, _HEAD], keys[row, _TAIL], keys[row, _LENGTH], keys[row, _ADDRESS] = head, tail, length, address


@part
def _set_keys(texts: Texts, first: int, size: int, keys: Ints) -> None:
    cells, buffers = texts.cells, texts.buffers
    for i in range(size):
        row = np.uint64(first + i)
        prefetch(cells, (first + i + _PIECE) << texts.are_views)
        if not texts.are_views:
            _set_key(keys, i, buffers[0] + cells[row], cells[row + np.uint64(1)] - cells[row])
            continue
        head, tail = cells[row + row], cells[row + row + np.uint64(1)]
        if head & LOW_HALF > INLINE:
            _set_key(keys, i, place_of(tail, buffers), head & LOW_HALF)
        else:  # the view is the text, so it is its own key
            keys[i, _HEAD], keys[i, _TAIL], keys[i, _LENGTH] = head, tail, 0


@inlined
def _mixed(word: int) -> Any:
    product = np.uint64(word) * SCRAMBLE
    return product ^ (product >> np.uint64(32))


@inlined
def _first_slot(keys: Ints, row: int, slots: Ints) -> Any:
    mixed = (_mixed(keys[row, _HEAD] + keys[row, _LENGTH]) ^ np.uint64(keys[row, _TAIL])) * SCRAMBLE
    return ((mixed >> np.uint64(32)) * np.uint64(len(slots))) >> np.uint64(32)


@kernel
def _enter_again(entries: Ints, slots: Ints) -> None:
    for code in range(len(entries)):
        slot = _first_slot(entries, code, slots)
        while slots[slot]:
            slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
        slots[slot] = code + 1


@inlined
def _matches(keys: Ints, row: int, entries: Ints, code: int) -> bool:
    entry, length = np.uint64(code), keys[row, _LENGTH]
    differs = (keys[row, _HEAD] ^ entries[entry, _HEAD]) | (keys[row, _TAIL] ^ entries[entry, _TAIL])
    if differs | (length ^ entries[entry, _LENGTH]):
        return False
    return length <= _KEY_BYTES or same_long(keys[row, _ADDRESS], entries[entry, _ADDRESS], length)


@part
def _look_up(keys: Ints, first_row: int, table: _Table, count: int, codes: Ints) -> int:
    """Give each key its code, and enter those that are new. Returns the new number of entries."""
    slots, entries, first_rows = table
    # Each step has a loop of its own, so that many reads are under way at once.
    for row in range(len(codes)):
        slot = _first_slot(keys, row, slots)
        codes[row] = slot
        prefetch(slots, slot)
    for row in range(len(codes)):
        code = slots[np.uint32(codes[row])] - 1
        codes[row] = code
        prefetch(entries, 4 * code)
    for row in range(len(codes)):
        if codes[row] >= 0 and _matches(keys, row, entries, codes[row]):
            continue
        slot = _first_slot(keys, row, slots)
        while slots[slot] and not _matches(keys, row, entries, slots[slot] - 1):
            slot = (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
        if not slots[slot]:
            for field in range(4):
                entries[count, field] = keys[row, field]
            first_rows[count] = first_row + row
            count += 1
            slots[slot] = count
        codes[row] = slots[slot] - 1
    return count


@kernel
def _absorb(keys: Ints, first_row: int, table: _Table, count: int, codes: Ints) -> int:
    return _look_up(keys, first_row, table, count, codes)


@part
def _row_with(code: int, codes: Ints, low: int, high: int) -> int:
    """The last row from `low` to `high` that has this code, or -1."""
    for row in range(high - 1, low - 1, -1):
        if codes[np.uint64(row)] == code:
            return row
    return -1


@part
def _follow(
    texts: Texts, done: int, first_row: int, keys: Ints, table: _Table, count: int, codes: Ints
) -> tuple[int, int]:
    """Take the codes of the rows after the last text's previous appearance, for as long as that pays."""
    source = _row_with(codes[done - 1], codes, max(done - 1 - count, 0), done - 1) + 1
    credit = _PIECE // 2 if source else 0
    while credit > 0 and count < len(table.entries):
        same = same_texts(texts, done, source, len(codes) - done)
        for row in range(same):
            codes[np.uint64(done + row)] = codes[np.uint64(source + row)]
        done, source, credit = done + same, source + same, min(credit + same - _ROWS_A_TRY, _MOST_CREDIT)
        if done == len(codes):
            break
        _set_keys(texts, done, 1, keys)
        count = _look_up(keys, first_row + done, table, count, codes[done : done + 1])
        # Either this panel has joined, and the source stays; or some before it have left.
        source = max(source, _row_with(codes[done], codes, source, min(source + _NEARBY, done)) + 1)
        done += 1
    return done, count


@kernel
def _number_texts(
    texts: Texts, done: int, first_row: int, keys: Ints, table: _Table, count: int, codes: Ints
) -> tuple[int, int]:
    """Go on from row `done` until the end, or until the table may fill up. Returns both new counts."""
    next_try, pause = done, _PIECE
    while done < len(codes) and count + _PIECE <= len(table.entries):
        size, known = min(len(codes) - done, _PIECE), count
        _set_keys(texts, done, size, keys)
        count = _look_up(keys, first_row + done, table, count, codes[done : done + size])
        done += size
        if done >= next_try and codes[done - 1] < known:
            before = done
            done, count = _follow(texts, done, first_row, keys, table, count, codes)
            pause = _PIECE if done - before > pause else 2 * pause  # in shuffled rows, tries get ever rarer
            next_try = done + pause
    return done, count
